//! Accuracy studies: estimates measured against a known shape.

mod errors;

pub use errors::{Accuracy, Errors};
