//! `polyvof evolve`.

mod drive;
mod returning;

mod velocity;

use std::path::PathBuf;

use clap::Args;
use polyvof::io::{Array, Dataset, Ranks};
use polyvof::mesh::generate::MeshKind;
use polyvof::study::benchmarks::{Benchmark, Problem};
use polyvof::transport::{Delta, Evolution, Flow, Motion, Scheme, SteadyAdvection};
use polyvof::{Error, Estimator, Method};
use serde::Serialize;

use crate::Outcome;
use crate::arguments::{BadUsage, Estimation, Input, choice, whole};
use crate::console::{self, number, stage};
use crate::memory;
use crate::outputs::Outputs;
use crate::summary::Spread;
use drive::{Drive, Mover};
use velocity::GivenVelocity;

/// Move the interface by its curvature, a normal speed or a velocity
#[derive(Args)]
#[command(mut_arg("path", |path| path.required(false).required_unless_present("case")))]
pub struct Arguments {
    #[command(flatten)]
    input: Option<Input>,
    /// What moves the interface [default: curvature]
    #[arg(long, value_parser = choice::<Drive>(&drive::DESCRIBED))]
    flow: Option<Drive>,
    /// How the fractions follow it [default: surface]
    #[arg(long, value_parser = choice::<Scheme>(Scheme::DESCRIBED))]
    scheme: Option<Scheme>,
    /// How long the interface moves
    #[arg(long, value_name = "T", value_parser = duration, required_unless_present = "case")]
    until: Option<f64>,
    /// Write the fractions and their curvature: .vtu, .vti or .vtr for the end, or .pvd for every frame
    #[arg(short, long, value_name = "OUT.vtu")]
    output: Option<PathBuf>,
    /// Write the interface as polygons: .vtp for the end, or .pvd for every frame
    #[arg(long, value_name = "OUT.vtp")]
    surface: Option<PathBuf>,
    /// The number of frames after the first, evenly spaced in time
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = whole("frames", 1, u16::MAX))]
    frames: u16,
    /// Add this speed along the normal, out of the fluid
    #[arg(long, value_name = "V", value_parser = finite, allow_negative_numbers = true)]
    speed: Option<f64>,
    /// Add a background velocity: three numbers, or the name of a point or a cell array
    #[arg(long, value_name = "U,V,W|NAME", allow_hyphen_values = true)]
    velocity: Option<String>,
    /// The delta function of the constrained flow [default: geometric, or in the paper's schemes parabolic]
    #[arg(long, value_parser = choice::<Delta>(Delta::DESCRIBED))]
    delta: Option<Delta>,
    /// The longest time step [default: a stable one]
    #[arg(long, value_name = "DT", value_parser = duration)]
    step: Option<f64>,
    /// Print one JSON object in place of the readable summary
    #[arg(long)]
    json: bool,
    /// Run a standard case in place of an input
    #[arg(long, conflicts_with_all = ["path", "field", "time", "region", "points_as_cells"], help_heading = "Cases",
          value_parser = choice::<Benchmark>(Benchmark::DESCRIBED))]
    case: Option<Benchmark>,
    /// The case's cells to the side of its box; the cases of advection take a list
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "path",
          value_parser = whole::<u16>("cells", 8, 1024), help_heading = "Cases")]
    cells: Vec<u16>,
    /// The case's mesh, for --flow advect [default: hex]
    #[arg(long, value_name = "KIND", conflicts_with = "path",
          value_parser = choice::<MeshKind>(MeshKind::DESCRIBED), help_heading = "Cases")]
    mesh: Option<MeshKind>,
    #[command(flatten)]
    estimation: Estimation,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite()).ok_or("write a finite number")
}

fn duration(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&time| time > 0.0).ok_or("write a time above zero")
}

fn misuse<T>(message: &str) -> Outcome<T> {
    Err(BadUsage::from(Error::Options(message.into())).into())
}

/// The times at which a run stops, and the files that it writes at each.
struct Frames<'a> {
    /// From zero to exactly the end.
    times: Vec<f64>,
    outputs: Outputs<'a>,
    /// The name of the fractions.
    field: String,
}

impl Frames<'_> {
    /// The estimator's last estimate is that of `alpha`.
    fn write(
        &mut self,
        time: f64,
        dataset: &Dataset,
        alpha: &[f64],
        estimator: &Estimator,
    ) -> polyvof::Result<()> {
        self.outputs.check(dataset)?;
        let (mut dataset, alone) = (dataset.clone(), Ranks::default());
        dataset.set_cell_array(Array::new(&self.field, 1, alpha))?;
        dataset.set_time(time);
        let files = self.outputs.step(Some(time), self.times.last() == Some(&time), &alone)?;
        files.write(dataset, estimator, &alone).map(drop)
    }
}

/// The state at one time. Its fields are keys of `--json`.
#[derive(Serialize)]
struct Snapshot {
    time: f64,
    steps: usize,
    fluid_volume: f64,
    exact_volume: Option<f64>,
    area: f64,
    interface_cells: usize,
    fallback: usize,
    unresolved: usize,
    curvature: Option<Spread>,
}

#[derive(Serialize)]
struct History<'a> {
    #[serde(flatten)]
    last: &'a Snapshot,
    volume_change: f64,
    /// The same before the corrections, where there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    volume_drift: Option<f64>,
    /// Perimeter² / (4π area) at the end of the case star.
    #[serde(skip_serializing_if = "Option::is_none")]
    circularity: Option<f64>,
    #[serde(flatten)]
    advection: Option<drive::Totals>,
    seconds: f64,
    frames: &'a [Snapshot],
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { input, case, until, output, surface, speed, velocity, .. } = arguments;
    let scheme = arguments.scheme.unwrap_or(Scheme::Surface);
    let method = if scheme == Scheme::Surface { Method::Auto } else { Method::Hf };
    let mut options = arguments.estimation.options_from(method.into())?;
    let drive = Drive::of(arguments)?;
    let duration = |case: Benchmark| match drive {
        Drive::Advect => case.unsplit_duration(),
        Drive::Front(_) => case.duration(),
    };
    let until = until.or(case.map(duration)).unwrap_or_default();
    let time = |frame| until * f64::from(frame) / f64::from(arguments.frames);
    let mut frames = Frames {
        times: (0..arguments.frames).map(time).chain([until]).collect(),
        outputs: Outputs::new(output.as_deref(), surface.as_deref(), &Ranks::default())?,
        field: "alpha".into(),
    };
    let flow = if let Drive::Front(flow) = drive { flow } else { Flow::Prescribed };
    let Problem { dataset, alpha, mut motion, mut exact } = match (*case, input) {
        (Some(case), _) if case.is_advected() => {
            return returning::run((case, drive), arguments, &options, frames);
        }
        (Some(_), _) if arguments.cells.len() > 1 => return misuse("this case takes one --cells"),
        (Some(case), _) => case.problem(arguments.cells.first().copied(), flow, &mut options)?,
        (None, Some(input)) => {
            let (dataset, ..) = input.read()?;
            let fractions = input.fractions(&dataset)?;
            frames.field = fractions.name.into();
            let alpha = fractions.values.into_owned();
            memory::check(dataset.mesh(), &alpha, &options).map_err(|cause| input.fault(cause))?;
            Problem { dataset, alpha, motion: Motion::new(flow), exact: None }
        }
        (None, None) => return misuse("give an INPUT or a --case"),
    };
    let velocity = velocity.as_ref().map(|text| GivenVelocity::new(text, &dataset)).transpose()?;
    if let Some(speed) = *speed {
        (motion, exact) = (motion.with_speed(move |_, _, _| speed), None);
    }
    motion = arguments.delta.into_iter().fold(motion.with_scheme(scheme), Motion::with_delta);
    motion = arguments.step.into_iter().fold(motion, Motion::with_step);

    let in_input = |error| match (input, error) {
        (_, error @ Error::File { .. }) | (None, error) => error,
        (Some(input), error) => input.fault(error),
    };
    let run = stage("evolving", |progress| {
        let mesh = dataset.mesh();
        let mut mover = match (drive, velocity) {
            (Drive::Advect, Some(velocity)) => {
                let advection = SteadyAdvection::new(mesh, alpha, options, velocity.steady())?;
                Mover::advecting(advection.with_step(arguments.step.unwrap_or(f64::INFINITY))?)
            }
            (_, velocity) => {
                let motion = velocity
                    .iter()
                    .try_fold(motion, |motion, given| given.added_to(motion, mesh))?;
                Mover::Front(Box::new(Evolution::new(mesh, alpha, options, motion)?))
            }
        };
        let snapshots = evolve(&mut mover, &dataset, exact.as_deref(), frames, progress)?;
        let circularity = case.and_then(|case| case.circularity(mover.state().0.last()));
        Ok((snapshots, mover.totals(), mover.drift(), circularity))
    });
    let ((frames, advection, drift, circularity), seconds) = run.map_err(in_input)?;
    let (first, last) = (frames[0].fluid_volume, &frames[frames.len() - 1]);
    let volume_change = if first > 0.0 { (last.fluid_volume - first) / first } else { 0.0 };
    let volume_drift = drift.filter(|_| (flow, scheme) == (Flow::Constrained, Scheme::Surface));
    let history = History {
        last,
        volume_change,
        volume_drift,
        circularity,
        advection,
        seconds,
        frames: &frames,
    };
    console::warn(&advection.map_or_else(Vec::new, |totals| totals.warnings()));
    if arguments.json {
        console::print_json(&history)
    } else {
        print(&history).and_then(|()| print_written(arguments))
    }
}

/// `exact` gives the true volume from the first one and the time.
fn evolve(
    mover: &mut Mover,
    dataset: &Dataset,
    exact: Option<&dyn Fn(f64, f64) -> f64>,
    mut frames: Frames,
    progress: &dyn Fn(f64),
) -> polyvof::Result<Vec<Snapshot>> {
    console::warn(&mover.state().0.last().summary().warnings);
    let (mut snapshots, mut steps, mut now, first) = (Vec::new(), 0, 0.0, mover.volume());
    let times = frames.times.clone();
    for &time in &times {
        while let length @ f64::MIN_POSITIVE.. = mover.step(time)? {
            (steps, now) = (steps + 1, now + length);
            progress(now / times[times.len() - 1]);
        }
        let (estimator, alpha) = mover.state();
        frames.write(time, dataset, alpha, estimator)?;
        let summary = estimator.last().summary();
        snapshots.push(Snapshot {
            time,
            steps,
            fluid_volume: mover.volume(),
            exact_volume: exact.map(|exact| exact(first, time)),
            area: summary.area,
            interface_cells: summary.interface_cells,
            fallback: summary.fallback,
            unresolved: summary.unresolved,
            curvature: Spread::of(estimator.last(), &Ranks::default())?,
        });
    }
    frames.outputs.finish().map(|()| snapshots)
}

fn print_written(Arguments { output, surface, .. }: &Arguments) -> Outcome {
    let none = || "nothing; give -o OUT.pvd or --surface OUT.pvd to keep the frames".into();
    console::print_rows(&[(
        "wrote",
        console::written(output.iter().chain(surface)).unwrap_or_else(none),
    )])
}

fn print(history: &History) -> Outcome {
    let counts = "fallback/unresolved";
    let head = ["time", "steps", "volume", "exact", "area", "least κ", "greatest κ", counts];
    let row = |frame: &Snapshot| {
        let known = |value: Option<f64>| value.map_or("-".into(), number);
        [
            number(frame.time),
            frame.steps.to_string(),
            number(frame.fluid_volume),
            known(frame.exact_volume),
            number(frame.area),
            known(frame.curvature.as_ref().map(|spread| spread.min)),
            known(frame.curvature.as_ref().map(|spread| spread.max)),
            format!("{}/{} of {}", frame.fallback, frame.unresolved, frame.interface_cells),
        ]
    };
    console::print_table(head, history.frames.iter().map(row))?;
    let mut rows = vec![("relative change of volume", number(history.volume_change))];
    rows.extend(history.volume_drift.map(|drift| ("the same before correction", number(drift))));
    rows.extend(
        history.circularity.map(|circularity| ("circularity", format!("{circularity:.5}"))),
    );
    rows.extend(history.advection.iter().flat_map(drive::Totals::rows));
    rows.push(("seconds", format!("{:.3}", history.seconds)));
    console::print_rows(&rows)
}
