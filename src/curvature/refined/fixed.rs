//! The method `refined`: one degree and one radius, run to convergence.

use super::{Model, Pass, Policy, START, State};
use crate::curvature::Status;
use crate::interface::Site;

const MOST_WIDENING: f64 = 2.5;

pub(crate) struct Refined {
    degree: usize,
    /// In local cell sizes.
    radius: f64,
}

impl Refined {
    pub fn new(degree: Option<usize>, radius: Option<f64>) -> Self {
        let degree = degree.unwrap_or(4);
        Self { degree, radius: radius.unwrap_or([2.5, 3.0, 3.5][degree - 2]) }
    }
}

impl Policy for Refined {
    fn limit(&self) -> usize {
        50
    }

    fn widest(&self) -> f64 {
        self.radius * MOST_WIDENING
    }

    fn pass(&self, number: usize) -> Pass {
        let exact = number >= START;
        Pass { model: Model { degree: if exact { self.degree } else { 2 }, fade: false }, exact }
    }

    fn plan(&self, number: usize, site: &Site, state: &mut State) {
        // Converged: the points move by much less than the polynomial misses them.
        // A quadratic also errs by about κ³r⁴, which its residual does not show.
        let principal = state.graph.principal_curvatures();
        let bias = if self.degree == 2 {
            principal[0].max(-principal[1]).powi(3) * state.radius.powi(4)
        } else {
            0.0
        };
        state.settled =
            number > START && state.moved <= 0.3 * state.residual + 0.01 * bias + 1e-13 * site.size;
        if number == 1 {
            state.widen();
        }
        // A lopsided stencil can feed a cell's error back to it undamped. A wider one does not.
        if number > START + 2 && state.contraction > 0.6 {
            state.widening = (state.widening * 1.1).min(MOST_WIDENING);
        }
        state.radius = self.radius * site.size * state.widening;
        // At degree 4 the bend changes only the terms beyond the fit, and makes them smaller.
        if self.degree == 4 && number >= START {
            state.bend_to(principal, site.size);
        }
    }

    fn confidence(&self, _: &Site, _: &State) -> f64 {
        1.0
    }

    fn status(&self, site: &Site, state: &State) -> Status {
        if state.degree < 1.5 || site.trust == 0.0 {
            Status::Unresolved
        } else if state.degree < self.degree as f64 || state.rescued || !state.settled {
            Status::Fallback
        } else {
            Status::Resolved
        }
    }
}
