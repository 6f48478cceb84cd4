//! The cases of the split advection: each returns to its start, where its error is measured.

use std::f64::consts::{PI, TAU};

use super::Benchmark;
use crate::io::Dataset;
use crate::numerics::index::index_of;
use crate::transport::Advection;
use crate::{Estimator, Options, Result};

/// How far the fractions end from the exact ones, at one resolution.
pub struct ReturnError {
    /// To a side.
    pub cells: u16,
    /// The number of time steps.
    pub steps: usize,
    /// Σ V |α − α₀| over the cells.
    pub error: f64,
    /// Relative to the first volume.
    pub volume_change: f64,
}

impl ReturnError {
    /// The observed order of convergence from a coarser grid.
    pub fn order_from(&self, coarser: &Self) -> f64 {
        (coarser.error / self.error).ln() / (f64::from(self.cells) / f64::from(coarser.cells)).ln()
    }
}

/// Takes a time, the mesh, the fractions, and an estimator whose last estimate is theirs.
pub type WriteFrame<'a> = &'a mut dyn FnMut(f64, &Dataset, &[f64], &Estimator) -> Result<()>;

impl Benchmark {
    /// The cells to a side of each grid in the study of convergence.
    pub fn resolutions(self) -> Vec<u16> {
        [32, 64, 128, 256].into_iter().filter(|&cells| cells <= self.setting().cells).collect()
    }

    pub(super) fn is_steady(self) -> bool {
        matches!(self, Self::Zalesak | Self::TurningSpheroid | Self::TurningEllipse)
    }

    /// The factor cos(πt/T) of the velocity is a change of clock, in which the flow is steady.
    pub(super) fn clock(self, time: f64, period: f64) -> f64 {
        if self.is_steady() { time } else { period / PI * (PI * time / period).sin() }
    }

    /// Advects a case that [`Self::is_advected`], stopping at each of these rising times.
    /// A `published` run takes the paper's normals, order of sweeps and step.
    pub fn sweep(
        self,
        (cells, published): (u16, bool),
        times: &[f64],
        options: &Options,
        mut write: Option<WriteFrame>,
        progress: &dyn Fn(f64),
    ) -> Result<ReturnError> {
        self.refuse_if_unsplit_only()?;
        let setting = self.setting();
        let (nodes, period) = (setting.nodes(cells), setting.until);
        let (dataset, start) = setting.fill(cells)?;
        let mut estimator = Estimator::new(dataset.mesh(), options.clone())?;
        let mut advection = Advection::new(nodes.each_ref().map(Vec::as_slice), [true; 3])?;
        let velocity = [0, 1, 2].map(|axis| face_velocities(self, cells.into(), start.len(), axis));
        let velocity = velocity.each_ref().map(Vec::as_slice);
        let clock = |time: f64| self.clock(time, period);
        let mut stable = advection.stable_step(velocity)?;
        if published {
            advection = advection.variational();
            // The paper gives no step for its 3D case. The margin keeps rounding from adding one.
            if setting.depth == 0 {
                stable = (0.032 + 1e-12) / f64::from(cells);
            }
        }

        let (mut alpha, mut steps, mut now) = (start.clone(), 0, 0.0);
        for &time in times {
            for left in (1..=((time - now) / stable).ceil() as usize).rev() {
                let next = now + (time - now) / left as f64;
                advection.step(&mut alpha, velocity, clock(next) - clock(now))?;
                (now, steps) = (next, steps + 1);
                progress(now / period);
            }
            if let Some(write) = &mut write {
                estimator.estimate(&alpha)?;
                write(time, &dataset, &alpha, &estimator)?;
            }
        }
        let changes = || alpha.iter().zip(&start).map(|(end, start)| end - start);
        let error = changes().map(f64::abs).sum::<f64>() / start.len() as f64;
        let volume_change = changes().sum::<f64>() / start.iter().sum::<f64>();
        Ok(ReturnError { cells, steps, error, volume_change })
    }
}

/// The exact mean of a component over each cell's low face, which leaves no discrete divergence.
fn face_velocities(case: Benchmark, side: usize, count: usize, axis: usize) -> Vec<f64> {
    let h = 1.0 / side as f64;
    let square = |i: usize| (PI * i as f64 * h).sin().powi(2);
    // The mean of sin 2πx over a cell.
    let wave = |i: usize| (square(i + 1) - square(i)) / (PI * h);
    let arm = |i: usize| (i as f64 + 0.5) * h - 0.5;
    let component = |cell: usize| {
        let [i, j, k] = index_of(cell, [side; 3]);
        match (case, axis) {
            (Benchmark::Zalesak, 0) => TAU * arm(j),
            (Benchmark::Zalesak, 1) => -TAU * arm(i),
            (Benchmark::Vortex, 0) => -square(i) * wave(j),
            (Benchmark::Vortex, 1) => square(j) * wave(i),
            (Benchmark::Deformation, 0) => 2.0 * square(i) * wave(j) * wave(k),
            (Benchmark::Deformation, 1) => -square(j) * wave(i) * wave(k),
            (Benchmark::Deformation, _) => -square(k) * wave(i) * wave(j),
            _ => 0.0,
        }
    };
    (0..count).map(component).collect()
}
