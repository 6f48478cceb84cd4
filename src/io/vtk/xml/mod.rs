//! VTK's XML formats. `tree`, `binary`, `document` and `writer` serve every kind of dataset.

mod binary;
mod composite;
mod document;
mod hyper_trees;
mod index;
mod polygons;
mod structured;
mod tree;
mod unstructured;
mod writer;

pub(super) use composite::{Parallel, write_collection};
pub(crate) use index::declare;
pub(super) use index::write_index;
#[cfg(feature = "drops")]
pub(crate) use polygons::write_poly_data;
pub(crate) use polygons::write_polygons;
pub(super) use structured::{write_image, write_rectilinear};
pub(super) use unstructured::write_grid;

use super::cell_forms;
use super::files::Reference;
use crate::io::{Array, Parsed, Piece, text, time};
use document::Document;

/// What a file holds: data, or the names of other files.
pub(super) enum Content {
    Piece(Box<Piece>),
    Parallel(Box<Parallel>),
    /// With the field arrays of the tree itself.
    Blocks(Vec<Reference>, Vec<Array<'static>>),
    Series(Vec<(f64, Reference)>),
}

impl Content {
    /// The times that the file gives itself: ascending, each with its number in the file.
    pub fn times(&self) -> Vec<(f64, usize)> {
        let field_arrays = match self {
            Self::Piece(piece) if !piece.file_times.is_empty() => {
                return time::sorted(&piece.file_times);
            }
            Self::Piece(piece) => &piece.field_arrays[..],
            Self::Parallel(parallel) => &parallel.field_arrays,
            Self::Blocks(_, field_arrays) => field_arrays,
            Self::Series(_) => &[],
        };
        time::sorted(time::of(field_arrays).as_slice())
    }
}

/// Of a file with several times, that `step` or else the latest.
pub(super) fn read(bytes: &[u8], step: Option<usize>) -> Parsed<Content> {
    Document::parse(bytes, step).map_or_else(
        |error| {
            // Names may be in a code page. What follows the markup is no text.
            let tag = b"<AppendedData";
            let end = bytes.windows(tag.len()).position(|word| word == tag).unwrap_or(bytes.len());
            if str::from_utf8(&bytes[..end]).is_ok() {
                return Err(error);
            }
            let recoded = [text::decode(bytes[..end].into()).as_bytes(), &bytes[end..]].concat();
            content(&Document::parse(&recoded, step)?)
        },
        |document| content(&document),
    )
}

fn content(document: &Document) -> Parsed<Content> {
    let geometry = match document.kind()? {
        "UnstructuredGrid" => unstructured::read_piece,
        "PolyData" => polygons::read_piece,
        "ImageData" => structured::read_image,
        "RectilinearGrid" => structured::read_rectilinear,
        "StructuredGrid" => structured::read_curvilinear,
        "PUnstructuredGrid" | "PPolyData" | "PImageData" | "PRectilinearGrid"
        | "PStructuredGrid" | "PHyperTreeGrid" => return composite::parallel(document),
        "HyperTreeGrid" => return Ok(Content::Piece(hyper_trees::read(document)?.into())),
        "vtkMultiBlockDataSet"
        | "vtkMultiPieceDataSet"
        | "vtkPartitionedDataSet"
        | "vtkPartitionedDataSetCollection"
        | "vtkNonOverlappingAMR" => return composite::blocks(document, false),
        "vtkOverlappingAMR" | "vtkHierarchicalBoxDataSet" => {
            return composite::blocks(document, true);
        }
        "Collection" => return composite::collection(document),
        kind => return Err(format!("holds a {kind:?}, which is no kind of mesh that can be read")),
    };
    let mut piece = document.pieces(geometry)?;
    if document.version() < (2, 1) {
        cell_forms::renumber_old_hexahedra(&mut piece);
    }
    Ok(Content::Piece(piece.into()))
}
