//! `.htg` files: hyper tree grids, in versions 1 and 2.

use super::document::Document;
use super::tree::Element;
use crate::io::partition::join::{self, Part};
use crate::io::vtk::trees::{self, Roots, Tree};
use crate::io::{Parsed, Piece, Values};

pub(super) fn read(document: &Document) -> Parsed<Piece> {
    let dataset = document.dataset()?;
    let placed = |cause| document.at_element(dataset, cause);
    if dataset.attribute("Dimensions").is_none() || dataset.child("Trees").is_err() {
        return Err("a hyper tree grid of version 0 is not read; save it with a later VTK".into());
    }
    let (roots, section) = (roots(document, dataset).map_err(placed)?, dataset.child("Trees")?);
    let mut piece = if section.array_named("TreeIds").is_some() {
        let list = |name| document.topology(section, name, None, |list| list.indices::<usize>());
        let (ids, depths, nodes) =
            (list("TreeIds")?, list("DepthPerTree")?, list("NumberOfVerticesPerDepth")?);
        let refined = bits(document, section, "Descriptors")?;
        let trees = trees::in_a_row(&ids, &depths, &nodes, &refined).map_err(placed)?;
        leaves(document, &roots, &trees, [section, dataset])?
    } else {
        let part = |element: &Element| {
            let (root, nodes) =
                (element.required_count("Index")?, element.required_count("NumberOfVertices")?);
            let tree = Tree { root, nodes, refined: &bits(document, element, "Descriptor")? };
            Ok(Part::new(format!("tree {root}"), leaves(document, &roots, &[tree], [element; 2])?))
        };
        join::pieces(section.children_named("Tree").map(part).collect::<Parsed<_>>()?)?
    };
    piece.add_field_arrays(document.field_arrays(dataset));
    Ok(piece)
}

fn roots(document: &Document, dataset: &Element) -> Parsed<Roots> {
    let grid = dataset.child("Grid")?;
    let [x, y, z] = ["XCoordinates", "YCoordinates", "ZCoordinates"].map(|name| {
        document.topology(grid, name, None, |values| {
            Ok(values.to_f64().ok_or("is not numbers")?.into_owned())
        })
    });
    let counts = dataset.numbers("Dimensions")?.unwrap_or_default();
    let transposed = dataset.count("TransposedRootIndexing")?.is_some_and(|flag| flag > 0);
    Roots::new([x?, y?, z?], counts, dataset.required_count("BranchFactor")?, transposed)
}

/// The elements hold the trees' mask and their arrays.
fn leaves(
    document: &Document,
    roots: &Roots,
    trees: &[Tree],
    [masked, filled]: [&Element; 2],
) -> Parsed<Piece> {
    let (mut left_out, count) = (Vec::new(), Some(trees::node_count(trees)));
    // Before VTK 9 the nodes counted as points.
    let arrays =
        ["CellData", "PointData"].map(|name| document.arrays(filled, name, count, &mut left_out));
    let piece = roots.leaves(trees, &bits(document, masked, "Mask")?, &arrays.concat());
    Ok(Piece { left_out, ..piece.map_err(|cause| document.at_element(masked, cause))? })
}

/// Writers leave out trailing zeros, or the whole array, and some add a byte.
fn bits(document: &Document, section: &Element, name: &str) -> Parsed<Vec<bool>> {
    if section.array_named(name).is_none() {
        return Ok(Vec::new());
    }
    document.topology(section, name, None, |values| match values {
        Values::Bit(bits) => Ok(bits),
        other => Err(format!("is {}, not Bit", other.type_name())),
    })
}
