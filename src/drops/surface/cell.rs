//! A cell's corners and faces, with names for the corners that its neighbours share.

use smallvec::SmallVec;

use crate::geometry::faces::{HEXAHEDRON, edges};
use crate::geometry::{Polyhedron, Vec3};
use crate::mesh::Mesh;
use crate::numerics::index::{index_of, number_of};

/// Corners in order around a face.
pub(super) type Ring = SmallVec<[usize; 6]>;

/// The number of a grid's nodes along each axis.
fn node_counts(mesh: &Mesh) -> Option<[usize; 3]> {
    mesh.grid().map(|grid| grid.shape().map(|count| count + 1))
}

/// In 2D, on the mid-plane.
pub(super) fn position(mesh: &Mesh, corner: usize) -> Vec3 {
    let point = match mesh.grid().zip(node_counts(mesh)) {
        Some((grid, counts)) => Vec3::from_fn(|k, _| grid.nodes[k][index_of(corner, counts)[k]]),
        None => mesh.point(corner).into(),
    };
    mesh.project(point)
}

/// The cells at a corner.
pub(super) fn cells_at(mesh: &Mesh, corner: usize) -> SmallVec<[usize; 32]> {
    let Some((grid, counts)) = mesh.grid().zip(node_counts(mesh)) else {
        return mesh.cells_at(corner as u32).iter().map(|&cell| cell as usize).collect();
    };
    grid.cells_at_node(index_of(corner, counts)).collect()
}

/// The faces, anticlockwise from outside. A 2D cell has just one, anticlockwise about the mesh's axis.
pub(super) fn faces(mesh: &Mesh, cell: usize, polyhedron: &mut Polyhedron) -> Vec<Ring> {
    let mut faces = match mesh.grid().zip(node_counts(mesh)) {
        Some((grid, counts)) => {
            let index = grid.index_of(cell);
            let node = |&at: &u32| {
                let bits = [at ^ at >> 1, at >> 1, at >> 2];
                number_of([0, 1, 2].map(|k| index[k] + (bits[k] & 1) as usize), counts)
            };
            HEXAHEDRON.iter().map(|face| face.iter().map(node).collect()).collect()
        }
        None if mesh.planar().is_some_and(|planar| planar.polygons) => {
            let outline: Ring = mesh.cells().outline(cell).iter().map(|&at| at as usize).collect();
            vec![outline.iter().rev().copied().collect(), outline]
        }
        None => listed_faces(mesh, cell, polyhedron),
    };
    if let Some(planar) = mesh.planar() {
        let facing = |face: &Ring| {
            let arm = |corner| position(mesh, corner) - mesh.centroid(cell);
            edges(face).map(|(a, b)| arm(a).cross(&arm(b)).dot(&planar.axis)).sum::<f64>()
        };
        faces = Vec::from_iter(faces.into_iter().max_by(|a, b| facing(a).total_cmp(&facing(b))));
    }
    faces
}

/// A warped cell is loaded with its faces as fans, which a flat neighbour is not, so they are undone.
fn listed_faces(mesh: &Mesh, cell: usize, polyhedron: &mut Polyhedron) -> Vec<Ring> {
    mesh.load(cell, polyhedron);
    let corners = mesh.corners(cell);
    let (mut faces, mut last_hub) = (Vec::<Ring>::new(), None);
    for face in polyhedron.faces() {
        let hub = face.iter().find(|&&at| at as usize >= corners.len());
        let mut rim = face.iter().filter_map(|&at| corners.get(at as usize)).map(|&at| at as usize);
        match faces.last_mut().filter(|_| hub.is_some() && hub == last_hub) {
            // The triangles of an inverted cell run the other way round their fan.
            Some(ring) if polyhedron.form.inverted => ring.insert_many(0, rim.next()),
            Some(ring) => ring.extend(rim.next()),
            None => faces.push(rim.take(if hub.is_some() { 1 } else { face.len() }).collect()),
        }
        last_hub = hub;
    }
    faces
}
