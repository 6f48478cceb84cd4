//! The refined fit, which serves the methods `auto` and `refined`.
//!
//! PLIC centroids lie O(κh²) off the surface, by an amount that varies from cell to cell, so fits
//! through them stop converging. Here each cell corrects its own point, once for all its neighbours:
//!
//! ```text
//! seed (cold or warm)
//! until settled { place; fit; choose the next radius and degree }
//! rescue outliers → small drops → stabilise → status
//! ```
//!
//! The first exact pass is a trial. If [`detect`] finds a [`smeared`] interface in it, the cells
//! take their layers, and are seeded once more if that moves a point. A wide layer needs no trial.
//!
//! [`Refiner::run`] is that outline. Each step is a pure function of one cell, in the file of its
//! name, and this file maps it over the cells. A [`Policy`] makes the choices in which the two
//! methods differ. Every adjustable number of these steps is in [`tuning`].

mod auto;
mod cluster;
mod detect;
mod fit;
mod fixed;
mod place;
mod rescue;
mod seed;
mod small_drops;
mod smeared;
mod stabilise;
mod state;
mod status;
#[cfg(test)]
mod tests;
mod tuning;

use std::ops::Range;

use rayon::prelude::*;

use super::Sample;
use super::polynomial::PolynomialSurface;
use crate::Result;
use crate::boundary::Domain;
use crate::geometry::Polyhedron;
use crate::interface::{AlphaField, Cloud, InterfaceCell, LANES, Point, Stacking, Stencil};
pub(crate) use auto::Auto;
use cluster::ClusterFitter;
use detect::{Evidence, Verdict};
use fit::{Fit, Model, Plan};
pub(crate) use fixed::Fixed;
use place::Placing;
use seed::Memory;
use smeared::Layer;
use state::{Origin, State};
use tuning::{NO_SURFACE, RESCUE_FITS, RESCUE_REACH, STALL_PASS, START_PASSES, STEPPED_FIELD};

/// The choices that make a method of the outline. Passes count from 0.
pub(crate) trait Policy: Sync {
    /// The most passes that a cell may take.
    fn most_passes(&self) -> usize;
    /// The first radius, and the widest that it can grow, in local cell sizes.
    fn radii(&self) -> (f64, f64);
    /// The polynomial of the passes after the start.
    fn model(&self) -> Model;
    /// What to fit next, now that `pass` has made `fit` from `state`.
    fn choose(&self, pass: usize, cell: &InterfaceCell, state: &State, fit: &Fit) -> Plan;
    /// Whether a pass with the `next` plan would leave `fit` as good as it is.
    fn has_converged(&self, cell: &InterfaceCell, fit: &Fit, next: &Plan) -> bool;
    /// How far, from 0 to 1, to believe a point that lies `offset` above its cell's fit.
    fn confidence(&self, cell: &InterfaceCell, fit: &Fit, offset: f64) -> f64;
    /// By how much noise has widened the last fit.
    fn widened_by(&self, cell: &InterfaceCell, state: &State) -> f64;

    /// Whether a cell takes no more passes, now that `pass` has made `fit`, and `state` has the next plan.
    fn is_settled(&self, pass: usize, cell: &InterfaceCell, state: &State, fit: &Fit) -> bool {
        // Points that still form no surface never will, and each pass would only magnify rounding.
        let is_hopeless = pass >= STALL_PASS && fit.residual > NO_SURFACE * cell.size;
        pass >= START_PASSES
            && (is_hopeless
                || state.layer.is_steady(fit, &state.plan)
                || self.has_converged(cell, fit, &state.plan))
    }

    /// How far from a cell the passes may look for points, in local cell sizes.
    fn reach(&self) -> f64 {
        self.radii().1 + RESCUE_REACH
    }
}

/// The buffers of the passes, kept from call to call.
#[derive(Default)]
pub(crate) struct Refiner {
    states: Vec<State>,
    /// One for each cluster of [`LANES`] cells.
    stencils: Vec<Stencil>,
    /// The cloud as the planes gave it, if any cell may be on a small drop.
    first_points: Vec<Point>,
    /// The last call's fits, if the next may start from them.
    memory: Option<Memory>,
    stabilises: bool,
    /// What each cell's trial fit has shown.
    evidence: Vec<Evidence>,
    /// `None` while the field is on trial as a sharp one.
    verdict: Option<Verdict>,
    /// Whether the last call found a width.
    was_smeared: bool,
    /// The share of the work that has been reported.
    done: f64,
    /// How many cells of the last call started warm.
    pub warm_started: usize,
}

impl Refiner {
    pub fn new(warm_start: bool, stabilises: bool) -> Self {
        Self { memory: warm_start.then(Memory::default), stabilises, ..Self::default() }
    }

    /// The surface of the last call's cell `index`, and the RMS distance of the points from it.
    pub fn fit(&self, index: usize) -> Option<(&PolynomialSurface, f64)> {
        let states = self.memory.as_ref().map_or(&self.states[..], Memory::states);
        states.get(index).map(|state| (&state.fit.surface, state.fit.residual))
    }

    /// Makes the next call a cold one.
    pub fn forget(&mut self) {
        self.memory.iter_mut().for_each(Memory::forget);
    }

    /// Frees the buffers that only [`Refiner::run`] reads.
    pub fn free_scratch(&mut self) {
        (self.stencils, self.first_points, self.evidence) = Default::default();
    }

    /// Fills `samples` with one for each cell, and returns the number of passes.
    pub fn run(
        &mut self,
        policy: &dyn Policy,
        domain: &mut Domain,
        (cells, alpha): (&[InterfaceCell], AlphaField),
        cloud: &mut Cloud,
        samples: &mut Vec<Sample>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<usize> {
        self.done = 0.0;
        let (mut passes, mut is_smeared) =
            self.trial(policy, domain, (cells, alpha), cloud, progress)?;
        // Old fits that the interface has left behind scatter the points as a layer does.
        if is_smeared && !self.was_smeared && domain.group.any(self.warm_started > 0)? {
            self.forget();
            (passes, is_smeared) = self.trial(policy, domain, (cells, alpha), cloud, progress)?;
        }
        self.was_smeared = is_smeared;
        if is_smeared {
            passes = self.take_layers(policy, passes, domain, (cells, alpha), cloud)?;
        }
        passes =
            self.passes(policy, passes..policy.most_passes(), domain, cells, cloud, progress)?;

        self.rescue(policy, cells, cloud);
        let trusted = cells.iter().zip(&self.states).filter(|(cell, _)| cell.trust > 0.0);
        let steps = trusted.map(|(cell, state)| [status::is_step(cell, state)]);
        let has_steps = detect::shares(steps, &mut domain.group)?[0] > STEPPED_FIELD;
        let abrupt = if has_steps { 1.0 } else { self.verdict.map_or(0.0, |field| field.narrow) };
        let finish = |polyhedron: &mut Polyhedron, (cell, state): (&InterfaceCell, &State)| {
            let drop = small_drops::find(cell, state, cloud, &self.first_points);
            let mut sample = small_drops::blend(
                cell,
                state.sample((&domain.mesh, alpha), cell, abrupt, polyhedron),
                drop,
            );
            if self.stabilises {
                sample.add_curvature(stabilise::curvature(
                    cell,
                    state,
                    policy.widened_by(cell, state),
                ));
            }
            let status = status::of(cell, state, policy.model(), drop);
            Sample {
                status: if has_steps { status::among_steps(status) } else { status },
                ..sample
            }
        };
        (cells, &self.states)
            .into_par_iter()
            .with_min_len(256)
            .map_init(Polyhedron::default, finish)
            .collect_into_vec(samples);
        if let Some(memory) = &mut self.memory {
            memory.keep(cells, samples, &mut self.states);
        }
        Ok(passes)
    }

    /// Runs these passes until every cell has settled, and returns the number of the next.
    fn passes(
        &mut self,
        policy: &dyn Policy,
        passes: Range<usize>,
        domain: &mut Domain,
        cells: &[InterfaceCell],
        cloud: &mut Cloud,
        progress: &mut dyn FnMut(f64),
    ) -> Result<usize> {
        // The fringe of a layer comes last, and takes no part.
        let cells = &cells[..cells.iter().rposition(|cell| cell.trust > 0.0).map_or(0, |k| k + 1)];
        for pass in passes.clone() {
            if !domain.group.any(self.states[..cells.len()].iter().any(|state| !state.settled))? {
                return Ok(pass);
            }
            // The points of the first pass stand where the seed put them.
            if pass > 0 {
                self.place(policy, pass, domain, cells, cloud, &State::awaits_placing)?;
            }
            self.fit_and_choose(policy, pass, cells, cloud, &|state| state.awaits_fit(pass));
            if pass == 0 && self.states[..cells.len()].iter().any(|state| state.suspicion > 0.0) {
                self.first_points.clone_from(&cloud.points);
            }
            // Most cells settle within a few passes, and each later one costs less.
            self.done += 0.3 * (1.0 - self.done);
            progress(self.done);
        }
        Ok(passes.end)
    }

    fn seed(
        &mut self,
        policy: &dyn Policy,
        domain: &mut Domain,
        (cells, alpha): (&[InterfaceCell], AlphaField),
        cloud: &mut Cloud,
    ) -> Result<()> {
        let mut states = std::mem::take(&mut self.states);
        let state = |(index, cell): (usize, _)| {
            let layer = self.layer(index, cell);
            let cold = seed::cold(cell, policy, (&domain.mesh, domain.centre), alpha, layer);
            let last = self.memory.as_ref().and_then(|memory| memory.of(cell));
            last.and_then(|last| seed::warm(cell, &cold, last)).unwrap_or(cold)
        };
        cells.par_iter().enumerate().with_min_len(256).map(state).collect_into_vec(&mut states);
        self.states = states;
        cloud.rebuild(domain, cells, |index, cell| seed::point(cell, &self.states[index]))?;
        self.stencils.resize_with(cells.len().div_ceil(LANES), Stencil::default);
        self.stencils.iter_mut().for_each(Stencil::clear);

        if self.memory.is_some() {
            self.warm_started = self.states.iter().filter(|state| state.is_warm()).count();
            self.place(policy, START_PASSES, domain, cells, cloud, &State::is_warm)?;
        }
        Ok(())
    }

    /// Gives the cells their layers, and returns the number of the next pass. Unless a layer moves
    /// some point, the passes of the `trial` stand.
    fn take_layers(
        &mut self,
        policy: &dyn Policy,
        trial: usize,
        domain: &mut Domain,
        (cells, alpha): (&[InterfaceCell], AlphaField),
        cloud: &mut Cloud,
    ) -> Result<usize> {
        if domain.group.any(self.layers(cells).any(|layer| layer.sampled > 0.0))? {
            return self.seed(policy, domain, (cells, alpha), cloud).map(|()| 0);
        }
        let layers = Vec::from_iter(self.layers(cells));
        let all =
            (cells, layers, &mut self.states, &mut cloud.points[..cells.len()]).into_par_iter();
        all.with_min_len(256).for_each(|(cell, layer, state, point)| {
            point.stacking = Stacking::default();
            if layer.share > 0.0 {
                let cold = seed::cold(cell, policy, (&domain.mesh, domain.centre), alpha, layer);
                state.fit.bulk += cold.fit.bulk - point.bulk;
                (state.layer, point.bulk) = (cold.layer, cold.fit.bulk);
            }
        });
        cloud.share(domain).map(|()| trial)
    }

    /// The layer that has been found at the cell `index`; none during the trial.
    fn layer(&self, index: usize, cell: &InterfaceCell) -> Layer {
        self.verdict.map_or(Layer::default(), |field| self.evidence[index].layer(cell, field))
    }

    fn layers(&self, cells: &[InterfaceCell]) -> impl Iterator<Item = Layer> {
        cells.iter().enumerate().map(|(index, cell)| self.layer(index, cell))
    }

    /// Moves the points of the `active` cells, and tells the other ranks.
    fn place(
        &mut self,
        policy: &dyn Policy,
        pass: usize,
        domain: &mut Domain,
        cells: &[InterfaceCell],
        cloud: &mut Cloud,
        active: &(dyn Fn(&State) -> bool + Sync),
    ) -> Result<()> {
        let placing = match pass {
            ..START_PASSES => Placing::Plane,
            _ if self.verdict.is_some() => Placing::Curved,
            _ => Placing::Trial,
        };
        let all = (cells, &mut self.states[..cells.len()], &mut cloud.points[..cells.len()]);
        all.into_par_iter().with_min_len(64).for_each_init(
            Polyhedron::default,
            |polyhedron, (cell, state, point)| {
                if !active(state) {
                    point.moved = 0.0;
                    return;
                }
                domain.mesh.load(cell.id, polyhedron);
                (state.placement, *point) =
                    place::step(policy, placing, cell, (&domain.mesh, polyhedron), state, point);
                if state.is_warm() {
                    state.fit.surface = seed::follow(state);
                }
            },
        );
        cloud.share(domain)
    }

    /// Fits the `active` cells, [`LANES`] at a time, and plans their next fits.
    fn fit_and_choose(
        &mut self,
        policy: &dyn Policy,
        pass: usize,
        cells: &[InterfaceCell],
        cloud: &Cloud,
        active: &(dyn Fn(&State) -> bool + Sync),
    ) {
        let model = if pass < START_PASSES { Model::START } else { policy.model() };
        let axis = cloud.planar.map(|planar| planar.axis);
        let states = &mut self.states[..cells.len()];
        let clusters = (states.par_chunks_mut(LANES), cells.par_chunks(LANES), &mut self.stencils);
        clusters.into_par_iter().with_min_len(8).for_each_init(
            || ClusterFitter::new(cloud.planar),
            |fitter, (states, cells, stencil)| {
                let Some(first) = states.iter().find(|state| active(state)) else { return };
                // Idle lanes repeat a busy one.
                let busy = |lane: usize| states.get(lane).filter(|s| active(s)).unwrap_or(first);
                let queries = std::array::from_fn(|lane| fit::query(busy(lane), axis));
                stencil.cover(cloud, queries.each_ref().map(|q| (q.anchor, q.plan.radius)));
                let fits = fitter.fit(model, &queries, &cloud.points, stencil);
                for (lane, state) in states.iter_mut().enumerate().filter(|(_, s)| active(s)) {
                    let fit = fit::finish(&fits[lane], &queries[lane], cells[lane].size);
                    state.advance(policy, pass, &cells[lane], fit);
                }
            },
        );
    }

    /// Fits the field as a sharp one up to the first exact pass. Returns the number of the next pass,
    /// and whether the interface has a width on any rank.
    fn trial(
        &mut self,
        policy: &dyn Policy,
        domain: &mut Domain,
        (cells, alpha): (&[InterfaceCell], AlphaField),
        cloud: &mut Cloud,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(usize, bool)> {
        self.verdict = Verdict::at_sight(cells, &mut domain.group)?;
        if self.verdict.is_some() {
            self.evidence.clear();
            self.evidence.resize(cells.len(), Evidence::default());
            self.warm_started = 0;
            return Ok((0, true));
        }
        self.seed(policy, domain, (cells, alpha), cloud)?;
        let passes = self.passes(policy, 0..START_PASSES + 1, domain, cells, cloud, progress)?;
        let look =
            |(cell, state)| Evidence::of(cell, state, (&domain.mesh, alpha), self.stabilises);
        (cells, &self.states)
            .into_par_iter()
            .with_min_len(256)
            .map(look)
            .collect_into_vec(&mut self.evidence);
        self.verdict = Some(Verdict::of(cells, &self.evidence, &mut domain.group)?);
        Ok((passes, domain.group.any(self.layers(cells).any(|layer| layer.share > 0.0))?))
    }

    fn rescue(&mut self, policy: &dyn Policy, cells: &[InterfaceCell], cloud: &Cloud) {
        (cells, &mut self.states).into_par_iter().with_min_len(256).for_each(|(cell, state)| {
            if let Some(guide) = rescue::guide(cell, state, cloud) {
                *state = rescue::restart(cell, state, guide, policy);
            }
        });
        let rescued = |state: &State| state.origin == Origin::Rescued;
        if self.states.iter().any(rescued) {
            RESCUE_FITS.for_each(|pass| self.fit_and_choose(policy, pass, cells, cloud, &rescued));
        }
    }
}
