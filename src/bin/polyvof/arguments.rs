//! Groups of arguments that are not one subcommand's own.

use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use polyvof::io::{Dataset, Fractions};
use polyvof::{Error, Method, Normals, Options};

/// Arguments that parse, but are out of range or do not go together.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct BadUsage(#[from] Error);

/// A file and its fraction field.
#[derive(Args)]
pub struct Input {
    /// The mesh with its volume fractions: .vtu or legacy .vtk
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// The fraction field [default: the one named like alpha, alpha.water, vof or f]
    #[arg(long, value_name = "NAME")]
    pub field: Option<String>,
}

impl Input {
    pub fn read(&self) -> polyvof::Result<Dataset<'static>> {
        polyvof::io::read(&self.path)
    }

    pub fn fractions<'a>(&self, dataset: &'a Dataset) -> polyvof::Result<Fractions<'a>> {
        let fractions = dataset.fractions(self.field.as_deref());
        fractions.map_err(|error| self.fault(format!("{error}. Choose one with --field NAME")))
    }

    /// An error about this file.
    pub fn fault(&self, message: impl ToString) -> Error {
        Error::File { path: self.path.clone(), message: message.to_string() }
    }
}

/// The estimator's options.
#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct Estimation {
    /// How curvature is estimated
    #[arg(long, value_name = "M", default_value_t = Options::default().method,
          value_parser = choice(Method::ALL, Method::name))]
    method: Method,
    /// The normals to start from and to report [default: the method's own]
    #[arg(long, value_name = "N", value_parser = choice(Normals::ALL, Normals::name))]
    normals: Option<Normals>,
    /// The degree of the refined fit, 2 to 4 [default: 4]
    #[arg(long, value_name = "D")]
    degree: Option<usize>,
    /// The radius of a fit, in cells; inf weights the stencil of pc, pv or vf evenly [default: the method's own]
    #[arg(long, value_name = "CELLS", allow_negative_numbers = true)]
    radius: Option<f64>,
    /// The width of the stencil of pc, pv and vf: 3, 5, 7 and so on [default: 5]
    #[arg(long, value_name = "CELLS")]
    stencil: Option<usize>,
    /// Evrard's height functions of degree N, 2 to 10 [default: the classical second-order form]
    #[arg(long, value_name = "N")]
    order: Option<usize>,
    /// The height of hf's columns, an odd number [default: to suit the order and the cells]
    #[arg(long, value_name = "CELLS")]
    column_height: Option<usize>,
    /// A cell holds interface when T < alpha < 1 - T
    #[arg(long, value_name = "T", default_value_t = Options::default().tolerance,
          allow_negative_numbers = true)]
    tolerance: f64,
}

impl Estimation {
    pub fn options(&self) -> Result<Options, BadUsage> {
        let mut options = Options::from(self.method);
        options.normals = self.normals;
        options.degree = self.degree;
        options.radius = self.radius;
        options.stencil = self.stencil;
        options.order = self.order;
        options.column_height = self.column_height;
        options.tolerance = self.tolerance;
        options.check()?;
        Ok(options)
    }
}

/// Parses one of `all` by its name, and lists the names in the help.
pub fn choice<T>(
    all: &[T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + FromStr<Err = Error> + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|text| text.parse::<T>())
}
