//! Droplets in a small two-phase Navier-Stokes solver that uses only polyvof's public API.
//! docs/droplets.md has the commands and their results.

mod cases;
mod flow;
mod grid;
mod pressure;
mod spectral;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::process::ExitCode;

use cases::{Choice, Stirring};
use clap::builder::RangedU64ValueParser;
use clap::{Parser, ValueEnum};
use polyvof::{Method, Options};
use rayon::prelude::*;

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Clone, Copy, ValueEnum)]
enum Case {
    /// A 2D drop at rest: the RMS and the greatest capillary number at the end
    Stationary,
    /// A 3D drop of water carried by air: the same, relative to the air
    Translating,
    /// A 2D drop with three lobes: its period, and the range of its moment
    Oscillating,
}

/// Runs a droplet, and prints a table with a row for each grid and a column for each method. In
/// brackets is the share of the estimates that were fallbacks or unresolved
#[derive(Parser)]
struct Arguments {
    case: Case,
    /// Cells along a side of the box
    #[arg(long, value_delimiter = ',', default_value = "16",
          value_parser = RangedU64ValueParser::<usize>::new().range(8..=1024))]
    cells: Vec<usize>,
    /// Curvature methods, each perhaps with a radius as in pv:3.5, or exact. hf is Han's, and its radius
    /// is that of its fallback. With +advect, as in
    /// auto+advect, the method's surfaces move the fluid too
    #[arg(long, value_delimiter = ',', default_value = "hf,pc,pv,auto")]
    methods: Vec<String>,
    /// The Laplace numbers of the stationary drop
    #[arg(long, value_delimiter = ',', default_value = "120,12000,1200000", value_parser = positive)]
    laplace: Vec<f64>,
    /// How many positions of the stationary drop to take the worst of
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    positions: u64,
    /// The greatest error in the stationary drop's first fractions
    #[arg(long, value_parser = positive)]
    noise: Option<f64>,
    /// How many diameters the translating drop travels
    #[arg(long, default_value_t = 7.84, value_parser = positive)]
    distance: f64,
    /// The height of the lobes on a radius of 0.15
    #[arg(long, default_value_t = 0.05, value_parser = positive)]
    amplitude: f64,
    /// A network for the method neural
    #[arg(long)]
    weights: Option<PathBuf>,
    /// Also print each run's history to stderr, at this many times
    #[arg(long, default_value_t = 0)]
    history: usize,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x: &f64| x.is_normal() && *x > 0.0).ok_or("expected a number above 0")
}

fn choice(label: &str) -> Outcome<Choice> {
    if label == "exact" {
        return Ok(None);
    }
    let (label, advects) =
        label.strip_suffix("+advect").map_or((label, false), |rest| (rest, true));
    let (name, radius) = label.split_once(':').map_or((label, None), |(a, b)| (a, Some(b)));
    let mut options = Options::from(name.parse::<Method>()?);
    options.radius = radius.map(positive).transpose()?;
    if options.method == Method::Hf {
        options = options.with_centred(true).with_column_height(7);
    }
    options.check()?;
    Ok(Some((options, advects)))
}

impl Arguments {
    /// One entry of the table.
    fn entry(&self, label: &str, cells: usize, laplace: f64) -> Outcome<String> {
        let mut choice = choice(label)?;
        if let Some((options, _)) =
            choice.as_mut().filter(|(options, _)| options.method == Method::Neural)
        {
            options.weights.clone_from(&self.weights);
        }
        let runs: Vec<Stirring> = match self.case {
            Case::Stationary => (0..self.positions)
                .map(|seed| {
                    cases::stationary(&choice, cells, laplace, self.noise.unwrap_or(0.0), seed)
                })
                .collect::<Outcome<_>>()?,
            Case::Translating => vec![cases::translating(&choice, cells, self.distance)?],
            Case::Oscillating => {
                let run = cases::oscillating(&choice, cells, self.amplitude)?;
                self.show(label, &run.0);
                let period = run.period().map_or("none".into(), |period| format!("{period:.5}"));
                let moments = || run.0.iter().map(|(_, [moment, _])| *moment);
                let (least, most) = (moments().fold(1.0, f64::min), moments().fold(0.0, f64::max));
                return Ok(format!("{period} / {least:.2e} to {most:.2e}"));
            }
        };
        runs.iter().for_each(|run| self.show(label, &run.currents));
        let [rms, most] = [0, 1].map(|k| {
            runs.iter()
                .filter_map(|run| run.currents.last())
                .map(|end| end.1[k])
                .fold(0.0, f64::max)
        });
        let mut entry = format!("{rms:.1e} / {most:.1e}");
        let fallbacks = runs.iter().map(|run| run.fallbacks).fold(0.0, f64::max);
        if fallbacks > 0.0 {
            entry += &format!(" ({:.2} %)", 100.0 * fallbacks);
        }
        Ok(entry)
    }

    fn show(&self, label: &str, history: &[(f64, [f64; 2])]) {
        let times = self.history.min(history.len());
        for (time, [a, b]) in (1..=times).map(|k| history[k * history.len() / times - 1]) {
            eprintln!("{label},{time:.5},{a:.4e},{b:.4e}");
        }
    }

    fn print_table(&self) -> Outcome<()> {
        self.methods.iter().try_for_each(|label| choice(label).map(drop))?;
        if matches!(self.case, Case::Oscillating) {
            let [inviscid, viscous] = cases::analytical_periods();
            println!("Analytical period: {viscous:.5}, or {inviscid:.5} without viscosity\n");
        }
        let at_rest = matches!(self.case, Case::Stationary);
        println!(
            "| {} | {} |",
            if at_rest { "La, cells" } else { "Cells" },
            self.methods.join(" | ")
        );
        println!("|{}", "---|".repeat(self.methods.len() + 1));
        for &laplace in if at_rest { &self.laplace[..] } else { &self.laplace[..1] } {
            for &cells in &self.cells {
                let entries =
                    self.methods.par_iter().map(|label| self.entry(label, cells, laplace));
                let entries = entries.collect::<Outcome<Vec<_>>>()?.join(" | ");
                let number = if at_rest { format!("{laplace:.1e}, ") } else { String::new() };
                println!("| {number}{cells} | {entries} |");
            }
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    let outcome = Arguments::parse().print_table().inspect_err(|error| eprintln!("error: {error}"));
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
