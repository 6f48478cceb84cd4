//! The method `auto`.

use super::Status;
use super::refined::{Model, Pass, Policy, State};
use crate::interface::Site;

pub(crate) struct Auto;

fn ramp(value: f64, low: f64, high: f64) -> f64 {
    ((value - low) / (high - low)).clamp(0.0, 1.0)
}

impl Policy for Auto {
    fn pass(&self, number: usize) -> Option<Pass> {
        let degree = if number == 0 {
            2
        } else if number < 2 {
            2
        } else {
            4
        };
        let fade = Some((0.1, 0.4));
        (number < 12).then_some(Pass { model: Model { degree, fade }, exact: number >= 2 })
    }

    fn reach(&self) -> f64 {
        3.5
    }

    fn plan(&self, number: usize, site: &Site, state: &mut State) {
        let h = site.size;
        if number == 0 {
            state.radius = 3.5 * h;
            return;
        }
        let [k1, k2] = state.graph.principal_curvatures();
        let square = k1 * k1 + k2 * k2;
        let size = (0.5 * square).sqrt();
        state.settled =
            number > 2 && state.moved <= 0.3 * state.residual + 3e-4 * size * h * h + 1e-7 * h;
        if state.settled {
            return;
        }
        state.bend = 1.0 * (k1.powi(3) + k2.powi(3)) / (square + f64::MIN_POSITIVE);
        let mut radius = 3.5;
        if number > 2 {
            let noise = ramp(state.unexplained, 0.1, 0.4)
                * ramp(state.residual / (size * h * h + 1e-6 * h), 0.005, 0.04);
            radius += noise * 1.5;
        }
        state.radius = radius * h;
    }

    fn weight(&self, _: usize, _: &Site, _: &State, area: f64, _: f64) -> f64 {
        area
    }

    fn status(&self, _: &Site, state: &State) -> Status {
        if state.degree < 1.5 { Status::Unresolved } else { Status::Resolved }
    }
}
