//! The moments of a solid, and of the polygons in which planes have cut it.

use nalgebra::{Matrix2, Matrix3};

use crate::geometry::{Fragment, Frame, Plane, Vec2, Vec3};

/// In local cell sizes: a corner this near to a plane lies in it.
const IN_PLANE: f64 = 1e-9;

/// A solid below at most two planes.
#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub volume: f64,
    /// ∫ x dV.
    pub moment: Vec3,
    /// Its faces in each of the planes.
    pub caps: [Patch; 2],
}

impl Part {
    pub fn of(solid: &Fragment, planes: &[Plane], size: f64) -> Self {
        let mut part = Self::default();
        for face in solid.faces() {
            let at = |corner: usize| solid.vertices[face[corner] as usize];
            let holds = |plane: &Plane| {
                (0..face.len()).all(|k| plane.height(&at(k)).abs() < IN_PLANE * size)
            };
            let cap = planes.iter().position(holds);
            for corner in 2..face.len() {
                let (a, b, c) = (at(0), at(corner - 1), at(corner));
                let (facing, sum) = (0.5 * (b - a).cross(&(c - a)), a + b + c);
                let volume = facing.dot(&a) / 3.0;
                (part.volume, part.moment) =
                    (part.volume + volume, part.moment + sum * (0.25 * volume));
                if let Some(cap) = cap {
                    let area = facing.dot(&planes[cap].normal);
                    let squares = a * a.transpose()
                        + b * b.transpose()
                        + c * c.transpose()
                        + sum * sum.transpose();
                    part.caps[cap] = part.caps[cap]
                        + Patch {
                            area,
                            facing,
                            first: sum * (area / 3.0),
                            second: squares * (area / 12.0),
                        };
                }
            }
        }
        part
    }
}

/// The integrals of 1, n, x and x xᵀ over some polygons.
#[derive(Clone, Copy, Default)]
pub(super) struct Patch {
    pub area: f64,
    pub facing: Vec3,
    first: Vec3,
    second: Matrix3<f64>,
}

impl std::ops::Add for Patch {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (area, facing) = (self.area + other.area, self.facing + other.facing);
        Self { area, facing, first: self.first + other.first, second: self.second + other.second }
    }
}

impl Patch {
    pub fn flipped(self) -> Self {
        Self { facing: -self.facing, ..self }
    }

    pub fn middle(&self) -> Vec3 {
        self.first / self.area
    }

    /// The covariance of the places.
    pub fn spread(&self) -> Matrix3<f64> {
        self.second / self.area - self.middle() * self.middle().transpose()
    }

    /// A point and the normal of the least-squares plane. Over less than a `length`, its slope is that of
    /// the polygons themselves. `axis` is the direction across a 2D mesh.
    pub fn plane(&self, axis: Option<Vec3>, length: f64) -> Option<(Vec3, Vec3)> {
        let Frame { x, y, z, .. } =
            Frame::about(Vec3::zeros(), self.facing.try_normalize(0.0)?, axis);
        let (along_x, along_y, ridge) = (self.spread() * x, self.spread() * y, length * length);
        let matrix = Matrix2::new(
            along_x.dot(&x) + ridge,
            along_x.dot(&y),
            along_x.dot(&y),
            along_y.dot(&y) + ridge,
        );
        let slope = matrix.try_inverse()? * Vec2::new(along_x.dot(&z), along_y.dot(&z));
        Some((self.middle(), z - x * slope.x - y * axis.map_or(slope.y, |_| 0.0)))
    }
}
