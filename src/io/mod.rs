//! Files to and from a mesh with its arrays.
//!
//! ```no_run
//! let dataset = polyvof::io::read("drop.vtk")?;
//! let alpha = dataset.fractions(None)?;
//! println!("{} is given in {} cells", alpha.name, alpha.values.len());
//! dataset.write("drop.vtu")?;
//! # Ok::<(), polyvof::Error>(())
//! ```

mod array;
mod dataset;
mod flags;
mod foam;
mod fractions;
#[cfg(feature = "drops")]
mod indexed;
mod labels;
mod lattice;
mod limits;
mod mend;
mod meta_image;
mod options;
mod output;
mod partition;
mod piece;
mod source;
mod structured;
mod time;
mod values;
mod vtk;

use std::path::Path;

pub use crate::parallel::Ranks;
pub use array::Array;
pub use dataset::Dataset;
pub use fractions::Fractions;
pub use labels::Labels;
#[cfg(feature = "python")]
pub(crate) use mend::look_split;
pub use options::ReadOptions;
pub use output::check_output;
#[doc(hidden)]
pub use output::discard_unfinished;
#[cfg(any(feature = "drops", feature = "study"))]
pub(crate) use output::replace;
pub use source::Source;
pub use values::Values;
pub use vtk::SeriesWriter;
pub(crate) use vtk::{declare, write_parts, write_polygons};
/// The release of vtkio whose data model [`Dataset`] converts to and from, by `TryFrom`.
#[cfg(feature = "vtkio")]
pub use vtkio;
#[cfg(feature = "drops")]
pub(crate) use {indexed::Indexed, labels::SCAN_EDGES};

use crate::text::{self, Parsed};
use crate::{Error, Result};
use piece::Piece;

/// Reads a file or, of a series, the latest time.
pub fn read(path: impl AsRef<Path>) -> Result<Dataset<'static>> {
    let mut source = open(path)?;
    source.read(source.step_count() - 1)
}

/// Opens a file for reading any of its times. The content decides the format, not the name.
pub fn open(path: impl AsRef<Path>) -> Result<Source> {
    open_with(path, &ReadOptions::default())
}

/// The same, with a choice of field, region or the meaning of a grid's points.
pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Source> {
    let path = path.as_ref();
    Ok(Source::new(path, steps_of(path, options)?, options))
}

/// Opens a segmented scan: an image of labels, in the field of `options` or else in its only one.
/// Each step has the cell array [`Labels::FRACTION`], and its solid voxels take no part.
///
/// ```no_run
/// use polyvof::io::{Labels, open_scan};
///
/// let scan = open_scan("rock.mhd", &Default::default(), &Labels::new([2], [0]))?.read(0)?;
/// let alpha = scan.fractions(Some(Labels::FRACTION))?.values;
/// # Ok::<(), polyvof::Error>(())
/// ```
pub fn open_scan(path: impl AsRef<Path>, options: &ReadOptions, labels: &Labels) -> Result<Source> {
    let (path, field) = (path.as_ref(), options.field.clone());
    let scan = labels::Scan { steps: steps_of(path, options)?, labels: labels.clone(), field };
    Ok(Source::new(path, Box::new(scan), options))
}

fn steps_of(path: &Path, options: &ReadOptions) -> Result<Box<dyn source::Steps>> {
    let other = || meta_image::open(path, options).or_else(|| foam::open(path, options));
    let other = if vtk::is_hdf(path) { None } else { other() };
    other.unwrap_or_else(|| vtk::open(path, options)).map_err(|message| file_error(path, message))
}

fn file_error(path: &Path, message: impl ToString) -> Error {
    Error::File { path: path.to_owned(), message: message.to_string() }
}
