//! The files that the frames of a run go to.

use polyvof::io::{Array, Dataset, Ranks};
use polyvof::{Error, Estimator, Result};

use super::Arguments;
use crate::curvature::Target;

pub struct Film<'a> {
    output: Option<Target<'a>>,
    surface: Option<Target<'a>>,
    frames: u16,
}

impl<'a> Film<'a> {
    pub fn new(Arguments { output, surface, frames, .. }: &'a Arguments) -> Result<Self> {
        if let Some(path) = output.clone().filter(|_| output == surface) {
            return Err(Error::File {
                path,
                message: "-o and --surface need different names".into(),
            });
        }
        let alone = Ranks::default();
        Ok(Self {
            output: output
                .as_ref()
                .map(|path| Target::new(path, &["vtu", "vti", "vtr"], &alone))
                .transpose()?,
            surface: surface
                .as_ref()
                .map(|path| Target::new(path, &["vtp"], &alone))
                .transpose()?,
            frames: frames.get(),
        })
    }

    pub fn is_wanted(&self) -> bool {
        self.output.is_some() || self.surface.is_some()
    }

    /// Says before the run if the mesh does not suit the output's format.
    pub fn check(&self, dataset: &Dataset) -> Result<()> {
        if let Some(Target::File(path)) = self.output { dataset.check_format(path) } else { Ok(()) }
    }

    /// From zero to exactly `until`.
    pub fn times(&self, until: f64) -> impl Iterator<Item = f64> + use<> {
        let frames = self.frames;
        (0..frames).map(move |frame| until * f64::from(frame) / f64::from(frames)).chain([until])
    }

    /// The estimator's last estimate is that of `alpha`.
    pub fn write(
        &mut self,
        time: f64,
        is_last: bool,
        dataset: &Dataset,
        (field, alpha): (&str, &[f64]),
        estimator: &Estimator,
    ) -> Result<()> {
        let path = |target: &mut Option<Target>| {
            target.as_mut().map_or(Ok(None), |to| to.path(Some(time), is_last, &Ranks::default()))
        };
        if let Some(path) = path(&mut self.output)? {
            let mut dataset = dataset.clone();
            dataset.set_cell_array(Array::new(field, 1, alpha))?;
            estimator.last().add_to(&mut dataset)?;
            dataset.write(path)?;
        }
        path(&mut self.surface)?.map_or(Ok(()), |path| estimator.write_surface(path))
    }

    pub fn finish(self) -> Result<()> {
        self.output.into_iter().chain(self.surface).try_for_each(Target::finish)
    }
}
