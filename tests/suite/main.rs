//! The integration tests, as one program, so that what they share is compiled and linked once.
//! `cargo test --test suite estimator::` runs one module.
//!
//! The tests run side by side in one process, so none may change its environment, its working
//! folder or rayon's global pool. Such a test runs the command, or has a program of its own.

#[macro_use]
mod common;

mod amani;
mod barriers;
mod borders;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod compare;
mod distributed;
mod docs;
#[cfg(feature = "drops")]
mod drops;
#[cfg(feature = "cli")]
mod drops_command;
#[cfg(feature = "drops")]
mod drops_series;
#[cfg(feature = "drops")]
mod drops_surface;
mod estimator;
#[cfg(feature = "io")]
mod files;
#[cfg(feature = "io")]
mod files_broken;
#[cfg(feature = "io")]
mod files_exported;
#[cfg(feature = "io")]
mod files_kinds;
mod geometry_paraboloid;
#[cfg(feature = "stl")]
mod geometry_parry;
mod geometry_plane;
mod grids;
mod han;
mod height_functions;
mod imperfect_fields;
mod located_errors;
mod neural;
#[cfg(feature = "io")]
mod openfoam_by_hand;
#[cfg(feature = "io")]
mod openfoam_cases;
#[cfg(feature = "cli")]
mod openfoam_samples;
mod options;
#[cfg(feature = "io")]
mod parts;
#[cfg(all(feature = "cli", feature = "expression", feature = "stl"))]
mod running;
#[cfg(feature = "cli")]
mod scans;
mod shape;
#[cfg(feature = "expression")]
mod shape_implicit;
#[cfg(feature = "stl")]
mod shape_stl;
mod smeared_fields;
mod solver_api;
mod transport;
mod two_dimensions;
#[cfg(feature = "vtkhdf")]
mod vtkhdf;
