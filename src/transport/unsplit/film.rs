//! One or two planes that hold a cell's fluid where its centroid is.
//!
//! This is Dyadechko and Shashkov's "Moment-of-fluid interface reconstruction", with a second plane for
//! a film, its rim or a corner. From a first guess, the planes move outwards by λ₀ + λ · (x − p), where p
//! is the middle of their polygons. Of all moves that mend the volume V and the moment M, that is the least:
//!
//! ```text
//! λ₀ = δV / A,    λ = (∫ (x − p)(x − p)ᵀ dA)⁻¹ (δM − p δV).
//! ```

use nalgebra::Matrix3;
use smallvec::SmallVec;

use super::patch::{Part, Patch};
use super::sheets::Sheets;
use crate::geometry::{Cutter, Fragment, Plane, Polyhedron, Vec3};
use crate::interface::InterfaceCell;
use crate::mesh::Mesh;

/// Less than this of a fluid, or less than the second in every cell around, is left to LVIRA, which
/// draws it back to the bulk. Planes that followed its centroid would let it drift off as flotsam.
pub(super) const LEAST_FRACTION: f64 = 1e-2;
const LEAST_BULK: f64 = 0.1;
/// In local cell sizes: the miss of the centroid from which a second plane is tried, and from which one
/// plane is of no use.
const ONE_PLANE_MISSES: (f64, f64) = (1e-2, 0.1);
/// The share of that miss which two planes may leave.
const TWO_PLANES_MISS: f64 = 0.5;
/// The share of the cell's volume by which the planes may miss its fluid.
const TOLERANCE: f64 = 1e-14;
/// Bisection alone would need about 50 trials to get there.
const MOST_SLIDES: usize = 100;
/// The most trials for the centroid.
const MOST_TURNS: usize = 10;
/// In local cell sizes: the miss of the centroid that ends them.
const NEAR_ENOUGH: f64 = 1e-3;
/// In local cell sizes: polygons that spread less than this in a direction have no lever there.
const SHORTEST_LEVER: f64 = 1e-2;
/// The most that one trial changes a slope, or a place in local cell sizes.
const LONGEST_MOVE: f64 = 0.5;

type Planes = SmallVec<[Plane; 2]>;

/// What lies below both planes is one fluid, and all else the other.
#[derive(Clone, Copy)]
pub(super) struct Film {
    pub planes: [Plane; 2],
    /// Otherwise the film is a gap in the fluid.
    pub is_fluid: bool,
}

pub(super) enum Matched {
    /// By its normal.
    Plane(Vec3),
    Film(Film),
}

/// What is to lie below the planes.
#[derive(Clone, Copy)]
struct Target {
    volume: f64,
    centroid: Vec3,
}

/// One thread's buffers, and the cell that they hold.
#[derive(Default)]
pub(super) struct MomentFitter {
    whole: Fragment,
    part: Fragment,
    cutter: Cutter,
    volume: f64,
    radius: f64,
    size: f64,
    axis: Vec3,
}

impl MomentFitter {
    /// The fewest planes that match what has been carried into a cell, if any do.
    pub fn fit(
        &mut self,
        mesh: &Mesh,
        polyhedron: &Polyhedron,
        cell: &InterfaceCell,
        sheets: &Sheets,
    ) -> Option<Matched> {
        let lesser = cell.fraction.min(1.0 - cell.fraction);
        if cell.bulk <= LEAST_BULK || lesser <= LEAST_FRACTION {
            return None;
        }
        self.whole.load(polyhedron);
        (self.volume, self.radius) = (polyhedron.volume, polyhedron.radius());
        (self.size, self.axis) =
            (cell.size, mesh.planar().map_or(Vec3::zeros(), |planar| planar.axis));
        let scale = cell.size * polyhedron.volume * lesser;
        let (normal, missed) =
            self.plane(polyhedron, cell.fraction, sheets).unwrap_or((cell.normal, f64::MAX));
        if missed > ONE_PLANE_MISSES.0 * scale
            && let Some((film, miss)) = self.film(cell.fraction, sheets)
            && miss < TWO_PLANES_MISS * missed
        {
            return Some(Matched::Film(film));
        }
        (missed < ONE_PLANE_MISSES.1 * scale).then_some(Matched::Plane(normal))
    }

    /// The normal of the best single plane, and by how much that misses the moment.
    fn plane(
        &mut self,
        polyhedron: &Polyhedron,
        fraction: f64,
        sheets: &Sheets,
    ) -> Option<(Vec3, f64)> {
        let is_fluid = fraction < 0.5;
        let target = self.target(fraction, sheets, is_fluid);
        let sign = if is_fluid { 1.0 } else { -1.0 };
        let normal = match sheets.second {
            None => sheets.first.normal * sign,
            Some(_) => -target.centroid.try_normalize(0.0)?,
        };
        let start = polyhedron.place(normal, fraction.min(1.0 - fraction));
        let (planes, miss) = self.turn(Planes::from_slice(&[start]), target);
        Some((planes[0].normal * sign, miss))
    }

    /// Two planes, with the fluid below both or below either, whichever is nearer to its volume already.
    /// Also returns by how much they miss the moment.
    fn film(&mut self, fraction: f64, sheets: &Sheets) -> Option<(Film, f64)> {
        let sides = [sheets.first, sheets.second?];
        let gap = sides.map(|side| side.flipped());
        let is_fluid = (self.below(&sides).volume / self.volume - fraction).abs()
            <= (self.below(&gap).volume / self.volume - (1.0 - fraction)).abs();
        let target = self.target(fraction, sheets, is_fluid);
        let start =
            self.slide(if is_fluid { sides } else { gap }, target.volume, 1e-2 * target.volume)?;
        let (planes, miss) = self.turn(start.into(), target);
        let planes = self.slide([planes[0], planes[1]], target.volume, TOLERANCE * self.volume)?;
        Some((Film { planes, is_fluid }, miss))
    }

    /// The two fluids' moments about the cell's centroid cancel.
    fn target(&self, fraction: f64, sheets: &Sheets, is_fluid: bool) -> Target {
        let lesser = self.volume * fraction.min(1.0 - fraction);
        let volume = if is_fluid == (fraction < 0.5) { lesser } else { self.volume - lesser };
        let moment = sheets.centroids[usize::from(fraction >= 0.5)] * lesser;
        Target {
            volume,
            centroid: moment / if is_fluid == (fraction < 0.5) { volume } else { -volume },
        }
    }

    fn below(&mut self, planes: &[Plane]) -> Part {
        let part = self.cutter.keep_below(&self.whole, planes.iter().copied(), 0.0, &mut self.part);
        part.map_or_else(Part::default, |part| Part::of(part, planes, self.size))
    }

    fn flat(&self, vector: Vec3) -> Vec3 {
        vector - self.axis * self.axis.dot(&vector)
    }

    /// Gauss and Newton's method, with shorter steps where one fails. Also returns by how much the
    /// result misses the moment. A volume counts there as if it lay a third of a cell away.
    fn turn(&mut self, mut planes: Planes, target: Target) -> (Planes, f64) {
        let (size, axis) = (self.size, self.axis);
        let miss_of = |part: &Part| {
            let moment = part.moment - target.centroid * part.volume;
            (moment - axis * axis.dot(&moment))
                .norm()
                .hypot(0.3 * size * (part.volume - target.volume))
        };
        let (mut part, mut share) = (self.below(&planes), 1.0);
        for _ in 0..MOST_TURNS {
            if miss_of(&part) < NEAR_ENOUGH * size * target.volume.min(self.volume - target.volume)
            {
                break;
            }
            let Some(moved) = self.moved(&planes, &part, target, share) else { break };
            let trial = self.below(&moved);
            let gain = 1.0 - miss_of(&trial) / miss_of(&part);
            if gain > 0.0 {
                (planes, part, share) = (moved, trial, 1.0);
            } else {
                share *= 0.4;
            }
            if gain.abs() < 1e-2 {
                break;
            }
        }
        (planes, miss_of(&part))
    }

    /// The planes after this `share` of the module's move.
    fn moved(&self, planes: &[Plane], part: &Part, target: Target, share: f64) -> Option<Planes> {
        let all: Patch = part.caps[0] + part.caps[1];
        let (middle, missing) = (all.middle(), target.volume - part.volume);
        let lever = Matrix3::identity() * (SHORTEST_LEVER * self.size).powi(2);
        let moment = target.centroid * target.volume - part.moment - middle * missing;
        let rate = self.flat((all.spread() + lever).try_inverse()? * self.flat(moment)) / all.area;
        // Where each plane is, how far it rises there, and its slope. One without a polygon stays.
        let moves = planes.iter().zip(&part.caps).map(|(&Plane { normal, offset }, cap)| {
            match cap.area > 0.0 {
                true => {
                    let rise = missing / all.area + rate.dot(&(cap.middle() - middle));
                    (normal, cap.middle(), rise, rate - normal * normal.dot(&rate))
                }
                false => (normal, normal * offset, 0.0, Vec3::zeros()),
            }
        });
        let longest = moves
            .clone()
            .map(|(.., rise, slope)| slope.norm().max(rise.abs() / self.size))
            .fold(0.0, f64::max);
        let share = share * (LONGEST_MOVE / longest).min(1.0);
        let moved = |(normal, at, rise, slope): (Vec3, Vec3, f64, Vec3)| {
            let turned = (normal - slope * share).normalize();
            Plane { normal: turned, offset: turned.dot(&(at + normal * (rise * share))) }
        };
        (all.area > 0.0 && longest.is_finite()).then(|| moves.map(moved).collect())
    }

    /// Both planes by the same distance, until they hold a volume: Newton's method within a bracket.
    fn slide(&mut self, planes: [Plane; 2], volume: f64, tolerance: f64) -> Option<[Plane; 2]> {
        let reach = self.radius + planes[0].offset.abs().max(planes[1].offset.abs());
        let (mut bracket, mut by) = ([-reach, reach], 0.0);
        for _ in 0..MOST_SLIDES {
            let slid = planes.map(|plane| Plane { offset: plane.offset + by, ..plane });
            let part = self.below(&slid);
            let excess = part.volume - volume;
            if excess.abs() <= tolerance {
                return Some(slid);
            }
            bracket[usize::from(excess > 0.0)] = by;
            by -= excess / (part.caps[0].area + part.caps[1].area);
            if !(bracket[0] < by && by < bracket[1]) {
                by = 0.5 * (bracket[0] + bracket[1]);
            }
        }
        None
    }
}
