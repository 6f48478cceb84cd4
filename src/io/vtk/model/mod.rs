//! Conversions between [`Dataset`] and the data model of the vtkio crate.

mod arrays;
mod export;
mod import;
#[cfg(test)]
mod tests;

use vtkio::model::{ByteOrder, DataSet, Version, Vtk};

use crate::io::Dataset;
use crate::{Error, Result};

/// Takes any kind of vtkio's datasets that has a mesh, and joins its pieces. Those that are other
/// files must have been loaded, by `Vtk::load_all_pieces`.
impl TryFrom<DataSet> for Dataset<'static> {
    type Error = Error;

    fn try_from(data: DataSet) -> Result<Self> {
        import::whole(data).and_then(|piece| piece.into_dataset(None)).map_err(Error::Mesh)
    }
}

/// The same for the dataset of a file.
impl TryFrom<Vtk> for Dataset<'static> {
    type Error = Error;

    fn try_from(file: Vtk) -> Result<Self> {
        file.data.try_into()
    }
}

/// Gives a rectilinear grid if the mesh was given as one, and otherwise an unstructured grid, with
/// the cell and point arrays. vtkio has no place for field arrays, and an array of strings is an error.
impl TryFrom<&Dataset<'_>> for DataSet {
    type Error = Error;

    fn try_from(dataset: &Dataset) -> Result<Self> {
        export::dataset(dataset)
    }
}

/// The same, ready for `Vtk::export`.
impl TryFrom<&Dataset<'_>> for Vtk {
    type Error = Error;

    fn try_from(dataset: &Dataset) -> Result<Self> {
        // Legacy files are always big-endian.
        let (version, byte_order) = (Version::Auto, ByteOrder::BigEndian);
        Ok(Self {
            version,
            title: "polyvof".into(),
            byte_order,
            data: dataset.try_into()?,
            file_path: None,
        })
    }
}
