//! `polyvof curvature`. A serial run is one of a single rank.
//!
//! Whatever can fail on one rank alone passes through `Ranks::agree`, so that none is left waiting.

use std::path::{Path, PathBuf};

use clap::Args;
use polyvof::io::{Dataset, Ranks, SeriesWriter, Source, check_output};
use polyvof::{Communicator, Error, Estimator, Options, Result};

use crate::Outcome;
use crate::arguments::{Estimation, Input};
use crate::console::{self, stage};
use crate::report::{self, Report, Reports, Seconds, Spread, StatusCounts, gather};

/// Estimate the normals and the curvature of the interface
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Write the input with the results as further cell arrays: .vtu, .vti, .vtr, .pvtu, or .pvd for every time
    #[arg(short, long, value_name = "OUT.vtu")]
    output: Option<PathBuf>,
    /// Write the interface as polygons that carry the results: .vtp, .pvtp, or .pvd for every time
    #[arg(long, value_name = "OUT.vtp")]
    surface: Option<PathBuf>,
    /// Print one JSON object in place of the readable summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    estimation: Estimation,
}

/// One file, which gets the last step, or a series, which gets them all.
pub enum Target<'a> {
    File(&'a Path),
    /// The suffix of a step and, on rank 0, the writer.
    Series(&'a str, Option<SeriesWriter>),
}

impl<'a> Target<'a> {
    /// `suffixes` are those of a single file. The last is the one that several ranks can write.
    pub fn new(path: &'a Path, suffixes: &[&'a str], ranks: &Ranks) -> Result<Self> {
        let (suffixes, reason) = match ranks.size() {
            1 => (suffixes, ""),
            _ => (&suffixes[suffixes.len() - 1..], "on several ranks, "),
        };
        let suffix = suffix(path);
        if suffix == "pvd" {
            let writer = (ranks.rank() == 0).then(|| SeriesWriter::new(path)).transpose();
            return Ok(Self::Series(suffixes[0], ranks.agree(writer)?));
        } else if suffixes.contains(&suffix.as_str()) {
            return ranks.agree(check_output(path, &suffix)).map(|()| Self::File(path));
        }
        let message = format!(
            "{reason}the name of this output must end in .{} or .pvd",
            suffixes.join(", .")
        );
        Err(Error::File { path: path.to_owned(), message })
    }

    /// Where a step goes, if anywhere.
    pub fn path(
        &mut self,
        time: Option<f64>,
        is_last: bool,
        ranks: &Ranks,
    ) -> Result<Option<PathBuf>> {
        Ok(match self {
            Self::File(path) => is_last.then(|| path.to_owned()),
            Self::Series(suffix, writer) => {
                let path =
                    writer.as_mut().map(|series| series.add_step(time.unwrap_or(0.0), suffix));
                gather(ranks, path)?.swap_remove(0)
            }
        })
    }

    pub fn finish(self) -> Result<()> {
        if let Self::Series(_, Some(series)) = self { series.finish() } else { Ok(()) }
    }
}

fn suffix(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn run(arguments: &Arguments, ranks: &Ranks) -> Outcome {
    let Arguments { input, output, surface, .. } = arguments;
    let options = arguments.estimation.options()?;
    if let Some(path) = output.as_ref().filter(|_| output == surface) {
        return Err(format!("{}: -o and --surface need different names", path.display()).into());
    }
    let mut targets = [None, None];
    if let Some(path) = output {
        targets[0] = Some(Target::new(path, &["vtu", "vti", "vtr", "pvtu"], ranks)?);
    }
    if let Some(path) = surface {
        targets[1] = Some(Target::new(path, &["vtp", "pvtp"], ranks)?);
    }

    let (mut source, opening) = stage("reading", |_| ranks.agree(polyvof::io::open(&input.path)))?;
    let is_series = targets.iter().flatten().any(|target| matches!(target, Target::Series(..)));
    let steps = choose_steps(input, &source, is_series, ranks)?;
    let (mut reports, mut prepared) = (Vec::<Report>::new(), None);
    for (count, &step) in (1..).zip(&steps) {
        let (time, mut paths) = (source.times().get(step).copied(), [None, None]);
        for (path, target) in paths.iter_mut().zip(&mut targets) {
            if let Some(target) = target {
                *path = target.path(time, count == steps.len(), ranks)?;
            }
        }
        let (part, read) = stage("reading", |_| source.read_part(step, ranks))?;
        // A rank without cells sits the step out.
        let (working, earlier) = (ranks.among(part.is_some())?, prepared.take());
        let done = part.zip(working).map(|(part, ranks)| {
            Step { input, options: &options, ranks, time, read, paths }.run(part, earlier)
        });
        let own;
        (own, prepared) = ranks.agree(done.transpose())?.unzip();
        let report = Report::of_all(ranks, own)?;
        for warning in report.warnings.iter().filter(|_| ranks.rank() == 0) {
            if reports.last().is_none_or(|last| !last.warnings.contains(warning)) {
                console::message("warning", warning);
            }
        }
        reports.push(report);
    }
    reports[0].seconds.read += opening;
    ranks.agree(targets.into_iter().flatten().try_for_each(Target::finish))?;
    let reports = Reports { last: &reports[steps.len() - 1], steps: &reports };
    match ranks.rank() {
        0 if arguments.json => console::print_json(&reports),
        0 => report::print(&input.path, &Vec::from_iter(output.iter().chain(surface)), &reports),
        _ => Ok(()),
    }
}

/// The steps to run. Rank 0 chooses their times, since a running solver may add one meanwhile.
fn choose_steps(
    input: &Input,
    source: &Source,
    is_series: bool,
    ranks: &Ranks,
) -> Result<Vec<usize>> {
    let last = ranks.agree(source.step_at(input.time))?;
    let first = if is_series && input.time.is_none() { 0 } else { last };
    let bits = |step: usize| source.times().get(step).map(|time| time.to_bits());
    let chosen = (first..=last).filter(|_| ranks.rank() == 0).map(bits);
    let step = |time: Option<u64>| {
        let step = (0..source.step_count()).find(|&step| bits(step) == time);
        step.ok_or_else(|| input.fault("its times are not the same on every rank"))
    };
    let times = gather(ranks, Vec::from_iter(chosen))?.swap_remove(0);
    ranks.agree(times.into_iter().map(step).collect())
}

/// One time, on the ranks that have cells.
struct Step<'a> {
    input: &'a Input,
    options: &'a Options,
    ranks: Ranks,
    time: Option<f64>,
    /// The seconds that reading took.
    read: f64,
    /// For the cells and for the surface.
    paths: [Option<PathBuf>; 2],
}

/// An estimator and the number of its ranks. It is kept while every rank's mesh stays the same.
type Prepared = (Estimator, usize);

impl Step<'_> {
    fn run(&self, dataset: Dataset, earlier: Option<Prepared>) -> Result<(Report, Prepared)> {
        let &Self { input, options, ref ranks, time, read, .. } = self;
        let at_time = |error: Error| match (error, time) {
            (Error::File { message, .. }, Some(time)) => {
                input.fault(format!("time {time}: {message}"))
            }
            (error, _) => error,
        };
        ranks.agree(self.paths[0].iter().try_for_each(|path| dataset.check_format(path)))?;
        let mesh = dataset.mesh().clone();
        let alpha = ranks.agree(input.fractions(&dataset).map_err(at_time))?;
        let (field, fluid_volume) = (alpha.name.to_owned(), alpha.fluid_volume(&mesh));
        let mut warnings = dataset.warnings().to_vec();
        if alpha.from_points {
            warnings.push(format!(
                "{field:?} is given only on points; its mean in each cell is used, which smears the \
                 interface"
            ));
        }

        let earlier =
            earlier.filter(|(kept, size)| kept.mesh().is_same(&mesh) && *size == ranks.size());
        let all = gather(ranks, (field.clone(), earlier.is_some()))?;
        if let Some((other, _)) = all.iter().find(|(other, _)| *other != field) {
            let cause = format!("some pieces have the field {field:?}, and others {other:?}");
            return Err(at_time(input.fault(cause)));
        }
        let (mut estimator, prepare) = match earlier.filter(|_| all.iter().all(|(_, kept)| *kept)) {
            Some((estimator, _)) => (estimator, 0.0),
            None => stage("preparing", |_| {
                Estimator::distributed(&mesh, options.clone(), ranks.clone())
            })
            .map_err(|error| at_time(input.fault(error)))?,
        };
        let (_, solve) =
            stage("solving", |progress| estimator.estimate_with_progress(&alpha.values, progress))
                .map_err(|error| at_time(input.fault(format!("field {field:?}: {error}"))))?;
        drop(alpha);
        let ((), write) = stage("writing", |_| self.write(dataset, &estimator, &mut warnings))?;

        let summary = estimator.last().summary();
        warnings.extend_from_slice(&summary.warnings);
        let cells = mesh.active_cell_count();
        let report = Report {
            time,
            field,
            method: options.method.name().into(),
            cells,
            interface_cells: summary.interface_cells,
            dimension: estimator.dimension(),
            volume: mesh.volume(),
            fluid_volume,
            area: summary.area,
            status: StatusCounts {
                no_interface: cells - summary.interface_cells,
                resolved: summary.resolved,
                fallback: summary.fallback,
                unresolved: summary.unresolved,
            },
            curvature: Spread::of(estimator.last(), ranks)?,
            clamped: summary.clamped,
            passes: summary.passes,
            ranks: ranks.size(),
            bytes_sent: summary.bytes_sent,
            warnings,
            seconds: Seconds { read, prepare, solve, write },
        };
        Ok((report, (estimator, ranks.size())))
    }

    fn write<'a>(
        &self,
        mut dataset: Dataset<'a>,
        estimator: &'a Estimator,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let Self { paths: [output, surface], ranks, .. } = self;
        if let Some(path) = output {
            let replaced = estimator.last().add_to_part(&mut dataset, ranks)?;
            if !replaced.is_empty() {
                warnings.push(format!("the results replace the input's {}", replaced.join(", ")));
            }
            match suffix(path).as_str() {
                "pvtu" => dataset.write_part(path, ranks)?,
                _ => dataset.write(path)?,
            }
        }
        surface.iter().try_for_each(|path| match suffix(path).as_str() {
            "pvtp" => estimator.write_surface_part(path, ranks),
            _ => estimator.write_surface(path),
        })
    }
}
