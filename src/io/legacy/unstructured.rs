//! The geometry of a legacy UNSTRUCTURED_GRID.

use super::scanner::Scanner;
use super::{attributes, geometry_keyword};
use crate::io::piece::{cells_from_arrays, counted_lists};
use crate::io::{Parsed, Piece};

pub(super) fn read(scanner: &mut Scanner) -> Parsed<Piece> {
    let (mut piece, mut lists, mut types) = (Piece::default(), None, None);
    while let Some(keyword) = geometry_keyword(scanner) {
        match &keyword[..] {
            b"FIELD" => attributes::read_field(scanner, None, &mut piece.field_arrays)?,
            b"POINTS" => {
                let (count, type_name) = (scanner.count()?, scanner.word()?);
                piece.set_points(&scanner.array("POINTS", type_name, count, 3)?.values)?;
            }
            b"CELLS" => lists = Some(read_lists(scanner)?),
            b"CELL_TYPES" => {
                let count = scanner.count()?;
                types = Some(indices(scanner, "CELL_TYPES", b"int", count)?);
            }
            _ => return Err(attributes::unexpected(&keyword)),
        }
    }
    let (offsets, connectivity) = lists.ok_or("CELLS is missing")?;
    let types = types.ok_or("CELL_TYPES is missing")?;
    // A polyhedron lists its face stream in the place of its points.
    piece.cells = cells_from_arrays(types, offsets, connectivity, |_, listed, stream| {
        stream.extend_from_slice(listed);
        Ok(())
    })?;
    Ok(piece)
}

/// Offsets from zero, and point indices. Version 5 gives just those; earlier ones, counted lists.
fn read_lists(scanner: &mut Scanner) -> Parsed<(Vec<usize>, Vec<u32>)> {
    let (count, size) = (scanner.count()?, scanner.count()?);
    if scanner.accept("OFFSETS") {
        let type_name = scanner.word()?;
        let offsets = indices(scanner, "OFFSETS", type_name, count)?;
        scanner.expect("CONNECTIVITY")?;
        let type_name = scanner.word()?;
        return Ok((offsets, indices(scanner, "CONNECTIVITY", type_name, size)?));
    }
    let numbers = indices(scanner, "CELLS", b"int", size)?;
    let (mut offsets, mut connectivity) = (vec![0], Vec::with_capacity(size.saturating_sub(count)));
    for list in counted_lists(&numbers, count) {
        let fault = || format!("the {count} cells do not add up to the {size} numbers given");
        connectivity.extend_from_slice(list.ok_or_else(fault)?);
        offsets.push(connectivity.len());
    }
    Ok((offsets, connectivity))
}

fn indices<T: TryFrom<u64>>(
    scanner: &mut Scanner,
    name: &str,
    type_name: &[u8],
    count: usize,
) -> Parsed<Vec<T>> {
    let array = scanner.array(name, type_name, count, 1)?;
    array.values.indices().map_err(|cause| format!("array {name:?}: {cause}"))
}
