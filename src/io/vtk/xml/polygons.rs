//! `.vtp` files: surfaces of polygons.

use std::path::Path;

use super::document::Document;
use super::tree::Element;
use super::writer::Writer;
use crate::Result;
use crate::io::vtk::lists::polygonal_cells;
use crate::io::{Array, Parsed, Piece, Values, output};

pub(super) fn read_piece(document: &Document, element: &Element) -> Parsed<Piece> {
    let piece = document.points(element, element.required_count("NumberOfPoints")?)?;
    let lists = |name: &str| {
        let Some(count @ 1..) = element.count(&format!("NumberOf{name}"))? else { return Ok(None) };
        let section = element.child(name)?;
        let offsets = document.offsets(section, "offsets", Some(count))?;
        let points = document.topology(
            section,
            "connectivity",
            offsets.last().copied(),
            Values::into_indices,
        )?;
        Parsed::Ok(Some((offsets, points)))
    };
    let groups = [lists("Verts")?, lists("Lines")?, lists("Polys")?, lists("Strips")?];
    Ok(Piece { cells: polygonal_cells(groups)?, ..piece })
}

/// Polygon `p` is the loop `points[offsets[p]..offsets[p + 1]]`, and has a tuple in each array.
/// Loops that all have two points are written as lines.
pub(crate) fn write_polygons(
    path: &Path,
    points: &[[f64; 3]],
    offsets: &[usize],
    arrays: &[Array],
) -> Result<()> {
    let polygons = offsets.len().saturating_sub(1);
    let kind = if polygons > 0 && points.len() == 2 * polygons { "Lines" } else { "Polys" };
    write_poly_data(path, points, (kind, 0..points.len(), offsets), [&[], arrays])
}

/// The cells are of one `kind`: `Verts`, `Lines` or `Polys`. The `offsets` start with a zero, and
/// divide the `corners` among them.
pub(crate) fn write_poly_data(
    path: &Path,
    points: &[[f64; 3]],
    (kind, corners, offsets): (&'static str, impl Iterator<Item = usize>, &[usize]),
    [point_arrays, cell_arrays]: [&[Array]; 2],
) -> Result<()> {
    output::replace(path, "vtp", |file| {
        let mut xml = Writer::start(file, "PolyData", "")?;
        let cells = (&*format!("NumberOf{kind}"), offsets.len().saturating_sub(1));
        xml.open("Piece", &[("NumberOfPoints", points.len()), cells])?;
        xml.section("PointData", point_arrays)?;
        xml.section("CellData", cell_arrays)?;
        xml.points(points.iter().copied(), false)?;
        xml.open(kind, &[])?;
        xml.indices("connectivity", points.len(), corners.map(|corner| corner as i64))?;
        xml.offsets(offsets)?;
        xml.finish()
    })
}
