//! Trains the network of the method `neural` on circles. This remakes the one that ships:
//!
//! ```text
//! cargo run --example train_network -- src/curvature/neural/weights.txt
//! ```
//!
//! A seed and a number of steps may follow the file's name. The optimiser is the paper's,
//! Levenberg-Marquardt, on the error relative to the curvature. With `--published` before the name,
//! the inputs, the circles and the loss are the paper's too.

#[path = "../src/study/qi/circles.rs"]
mod circles;
#[path = "../src/curvature/neural/views.rs"]
mod views;

use std::error::Error;
use std::f64::consts::TAU;
use std::fmt::Write;

use nalgebra::{DMatrix, DVector};
use polyvof::shape::{self, Shape};
use polyvof::{Mesh, Result};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

const UNITS: usize = 100;
/// Nine weights, a bias and an output weight for each unit, then the output's bias.
const PARAMETERS: usize = 11 * UNITS + 1;
const CIRCLES: usize = 14_000;
/// hκ of the smallest circle, a little under R/h = 2.
const SHARPEST: f64 = 0.52;
/// Errors are relative to hκ, or to this on flatter circles.
const FLAT: f64 = 0.05;
/// Every other training circle has errors in its fractions of up to this share of hκ. Circles
/// fill only three of the inputs' nine dimensions, and this keeps the network calm in the others.
const NOISE: f64 = 0.02;
/// hκ of the paper's smallest circle.
const SHARPEST_PUBLISHED: f64 = 1.0 / 4.5;

/// What differs between the two ways to train.
struct Plan {
    /// The first lines of the file.
    format: &'static str,
    /// Training, validation and test.
    parts: [Vec<Row>; 3],
    /// The penalty on the squares of the parameters, against the mean square of the error.
    decay: f64,
    /// The first damping, its divisor after a step that lowers the loss, and its factor after one that
    /// does not.
    damping: [f64; 3],
    /// Training ends after so many steps in which the validation error has not fallen.
    patience: usize,
    steps: usize,
}

struct Row {
    /// With a last 1 for the bias.
    inputs: [f64; 10],
    curvature: f64,
    /// The factor on this row's error.
    scale: f64,
}

/// The views of one cell that a random circle crosses, in units of the cell's side.
fn circle(block: &Mesh, noise: f64, random: &mut Pcg64) -> Result<Vec<Row>> {
    let curvature = (SHARPEST * random.random::<f64>().powf(1.5)).max(1e-3);
    let (radius, (sin, cos)) = (1.0 / curvature, random.random_range(0.0..TAU).sin_cos());
    let centre = [radius * cos, radius * sin];
    // Between the cell's nearest and farthest points, and most often close to them: nearly empty
    // and nearly full cells are the hard ones.
    let [near, far] = [-0.5, 0.5].map(|side| {
        let [x, y] = centre.map(|c: f64| (c.abs() + side).max(0.0));
        x.hypot(y)
    });
    let radius = near + (far - near) * (0.5 - 0.5 * (0.5 * TAU * random.random::<f64>()).cos());
    let alpha = Shape::cylinder([centre[0], centre[1], 0.0], [0.0, 0.0, 1.0], radius)?;
    let (alpha, size) = (alpha.fractions(block), (1.0 / radius).max(FLAT));
    let fractions = std::array::from_fn(|cell| {
        let room = alpha[cell].min(1.0 - alpha[cell]);
        (alpha[cell] + noise * size.min(5.0 * room) * random.random_range(-1.0..1.0))
            .clamp(0.0, 1.0)
    });
    let row = |view: views::View| Row {
        inputs: std::array::from_fn(|k| view.inputs.get(k).copied().unwrap_or(1.0)),
        curvature: view.sign / radius,
        scale: view.weight.sqrt() / size,
    };
    Ok(views::views(fractions).map(row).collect())
}

/// Each circle has its own radius and belongs to one part.
fn default_plan(random: &mut Pcg64) -> Result<Plan> {
    let nodes = [-1.5, -0.5, 0.5, 1.5];
    let block = Mesh::rectilinear(&nodes, &nodes, &[0.0])?;
    let mut parts = [Vec::new(), Vec::new(), Vec::new()];
    for (part, (rows, percent)) in parts.iter_mut().zip([70, 15, 15]).enumerate() {
        for number in 0..CIRCLES * percent / 100 {
            let noise = if part == 0 && number % 2 == 0 { NOISE } else { 0.0 };
            rows.extend(circle(&block, noise, random)?);
        }
    }
    let (format, damping) = ("polyvof-network 1", [0.3, 1.6, 3.0]);
    Ok(Plan { format, parts, decay: 1e-7, damping, patience: usize::MAX, steps: 90 })
}

/// The paper takes the defaults of Matlab's toolbox, which maps inputs and targets to −1 to 1.
fn published_plan(seed: u64) -> Result<Plan> {
    let row = |block: &circles::Block| Row {
        inputs: std::array::from_fn(|k| block.fractions.get(k).map_or(1.0, |a| 2.0 * a - 1.0)),
        curvature: block.curvature / SHARPEST_PUBLISHED,
        scale: 1.0,
    };
    let parts = circles::parts(seed)?.map(|blocks| blocks.iter().map(row).collect());
    let (format, damping) = ("polyvof-network 2\ninputs raw", [1e-3, 10.0, 10.0]);
    Ok(Plan { format, parts, decay: 0.0, damping, patience: 6, steps: 1000 })
}

/// Takes that mapping into the parameters, so that the network goes from α to hκ.
fn unmap(parameters: &mut [f64]) {
    for unit in parameters.chunks_exact_mut(11) {
        unit[9] -= unit[..9].iter().sum::<f64>();
        unit[..9].iter_mut().for_each(|weight| *weight *= 2.0);
        unit[10] *= SHARPEST_PUBLISHED;
    }
    parameters[PARAMETERS - 1] *= SHARPEST_PUBLISHED;
}

/// A row's scaled error. `each` is given every unit's number and activation.
fn error(parameters: &[f64], row: &Row, mut each: impl FnMut(usize, f64)) -> f64 {
    let mut output = parameters[PARAMETERS - 1];
    for (number, unit) in parameters.chunks_exact(11).enumerate() {
        let sum: f64 = unit.iter().zip(&row.inputs).map(|(w, x)| w * x).sum();
        let activation = 1.0 - 2.0 / ((2.0 * sum).exp() + 1.0);
        each(number, activation);
        output += unit[10] * activation;
    }
    row.scale * (output - row.curvature)
}

fn mean_square(parameters: &DVector<f64>, rows: &[Row]) -> f64 {
    let square = |row| error(parameters.as_slice(), row, |_, _| {}).powi(2);
    rows.par_iter().map(square).collect::<Vec<_>>().iter().sum::<f64>() / rows.len() as f64
}

/// The lower triangle of JᵀJ, and Jᵀe, as means over the rows. Single precision is twice as fast,
/// and serves for a matrix that only steers the steps.
fn normal_equations(parameters: &[f64], rows: &[Row]) -> (DMatrix<f64>, DVector<f64>) {
    const BAND: usize = 140;
    let mut gradient = DVector::zeros(PARAMETERS);
    let mut matrix = DMatrix::zeros(PARAMETERS, PARAMETERS);
    for rows in rows.chunks(1024) {
        let mut slopes = DMatrix::<f32>::zeros(PARAMETERS, rows.len());
        for (row, column) in rows.iter().zip(slopes.as_mut_slice().chunks_mut(PARAMETERS)) {
            let error = error(parameters, row, |unit, activation| {
                let inner = row.scale * parameters[11 * unit + 10] * (1.0 - activation.powi(2));
                for (slope, input) in column[11 * unit..].iter_mut().zip(row.inputs) {
                    *slope = (inner * input) as f32;
                }
                column[11 * unit + 10] = (row.scale * activation) as f32;
            });
            column[PARAMETERS - 1] = row.scale as f32;
            let sums = gradient.as_mut_slice().iter_mut();
            sums.zip(&*column).for_each(|(sum, &slope)| *sum += error * f64::from(slope));
        }
        let bands = matrix.as_mut_slice().par_chunks_mut(BAND * PARAMETERS).enumerate();
        bands.for_each(|(band, sums)| {
            let (first, width) = (band * BAND, sums.len() / PARAMETERS);
            let part = slopes.rows_range(first..) * slopes.rows(first, width).transpose();
            let columns = part.as_slice().chunks(PARAMETERS - first);
            for (sums, column) in sums.chunks_mut(PARAMETERS).zip(columns) {
                sums[first..].iter_mut().zip(column).for_each(|(sum, &x)| *sum += f64::from(x));
            }
        });
    }
    (matrix / rows.len() as f64, gradient / rows.len() as f64)
}

/// The parameters that did best on the validation rows, and the number of steps taken.
fn train(plan: &Plan, random: &mut Pcg64) -> (DVector<f64>, usize) {
    let Plan { parts: [training, validation, _], decay, damping: [first, down, up], .. } = plan;
    let start =
        |k: usize, _| random.random_range(-1.0..1.0) * if k % 11 == 10 { 0.01 } else { 0.7 };
    let mut parameters = DVector::from_fn(PARAMETERS, start);
    let loss = |at: &DVector<f64>| mean_square(at, training) + decay * at.norm_squared();
    let (mut damping, mut current) = (*first, loss(&parameters));
    let mut best = (f64::MAX, parameters.clone(), 0);
    for step in 1..=plan.steps {
        let (matrix, gradient) = normal_equations(parameters.as_slice(), training);
        let gradient = gradient + &parameters * *decay;
        while damping < 1e9 {
            let mut damped = matrix.clone();
            damped.set_diagonal(&matrix.diagonal().add_scalar(damping + decay));
            let trial = damped.cholesky().map(|factor| &parameters - factor.solve(&gradient));
            match trial.map(|trial| (loss(&trial), trial)) {
                Some((lower, trial)) if lower < current => {
                    (current, parameters, damping) = (lower, trial, damping / down);
                    break;
                }
                _ => damping *= up,
            }
        }
        let unseen = mean_square(&parameters, validation);
        if unseen < best.0 {
            best = (unseen, parameters.clone(), step);
        } else if step - best.2 >= plan.patience {
            return (best.1, step);
        }
        if step % 10 == 0 {
            eprintln!("step {step:4}: validation error {:.3} %", 100.0 * unseen.sqrt());
        }
    }
    (best.1, plan.steps)
}

fn main() -> std::result::Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1).peekable();
    let published = arguments.next_if_eq("--published").is_some();
    let usage = "usage: train_network [--published] OUT.txt [SEED [STEPS]]";
    let path = arguments.next().filter(|path| !path.starts_with('-')).ok_or(usage)?;
    let mut whole =
        || arguments.next().map(|text| text.parse::<usize>()).transpose().or(Err(usage));
    let (seed, steps) = (whole()?.unwrap_or(1) as u64, whole()?);

    let mut random = Pcg64::seed_from_u64(seed);
    let mut plan = if published { published_plan(seed)? } else { default_plan(&mut random)? };
    plan.steps = steps.unwrap_or(plan.steps);
    let (mut parameters, steps) = train(&plan, &mut random);

    let mut text = format!("{}\n# From train_network, seed {seed}, {steps} steps.\n", plan.format);
    let unit = if published { " of the greatest curvature" } else { "" };
    for (name, rows) in ["training", "validation", "test"].into_iter().zip(&plan.parts) {
        let percent = 100.0 * mean_square(&parameters, rows).sqrt();
        writeln!(text, "# RMS error on {} {name} rows: {percent:.2} %{unit}", rows.len())?;
    }
    if published {
        unmap(parameters.as_mut_slice());
    }
    print!("{text}");
    writeln!(text, "units {UNITS}\nbias {:.7e}", parameters[PARAMETERS - 1])?;
    for unit in parameters.as_slice().chunks_exact(11) {
        let numbers: Vec<_> = unit.iter().map(|number| format!("{number:.7e}")).collect();
        writeln!(text, "{}", numbers.join(" "))?;
    }
    Ok(std::fs::write(&path, text + "end\n").map_err(|error| format!("{path}: {error}"))?)
}
