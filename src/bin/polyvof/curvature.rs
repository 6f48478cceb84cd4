//! `polyvof curvature`.

use std::path::{Path, PathBuf};

use clap::Args;
use polyvof::io::{Dataset, SeriesWriter, Source, check_output};
use polyvof::{Error, Estimate, Estimator, Mesh, Options, Result, Status};
use serde::Serialize;

use crate::Outcome;
use crate::arguments::{Estimation, Input};
use crate::console::{self, number, stage};

/// Estimate the normals and the curvature of the interface
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Write the input with the results as further cell arrays: .vtu, .vti, .vtr, or .pvd for every time
    #[arg(short, long, value_name = "OUT.vtu")]
    output: Option<PathBuf>,
    /// Write the interface as polygons that carry the results: .vtp, or .pvd for every time
    #[arg(long, value_name = "OUT.vtp")]
    surface: Option<PathBuf>,
    /// Print one JSON object in place of the readable summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    estimation: Estimation,
}

/// The summary. Its fields are the keys of `--json`.
#[derive(Serialize)]
struct Report {
    time: Option<f64>,
    field: String,
    method: &'static str,
    cells: usize,
    interface_cells: usize,
    dimension: usize,
    volume: f64,
    fluid_volume: f64,
    area: f64,
    status: StatusCounts,
    curvature: Option<Spread>,
    clamped: usize,
    passes: usize,
    warnings: Vec<String>,
    seconds: Seconds,
}

#[derive(Serialize)]
struct StatusCounts {
    no_interface: usize,
    resolved: usize,
    fallback: usize,
    unresolved: usize,
}

/// Of the curvature, over the cells whose values can be trusted.
#[derive(Serialize)]
struct Spread {
    min: f64,
    median: f64,
    max: f64,
}

#[derive(Serialize)]
struct Seconds {
    read: f64,
    prepare: f64,
    solve: f64,
    write: f64,
}

/// The last step's report, with those of all steps.
#[derive(Serialize)]
struct Reports<'a> {
    #[serde(flatten)]
    last: &'a Report,
    steps: &'a [Report],
}

/// One file, which gets the last step, or a series, which gets them all.
enum Target<'a> {
    File(&'a Path),
    Series(SeriesWriter),
}

impl<'a> Target<'a> {
    /// `suffixes` are those of a single file.
    fn new(path: &'a Path, suffixes: &[&str]) -> Result<Self> {
        let suffix = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if suffix == "pvd" {
            return SeriesWriter::new(path).map(Self::Series);
        } else if suffixes.contains(&suffix.as_str()) {
            return check_output(path, &suffix).map(|()| Self::File(path));
        }
        let message =
            format!("the name of this output must end in .{} or .pvd", suffixes.join(", ."));
        Err(Error::File { path: path.to_owned(), message })
    }

    /// Where a step goes, if anywhere.
    fn path(&mut self, time: Option<f64>, is_last: bool, suffix: &str) -> Option<PathBuf> {
        match self {
            Self::File(path) => is_last.then(|| path.to_owned()),
            Self::Series(series) => Some(series.add_step(time.unwrap_or(0.0), suffix)),
        }
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { input, output, surface, .. } = arguments;
    let options = arguments.estimation.options()?;
    if let Some(path) = output.as_ref().filter(|_| output == surface) {
        return Err(format!("{}: -o and --surface need different names", path.display()).into());
    }
    let mut output =
        output.as_ref().map(|path| Target::new(path, &["vtu", "vti", "vtr"])).transpose()?;
    let mut surface = surface.as_ref().map(|path| Target::new(path, &["vtp"])).transpose()?;

    let (mut source, opening) = stage("reading", |_| polyvof::io::open(&input.path))?;
    let last = source.step_at(input.time)?;
    let is_series = output.iter().chain(&surface).any(|target| matches!(target, Target::Series(_)));
    let first = if is_series && input.time.is_none() { 0 } else { last };
    let (mut reports, mut prepared) = (Vec::<Report>::new(), None);
    for step in first..=last {
        let time = source.times().get(step).copied();
        let paths = [(&mut output, "vtu"), (&mut surface, "vtp")]
            .map(|(target, suffix)| target.as_mut()?.path(time, step == last, suffix));
        let report = run_step(input, &options, &mut source, step, &mut prepared, paths)?;
        let is_new =
            |warning: &&String| reports.last().is_none_or(|r| !r.warnings.contains(warning));
        report
            .warnings
            .iter()
            .filter(is_new)
            .for_each(|warning| console::message("warning", warning));
        reports.push(report);
    }
    reports[0].seconds.read += opening;
    for target in output.into_iter().chain(surface) {
        if let Target::Series(series) = target {
            series.finish()?;
        }
    }
    let reports = Reports { last: &reports[last - first], steps: &reports };
    if arguments.json { console::print_json(&reports) } else { print(arguments, &reports) }
}

/// `prepared` is the estimator of the step before, which is kept while the mesh stays the same.
fn run_step(
    input: &Input,
    options: &Options,
    source: &mut Source,
    step: usize,
    prepared: &mut Option<(Mesh, Estimator)>,
    paths: [Option<PathBuf>; 2],
) -> Result<Report> {
    let time = source.times().get(step).copied();
    let at_time = |error: Error| match (error, time) {
        (Error::File { message, .. }, Some(time)) => input.fault(format!("time {time}: {message}")),
        (error, _) => error,
    };
    let (dataset, read) = stage("reading", |_| source.read(step))?;
    paths[0].iter().try_for_each(|path| dataset.check_format(path))?;
    let mesh = dataset.mesh().clone();
    let alpha = input.fractions(&dataset).map_err(at_time)?;
    let (field, fluid_volume) = (alpha.name.to_owned(), alpha.fluid_volume(&mesh));
    let mut warnings = dataset.warnings().to_vec();
    if alpha.from_points {
        warnings.push(format!(
            "{field:?} is given only on points; its mean in each cell is used, which smears the \
             interface"
        ));
    }

    let (estimator, prepare) = match prepared.take().filter(|(earlier, _)| earlier.is_same(&mesh)) {
        Some((_, estimator)) => (estimator, 0.0),
        None => stage("preparing", |_| Estimator::new(&mesh, options.clone()))
            .map_err(|error| at_time(input.fault(error)))?,
    };
    let (_, estimator) = prepared.insert((mesh.clone(), estimator));
    let (_, solve) =
        stage("solving", |progress| estimator.estimate_with_progress(&alpha.values, progress))
            .map_err(|error| at_time(input.fault(format!("field {field:?}: {error}"))))?;
    drop(alpha);
    let ((), write) = stage("writing", |_| write(&paths, dataset, estimator, &mut warnings))?;

    let summary = estimator.last().summary();
    warnings.extend_from_slice(&summary.warnings);
    let cells = mesh.active_cell_count();
    Ok(Report {
        time,
        field,
        method: options.method.name(),
        cells,
        interface_cells: summary.interface_cells,
        dimension: mesh.dimension(),
        volume: mesh.volume(),
        fluid_volume,
        area: summary.area,
        status: StatusCounts {
            no_interface: cells - summary.interface_cells,
            resolved: summary.resolved,
            fallback: summary.fallback,
            unresolved: summary.unresolved,
        },
        curvature: spread(estimator.last()),
        clamped: summary.clamped,
        passes: summary.passes,
        warnings,
        seconds: Seconds { read, prepare, solve, write },
    })
}

fn write<'a>(
    [output, surface]: &[Option<PathBuf>; 2],
    mut dataset: Dataset<'a>,
    estimator: &'a Estimator,
    warnings: &mut Vec<String>,
) -> Result<()> {
    if let Some(path) = output {
        let replaced = estimator.last().add_to(&mut dataset)?;
        if !replaced.is_empty() {
            warnings.push(format!("the results replace the input's {}", replaced.join(", ")));
        }
        dataset.write(path)?;
    }
    surface.iter().try_for_each(|path| estimator.write_surface(path))
}

fn spread(estimate: &Estimate) -> Option<Spread> {
    let cells = estimate.interface_cells().iter();
    let trusted = cells.filter(|&&cell| estimate.status()[cell] != Status::Unresolved);
    let mut values: Vec<_> = trusted.map(|&cell| estimate.curvature()[cell]).collect();
    values.sort_unstable_by(f64::total_cmp);
    Some(Spread { min: *values.first()?, median: values[values.len() / 2], max: *values.last()? })
}

fn print(arguments: &Arguments, &Reports { last: report, steps }: &Reports) -> Outcome {
    let Report { field, cells, dimension, interface_cells, clamped, .. } = report;
    let StatusCounts { resolved, fallback, unresolved, .. } = report.status;
    let total =
        |part: fn(&Seconds) -> f64| steps.iter().map(|step| part(&step.seconds)).sum::<f64>();
    let (read, prepare) = (total(|seconds| seconds.read), total(|seconds| seconds.prepare));
    let (solve, write) = (total(|seconds| seconds.solve), total(|seconds| seconds.write));
    let mut rows = vec![
        ("input", format!("{}, field {field:?}", arguments.input.path.display())),
        ("mesh", format!("{cells} cells in {dimension}D, volume {}", number(report.volume))),
        ("fluid", format!("volume {}", number(report.fluid_volume))),
    ];
    match (report.time, steps.len()) {
        (Some(time), 1) => rows.insert(1, ("time", time.to_string())),
        (Some(time), count) => {
            rows.insert(1, ("time", format!("{time}, the last of {count} steps")))
        }
        (None, _) => {}
    }
    if *clamped > 0 {
        rows.push(("clamped", format!("{clamped} fractions outside 0 to 1")));
    }
    if *interface_cells == 0 {
        rows.push(("interface", "none found".into()));
    } else {
        rows.extend([
            ("interface", format!("{interface_cells} cells, area {}", number(report.area))),
            ("method", format!("{}, passes: {}", report.method, report.passes)),
            (
                "status",
                format!("{resolved} resolved, {fallback} fallback, {unresolved} unresolved"),
            ),
        ]);
    }
    if let Some(Spread { min, median, max }) = report.curvature {
        let [min, median, max] = [min, median, max].map(number);
        rows.push(("curvature", format!("median {median}, from {min} to {max}")));
    }
    rows.push((
        "seconds",
        format!("read {read:.3}, prepare {prepare:.3}, solve {solve:.3}, write {write:.3}"),
    ));
    let paths = arguments.output.iter().chain(&arguments.surface);
    let paths: Vec<_> = paths.map(|path| path.display().to_string()).collect();
    let none = "nothing; give -o OUT.vtu or --surface OUT.vtp to keep the results";
    rows.push(("wrote", if paths.is_empty() { none.into() } else { paths.join(", ") }));
    console::print_rows(&rows)
}
