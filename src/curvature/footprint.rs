//! What the terms above degree two add to the volume below a surface, to first order in them.

use super::polynomial::PolynomialSurface;
use crate::geometry::{Moments, OutlineSink, Segment};
use crate::numerics::lanes::{Real, perp};
use crate::numerics::quadrature::gauss;

/// The points of a segment, each with its place s along the chord, its place along the bulge, and its
/// weight. Two lie at s = ±√(1/5).
const COARSE_RULE: [(f64, f64, f64); 2] =
    [(-0.447_213_595_499_957_9, 0.4, 1.0), (0.447_213_595_499_957_9, 0.4, 1.0)];
/// Gauss's rule for the weight 1 − s², at 0 and ±√(3/7), times his two points across, at ½ ± √(1/12).
const FINE_RULE: [(f64, f64, f64); 6] = {
    let (s, low, high) =
        (0.654_653_670_707_977_1, 0.211_324_865_405_187_13, 0.788_675_134_594_812_9);
    let (depth, outer, middle) = (4.0 / 7.0, 7.0 / 30.0, 8.0 / 15.0);
    [
        (-s, depth * low, outer),
        (-s, depth * high, outer),
        (0.0, low, middle),
        (0.0, high, middle),
        (s, depth * low, outer),
        (s, depth * high, outer),
    ]
};

/// The part of a surface within a cell, projected on its xy plane: its moments, and the integral
/// over it of the terms above degree two.
///
/// A `FINE` one takes more points in each curved segment of the outline.
#[derive(Clone, Copy)]
pub(crate) struct Footprint<'a, const FINE: bool = false> {
    surface: &'a PolynomialSurface,
    pub moments: Moments,
    pub higher: f64,
    /// Whether the surface has any such terms.
    has_higher: bool,
    rule: [(f64, f64); 3],
}

impl<const FINE: bool> AsRef<Moments> for Footprint<'_, FINE> {
    fn as_ref(&self) -> &Moments {
        &self.moments
    }
}

impl<'a, const FINE: bool> Footprint<'a, FINE> {
    #[inline]
    pub fn new(surface: &'a PolynomialSurface) -> Self {
        let has_higher = surface.coefficients[6..].iter().any(|&coefficient| coefficient != 0.0);
        let rule = gauss(3);
        Self {
            surface,
            moments: Moments::default(),
            higher: 0.0,
            has_higher,
            rule: [rule[0], rule[1], rule[2]],
        }
    }

    /// The true area over the projected one: √(1 + the mean of |∇f|²).
    pub fn stretch(&self) -> f64 {
        let [area, x, y, xx, xy, yy] = self.moments.0;
        let [_, a1, a2, a3, a4, a5, ..] = self.surface.coefficients;
        let square = |c: f64, p: f64, q: f64| {
            c * (c * area + 2.0 * (p * x + q * y)) + p * (p * xx + 2.0 * q * xy) + q * q * yy
        };
        (1.0 + ((square(a1, 2.0 * a3, a4) + square(a2, a4, 2.0 * a5)) / area).max(0.0)).sqrt()
    }
}

impl<const FINE: bool> OutlineSink for Footprint<'_, FINE> {
    /// A form of degree k integrates over the triangle (0, p, q) to (p × q)/(k + 2) times its mean
    /// along the chord, which Gauss's three points give exactly.
    #[inline(always)]
    fn chord<T: Real>(&mut self, p: [T; 2], q: [T; 2]) {
        self.moments.chord(p, q);
        if self.has_higher {
            let mut mean = p[0] * 0.0;
            for (t, weight) in self.rule {
                let (cubic, quartic) =
                    self.surface.higher_terms([p[0] + (q[0] - p[0]) * t, p[1] + (q[1] - p[1]) * t]);
                mean = mean + cubic * (weight / 5.0) + quartic * (weight / 6.0);
            }
            self.higher += (perp(p, q) * mean).total();
        }
    }

    /// A segment is thin, so two points along it serve. What they miss makes the result depend
    /// slightly on the order in which a cell lists its faces.
    #[inline(always)]
    fn segment<T: Real>(&mut self, segment: &Segment<T>) {
        self.moments.segment(segment);
        if self.has_higher {
            let Segment { middle: m, half_chord: e, bulge: w, jacobian, shape } = segment;
            let mut sum = m[0] * 0.0;
            for &(s, t, weight) in if FINE { &FINE_RULE[..] } else { &COARSE_RULE[..] } {
                let (cubic, quartic) = self
                    .surface
                    .higher_terms([m[0] + w[0] * t + e[0] * s, m[1] + w[1] * t + e[1] * s]);
                sum = sum + cubic * weight + quartic * weight;
            }
            self.higher += 0.5 * (*jacobian * shape.one * sum).total();
        }
    }
}
