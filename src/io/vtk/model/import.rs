//! From vtkio's datasets to a piece, which is then checked and mended as a file's is.

use vtkio::model::{self, Attributes, DataSet, IOBuffer, VertexNumbers};

use super::arrays;
use crate::io::partition::join::{self, Part};
use crate::io::structured::{Extent, Image, Places};
use crate::io::vtk::cell_forms;
use crate::io::vtk::lists::{Lists, cells_from_arrays, polygonal_cells, uncounted};
use crate::io::{Parsed, Piece, Values};

pub(super) fn whole(data: DataSet) -> Parsed<Piece> {
    match data {
        DataSet::ImageData { origin, spacing, pieces, .. } => {
            let (origin, spacing) = (origin.map(decimal), spacing.map(decimal));
            let places = Places::Image(Image { origin, spacing, ..Image::default() });
            joined(pieces, |piece| {
                Ok((Piece::structured(extent(piece.extent)?, places.clone()), piece.data))
            })
        }
        DataSet::RectilinearGrid { pieces, .. } => joined(pieces, |piece| {
            let (extent, model::Coordinates { x, y, z }) = (extent(piece.extent)?, piece.coords);
            let axes = [x, y, z]
                .map(|axis| arrays::values(axis).to_f64().unwrap_or_default().into_owned());
            let (found, wanted) = (axes.each_ref().map(Vec::len), extent.counts);
            if found != wanted {
                return Err(format!(
                    "there are {found:?} coordinates, but the extent needs {wanted:?}"
                ));
            }
            Ok((Piece::structured(extent, Places::Axes(axes)), piece.data))
        }),
        DataSet::StructuredGrid { pieces, .. } => joined(pieces, |piece| {
            let grid = with_points(
                Piece::structured(extent(piece.extent)?, Places::Listed),
                piece.points,
            )?;
            let (found, wanted) = (grid.points.len(), grid.point_count());
            if found != wanted {
                return Err(format!("there are {found} points, but the extent needs {wanted}"));
            }
            Ok((grid, piece.data))
        }),
        DataSet::UnstructuredGrid { pieces, .. } => joined(pieces, |piece| {
            let types = piece.cells.types.iter().map(|&kind| kind as u8).collect();
            let (offsets, connectivity) = lists(piece.cells.cell_verts)?;
            let cells = cells_from_arrays(types, offsets, connectivity, |_, listed, stream| {
                stream.extend_from_slice(listed);
                Ok(())
            });
            // vtkio drops the faces when it reads XML, which leaves a polyhedron a list of points.
            let hint = |cause: String| match cause.contains("polyhedron") {
                true => cause + "; it must list its faces, as in a legacy file",
                false => cause,
            };
            let mut grid = with_points(
                Piece { cells: cells.map_err(hint)?, ..Piece::default() },
                piece.points,
            )?;
            cell_forms::resolve(&mut grid).map(|()| (grid, piece.data))
        }),
        DataSet::PolyData { pieces, .. } => joined(pieces, |piece| {
            let [a, b, c, d] = [piece.verts, piece.lines, piece.polys, piece.strips]
                .map(|group| group.map(lists).transpose());
            let cells = polygonal_cells([a?, b?, c?, d?])?;
            Ok((with_points(Piece { cells, ..Piece::default() }, piece.points)?, piece.data))
        }),
        DataSet::Field { name, .. } => Err(format!("the field {name:?} has no mesh")),
    }
}

/// `geometry` gives a piece without its arrays, and those.
fn joined<P>(
    pieces: Vec<model::Piece<P>>,
    geometry: impl Fn(P) -> Parsed<(Piece, Attributes)>,
) -> Parsed<Piece> {
    let convert = |piece| match piece {
        model::Piece::Source(path, _) => {
            Err(format!("{path:?} is not loaded; call Vtk::load_all_pieces first"))
        }
        model::Piece::Loaded(data) => whole(*data),
        model::Piece::Inline(piece) => {
            let (mut piece, data) = geometry(*piece)?;
            piece.cell_arrays = arrays::import(data.cell, piece.cell_count())?;
            piece.point_arrays = arrays::import(data.point, piece.point_count())?;
            Ok(piece)
        }
    };
    let part = |(number, piece)| {
        let label = format!("piece {number}");
        let piece = convert(piece).map_err(|cause| format!("{label}: {cause}"))?;
        Ok(Part::new(label, piece))
    };
    join::pieces(pieces.into_iter().enumerate().map(part).collect::<Parsed<_>>()?)
}

/// vtkio holds an image's origin and spacing in single precision. The shortest decimal that rounds to
/// such a number is what a file or a program most likely gave: 0.1, and not 0.10000000149.
fn decimal(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}

fn extent(extent: model::Extent) -> Parsed<Extent> {
    let ends = match extent {
        model::Extent::Dims(counts) => counts.map(|count| [0, i64::from(count) - 1]),
        model::Extent::Ranges(ranges) => {
            ranges.map(|range| [*range.start(), *range.end()].map(i64::from))
        }
    };
    Extent::new(std::array::from_fn(|k| ends[k / 2][k % 2]))
}

fn with_points(mut piece: Piece, coordinates: IOBuffer) -> Parsed<Piece> {
    let coordinates = arrays::values(coordinates);
    if !coordinates.len().is_multiple_of(3) {
        return Err(format!("{} coordinates are not three to a point", coordinates.len()));
    }
    piece.set_points(&coordinates).map(|()| piece)
}

/// vtkio's own conversions between its two forms panic on lists that do not add up.
fn lists(numbers: VertexNumbers) -> Parsed<Lists> {
    match numbers {
        VertexNumbers::Legacy { num_cells, vertices } => uncounted(&vertices, num_cells as usize),
        VertexNumbers::XML { connectivity, offsets } => {
            let fault = |cause| format!("the cells: {cause}");
            let ends: Vec<usize> = Values::from(offsets).indices().map_err(fault)?;
            Ok(([&[0], &ends[..]].concat(), Values::from(connectivity).indices().map_err(fault)?))
        }
    }
}
