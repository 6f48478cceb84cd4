//! Advection by a steady velocity, with the fluxes and the steps chosen here.

use super::{Advected, Advector, Fluxes, Velocity, velocity};
use crate::mesh::Rings;
use crate::transport::cell_volume;
use crate::{Error, Estimator, Mesh, Options, Result};

/// The Courant number of a step, at the interface.
const COURANT: f64 = 0.5;
/// A run that needs more steps than this comes from a velocity or a time in the wrong units.
const MOST_STEPS: f64 = 1e8;

/// Fractions on any mesh, carried by a steady [`Velocity`] with an [`Advector`].
///
/// ```
/// use polyvof::transport::{SteadyAdvection, Velocity};
/// use polyvof::{Options, mesh::generate, shape::Shape};
///
/// let mesh = generate::hexahedra(16)?;
/// let ball = |x| Shape::sphere([x, 0.5, 0.5], 0.3).map(|shape| shape.fractions(&mesh));
/// let velocity = Velocity::Uniform([1.0, 0.0, 0.0]);
/// let mut drop = SteadyAdvection::new(&mesh, ball(0.4)?, Options::default(), velocity)?;
/// drop.advance(0.2)?;
/// assert!(drop.alpha().iter().zip(ball(0.6)?).all(|(got, exact)| (got - exact).abs() < 0.01));
/// # Ok::<(), polyvof::Error>(())
/// ```
pub struct SteadyAdvection {
    estimator: Estimator,
    advector: Advector,
    alpha: Vec<f64>,
    /// Both change their signs while the time runs backwards.
    flux: Vec<f64>,
    point_velocity: Option<Vec<[f64; 3]>>,
    direction: f64,
    /// For each face.
    inflow: Vec<f64>,
    /// For each cell of the domain's mesh, its Courant number in unit time.
    rates: Vec<f64>,
    rings: Rings,
    correction: f64,
    longest_step: f64,
    time: f64,
}

impl SteadyAdvection {
    /// Starts from these fractions at time zero. `options` choose the estimator and the borders.
    ///
    /// The velocity's fluxes are freed of divergence, and it is an error if that changes them much.
    /// The boundary is open wherever the velocity crosses it, and the fluid comes in where it wets
    /// the boundary at the start.
    pub fn new(
        mesh: &Mesh,
        mut alpha: Vec<f64>,
        options: Options,
        velocity: Velocity,
    ) -> Result<Self> {
        let (mut estimator, mut advector) = (Estimator::new(mesh, options)?, Advector::new());
        let inflow = advector.wetted_boundary(&mut estimator, &alpha)?;
        estimator.estimate(&alpha)?;
        let active = || (0..mesh.cell_count()).filter(|&cell| mesh.is_active(cell));
        active().for_each(|cell| alpha[cell] = alpha[cell].clamp(0.0, 1.0));

        let domain = estimator.domain_mut();
        let layout = advector.layout.as_ref().expect("the advector has begun on this estimator");
        let (flux, correction) = velocity::fluxes(velocity, layout, domain)?;
        let mut rates = vec![0.0; domain.mesh.cell_count()];
        for (own, cell) in active().map(|own| (own, domain.ghosts.working_cell(own))) {
            let gross: f64 = layout.links(cell).map(|link| flux[link.face].abs()).sum();
            rates[cell] = 0.5 * gross / cell_volume(mesh, domain, own);
        }
        let point_velocity = match velocity {
            Velocity::Points(values) if correction < 1e-6 => Some(values.to_vec()),
            _ => None,
        };
        let (rings, direction, longest_step, time) = (Rings::default(), 1.0, f64::INFINITY, 0.0);
        Ok(Self {
            estimator,
            advector,
            alpha,
            flux,
            inflow,
            point_velocity,
            direction,
            rates,
            rings,
            correction,
            longest_step,
            time,
        })
    }

    /// Takes no step longer than this.
    pub fn with_step(self, longest_step: f64) -> Result<Self> {
        let fault = || Error::Options(format!("the step must be positive, not {longest_step}"));
        (longest_step > 0.0).then_some(Self { longest_step, ..self }).ok_or_else(fault)
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The fractions at that time.
    pub fn alpha(&self) -> &[f64] {
        &self.alpha
    }

    /// The fluid's volume, summed over all cells; about an axis, that of their rings.
    pub fn volume(&self) -> f64 {
        crate::transport::fluid_volume(&self.estimator, &self.alpha)
    }

    /// The estimator, whose last estimate is that of the present fractions.
    pub fn estimator(&self) -> &Estimator {
        &self.estimator
    }

    /// The share of the velocity, in the RMS, that was taken away to free it of divergence.
    pub fn correction(&self) -> f64 {
        self.correction
    }

    /// What the last step did.
    pub fn last(&self) -> &Advected {
        &self.advector.advected
    }

    /// Takes steps until this time.
    pub fn advance(&mut self, until: f64) -> Result<()> {
        while self.step(until)? > 0.0 {}
        Ok(())
    }

    /// Takes one step towards the time `until`, which may be an earlier one, at a Courant number of at
    /// most 0.5 in the interface cells. Returns its length: zero once there.
    pub fn step(&mut self, until: f64) -> Result<f64> {
        let left = (until - self.time).abs();
        if left == 0.0 {
            return Ok(0.0);
        }
        let steps = (left / self.stable_step().min(self.longest_step) - 1e-9).ceil().max(1.0);
        if !(left.is_finite() && steps <= MOST_STEPS) {
            return Err(Error::Options(format!(
                "the time {until} is not finite, or more than {MOST_STEPS:e} steps away"
            )));
        }
        if (until - self.time) * self.direction < 0.0 {
            self.direction = -self.direction;
            let velocities = self.point_velocity.iter_mut().flatten().flatten();
            self.flux.iter_mut().chain(velocities).for_each(|value| *value = -*value);
        }
        let fluxes = Fluxes {
            point_velocity: self.point_velocity.as_deref(),
            ..Fluxes::new(&self.flux, left / steps).with_inflow(&self.inflow)
        };
        self.advector.step(&mut self.estimator, &mut self.alpha, &fluxes)?;
        self.time = if steps == 1.0 { until } else { self.time + self.direction * left / steps };
        self.estimator.estimate(&self.alpha)?;
        Ok(left / steps)
    }

    /// The cells that the fluid could reach must stay below the advector's own limit too.
    fn stable_step(&mut self) -> f64 {
        let Self { estimator, rings, rates, .. } = self;
        let (cells, domain) = (estimator.samples().0, estimator.domain());
        let fastest =
            |cells: &[u32]| cells.iter().map(|&cell| rates[cell as usize]).fold(0.0, f64::max);
        // Only the refined fit lists the cells that have the interface on their faces.
        if cells.is_empty() || estimator.refiner().fit(0).is_none() || !domain.routes.is_empty() {
            return COURANT / rates.iter().copied().fold(0.0, f64::max);
        }
        rings.start(cells.iter().map(|cell| cell.id));
        COURANT
            / fastest(rings.spread(&domain.mesh, 0))
                .max(COURANT * fastest(rings.spread(&domain.mesh, 2)))
    }
}

impl std::fmt::Debug for SteadyAdvection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SteadyAdvection").field("time", &self.time).finish_non_exhaustive()
    }
}
