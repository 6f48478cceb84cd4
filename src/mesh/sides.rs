//! The faces of one cell, each with the cell across it.

use super::planar::face_area;
use super::{Mesh, Storage, Triangle};
use crate::geometry::faces::{Loop, corner_mean};
use crate::geometry::{Polyhedron, Vec3};

/// Of the distance from a centroid to a face: how far beyond the face to look for a cell, and the
/// play that warped faces and rounding need.
const PROBE: f64 = 1e-3;
const PLAY: f64 = 0.05;

/// A face as one of its cells sees it.
pub(crate) struct Side {
    /// `None` on the boundary, and at a barrier.
    pub across: Option<usize>,
    pub corners: Loop,
    pub centre: Vec3,
    /// Outwards, of the cell as it is loaded.
    pub area: Vec3,
}

impl Mesh {
    /// The cell just behind a face that no cell shares, as beside a hanging node, if it shares a corner.
    pub(crate) fn cell_behind(&self, cell: usize, side: &Side) -> Option<usize> {
        if let Some(grid) = self.grid() {
            let (mut index, axis) = (grid.index_of(cell), side.area.iamax());
            index[axis] = index[axis].wrapping_add_signed(side.area[axis].signum() as isize);
            return grid.cell_at(index).filter(|&other| self.sees(cell, other));
        }
        let outwards = side.area.normalize();
        let probe =
            side.centre + outwards * (PROBE * outwards.dot(&(side.centre - self.centroid(cell))));
        let (mut found, mut polyhedron) = (None, Polyhedron::default());
        self.for_each_around(cell, |other| {
            if found.is_none() && outwards.dot(&(other.centroid - side.centre)) > 0.0 {
                self.load(other.cell, &mut polyhedron);
                let is_behind = |face: &[u32]| {
                    let triangle =
                        Triangle([0, 1, 2].map(|k| polyhedron.vertices[face[k] as usize]));
                    triangle.height(probe - polyhedron.origin)
                        <= -PLAY * triangle.height(Vec3::zeros())
                };
                found = polyhedron.faces().all(is_behind).then_some(other.cell);
            }
        });
        found
    }

    /// Visits the faces of an active cell, always in the same order.
    pub(crate) fn for_each_side(&self, cell: usize, mut visit: impl FnMut(Side)) {
        let home = self.centroid(cell);
        let mut visit = |across: Option<usize>, corners: Loop, area: Vec3| {
            let centre = corner_mean(&corners);
            let across = across.filter(|&other| self.sees(cell, other));
            let girth = self.revolution.map_or(1.0, |axis| axis.radius(centre) / axis.radius(home));
            visit(Side {
                across,
                corners,
                centre,
                area: area * girth.copysign(area.dot(&(centre - home))),
            });
        };
        match &self.shared.storage {
            Storage::Listed(_, Some(grid)) | Storage::Implicit(grid, _) => {
                let (index, (centre, sides)) = (grid.index_of(cell), grid.cuboid(cell));
                for (axis, step) in (0..6).map(|k| (k / 2, [-1, 1][k % 2])) {
                    let mut next = index;
                    next[axis] = index[axis].wrapping_add_signed(step);
                    let centre = centre + Vec3::ith(axis, 0.5 * step as f64 * sides[axis]);
                    let [u, v] =
                        [1, 2].map(|k| (axis + k) % 3).map(|k| Vec3::ith(k, 0.5 * sides[k]));
                    let corners = [-u - v, u - v, u + v, v - u].map(|arm| centre + arm);
                    visit(
                        grid.cell_at(next),
                        Loop::from_slice(&corners),
                        Vec3::ith(axis, sides.product() / sides[axis]),
                    );
                }
            }
            Storage::Listed(listed, None) => listed.for_each_face(cell, |face| {
                let corners: Loop =
                    face.iter().map(|&point| listed.points[point as usize].into()).collect();
                let area = face_area(&corners, self.planar()) * self.depth();
                visit(listed.cell_across(cell, face), corners, area);
            }),
        }
    }
}
