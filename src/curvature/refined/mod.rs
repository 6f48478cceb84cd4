//! The refined fit.
//!
//! PLIC centroids lie O(κh²) off the surface, by an amount that varies from cell to cell, so fits
//! through them stop converging. Here each cell corrects its own point, once for all its
//! neighbours, and two passes alternate:
//!
//! - **fit** a polynomial to the nearby points, in the frame of the cell's normal;
//! - **place** the cell's point on that surface, slid until it cuts off the cell's fluid.
//!
//! A [`Policy`] chooses the degree, the radius and when to stop.

mod fit;
mod place;

use rayon::prelude::*;

pub(super) use fit::Model;
use fit::{Fit, Fitter, Query};

use super::graph::Graph;
use super::{Sample, Status};
use crate::geometry::{Frame, Polyhedron};
use crate::interface::{Cloud, LANES, Site, Stencil};
use crate::mesh::Mesh;

/// One pass: how the points are fitted, after being placed by the previous pass's fit.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    pub model: Model,
    /// Whether the points are first placed by exact clipping, and not by planes.
    pub exact: bool,
}

/// The choices that make a method out of the two passes.
pub(crate) trait Policy: Sync {
    /// Pass `number`, from 0, or `None` when the passes have run out.
    fn pass(&self, number: usize) -> Option<Pass>;
    /// The radius to search for at the start, in local cell sizes.
    fn reach(&self) -> f64;
    /// Sets the radius and the bend for pass `number`, or settles the cell, from its last fit.
    fn plan(&self, number: usize, site: &Site, state: &mut State);
    /// The weight in its neighbours' fits of a point that lies `slide` off its own.
    fn weight(&self, number: usize, site: &Site, state: &State, area: f64, slide: f64) -> f64;
    fn status(&self, site: &Site, state: &State) -> Status;
}

/// What a cell carries from pass to pass.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct State {
    pub(super) graph: Graph,
    pub radius: f64,
    pub bend: f64,
    /// The rest of the last [`Fit`].
    pub degree: f64,
    pub residual: f64,
    pub unexplained: f64,
    pub support: f64,
    pub moved: f64,
    pub area: f64,
    pub settled: bool,
    pub aux: [f64; 2],
}

impl State {
    /// Takes a fit of z + bend z²/2 as a graph of z, by the Taylor series about the origin.
    fn adopt(&mut self, frame: Frame, fit: &Fit) {
        let mut a = fit.coefficients;
        if self.bend != 0.0 {
            let root = (1.0 + 2.0 * self.bend * a[0]).max(0.25).sqrt();
            let (height, shrink) = (2.0 * a[0] / (1.0 + root), 1.0 / root);
            a = a.map(|coefficient| coefficient * shrink);
            a[0] = height;
            let b = 0.5 * self.bend * shrink;
            let (p, q) = (a[1], a[2]);
            a[3] -= b * p * p;
            a[4] -= 2.0 * b * p * q;
            a[5] -= b * q * q;
            let (r, s, t) = (a[3], a[4], a[5]);
            let cubic = [p * r, p * s + q * r, p * t + q * s, q * t].map(|term| 2.0 * term);
            let quartic = [r * r, 2.0 * r * s, s * s + 2.0 * r * t, 2.0 * s * t, t * t];
            for (coefficient, term) in a[6..].iter_mut().zip(cubic.into_iter().chain(quartic)) {
                *coefficient -= b * term;
            }
        }
        self.graph = Graph { frame, coefficients: a };
        (self.degree, self.residual, self.unexplained) =
            (fit.degree, fit.residual, fit.unexplained);
        (self.support, self.moved) = (fit.support, fit.moved);
    }
}

/// The buffers of the passes, kept from call to call.
#[derive(Default)]
pub(crate) struct Refiner {
    states: Vec<State>,
    stencils: Vec<Stencil>,
}

impl Refiner {
    /// Runs the passes, fills `samples`, and returns the number of passes.
    pub fn run(
        &mut self,
        policy: &impl Policy,
        mesh: &Mesh,
        sites: &[Site],
        cloud: &mut Cloud,
        samples: &mut Vec<Sample>,
        progress: &mut dyn FnMut(f64),
    ) -> usize {
        self.states.clear();
        self.states.extend(sites.iter().map(|site| {
            let mut state = State { area: site.area, ..State::default() };
            policy.plan(0, site, &mut state);
            state
        }));
        self.stencils.resize_with(sites.len().div_ceil(LANES), Stencil::default);
        self.stencils.iter_mut().for_each(Stencil::clear);

        let mut number = 0;
        while let Some(pass) = policy.pass(number) {
            let unsettled = self.states.iter().filter(|state| !state.settled).count();
            if unsettled == 0 {
                break;
            }
            if number > 0 {
                self.place(policy, number, pass, mesh, sites, cloud);
            }
            self.fit(policy, number, pass, sites, cloud);
            number += 1;
            progress(1.0 - 0.7f64.powi(number as i32));
        }
        let sample = |(site, state): (&Site, &State)| {
            state.graph.sample(state.area, policy.status(site, state))
        };
        (sites, &self.states)
            .into_par_iter()
            .with_min_len(256)
            .map(sample)
            .collect_into_vec(samples);
        number
    }

    fn fit(
        &mut self,
        policy: &impl Policy,
        number: usize,
        pass: Pass,
        sites: &[Site],
        cloud: &Cloud,
    ) {
        let clusters =
            (self.states.par_chunks_mut(LANES), sites.par_chunks(LANES), &mut self.stencils);
        clusters.into_par_iter().enumerate().with_min_len(8).for_each_init(
            Fitter::new,
            |fitter, (cluster, (states, sites, stencil))| {
                let Some(spare) = states.iter().position(|state| !state.settled) else { return };
                let points = &cloud.points[cluster * LANES..][..sites.len()];
                // Idle lanes repeat a busy one.
                let busy = |lane: usize| {
                    states.get(lane).map_or(spare, |s| if s.settled { spare } else { lane })
                };
                let queries: [Query; LANES] = std::array::from_fn(|lane| {
                    let (point, state) = (&points[busy(lane)], &states[busy(lane)]);
                    let frame = Frame::new(point.position, point.normal);
                    Query { frame, anchor: point.anchor, radius: state.radius, bend: state.bend }
                });
                let mut radii = [0.0; LANES];
                for ((radius, site), state) in radii.iter_mut().zip(sites).zip(&*states) {
                    *radius = state.radius.max(policy.reach() * site.size);
                }
                stencil.cover(cloud, points, &radii);
                let fits = fitter.fit(pass.model, &queries, &cloud.points, &stencil.points);
                for (lane, state) in
                    states.iter_mut().enumerate().filter(|(_, state)| !state.settled)
                {
                    state.adopt(queries[lane].frame, &fits[lane]);
                    policy.plan(number + 1, &sites[lane], state);
                }
            },
        );
    }

    fn place(
        &mut self,
        policy: &impl Policy,
        number: usize,
        pass: Pass,
        mesh: &Mesh,
        sites: &[Site],
        cloud: &mut Cloud,
    ) {
        let cells = (sites, &mut self.states, &mut cloud.points[..sites.len()]);
        cells.into_par_iter().with_min_len(64).for_each_init(
            Polyhedron::default,
            |cell, (site, state, point)| {
                if state.settled {
                    point.moved = 0.0;
                    return;
                }
                mesh.load(site.cell as usize, cell);
                let graph = &state.graph;
                let curved =
                    pass.exact.then(|| place::on_graph(cell, site.fraction, graph)).flatten();
                let placed = curved.unwrap_or_else(|| place::on_plane(cell, site.fraction, graph));
                // The old point lay at the origin, so a₀ below the fitted surface.
                point.moved = (placed.slide + graph.coefficients[0]).powi(2);
                (point.position, point.normal) = (placed.position, placed.normal);
                point.weight =
                    policy.weight(number, site, state, placed.projected_area, placed.slide);
                state.area = placed.area;
            },
        );
    }
}

/// The method `refined`: a fixed degree and radius, run to convergence.
pub(crate) struct Refined {
    pub degree: usize,
    /// In local cell sizes.
    pub radius: f64,
}

impl Refined {
    pub fn new(degree: usize, radius: Option<f64>) -> Self {
        Self { degree, radius: radius.unwrap_or([2.5, 3.0, 3.5][degree - 2]) }
    }
}

impl Policy for Refined {
    fn pass(&self, number: usize) -> Option<Pass> {
        let degree = [1, 2, 2].get(number).copied().unwrap_or(self.degree);
        (number < 60).then_some(Pass { model: Model { degree, fade: None }, exact: number > 1 })
    }

    fn reach(&self) -> f64 {
        self.radius
    }

    fn plan(&self, number: usize, site: &Site, state: &mut State) {
        state.radius = self.radius * site.size;
        state.settled = number > 3 && state.moved <= 0.3 * state.residual + 1e-13 * site.size;
    }

    fn weight(&self, _: usize, _: &Site, _: &State, area: f64, _: f64) -> f64 {
        area
    }

    fn status(&self, _: &Site, state: &State) -> Status {
        if state.degree < 1.5 || !state.settled {
            Status::Unresolved
        } else if state.degree < self.degree as f64 {
            Status::Fallback
        } else {
            Status::Resolved
        }
    }
}
