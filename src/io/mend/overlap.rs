//! Cells that cover the same space without being the same, as the zones of an overset mesh do.

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rayon::prelude::*;

use super::faces_of;
use crate::Mesh;
use crate::geometry::Vec3;
use crate::geometry::faces::{corner_mean, edges};
use crate::numerics::index::scattered;

/// Ends a warning of overlap.
pub(in crate::io) const COUNTED_TWICE: &str =
    "fluid and interface there are counted twice, and fits mix the two meshes";

/// Of the cells of each part whose centroids are looked for in the other parts.
const SAMPLES: usize = 256;

/// A warning if the cells hold more than the box around them.
pub(in crate::io) fn overlap_within(mesh: &Mesh) -> Option<String> {
    let [low, high] = mesh.bounds().map(Vec3::from);
    let mut sides: [f64; 3] = (high - low).into();
    if mesh.planar().is_some_and(|planar| planar.polygons) {
        sides.sort_by(f64::total_cmp);
        // An upper bound on the area of a section, which is exact for one along the axes.
        sides = [sides[0].hypot(sides[1]), sides[0].hypot(sides[2]), 1.0];
    }
    let ratio = mesh.volume() / sides.iter().product::<f64>();
    (ratio > 1.001).then(|| {
        format!(
            "cells overlap, since they fill {ratio:.3} times the box around them; {COUNTED_TWICE}"
        )
    })
}

/// A warning if a sample of one part's cells lies inside another part. `parts` has the first cell
/// and the label of each.
pub(in crate::io) fn overlap_of_parts(mesh: &Mesh, parts: &[(usize, String)]) -> Option<String> {
    if parts.len() < 2 {
        return None;
    }
    let mut samples = Vec::new();
    for (number, &(first, _)) in parts.iter().enumerate() {
        let count = parts.get(number + 1).map_or(mesh.cell_count(), |next| next.0) - first;
        let cells = scattered(count, SAMPLES).map(|cell| first + cell);
        samples.extend(cells.filter(|&c| mesh.is_active(c) && holds(mesh, c, mesh.centroid(c))));
    }
    let part_of = |cell: usize| parts.partition_point(|part| part.0 <= cell) - 1;
    let samples = Centroids::new(mesh, samples)?;
    let covered = |cell: usize| {
        let held = samples.held_by(cell, |sample| part_of(sample) != part_of(cell));
        Some([cell, held.into_iter().max()?])
    };
    let active = (0..mesh.cell_count()).into_par_iter().filter(|&cell| mesh.is_active(cell));
    let [a, b] = active.find_map_first(covered)?.map(|cell| &parts[part_of(cell)].1);
    Some(format!("{a} and {b} overlap; {COUNTED_TWICE}"))
}

/// Some cells' centroids, to be looked for in other cells.
pub(super) struct Centroids<'a> {
    mesh: &'a Mesh,
    cells: Vec<usize>,
    tree: ImmutableKdTree<f64, 3>,
}

impl<'a> Centroids<'a> {
    /// `None` if there are no cells.
    pub fn new(mesh: &'a Mesh, cells: Vec<usize>) -> Option<Self> {
        let places = Vec::from_iter(cells.iter().map(|&cell| mesh.cell_centroid(cell)));
        let tree = ImmutableKdTree::new_from_slice(&places).ok().filter(|_| !places.is_empty())?;
        Some(Self { mesh, cells, tree })
    }

    /// Those cells that pass a test, and whose centroids lie in the `holder`.
    pub fn held_by(&self, holder: usize, test: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mesh, mut held) = (self.mesh, Vec::new());
        let centre = mesh.cell_centroid(holder);
        let near =
            self.tree.query(&centre).within::<SquaredEuclidean<f64>>(mesh.reach(holder).powi(2));
        near.unsorted().visit(|at| {
            let cell = self.cells[at.item as usize];
            if test(cell) && holds(mesh, holder, mesh.centroid(cell)) {
                held.push(cell);
            }
        });
        held
    }
}

/// Whether a point is on the centroid's side of every face of a cell, or on the face.
fn holds(mesh: &Mesh, cell: usize, point: Vec3) -> bool {
    let (centroid, across) = (mesh.centroid(cell), mesh.planar().map(|planar| planar.axis));
    faces_of(mesh.cells(), cell).iter().all(|face| {
        let corners = Vec::from_iter(face.iter().map(|&p| Vec3::from(mesh.point(p as usize))));
        let middle = corner_mean(&corners);
        let normal = match (&corners[..], across) {
            ([a, b], Some(across)) => (b - a).cross(&across),
            _ => edges(&corners).map(|(a, b)| (a - middle).cross(&(b - middle))).sum(),
        };
        let depth = normal.dot(&(centroid - middle));
        normal.dot(&(point - middle)) * depth >= -1e-6 * depth * depth
    })
}
