//! Accuracy studies: estimates measured against a known shape.

mod errors;
#[cfg(feature = "study")]
mod evrard;
#[cfg(feature = "study")]
mod han;
#[cfg(feature = "study")]
mod measure;
#[cfg(feature = "study")]
mod papers;
#[cfg(feature = "study")]
mod report;

pub use errors::{Accuracy, Errors};
#[cfg(feature = "study")]
pub use {papers::Study, report::Report};
