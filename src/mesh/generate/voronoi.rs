//! Voronoi cells in the unit box, as the dual of a Delaunay mesh.
//!
//! A site's mirror image in a wall makes that wall a face of its cell. Each vertex is then named by
//! the four sites or walls that meet there, so that cells share it without comparing coordinates.

use std::ops::Range;

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::delaunay::{orientation, triangulate, triangulate_wall};
use crate::geometry::Vec3;
use crate::mesh::adjacency::Adjacency;
use crate::{Cells, Mesh, Result};

/// No cell of well-spread sites reaches this many spacings from its site.
const REACH: f64 = 3.0;

/// The span of a cube that holds the images, with its corners too far off to matter.
const ROOM: [f64; 2] = [-4.0, 5.0];

/// The cells of `sites`, whose mirror images must be exact.
pub(super) fn mesh(sites: &[[f64; 3]]) -> Result<Mesh> {
    let diagram = Diagram(sites);
    let (mut points, meanings) = diagram.with_images(0..6, REACH / (sites.len() as f64).cbrt());
    let names = diagram.names(triangulate(&mut points, ROOM), &meanings, None);
    drop((points, meanings));
    let points = names.par_iter().map(|&name| diagram.position(name)).collect();
    let around = Adjacency::new(sites.len() + 6, names.len(), |vertex| &names[vertex]);
    let mut cells = Cells::new();
    for site in 0..sites.len() as u32 {
        cells.push_polyhedron(diagram.faces(site, around.cells_at(site), &names));
    }
    drop((names, around));
    Mesh::new(points, cells)
}

/// The cells of `sites` on the wall x = 0, as vertices and anticlockwise loops.
pub(super) fn polygons(mut sites: Vec<[f64; 3]>) -> (Vec<[f64; 3]>, Vec<Vec<u32>>) {
    // They are the faces on that wall of the cells of sites moved away from it.
    sites.iter_mut().for_each(|site| site[0] = 0.5);
    let (diagram, count) = (Diagram(&sites), sites.len() as u32);
    let (mut points, meanings) = diagram.with_images(2..6, REACH / f64::from(count).sqrt());
    points.iter_mut().for_each(|point| point[0] = ROOM[0]);
    let triangles = triangulate_wall(&mut points, ROOM);
    let names = diagram.names(triangles, &meanings, Some(count));
    let points: Vec<_> = names.iter().map(|&name| diagram.position(name)).collect();
    let around = Adjacency::new(sites.len() + 6, names.len(), |vertex| &names[vertex]);
    let polygon = |(site, &[_, y, z]): (u32, &[f64; 3])| {
        let angle = |&v: &u32| (points[v as usize][2] - z).atan2(points[v as usize][1] - y);
        let mut corners = around.cells_at(site).to_vec();
        corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        corners
    };
    let polygons = (0..).zip(&sites).map(polygon).collect();
    (points, polygons)
}

fn mirror(mut point: [f64; 3], wall: usize) -> [f64; 3] {
    point[wall / 2] = 2.0 * (wall % 2) as f64 - point[wall / 2];
    point
}

/// The sites. The numbers that follow theirs stand for the walls x = 0, x = 1, y = 0, and so on.
struct Diagram<'a>(&'a [[f64; 3]]);

impl Diagram<'_> {
    /// The sites and their images in the `walls` within `reach`, and the site and wall of each.
    fn with_images(&self, walls: Range<usize>, reach: f64) -> (Vec<[f64; 3]>, Vec<[u32; 2]>) {
        let count = self.0.len() as u32;
        let mut points = self.0.to_vec();
        let mut meanings: Vec<[u32; 2]> = (0..count).map(|site| [site; 2]).collect();
        for (site, &point) in (0..).zip(self.0) {
            let near = |wall: &usize| (point[wall / 2] - (wall % 2) as f64).abs() < reach;
            for wall in walls.clone().filter(near) {
                points.push(mirror(point, wall));
                meanings.push([site, count + wall as u32]);
            }
        }
        (points, meanings)
    }

    /// What meets at each vertex, ascending. Triangles need the `wall` that they lie on.
    fn names<const N: usize>(
        &self,
        simplices: Vec<[u32; N]>,
        meanings: &[[u32; 2]],
        wall: Option<u32>,
    ) -> Vec<[u32; 4]> {
        let name = |corners: [u32; N]| {
            let parts = corners.iter().flat_map(|&corner| meanings[corner as usize]);
            let mut parts: SmallVec<[u32; 8]> = parts.chain(wall).collect();
            parts.sort_unstable();
            parts.dedup();
            [parts[0], parts[1], parts[2], parts[3]]
        };
        let has_site = |corners: &[u32; N]| corners.iter().any(|&c| (c as usize) < self.0.len());
        let mut names: Vec<_> = simplices.into_iter().filter(has_site).map(name).collect();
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
