//! Two fluids on a staggered grid, with balanced-force surface tension.
//!
//! A step moves the fractions with the old velocity, and then accelerates the fluid with the new
//! interface. That order neither feeds nor damps capillary waves.

use std::f64::consts::PI;

use polyvof::transport::{Advection, Advector, Fluxes};
use polyvof::{Estimator, Options};

use crate::grid::Grid;
use crate::spectral::Spectral;
use crate::{Outcome, pressure};

/// Each pair is the drop's value, then that of the fluid around it.
#[derive(Clone, Copy)]
pub struct Fluids {
    pub density: [f64; 2],
    pub viscosity: [f64; 2],
    pub tension: f64,
}

/// Where the curvature comes from.
pub enum Curvature {
    Imposed(f64),
    /// With the advector that moves the fluid under its surfaces, if any.
    Estimated(Box<Estimator>, Option<Box<Advector>>),
}

impl Curvature {
    pub fn estimated(grid: &Grid, (options, advects): (Options, bool)) -> Outcome<Self> {
        let options = options.with_periodic([true, true, grid.dimension == 3]);
        Ok(Self::Estimated(
            Box::new(Estimator::new(&grid.mesh()?, options)?),
            advects.then(Box::default),
        ))
    }

    /// A curvature for each cell at or beside the interface, and what it counts for on a face.
    fn of(&mut self, grid: &Grid, alpha: &[f64]) -> Outcome<[Vec<f64>; 2]> {
        let estimator = match self {
            Self::Imposed(value) => return Ok([grid.field(|_| *value), grid.field(|_| 1.0)]),
            Self::Estimated(estimator, _) => estimator,
        };
        estimator.estimate(alpha)?;
        let curvature = estimator.extended_curvature()?;
        let area = estimator.last().interface_area();
        let beside = 1e-12 * grid.h * grid.h;
        let weight =
            grid.field(|cell| area[cell] + if curvature[cell] == 0.0 { 0.0 } else { beside });
        Ok([curvature, weight])
    }
}

pub struct Flow {
    pub grid: Grid,
    pub alpha: Vec<f64>,
    /// For each axis, the component on every cell's low face.
    pub velocity: Vec<Vec<f64>>,
    /// The error that a projection may leave in the velocity, in cells a step.
    pub tolerance: f64,
    fluids: Fluids,
    curvature: Curvature,
    advection: Advection,
    pressure: Vec<f64>,
    /// For a 2D flow of one density.
    direct: Option<Spectral>,
    /// Over all steps: the interface cells that were not resolved, and all of them.
    counts: [usize; 2],
}

impl Flow {
    /// Fluids at rest.
    pub fn new(grid: Grid, fluids: Fluids, alpha: Vec<f64>, curvature: Curvature) -> Outcome<Self> {
        let [x, y, z] = grid.nodes();
        let advection =
            Advection::new([&x[..], &y[..], &z[..]], [true, true, grid.dimension == 3])?;
        let pressure = grid.field(|_| 0.0);
        let velocity = vec![pressure.clone(); grid.dimension];
        let is_uniform = grid.dimension == 2 && fluids.density[0] == fluids.density[1];
        let (direct, counts) =
            (is_uniform.then(|| Spectral::new(&grid, fluids.density[0])), [0; 2]);
        Ok(Self {
            grid,
            alpha,
            velocity,
            tolerance: 1e-10,
            fluids,
            curvature,
            advection,
            pressure,
            direct,
            counts,
        })
    }

    /// The share of the curvatures so far that were fallbacks or unresolved.
    pub fn fallbacks(&self) -> f64 {
        self.counts[0] as f64 / self.counts[1].max(1) as f64
    }

    /// Advances by `duration`, and shows `watch` the time and the flow after each step.
    pub fn run(&mut self, duration: f64, mut watch: impl FnMut(f64, &Self)) -> Outcome<()> {
        let mut left = duration;
        while left > 0.0 {
            let dt = left / (left / self.stable_step()).ceil();
            if dt < 1e-7 * duration {
                return Err("the flow blew up".into());
            }
            self.step(dt)?;
            left -= dt;
            watch(duration - left, self);
        }
        Ok(())
    }

    /// The least of the capillary (Brackbill's), viscous and convective limits.
    fn stable_step(&self) -> f64 {
        let (Fluids { density, viscosity, tension }, h) = (self.fluids, self.grid.h);
        let capillary = ((density[0] + density[1]) * h.powi(3) / (4.0 * PI * tension)).sqrt();
        let diffusivity = (viscosity[0] / density[0]).max(viscosity[1] / density[1]);
        let viscous = h * h / (3.0 * self.grid.dimension as f64 * diffusivity);
        let fastest = |u: &Vec<f64>| u.iter().fold(0.0, |most: f64, u| most.max(u.abs()));
        capillary.min(viscous).min(0.4 * h / self.velocity.iter().map(fastest).sum::<f64>())
    }

    fn step(&mut self, dt: f64) -> Outcome<()> {
        let old_density = self.face_density();
        let component = |axis: usize| self.velocity.get(axis).map_or(&[][..], Vec::as_slice);
        if let Curvature::Estimated(estimator, Some(advector)) = &mut self.curvature {
            let flux = self.grid.fluxes([0, 1, 2].map(component));
            advector.step(estimator, &mut self.alpha, &Fluxes::new(&flux, dt))?;
        } else {
            self.advection.step(&mut self.alpha, [0, 1, 2].map(component), dt)?;
        }
        let [curvature, weight] = self.curvature.of(&self.grid, &self.alpha)?;
        if let Curvature::Estimated(estimator, _) = &self.curvature {
            let summary = estimator.last().summary();
            self.counts[0] += summary.fallback + summary.unresolved;
            self.counts[1] += summary.interface_cells;
        }

        let (grid, alpha, density) = (&self.grid, &self.alpha, self.face_density());
        let Fluids { viscosity: [inner, outer], tension, .. } = self.fluids;
        let fluidity = grid.field(|cell| alpha[cell] / inner + (1.0 - alpha[cell]) / outer);
        let mut velocity = Vec::new();
        for axis in 0..grid.dimension {
            let carried = self.convect(axis, &old_density[axis], dt);
            let friction = self.friction(axis, &fluidity);
            velocity.push(grid.field(|cell| {
                // Tension and pressure are differences over the same two cells, so that a uniform
                // curvature is balanced exactly.
                let below = grid.below[axis][cell];
                let mean = (weight[cell] * curvature[cell] + weight[below] * curvature[below])
                    / (weight[cell] + weight[below] + f64::MIN_POSITIVE);
                let force = tension * mean * (alpha[cell] - alpha[below])
                    - (self.pressure[cell] - self.pressure[below]);
                carried[cell] + dt * (force + friction[cell]) / (grid.h * density[axis][cell])
            }));
        }

        let lighter = self.fluids.density[0].min(self.fluids.density[1]);
        let energy = lighter * (self.tolerance * grid.h / dt).powi(2);
        let inflow = grid.field(|cell| {
            velocity.iter().zip(&grid.above).map(|(u, above)| u[cell] - u[above[cell]]).sum()
        });
        let q = match &self.direct {
            Some(direct) => direct.solve(inflow),
            None => pressure::solve(grid, &density, &inflow, energy)?,
        };
        for (cell, pressure) in self.pressure.iter_mut().enumerate() {
            *pressure += q[cell] * grid.h / dt;
            for (axis, u) in velocity.iter_mut().enumerate() {
                u[cell] -= (q[cell] - q[grid.below[axis][cell]]) / density[axis][cell];
            }
        }
        self.velocity = velocity;
        Ok(())
    }

    fn face_density(&self) -> Vec<Vec<f64>> {
        let [inner, outer] = self.fluids.density;
        let across = |below: &Vec<usize>| {
            let fraction = |cell: usize| 0.5 * (self.alpha[cell] + self.alpha[below[cell]]);
            self.grid.field(|cell| outer + (inner - outer) * fraction(cell))
        };
        self.grid.below.iter().map(across).collect()
    }

    /// One component after convection. The same fluxes carry mass and momentum, and the velocity is
    /// their ratio, so that a uniform flow stays uniform and air cannot drag water along.
    fn convect(&self, axis: usize, density: &[f64], dt: f64) -> Vec<f64> {
        let (grid, u) = (&self.grid, &self.velocity[axis]);
        let (mut mass, mut momentum) = (density.to_vec(), grid.field(|c| density[c] * u[c]));
        for (along, v) in self.velocity.iter().enumerate() {
            let (below, above) = (&grid.below[along], &grid.above[along]);
            for (cell, &low) in below.iter().enumerate() {
                let courant = 0.5 * (v[cell] + v[grid.below[axis][cell]]) * dt / grid.h;
                let [far, from, to] =
                    if courant > 0.0 { [below[low], low, cell] } else { [above[cell], cell, low] };
                // Van Leer's limited slope.
                let (behind, ahead) = (u[from] - u[far], u[to] - u[from]);
                let half_slope =
                    if behind * ahead > 0.0 { behind * ahead / (behind + ahead) } else { 0.0 };
                let flux = courant.abs() * density[from];
                let carried = flux * (u[from] + (1.0 - courant.abs()) * half_slope);
                (mass[from], mass[to]) = (mass[from] - flux, mass[to] + flux);
                (momentum[from], momentum[to]) = (momentum[from] - carried, momentum[to] + carried);
            }
        }
        grid.field(|cell| momentum[cell] / mass[cell])
    }

    /// One component of h ∇·μ(∇u + ∇uᵀ), with harmonic means of the viscosity.
    fn friction(&self, axis: usize, fluidity: &[f64]) -> Vec<f64> {
        let (grid, u) = (&self.grid, &self.velocity[axis]);
        let mut force = grid.field(|_| 0.0);
        for (along, v) in self.velocity.iter().enumerate() {
            for (cell, &low) in grid.below[along].iter().enumerate() {
                let back = grid.below[axis][cell];
                let mean = if along == axis {
                    fluidity[low]
                } else {
                    let corner = grid.below[axis][low];
                    0.25 * (fluidity[cell] + fluidity[low] + fluidity[back] + fluidity[corner])
                };
                let stress = (u[cell] - u[low] + v[cell] - v[back]) / (grid.h * mean);
                force[low] += stress;
                force[cell] -= stress;
            }
        }
        force
    }

    /// The RMS and the greatest speed at the cells' centres, less `drift` along every axis.
    pub fn speeds(&self, drift: f64) -> [f64; 2] {
        let squares = self.grid.field(|cell| {
            let axes = self.velocity.iter().zip(&self.grid.above);
            axes.map(|(u, above)| (0.5 * (u[cell] + u[above[cell]]) - drift).powi(2)).sum()
        });
        let mean = squares.iter().sum::<f64>() / squares.len() as f64;
        [mean, squares.into_iter().fold(0.0, f64::max)].map(f64::sqrt)
    }
}
