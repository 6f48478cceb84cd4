//! Least squares, quadrature, smooth weights and vector lanes. Knows no geometry.

pub(crate) mod index;
pub(crate) mod lanes;
pub(crate) mod least_squares;
pub(crate) mod quadrature;
#[cfg(feature = "io")]
pub(crate) mod sets;
pub(crate) mod sparse;

pub(crate) type Vec2 = nalgebra::Vector2<f64>;
pub(crate) type Vec3 = nalgebra::Vector3<f64>;

/// Goes linearly from 0 to 1 as `value` goes from the first limit to the second.
#[inline]
pub(crate) fn ramp(value: f64, (from, to): (f64, f64)) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// Equal for equal points, to look them up by. Adding zero turns −0 into 0.
#[inline]
pub(crate) fn place_key(place: impl Into<[f64; 3]>) -> [u64; 3] {
    place.into().map(|coordinate| (coordinate + 0.0).to_bits())
}

/// Wendland's function (1 − d)⁴ (1 + 4d), for d from 0 to 1. Its integral over a line is 2/3, and
/// over a disc π/7.
#[inline(always)]
pub(crate) fn wendland<T: lanes::Real>(d: T) -> T {
    let gap = d * -1.0 + 1.0;
    (gap * gap) * (gap * gap) * (d * 4.0 + 1.0)
}
