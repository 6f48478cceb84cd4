//! An interface that moves by its curvature: the flows of Fakhreddine, Alamé and Mahesh, "A
//! variational volume-of-fluid approach for front propagation". `front` moves it on any mesh, and
//! `split` as the paper does.

use super::front::{Change, Front, Step};
use super::split::{self, Split};
use super::{Flow, Motion, Scheme};
use crate::{Error, Estimator, Mesh, Method, Options, Result};

/// The most that the interface should move in a step, in local cell sizes.
const COURANT: f64 = 0.3;

/// Fractions on any mesh, moved step by step by a [`Motion`].
///
/// Beyond the estimator's scan of the fractions, a step costs in proportion to the interface.
pub struct Evolution {
    estimator: Estimator,
    options: Options,
    motion: Motion,
    alpha: Vec<f64>,
    front: Front,
    /// For the schemes other than [`Scheme::Surface`].
    split: Option<Box<Split>>,
    time: f64,
    initial_volume: f64,
    /// The volume gained since the start.
    gained: f64,
    /// The volume that the corrections have taken back.
    restored: f64,
}

impl Evolution {
    /// Starts from these fractions at time zero. `options` choose the estimator and the borders;
    /// [`Scheme::Split`] and [`Scheme::Source`] need [`Method::Hf`].
    pub fn new(mesh: &Mesh, mut alpha: Vec<f64>, options: Options, motion: Motion) -> Result<Self> {
        motion.check()?;
        let is_split = motion.scheme != Scheme::Surface;
        let options =
            if is_split { split::options(mesh, options, motion.scheme)? } else { options };
        let mut estimator = Estimator::new(mesh, options.clone())?;
        let split = is_split.then(|| Split::new(&estimator, &motion).map(Box::new)).transpose()?;
        estimator.estimate(&alpha)?;
        let active = || (0..mesh.cell_count()).filter(|&cell| mesh.is_active(cell));
        active().for_each(|cell| alpha[cell] = alpha[cell].clamp(0.0, 1.0));
        let (front, time, initial_volume, gained) = (Front::default(), 0.0, 0.0, 0.0);
        let mut new = Self {
            estimator,
            options,
            motion,
            alpha,
            front,
            split,
            time,
            initial_volume,
            gained,
            restored: 0.0,
        };
        new.initial_volume = active().map(|cell| new.alpha[cell] * new.cell_volume(cell)).sum();
        if new.open_faces(active()) {
            new.estimator.estimate(&new.alpha)?;
        }
        Ok(new)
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
        super::fluid_volume(&self.estimator, &self.alpha)
    }

    /// The volume that the steps have gained before any correction, over the first volume. Only
    /// [`Flow::Constrained`] in [`Scheme::Surface`] corrects it.
    pub fn drift(&self) -> f64 {
        if self.initial_volume > 0.0 {
            (self.gained + self.restored) / self.initial_volume
        } else {
            0.0
        }
    }

    /// The estimator, whose last estimate is that of the present fractions.
    pub fn estimator(&self) -> &Estimator {
        &self.estimator
    }

    /// Takes steps until this time.
    pub fn advance(&mut self, until: f64) -> Result<()> {
        while self.step(until)? > 0.0 {}
        Ok(())
    }

    /// Takes one stable step towards the time `until`, and returns its length: zero once there.
    pub fn step(&mut self, until: f64) -> Result<f64> {
        let left = until - self.time;
        if !(left >= 0.0 && left.is_finite()) {
            let fault = format!("the time to reach must be {} or later, not {until}", self.time);
            return Err(Error::Options(fault));
        } else if left == 0.0 {
            return Ok(0.0);
        }
        let dt = match self.split.take() {
            Some(mut split) => {
                let dt = self.sweep(&mut split, left);
                self.split = Some(split);
                dt?
            }
            None => self.move_surfaces(left)?,
        };
        self.time = if dt == left { until } else { self.time + dt };
        self.estimator.estimate(&self.alpha)?;
        Ok(dt)
    }

    /// One step of [`Scheme::Surface`], of at most the time `left`.
    fn move_surfaces(&mut self, left: f64) -> Result<f64> {
        self.front.rebuild(&mut self.estimator, &self.alpha, self.options.tolerance)?;
        let multiplier = self.multiplier();
        let dt = self.stable_step(left, multiplier)?;
        let across = self.estimator.mesh().planar_axis().unwrap_or_default();
        let step = Step { motion: &self.motion, across, time: self.time, dt, multiplier };
        let mut changes = self.front.moved(self.estimator.domain(), &self.alpha, &step);
        self.apply(changes.iter().map(|change| (change.cell, change.fraction)))?;
        if self.motion.flow == Flow::Constrained {
            changes.retain(|change| self.is_mixed(self.alpha[change.cell]));
            let gained = self.gained;
            self.restore_volume(&changes);
            self.restored += gained - self.gained;
        }
        Ok(dt)
    }

    /// The same for the paper's schemes.
    fn sweep(&mut self, split: &mut Split, left: f64) -> Result<f64> {
        split.prepare(&mut self.estimator, &self.alpha, &self.motion, self.time)?;
        let curved = self.motion.flow != Flow::Prescribed;
        let limit = self.motion.step.or_else(|| split.diffusion_limit().filter(|_| curved));
        let dt =
            self.fitted_step(left, limit, split::COURANT, |time| split.rates(&self.motion, time))?;
        let changes = split.moved(&self.motion, self.time, dt)?;
        self.apply(changes.iter().copied()).map(|()| dt)
    }

    /// Sets these cells' fractions, and clips those within the tolerance of 0 or 1.
    fn apply(&mut self, changes: impl Iterator<Item = (usize, f64)> + Clone) -> Result<()> {
        if let Some((cell, _)) = changes.clone().find(|(_, fraction)| !fraction.is_finite()) {
            return Err(self.unsound(cell));
        }
        let mut emptied = Vec::new();
        for (cell, fraction) in changes {
            let (was_mixed, is_mixed) = (self.is_mixed(self.alpha[cell]), self.is_mixed(fraction));
            emptied.extend((was_mixed && !is_mixed).then_some(cell));
            self.set(cell, if is_mixed { fraction } else { fraction.round() });
        }
        self.open_faces(emptied.into_iter());
        Ok(())
    }

    fn is_mixed(&self, fraction: f64) -> bool {
        self.options.tolerance < fraction && fraction < 1.0 - self.options.tolerance
    }

    fn cell_volume(&self, cell: usize) -> f64 {
        super::cell_volume(self.estimator.mesh(), self.estimator.domain(), cell)
    }

    fn set(&mut self, cell: usize, fraction: f64) {
        self.gained += (fraction - self.alpha[cell]) * self.cell_volume(cell);
        self.alpha[cell] = fraction;
    }

    fn unsound(&self, cell: usize) -> Error {
        let time = self.time;
        Error::Field(format!("the motion in cell {cell} at time {time} is too fast or not finite"))
    }

    /// An interface that lies exactly on faces cuts no cell, and so would never move. Where it touches
    /// any of `cells`, gives both sides a trace of the other fluid, and says whether there were any.
    fn open_faces(&mut self, cells: impl Iterator<Item = usize>) -> bool {
        let (mesh, alpha) = (self.estimator.mesh(), &self.alpha);
        let mut touched = Vec::new();
        for cell in cells.filter(|&cell| !self.is_mixed(alpha[cell])) {
            let opposite = 1.0 - alpha[cell].round();
            mesh.for_each_around(cell, |other| {
                if alpha[other.cell].round() == opposite && !self.is_mixed(alpha[other.cell]) {
                    touched.extend([cell, other.cell]);
                }
            });
        }
        touched.sort_unstable();
        touched.dedup();
        touched.retain(|&cell| {
            let mut cut = false;
            mesh.for_each_around(cell, |other| cut |= self.is_mixed(alpha[other.cell]));
            !cut
        });
        let trace = (2.0 * self.options.tolerance).clamp(1e-9, 0.5);
        touched.iter().for_each(|&cell| self.set(cell, (self.alpha[cell].round() - trace).abs()));
        !touched.is_empty()
    }

    fn delta(&self, change: &Change) -> f64 {
        Front::delta(self.motion.delta(), self.estimator.domain(), &self.alpha, change)
    }

    /// κ̄ = ∫ (κ − speed) δ / ∫ δ, or zero if the flow is free.
    fn multiplier(&self) -> f64 {
        if self.motion.flow != Flow::Constrained {
            return 0.0;
        }
        let (mut sum, mut total) = (0.0, f64::MIN_POSITIVE);
        for (id, cell, element) in self.front.own() {
            let density = cell.area / self.estimator.domain().mesh.loaded_volume(cell.id);
            let delta = self.delta(&Change { cell: id, fraction: cell.fraction, density });
            let weight = delta * self.cell_volume(id);
            sum += weight * (element.curvature - self.motion.speed(id, element.point, self.time));
            total += weight;
        }
        sum / total
    }

    /// The longest stable step that divides the time `left` evenly.
    fn stable_step(&self, left: f64, multiplier: f64) -> Result<f64> {
        let curved = self.motion.flow != Flow::Prescribed;
        let elements = || self.front.own().filter(|(_, cell, _)| cell.trust > 0.0);
        let limits =
            elements().map(|(_, cell, _)| self.diffusion_limit(cell.size, cell.aspect_ratio));
        let limit = self.motion.step.or_else(|| limits.filter(|_| curved).reduce(f64::min));
        self.fitted_step(left, limit, COURANT, |time| {
            elements().map(move |(id, cell, element)| {
                let sharpest = 2.0 / cell.size;
                let own = (multiplier - element.curvature).clamp(-sharpest, sharpest);
                // What the mesh does not resolve shrinks by a bounded part of a cell in any step,
                // and need not slow the rest.
                let own = if curved && !element.under_resolved { own } else { 0.0 };
                let speed = (self.motion.speed(id, element.point, time) + own).abs();
                (id, (speed + self.motion.velocity(id, element.point, time).norm()) / cell.size)
            })
        })
    }

    /// The longest step up to `limit` that divides the time `left` evenly, and in which the interface
    /// crosses no more than the share `courant` of a cell. `rates` gives each cell with the cells that
    /// it crosses in a unit of time, at a time.
    fn fitted_step<I: Iterator<Item = (usize, f64)>>(
        &self,
        left: f64,
        limit: Option<f64>,
        courant: f64,
        rates: impl Fn(f64) -> I,
    ) -> Result<f64> {
        // Rounding must not add a step to a time that the limit divides.
        let mut dt =
            limit.map_or(left, |limit| left / (left / limit * (1.0 - 1e-9)).ceil().max(1.0));
        loop {
            // The prescribed motion may quicken within the step.
            let (mut most, mut fastest) = (0.0, 0);
            for (cell, rate) in
                [0.0, 0.5, 1.0].iter().flat_map(|share| rates(self.time + share * dt))
            {
                if !rate.is_finite() {
                    return Err(self.unsound(cell));
                } else if rate > most {
                    (most, fastest) = (rate, cell);
                }
            }
            if dt <= 1e-12 * left || self.time + dt == self.time {
                return Err(self.unsound(fastest));
            } else if dt * most <= 1.01 * courant {
                return Ok(dt);
            }
            dt = left / (left / (courant / most).max(0.1 * dt)).ceil();
        }
    }

    /// Curvature flow is a diffusion, whose limit goes with the square of the estimator's reach: the
    /// radius of a fit, or the narrow side of a cell.
    fn diffusion_limit(&self, size: f64, aspect_ratio: f64) -> f64 {
        match (self.options.method, self.options.radius) {
            (Method::Auto | Method::Refined, radius) => {
                0.5 * (size * radius.map_or(1.0, |radius| (radius / 3.5).min(1.0))).powi(2)
            }
            _ => 0.25 * (size / (aspect_ratio / 2.0).max(1.0)).powi(2),
        }
    }

    /// Takes back what has been gained, from each of these cells in proportion to its δ.
    fn restore_volume(&mut self, cells: &[Change]) {
        // Cells that fill or empty pass the rest on to the others in the next round.
        for _ in 0..30 {
            let deltas: Vec<_> = cells.iter().map(|change| self.delta(change)).collect();
            let weighted = cells.iter().zip(&deltas);
            let total: f64 =
                weighted.map(|(change, delta)| delta * self.cell_volume(change.cell)).sum();
            if self.gained.abs() <= 1e-15 * self.initial_volume || total == 0.0 {
                return;
            }
            let shift = -self.gained / total;
            for (&Change { cell, .. }, delta) in cells.iter().zip(deltas) {
                self.set(cell, (self.alpha[cell] + shift * delta).clamp(0.0, 1.0));
            }
        }
    }
}

impl std::fmt::Debug for Evolution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Evolution");
        fields.field("motion", &self.motion).field("time", &self.time).finish_non_exhaustive()
    }
}
