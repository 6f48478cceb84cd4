//! Interface normals, one method a file.

pub(crate) mod youngs;
