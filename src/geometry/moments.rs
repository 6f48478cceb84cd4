//! Integrals over a patch of surface, projected on the xy plane of its frame.

use super::{Segment, Vec2};

/// Receives the outline of a projected patch, piece by piece and in any order (Green's theorem).
pub(crate) trait PatchSink {
    /// A straight piece of the outline, with the patch on its left.
    fn chord(&mut self, from: Vec2, to: Vec2);
    /// The sliver between a chord and the true, curved outline.
    fn segment(&mut self, segment: &Segment);
}

/// For callers that want the volume alone.
impl PatchSink for () {
    #[inline]
    fn chord(&mut self, _: Vec2, _: Vec2) {}
    #[inline]
    fn segment(&mut self, _: &Segment) {}
}

/// The integrals of 1, x, y, x², xy and y².
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments(pub [f64; 6]);

impl Moments {
    #[inline]
    pub fn area(&self) -> f64 {
        self.0[0]
    }

    /// The centroid, which is known to lie within `reach` of the origin; the origin itself for a
    /// patch that is lost in rounding.
    #[inline]
    pub fn centroid_within(&self, reach: f64) -> Vec2 {
        let centroid = Vec2::new(self.0[1], self.0[2]) / self.0[0];
        if centroid.norm_squared() <= reach * reach { centroid } else { Vec2::zeros() }
    }

    #[inline]
    fn add(&mut self, scale: f64, terms: [f64; 6]) {
        self.0 = std::array::from_fn(|k| self.0[k] + scale * terms[k]);
    }
}

impl PatchSink for Moments {
    /// The triangle between the origin and the chord.
    #[inline]
    fn chord(&mut self, p: Vec2, q: Vec2) {
        let sum = p + q;
        self.add(
            p.perp(&q),
            [
                0.5,
                sum.x * (1.0 / 6.0),
                sum.y * (1.0 / 6.0),
                (sum.x * sum.x - p.x * q.x) * (1.0 / 12.0),
                (sum.x * sum.y + p.x * p.y + q.x * q.y) * (1.0 / 24.0),
                (sum.y * sum.y - p.y * q.y) * (1.0 / 12.0),
            ],
        );
    }

    #[inline]
    fn segment(&mut self, segment: &Segment) {
        let Segment { middle: m, half_chord: e, bulge: w, shape, .. } = segment;
        let first = m * shape.one + w * shape.t;
        let second = |i: usize, j: usize| {
            m[i] * first[j] + w[i] * (m[j] * shape.t + w[j] * shape.tt) + e[i] * e[j] * shape.ss
        };
        self.add(
            segment.jacobian,
            [shape.one, first.x, first.y, second(0, 0), second(0, 1), second(1, 1)],
        );
    }
}
