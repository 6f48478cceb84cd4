//! The region between a chord and an arc of the conic q = 0.
//!
//! Let q have the quadratic part Q, and let the chord have the middle m and the half vector e.
//! There ∇q = e⊥/r for some number r. With the conjugate direction w = r (Qe)⊥,
//!
//! ```text
//! q(m + s e + t w) = a (s² − 1 + t + λ t²),   a = eᵀQe,   λ = r² det Q,
//! ```
//!
//! so the region is |s| < 1, 0 < t < g(s) with g + λg² = 1 − s², and every integral over it is a
//! function of λ alone: positive for an ellipse, zero for a parabola, down to −1/4 for a hyperbola.

use super::Vec2;

/// The points m + s e + t w between a chord and its arc.
pub(crate) struct Segment {
    pub middle: Vec2,
    pub half_chord: Vec2,
    pub bulge: Vec2,
    /// e × w, the signed area element.
    pub jacobian: f64,
    pub shape: Shape,
}

/// Integrals over the region in (s, t). Those odd in s vanish.
pub(crate) struct Shape {
    pub one: f64,
    pub t: f64,
    pub tt: f64,
    pub ss: f64,
    /// Of q / a.
    pub q: f64,
}

const TERMS: usize = 26;

/// The coefficients of (−λ)ᵏ in ∫ s² g ds and ∫ g³ ds. With the Catalan numbers Cₖ and
/// Iₙ = ∫ (1 − s²)ⁿ ds, they are Cₖ (Iₖ₊₁ − Iₖ₊₂) and (Cₖ₊₂ − Cₖ₊₁) Iₖ₊₃.
const SERIES: [[f64; 2]; TERMS] = {
    let (mut catalan, mut integral) = ([1.0; TERMS + 3], [2.0; TERMS + 3]);
    let mut n = 1;
    while n < TERMS + 3 {
        catalan[n] = catalan[n - 1] * (4 * n - 2) as f64 / (n + 1) as f64;
        integral[n] = integral[n - 1] * (2 * n) as f64 / (2 * n + 1) as f64;
        n += 1;
    }
    let mut series = [[0.0; 2]; TERMS];
    let mut k = 0;
    while k < TERMS {
        series[k] = [
            catalan[k] * integral[k + 1] / (2 * k + 5) as f64,
            (catalan[k + 2] - catalan[k + 1]) * integral[k + 3],
        ];
        k += 1;
    }
    series
};

impl Shape {
    #[inline]
    pub fn new(lambda: f64) -> Self {
        let sum = |terms: &[[f64; 2]]| {
            terms.iter().rev().fold([0.0; 2], |s, c| [c[0] - lambda * s[0], c[1] - lambda * s[1]])
        };
        // Each series runs until (4λ)ᵏ is below rounding; beyond, the closed form no longer cancels.
        let [ss, g3] = match lambda.abs() {
            ..0.003 => sum(&SERIES[..8]),
            ..0.06 => sum(&SERIES),
            _ => closed_form(lambda),
        };
        // From integrating g + λg² = 1 − s², and the same times g.
        let g2 = (4.0 / 3.0 - ss - lambda * g3) / (1.0 + lambda);
        Self {
            one: 4.0 / 3.0 - lambda * g2,
            t: 0.5 * g2,
            tt: g3 * (1.0 / 3.0),
            ss,
            q: -0.5 * g2 - (2.0 / 3.0) * lambda * g3,
        }
    }
}

/// ∫ s² g ds and ∫ g³ ds, with g = (√(1 + 4λ(1 − s²)) − 1) / (2λ).
fn closed_form(lambda: f64) -> [f64; 2] {
    let k = 4.0 * lambda;
    let root = k.abs().sqrt();
    let angle = match root {
        _ if k > 0.0 => root.atan(),
        ..1.0 => root.atanh(),
        _ => 0.0, // A pair of lines: the factor 1 + k vanishes faster than the angle grows.
    };
    let scaled = (1.0 + k) * angle / root;
    let g1 = 2.0 * (scaled - 1.0) / k;
    let ss = 2.0 * ((k - 1.0 + (1.0 + k) * scaled) / (4.0 * k) - 2.0 / 3.0) / k;
    let g2 = (4.0 / 3.0 - g1) / lambda;
    [ss, (g1 - ss - g2) / lambda]
}
