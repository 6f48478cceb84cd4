//! The part of a polyhedron below a smooth height field z = H(x, y).
//!
//! H is the Chebyshev interpolant of an implicit surface's heights. With q = z − H, the volume is
//! the sum over the faces of ∫ min(q, 0) n_z dA. On a face, that is an integral over the polygon of
//! inside edges and chords, and one over the sliver between each chord and its arc. Both are smooth,
//! so Gauss rules converge as fast as the interpolant.

use std::f64::consts::PI;

use smallvec::SmallVec;

use crate::geometry::faces::{Loop, clip_polygon, corner_mean, edges};
use crate::geometry::{Frame, Polyhedron, Vec3};
use crate::numerics::quadrature::gauss;

/// The degrees that are tried in turn.
const DEGREES: [usize; 2] = [7, 12];
const TERMS: usize = DEGREES[1] + 1;
/// The size of the last two degrees' terms, over the subcell's thickness. The error is far smaller.
const TOLERANCE: f64 = 2e-9;

type Square = [[f64; TERMS]; TERMS];

pub(super) struct HeightField {
    /// Of (x / half.x)ⁱ (y / half.y)ʲ, for i + j ≤ `degree`.
    coefficients: Square,
    degree: usize,
    /// One over the half widths of the box.
    scale: [f64; 2],
    /// A bound on the second derivatives in the box.
    bend: f64,
    /// A volume too small to matter.
    negligible: f64,
}

/// The root of a function near `z`, by the secant method from a first `slope`.
fn secant(level: impl Fn(f64) -> f64, mut z: f64, mut slope: f64, limits: [f64; 2]) -> Option<f64> {
    let ([precision, reach], mut value) = (limits, level(z));
    for _ in 0..16 {
        let step = -value / slope;
        z += step;
        if !(slope > 0.0 && z.abs() < reach) {
            break;
        }
        if step.abs() <= precision {
            return Some(z);
        }
        let next = level(z);
        (slope, value) = ((next - value) / step, next);
    }
    None
}

/// Applies a matrix along both axes of a table.
fn transform(matrix: &Square, table: &Square, degree: usize) -> Square {
    let pass = |table: &Square| {
        let mut result = Square::default();
        for (out, weights) in result.iter_mut().zip(matrix).take(degree + 1) {
            for (entry, row) in out.iter_mut().zip(table).take(degree + 1) {
                *entry = (0..=degree).map(|k| weights[k] * row[k]).sum();
            }
        }
        result
    };
    pass(&pass(table))
}

/// The Chebyshev coefficients of `height` on the square from −1 to 1. It is given a guess.
fn interpolate(degree: usize, height: impl Fn(f64, f64, f64) -> Option<f64>) -> Option<Square> {
    let cosines: [f64; 2 * TERMS] = std::array::from_fn(|k| (PI * k as f64 / degree as f64).cos());
    let (mut heights, mut weights) = (Square::default(), Square::default());
    let end = |k: usize| if k == 0 || k == degree { 0.5 } else { 1.0 };
    for i in 0..=degree {
        for j in 0..=degree {
            let guess = match (i, j) {
                (0, _) => heights[0][j.saturating_sub(1)],
                (_, 0) => heights[i - 1][0],
                _ => heights[i - 1][j] + heights[i][j - 1] - heights[i - 1][j - 1],
            };
            heights[i][j] = height(cosines[i], cosines[j], guess)?;
            weights[i][j] = end(i) * end(j) * cosines[i * j % (2 * degree)] * 2.0 / degree as f64;
        }
    }
    Some(transform(&weights, &heights, degree))
}

/// Row i holds the coefficient of xⁱ in each Chebyshev polynomial.
const POWERS: Square = {
    let mut powers = [[0.0; TERMS]; TERMS];
    (powers[0][0], powers[1][1]) = (1.0, 1.0);
    let mut entry = 2 * TERMS;
    while entry < TERMS * TERMS {
        let (n, i) = (entry / TERMS, entry % TERMS);
        powers[i][n] = if i > 0 { 2.0 * powers[i - 1][n - 1] } else { 0.0 } - powers[i][n - 2];
        entry += 1;
    }
    powers
};

impl HeightField {
    /// The surface `level` = 0 over the box of these `half` widths around a subcell, if a
    /// polynomial follows it. `slope` is about that of `level` along z.
    pub fn fit(
        level: impl Fn(Vec3) -> f64,
        slope: f64,
        half: Vec3,
        subcell: &Polyhedron,
    ) -> Option<Self> {
        let rounding = 16.0 * f64::EPSILON * (subcell.origin.amax() + half.max());
        let tolerance = TOLERANCE * subcell.volume / (4.0 * half.x * half.y) + 16.0 * rounding;
        let limits = [0.01 * tolerance + rounding, 4.0 * half.max()];
        let height = |x: f64, y: f64, guess| {
            secant(|z| level(Vec3::new(x * half.x, y * half.y, z)), guess, slope, limits)
        };
        for degree in DEGREES {
            let mut series = interpolate(degree, height)?;
            // The size of the terms from each total degree on.
            let mut tails = [0.0; 2 * TERMS];
            for total in (0..=2 * degree).rev() {
                let terms = total.saturating_sub(degree)..=total.min(degree);
                let size: f64 = terms.map(|i| series[i][total - i].abs()).sum();
                tails[total] = tails[total + 1] + size;
            }
            if tails[degree - 1] <= tolerance {
                let degree =
                    (1..degree).find(|&d| tails[d + 1] < 1e-4 * tolerance).unwrap_or(degree);
                for (i, row) in series.iter_mut().enumerate() {
                    row[(degree + 1).saturating_sub(i)..].fill(0.0);
                }
                let scale = [half.x.recip(), half.y.recip()];
                let coefficients = transform(&POWERS, &series, degree);
                return Some(Self::new(coefficients, degree, scale, subcell));
            }
            if tails[degree - 1] > 1e5 * tolerance {
                break;
            }
        }
        None
    }

    fn new(coefficients: Square, degree: usize, scale: [f64; 2], subcell: &Polyhedron) -> Self {
        let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
        for (i, row) in (0..).zip(&coefficients[..=degree]) {
            for (j, coefficient) in (0..).zip(&row[..=degree]) {
                xx += coefficient.abs() * f64::from(i * (i - 1)) * scale[0] * scale[0];
                xy += coefficient.abs() * f64::from(i * j) * scale[0] * scale[1];
                yy += coefficient.abs() * f64::from(j * (j - 1)) * scale[1] * scale[1];
            }
        }
        let bend = f64::max(xx, yy) + xy;
        Self { coefficients, degree, scale, bend, negligible: 1e-15 * subcell.volume }
    }

    /// q.
    #[inline]
    fn depth(&self, at: Vec3) -> f64 {
        let (x, y) = (at.x * self.scale[0], at.y * self.scale[1]);
        let row = |i: usize| {
            self.coefficients[i][..=self.degree - i].iter().rfold(0.0, |sum, term| sum * y + term)
        };
        at.z - (0..=self.degree).rfold(0.0, |sum, i| sum * x + row(i))
    }

    fn gradient(&self, at: Vec3) -> Vec3 {
        let slope = |axis: usize| {
            let step = Vec3::ith(axis, 1e-6 / self.scale[axis]);
            (self.depth(at + step) - self.depth(at - step)) / (2.0 * step[axis])
        };
        Vec3::new(slope(0), slope(1), 1.0)
    }

    /// The fraction of the subcell, whose vertices `frame` takes into the field's coordinates.
    pub fn fraction(&self, subcell: &Polyhedron, frame: &Frame) -> f64 {
        let flux = |face: &[u32]| {
            let corners = face.iter().map(|&corner| frame.local(subcell.vertices[corner as usize]));
            self.flux(&corners.collect::<Loop>())
        };
        super::snapped(subcell.faces().map(flux).sum::<f64>() / subcell.volume)
    }

    /// ∫ min(q, 0) n_z dA over a planar polygon.
    fn flux(&self, outline: &[Vec3]) -> f64 {
        let centre = corner_mean(outline);
        let area: Vec3 = edges(outline).map(|(a, b)| 0.5 * (a - centre).cross(&(b - centre))).sum();
        let arms = outline.iter().map(|corner| corner - centre);
        let farthest = arms.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        let (Some(farthest), Some(normal)) = (farthest, area.try_normalize(0.0)) else {
            return 0.0;
        };
        let (depth, gradient, radius) =
            (self.depth(centre), self.gradient(centre), farthest.norm());
        let uphill = gradient - normal * normal.dot(&gradient);
        let (rise, sag) = (uphill.norm() * radius, 0.5 * self.bend * radius * radius);
        if depth >= rise + sag {
            0.0
        } else if depth <= -(rise + sag) || (rise + sag) * area.z.abs() <= self.negligible {
            if depth < 0.0 { self.integral(outline) } else { 0.0 }
        } else if rise > 5.0 * sag {
            self.flux_across_arcs(outline, uphill / uphill.norm_squared(), radius)
        } else {
            // The face is nearly tangent to the surface.
            let half =
                |side: Vec3| self.flux(&clip_polygon(outline, |at| side.dot(&(at - centre))));
            half(farthest) + half(-farthest)
        }
    }

    /// The same, where q rises by about 1 with each step `uphill`, all over the polygon.
    fn flux_across_arcs(&self, outline: &[Vec3], uphill: Vec3, radius: f64) -> f64 {
        let ends: SmallVec<[_; 16]> = outline.iter().map(|&at| (at, self.depth(at))).collect();
        let (mut inside, mut crossings) = (Loop::new(), [Loop::new(), Loop::new()]);
        // Each stretch of the outline that is inside runs from an entry to an exit.
        for (from, to) in edges(&ends) {
            inside.extend((from.1 < 0.0).then_some(from.0));
            self.cross(from, to, 1e-3 * radius, &mut |at, entry| {
                inside.push(at);
                crossings[usize::from(entry)].push(at);
            });
        }
        // `inside` joins each exit to the next entry. The arc between them may leave the polygon,
        // but the arcs still add up to the right boundary, as they all follow one curve.
        let [exits, mut entries] = crossings;
        if ends[ends.len() - 1].1 >= 0.0 && !entries.is_empty() {
            entries.rotate_left(1);
        }
        let slivers = exits.iter().zip(&entries).map(|(&from, &to)| self.sliver(from, to, uphill));
        self.integral(&inside) + slivers.sum::<f64>()
    }

    /// Visits the roots on a segment in order, saying of each whether it leads inside. Each end
    /// comes with its q.
    fn cross(
        &self,
        from: (Vec3, f64),
        to: (Vec3, f64),
        shortest: f64,
        visit: &mut impl FnMut(Vec3, bool),
    ) {
        let edge = to.0 - from.0;
        let sag = 0.125 * self.bend * edge.xy().norm_squared();
        let changes = (from.1 < 0.0) != (to.1 < 0.0);
        let monotone = (to.1 - from.1).abs() >= 8.0 * sag;
        if !changes && (monotone || from.1.abs().min(to.1.abs()) > sag) {
            return;
        }
        if !monotone && edge.norm() > shortest {
            let middle = from.0 + 0.5 * edge;
            let middle = (middle, self.depth(middle));
            self.cross(from, middle, shortest, visit);
            self.cross(middle, to, shortest, visit);
        } else if changes {
            let slope = to.1 - from.1;
            let along = |t: f64| self.depth(from.0 + edge * t) / slope;
            let guess = -from.1 / slope;
            let root = secant(along, guess, 1.0, [1e-9, 2.0]).unwrap_or(guess);
            visit(from.0 + edge * root.clamp(0.0, 1.0), to.1 < 0.0);
        }
    }

    /// ∫ q n_z dA over a planar polygon.
    fn integral(&self, outline: &[Vec3]) -> f64 {
        let rule = gauss(self.degree.div_ceil(2) + 1);
        let triangle = |pair: &[Vec3]| {
            let (side, base) = (pair[0] - outline[0], pair[1] - pair[0]);
            let ray = |&(t, weight): &(f64, f64)| {
                let at =
                    |&(s, w): &(f64, f64)| w * s * self.depth(outline[0] + (side + base * t) * s);
                weight * rule.iter().map(at).sum::<f64>()
            };
            side.xy().perp(&base.xy()) * rule.iter().map(ray).sum::<f64>()
        };
        outline.windows(2).skip(1).map(triangle).sum()
    }

    /// ∫ q n_z dA between a chord, which has the inside on its left, and its arc.
    fn sliver(&self, from: Vec3, to: Vec3, uphill: Vec3) -> f64 {
        let chord = to - from;
        let precision = 1e-9 * chord.norm() / uphill.norm();
        let strip = |&(t, weight): &(f64, f64)| {
            let along = |s: f64| self.depth(from + chord * t + uphill * s);
            let guess = -along(0.0);
            let width = secant(along, guess, 1.0, [precision, f64::MAX]).unwrap_or(guess);
            weight * width * gauss(3).iter().map(|&(s, w)| w * along(s * width)).sum::<f64>()
        };
        uphill.xy().perp(&chord.xy()) * gauss(8).iter().map(strip).sum::<f64>()
    }
}
