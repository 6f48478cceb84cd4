//! The nearest point of an implicit surface, from the function's values alone.

use nalgebra::{Matrix3, Matrix3x4};

use super::{Quadric, SurfacePoint};
use crate::geometry::Vec3;

type Function<'a> = &'a dyn Fn(Vec3) -> f64;

/// Moves to the nearest point of the function's Taylor quadric, again and again. Should that not
/// settle, as it may not far from the surface, it ends on the surface near where it has come to.
pub(super) fn nearest(function: Function, point: Vec3) -> SurfacePoint {
    const STEPS: usize = 60;
    let mut found = SurfacePoint { point: point.into(), ..SurfacePoint::NOWHERE };
    for count in 0..STEPS + 20 {
        let at = Vec3::from(found.point);
        let (value, scale) = (function(at), scale(function, at));
        let jet = derivatives(function, at, value, scale);
        let hessian = Matrix3::from(jet.fixed_columns::<3>(1)) / (scale * scale);
        // Without its bend along the normal the quadric is a paraboloid, which has one sheet.
        let normal = jet.column(0).normalize();
        let across = Matrix3::identity() - normal * normal.transpose();
        let quadric = Quadric::taylor(at, value, jet.column(0) / scale, across * hessian * across);
        let next = quadric.nearest(if count < STEPS { point } else { at });
        let step = Vec3::from(next.point) - at;
        if !(step.norm() + next.curvature()).is_finite() {
            break;
        }
        if step.norm() <= 1e-11 * scale + 8.0 * f64::EPSILON * at.amax() {
            return next;
        }
        found = SurfacePoint { point: (at + step.cap_magnitude(4.0 * scale)).into(), ..next };
    }
    found
}

/// A length over which the function stays nearly linear, but not much less than the longest.
fn scale(function: Function, at: Vec3) -> f64 {
    let centre = function(at);
    let slopes = |step: f64| {
        nalgebra::Vector6::from_fn(|k, _| {
            (function(at + Vec3::ith(k % 3, if k < 3 { step } else { -step })) - centre) / step
        })
    };
    let mut step = (1e-8 * at.amax()).max(1e-11);
    let (mut before, mut change) = (slopes(step), 0.0);
    for _ in 0..18 {
        let next = slopes(4.0 * step);
        // While the function is nearly linear the change grows with the step. Once it stops, the step
        // has passed the wavelength of a ripple, however small that is beside the slope.
        let last_change = std::mem::replace(&mut change, (next - before).norm());
        let rippled = change < 2.0 * last_change && last_change > 1e-3 * next.norm();
        let steady = change <= 0.2 * next.norm() && !rippled;
        // Differences that rounding has spoilt say nothing yet.
        if !steady && before.amax() * step >= 1e-12 * centre.abs() {
            return if rippled { 0.25 * step } else { step };
        }
        (step, before) = (4.0 * step, next);
    }
    step
}

/// The gradient and the three columns of the Hessian, in units of `scale`. Central differences at
/// ever shorter steps are extrapolated, and the most consistent entry is kept (Ridders, "Accurate
/// computation of F′(x) and F′(x) F″(x)").
fn derivatives(function: Function, at: Vec3, centre: f64, scale: f64) -> Matrix3x4<f64> {
    const SHRINK: f64 = 1.6;
    let differences = |step: f64| {
        let along = |direction: Vec3| {
            let arm = direction * (step * scale);
            let (ahead, behind) = (function(at + arm) - centre, function(at - arm) - centre);
            ((ahead - behind) / (2.0 * step), (ahead + behind) / (step * step))
        };
        let mut jet = Matrix3x4::zeros();
        for i in 0..3 {
            (jet[(i, 0)], jet[(i, i + 1)]) = along(Vec3::ith(i, 1.0));
        }
        for (i, j) in [(0, 1), (0, 2), (1, 2)] {
            let diagonal = along(Vec3::ith(i, 1.0) + Vec3::ith(j, 1.0)).1;
            let mixed = 0.5 * (diagonal - jet[(i, i + 1)] - jet[(j, j + 1)]);
            (jet[(i, j + 1)], jet[(j, i + 1)]) = (mixed, mixed);
        }
        jet
    };
    let mut row = vec![differences(1.0)];
    let (mut best, mut least) = (row[0], f64::INFINITY);
    for level in 1..8 {
        let mut entry = differences(SHRINK.powi(-level));
        for (order, earlier) in (1..).zip(&mut row) {
            let change = entry - std::mem::replace(earlier, entry);
            entry += change / (SHRINK.powi(2 * order) - 1.0);
            if change.norm() < least {
                (best, least) = (entry, change.norm());
            }
        }
        row.push(entry);
    }
    best
}
