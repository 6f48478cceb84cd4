//! A cell as the planes that bound it, kept while the interface is near.

use std::ops::Range;
use std::sync::OnceLock;

use super::flow::Side;
use super::layout::{Layout, Link};
use crate::geometry::faces::{Loop, corner_mean, edges};
use crate::geometry::{Plane, Vec3};
use crate::mesh::{Mesh, face_area};
use crate::numerics::sparse::SparseMap;

/// A cell that is convex to within this share of its radius is cut by its faces' planes alone.
const CONVEX: f64 = 1e-11;
/// Corners this near, in radii of the cell, are the same point.
const SAME_POINT: f64 = 1e-4;

/// All places are relative to the cell's centroid.
pub(super) struct Hull {
    pub centroid: Vec3,
    pub radius: f64,
    /// What rounding leaves of a length that should be zero.
    pub rounding: f64,
    pub facets: Vec<Facet>,
    corners: Vec<Corner>,
    /// The cones from the centroid that make up a cell which is not convex.
    pub cones: Vec<Cone>,
    /// The facets as the fit of the velocity sees them.
    pub sides: OnceLock<Vec<Side>>,
}

/// A face of one cell; in 2D an edge.
pub(super) struct Facet {
    /// Out of the cell.
    pub normal: Vec3,
    /// The least `normal · x` on the face, and the greatest in the whole cell.
    pub inner: f64,
    pub outer: f64,
    /// The cell that has the same corners, be it behind a baffle or a mirror.
    pub across: Option<u32>,
    /// The caller's face, in one of the caller's cells.
    pub link: Option<Link>,
    corners: Range<u32>,
}

/// One of the caller's faces, as a facet of one of its cells.
#[derive(Clone, Copy)]
pub(super) struct CellFace<'a> {
    pub cell: usize,
    pub facet: &'a Facet,
    pub link: Link,
}

#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub place: Vec3,
    /// The caller's number of the point, on a facet that has a link.
    pub point: u32,
}

/// The tetrahedron on one triangle of a face; in 2D the triangle on an edge.
pub(super) struct Cone {
    planes: [Plane; 4],
    count: usize,
    /// −1 if it is seen from behind, and so counts against the cell.
    pub sign: f64,
}

impl Hull {
    pub fn new(mesh: &Mesh, layout: &Layout, cell: usize) -> Self {
        let (outlines, centroid, radius) =
            (mesh.facets(cell), mesh.centroid(cell), mesh.reach(cell));
        let rounding = 4.0 * f64::EPSILON * (mesh.flatten(centroid).amax() + radius);
        let (cones, sides) = Default::default();
        let facets = Vec::with_capacity(outlines.len());
        let corners = Vec::with_capacity(outlines.iter().map(|(outline, _)| outline.len()).sum());
        let mut hull = Self { centroid, radius, rounding, facets, corners, cones, sides };
        let axis = mesh.planar().map(|planar| planar.axis);
        let mut is_convex = true;
        for (outline, across) in &outlines {
            let area = face_area(outline, mesh.planar());
            let Some(normal) = area.try_normalize(0.0) else { continue };
            let inner = range(outline, normal)[0];
            let mut outer = f64::MIN;
            for (other, _) in &outlines {
                outer = outer.max(range(other, normal)[1]);
            }
            is_convex &= outer - inner <= CONVEX * radius + 8.0 * rounding;

            let first = hull.corners.len() as u32;
            let link = hull.add_corners(mesh, layout, cell, outline, *across);
            let (across, corners) =
                (across.map(|cell| cell as u32), first..hull.corners.len() as u32);
            hull.facets.push(Facet { normal, inner, outer, across, link, corners });
        }
        for (outline, _) in outlines.iter().filter(|_| !is_convex) {
            let middle = corner_mean(outline);
            match (axis, &outline[..]) {
                (Some(axis), &[a, b]) => hull.cones.extend(Cone::on_edge(a, b, axis)),
                (_, &[a, b, c]) => hull.cones.extend(Cone::on_triangle(a, b, c)),
                _ => hull
                    .cones
                    .extend(edges(outline).filter_map(|(a, b)| Cone::on_triangle(middle, a, b))),
            }
        }
        hull
    }

    /// Adds a facet's corners, and finds the caller's face that has them.
    fn add_corners(
        &mut self,
        mesh: &Mesh,
        layout: &Layout,
        cell: usize,
        outline: &Loop,
        across: Option<usize>,
    ) -> Option<Link> {
        let is_same =
            |a: &Vec3, b: &Vec3| (a - b).norm_squared() <= (SAME_POINT * self.radius).powi(2);
        let places = |link: &Link| -> Loop {
            let corners = layout.mesh.face_corners(link.face);
            corners.iter().map(|corner| mesh.flatten(corner - self.centroid)).collect()
        };
        let fits = |places: &Loop| {
            outline.iter().all(|corner| places.iter().any(|place| is_same(corner, place)))
                && places.iter().all(|place| outline.iter().any(|corner| is_same(corner, place)))
        };
        let links = layout.links(cell);
        let linked = links.clone().filter(|link| across.is_some() && link.beyond == across);
        let is_sure = linked.clone().count() == 1;
        let candidates = linked.chain(links.filter(|link| link.beyond.is_none()));
        let found = candidates
            .map(|link| (link, places(&link)))
            .find(|(_, places)| is_sure || fits(places));
        let point = |corner: &Vec3| {
            let (link, places) = found.as_ref()?;
            let points = places.iter().zip(layout.mesh.faces().points(link.face));
            // Of the two points of a layer that lie above each other, all faces must take the same.
            let gap = |place: &Vec3| match mesh.planar() {
                Some(_) => f64::from(!is_same(corner, place)),
                None => (place - corner).norm_squared(),
            };
            let ranked = points.map(|(place, &point)| (gap(place), point));
            ranked.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, point)| point)
        };
        let corner = |&place: &Vec3| Corner { place, point: point(&place).unwrap_or(u32::MAX) };
        self.corners.extend(outline.iter().map(corner));
        found.map(|(link, _)| link)
    }

    /// Anticlockwise from outside; see [`Mesh::facets`].
    #[inline]
    pub fn corners(&self, facet: &Facet) -> &[Corner] {
        &self.corners[facet.corners.start as usize..facet.corners.end as usize]
    }

    /// The corners of all facets, of those points that are `known`.
    pub fn traced<'a, T>(
        &'a self,
        known: &'a SparseMap<T>,
    ) -> impl Iterator<Item = (&'a Corner, &'a T)> + Clone {
        self.corners.iter().filter_map(|corner| Some((corner, known.get(corner.point as usize)?)))
    }

    /// The facets' planes, below which all of the cell lies.
    pub fn planes(&self) -> impl Iterator<Item = Plane> {
        self.facets.iter().map(|facet| Plane { normal: facet.normal, offset: facet.outer })
    }

    /// The facet that is one of the caller's faces.
    pub fn facet_of(&self, face: usize) -> Option<&Facet> {
        self.facets.iter().find(|facet| facet.link.is_some_and(|link| link.face == face))
    }

    /// The mean of a facet's corners.
    pub fn middle(&self, facet: &Facet) -> Vec3 {
        let corners = self.corners(facet);
        corners.iter().map(|corner| corner.place).sum::<Vec3>() / corners.len() as f64
    }

    /// Whether a place is in the cell.
    pub fn holds(&self, place: Vec3) -> bool {
        let within = |cone: &&Cone| cone.planes().iter().all(|plane| plane.height(&place) < 0.0);
        self.facets.iter().all(|facet| facet.normal.dot(&place) < facet.outer)
            && (self.cones.is_empty()
                || self.cones.iter().filter(within).map(|cone| cone.sign).sum::<f64>() > 0.0)
    }
}

impl Cone {
    fn on_triangle(a: Vec3, b: Vec3, c: Vec3) -> Option<Self> {
        Self::between(&[(b - a).cross(&(c - a)), b.cross(&a), c.cross(&b), a.cross(&c)], a)
    }

    fn on_edge(a: Vec3, b: Vec3, axis: Vec3) -> Option<Self> {
        Self::between(&[(b - a).cross(&axis), a.cross(&axis), axis.cross(&b)], a)
    }

    /// The first normal is that of the base, which passes through `corner`. The other planes pass
    /// through the centroid.
    fn between(normals: &[Vec3], corner: Vec3) -> Option<Self> {
        let sign = Some(normals[0].dot(&corner)).filter(|&height| height != 0.0)?.signum();
        let mut planes = [Plane { normal: Vec3::zeros(), offset: 0.0 }; 4];
        for (plane, normal) in planes.iter_mut().zip(normals) {
            plane.normal = normal.try_normalize(0.0)? * sign;
        }
        planes[0].offset = planes[0].normal.dot(&corner);
        Some(Self { planes, count: normals.len(), sign })
    }

    #[inline]
    pub fn planes(&self) -> &[Plane] {
        &self.planes[..self.count]
    }
}

/// The least and the greatest `normal · x` of some points.
#[inline]
pub(super) fn range(points: &[Vec3], normal: Vec3) -> [f64; 2] {
    let (mut low, mut high) = (f64::MAX, f64::MIN);
    for point in points {
        let level = normal.dot(point);
        (low, high) =
            (if level < low { level } else { low }, if level > high { level } else { high });
    }
    [low, high]
}
