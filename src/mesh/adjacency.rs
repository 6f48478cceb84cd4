//! The cells around each point, across duplicated points too.

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rayon::prelude::*;

use super::Unstructured;
use crate::geometry::Vec3;

#[derive(Debug, Default)]
pub(crate) struct Adjacency {
    starts: Vec<usize>,
    cells: Vec<u32>,
    /// For each point, the first point in the same place. Empty when there are no duplicates.
    original: Vec<u32>,
}

impl Adjacency {
    /// From each cell's corners. It inverts any such lists, such as each face's cells.
    pub fn new<'a>(points: usize, cells: usize, corners: impl Fn(usize) -> &'a [u32]) -> Self {
        Self::sorted(points, cells, corners, Vec::new())
    }

    /// Of a mesh's active cells, with points in the same place taken as one.
    pub(super) fn welded(mesh: &Unstructured) -> Self {
        let corners = |cell: usize| if mesh.is_active(cell) { mesh.corners(cell) } else { &[] };
        let (points, cells) = (mesh.points.len(), mesh.cells.len());
        let apart = Self::new(points, cells, corners);
        let Some(original) = apart.duplicates(mesh) else { return apart };
        Self::sorted(points, cells, corners, original)
    }

    /// A counting sort.
    fn sorted<'a>(
        points: usize,
        cells: usize,
        corners: impl Fn(usize) -> &'a [u32],
        original: Vec<u32>,
    ) -> Self {
        let slot = |point: u32| *original.get(point as usize).unwrap_or(&point) as usize;
        let mut starts = vec![0; points + 1];
        (0..cells).flat_map(&corners).for_each(|&point| starts[slot(point)] += 1);
        for point in 0..points {
            starts[point + 1] += starts[point];
        }
        let mut list = vec![0; starts[points]];
        for cell in (0..cells).rev() {
            for &point in corners(cell) {
                starts[slot(point)] -= 1;
                list[starts[slot(point)]] = cell as u32;
            }
        }
        Self { starts, cells: list, original }
    }

    /// The parts of a file and periodic images repeat the points along their borders. Two points are
    /// one when they are far closer than the thinnest cell beside them is thick, and than any other
    /// corner.
    fn duplicates(&self, mesh: &Unstructured) -> Option<Vec<u32>> {
        let border = mesh.border();
        let places: Vec<[f64; 3]> =
            border.iter().map(|&point| mesh.points[point as usize]).collect();
        let tree: ImmutableKdTree<f64, 3> =
            ImmutableKdTree::new_from_slice(&places).ok().filter(|_| !places.is_empty())?;
        // From so many `cells` at the point. One gives a bound, which rules out nearly every pair.
        let tolerance = |point: u32, cells: usize| {
            let place = Vec3::from(mesh.points[point as usize]);
            let limit = |&cell: &u32| {
                let edges = mesh.corner_points(cell as usize).map(|corner| (corner - place).norm());
                let shortest = edges.filter(|&length| length > 0.0).fold(f64::MAX, f64::min);
                (1e-3 * mesh.least_thickness(cell as usize)).min(0.25 * shortest)
            };
            self.cells_at(point).iter().take(cells).map(limit).fold(f64::MAX, f64::min)
        };
        let twin = |(&point, place): (&u32, &[f64; 3])| {
            let mut nearest = (f64::MAX, point);
            let near =
                tree.query(place).within::<SquaredEuclidean<f64>>(tolerance(point, 1).powi(2));
            near.unsorted().visit(|found| {
                let other = (found.distance, border[found.item as usize]);
                if other.1 < point && other < nearest {
                    nearest = other;
                }
            });
            let (distance, other) = nearest;
            let is_close = |point| distance < tolerance(point, usize::MAX).powi(2);
            (other != point && (distance == 0.0 || is_close(point) && is_close(other)))
                .then_some((point, other))
        };
        let repeats: Vec<(u32, u32)> = (border, &places).into_par_iter().filter_map(twin).collect();
        (!repeats.is_empty()).then(|| {
            let mut original: Vec<u32> = (0..mesh.points.len() as u32).collect();
            repeats
                .iter()
                .for_each(|&(point, first)| original[point as usize] = original[first as usize]);
            original
        })
    }

    /// Ascending.
    #[inline]
    pub fn cells_at(&self, point: u32) -> &[u32] {
        let point = *self.original.get(point as usize).unwrap_or(&point) as usize;
        &self.cells[self.starts[point]..self.starts[point + 1]]
    }
}
