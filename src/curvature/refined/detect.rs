//! Telling a [`smeared`](super::smeared) interface from a sharp one.
//!
//! Unless a wide layer shows at sight, a field is first fitted as sharp.
//! Each cell's fit gives its [`Evidence`], all cells together
//! give a [`Verdict`] on the field, and the two give the cell's [`Layer`].

use smallvec::SmallVec;

use super::auto::curvedness;
use super::fit::Fit;
use super::smeared::{Layer, depth};
use super::state::State;
use super::tuning::*;
use crate::Result;
use crate::interface::{AlphaField, InterfaceCell};
use crate::mesh::Mesh;
use crate::numerics::least_squares::Equations;
use crate::numerics::ramp;
use crate::parallel::Group;

/// From 0 to 1, how far the cells of all ranks agree on a layer that is wide, or narrow.
///
/// The signs of a layer come and go along the surface, and each cell that misses them would put its
/// point off the others' sheet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Verdict {
    wide: f64,
    pub narrow: f64,
}

impl Verdict {
    /// All ranks call this together.
    pub fn of(cells: &[InterfaceCell], all: &[Evidence], group: &mut Group) -> Result<Self> {
        let voters = all.iter().zip(cells).filter(|(_, cell)| counts(cell));
        let votes =
            voters.map(|(own, _)| [own.wide, own.narrow].map(|sign| own.rough * sign > 0.5));
        let [wide, narrow] = shares(votes, group)?;
        Ok(Self { wide: ramp(wide, WIDE_FIELD), narrow: ramp(narrow, NARROW_FIELD) })
    }

    /// That on a field which needs no trial: every cell lies in one layer, and nearly none has a pure
    /// cell near. All ranks call this together.
    pub fn at_sight(cells: &[InterfaceCell], group: &mut Group) -> Result<Option<Self>> {
        let votes = cells.iter().filter(|cell| counts(cell)).map(|cell| {
            [cell.haze < IN_THE_LAYER.1, cell.haze > HAZY.1 && cell.bulk < FAR_FROM_BULK.0]
        });
        let [outside, hazy] = shares(votes, group)?;
        Ok((outside == 0.0 && hazy > WIDE_FIELD.1).then_some(Self { wide: 1.0, narrow: 0.0 }))
    }
}

/// Whether a cell has a point of its own to judge by.
fn counts(cell: &InterfaceCell) -> bool {
    cell.trust > 0.0 && cell.is_mixed()
}

/// The share of all ranks' votes that are for each of some motions; zero if nobody votes.
pub(super) fn shares<const N: usize>(
    votes: impl Iterator<Item = [bool; N]>,
    group: &mut Group,
) -> Result<[f64; N]> {
    let (mut ayes, mut voters) = ([0.0; N], 0.0);
    for vote in votes {
        (ayes, voters) = (std::array::from_fn(|k| ayes[k] + f64::from(vote[k])), voters + 1.0);
    }
    let all = group.gather(&[&ayes[..], &[voters]].concat())?;
    let total = |k: usize| all.iter().map(|rank| rank[k]).sum::<f64>();
    Ok(std::array::from_fn(|k| total(k) / total(N).max(1.0)))
}

/// What the sharp fit of one cell shows of a layer, each from 0 to 1.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    /// That the points form no single smooth sheet. The signs below count only as far as this.
    rough: f64,
    /// That they are not the two sides of a film or of a small drop either.
    one_sheet: f64,
    /// That they are stacked, those of fuller cells beneath.
    stacked: f64,
    /// That the layer is wide enough for the cells' centroids to show it.
    wide: f64,
    /// That it is too narrow for a stack, but that α is its value at the centroids all the same.
    narrow: f64,
    /// ε, or zero if that is yet to be found.
    width: f64,
}

impl Evidence {
    /// A wide layer stacks the points: their offsets are correlated with α. Chance can do that too,
    /// so a weak correlation counts only where the cells lack pure neighbours. A layer wider than the
    /// stencil shows by having no pure cell near at all.
    ///
    /// At ε = 0.3 h the stack closes up, and a narrower layer turns it upside down, since α then
    /// changes faster than any surface can make it. In between, only the profile itself tells.
    pub fn of(
        cell: &InterfaceCell,
        state: &State,
        field: (&Mesh, AlphaField),
        stabilises: bool,
    ) -> Self {
        let (fit, h) = (&state.fit, cell.size);
        if !counts(cell) {
            return Self::default();
        }
        let residual = fit.residual + f64::MIN_POSITIVE;
        let bulge = (curvedness(fit.surface.principal_curvatures(), h) + LEAST_BULGE) * h;
        let rough = ramp(residual / bulge, ROUGH).max(ramp(fit.coverage, DOUBLED));
        if rough == 0.0 {
            return Self::default();
        }
        let (correlation, spread) = (fit.stacking.correlation(residual), fit.stacking.slope() / h);
        let (clear, impure) =
            if field.0.planar().is_some() { BEYOND_CHANCE_IN_2D } else { BEYOND_CHANCE };
        let beyond_chance =
            ramp(correlation, clear).max(ramp((1.0 - fit.bulk) * h / residual, impure));
        let one_sheet = (1.0 - state.suspicion) * ramp(fit.opposed, ONE_SHEET);
        // Points that lie close and are still moving have yet to form their sheet.
        let at_rest = ramp(fit.moved / residual, AT_REST).max(ramp(residual / h, DEEP));
        let stacked = ramp(correlation, STACKED) * beyond_chance * one_sheet * at_rest;
        let hazy = ramp(cell.haze, HAZY) * ramp(fit.bulk, FAR_FROM_BULK);
        let deep = if stabilises { DEEP_IF_STABILISED } else { DEEP };
        let wide = hazy.max(stacked * ramp(spread, deep));
        let inverted = ramp(-correlation, INVERTED) * ramp(-spread, deep) * one_sheet;
        let (is_tanh, width) =
            (wide < 1.0).then(|| match_tanh(cell, fit, field)).flatten().unwrap_or_default();
        let width = if is_tanh > wide.max(0.5) { width } else { 0.0 };
        Self { rough, one_sheet, stacked, wide, narrow: inverted.max(is_tanh), width }
    }

    pub fn layer(&self, cell: &InterfaceCell, field: Verdict) -> Layer {
        if !counts(cell) {
            return Layer::default();
        }
        let narrow = field.narrow * self.narrow.max(self.one_sheet);
        let sampled =
            (self.rough * self.wide.max(narrow)).max(field.wide * ramp(cell.haze, IN_THE_LAYER));
        Layer { share: sampled.max(self.rough * self.stacked), width: self.width, sampled }
    }
}

/// From 0 to 1, how far better than the sharp `fit` the profile matches the cells around; and its ε.
///
/// Their distances from the fit are matched to −ε u, plus a plane for the fit's own error.
fn match_tanh(
    cell: &InterfaceCell,
    fit: &Fit,
    (mesh, alpha): (&Mesh, AlphaField),
) -> Option<(f64, f64)> {
    let mut around = SmallVec::<[usize; 128]>::new();
    mesh.for_each_around(cell.id, |other| {
        let fraction = alpha.at(other.cell);
        around.extend((fraction.min(1.0 - fraction) > LEAST_MIXED).then_some(other.cell));
    });
    around.sort_unstable();
    around.dedup();
    let spare =
        around.len().checked_sub(mesh.dimension() + 1).filter(|&spare| spare >= SPARE_CELLS)?;
    let (surface, mut equations) = (&fit.surface, Equations::<4>::EMPTY);
    for &other in &around {
        let at = surface.frame.local(mesh.centroid(other));
        let distance =
            (at.z - surface.height(at.xy())) * surface.normal(at.xy()).dot(&surface.frame.z);
        equations.add(
            [1.0, at.x / cell.size, at.y / cell.size, -depth(alpha.at(other))],
            distance,
            1.0,
        );
    }
    if mesh.planar().is_some() {
        equations.pin(2);
    }
    let found = equations.solve(0.0)?;
    let misfit = ((equations.cost - found.gain).max(0.0) / spare as f64).sqrt();
    let width = found.x[3];
    let is_tanh =
        ramp(misfit / fit.residual, PROFILE_MISFIT) * ramp(width / cell.size, LEAST_WIDTH);
    (is_tanh > 0.0).then_some((is_tanh, width))
}
