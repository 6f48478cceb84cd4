//! The area of an interface that grazes a face, as a drop does that just touches a line of the grid.
//!
//! A surface that is off by δ crosses such a face √(2Rδ) too early or too late. So the cells on its two
//! sides, each with a surface of its own, leave a gap between them or overlap. One surface through both
//! cells has neither fault.

use super::field::{Beyond, Facet, Field};
use crate::curvature::footprint::Footprint;
use crate::curvature::polynomial::PolynomialSurface;
use crate::geometry::{Polyhedron, Vec3};

/// The least cosine between the normals of the interface and of a face that it grazes.
const ALONG: f64 = 0.9;
/// The most that the cell beyond that face holds of its scarcer fluid.
const SLIVER: f64 = 0.02;
/// In cell sizes: the interface comes this near to the middle of the face, or to a corner.
const NEAR: f64 = 0.05;

/// What to add to an own node's area, so that its surface serves the cells beyond the faces that it
/// grazes too. `polyhedron` is a buffer.
pub(super) fn missed_area(field: &Field, number: usize, polyhedron: &mut Polyhedron) -> f64 {
    let (mesh, node) = (&field.mesh, field.nodes[number]);
    let is_sharp = |facet: &&Facet| facet.is_trusted() && !facet.is_smeared;
    let may_graze = |facet: &&Facet| !mesh.is_rectilinear() || facet.normal.amax() > ALONG;
    let Some(facet) = field.facet(number).filter(is_sharp).filter(may_graze) else { return 0.0 };
    let (surface, scarcer) = (field.paraboloid(facet), node.alpha.min(1.0 - node.alpha));
    let mut cells = Vec::new();
    field.for_each_face(node.cell as usize, |side, beyond| {
        let (cell, alpha, other) = match beyond {
            Beyond::Dry(cell) => (cell, 0.0, None),
            Beyond::Node(other) => {
                (field.nodes[other].cell as usize, field.nodes[other].alpha, field.facet(other))
            }
            Beyond::Mirror | Beyond::Wall => return,
        };
        let cosine = facet.normal.dot(&side.area.normalize());
        let sliver = if cosine > 0.0 { alpha } else { 1.0 - alpha };
        // A pure cell with an interface has it on other faces.
        let is_same_sheet = |other: &Facet| {
            sliver > field.options.tolerance && other.normal.dot(&facet.normal) > ALONG
        };
        let is_near = |point: &Vec3| {
            let local = surface.frame.local(*point);
            (local.z - surface.height(local.x, local.y)) * cosine.signum() < NEAR * facet.size
        };
        if cosine.abs() > ALONG
            && side.across.is_some()
            && sliver < SLIVER.min(scarcer)
            && scarcer > field.options.tolerance
            && other.is_none_or(is_same_sheet)
            && side.corners.iter().chain([&side.centre]).any(is_near)
        {
            cells.push((cell, other.map_or(0.0, |other| other.area)));
        }
    });
    if cells.is_empty() {
        return 0.0;
    }
    cells.push((node.cell as usize, facet.area));
    // The areas of a 2D mesh are those of its cells as given.
    let scale =
        field.given.cell_volume(node.own_cell as usize) / mesh.loaded_volume(node.cell as usize);
    let missed = |(cell, counted): (usize, f64)| {
        let polynomial = PolynomialSurface::from(surface);
        let mut footprint = <Footprint>::new(&polynomial);
        mesh.load(cell, polyhedron);
        footprint.moments.0 = polyhedron.clip_paraboloid(&surface).moments;
        footprint.moments.area().max(0.0) * footprint.stretch() * scale - counted
    };
    cells.into_iter().map(missed).sum()
}
