//! VTK's XML formats. `tree`, `binary`, `document` and `writer` serve every kind of dataset.

mod binary;
mod document;
mod polygons;
mod tree;
mod unstructured;
mod writer;

pub(crate) use polygons::write_polygons;
pub(super) use unstructured::write_grid;

use super::{Parsed, Piece};
use document::Document;

pub(super) fn read(bytes: &[u8]) -> Parsed<Piece> {
    let document = Document::parse(bytes)?;
    match document.kind()? {
        "UnstructuredGrid" => document.pieces(unstructured::read_piece),
        kind => Err(format!("holds a {kind:?}, but only an UnstructuredGrid can be read")),
    }
}
