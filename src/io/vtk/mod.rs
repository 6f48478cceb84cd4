//! VTK's formats: XML, legacy and HDF, and the files that tie them into blocks, pieces and series.

mod blocks;
mod cell_forms;
mod files;
#[cfg(feature = "vtkhdf")]
mod hdf;
mod legacy;
mod levels;
mod lists;
// The tests have vtkio without the feature.
#[cfg(any(feature = "vtkio", test))]
mod model;
mod series;
mod series_writer;
mod trees;
mod write;
mod xml;

pub(super) use series::{is_hdf, open};
pub use series_writer::SeriesWriter;
pub(crate) use write::write_parts;
#[cfg(feature = "drops")]
pub(super) use xml::write_poly_data;
pub(crate) use xml::{declare, write_polygons};
