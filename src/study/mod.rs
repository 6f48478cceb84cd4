//! Accuracy studies: estimates measured against a known shape.

#[cfg(feature = "study")]
mod amani;
#[cfg(feature = "study")]
#[doc(hidden)]
pub mod benchmarks;
#[cfg(feature = "study")]
mod compare;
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
mod qi;
#[cfg(feature = "study")]
mod report;

pub use errors::{Accuracy, Errors};
#[cfg(feature = "study")]
pub use {compare::Comparison, papers::Study, report::Report};
