//! One cell's faces and the cells that touch it, found without the list of all faces.

use smallvec::SmallVec;

use super::planar::{area_vector, face_area};
use super::{Mesh, Storage};
use crate::geometry::Vec3;
use crate::geometry::faces::Loop;

impl Mesh {
    /// A vector within the plane of a 2D mesh; in 3D, the vector itself.
    #[inline]
    pub(crate) fn flatten(&self, vector: Vec3) -> Vec3 {
        self.planar().map_or(vector, |planar| planar.flatten(vector))
    }

    /// The nearest point of a 2D mesh's mid-plane; in 3D, the point itself.
    #[cfg(feature = "drops")]
    #[inline]
    pub(crate) fn project(&self, point: Vec3) -> Vec3 {
        self.planar().map_or(point, |planar| planar.project(point))
    }

    /// Builds what the two below need. The threads share that work, so none of them must wait for it.
    pub(crate) fn prepare_facets(&self) {
        if let Storage::Listed(listed, _) = &self.shared.storage {
            listed.adjacency();
        }
    }

    /// The faces of an active cell, each with its corners relative to the centroid, anticlockwise from
    /// outside, and the cell across it. In 2D they are edges from a to b in the mid-plane, with the
    /// outward normal (b − a) × axis.
    pub(crate) fn facets(&self, cell: usize) -> Vec<(Loop, Option<usize>)> {
        let (centroid, mut facets) = (self.centroid(cell), Vec::new());
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.for_each_face(cell, |face| {
                let arm = |&point: &u32| Vec3::from(listed.points[point as usize]) - centroid;
                facets
                    .push((Loop::from_iter(face.iter().map(arm)), listed.cell_across(cell, face)));
            }),
            Storage::Implicit(grid, _) => {
                let index = grid.index_of(cell);
                for (axis, up) in (0..6).map(|side| (side / 2, side % 2)) {
                    let corner = |(i, j): (usize, usize)| {
                        let steps = if up == 1 { [up, i, j] } else { [up, j, i] };
                        Vec3::from_fn(|k, _| grid.nodes[k][index[k] + steps[(k + 3 - axis) % 3]])
                    };
                    let corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|at| corner(at) - centroid);
                    let mut across = index;
                    across[axis] = (index[axis] + 2 * up).wrapping_sub(1);
                    facets.push((Loop::from_slice(&corners), grid.cell_at(across)));
                }
            }
        }
        let cone = |(corners, _): &(Loop, _)| {
            face_area(corners, self.planar()).dot(&corners.iter().sum()) / corners.len() as f64
        };
        if facets.iter().map(cone).sum::<f64>() < 0.0 {
            facets.iter_mut().for_each(|(corners, _)| corners.reverse());
        }
        if let Some(planar) = self.planar() {
            facets.retain_mut(|(corners, _)| {
                let area = area_vector(corners);
                let along = match corners[..] {
                    [a, b] => b - a,
                    _ if area.dot(&planar.axis).abs() > 0.5 * area.norm() => return false,
                    _ => planar.axis.cross(&area),
                };
                corners.sort_by(|a, b| a.dot(&along).total_cmp(&b.dot(&along)));
                let ends = [corners[0], corners[corners.len() - 1]];
                *corners = ends.into_iter().map(|end| planar.flatten(end)).collect();
                true
            });
        }
        facets
    }

    /// The cells at that corner of an active cell which is nearest to a place, ascending on a mesh
    /// of listed cells.
    pub(crate) fn cells_touching(&self, cell: usize, place: Vec3) -> SmallVec<[u32; 48]> {
        match &self.shared.storage {
            Storage::Listed(listed, _) => {
                let gap = |&&point: &&u32| {
                    self.flatten(Vec3::from(listed.points[point as usize]) - place).norm_squared()
                };
                let nearest = listed.corners(cell).iter().min_by(|a, b| gap(a).total_cmp(&gap(b)));
                nearest.map_or_else(SmallVec::new, |&point| self.cells_at(point).into())
            }
            Storage::Implicit(grid, _) => {
                let index = grid.index_of(cell);
                let node =
                    [0, 1, 2].map(|k| index[k] + usize::from(place[k] > grid.centre(k, index[k])));
                grid.cells_at_node(node).map(|cell| cell as u32).collect()
            }
        }
    }
}
