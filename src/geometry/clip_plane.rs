//! The volume and the centroid of a polyhedron below a plane.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::closed_form::{Cuboid, Tetrahedron};
use super::face_blocks::gather;
use super::faces::{Loop, clip_polygon};
use super::{Plane, Polyhedron, Vec3};
use crate::numerics::lanes::Vectors;

/// A triangle of the cell's surface in each lane, seen along a plane's normal.
#[derive(Clone, Copy)]
pub(super) struct Facets<S: Simd> {
    /// The heights of its vertices, ascending.
    pub heights: [f64x8<S>; 3],
    /// Its area projected on the plane, positive where it faces down.
    area: f64x8<S>,
}

impl<S: Simd> Facets<S> {
    #[inline(always)]
    pub fn new([a, b, c]: [Vectors<S>; 3], normal: Vec3) -> Self {
        let area = c.minus(a).cross(b.minus(a)).along(0.5 * normal);
        let (a, b, c) = (a.along(normal), b.along(normal), c.along(normal));
        let (low, high) = (a.min(b), a.max(b));
        Self { heights: [low.min(c), high.min(c).max(low), high.max(c)], area }
    }

    /// Each facet's share of the volume below `level`, which is its area times the mean of
    /// max(level − height, 0), as a cubic in the rise above `level`. The cubic holds up to the next
    /// vertex on either side.
    #[inline(always)]
    pub fn volume_near(&self, level: f64) -> [f64x8<S>; 4] {
        let [a, b, c] = self.heights;
        let (zero, shallow) = (f64x8::splat(a.simd, 0.0), b.simd_gt(level));
        let (submerged, end) = (shallow.select(zero, self.area), shallow.select(a, c));
        let (depth, spread) = (-end + level, (b - end) * (c - a));
        let cut = a.simd_le(level) & c.simd_gt(level) & spread.abs().simd_gt(1e-290);
        let tip = cut.select(self.area / spread, zero);
        [
            submerged.mul_add(
                (a + b + c).mul_add(-1.0 / 3.0, level),
                tip * depth * (depth * depth * (1.0 / 3.0)),
            ),
            (tip * depth).mul_add(depth, submerged),
            tip * depth,
            tip * (1.0 / 3.0),
        ]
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
        for face in self.faces() {
            let outline: Loop = face.iter().map(|&vertex| self.vertices[vertex as usize]).collect();
            let mut part = clip_polygon(&outline, |point| plane.height(&point));
            part.iter_mut().for_each(|point| *point -= apex);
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
            self.fraction_by_facets(plane.normal.x, plane.normal.y, plane.normal.z, plane.offset)
        }
    }

    /// The plane comes in registers. Storing it for this call would double the closed forms' time.
    fn fraction_by_facets(&self, x: f64, y: f64, z: f64, offset: f64) -> f64 {
        let plane = Plane { normal: Vec3::new(x, y, z), offset };
        dispatch!(Level::new(), simd => {
            let (mut volume, mut top) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, f64::MIN));
            self.for_each_fan(simd, #[inline(always)] |point| point, #[inline(always)] |triangles| {
                let facets = Facets::new(triangles, plane.normal);
                (volume, top) = (volume + facets.volume_near(plane.offset)[0], top.max(facets.heights[2]));
            });
            let dry = top.simd_gt(plane.offset).to_bitmask() != 0;
            if dry { (volume.reduce_sum() / self.volume).clamp(0.0, 1.0) } else { 1.0 }
        })
    }

    /// Visits the triangles of the faces' fans, one face a lane, with each vertex passed through
    /// `map`. Their areas are signed, so a face need not be convex.
    #[inline(always)]
    pub(super) fn for_each_fan<S: Simd>(
        &self,
        simd: S,
        map: impl Fn(Vectors<S>) -> Vectors<S>,
        mut visit: impl FnMut([Vectors<S>; 3]),
    ) {
        for rows in self.blocks.iter() {
            let apex = map(gather(simd, &self.vertices, &rows[0]));
            let mut from = map(gather(simd, &self.vertices, &rows[1]));
            for row in &rows[2..] {
                let to = map(gather(simd, &self.vertices, row));
                visit([apex, from, to]);
                from = to;
            }
        }
    }
}
