//! Faces on the border of the caller's mesh: their copies beyond it, and whether they are open.

use super::hull::{CellFace, Facet};
use super::scene::Scene;
use crate::Result;
use crate::boundary::Domain;
use crate::error::{Error, Item, Located};
use crate::geometry::Vec3;
use crate::geometry::faces::corner_mean;

/// Sends a value from those of these faces that are on a periodic or a rank's border to their copies,
/// and returns the caller's faces that got one, with it. All ranks call this together.
pub(super) fn exchange(
    scene: &Scene,
    domain: &mut Domain,
    faces: &[CellFace],
    value: impl Fn(usize) -> f64,
) -> Result<Vec<(usize, f64)>> {
    if domain.routes.is_empty() {
        return Ok(Vec::new());
    }
    let is_ghost = |cell: usize| domain.ghosts.own_cell(cell).is_none();
    let mut coupled =
        Vec::from_iter(faces.iter().filter(|face| face.link.beyond.is_some_and(is_ghost)));
    coupled.sort_by_key(|face| face.cell);
    let mut received = Vec::new();
    domain.tell_ghosts(
        |domain, own, route, record| {
            let cell = domain.ghosts.working_cell(own);
            let first = coupled.partition_point(|face| face.cell < cell);
            for face in coupled[first..].iter().take_while(|face| face.cell == cell) {
                let middle = route.vector(scene.hull(cell).middle(face.facet));
                record.extend(&middle.push(value(face.link.face)));
            }
        },
        |ghost, record| {
            for &[x, y, z, value] in record.as_chunks().0 {
                received
                    .extend(face_at(scene, ghost, Vec3::new(x, y, z)).map(|face| (face, value)));
            }
        },
    )?;
    Ok(received)
}

/// The caller's face that is the facet of a ghost with its middle at `place` from that ghost's centroid.
fn face_at(scene: &Scene, ghost: usize, place: Vec3) -> Option<usize> {
    let mut faces = scene.layout.faces_to(ghost).peekable();
    let hull = scene.hull(Some(ghost).filter(|_| faces.peek().is_some())?);
    let gap = |middle: Vec3| scene.mesh.flatten(middle - place).norm_squared();
    let facet =
        hull.facets.iter().min_by(|a, b| gap(hull.middle(a)).total_cmp(&gap(hull.middle(b))))?;
    let middle = |face: usize| {
        let corners = scene.layout.mesh.face_corners(face);
        corner_mean(&corners) - hull.centroid
    };
    let across = faces.filter(|&face| facet.across == Some(scene.layout.owner(face) as u32));
    across.min_by(|&a, &b| gap(middle(a)).total_cmp(&gap(middle(b))))
}

/// An inlet or an outlet must lead out of the mesh, or fluid would appear and vanish within it.
pub(super) fn check_open(scene: &Scene, cell: usize, facet: &Facet, face: usize) -> Located<()> {
    let hull = scene.hull(cell);
    // Off the middle, where hanging nodes are.
    let place = hull
        .middle(facet)
        .lerp(&hull.corners(facet)[0].place, 0.137)
        .lerp(&hull.corners(facet)[1].place, 0.071);
    // Where cells that share no corner lie against each other, as at a sliding patch, both are barriers.
    let ends = [0.9, 1.1].map(|share| hull.centroid + place * share);
    let is_own = |vertex: &Vec3| {
        let mut places =
            hull.corners(facet).iter().map(|corner| corner.place).chain([hull.middle(facet)]);
        places.any(|place| {
            scene.mesh.flatten(vertex - hull.centroid - place).norm() < 1e-3 * hull.radius
        })
    };
    let is_backed = scene.mesh.barriers().is_some_and(|barriers| {
        barriers
            .among(ends)
            .any(|wall| wall.separates(ends[0], ends[1]) && !wall.0.iter().all(is_own))
    });
    let (probe, mut is_inside) = (place * 1.01, facet.across.is_some() || is_backed);
    scene.mesh.for_each_around(cell, |other| {
        is_inside |= other.cell != cell
            && scene
                .hull(other.cell)
                .holds(probe + scene.mesh.flatten(hull.centroid - other.centroid));
    });
    if is_inside {
        let fault = format!(
            "face {face} has a flux, and a cell or a mirror image behind it but no face to match: \
             advection needs faces that both their cells share, and no flux through a symmetry plane"
        );
        return Err(Error::Mesh(fault).at(Item::Face(face)));
    }
    Ok(())
}
