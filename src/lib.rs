//! Interface normals and curvature from volume-of-fluid fractions, on any mesh.

mod error;
pub mod geometry;
pub mod mesh;

pub use error::{Error, Result};
pub use mesh::{Cells, Mesh};
