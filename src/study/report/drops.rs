//! The report of `polyvof drops`.

use super::chart::Chart;
use super::{Entry, Report, Table};
use crate::drops::{DropRow, Drops};

/// The rows of the table of the largest drops.
const SHOWN: usize = 20;

type Measure = fn(&Drops) -> Option<f64>;

impl Report {
    /// The size distribution and the largest drops of the last step and, of several steps, their count,
    /// area and volume against time. An empty title becomes "Drops" or "Bubbles".
    pub fn of_drops(title: &str, steps: &[Drops]) -> Self {
        let noun = steps.last().map_or("drop", Drops::noun);
        let plain = format!("{}{}s", noun[..1].to_uppercase(), &noun[1..]);
        let mut report = Self::new(if title.is_empty() { &plain } else { title });
        let Some(last) = steps.last() else { return report };
        report.verdict(verdict(last));
        last.warnings.iter().for_each(|warning| report.paragraph(format!("Note: {warning}.")));
        if !last.rows.is_empty() {
            let diameters = Vec::from_iter(last.rows.iter().map(|row| row.diameter));
            let share = 100.0 / last.total(|row| row.volume);
            let volumes = Vec::from_iter(last.rows.iter().map(|row| share * row.volume));
            let counts = vec![1.0; diameters.len()];
            let mean = last.sauter_diameter().map(|diameter| ("Sauter diameter", diameter));
            for (name, title, label, weights) in [
                ("sizes", "Size distribution, by number", &*format!("{noun}s"), counts),
                (
                    "volumes",
                    "Size distribution, by volume",
                    &*format!("% of the {noun}s' volume"),
                    volumes,
                ),
            ] {
                report.chart(
                    name,
                    Chart::histogram(title, ["diameter", label], &diameters, &weights).marked(mean),
                );
            }
        }
        if steps.len() > 1 {
            report.heading("Against time");
            report.paragraph(events(steps, noun));
            let measures: [(_, _, Measure); 4] = [
                ("count", &*format!("Number of {noun}s"), |drops| Some(drops.rows.len() as f64)),
                ("area", "Area between the fluids", |drops| Some(drops.total(|row| row.area))),
                ("volume", &*format!("Volume of the {noun}s"), |drops| {
                    Some(drops.total(|row| row.volume))
                }),
                ("diameter", "Sauter diameter", Drops::sauter_diameter),
            ];
            for (name, title, measure) in measures {
                let point = |(drops, step): (&Drops, u32)| {
                    Some((drops.time.unwrap_or(step.into()), measure(drops)?))
                };
                report.chart(
                    name,
                    Chart::line(title, ["time", name], steps.iter().zip(0..).filter_map(point)),
                );
            }
        }
        if !last.rows.is_empty() {
            report.heading(match last.rows.len() {
                ..=SHOWN => format!("The {noun}s"),
                _ => format!("The {SHOWN} largest {noun}s"),
            });
            report.table("largest", table(&last.rows[..last.rows.len().min(SHOWN)]));
        }
        report
    }
}

fn verdict(drops: &Drops) -> String {
    let noun = drops.noun();
    let when = drops.time.map_or("There".into(), |time| format!("At time {time} there"));
    let (area, volume) = (drops.total(|row| row.area), drops.total(|row| row.volume));
    let found = match (drops.rows.len(), drops.sauter_diameter().map(short)) {
        (1, Some(diameter)) => format!("is one {noun}, of diameter {diameter}"),
        (count, Some(diameter)) => format!("are {count} {noun}s, of Sauter diameter {diameter}"),
        (_, None) => format!("are no {noun}s"),
    };
    let dust = match drops.dust_volume.abs() > 1e-6 * volume {
        true => format!(", besides {} in dust smaller than a cell", short(drops.dust_volume)),
        false => String::new(),
    };
    format!("{when} {found}. The area is {} and the volume {}{dust}.", short(area), short(volume))
}

fn events(steps: &[Drops], noun: &str) -> String {
    let count = |has: fn(&DropRow) -> bool| {
        steps.iter().flat_map(|drops| &drops.rows).filter(|row| has(row)).count()
    };
    format!(
        "Over {} steps, {noun}s formed by a merge: {}; pieces of a break-up: {}; new {noun}s: {}.",
        steps.len(),
        count(|row| row.has_merged),
        count(|row| row.has_broken_up),
        count(|row| row.is_new)
    )
}

fn table(rows: &[DropRow]) -> Table {
    let mut table = Table::new([
        "id",
        "diameter",
        "volume",
        "area",
        "x",
        "y",
        "z",
        "sphericity",
        "mean curvature",
        "wetted area",
        "contact angle, °",
        "resolved %",
    ]);
    let entry = |value: Option<f64>| {
        value.map_or(Entry::Missing, |value| Entry::Number(value, short(value)))
    };
    for row in rows {
        let sizes = [row.diameter, row.volume, row.area].into_iter().chain(row.centre).map(Some);
        let shape = [row.sphericity, row.mean_curvature, Some(row.wetted_area)];
        let rest = [Entry::fixed(row.contact_angle, 1), Entry::fixed(100.0 * row.resolved, 0)];
        table.row(
            [(row.id as usize).into()].into_iter().chain(sizes.chain(shape).map(entry)).chain(rest),
        );
    }
    table
}

/// To four significant digits.
fn short(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-2..1e4 => format!("{value:.*}", (3.0 - size.log10().floor()) as usize),
        _ => format!("{value:.3e}"),
    }
}
