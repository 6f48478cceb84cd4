//! Interface normals, one method a file.

pub(crate) mod lvira;
pub(crate) mod youngs;
