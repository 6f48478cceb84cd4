//! Interface normals and curvature from volume-of-fluid fractions, on any mesh.

mod curvature;
mod error;
mod estimator;
#[cfg(feature = "io")]
mod export;
pub mod geometry;
mod interface;
#[cfg(feature = "io")]
pub mod io;
pub mod mesh;
mod normal;
pub mod shape;
pub mod study;

pub use curvature::Status;
pub use error::{Error, Result};
pub use estimator::{Estimate, Estimator, Method, Normals, Options, Summary, estimate};
pub use interface::Surface;
pub use mesh::{Cells, Mesh};
