//! The geometry of a legacy UNSTRUCTURED_GRID or POLYDATA.

use super::scanner::Scanner;
use super::{attributes, geometry_keyword};
use crate::io::vtk::lists::{Lists, cells_from_arrays, polygonal_cells, uncounted};
use crate::io::{Parsed, Piece};

pub(super) fn read(scanner: &mut Scanner) -> Parsed<Piece> {
    let (mut piece, mut lists, mut types) = (Piece::default(), None, None);
    while let Some(keyword) = geometry_keyword(scanner) {
        match &keyword[..] {
            b"FIELD" => {
                attributes::read_field(scanner, &mut piece.field_arrays, &mut piece.left_out)?
            }
            b"POINTS" => piece.set_points(&scanner.points()?)?,
            b"CELLS" => lists = Some(read_lists(scanner, "CELLS")?),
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

pub(super) fn read_polygonal(scanner: &mut Scanner) -> Parsed<Piece> {
    const GROUPS: [&str; 4] = ["VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"];
    let (mut piece, mut groups) = (Piece::default(), [const { None }; 4]);
    while let Some(keyword) = geometry_keyword(scanner) {
        match (&keyword[..], GROUPS.iter().position(|group| group.as_bytes() == keyword)) {
            (_, Some(group)) => groups[group] = Some(read_lists(scanner, GROUPS[group])?),
            (b"FIELD", _) => {
                attributes::read_field(scanner, &mut piece.field_arrays, &mut piece.left_out)?
            }
            (b"POINTS", _) => piece.set_points(&scanner.points()?)?,
            _ => return Err(attributes::unexpected(&keyword)),
        }
    }
    Ok(Piece { cells: polygonal_cells(groups)?, ..piece })
}

/// Version 5 gives offsets and point indices; earlier ones, counted lists.
fn read_lists(scanner: &mut Scanner, name: &str) -> Parsed<Lists> {
    let (count, size) = (scanner.count()?, scanner.count()?);
    if scanner.accept("OFFSETS") {
        let type_name = scanner.word()?;
        let offsets = indices(scanner, "OFFSETS", type_name, count)?;
        scanner.expect("CONNECTIVITY")?;
        let type_name = scanner.word()?;
        return Ok((offsets, indices(scanner, "CONNECTIVITY", type_name, size)?));
    }
    uncounted(&indices(scanner, name, b"int", size)?, count)
}

fn indices<T: TryFrom<u64> + Default>(
    scanner: &mut Scanner,
    name: &str,
    type_name: &[u8],
    count: usize,
) -> Parsed<Vec<T>> {
    let array = scanner.array(name, type_name, count, 1)?;
    array.values.indices().map_err(|cause| format!("array {name:?}: {cause}"))
}
