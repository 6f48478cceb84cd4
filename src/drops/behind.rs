//! The cell behind a face that no cell shares: beside a hanging node, or where blocks do not match.

use std::sync::OnceLock;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::geometry::{Polyhedron, Vec3, box_around};
use crate::mesh::{Mesh, Side};

/// How far beyond a face to look, over its distance from the centroid. Curved sides that do not
/// match leave a gap between them.
const PROBE: f64 = 0.05;

/// The boxes of the cells on the border, listed when the first face asks.
#[derive(Default)]
pub(super) struct Behind(OnceLock<RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>>);

impl Behind {
    pub fn find(&self, mesh: &Mesh, cell: usize, side: &Side) -> Option<usize> {
        if mesh.is_rectilinear() {
            return None;
        }
        let (outwards, home) = (side.area.normalize(), mesh.centroid(cell));
        let centre = mesh.project(side.centre);
        let probe = centre + outwards * (PROBE * outwards.dot(&(centre - home)));
        let [low, high] = mesh.bounds();
        if (0..3).any(|k| low[k] < high[k] && (probe[k] < low[k] || probe[k] > high[k])) {
            return None;
        }
        let boxed = |other: usize| {
            let corners =
                [-1.0, 1.0].map(|by| mesh.centroid(other).add_scalar(by * mesh.reach(other)));
            let [low, high] = box_around(corners);
            GeomWithData::new(Rectangle::from_corners(low.into(), high.into()), other)
        };
        let list = || RTree::bulk_load(mesh.border_cells().into_iter().map(boxed).collect());
        let mut polyhedron = Polyhedron::default();
        let candidates = self.0.get_or_init(list).locate_all_at_point(probe.into());
        candidates.map(|found| found.data).find(|&other| {
            other != cell && outwards.dot(&(mesh.centroid(other) - home)) > 0.0 && {
                mesh.load(other, &mut polyhedron);
                holds(&polyhedron, probe - polyhedron.origin) && mesh.sees(cell, other)
            }
        })
    }
}

/// Whether a point lies in one of the tetrahedra between the centroid and the faces.
fn holds(polyhedron: &Polyhedron, point: Vec3) -> bool {
    polyhedron.faces().any(|face| {
        face.windows(2).skip(1).any(|pair| {
            let [a, b, c] = [face[0], pair[0], pair[1]].map(|at| polyhedron.vertices[at as usize]);
            let whole = a.dot(&b.cross(&c));
            let shares =
                [b.cross(&c), c.cross(&a), a.cross(&b)].map(|side| side.dot(&point) / whole);
            shares.iter().all(|&share| share > -1e-6) && shares.iter().sum::<f64>() < 1.0 + 1e-6
        })
    })
}
