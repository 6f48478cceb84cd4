//! Voronoi cells in the unit box, as the dual of a Delaunay mesh.
//!
//! A site's mirror image in a wall makes that wall a face of its cell. Each vertex is then named by
//! the four sites or walls that meet there, so that cells share it without comparing coordinates.

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::delaunay::{orientation, triangulate};
use crate::geometry::Vec3;
use crate::mesh::adjacency::Adjacency;
use crate::{Cells, Mesh, Result};

/// No cell of well-spread sites reaches this many spacings from its site.
const REACH: f64 = 3.0;

/// The cells of `sites`, whose mirror images must be exact.
pub(super) fn mesh(sites: &[[f64; 3]]) -> Result<Mesh> {
    let diagram = Diagram(sites);
    let names = diagram.vertex_names();
    let points = names.par_iter().map(|&name| diagram.position(name)).collect();
    let around = Adjacency::new(sites.len() + 6, names.len(), |vertex| &names[vertex]);
    let mut cells = Cells::new();
    for site in 0..sites.len() as u32 {
        cells.push_polyhedron(diagram.faces(site, around.cells_at(site), &names));
    }
    drop((names, around));
    Mesh::new(points, cells)
}

fn mirror(mut point: [f64; 3], wall: usize) -> [f64; 3] {
    point[wall / 2] = 2.0 * (wall % 2) as f64 - point[wall / 2];
    point
}

/// The sites. The numbers that follow theirs stand for the walls x = 0, x = 1, y = 0, and so on.
struct Diagram<'a>(&'a [[f64; 3]]);

impl Diagram<'_> {
    /// What meets at each vertex, ascending.
    fn vertex_names(&self) -> Vec<[u32; 4]> {
        let count = self.0.len() as u32;
        let reach = REACH / f64::from(count).cbrt();
        let mut points = self.0.to_vec();
        let mut meanings: Vec<[u32; 2]> = (0..count).map(|site| [site; 2]).collect();
        for (site, &point) in (0..).zip(self.0) {
            for wall in (0..6).filter(|wall| (point[wall / 2] - (wall % 2) as f64).abs() < reach) {
                points.push(mirror(point, wall));
                meanings.push([site, count + wall as u32]);
            }
        }
        let mut names = triangulate(&mut points, [-4.0, 5.0]);
        names.retain(|corners| corners.iter().any(|&corner| corner < count));
        names.par_iter_mut().for_each(|name| {
            let mut parts: SmallVec<[u32; 8]> =
                name.iter().flat_map(|&corner| meanings[corner as usize]).collect();
            parts.sort_unstable();
            parts.dedup();
            name.copy_from_slice(&parts[..4]);
        });
        // Sites and their images lie on one sphere, so several tetrahedra give a vertex on a wall.
        names.par_sort_unstable();
        names.dedup();
        names
    }

    /// The point on the far side of the face between a site and another site or a wall.
    fn opposite(&self, site: u32, other: u32) -> [f64; 3] {
        match (other as usize).checked_sub(self.0.len()) {
            Some(wall) => mirror(self.0[site as usize], wall),
            None => self.0[other as usize],
        }
    }

    /// Pivoting leaves the vertex on its planes to rounding, even where they are nearly dependent.
    fn position(&self, [site, others @ ..]: [u32; 4]) -> [f64; 3] {
        let origin = Vec3::from(self.0[site as usize]);
        let arms = others.map(|other| Vec3::from(self.opposite(site, other)) - origin);
        let offsets = Vec3::from(arms.map(|arm| 0.5 * arm.norm_squared()));
        let solution = Matrix3::from_columns(&arms).transpose().lu().solve(&offsets);
        let mut point = origin + solution.expect("a Delaunay tetrahedron is not flat");
        for wall in others.iter().filter_map(|&other| (other as usize).checked_sub(self.0.len())) {
            point[wall / 2] = (wall % 2) as f64;
        }
        point.into()
    }

    /// The outward faces of the cell with these vertices.
    fn faces(
        &self,
        site: u32,
        vertices: &[u32],
        names: &[[u32; 4]],
    ) -> impl Iterator<Item = SmallVec<[u32; 16]>> {
        // Each vertex on each of its faces: (face, the face before it, the face after it, vertex).
        let mut corners = SmallVec::<[(u32, u32, u32, u32); 192]>::new();
        for &vertex in vertices {
            let name = names[vertex as usize];
            let own = name.partition_point(|&part| part < site);
            let [a, b, c] = [1, 2, 3].map(|k| name[own ^ k]);
            let turn = orientation([site, a, b, c].map(|other| self.opposite(site, other)));
            let (b, c) = if turn > 0.0 { (b, c) } else { (c, b) };
            corners.extend([(a, b, c, vertex), (b, c, a, vertex), (c, a, b, vertex)]);
        }
        corners.sort_unstable_by_key(|corner| corner.0);
        let chain = |face: &[(u32, u32, u32, u32)]| {
            let next = |last: &&(_, _, u32, _)| face.iter().find(|corner| corner.1 == last.2);
            std::iter::successors(face.first(), next).take(face.len()).map(|c| c.3).collect()
        };
        let faces: SmallVec<[_; 32]> = corners.chunk_by(|a, b| a.0 == b.0).map(chain).collect();
        faces.into_iter()
    }
}
