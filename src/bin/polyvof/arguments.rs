//! Groups of arguments that are not one subcommand's own.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use polyvof::io::{Dataset, Fractions, Labels, ReadOptions, Source};
use polyvof::{Error, Method, Normals, OptionRow, Options, ValueKind};

use crate::console::{self, stage};

/// Arguments that parse, but are out of range or do not go together.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct BadUsage(#[from] Error);

/// A file and its fraction field.
#[derive(Args)]
pub struct Input {
    /// The mesh with its volume fractions: a VTK file of any kind, a series, an OpenFOAM case or a MetaImage
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// The fraction field [default: the one named like alpha, alpha.water, vof or f]
    #[arg(long, value_name = "NAME")]
    pub field: Option<String>,
    /// The time to read from a series or a case [default: latestTime]
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = time)]
    pub time: Option<Time>,
    /// The region of an OpenFOAM case [default: the only one, or the only one with a fraction]
    #[arg(long, value_name = "NAME")]
    region: Option<String>,
    /// Take each point of a structured grid for the centre of a cell that has its values
    #[arg(long)]
    points_as_cells: bool,
    /// The input is a segmented scan, whose voxels of this label hold the fluid
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    label: Vec<i64>,
    /// The scan's voxels of this label are solid, and act as walls
    #[arg(
        long,
        value_name = "N",
        value_delimiter = ',',
        allow_negative_numbers = true,
        requires = "label"
    )]
    solid: Vec<i64>,
}

/// The files of the interface.
#[derive(Args)]
pub struct Surfaces {
    /// Write the interface as one connected surface: .vtp, .stl, .ply, or .pvd for every time
    #[arg(long, value_name = "OUT.vtp")]
    pub smooth_surface: Option<PathBuf>,
    /// Write each interface cell's flat polygon with its results: .vtp, .pvtp, or .pvd for every time
    #[arg(long, value_name = "OUT.vtp")]
    pub surface: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Time {
    Latest,
    Near(f64),
}

fn time(text: &str) -> Result<Time, &'static str> {
    let near = || text.parse().ok().filter(|time: &f64| time.is_finite()).map(Time::Near);
    let time = if matches!(text, "latestTime" | "latest") { Some(Time::Latest) } else { near() };
    time.ok_or("write a finite number, or latestTime")
}

impl Input {
    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default().with_points_as_cells(self.points_as_cells);
        options.region.clone_from(&self.region);
        options.field.clone_from(&self.field);
        options
    }

    pub fn open(&self) -> polyvof::Result<Source> {
        let options = self.read_options();
        if self.label.is_empty() {
            return polyvof::io::open_with(&self.path, &options);
        }
        let labels = Labels::new(self.label.clone(), self.solid.clone());
        polyvof::io::open_scan(&self.path, &options, &labels)
    }

    /// The step of `--time`.
    pub fn step(&self, source: &Source) -> polyvof::Result<usize> {
        source.step_at(if let Some(Time::Near(time)) = self.time { Some(time) } else { None })
    }

    /// Reads the chosen step, and prints its warnings. Also returns all times, and that step's number.
    pub fn read(&self) -> polyvof::Result<(Dataset<'static>, Vec<f64>, usize)> {
        let (read, _) = stage("reading", |_| {
            let mut source = self.open()?;
            let step = self.step(&source)?;
            source.read(step).map(|dataset| (dataset, source.times().to_vec(), step))
        })?;
        read.0.warnings().iter().for_each(|warning| console::warn_at(&read.1, read.2, warning));
        Ok(read)
    }

    pub fn fractions<'a>(&self, dataset: &'a Dataset) -> polyvof::Result<Fractions<'a>> {
        let field =
            if self.label.is_empty() { self.field.as_deref() } else { Some(Labels::FRACTION) };
        let mut arrays = dataset.cell_arrays().iter().chain(dataset.point_arrays());
        let is_scan = dataset.mesh().is_rectilinear()
            && arrays.any(|array| array.values().type_name().contains("Int"));
        let hint = if is_scan { ", or the fluid of a segmented scan with --label N" } else { "" };
        let fault = |error| self.fault(format!("{error}. Choose one with --field NAME{hint}"));
        dataset.fractions(field).map_err(fault)
    }

    /// An error about this file.
    pub fn fault(&self, message: impl ToString) -> Error {
        Error::File { path: self.path.clone(), message: message.to_string() }
    }
}

/// The estimator's options: a flag for each row of their table.
pub struct Estimation(ArgMatches);

impl Estimation {
    pub fn options(&self) -> Result<Options, BadUsage> {
        self.options_from(Options::default())
    }

    /// The same with other defaults.
    pub fn options_from(&self, mut options: Options) -> Result<Options, BadUsage> {
        for row in Options::TABLE {
            for text in self.0.get_many::<OsString>(row.name).into_iter().flatten() {
                row.set(&mut options, text)?;
            }
        }
        options.check()?;
        Ok(options)
    }
}

fn flag(row: &OptionRow) -> Arg {
    let help = row.help.replace('`', "");
    let long: &str = row.name.replace('_', "-").leak();
    let flag = Arg::new(row.name).long(long).value_name(row.placeholder);
    let flag = flag.help(&help).help_heading(row.heading).value_parser(ValueParser::os_string());
    match row.kind {
        ValueKind::Flag => flag.num_args(0..=1).require_equals(true).default_missing_value("true"),
        ValueKind::Whole | ValueKind::Real => flag.allow_negative_numbers(true),
        ValueKind::Choice => flag.value_parser(choice::<OsString>(row.choices)),
        ValueKind::Walls | ValueKind::WallAngles => {
            flag.action(ArgAction::Append).help(help + " May be repeated.")
        }
        ValueKind::Path | ValueKind::Axes => flag,
    }
}

impl Args for Estimation {
    fn augment_args(command: Command) -> Command {
        command.args(Options::TABLE.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Estimation {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.clone_from(matches);
        Ok(())
    }
}

/// Parses one of the named choices, which the help lists with their descriptions.
pub fn choice<T>(described: &[(&'static str, &'static str)]) -> ValueParser
where
    T: FromStr<Err: std::error::Error + Send + Sync> + Clone + Send + Sync + 'static,
{
    let values = described.iter().map(|&(name, text)| PossibleValue::new(name).help(text));
    PossibleValuesParser::new(values).try_map(|text| text.parse::<T>()).into()
}

/// Parses a whole number. Whatever is wrong with it, the error gives the range.
pub fn whole<T>(what: &'static str, least: T, most: T) -> impl Fn(&str) -> Result<T, String> + Clone
where
    T: FromStr + PartialOrd + Display + Copy,
{
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("the {what} must be a whole number from {least} to {most}"))
    }
}

/// What the names of the methods and of the normals stand for, to follow a subcommand's help.
pub fn glossary() -> String {
    let list = |described: &[(&str, &str)]| {
        String::from_iter(described.iter().map(|(name, text)| format!("  {name:19} {text}\n")))
    };
    format!("Methods:\n{}\nNormals:\n{}", list(Method::DESCRIBED), list(Normals::DESCRIBED))
}
