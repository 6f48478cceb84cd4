//! Reading, estimating and writing each time of an input. A serial run is one of a single rank.
//!
//! Whatever can fail on one rank alone passes through `Ranks::agree`, so that none is left waiting.

use polyvof::drops::{DropOptions, Drops, Tracker};
use polyvof::io::{Dataset, Ranks, Source};
use polyvof::{Communicator, Error, Estimator, Options, Result};

use crate::arguments::Input;
use crate::console::{self, stage};
use crate::memory;
use crate::outputs::{Outputs, StepFiles};
use crate::summary::{Seconds, Spread, StatusCounts, StepSummary, gather};

/// Asks for the drops of every time.
#[derive(Clone, Copy)]
pub struct Census<'a> {
    pub invert: bool,
    pub velocity: Option<&'a str>,
}

/// What a census gives: each step's table and the seconds that it took, and the velocity's name.
#[derive(Default)]
pub struct Counted {
    pub tables: Vec<Drops>,
    pub seconds: Vec<f64>,
    pub velocity: Option<String>,
}

pub fn run(
    input: &Input,
    mut options: Options,
    mut outputs: Outputs,
    census: Option<Census>,
    ranks: &Ranks,
) -> Result<(Vec<StepSummary>, Counted)> {
    options.stabilise.get_or_insert(false);
    let (mut source, opening) = stage("reading", |_| ranks.agree(input.open()))?;
    let steps = choose_steps(input, &source, outputs.has_series() || census.is_some(), ranks)?;
    let (mut counted, mut tracker) = (Counted::default(), (steps.len() > 1).then(Tracker::default));
    let (mut summaries, mut prepared) = (Vec::<StepSummary>::new(), None);
    for (count, &step) in (1..).zip(&steps) {
        let time = source.times().get(step).copied();
        let files = outputs.step(time, count == steps.len(), ranks)?;
        let (part, read) = stage("reading", |_| source.read_part(step, ranks))?;
        if census.is_some() && !gather(ranks, part.is_some())?[0] {
            return Err(input.fault("no cells fall to the first rank; run on fewer ranks"));
        }
        // A rank without cells sits the step out.
        let (working, earlier) = (ranks.among(part.is_some())?, prepared.take());
        let done = part.zip(working).map(|(part, ranks)| {
            let (options, outputs) = (&options, &outputs);
            let job = StepJob { input, options, outputs, census, ranks, time, read, files };
            job.run(part, earlier, (tracker.as_mut(), &mut counted))
        });
        let own;
        (own, prepared) = ranks.agree(done.transpose())?.unzip();
        let summary = StepSummary::of_all(ranks, own)?;
        for warning in summary.warnings.iter().filter(|_| ranks.rank() == 0) {
            if summaries.last().is_none_or(|last| !last.warnings.contains(warning)) {
                console::warn_at(source.times(), step, warning);
            }
        }
        summaries.push(summary);
    }
    summaries[0].seconds.read += opening;
    ranks.agree(outputs.finish())?;
    Ok((summaries, counted))
}

/// The steps to run. Rank 0 chooses their times, since a running solver may add one meanwhile.
fn choose_steps(
    input: &Input,
    source: &Source,
    is_series: bool,
    ranks: &Ranks,
) -> Result<Vec<usize>> {
    let last = ranks.agree(input.step(source))?;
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
struct StepJob<'a> {
    input: &'a Input,
    options: &'a Options,
    outputs: &'a Outputs<'a>,
    census: Option<Census<'a>>,
    ranks: Ranks,
    time: Option<f64>,
    /// The seconds that reading took.
    read: f64,
    files: StepFiles,
}

/// An estimator and the number of its ranks. It is kept, and so can start warm, while every rank's
/// mesh stays the same.
type Prepared = (Estimator, usize);

impl StepJob<'_> {
    /// Finds the drops, if anything needs them, and writes their files. Returns the warnings.
    fn drops(
        &self,
        dataset: &Dataset,
        estimator: &mut Estimator,
        alpha: &[f64],
        (tracker, counted): (Option<&mut Tracker>, &mut Counted),
    ) -> Result<Vec<String>> {
        let (start, ranks) = (std::time::Instant::now(), &self.ranks);
        let mut options = DropOptions::default().with_surface(self.files.has_smooth_surface());
        let mut notes = Vec::new();
        if let Some(Census { invert, velocity }) = self.census {
            let asked = options.with_invert(invert).with_walls_of(dataset);
            let mut name;
            (options, name) = ranks.agree(asked.with_velocity_of(dataset, velocity))?;
            if gather(ranks, name.is_some())?.contains(&name.is_none()) {
                notes.push("only some of the pieces have a velocity, so it is not used".into());
                (options.velocity, name) = (None, None);
            }
            counted.velocity = name.map(String::from);
        } else if !options.surface {
            return Ok(Vec::new());
        }
        let mut drops = match tracker.zip(self.time) {
            Some((tracker, time)) => tracker.drops(estimator, alpha, &options, time)?,
            None => estimator.drops(alpha, &options)?,
        };
        drops.time = self.time;
        drops.warnings.append(&mut notes);
        ranks.agree(if ranks.rank() == 0 { self.files.write_drops(&drops) } else { Ok(()) })?;
        let warnings = match self.census {
            Some(_) => drops.warnings.clone(),
            None => drops.surface.take().unwrap_or_default().warnings,
        };
        counted.tables.extend(self.census.map(|_| drops.into_table()));
        counted.seconds.push(start.elapsed().as_secs_f64());
        Ok(gather(ranks, warnings)?.swap_remove(0))
    }

    fn run(
        &self,
        dataset: Dataset,
        earlier: Option<Prepared>,
        tally: (Option<&mut Tracker>, &mut Counted),
    ) -> Result<(StepSummary, Prepared)> {
        let &Self { input, options, ref ranks, time, read, .. } = self;
        let at_time = |error: Error| match (error, time) {
            (Error::File { message, .. }, Some(time)) => {
                input.fault(format!("time {time}: {message}"))
            }
            (error, _) => error,
        };
        ranks.agree(self.outputs.check(&dataset))?;
        let mesh = dataset.mesh().clone();
        let alpha = ranks.agree(input.fractions(&dataset).map_err(at_time))?;
        let (field, fluid_volume) = (alpha.name.to_owned(), alpha.fluid_volume(&mesh));
        let mut warnings = dataset.warnings().to_vec();
        if alpha.from_points {
            let hint = "; if the points are the centres of cells, give --points-as-cells";
            warnings.push(format!(
                "{field:?} is given only on points; its mean in each cell is used, which smears the \
                 interface{}",
                if mesh.is_rectilinear() { hint } else { "" }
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
                ranks.agree(memory::check(&mesh, &alpha.values, options).map_err(Error::Field))?;
                Estimator::distributed(&mesh, options.clone(), ranks.clone())
            })
            .map_err(|error| at_time(input.fault(error)))?,
        };
        let (_, solve) =
            stage("solving", |progress| estimator.estimate_with_progress(&alpha.values, progress))
                .map_err(|error| at_time(input.fault(format!("field {field:?}: {error}"))))?;
        let (drops, finding) =
            stage("measuring", |_| self.drops(&dataset, &mut estimator, &alpha.values, tally))
                .map_err(|error| {
                    if error.file().is_some() { error } else { at_time(input.fault(error)) }
                })?;
        drop(alpha);
        let (replaced, write) = stage("writing", |_| {
            if self.outputs.into_case {
                estimator.write_foam_fields(&input.path, &input.read_options(), time, ranks)?;
            }
            self.files.write(dataset, &estimator, ranks)
        })?;
        if !replaced.is_empty() {
            warnings.push(format!("the results replace the input's {}", replaced.join(", ")));
        }

        let counts = estimator.last().summary();
        warnings.extend_from_slice(&counts.warnings);
        warnings.extend(drops);
        let write = write + if self.census.is_some() { 0.0 } else { finding };
        let cells = mesh.active_cell_count();
        let summary = StepSummary {
            time,
            field,
            method: options.method.name().into(),
            cells,
            interface_cells: counts.interface_cells,
            dimension: estimator.dimension(),
            volume: mesh.volume(),
            fluid_volume,
            area: counts.area,
            layer_width: counts.layer_width,
            status: StatusCounts {
                no_interface: cells - counts.interface_cells,
                resolved: counts.resolved,
                fallback: counts.fallback,
                unresolved: counts.unresolved,
            },
            curvature: Spread::of(estimator.last(), ranks)?,
            clamped: counts.clamped,
            passes: counts.passes,
            ranks: ranks.size(),
            bytes_sent: counts.bytes_sent,
            warnings,
            seconds: Seconds { read, prepare, solve, write },
        };
        Ok((summary, (estimator, ranks.size())))
    }
}
