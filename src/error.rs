//! The error that every fallible call returns.

use std::path::PathBuf;

/// What went wrong, in words meant for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The points or cells do not form a usable mesh.
    #[error("{0}")]
    Mesh(String),
    /// The volume fractions are missing, ambiguous or not fractions.
    #[error("{0}")]
    Field(String),
    /// An option is out of range, or cannot apply to this mesh.
    #[error("{0}")]
    Options(String),
    /// Another rank of a parallel run failed, or could not be reached.
    #[error("{0}")]
    Communication(String),
    /// A file cannot be read or written.
    #[error("{}: {message}", path.display())]
    File {
        /// The file at fault.
        path: PathBuf,
        /// The place in the file and the cause.
        message: String,
    },
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;
