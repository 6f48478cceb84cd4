//! `.vtp` files: surfaces of polygons.

use std::path::Path;

use super::writer::Writer;
use crate::Result;
use crate::io::{Array, output};

/// Polygon `p` is the loop `points[offsets[p]..offsets[p + 1]]`, and has a tuple in each array.
pub(crate) fn write_polygons(
    path: &Path,
    points: &[[f64; 3]],
    offsets: &[usize],
    arrays: &[Array],
) -> Result<()> {
    output::replace(path, "vtp", |file| {
        let mut xml = Writer::start(file, "PolyData")?;
        let polygons = offsets.len().saturating_sub(1);
        xml.open("Piece", &[("NumberOfPoints", points.len()), ("NumberOfPolys", polygons)])?;
        xml.section("CellData", arrays)?;
        xml.points(points, false)?;
        xml.open("Polys", &[])?;
        xml.indices("connectivity", points.len(), 0..points.len() as i64)?;
        xml.offsets(offsets)?;
        xml.finish()
    })
}
