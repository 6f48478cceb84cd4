//! The projection, by argmin's conjugate gradients with an incomplete Cholesky preconditioner.

use argmin::core::{Error, Executor, Operator};
use argmin::solver::conjugategradient::ConjugateGradient;

use crate::Outcome;
use crate::grid::Grid;

/// The share of the dropped fill-in that goes to the diagonal (Gustafsson's modification).
const MODIFICATION: f64 = 0.96;

/// The matrix A = −∇·(1/ρ)∇, scaled by the pivots of its incomplete factor to D − L − Lᵀ.
struct System {
    /// The entries of L by their columns: column, row and value.
    links: Vec<(usize, usize, f64)>,
    diagonal: Vec<f64>,
    /// One over the root of each pivot.
    scale: Vec<f64>,
}

impl System {
    fn new(grid: &Grid, density: &[Vec<f64>]) -> Self {
        let mut links = Vec::with_capacity(grid.dimension * grid.cell_count());
        let mut diagonal = grid.field(|_| 0.0);
        let mut pivots = diagonal.clone();
        for cell in 0..grid.cell_count() {
            let first = links.len();
            for (axis, density) in density.iter().enumerate() {
                let (below, above) = (grid.below[axis][cell], grid.above[axis][cell]);
                for (other, value) in [(below, 1.0 / density[cell]), (above, 1.0 / density[above])]
                {
                    diagonal[cell] += value;
                    links.extend((other > cell).then_some((cell, other, value)));
                }
            }
            pivots[cell] += diagonal[cell];
            let column: f64 = links[first..].iter().map(|link| link.2).sum();
            for &(_, row, value) in &links[first..] {
                pivots[row] -= value / pivots[cell] * (value + MODIFICATION * (column - value));
            }
        }
        let scale = grid.field(|cell| pivots[cell].sqrt().recip());
        links.iter_mut().for_each(|(column, row, value)| *value *= scale[*column] * scale[*row]);
        Self { links, diagonal: grid.field(|cell| diagonal[cell] / pivots[cell]), scale }
    }

    /// (I − L)⁻¹ x.
    fn forward(&self, mut x: Vec<f64>) -> Vec<f64> {
        self.links.iter().for_each(|&(column, row, value)| x[row] += value * x[column]);
        x
    }

    /// (I − Lᵀ)⁻¹ x.
    fn backward(&self, mut x: Vec<f64>) -> Vec<f64> {
        self.links.iter().rev().for_each(|&(column, row, value)| x[column] += value * x[row]);
        x
    }
}

impl Operator for &System {
    type Param = Vec<f64>;
    type Output = Vec<f64>;

    /// (I − L)⁻¹ (D − L − Lᵀ) (I − Lᵀ)⁻¹ x, in two sweeps by Eisenstat's trick.
    fn apply(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let t = self.backward(x.clone());
        let rest = x.iter().zip(&t).zip(&self.diagonal).map(|((x, t), d)| x + (d - 2.0) * t);
        let mut product = self.forward(rest.collect());
        product.iter_mut().zip(t).for_each(|(product, t)| *product += t);
        Ok(product)
    }
}

/// The q for which u − (q − q_below)/ρ has no divergence, from the `inflow` of u into each cell. What
/// is left to correct has a mean of ρu² of about `energy`.
pub fn solve(grid: &Grid, density: &[Vec<f64>], inflow: &[f64], energy: f64) -> Outcome<Vec<f64>> {
    let system = System::new(grid, density);
    let right = system.forward(grid.field(|cell| inflow[cell] * system.scale[cell]));
    let (zero, target) = (grid.field(|_| 0.0), energy * grid.cell_count() as f64);
    if right.iter().map(|r| r * r).sum::<f64>() <= target {
        return Ok(zero);
    }
    let mut state = Executor::new(&system, ConjugateGradient::<_, f64>::new(right))
        .configure(|state| state.param(zero).target_cost(target).max_iters(2000))
        .run()?
        .state;
    let converged = state.get_cost() <= target;
    let solution = state.take_param().filter(|_| converged).ok_or("the pressure diverged")?;
    let solution = system.backward(solution);
    Ok(grid.field(|cell| solution[cell] * system.scale[cell]))
}
