//! The polynomial that has given means over N + 1 intervals (Evrard et al., eqs. 15 and 16).
//!
//! The system of the 3D case (eq. 26) is the Kronecker product of two of these, so it is never formed.

use nalgebra::DMatrix;

/// The highest degree N.
pub(crate) const MAX_ORDER: usize = 10;
/// The most intervals along one side of a stencil.
pub(crate) const WIDTH: usize = MAX_ORDER + 1;

/// What each interval's mean adds to the polynomial's value, slope and second derivative at zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weights([[f64; 3]; WIDTH]);

/// A height function and its derivatives at the origin: f, f_x, f_y, f_xx, f_xy and f_yy.
pub(crate) type Derivatives = [f64; 6];

impl Weights {
    /// Of the direction in which a 2D mesh does not vary.
    pub const CONSTANT: Self = {
        let mut weights = [[0.0; 3]; WIDTH];
        weights[0][0] = 1.0;
        Self(weights)
    };

    /// For up to [`WIDTH`] intervals that do not overlap, in any order and with any gaps.
    ///
    /// The basis is Legendre's over the span of the intervals. The polynomial is the same as with
    /// the paper's monomials, whose matrix is nearly singular at high degrees.
    pub fn new(intervals: &[[f64; 2]]) -> Self {
        let count = intervals.len();
        if count == 1 {
            return Self::CONSTANT;
        }
        let (low, high) = intervals
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), [from, to]| (from.min(low), to.max(high)));
        let (middle, scale) = (0.5 * (low + high), 2.0 / (high - low));

        // Row n says that the weights reproduce the derivatives of Pₙ from its means.
        let means = intervals.iter().flat_map(|interval| {
            let [from, to] = interval.map(|x| (x - middle) * scale);
            legendre_means(from, to).take(count)
        });
        let factors = DMatrix::from_iterator(count, count, means).lu();
        let derivatives = legendre(-middle * scale).take(count);
        let derivatives =
            derivatives.flat_map(|[p, slope, bend]| [p, slope * scale, bend * scale * scale]);
        let mut solution = DMatrix::from_row_iterator(count, 3, derivatives);
        // Means over separate intervals always determine the polynomial.
        factors.solve_mut(&mut solution);
        let mut weights = [[0.0; 3]; WIDTH];
        (0..count).for_each(|k| weights[k] = [0, 1, 2].map(|order| solution[(k, order)]));
        Self(weights)
    }

    /// The value, slope and second derivative of the polynomial with these means.
    #[inline]
    fn apply(&self, means: impl Iterator<Item = f64>) -> [f64; 3] {
        let terms = means.zip(&self.0);
        terms.fold([0.0; 3], |sum, (mean, weights)| [0, 1, 2].map(|d| sum[d] + mean * weights[d]))
    }
}

/// Evrard's polynomial of degree N in x and in y through `height(i, j)`, with `counts` of each.
#[inline]
pub(crate) fn tensor_product(
    [x, y]: [&Weights; 2],
    counts: [usize; 2],
    height: impl Fn(usize, usize) -> f64,
) -> Derivatives {
    let mut sum = [0.0; 6];
    for (j, [value, slope, bend]) in y.0[..counts[1]].iter().enumerate() {
        let [f, fx, fxx] = x.apply((0..counts[0]).map(|i| height(i, j)));
        let terms = [f * value, fx * value, f * slope, fxx * value, fx * slope, f * bend];
        sum = std::array::from_fn(|k| sum[k] + terms[k]);
    }
    sum
}

/// The classical quadratic through 3 × 3 heights, of which `height(0, 0)` is the one at the origin:
/// only the mixed derivative reads the corners. On a uniform grid these are central differences.
#[inline]
pub(crate) fn classical(
    [x, y]: [&Weights; 2],
    height: impl Fn(usize, usize) -> f64,
) -> Derivatives {
    let rows = [0, 1, 2].map(|j| x.apply((0..3).map(|i| height(i, j))));
    let [along_x, fx, fxx] = rows[0];
    let [along_y, fy, fyy] = y.apply((0..3).map(|j| height(0, j)));
    let [_, fxy, _] = y.apply(rows.iter().map(|row| row[1]));
    [along_x + along_y - height(0, 0), fx, fy, fxx, fxy, fyy]
}

/// [`classical`], with the outer rows of heights blended into the second derivatives:
/// f_xx + c Δy² f_xxyy and f_yy + c Δx² f_xxyy, for the `widths` Δx and Δy.
///
/// Where both slopes are near 1, the central difference for f_xy errs by far more than those for f_xx
/// and f_yy: on a sphere the curvature is off by 5 (h/R)² at slopes of 1 and by 15 at 1.2, against 0.4
/// elsewhere. c = 0.11 |f_x f_y| cancels that. Its limit of 1/7 is the constant filter of Basilisk.
#[inline]
pub(super) fn blended(
    [x, y]: [&Weights; 2],
    widths: [f64; 2],
    height: impl Fn(usize, usize) -> f64,
) -> Derivatives {
    let [f, fx, fy, fxx, fxy, fyy] = classical([x, y], &height);
    let [.., fxxyy] = y.apply((0..3).map(|j| x.apply((0..3).map(|i| height(i, j)))[2]));
    let blend = (0.11 * (fx * fy).abs()).min(1.0 / 7.0) * fxxyy;
    [f, fx, fy, fxx + blend * widths[1].powi(2), fxy, fyy + blend * widths[0].powi(2)]
}

/// P₀, P₁ and so on at `x`, each with its first two derivatives.
fn legendre(x: f64) -> impl Iterator<Item = [f64; 3]> {
    (0..).scan(([0.0; 3], [1.0, 0.0, 0.0]), move |(before, now), n: i32| {
        let (n, [p, slope, bend]) = (f64::from(n), *now);
        let value = ((2.0 * n + 1.0) * x * p - n * before[0]) / (n + 1.0);
        *before = *now;
        *now = [value, (n + 1.0) * p + x * slope, (n + 2.0) * slope + x * bend];
        Some(*before)
    })
}

/// The means of P₀, P₁ and so on over an interval: (Dₙ₊₁ − Dₙ₋₁) / (2n + 1), where Dₙ is the divided
/// difference of Pₙ. That has a recurrence of its own, so nothing cancels on a short interval.
fn legendre_means(from: f64, to: f64) -> impl Iterator<Item = f64> {
    legendre(from).zip(0..).scan((0.0, 0.0), move |(before, now), ([p, ..], n): (_, i32)| {
        let n = f64::from(n);
        let next = ((2.0 * n + 1.0) * (p + to * *now) - n * *before) / (n + 1.0);
        let mean = (next - *before) / (2.0 * n + 1.0);
        (*before, *now) = (*now, next);
        Some(mean)
    })
}
