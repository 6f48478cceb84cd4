//! `polyvof curvature`.

use std::path::PathBuf;

use clap::Args;
use polyvof::io::{Dataset, check_output};
use polyvof::{Estimate, Estimator, Status};
use serde::Serialize;

use crate::Outcome;
use crate::arguments::{Estimation, Input};
use crate::console::{self, number, stage};

/// Estimate the normals and the curvature of the interface
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Write the input with the results as further cell arrays
    #[arg(short, long, value_name = "OUT.vtu")]
    output: Option<PathBuf>,
    /// Write the interface as polygons that carry the results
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

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { input, output, surface, .. } = arguments;
    let options = arguments.estimation.options()?;
    let method = options.method.name();
    output.iter().try_for_each(|path| check_output(path, "vtu"))?;
    surface.iter().try_for_each(|path| check_output(path, "vtp"))?;

    let (dataset, read) = stage("reading", |_| input.read())?;
    let mesh = dataset.mesh().clone();
    let alpha = input.fractions(&dataset)?;
    let (field, fluid_volume) = (alpha.name.to_owned(), alpha.fluid_volume(&mesh));
    let mut warnings = Vec::new();
    if alpha.from_points {
        warnings.push(format!(
            "{field:?} is given only on points; its mean in each cell is used, which smears the \
             interface"
        ));
    }

    let (mut estimator, prepare) = stage("preparing", |_| Estimator::new(&mesh, options))
        .map_err(|error| input.fault(error))?;
    let (_, solve) =
        stage("solving", |progress| estimator.estimate_with_progress(&alpha.values, progress))
            .map_err(|error| input.fault(format!("field {field:?}: {error}")))?;
    drop(alpha);
    let ((), write) = stage("writing", |_| write(arguments, dataset, &estimator, &mut warnings))?;

    let summary = estimator.last().summary();
    warnings.extend_from_slice(&summary.warnings);
    warnings.iter().for_each(|warning| console::message("warning", warning));
    let cells = mesh.active_cell_count();
    let report = Report {
        field,
        method,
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
    };
    if arguments.json { console::print_json(&report) } else { print(arguments, &report) }
}

fn write<'a>(
    arguments: &Arguments,
    mut dataset: Dataset<'a>,
    estimator: &'a Estimator,
    warnings: &mut Vec<String>,
) -> polyvof::Result<()> {
    if let Some(path) = &arguments.output {
        let replaced = estimator.last().add_to(&mut dataset)?;
        if !replaced.is_empty() {
            warnings.push(format!("the results replace the input's {}", replaced.join(", ")));
        }
        dataset.write(path)?;
    }
    arguments.surface.iter().try_for_each(|path| estimator.write_surface(path))
}

fn spread(estimate: &Estimate) -> Option<Spread> {
    let cells = estimate.interface_cells().iter();
    let trusted = cells.filter(|&&cell| estimate.status()[cell] != Status::Unresolved);
    let mut values: Vec<_> = trusted.map(|&cell| estimate.curvature()[cell]).collect();
    values.sort_unstable_by(f64::total_cmp);
    Some(Spread { min: *values.first()?, median: values[values.len() / 2], max: *values.last()? })
}

fn print(arguments: &Arguments, report: &Report) -> Outcome {
    let Report { field, cells, dimension, interface_cells, clamped, .. } = report;
    let StatusCounts { resolved, fallback, unresolved, .. } = report.status;
    let Seconds { read, prepare, solve, write } = report.seconds;
    let mut rows = vec![
        ("input", format!("{}, field {field:?}", arguments.input.path.display())),
        ("mesh", format!("{cells} cells in {dimension}D, volume {}", number(report.volume))),
        ("fluid", format!("volume {}", number(report.fluid_volume))),
    ];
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
