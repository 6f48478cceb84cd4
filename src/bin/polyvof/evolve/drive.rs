//! The two ways to move an interface: its own surfaces, or the fluid through the faces.

use std::str::FromStr;
use std::sync::LazyLock;

use polyvof::Estimator;
use polyvof::study::benchmarks::Benchmark;
use polyvof::transport::{Evolution, Flow, Scheme, SteadyAdvection};
use serde::Serialize;

use super::{Arguments, misuse};
use crate::Outcome;
use crate::console::number;

const ADVECT: (&str, &str) = (
    "advect",
    "With the velocity, through the cells' faces and under curved surfaces. It keeps the volume.",
);
/// A velocity that loses more than this share of itself with its divergence is worth a warning.
const NOTABLE_CORRECTION: f64 = 0.02;

/// The choices of `--flow`.
pub static DESCRIBED: LazyLock<Vec<(&str, &str)>> =
    LazyLock::new(|| [Flow::DESCRIBED, &[ADVECT]].concat());

#[derive(Clone, Copy, PartialEq)]
pub enum Drive {
    Front(Flow),
    Advect,
}

impl FromStr for Drive {
    type Err = polyvof::Error;

    fn from_str(text: &str) -> polyvof::Result<Self> {
        if text == ADVECT.0 { Ok(Self::Advect) } else { text.parse().map(Self::Front) }
    }
}

impl Drive {
    /// The way that the arguments ask for, if they suit it.
    pub fn of(arguments: &Arguments) -> Outcome<Self> {
        let Arguments { flow, case, mesh, speed, velocity, delta, scheme, .. } = arguments;
        let is_returning = case.is_some_and(Benchmark::is_advected);
        let drive = flow.unwrap_or(match case {
            Some(case) if case.is_unsplit_only() || (is_returning && mesh.is_some()) => {
                Self::Advect
            }
            _ => Self::Front(case.map_or(Flow::Curvature, Benchmark::flow)),
        });
        match drive {
            _ if delta.is_some() && drive != Self::Front(Flow::Constrained) => {
                misuse("--delta applies to --flow constrained")
            }
            Self::Advect if scheme.is_some() => misuse("--flow advect takes no --scheme"),
            _ if is_returning && scheme.is_some_and(|scheme| scheme != Scheme::Split) => {
                misuse("this case takes no --scheme but split")
            }
            Self::Front(_) if mesh.is_some() => misuse("--mesh applies to --flow advect"),
            Self::Front(Flow::Prescribed)
                if case.is_none() && speed.is_none() && velocity.is_none() =>
            {
                misuse("--flow prescribed needs a --speed or a --velocity")
            }
            Self::Advect if case.is_some() && !is_returning => misuse(
                "--flow advect has the cases zalesak, vortex, shear, deformation and turning-*",
            ),
            Self::Advect if case.is_none() && (velocity.is_none() || speed.is_some()) => {
                misuse("--flow advect needs a --velocity, and takes no --speed")
            }
            _ => Ok(drive),
        }
    }
}

/// A run of either kind.
pub enum Mover {
    Front(Box<Evolution>),
    Advect(Box<SteadyAdvection>, Totals),
}

/// What the steps of an advection add up to. Its fields are keys of `--json`.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Totals {
    velocity_correction: f64,
    /// Through the boundary, less what came in.
    outflow: f64,
    curved_cells: usize,
    planar_cells: usize,
    redistributed: f64,
    overshoot: f64,
}

impl Mover {
    pub fn advecting(advection: SteadyAdvection) -> Self {
        let totals = Totals { velocity_correction: advection.correction(), ..Totals::default() };
        Self::Advect(Box::new(advection), totals)
    }

    /// Takes one step towards this time, and returns its length: zero once there.
    pub fn step(&mut self, until: f64) -> polyvof::Result<f64> {
        let (advection, totals) = match self {
            Self::Front(evolution) => return evolution.step(until),
            Self::Advect(advection, totals) => (advection, totals),
        };
        let length = advection.step(until)?;
        if length > 0.0 {
            let last = advection.last();
            totals.outflow += last.outflow;
            totals.curved_cells += last.curved;
            totals.planar_cells += last.planar;
            totals.redistributed += last.redistributed;
            totals.overshoot = totals.overshoot.max(last.overshoot);
        }
        Ok(length)
    }

    /// The fractions, and the estimator that has their estimate.
    pub fn state(&self) -> (&Estimator, &[f64]) {
        match self {
            Self::Front(evolution) => (evolution.estimator(), evolution.alpha()),
            Self::Advect(advection, _) => (advection.estimator(), advection.alpha()),
        }
    }

    pub fn volume(&self) -> f64 {
        match self {
            Self::Front(evolution) => evolution.volume(),
            Self::Advect(advection, _) => advection.volume(),
        }
    }

    pub fn drift(&self) -> Option<f64> {
        if let Self::Front(evolution) = self { Some(evolution.drift()) } else { None }
    }

    pub fn totals(&self) -> Option<Totals> {
        if let Self::Advect(_, totals) = self { Some(*totals) } else { None }
    }
}

impl Totals {
    pub fn rows(&self) -> [(&'static str, String); 4] {
        let all = self.curved_cells + self.planar_cells;
        [
            ("volume that left the mesh", number(self.outflow)),
            ("volume passed to other cells", number(self.redistributed)),
            ("cells under a plane", format!("{} of {all}, over all steps", self.planar_cells)),
            ("velocity lost as divergence", format!("{:.2} %", 100.0 * self.velocity_correction)),
        ]
    }

    pub fn warnings(&self) -> Vec<String> {
        let Self { velocity_correction: correction, overshoot, .. } = *self;
        let corrected = (correction > NOTABLE_CORRECTION).then(|| {
            format!(
                "{:.1} % of the velocity was taken away to free it of divergence",
                100.0 * correction
            )
        });
        let overshot = (overshoot > 0.0)
            .then(|| format!("a fraction was left {overshoot:.1e} outside 0 to 1"));
        corrected.into_iter().chain(overshot).collect()
    }
}
