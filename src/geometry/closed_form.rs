//! The fraction of a tetrahedron or a box below a level, and its inverse, in closed form.
//!
//! The formulas are those of Yang and James, "Analytic relations for reconstructing piecewise
//! linear interfaces in triangular and tetrahedral grids", and of Scardovelli and Zaleski,
//! "Analytical relations connecting linear interfaces and volume fractions in rectangular grids",
//! rearranged so that nothing cancels when the plane is parallel to an edge or a face.

use super::Vec3;

/// The lesser and the greater, in one instruction each. Both are `b` if either is NaN.
#[inline]
fn ordered(a: f64, b: f64) -> (f64, f64) {
    (if a < b { a } else { b }, if a > b { a } else { b })
}

#[inline]
fn positive(x: f64) -> f64 {
    ordered(x, 0.0).1
}

#[inline]
fn sort3(a: f64, b: f64, c: f64) -> [f64; 3] {
    let (a, b) = ordered(a, b);
    let (b, c) = ordered(b, c);
    let (a, b) = ordered(a, b);
    [a, b, c]
}

/// The root of u − u³/(3p) = c that goes to zero with c.
///
/// That is 2√p sin(⅓ asin x) with x = 3c/(2√p), and the sine is ½ − y P with y = √(1 − |x|) and
/// P² (6 − 4yP) = 1. A quartic gives P to 1e-4, and two of Newton's steps to rounding.
#[inline]
fn small_cubic_root(p: f64, c: f64) -> f64 {
    let span = 2.0 * p.sqrt();
    let y = positive(1.0 - (3.0 * c / span).abs()).sqrt();
    let square = y * y;
    let mut root = 0.408_286_35
        + 0.053_810_49 * y
        + square * (0.031_311_43 - 0.020_675_56 * y + 0.027_208_36 * square);
    for _ in 0..2 {
        let scaled = y * root;
        root -= (root * root * (6.0 - 4.0 * scaled) - 1.0) / (12.0 * root * (1.0 - scaled));
    }
    if span > 0.0 { (span * (0.5 - y * root)).copysign(c) } else { 0.0 }
}

/// A tetrahedron seen along a normal: the heights of its vertices, ascending.
pub(super) struct Tetrahedron([f64; 4]);

impl Tetrahedron {
    #[inline]
    pub fn new(vertices: &[Vec3], normal: Vec3) -> Self {
        let height = |vertex: usize| normal.dot(&vertices[vertex]);
        // In pairs, the compiler would make branches of the plain comparisons.
        let ordered = |a: f64, b: f64| (a.min(b), a.max(b));
        let ((a, b), (c, d)) = (ordered(height(0), height(1)), ordered(height(2), height(3)));
        let ((a, c), (b, d)) = (ordered(a, c), ordered(b, d));
        let (b, c) = ordered(b, c);
        Self([a, b, c, d])
    }

    /// The fraction of a simplex is a mean of those of the two without its top or its bottom vertex,
    /// weighted by where the level lies between these. That needs no branch, and the cases of the
    /// formulas are as good as random from one call to the next.
    #[inline]
    pub fn fraction(&self, level: f64) -> f64 {
        let [a, b, c, d] = self.0;
        // Unlike `clamp`, this makes zero of 0/0.
        #[allow(clippy::manual_clamp)]
        let share = |low: f64, high: f64| ((level - low) / (high - low).abs()).max(0.0).min(1.0);
        let mean = |share: f64, lower: f64, upper: f64| upper + share * (lower - upper);
        let middle = share(b, c);
        let lower = mean(share(a, c), share(a, b), middle);
        mean(share(a, d), lower, mean(share(b, d), middle, share(c, d)))
    }

    #[inline]
    pub fn level(&self, fraction: f64) -> f64 {
        let [a, b, c, d] = self.0;
        let (below, above) = (fraction * (c - a) * (d - a), (1.0 - fraction) * (d - b) * (d - a));
        if b > a && below <= (b - a) * (b - a) {
            return a + (below * (b - a)).cbrt();
        }
        if d > c && above <= (d - c) * (d - c) {
            return d - (above * (d - c)).cbrt();
        }
        // Between b and c, below = e² + 3et + 3t² − t³/i at the level b + t, with its inflection at i.
        let e = b - a;
        let i = (c - b) * (d - b) / (c - a + d - b);
        let at_inflection = e * e + i * (3.0 * e + 2.0 * i);
        b + i + small_cubic_root((e + i) * i, (below - at_inflection) / (3.0 * (e + i)))
    }
}

/// A box about the origin seen along a normal: the heights that its edges span, ascending.
pub(crate) struct Cuboid([f64; 3]);

impl Cuboid {
    #[inline]
    pub fn new(corner: Vec3, normal: Vec3) -> Self {
        let span = 2.0 * corner.component_mul(&normal).abs();
        Self(sort3(span.x, span.y, span.z))
    }

    #[inline]
    pub fn fraction(&self, level: f64) -> f64 {
        let [a, b, c] = self.0;
        // The lower half, measured from the lowest corner; the upper half is its mirror image.
        let t = positive(0.5 * (a + b + c) - level.abs()) / c;
        // In units of c. With these least spans, one formula serves a plane along an edge too.
        let (a, b) = (ordered(a / c, 1e-30).1, ordered(b / c, 1e-30).1);
        // Above the height s the section stays the same, and above u a corner has been passed.
        let s = ordered(t, a + b).0;
        let u = ordered(s, a).0;
        let cube = |x: f64| positive(x) * x * x;
        let wedge = u * (3.0 * s * (s - u) + u * u) - cube(s - b) - cube(s - 1.0);
        let half = wedge / (6.0 * a * b) + (t - s);
        let sign = 1f64.copysign(level);
        0.5 * (1.0 + sign) - sign * half
    }

    #[inline]
    pub fn level(&self, fraction: f64) -> f64 {
        let [a, b, c] = self.0;
        let half = fraction.min(1.0 - fraction);
        let (middle, scaled) = (0.5 * (a + b + c), 6.0 * b * c * half);
        let overlap = a + b - c;
        let t = if overlap <= 0.0 && 2.0 * c * half >= a + b {
            c * half + 0.5 * (a + b)
        } else if scaled < a * a {
            (a * scaled).cbrt()
        } else if scaled <= 3.0 * b * (b - a) + a * a {
            0.5 * a + (scaled / 3.0 - a * a / 12.0).sqrt()
        } else if overlap <= 0.0 || a * scaled <= 3.0 * a * b * (c - overlap) + overlap.powi(3) {
            a + b - small_cubic_root(2.0 * a * b, 0.5 * (a + b) - c * half)
        } else {
            let p = a * b - 0.25 * overlap * overlap;
            middle - small_cubic_root(p, (0.5 - half) * a * b * c / p)
        };
        (middle - t).copysign(fraction - 0.5)
    }
}
