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
mod blocks;
mod dataset;
mod files;
mod foam;
mod fractions;
mod ghosts;
#[cfg(feature = "vtkhdf")]
mod hdf;
mod join;
mod lattice;
mod legacy;
mod limits;
mod output;
mod parts;
mod piece;
mod ranks;
mod series;
mod share;
mod source;
#[cfg(feature = "stl")]
mod stl;
mod text;
mod values;
mod xml;

use std::path::Path;

pub use array::Array;
pub use dataset::Dataset;
pub use fractions::Fractions;
pub use output::check_output;
#[cfg(feature = "study")]
pub(crate) use output::replace;
pub(crate) use parts::write_parts;
pub use ranks::Ranks;
pub use series::SeriesWriter;
pub use source::Source;
#[cfg(feature = "stl")]
pub(crate) use stl::read_stl;
pub use values::Values;
pub(crate) use xml::{declare, write_polygons};

use crate::{Error, Result};
use piece::Piece;
use share::Share;
use source::Steps;

/// A result whose error gives the place and the cause; the caller adds the file's name.
type Parsed<T> = std::result::Result<T, String>;

/// Reads a file or, of a series, the latest time.
pub fn read(path: impl AsRef<Path>) -> Result<Dataset<'static>> {
    let mut source = open(path)?;
    source.read(source.step_count() - 1)
}

/// Opens a file for reading any of its times. The content decides the format, not the name.
pub fn open(path: impl AsRef<Path>) -> Result<Source> {
    let path = path.as_ref();
    Ok(Source::new(path, steps(path).map_err(|message| file_error(path, message))?))
}

/// Chooses the reader.
fn steps(path: &Path) -> Parsed<Box<dyn Steps>> {
    if series::is_hdf(path) {
        #[cfg(feature = "vtkhdf")]
        return hdf::open(path);
        #[cfg(not(feature = "vtkhdf"))]
        return Err("an HDF5 file, but this build lacks the feature `vtkhdf`".into());
    }
    foam::open(path).unwrap_or_else(|| series::open(path))
}

fn file_error(path: &Path, message: impl ToString) -> Error {
    Error::File { path: path.to_owned(), message: message.to_string() }
}
