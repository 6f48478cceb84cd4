//! Ellipsoids, as stretched unit balls.

use std::f64::consts::TAU;

use nalgebra::{Quaternion, UnitQuaternion};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Quadric, ball};
use crate::geometry::{Frame, Polyhedron, Vec3};
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(super) struct Ellipsoid {
    frame: Frame,
    semi_axes: Vec3,
}

impl Ellipsoid {
    pub fn new(centre: [f64; 3], semi_axes: [f64; 3], rotation: [f64; 3]) -> Result<Self> {
        if !semi_axes.iter().all(|axis| (1e-100..1e100).contains(axis)) {
            return Err(Error::Options(format!(
                "a shape's radii must be positive, from 1e-100 to 1e100, not {semi_axes:?}"
            )));
        }
        for (name, vector) in [("centre", centre), ("rotation", rotation)] {
            if !Vec3::from(vector).norm().is_finite() {
                let message = format!("a shape's {name} must be finite, not {vector:?}");
                return Err(Error::Options(message));
            }
        }
        let turn = UnitQuaternion::from_scaled_axis(Vec3::from(rotation));
        let [x, y, z] = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| turn * axis);
        Ok(Self { frame: Frame { origin: centre.into(), x, y, z }, semi_axes: semi_axes.into() })
    }

    pub fn standard(radius: f64, seed: u64) -> Result<Self> {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut uniform = || Vec3::from_fn(|_, _| random.random());
        let on_circle = |radius: f64, turns: f64| {
            let (sin, cos) = (TAU * turns).sin_cos();
            (radius * cos, radius * sin)
        };
        // Shoemake, "Uniform random rotations".
        let u = uniform();
        let ((w, i), (j, k)) = (on_circle(u.x.sqrt(), u.y), on_circle((1.0 - u.x).sqrt(), u.z));
        let rotation = UnitQuaternion::from_quaternion(Quaternion::new(w, i, j, k)).scaled_axis();
        let mut spheroid = Self::new([0.5; 3], [radius, radius, 0.75 * radius], rotation.into())?;

        let shift = uniform().add_scalar(-0.5);
        spheroid.frame.origin += if radius < 0.5 {
            shift * 0.5 * (0.5 - radius)
        } else {
            let u = uniform();
            let z = 2.0 * u.x - 1.0;
            let (x, y) = on_circle((1.0 - z * z).sqrt(), u.y);
            let on_surface = Vec3::new(x, y, z).component_mul(&spheroid.semi_axes);
            shift * 0.1 - spheroid.frame.vector(on_surface)
        };
        Ok(spheroid)
    }

    /// A vector in the space where the ellipsoid is the unit ball.
    fn shrink(&self, vector: Vec3) -> Vec3 {
        self.frame.components(vector).component_div(&self.semi_axes)
    }

    /// A function that is negative inside, and its greatest slope.
    pub fn level(&self, point: Vec3) -> (f64, f64) {
        (self.shrink(point - self.frame.origin).norm() - 1.0, 1.0 / self.semi_axes.min())
    }

    pub fn fraction(&self, cell: &Polyhedron) -> f64 {
        let origin = self.shrink(cell.origin - self.frame.origin);
        let vertices = cell.vertices.iter().map(|&vertex| self.shrink(vertex));
        let volume = cell.volume() / self.semi_axes.product();
        ball::fraction(origin, vertices, cell.faces(), volume)
    }

    /// The lowest and the highest corner of the box around it.
    pub fn bounds(&self) -> [Vec3; 2] {
        let reach = |axis: Vec3| self.frame.components(axis).component_mul(&self.semi_axes).norm();
        let half = Vec3::from([Vec3::x(), Vec3::y(), Vec3::z()].map(reach));
        [self.frame.origin - half, self.frame.origin + half]
    }

    pub fn quadric(&self) -> Quadric {
        let second = self.semi_axes.map(|axis| axis.powi(-2));
        Quadric { frame: self.frame, second, first: Vec3::zeros(), constant: -0.5 }
    }
}
