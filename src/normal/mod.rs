//! Interface normals, one method a file.

pub(crate) mod amani;
pub(crate) mod elvira;
pub(crate) mod hf;
mod improve;
pub(crate) mod lvira;
pub(crate) mod modified_swartz;
mod neighbourhood;
pub(crate) mod plic_rdf;
pub(crate) mod stretched;
pub(crate) mod swartz;
pub(crate) mod youngs;
