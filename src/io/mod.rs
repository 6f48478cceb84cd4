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
mod fractions;
mod legacy;
mod limits;
mod output;
mod piece;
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
#[cfg(feature = "stl")]
pub(crate) use stl::read_stl;
pub use values::Values;
pub(crate) use xml::write_polygons;

use crate::{Error, Result};
use piece::Piece;

/// A result whose error gives the place and the cause; the caller adds the file's name.
type Parsed<T> = std::result::Result<T, String>;

/// Reads a `.vtu` file or a legacy `.vtk` unstructured grid. The content decides which, not the name.
pub fn read(path: impl AsRef<Path>) -> Result<Dataset<'static>> {
    let path = path.as_ref();
    let piece = read_piece(path).map_err(|message| file_error(path, message))?;
    piece.into_dataset().map_err(|message| file_error(path, message))
}

/// The file's bytes are freed on return, before the mesh is measured.
fn read_piece(path: &Path) -> Parsed<Piece> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot be read: {error}"))?;
    let bytes = text::without_byte_order_mark(bytes)?;
    match bytes.trim_ascii_start() {
        [] => Err("the file is empty".into()),
        [b'<', ..] => xml::read(&bytes),
        [b'#', ..] => legacy::read(&bytes),
        _ => Err("not a VTK file: it starts with neither XML nor \"# vtk DataFile\"".into()),
    }
}

fn file_error(path: &Path, message: impl ToString) -> Error {
    Error::File { path: path.to_owned(), message: message.to_string() }
}
