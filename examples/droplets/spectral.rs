//! The projection on a periodic square of one density, solved directly.
//!
//! The Hartley basis cos + sin diagonalises the second difference, and is its own inverse.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;

use crate::grid::Grid;

pub struct Spectral {
    basis: DMatrix<f64>,
    /// The density over each eigenvalue of −∇², and zero for the constant.
    gains: DMatrix<f64>,
}

impl Spectral {
    pub fn new(grid: &Grid, density: f64) -> Self {
        let (n, size) = (grid.cells_a_side, grid.cells_a_side as f64);
        let wave = |i: usize, j: usize| {
            let (sin, cos) = (TAU * (i * j % n) as f64 / size).sin_cos();
            (sin + cos) / size.sqrt()
        };
        let eigenvalue = |k: usize| (2.0 * (PI * k as f64 / size).sin()).powi(2);
        let gain = |i, j| if i + j == 0 { 0.0 } else { density / (eigenvalue(i) + eigenvalue(j)) };
        Self { basis: DMatrix::from_fn(n, n, wave), gains: DMatrix::from_fn(n, n, gain) }
    }

    /// As [`crate::pressure::solve`].
    pub fn solve(&self, inflow: Vec<f64>) -> Vec<f64> {
        let transform = |field: DMatrix<f64>| &self.basis * field * &self.basis;
        let n = self.basis.nrows();
        transform(transform(DMatrix::from_vec(n, n, inflow)).component_mul(&self.gains)).data.into()
    }
}
