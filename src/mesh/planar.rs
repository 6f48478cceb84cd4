//! Two-dimensional meshes: polygons in a plane, and 3D meshes one cell thick.
//!
//! A polygon is loaded as a prism about its plane, so the 3D kernels serve both.

use smallvec::SmallVec;

use crate::geometry::Vec3;
use crate::geometry::faces::Loop;

/// How a 2D mesh lies in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Planar {
    /// The unit vector along which nothing varies.
    pub axis: Vec3,
    /// `axis · x` on the mid-plane.
    pub level: f64,
    /// Of the cells as they are loaded.
    pub thickness: f64,
    /// The cells are polygons, and the thickness is ours: volumes are reported as areas, and areas
    /// as lengths.
    pub polygons: bool,
}

impl Planar {
    /// The plane of these polygons, if they share one.
    pub(super) fn of_polygons(polygons: impl Iterator<Item = Loop> + Clone) -> Option<Self> {
        let (mut sum, mut count) = (Vec3::zeros(), 0.0);
        for polygon in polygons.clone() {
            let area = area_vector(&polygon);
            sum += area * 1f64.copysign(area.dot(&sum));
            count += 1.0;
        }
        let axis = tidy(sum)?;
        let thickness = (sum.norm() / count).sqrt();
        let (low, high, slack) = span(axis, polygons.flatten());
        let plane = Self { axis, level: 0.5 * (low + high), thickness, polygons: true };
        (high - low <= 1e-4 * thickness + slack).then_some(plane)
    }

    /// The layer across `normal`, if every cell, given by its corners, is a right prism through it.
    pub(super) fn of_layer(
        normal: Vec3,
        mut cells: impl Iterator<Item = Loop> + Clone,
    ) -> Option<Self> {
        let axis = tidy(normal)?;
        let (low, high, slack) = span(axis, cells.clone().next()?.into_iter());
        let tolerance = 1e-5 * (high - low) + slack.min(1e-2 * (high - low));
        let is_prism = |corners: Loop| {
            let (mut balance, mut shear) = (0, Vec3::zeros());
            let on_a_side = corners.iter().all(|corner| {
                let side = if axis.dot(corner) < 0.5 * (low + high) { -1 } else { 1 };
                balance += side;
                shear += (corner - corners[0]) * f64::from(side);
                (axis.dot(corner) - if side < 0 { low } else { high }).abs() <= tolerance
            });
            let is_upright = shear.cross(&axis).norm() <= tolerance * corners.len() as f64;
            on_a_side && balance == 0 && is_upright
        };
        let layer =
            Self { axis, level: 0.5 * (low + high), thickness: high - low, polygons: false };
        cells.all(is_prism).then_some(layer)
    }

    /// The nearest point of the mid-plane.
    #[inline]
    pub fn project(&self, point: Vec3) -> Vec3 {
        point + self.axis * (self.level - self.axis.dot(&point))
    }

    /// The part of a vector that lies in the plane.
    #[inline]
    pub fn flatten(&self, vector: Vec3) -> Vec3 {
        vector - self.axis * self.axis.dot(&vector)
    }

    /// The corners of a polygon's prism: those below the plane, then those above.
    pub(super) fn extrude(&self, polygon: &[Vec3]) -> Loop {
        let layer = |side: f64| {
            polygon.iter().map(move |&p| self.project(p) + self.axis * (side * self.thickness))
        };
        layer(-0.5).chain(layer(0.5)).collect()
    }
}

/// The faces of the prism that [`Planar::extrude`] makes.
pub(super) struct PrismFaces(SmallVec<[u32; 96]>);

impl PrismFaces {
    pub fn new(corners: usize) -> Self {
        let n = corners as u32;
        let sides = (0..n).flat_map(|i| [i, (i + 1) % n, (i + 1) % n + n, i + n]);
        Self((0..n).rev().chain(n..2 * n).chain(sides).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        let (ends, sides) = self.0.split_at(self.0.len() / 3);
        ends.chunks(ends.len() / 2).chain(sides.chunks(4))
    }
}

pub(super) fn area_vector(polygon: &[Vec3]) -> Vec3 {
    polygon.windows(2).map(|pair| 0.5 * (pair[0] - polygon[0]).cross(&(pair[1] - polygon[0]))).sum()
}

/// The area vector of a face, or of an edge of a 2D mesh per unit of thickness.
pub(crate) fn face_area(corners: &[Vec3], planar: Option<&Planar>) -> Vec3 {
    match (corners, planar) {
        ([from, to], Some(planar)) => (to - from).cross(&planar.axis),
        _ => area_vector(corners),
    }
}

/// A unit vector with its largest component positive, and exactly an axis when it nearly is one.
fn tidy(vector: Vec3) -> Option<Vec3> {
    let unit = vector.try_normalize(0.0)?;
    let unit = unit * unit[unit.iamax()].signum();
    Some(unit.map(|component| if component.abs() < 1e-9 { 0.0 } else { component }).normalize())
}

/// The least and greatest `axis · x`, and what single precision may have added to their difference.
fn span(axis: Vec3, points: impl Iterator<Item = Vec3>) -> (f64, f64, f64) {
    points.fold((f64::MAX, f64::MIN, 0.0), |(low, high, slack), point| {
        let height = axis.dot(&point);
        (low.min(height), high.max(height), f64::max(slack, 3e-7 * axis.abs().dot(&point.abs())))
    })
}
