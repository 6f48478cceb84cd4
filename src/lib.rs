//! Interface normals and curvature from volume-of-fluid fractions, on any mesh.

mod error;

pub use error::{Error, Result};
