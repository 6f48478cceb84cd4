//! The cases of the split advection: each returns to its start, where its error is measured.

use std::f64::consts::{PI, TAU};

use polyvof::transport::Advection;
use polyvof::{Estimator, Options, Result};
use serde::Serialize;

use super::{Arguments, Case, Film, misuse, print_table};
use crate::Outcome;
use crate::console::{self, number, stage};

/// One resolution. Its fields are keys of `--json`.
#[derive(Serialize)]
struct Run {
    cells: u16,
    steps: usize,
    /// The mean over the cells of |α − α₀|.
    error: f64,
    order: Option<f64>,
    volume_change: f64,
    seconds: f64,
}

pub fn run(case: Case, arguments: &Arguments, film: Film) -> Outcome {
    let Arguments { flow, until, speed, velocity, step, .. } = arguments;
    if flow.is_some() || velocity.is_some() || until.or(*speed).or(*step).is_some() {
        return misuse("this case takes no --flow, --until, --speed, --velocity or --step");
    }
    let options = arguments.estimation.options()?;
    let mut ladder = arguments.cells.clone();
    if ladder.is_empty() {
        ladder.extend([32, 64, 128, 256].into_iter().filter(|&n| n <= case.setting().cells));
    }
    ladder.sort_unstable();
    ladder.dedup();
    let (mut runs, mut film) = (Vec::<Run>::new(), Some(film));
    for &cells in &ladder {
        let times = Vec::from_iter(film.iter().flat_map(|film| film.times(case.setting().until)));
        let film = film.take_if(|film| film.is_wanted() && ladder.last() == Some(&cells));
        let (mut run, seconds) =
            stage("advecting", |progress| advect(case, cells, &times, film, &options, progress))?;
        let refinement = |last: &Run| (f64::from(cells) / f64::from(last.cells)).ln();
        run.order = runs.last().map(|last| (last.error / run.error).ln() / refinement(last));
        runs.push(Run { seconds, ..run });
    }
    if arguments.json {
        return console::print_json(&serde_json::json!({ "runs": runs }));
    }
    let row = |run: &Run| {
        [
            run.cells.to_string(),
            run.steps.to_string(),
            format!("{:.2e}", run.error),
            run.order.map_or("-".into(), |order| format!("{order:.2}")),
            format!("{:.3}", run.seconds),
            number(run.volume_change),
        ]
    };
    let head = ["cells", "steps", "L1 error", "order", "seconds", "relative change of volume"];
    print_table(head, runs.iter().map(row))
}

fn advect(
    case: Case,
    cells: u16,
    times: &[f64],
    mut film: Option<Film>,
    options: &Options,
    progress: &dyn Fn(f64),
) -> Result<Run> {
    let setting = case.setting();
    let (nodes, period) = (setting.nodes(cells), setting.until);
    let (dataset, start) = setting.fill(cells)?;
    film.iter().try_for_each(|film| film.check(&dataset))?;
    let mut estimator = Estimator::new(dataset.mesh(), options.clone())?;
    let mut advection = Advection::new(nodes.each_ref().map(Vec::as_slice), [true; 3])?;
    let velocity = [0, 1, 2].map(|axis| face_velocities(case, cells.into(), start.len(), axis));
    let velocity = velocity.each_ref().map(Vec::as_slice);
    // The factor cos(πt/T) of the velocity is a change of clock.
    let clock =
        |t: f64| if case == Case::Zalesak { t } else { period / PI * (PI * t / period).sin() };
    let stable = advection.stable_step(velocity)?;

    let (mut alpha, mut steps, mut now) = (start.clone(), 0, 0.0);
    for &time in times {
        for left in (1..=((time - now) / stable).ceil() as usize).rev() {
            let next = now + (time - now) / left as f64;
            advection.step(&mut alpha, velocity, clock(next) - clock(now))?;
            (now, steps) = (next, steps + 1);
            progress(now / period);
        }
        if let Some(film) = &mut film {
            estimator.estimate(&alpha)?;
            film.write(time, time == period, &dataset, ("alpha", &alpha), &estimator)?;
        }
    }
    film.map_or(Ok(()), Film::finish)?;
    let changes = || alpha.iter().zip(&start).map(|(end, start)| end - start);
    let error = changes().map(f64::abs).sum::<f64>() / start.len() as f64;
    let volume_change = changes().sum::<f64>() / start.iter().sum::<f64>();
    Ok(Run { cells, steps, error, order: None, volume_change, seconds: 0.0 })
}

/// The exact mean of a component over each cell's low face, which leaves no discrete divergence.
fn face_velocities(case: Case, side: usize, count: usize, axis: usize) -> Vec<f64> {
    let h = 1.0 / side as f64;
    let square = |i: usize| (PI * i as f64 * h).sin().powi(2);
    // The mean of sin 2πx over a cell.
    let wave = |i: usize| (square(i + 1) - square(i)) / (PI * h);
    let arm = |i: usize| (i as f64 + 0.5) * h - 0.5;
    let component = |cell: usize| {
        let (i, j, k) = (cell % side, cell / side % side, cell / side / side);
        match (case, axis) {
            (Case::Zalesak, 0) => TAU * arm(j),
            (Case::Zalesak, 1) => -TAU * arm(i),
            (Case::Vortex, 0) => -square(i) * wave(j),
            (Case::Vortex, 1) => square(j) * wave(i),
            (Case::Deformation, 0) => 2.0 * square(i) * wave(j) * wave(k),
            (Case::Deformation, 1) => -square(j) * wave(i) * wave(k),
            (Case::Deformation, _) => -square(k) * wave(i) * wave(j),
            _ => 0.0,
        }
    };
    (0..count).map(component).collect()
}
