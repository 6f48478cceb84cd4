//! The translations, rotations and reflections that map a domain onto its images.

use nalgebra::{Matrix3, Rotation3, Unit};

use crate::geometry::{Bounds, Vec3};

/// x → `matrix` x + `shift`, with an orthogonal matrix.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Isometry {
    pub matrix: Matrix3<f64>,
    pub shift: Vec3,
}

impl Isometry {
    pub fn identity() -> Self {
        Self::translation(Vec3::zeros())
    }

    pub fn translation(shift: Vec3) -> Self {
        Self { matrix: Matrix3::identity(), shift }
    }

    /// In the plane through `point` with this unit normal.
    pub fn reflection(point: Vec3, normal: Vec3) -> Self {
        Self {
            matrix: Matrix3::identity() - 2.0 * normal * normal.transpose(),
            shift: normal * (2.0 * normal.dot(&point)),
        }
    }

    /// The turn about `axis` that takes `from` to the direction of `to`, then the shift that takes
    /// `start` to `end`.
    pub fn turn(axis: Unit<Vec3>, [from, to]: [Vec3; 2], [start, end]: [Vec3; 2]) -> Self {
        let angle =
            axis.dot(&from.cross(&to)).atan2(from.dot(&to) - axis.dot(&from) * axis.dot(&to));
        let matrix = Rotation3::from_axis_angle(&axis, angle).into_inner();
        Self { matrix, shift: end - matrix * start }
    }

    pub fn inverse(&self) -> Self {
        Self { matrix: self.matrix.transpose(), shift: -self.matrix.tr_mul(&self.shift) }
    }

    /// This one after `first`.
    pub fn after(&self, first: &Self) -> Self {
        Self { matrix: self.matrix * first.matrix, shift: self.point(first.shift) }
    }

    #[inline]
    pub fn point(&self, point: Vec3) -> Vec3 {
        self.matrix * point + self.shift
    }

    #[inline]
    pub fn vector(&self, vector: Vec3) -> Vec3 {
        self.matrix * vector
    }

    /// Whether it turns a right hand into a left.
    pub fn is_mirrored(&self) -> bool {
        self.matrix.determinant() < 0.0
    }

    /// A box around the image of a box.
    pub fn bounds(&self, [low, high]: Bounds) -> Bounds {
        let (centre, half) =
            (self.point(0.5 * (low + high)), self.matrix.abs() * (0.5 * (high - low)));
        [centre - half, centre + half]
    }

    /// Whether the two move a box alike, to within the rounding of a file's coordinates.
    pub fn resembles(&self, other: &Self, bounds: Bounds) -> bool {
        let apart = (self.point(bounds[0]) - other.point(bounds[0])).abs();
        (self.matrix - other.matrix).amax() < 1e-3 && apart.amax() < rounding(bounds)
    }

    /// Whether each coordinate axis maps onto itself.
    pub fn keeps_axes(&self) -> bool {
        (self.matrix.abs() - Matrix3::identity()).amax() < 1e-12
    }
}

/// How far apart two images of a box may lie and still be the same: far less than its thinnest side
/// that is not flat.
pub(super) fn rounding([low, high]: Bounds) -> f64 {
    let (sides, longest) = (high - low, (high - low).max());
    let thinnest =
        sides.iter().copied().filter(|&side| side > 1e-9 * longest).fold(longest, f64::min);
    1e-3 * longest.min(1e2 * thinnest)
}
