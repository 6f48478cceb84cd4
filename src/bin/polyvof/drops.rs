//! `polyvof drops`.

use std::path::PathBuf;

use clap::Args;
use polyvof::drops::{COLUMNS, DropRow, Drops, Value, write_table};
use polyvof::io::{Ranks, check_output};
use polyvof::study::Report;
use polyvof::{Communicator, Error};
use serde_json::json;

use crate::Outcome;
use crate::arguments::{Estimation, Input, Surfaces};
use crate::console::{self, number};
use crate::outputs::Outputs;
use crate::steps::{self, Census, Counted};
use crate::summary::StepSummary;

/// The rows of the printed table.
const SHOWN: usize = 10;

/// Find the drops or bubbles, measure each, and follow them through a series
#[derive(Args)]
#[command(mut_arg("time", |time| time.help("The one time to read from a series or a case [default: all]")))]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Write the table, with a row for each drop at each time
    #[arg(short, long, value_name = "OUT.csv")]
    output: Option<PathBuf>,
    /// Write a page with the size distribution, and with count, area and volume against time
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    surfaces: Surfaces,
    /// Write the contact lines with their angles: .vtp, or .pvd for every time
    #[arg(long, value_name = "OUT.vtp")]
    contact_lines: Option<PathBuf>,
    /// Measure the other fluid, 1 - alpha: the bubbles
    #[arg(long)]
    invert: bool,
    /// The velocity, of which each drop gets its mean [default: the vector named like U or velocity]
    #[arg(long, value_name = "NAME")]
    velocity: Option<String>,
    /// Print one JSON object, with the whole table, in place of the readable summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    estimation: Estimation,
}

pub fn run(arguments: &Arguments, ranks: &Ranks) -> Outcome {
    let Arguments { input, output, report, surfaces, contact_lines, .. } = arguments;
    let options = arguments.estimation.options()?;
    let outputs = Outputs::new(None, surfaces.surface.as_deref(), ranks)?;
    let outputs =
        outputs.with_drops(surfaces.smooth_surface.as_deref(), contact_lines.as_deref(), ranks)?;
    let mut own =
        output.iter().map(|path| (path, "csv")).chain(report.iter().map(|path| (path, "html")));
    ranks.agree(own.try_for_each(|(path, suffix)| check_output(path, suffix)))?;

    let census = Census { invert: arguments.invert, velocity: arguments.velocity.as_deref() };
    let (summaries, mut counted) = steps::run(input, options, outputs, Some(census), ranks)?;
    // The report repeats the warnings about the field too.
    for (drops, summary) in counted.tables.iter_mut().zip(&summaries) {
        drops.warnings.clone_from(&summary.warnings);
    }
    let finish = || -> Outcome {
        let Counted { tables, velocity, seconds } = &counted;
        output.iter().try_for_each(|path| write_table(tables, path))?;
        let kind = if arguments.invert { "Bubbles" } else { "Drops" };
        let title = format!("{kind} in {}", input.path.display());
        report.iter().try_for_each(|path| Report::of_drops(&title, tables).write_page(path))?;
        if arguments.json {
            let step =
                |step: usize| as_json(&summaries[step], &tables[step], velocity, seconds[step]);
            let mut all = step(tables.len() - 1);
            all["steps"] = (0..tables.len()).map(step).collect();
            return console::print_json(&all);
        }
        let written = [output, report, &surfaces.surface, &surfaces.smooth_surface, contact_lines];
        print(
            arguments,
            &summaries[summaries.len() - 1].field,
            &counted,
            console::written(written.into_iter().flatten()),
        )
    };
    let finished = if ranks.rank() == 0 { finish() } else { Ok(()) };
    Ok(ranks.agree(finished.map_err(|error| Error::Options(error.to_string())))?)
}

fn as_json(
    summary: &StepSummary,
    drops: &Drops,
    velocity: &Option<String>,
    seconds: f64,
) -> serde_json::Value {
    let row = |row: &DropRow| {
        let entries = COLUMNS.iter().map(|&(name, entry)| match entry(drops, row) {
            _ if name == "parents" => (name, json!(row.parents)),
            Value::Real(number) => (name, json!(number)),
            Value::Whole(number) => (name, json!(number)),
            Value::Text(text) => (name, json!(text)),
        });
        entries.collect::<serde_json::Value>()
    };
    let mut all_seconds = json!(summary.seconds);
    all_seconds["drops"] = seconds.into();
    json!({
        "time": drops.time,
        "field": summary.field,
        "velocity": velocity,
        "count": drops.rows.len(),
        "sauter_diameter": drops.sauter_diameter(),
        "area": drops.total(|row| row.area),
        "wetted_area": drops.total(|row| row.wetted_area),
        "fluid_volume": drops.fluid_volume,
        "dust_volume": drops.dust_volume,
        "dust_count": drops.dust_count,
        "drops": Vec::from_iter(drops.rows.iter().map(row)),
        "warnings": summary.warnings,
        "seconds": all_seconds,
    })
}

fn print(
    arguments: &Arguments,
    field: &str,
    counted: &Counted,
    written: Option<String>,
) -> Outcome {
    let (steps, drops) = (counted.tables.len(), &counted.tables[counted.tables.len() - 1]);
    let velocity =
        counted.velocity.as_ref().map_or(String::new(), |name| format!(", velocity {name:?}"));
    let mut rows =
        vec![("input", format!("{}, field {field:?}{velocity}", arguments.input.path.display()))];
    let of_several = if steps > 1 { format!(", the last of {steps} steps") } else { String::new() };
    rows.extend(drops.time.map(|time| ("time", format!("{time}{of_several}"))));
    let sauter =
        drops.sauter_diameter().map(|diameter| format!(", Sauter diameter {}", number(diameter)));
    let [area, wetted] =
        [drops.total(|row| row.area), drops.total(|row| row.wetted_area)].map(number);
    let [fluid, dust] = [drops.fluid_volume, drops.dust_volume].map(number);
    rows.extend([
        (
            if arguments.invert { "bubbles" } else { "drops" },
            format!("{}{}", drops.rows.len(), sauter.unwrap_or_default()),
        ),
        ("area", format!("{area} between the fluids, {wetted} on walls")),
        (
            "volume",
            format!(
                "{fluid}, of which {dust} is dust ({} specks smaller than a cell)",
                drops.dust_count
            ),
        ),
    ]);
    if steps > 1 {
        let all = || counted.tables.iter().flat_map(|drops| &drops.rows);
        let count = |has: fn(&DropRow) -> bool| all().filter(|row| has(row)).count();
        let (merged, broken, new) =
            (count(|row| row.has_merged), count(|row| row.has_broken_up), count(|row| row.is_new));
        rows.push(("events", format!("{merged} merged, {broken} pieces of break-ups, {new} new")));
    }
    rows.push((
        "wrote",
        written
            .unwrap_or("nothing; give -o OUT.csv or --report OUT.html to keep the results".into()),
    ));
    console::print_rows(&rows)?;
    if drops.rows.is_empty() {
        return Ok(());
    }
    console::print(if drops.rows.len() > SHOWN {
        format!("\nThe {SHOWN} largest:")
    } else {
        String::new()
    })?;
    let line = |row: &DropRow| {
        let ([x, y, z], fixed) = (row.centre.map(number), |value: Option<f64>, digits: usize| {
            value.map_or("-".into(), |value| format!("{value:.digits$}"))
        });
        let (sphericity, angle) = (fixed(row.sphericity, 4), fixed(row.contact_angle, 1));
        [row.id.to_string(), number(row.diameter), number(row.area), x, y, z, sphericity, angle]
    };
    let head = ["id", "diameter", "area", "x", "y", "z", "sphericity", "angle"];
    console::print_table(head, drops.rows.iter().take(SHOWN).map(line))
}
