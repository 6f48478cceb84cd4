//! The volume and the centroid of a polyhedron below a plane.

use super::closed_form::{Cuboid, Tetrahedron, sort3};
use super::faces::edges;
use super::{PerVertex, Plane, Polyhedron, Vec3};

/// A triangle of the cell's surface, seen along a plane's normal.
#[derive(Clone, Copy)]
pub(super) struct Facet {
    /// The heights of its vertices, ascending.
    heights: [f64; 3],
    /// Its area projected on the plane, positive where it faces down.
    area: f64,
}

impl Facet {
    /// This facet's share of the volume below `level`, which is its area times the mean of
    /// max(level − height, 0), as a cubic in the rise above `level`. The cubic holds up to the next
    /// vertex on either side.
    #[inline]
    pub fn volume_near(&self, level: f64) -> [f64; 4] {
        let [a, b, c] = self.heights;
        let (submerged, depth) = if level < b { (0.0, level - a) } else { (1.0, level - c) };
        let spread = if level < b { b - a } else { b - c } * (c - a);
        let cut = a <= level && level < c;
        let tip = if cut && spread.abs() > 1e-290 { 1.0 / (3.0 * spread) } else { 0.0 };
        [
            submerged * (level - (a + b + c) * (1.0 / 3.0)) + tip * depth * depth * depth,
            submerged + 3.0 * tip * depth * depth,
            3.0 * tip * depth,
            tip,
        ]
        .map(|term| term * self.area)
    }
}

impl Polyhedron {
    /// The volume where `normal · x < offset`.
    #[inline]
    pub fn volume_below(&self, plane: &Plane) -> f64 {
        self.volume * self.fraction_below(&plane.relative_to(self.origin))
    }

    /// The centroid of the part where `normal · x < offset`, if there is such a part.
    pub fn centroid_below(&self, plane: &Plane) -> Option<[f64; 3]> {
        let plane = plane.relative_to(self.origin);
        // Tetrahedra from an apex on the plane: the cap adds nothing. Above the lowest vertex
        // they are no larger than the part itself.
        let lowest =
            self.vertices.iter().min_by(|a, b| plane.height(a).total_cmp(&plane.height(b)))?;
        let apex = lowest - plane.normal * plane.height(lowest).max(-2.0 * self.radius());
        let (mut volume, mut moment) = (0.0, Vec3::zeros());
        let mut part = PerVertex::new();
        for face in self.faces() {
            part.clear();
            for (from, to) in edges(face) {
                let (from, to) = (self.vertices[from as usize], self.vertices[to as usize]);
                let (from_height, to_height) = (plane.height(&from), plane.height(&to));
                if (from_height < 0.0) != (to_height < 0.0) {
                    part.push(from.lerp(&to, from_height / (from_height - to_height)) - apex);
                }
                if to_height < 0.0 {
                    part.push(to - apex);
                }
            }
            for pair in part.windows(2).skip(1) {
                let tetrahedron = part[0].dot(&pair[0].cross(&pair[1]));
                volume += tetrahedron;
                moment += (part[0] + pair[0] + pair[1]) * tetrahedron;
            }
        }
        (volume > 0.0).then(|| (self.origin + apex + moment / (4.0 * volume)).into())
    }

    /// The fraction of the volume below a plane given relative to the origin.
    #[inline]
    pub(crate) fn fraction_below(&self, plane: &Plane) -> f64 {
        if self.form.cuboid {
            Cuboid::new(self.vertices[0], plane.normal).fraction(plane.offset)
        } else if self.vertices.len() == 4 {
            Tetrahedron::new(&self.vertices, plane.normal).fraction(plane.offset)
        } else {
            self.fraction_by_facets(plane)
        }
    }

    fn fraction_by_facets(&self, plane: &Plane) -> f64 {
        let heights = self.heights(plane.normal);
        if heights.iter().all(|&height| height <= plane.offset) {
            return 1.0;
        }
        let mut volume = 0.0;
        self.for_each_facet(plane.normal, &heights, |facet| {
            volume += facet.volume_near(plane.offset)[0];
        });
        (volume / self.volume).clamp(0.0, 1.0)
    }

    #[inline]
    pub(super) fn heights(&self, normal: Vec3) -> PerVertex<f64> {
        self.vertices.iter().map(|vertex| normal.dot(vertex)).collect()
    }

    /// Visits the fan of each face. Areas are signed, so a face need not be convex.
    #[inline]
    pub(super) fn for_each_facet(
        &self,
        normal: Vec3,
        heights: &[f64],
        mut visit: impl FnMut(Facet),
    ) {
        for face in self.faces() {
            let a = face[0] as usize;
            for pair in face[1..].windows(2) {
                let (b, c) = (pair[0] as usize, pair[1] as usize);
                let (ab, ac) =
                    (self.vertices[b] - self.vertices[a], self.vertices[c] - self.vertices[a]);
                visit(Facet {
                    heights: sort3(heights[a], heights[b], heights[c]),
                    area: 0.5 * normal.dot(&ac.cross(&ab)),
                });
            }
        }
    }
}
