//! Groups of arguments that are not one subcommand's own.

use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use polyvof::io::{Dataset, Fractions};
use polyvof::{Axis, Error, Method, Normals, Options};

/// Arguments that parse, but are out of range or do not go together.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct BadUsage(#[from] Error);

/// A file and its fraction field.
#[derive(Args)]
pub struct Input {
    /// The mesh with its volume fractions: a VTK file of any kind, a series or an OpenFOAM case
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// The fraction field [default: the one named like alpha, alpha.water, vof or f]
    #[arg(long, value_name = "NAME")]
    pub field: Option<String>,
    /// The time to read from a series or a case [default: the latest]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub time: Option<f64>,
}

impl Input {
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
    /// A file with the network of the method neural [default: the one built in]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// A cell holds interface when T < alpha < 1 - T
    #[arg(long, value_name = "T", default_value_t = Options::default().tolerance,
          allow_negative_numbers = true)]
    tolerance: f64,
    /// The axes along which the box around the mesh repeats, such as xy
    #[arg(long, value_name = "xyz", value_parser = axes, help_heading = "Borders")]
    periodic: Option<[bool; 3]>,
    /// The axis about which a 2D mesh is revolved
    #[arg(long, value_name = "AXIS", value_parser = choice(Axis::ALL, Axis::name), help_heading = "Borders")]
    axisymmetric: Option<Axis>,
    /// A symmetry plane: a patch's name, or xmin, xmax, ... zmax. May be repeated
    #[arg(long, value_name = "WALL", help_heading = "Borders")]
    symmetry: Vec<String>,
    /// The angle inside the fluid at which the interface should meet a wall. May be repeated
    #[arg(long, value_name = "WALL=DEGREES", value_parser = contact_angle, help_heading = "Borders")]
    contact_angle: Vec<(String, f64)>,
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
        options.weights.clone_from(&self.weights);
        options.tolerance = self.tolerance;
        options.periodic = self.periodic.unwrap_or_default();
        options.axisymmetric = self.axisymmetric;
        options.symmetry.clone_from(&self.symmetry);
        options.contact_angles.clone_from(&self.contact_angle);
        options.check()?;
        Ok(options)
    }
}

fn axes(text: &str) -> Result<[bool; 3], Error> {
    let mut chosen = [false; 3];
    for letter in text.chars().filter(|&letter| letter != ',') {
        chosen[letter.to_ascii_lowercase().to_string().parse::<Axis>()? as usize] = true;
    }
    Ok(chosen)
}

fn contact_angle(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text
        .rsplit_once('=')
        .and_then(|(wall, angle)| Some((wall.into(), angle.trim().parse().ok()?)));
    parsed.ok_or("write the wall and the angle in degrees, such as ymin=60")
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
