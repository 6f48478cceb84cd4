//! The nearest point of a quadric surface.

use nalgebra::Matrix3;

use super::SurfacePoint;
use crate::geometry::{Frame, Paraboloid, Plane, Vec3};

/// The surface g = Σ (second xᵢ² / 2 + first xᵢ) + constant = 0 in a frame; the fluid has g < 0.
pub(super) struct Quadric {
    pub frame: Frame,
    pub second: Vec3,
    pub first: Vec3,
    pub constant: f64,
}

impl Quadric {
    pub fn plane(plane: &Plane) -> Self {
        let frame = Frame::new(Vec3::zeros(), plane.normal);
        Self { frame, second: Vec3::zeros(), first: Vec3::z(), constant: -plane.offset }
    }

    /// Turns the frame about its axis until the term in xy is gone.
    pub fn paraboloid(&Paraboloid { frame, coefficients }: &Paraboloid) -> Self {
        let [a0, a1, a2, a3, a4, a5] = coefficients;
        let (sin, cos) = (0.5 * a4.atan2(a3 - a5)).sin_cos();
        let (x, y) = (frame.x * cos + frame.y * sin, frame.y * cos - frame.x * sin);
        let spread = a4.hypot(a3 - a5);
        Self {
            frame: Frame { x, y, ..frame },
            second: -Vec3::new(a3 + a5 + spread, a3 + a5 - spread, 0.0),
            first: Vec3::new(-a1 * cos - a2 * sin, a1 * sin - a2 * cos, 1.0),
            constant: -a0,
        }
    }

    /// The quadric with this value and these derivatives at `origin`. Jacobi's rotations find the
    /// Hessian's axes.
    pub fn taylor(origin: Vec3, value: f64, gradient: Vec3, hessian: Matrix3<f64>) -> Self {
        let mut axes = [Vec3::x(), Vec3::y(), Vec3::z()];
        let form = |a: Vec3, b: Vec3| a.dot(&(hessian * b));
        for (i, j) in [(0, 1), (0, 2), (1, 2)].into_iter().cycle().take(15) {
            let (a, b) = (axes[i], axes[j]);
            if form(a, b) != 0.0 {
                let angle = 0.5 * (2.0 * form(a, b) / (form(a, a) - form(b, b))).atan();
                let (sin, cos) = angle.sin_cos();
                (axes[i], axes[j]) = (a * cos + b * sin, b * cos - a * sin);
            }
        }
        let frame = Frame { origin, x: axes[0], y: axes[1], z: axes[2] };
        let second = axes.map(|axis| form(axis, axis)).into();
        Self { frame, second, first: frame.components(gradient), constant: value }
    }

    fn value(&self, at: Vec3) -> f64 {
        at.dot(&(0.5 * self.second.component_mul(&at) + self.first)) + self.constant
    }

    fn gradient(&self, at: Vec3) -> Vec3 {
        self.second.component_mul(&at) + self.first
    }

    /// With the sign of g chosen positive at p, the nearest point is xᵢ = pᵢ − ∂ᵢg(p) / (u + secondᵢ)
    /// for the one Lagrange multiplier 1/u that gives g = 0 and leaves every divisor positive.
    pub fn nearest(&self, point: Vec3) -> SurfacePoint {
        let start = self.frame.local(point);
        let side = self.value(start).signum();
        let (mut gradient, second) = (side * self.gradient(start), side * self.second);
        let (weakest, lowest) = second.argmin();
        if gradient[weakest] == 0.0 {
            // On a plane of symmetry two points may be equally near: lean towards one.
            gradient[weakest] = 1e-30 * gradient.amax().max(lowest.abs().sqrt());
        }
        let divisors = second.add_scalar(-lowest.min(0.0));
        let foot = |u: u64| start - gradient.component_div(&divisors.add_scalar(f64::from_bits(u)));
        // Positive numbers are ordered as their bits, so this bisection needs no scale.
        let (mut low, mut high) = (0, f64::INFINITY.to_bits());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if side * self.value(foot(middle)) >= 0.0 { &mut high } else { &mut low }) = middle;
        }
        self.describe(foot(high))
    }

    /// The principal curvatures are the eigenvalues of g's Hessian in the tangent plane, over |∇g|.
    fn describe(&self, at: Vec3) -> SurfacePoint {
        let gradient = self.gradient(at);
        let Frame { x, y, z, .. } = Frame::new(at, gradient.normalize());
        let form = |a: Vec3, b: Vec3| a.dot(&self.second.component_mul(&b)) / gradient.norm();
        let mean = 0.5 * (form(x, x) + form(y, y));
        let spread = form(x, y).hypot(form(x, x) - mean);
        SurfacePoint {
            point: self.frame.point(at).into(),
            normal: self.frame.vector(z).into(),
            principal_curvatures: [mean + spread, mean - spread],
        }
    }
}
