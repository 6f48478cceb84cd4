//! Weighted least-squares polynomials through the cloud, for a cluster of cells at once.
//!
//! Each cell has one lane of a vector register, and each neighbour is broadcast to all lanes, so
//! nothing is gathered or summed across lanes. The normal equations are built from the power sums
//! Σ w xⁱ yʲ, which their entries share. Monomials are ordered by degree, so one Cholesky factor
//! L serves every lower degree as well: with u = L⁻¹b, dropping the last entries of u drops the last
//! monomials, and raises the sum of squared residuals by those entries' squares.

// The kernels index several arrays by powers and by matrix rows, as the formulas do.
#![allow(clippy::needless_range_loop)]

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::fit::{Fit, Model, Query};
use super::tuning::*;
use crate::curvature::polynomial::{POWERS, terms};
use crate::interface::{LANES, Point, Stacking, Stencil};
use crate::mesh::Planar;
use crate::numerics::lanes::Vectors;
use crate::numerics::wendland;

/// A neighbour in the frames of all lanes, in units of their radii.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct LocalPoint {
    weight: [f64; LANES],
    x: [f64; LANES],
    y: [f64; LANES],
    z: [f64; LANES],
}

/// One thread's buffers.
pub(super) struct ClusterFitter {
    level: Level,
    /// Of the cells of a 2D mesh, where the polynomial has no terms in y.
    thickness: Option<f64>,
    near: Vec<u32>,
    neighbours: Vec<LocalPoint>,
    fits: Box<[Fit; LANES]>,
}

impl ClusterFitter {
    pub fn new(planar: Option<Planar>) -> Self {
        let thickness = planar.map(|planar| planar.thickness);
        let (near, neighbours, fits) = Default::default();
        Self { level: Level::new(), thickness, near, neighbours, fits }
    }

    /// The fits of z + b z²/2, which [`super::fit::finish`] completes.
    pub fn fit(
        &mut self,
        model: Model,
        queries: &[Query; LANES],
        points: &[Point],
        stencil: &Stencil,
    ) -> &[Fit; LANES] {
        dispatch!(self.level, simd => {
            let totals = self.gather(simd, queries, points, stencil);
            let neighbours = &self.neighbours[..totals.count];
            let (mut sums, fits) = (Sums::new(simd), &mut *self.fits);
            if model.degree == 2 {
                sums.add_low::<2, 4>(neighbours);
                sums.solve::<{ terms(2) }>(model, self.thickness, &totals, queries, fits);
            } else {
                match model.degree {
                    3 => sums.add_high::<3, 6>(neighbours),
                    _ => sums.add_high::<4, 8>(neighbours),
                }
                sums.solve::<{ terms(4) }>(model, self.thickness, &totals, queries, fits);
            }
        });
        &self.fits
    }

    /// Fills `neighbours` with the points that lie within some lane's radius.
    #[inline(always)]
    fn gather<S: Simd>(
        &mut self,
        simd: S,
        queries: &[Query; LANES],
        points: &[Point],
        stencil: &Stencil,
    ) -> Totals<S> {
        let zero = f64x8::splat(simd, 0.0);
        let scale = lanes(simd, queries, |query| query.plan.radius).recip();
        let scale2 = scale * scale;
        let anchor = Vectors::from_fn(simd, |lane| queries[lane].anchor);

        if self.near.len() < stencil.points.len() {
            self.near.resize(stencil.points.len(), 0);
            self.neighbours.resize(stencil.points.len(), LocalPoint::default());
        }
        let mut count = 0;
        for (&index, entry) in stencil.points.iter().zip(0..) {
            let offset = anchor.to(points[index as usize].anchor);
            self.near[count] = entry;
            count += usize::from((offset.dot(offset) * scale2).simd_lt(1.0).to_bitmask() != 0);
        }

        let origin = Vectors::from_fn(simd, |lane| queries[lane].frame.origin);
        let x_axis = Vectors::from_fn(simd, |lane| queries[lane].frame.x).times(scale);
        let y_axis = Vectors::from_fn(simd, |lane| queries[lane].frame.y).times(scale);
        let normal = Vectors::from_fn(simd, |lane| queries[lane].frame.z);
        let half_sphere = lanes(simd, queries, |query| 0.5 * query.plan.sphere * query.plan.radius);
        let mut totals = Totals {
            count,
            moved: zero,
            residual: zero,
            height2: zero,
            all: zero,
            shortfall: zero,
            stacking: [zero; 2],
        };
        for (&entry, neighbour) in self.near[..count].iter().zip(&mut self.neighbours) {
            let point = &points[stencil.points[entry as usize] as usize];
            let offset = anchor.to(point.anchor);
            let distance = (offset.dot(offset) * scale2).sqrt();
            // A point fades out as its normal turns away, as on the far side of a film.
            let facing = (normal.along(point.normal) * (1.0 / FACING)).max(zero).min(1.0);
            let mut kernel = wendland(distance.min(1.0));
            if let Some(&hidden) = stencil.hidden.get(entry as usize) {
                kernel *= f64x8::load_array(
                    simd,
                    std::array::from_fn(|lane| f64::from(!hidden >> lane & 1)),
                );
            }
            let weight = kernel * (facing * point.weight);
            totals.all = kernel.mul_add(point.weight, totals.all);
            let offset = origin.to(point.position);
            let z = offset.dot(normal) * scale;
            let z = (half_sphere * z).mul_add(z, z);
            totals.moved = weight.mul_add(point.moved, totals.moved);
            totals.residual = weight.mul_add(point.residual, totals.residual);
            // Most passes on a sharp field have nothing to add here.
            if point.bulk < 1.0 || point.stacking.square > 0.0 {
                totals.shortfall = weight.mul_add(1.0 - point.bulk, totals.shortfall);
                totals.stacking[0] = weight.mul_add(point.stacking.product, totals.stacking[0]);
                totals.stacking[1] = weight.mul_add(point.stacking.square, totals.stacking[1]);
            }
            totals.height2 = (weight * z).mul_add(z, totals.height2);
            *neighbour = LocalPoint {
                weight: weight.to_array(),
                x: offset.dot(x_axis).to_array(),
                y: offset.dot(y_axis).to_array(),
                z: z.to_array(),
            };
        }
        totals
    }
}

/// The number of neighbours, Σ w z², and the weighted sums of what their points carry.
struct Totals<S: Simd> {
    count: usize,
    moved: f64x8<S>,
    residual: f64x8<S>,
    height2: f64x8<S>,
    /// Σ w, had every point faced the right way.
    all: f64x8<S>,
    /// Of the bulk, from 1.
    shortfall: f64x8<S>,
    stacking: [f64x8<S>; 2],
}

/// Σ w xⁱ yʲ and Σ w z xⁱ yʲ, at `[i][j]`.
struct Sums<S: Simd> {
    simd: S,
    powers: [[f64x8<S>; 9]; 9],
    heights: [[f64x8<S>; 9]; 5],
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zeros = [f64x8::splat(simd, 0.0); 9];
        Self { simd, powers: [zeros; 9], heights: [zeros; 5] }
    }

    #[inline(always)]
    fn add_low<const DEGREE: usize, const TWICE: usize>(&mut self, neighbours: &[LocalPoint]) {
        power_sums::<S, 0, 9, TWICE, false>(self.simd, neighbours, &mut self.powers);
        power_sums::<S, 0, 5, DEGREE, true>(self.simd, neighbours, &mut self.heights);
    }

    /// In several sweeps, so that each one's sums stay in registers.
    #[inline(always)]
    fn add_high<const DEGREE: usize, const TWICE: usize>(&mut self, neighbours: &[LocalPoint]) {
        power_sums::<S, 0, 3, TWICE, false>(self.simd, neighbours, &mut self.powers);
        power_sums::<S, 3, 9, TWICE, false>(self.simd, neighbours, &mut self.powers);
        power_sums::<S, 0, 5, DEGREE, true>(self.simd, neighbours, &mut self.heights);
    }

    /// For a model of at most `TERMS` terms.
    #[inline(always)]
    fn solve<const TERMS: usize>(
        &self,
        model: Model,
        thickness: Option<f64>,
        totals: &Totals<S>,
        queries: &[Query; LANES],
        fits: &mut [Fit; LANES],
    ) {
        let (zero, one) = (f64x8::splat(self.simd, 0.0), f64x8::splat(self.simd, 1.0));
        let size = terms(model.degree).min(TERMS);
        let weight = self.powers[0][0].max(f64::MIN_POSITIVE);

        // Cholesky, row by row, with the diagonal held as its inverse.
        let mut factor = [[zero; TERMS]; TERMS];
        let mut u = [zero; terms(4)];
        let mut supported = [one; 5];
        let mut explained = [zero; 5];
        for row in 0..size {
            let (i, j) = POWERS[row];
            if j > 0 && thickness.is_some() {
                continue;
            }
            let (mut pivot, mut right) = (self.powers[2 * i][2 * j], self.heights[i][j]);
            let diagonal = pivot.max(weight * SUM_ROUNDING);
            for column in 0..row {
                let mut entry = self.powers[i + POWERS[column].0][j + POWERS[column].1];
                for k in 0..column {
                    entry = (-factor[row][k]).mul_add(factor[column][k], entry);
                }
                entry *= factor[column][column];
                factor[row][column] = entry;
                pivot = (-entry).mul_add(entry, pivot);
                right = (-entry).mul_add(u[column], right);
            }
            let share = pivot / diagonal;
            factor[row][row] = share.simd_gt(DEPENDENT).select(pivot.sqrt().recip(), zero);
            u[row] = right * factor[row][row];
            supported[i + j] = supported[i + j].min(ramp(share, PIVOT));
            explained[i + j] = u[row].mul_add(u[row], explained[i + j]);
        }

        // What each degree leaves of Σ w z², and how much of that is noise.
        let (mut degree, mut left) = (zero, totals.height2 - explained[0]);
        let mut quadratic_left = left;
        for d in 1..=model.degree {
            supported[d] = supported[d].min(supported[d - 1]);
            degree += supported[d];
            left -= supported[d] * explained[d];
            if d <= 2 {
                quadratic_left = left;
            }
        }
        let rounding = totals.height2.mul_add(SUM_ROUNDING, f64::MIN_POSITIVE);
        let unexplained = (left.max(zero) + rounding) / (quadratic_left.max(zero) + rounding);
        let radius = lanes(self.simd, queries, |query| query.plan.radius);
        let residual = (left.max(zero) / weight).sqrt() * radius;
        let harm = residual / lanes(self.simd, queries, |query| query.plan.noise_floor);
        let range = if thickness.is_some() { UNEXPLAINED_IN_2D } else { UNEXPLAINED };
        let noise = ramp(unexplained, range) * ramp(harm, ABOVE_NOISE_FLOOR);
        if model.fades {
            let kept = one - noise;
            supported[3] *= kept;
            supported[4] *= kept;
        }

        // Back substitution, with each degree taken as far as it is supported.
        for row in (0..size).rev() {
            let mut value = u[row] * supported[POWERS[row].0 + POWERS[row].1];
            for k in row + 1..size {
                value = (-factor[k][row]).mul_add(u[k], value);
            }
            u[row] = value * factor[row][row];
        }

        // Back from units of the radius: a term of degree d scales by radius^(1 − d).
        let inverse = radius.recip();
        let units = [radius, one, inverse, inverse * inverse, inverse * inverse * inverse];
        for row in 0..terms(4) {
            let values = (u[row] * units[POWERS[row].0 + POWERS[row].1]).to_array();
            for lane in 0..LANES {
                fits[lane].surface.coefficients[row] = values[lane];
            }
        }
        // One whole sheet has the weight πr²/7, or in 2D 2r/3 times the cells' thickness.
        let per_sheet = match thickness {
            None => inverse * (7.0 / std::f64::consts::PI),
            Some(thickness) => one * (1.5 / thickness),
        };
        let (coverage, moved) = (weight * inverse * per_sheet, (totals.moved / weight).sqrt());
        let usual_residual = totals.residual / weight;
        let (bulk, product, square) = (
            one - totals.shortfall / weight,
            totals.stacking[0] / weight,
            totals.stacking[1] / weight,
        );
        let opposed = one - weight / totals.all.max(weight);
        for (lane, fit) in fits.iter_mut().enumerate() {
            (fit.usual_residual, fit.bulk) = (usual_residual[lane], bulk[lane]);
            fit.opposed = opposed[lane];
            fit.stacking = Stacking { product: product[lane], square: square[lane] };
            (fit.degree, fit.noise) = (degree[lane], noise[lane]);
            (fit.residual, fit.coverage, fit.moved) = (residual[lane], coverage[lane], moved[lane]);
        }
    }
}

/// Sets `sums[i][j]` to Σ w xⁱ yʲ, times z if `HEIGHTS`, for `FROM` ≤ i < `TO` and i + j ≤ `DEGREE`.
#[inline(always)]
fn power_sums<
    S: Simd,
    const FROM: usize,
    const TO: usize,
    const DEGREE: usize,
    const HEIGHTS: bool,
>(
    simd: S,
    neighbours: &[LocalPoint],
    sums: &mut [[f64x8<S>; 9]],
) {
    let mut totals = [[f64x8::splat(simd, 0.0); 9]; 9];
    for neighbour in neighbours {
        let (x, y) = (f64x8::load_array(simd, neighbour.x), f64x8::load_array(simd, neighbour.y));
        let mut wx = f64x8::load_array(simd, neighbour.weight);
        if HEIGHTS {
            wx *= f64x8::load_array(simd, neighbour.z);
        }
        let mut ys = [y; 9];
        for j in 2..9 {
            ys[j] = ys[j / 2] * ys[j - j / 2];
        }
        for i in 0..9 {
            for j in 0..9 {
                if FROM <= i && i < TO && i + j <= DEGREE {
                    totals[i][j] =
                        if j == 0 { wx + totals[i][j] } else { wx.mul_add(ys[j], totals[i][j]) };
                }
            }
            wx *= x;
        }
    }
    for i in 0..9 {
        for j in 0..9 {
            if FROM <= i && i < TO && i + j <= DEGREE {
                sums[i][j] = totals[i][j];
            }
        }
    }
}

/// Rises from 0 to 1 between the two limits.
#[inline(always)]
fn ramp<S: Simd>(value: f64x8<S>, (low, high): (f64, f64)) -> f64x8<S> {
    ((value - low) * (1.0 / (high - low))).max(0.0).min(1.0)
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, queries: &[Query; LANES], value: impl Fn(&Query) -> f64) -> f64x8<S> {
    f64x8::load_array(simd, std::array::from_fn(|lane| value(&queries[lane])))
}
