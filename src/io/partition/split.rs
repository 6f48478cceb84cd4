//! Splitting the cells among the ranks that have read the same ones.

use std::collections::HashMap;

use super::Share;
use crate::Mesh;
use crate::geometry::faces::corner_mean;
use crate::geometry::{Vec3, box_around};
use crate::io::{Array, Dataset, Parsed, Piece};
use crate::mesh::cell_type::POLYHEDRON;
use crate::numerics::place_key;

/// One side of a plane across an axis.
struct HalfSpace {
    axis: usize,
    level: f64,
    below: bool,
}

/// Recursive coordinate bisection: the share's cells among the active ones, and the half-spaces
/// that bound them. There must be a cell for every share.
fn bisect(mesh: &Mesh, Share { mut index, mut count }: Share) -> (Vec<usize>, Vec<HalfSpace>) {
    let mut cells: Vec<_> = (0..mesh.cell_count()).filter(|&cell| mesh.is_active(cell)).collect();
    let mut sides = Vec::new();
    while count > 1 {
        let [low, high] = box_around(cells.iter().map(|&cell| mesh.centroid(cell)));
        let (axis, length) = (high - low).argmax();
        // Rounded, so that the cells of one layer tie and then go by their numbers.
        let place = |cell| ((mesh.centroid(cell)[axis] - low[axis]) / length * 1e7).round() as u32;
        let (half, split) = (count / 2, cells.len() * (count / 2) / count);
        cells.select_nth_unstable_by_key(split, |&cell| (place(cell), cell));
        let side =
            HalfSpace { axis, level: mesh.centroid(cells[split])[axis], below: index < half };
        if side.below {
            cells.truncate(split);
            count = half;
        } else {
            cells.drain(..split);
            (index, count) = (index - half, count - half);
        }
        sides.push(side);
    }
    (cells, sides)
}

impl Dataset<'static> {
    /// A compact share of the cells, in their order, with their points, values and patches. `None`
    /// if there are too few cells to go round.
    pub(in crate::io) fn split(self, share: Share, earlier: Option<&Mesh>) -> Parsed<Option<Self>> {
        let mesh = &self.mesh;
        let count = share.count.min(mesh.active_cell_count());
        if share.index >= count {
            return Ok(None);
        } else if count == 1 {
            return Ok(Some(self));
        }
        let (mut cells, sides) = bisect(mesh, Share { count, ..share });
        let holds =
            |place: Vec3| sides.iter().all(|side| (place[side.axis] < side.level) == side.below);
        let idle = (0..mesh.cell_count()).filter(|&cell| !mesh.is_active(cell));
        cells.extend(idle.filter(|&cell| holds(self.middle(cell).into())));
        cells.sort_unstable();

        // A patch's face goes with its cell, which a plane through a layer of cells would not ensure.
        let beside = cells_at_patches(mesh);
        let has_face = |corners: &[Vec3]| {
            let at = |corner: &Vec3| &beside[&place_key(*corner)];
            let has_all = |cell: &&usize| corners.iter().all(|corner| at(corner).contains(cell));
            match at(&corners[0]).iter().find(has_all) {
                Some(cell) => cells.binary_search(cell).is_ok(),
                None => holds(corner_mean(corners)),
            }
        };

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
            patches: mesh.patches().iter().map(|patch| patch.within(has_face)).collect(),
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
        let Self { field_arrays, gaps, left_out, warnings, .. } = self;
        let part = Piece { field_arrays, gaps, left_out, ..piece }.into_dataset(earlier)?;
        // Those of the whole cover whatever the part would warn of.
        Ok(Some(Self { warnings, ..part }))
    }
}

/// The active cells at each corner of the patches.
fn cells_at_patches(mesh: &Mesh) -> HashMap<[u64; 3], Vec<usize>> {
    let corners = mesh.patches().iter().flat_map(|patch| patch.faces().flatten());
    let mut beside: HashMap<_, _> =
        corners.map(|&corner| (place_key(corner), Vec::new())).collect();
    if beside.is_empty() {
        return beside;
    }
    let is_corner = Vec::from_iter(
        (0..mesh.point_count()).map(|point| beside.contains_key(&place_key(mesh.point(point)))),
    );
    for cell in (0..mesh.cell_count()).filter(|&cell| mesh.is_active(cell)) {
        for point in mesh.point_numbers(cell).into_iter().filter(|&point| is_corner[point as usize])
        {
            beside.entry(place_key(mesh.point(point as usize))).or_default().push(cell);
        }
    }
    beside
}

fn tuples(arrays: &[Array<'static>], chosen: &[usize]) -> Parsed<Vec<Array<'static>>> {
    arrays.iter().map(|array| array.tuples(chosen)).collect()
}
