//! The fraction of a tetrahedron or a box below a level, and its inverse, in closed form.
//!
//! The formulas are those of Yang and James, "Analytic relations for reconstructing piecewise
//! linear interfaces in triangular and tetrahedral grids", and of Scardovelli and Zaleski,
//! "Analytical relations connecting linear interfaces and volume fractions in rectangular grids",
//! rearranged so that nothing cancels when the plane is parallel to an edge or a face.

use super::Vec3;

#[inline]
fn ordered(a: f64, b: f64) -> (f64, f64) {
    (if a < b { a } else { b }, if a < b { b } else { a })
}

#[inline]
fn sort3(a: f64, b: f64, c: f64) -> [f64; 3] {
    let (a, b) = ordered(a, b);
    let (b, c) = ordered(b, c);
    let (a, b) = ordered(a, b);
    [a, b, c]
}

/// Chooses without a branch: which case holds is as good as random from one call to the next.
#[inline]
fn pick<T>(condition: bool, yes: T, no: T) -> T {
    std::hint::select_unpredictable(condition, yes, no)
}

/// The root of u − u³/(3p) = c that goes to zero with c.
///
/// That is 2√p sin(⅓ asin x) with x = 3c/(2√p), and the sine is ½ − y P with y = √(1 − |x|) and
/// P² (6 − 4yP) = 1. A quartic gives P to 1e-4, and two of Newton's steps to rounding.
#[inline]
fn small_cubic_root(p: f64, c: f64) -> f64 {
    let span = 2.0 * p.sqrt();
    let y = ordered(0.0, 1.0 - (3.0 * c / span).abs()).1.sqrt();
    let square = y * y;
    let mut root = 0.408_286_35
        + 0.053_810_49 * y
        + square * (0.031_311_43 - 0.020_675_56 * y + 0.027_208_36 * square);
    for _ in 0..2 {
        let scaled = y * root;
        root -= (root * root * (6.0 - 4.0 * scaled) - 1.0) / (12.0 * root * (1.0 - scaled));
    }
    pick(span > 0.0, (span * (0.5 - y * root)).copysign(c), 0.0)
}

/// A tetrahedron seen along a normal: the heights of its vertices, ascending.
pub(super) struct Tetrahedron([f64; 4]);

impl Tetrahedron {
    #[inline]
    pub fn new(vertices: &[Vec3], normal: Vec3) -> Self {
        let height = |vertex: usize| normal.dot(&vertices[vertex]);
        let ((a, b), (c, d)) = (ordered(height(0), height(1)), ordered(height(2), height(3)));
        let ((a, c), (b, d)) = (ordered(a, c), ordered(b, d));
        let (b, c) = ordered(b, c);
        Self([a, b, c, d])
    }

    #[inline]
    pub fn fraction(&self, level: f64) -> f64 {
        let [a, b, c, d] = self.0;
        let (p, q, r, s) = (level - a, level - b, c - level, d - level);
        let pq = p * q;
        let middle = pq * (pq + (p + q) * (r + s)) + (p * p + pq + q * q) * r * s;
        let (bottom, top) = ((b - a) * (c - a), (d - b) * (d - c));
        let (low, high) = (q <= 0.0, r <= 0.0);
        let above = pick(low, p * p * p, pick(high, top * (d - a) - s * s * s, middle));
        let below = pick(low, bottom, pick(high, top, (c - a) * (c - b) * (d - b))) * (d - a);
        pick(p <= 0.0, 0.0, pick(s <= 0.0, 1.0, ordered(ordered(0.0, above / below).1, 1.0).0))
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
        let positive = |x: f64| ordered(x, 0.0).1;
        let t = positive(0.5 * (a + b + c) - level.abs());
        let cube = |x: f64| positive(x) * x * x;
        // With a = 0 the first case cannot hold, and nothing is divided by a.
        let sliver = pick(a > 0.0, a, 1.0);
        let wedge =
            sliver * (3.0 * t * (t - a) + a * a) - pick(a > 0.0, cube(t - b) + cube(t - c), 0.0);
        let (corner, slab) = (t < a, t >= a + b);
        let half = pick(slab, t - 0.5 * (a + b), pick(corner, t * t * t, wedge))
            / pick(slab, c, ordered(6.0 * sliver * b * c, f64::MIN_POSITIVE).1);
        pick(level > 0.0, 1.0 - half, half)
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
