//! Options as text, such as `method=hf threads=1`, so that new ones leave the ABI alone.

use std::str::FromStr;

use super::border::Base;
use crate::{Axis, Error, Options, Result};

const NAMES: &str = "method, normals, degree, radius, stencil, order, column_height, weights, \
                     tolerance, periodic, axisymmetric, symmetry, contact_angle, threads, index_base";

#[derive(Default)]
pub struct Settings {
    pub options: Options,
    /// Zero for one a core.
    pub threads: usize,
    pub base: Base,
}

impl FromStr for Settings {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut settings = Self::default();
        for word in text.split_whitespace() {
            let in_word = |error| Error::Options(format!("option {word:?}: {error}"));
            settings.set(word).map_err(in_word)?;
        }
        settings.options.check()?;
        Ok(settings)
    }
}

impl Settings {
    fn set(&mut self, word: &str) -> Result<()> {
        let (name, value) = word.split_once('=').ok_or_else(|| expected("NAME=VALUE"))?;
        let options = &mut self.options;
        let whole = || value.parse::<usize>().map_err(|_| expected("a whole number"));
        let real = |text: &str| text.parse::<f64>().map_err(|_| expected("a number"));
        match name {
            "method" => options.method = value.parse()?,
            "normals" => options.normals = Some(value.parse()?),
            "degree" => options.degree = Some(whole()?),
            "radius" => options.radius = Some(real(value)?),
            "stencil" => options.stencil = Some(whole()?),
            "order" => options.order = Some(whole()?),
            "column_height" => options.column_height = Some(whole()?),
            "weights" => options.weights = Some(value.into()),
            "tolerance" => options.tolerance = real(value)?,
            "periodic" => {
                for letter in value.chars() {
                    options.periodic[letter.to_string().parse::<Axis>()? as usize] = true;
                }
            }
            "axisymmetric" => options.axisymmetric = Some(value.parse()?),
            "symmetry" => options.symmetry.push(value.into()),
            "contact_angle" => {
                let (wall, angle) =
                    value.rsplit_once('=').ok_or_else(|| expected("WALL=DEGREES"))?;
                options.contact_angles.push((wall.into(), real(angle)?));
            }
            "threads" if whole()? <= 4096 => self.threads = whole()?,
            "threads" => return Err(expected("at most 4096")),
            "index_base" if whole()? <= 1 => self.base = Base(whole()? as i32),
            "index_base" => return Err(expected("0 or 1")),
            _ => return Err(expected(&format!("one of {NAMES}"))),
        }
        Ok(())
    }
}

fn expected(what: &str) -> Error {
    Error::Options(format!("expected {what}"))
}
