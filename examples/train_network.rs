//! Trains the network of the method `neural` on circles. This remakes the one that ships:
//!
//! ```text
//! cargo run --example train_network -- src/curvature/neural/weights.txt
//! ```
//!
//! A seed and a number of steps may follow the file's name. The optimiser is the paper's,
//! Levenberg-Marquardt, on the error relative to the curvature.

#[path = "../src/curvature/neural/views.rs"]
mod views;

use std::error::Error;
use std::f64::consts::TAU;
use std::fmt::Write;

use nalgebra::{DMatrix, DVector};
use polyvof::Mesh;
use polyvof::shape::Shape;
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
/// The penalty on the squares of the parameters, against the mean square of the relative error.
const DECAY: f64 = 1e-7;

struct Row {
    /// With a last 1 for the bias.
    inputs: [f64; 10],
    curvature: f64,
    /// The factor on this row's error.
    scale: f64,
}

/// The views of one cell that a random circle crosses, in units of the cell's side.
fn circle(block: &Mesh, noise: f64, random: &mut Pcg64) -> polyvof::Result<Vec<Row>> {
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

/// The parameters that did best on the validation rows.
fn train(training: &[Row], validation: &[Row], steps: usize, random: &mut Pcg64) -> DVector<f64> {
    let start =
        |k: usize, _| random.random_range(-1.0..1.0) * if k % 11 == 10 { 0.01 } else { 0.7 };
    let mut parameters = DVector::from_fn(PARAMETERS, start);
    let loss = |at: &DVector<f64>| mean_square(at, training) + DECAY * at.norm_squared();
    let (mut damping, mut current) = (0.3, loss(&parameters));
    let mut best = (f64::MAX, parameters.clone());
    for step in 1..=steps {
        let (matrix, gradient) = normal_equations(parameters.as_slice(), training);
        let gradient = gradient + &parameters * DECAY;
        while damping < 1e9 {
            let mut damped = matrix.clone();
            damped.set_diagonal(&matrix.diagonal().add_scalar(damping + DECAY));
            let trial = damped.cholesky().map(|factor| &parameters - factor.solve(&gradient));
            match trial.map(|trial| (loss(&trial), trial)) {
                Some((lower, trial)) if lower < current => {
                    (current, parameters, damping) = (lower, trial, damping / 1.6);
                    break;
                }
                _ => damping *= 3.0,
            }
        }
        let unseen = mean_square(&parameters, validation);
        if unseen < best.0 {
            best = (unseen, parameters.clone());
        }
        if step % 10 == 0 {
            eprintln!("step {step:4}: validation error {:.3} %", 100.0 * unseen.sqrt());
        }
    }
    best.1
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let usage = "usage: train_network OUT.txt [SEED [STEPS]]";
    let path = arguments.first().filter(|path| !path.starts_with('-')).ok_or(usage)?;
    let whole = |k: usize, default| arguments.get(k).map_or(Ok(default), |text| text.parse());
    let (seed, steps): (usize, usize) = (whole(1, 1).or(Err(usage))?, whole(2, 90).or(Err(usage))?);

    let mut random = Pcg64::seed_from_u64(seed as u64);
    let nodes = [-1.5, -0.5, 0.5, 1.5];
    let block = Mesh::rectilinear(&nodes, &nodes, &[0.0])?;
    // Each circle has its own radius and belongs to one part: training, validation or test.
    let mut parts = [Vec::new(), Vec::new(), Vec::new()];
    for (part, (rows, percent)) in parts.iter_mut().zip([70, 15, 15]).enumerate() {
        for number in 0..CIRCLES * percent / 100 {
            let noise = if part == 0 && number % 2 == 0 { NOISE } else { 0.0 };
            rows.extend(circle(&block, noise, &mut random)?);
        }
    }
    let parameters = train(&parts[0], &parts[1], steps, &mut random);

    let mut text =
        format!("polyvof-network 1\n# From train_network, seed {seed}, {steps} steps.\n");
    for (name, rows) in ["training", "validation", "test"].into_iter().zip(&parts) {
        let percent = 100.0 * mean_square(&parameters, rows).sqrt();
        writeln!(text, "# RMS error on {} {name} rows: {percent:.2} %", rows.len())?;
    }
    print!("{text}");
    writeln!(text, "units {UNITS}\nbias {:.7e}", parameters[PARAMETERS - 1])?;
    for unit in parameters.as_slice().chunks_exact(11) {
        let numbers: Vec<_> = unit.iter().map(|number| format!("{number:.7e}")).collect();
        writeln!(text, "{}", numbers.join(" "))?;
    }
    Ok(std::fs::write(path, text + "end\n").map_err(|error| format!("{path}: {error}"))?)
}
