//! Dealing pieces, and then cells, to ranks. Each rank works out its own share, without messages.

use std::ops::Range;

use super::{Array, Dataset, Parsed, Piece};
use crate::Mesh;
use crate::geometry::Vec3;
use crate::mesh::cell_type::POLYHEDRON;

/// One of `count` equal shares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Share {
    pub index: usize,
    pub count: usize,
}

impl Share {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Which of so many pieces to read. What remains is the share of their cells.
    pub fn take(&mut self, pieces: usize) -> Range<usize> {
        let Self { index, count } = std::mem::replace(self, Self::WHOLE);
        if pieces >= count || pieces == 0 {
            return index * pieces / count..(index + 1) * pieces / count;
        }
        let piece = index * pieces / count;
        let [first, end] = [piece, piece + 1].map(|piece| (piece * count).div_ceil(pieces));
        *self = Self { index: index - first, count: end - first };
        piece..piece + 1
    }
}

/// One side of a plane across an axis.
struct Cut {
    axis: usize,
    level: f64,
    below: bool,
}

/// Recursive coordinate bisection: the share's cells among the active ones, and the cuts that bound
/// them. There must be a cell for every share.
fn bisect(mesh: &Mesh, Share { mut index, mut count }: Share) -> (Vec<usize>, Vec<Cut>) {
    let mut cells: Vec<_> = (0..mesh.cell_count()).filter(|&cell| mesh.is_active(cell)).collect();
    let mut cuts = Vec::new();
    while count > 1 {
        let centroids = cells.iter().map(|&cell| mesh.centroid(cell));
        let empty = [Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN)];
        let [low, high] = centroids.fold(empty, |[low, high], c| [low.inf(&c), high.sup(&c)]);
        let (axis, length) = (high - low).argmax();
        // Rounded, so that the cells of one layer tie and then go by their numbers.
        let place = |cell| ((mesh.centroid(cell)[axis] - low[axis]) / length * 1e7).round() as u32;
        let (half, split) = (count / 2, cells.len() * (count / 2) / count);
        cells.select_nth_unstable_by_key(split, |&cell| (place(cell), cell));
        let cut = Cut { axis, level: mesh.centroid(cells[split])[axis], below: index < half };
        if cut.below {
            cells.truncate(split);
            count = half;
        } else {
            cells.drain(..split);
            (index, count) = (index - half, count - half);
        }
        cuts.push(cut);
    }
    (cells, cuts)
}

impl Dataset<'static> {
    /// A compact share of the cells, in their order, with their points, values and patches. `None`
    /// if there are too few cells to go round.
    pub(super) fn split(self, share: Share, earlier: Option<&Mesh>) -> Parsed<Option<Self>> {
        let mesh = &self.mesh;
        let count = share.count.min(mesh.active_cell_count());
        if share.index >= count {
            return Ok(None);
        } else if count == 1 {
            return Ok(Some(self));
        }
        let (mut cells, cuts) = bisect(mesh, Share { count, ..share });
        let holds = |place: Vec3| cuts.iter().all(|cut| (place[cut.axis] < cut.level) == cut.below);
        let idle = (0..mesh.cell_count()).filter(|&cell| !mesh.is_active(cell));
        cells.extend(idle.filter(|&cell| holds(self.middle(cell).into())));
        cells.sort_unstable();

        let mut numbers = vec![u32::MAX; mesh.point_count()];
        let used = cells.iter().flat_map(|&cell| mesh.point_numbers(cell));
        used.for_each(|point| numbers[point as usize] = 0);
        let points: Vec<_> = (0..numbers.len()).filter(|&point| numbers[point] == 0).collect();
        points.iter().zip(0..).for_each(|(&point, number)| numbers[point] = number);
        let renumbered = |points: &[u32]| -> smallvec::SmallVec<[u32; 32]> {
            points.iter().map(|&point| numbers[point as usize]).collect()
        };

        let mut piece = Piece {
            points: points.iter().map(|&point| mesh.point(point)).collect(),
            single_precision: self.single_precision,
            cell_arrays: tuples(&self.cell_arrays, &cells)?,
            point_arrays: tuples(&self.point_arrays, &points)?,
            patches: mesh.patches().iter().map(|patch| patch.within(holds)).collect(),
            ..Piece::default()
        };
        let grid_type = mesh.listing().map(|grid| grid.cell_type().0);
        for (slot, &cell) in cells.iter().enumerate() {
            match grid_type.unwrap_or_else(|| mesh.cells().types[cell]) {
                POLYHEDRON => piece.cells.push_polyhedron(mesh.cells().faces(cell).map(renumbered)),
                vtk_type => piece.cells.push(vtk_type, &renumbered(&mesh.point_numbers(cell))),
            }
            if !mesh.is_active(cell) {
                piece.cells.exclude(slot);
            }
        }
        let Self { field_arrays, gaps, warnings, .. } = self;
        Piece { field_arrays, gaps, warnings, ..piece }.into_dataset(earlier).map(Some)
    }
}

fn tuples(arrays: &[Array<'static>], chosen: &[usize]) -> Parsed<Vec<Array<'static>>> {
    let select = |array: &Array<'static>| {
        let size = array.components;
        let mut values = array.values.kind().zeros(chosen.len() * size)?;
        for (slot, &tuple) in chosen.iter().enumerate() {
            values.copy_from(slot * size, &array.values, tuple * size..(tuple + 1) * size);
        }
        let (component_names, roles) = (array.component_names.clone(), array.roles.clone());
        let plain = Array::new(&array.name, size, values);
        Ok(Array { component_names, roles, is_id: array.is_id, ..plain })
    };
    arrays.iter().map(select).collect()
}

impl Piece {
    /// `None` for a rank's pieces that hold no cell of their own.
    pub(super) fn into_part(self, earlier: Option<&Mesh>) -> Parsed<Option<Dataset<'static>>> {
        let excluded = self.excluded_cells();
        let is_ghost = |cell| excluded.get(cell) == Some(&true) || self.cells.is_excluded(cell);
        if (0..self.cell_count()).all(is_ghost) {
            return Ok(None);
        }
        self.into_dataset(earlier).map(Some)
    }
}

#[test]
fn every_piece_is_dealt_exactly_once() {
    for (pieces, count) in (1..12).flat_map(|pieces| (1..12).map(move |count| (pieces, count))) {
        let mut dealt = vec![Vec::new(); pieces];
        for index in 0..count {
            let mut share = Share { index, count };
            let range = share.take(pieces);
            assert!(!range.is_empty());
            range.for_each(|piece| dealt[piece].push(share));
        }
        for shares in dealt {
            let count = shares.len();
            assert!(
                count > 0 && shares.into_iter().eq((0..count).map(|index| Share { index, count }))
            );
        }
    }
}
