//! Moving an interface: [`Advection`] by a solver's face velocities on a rectilinear grid, and
//! [`Evolution`] by curvature or a prescribed motion on any mesh.
//!
//! ```
//! use polyvof::transport::{Evolution, Flow, Motion};
//! use polyvof::{Options, mesh::generate, shape::Shape};
//!
//! let mesh = generate::hexahedra(16)?;
//! let alpha = Shape::sphere([0.5; 3], 0.4)?.fractions(&mesh);
//! let motion = Motion::new(Flow::Curvature);
//! let mut drop = Evolution::new(&mesh, alpha, Options::default(), motion)?;
//! drop.advance(0.0175)?;
//! // R² = R₀² − 4t
//! let radius = (0.75 * drop.volume() / std::f64::consts::PI).cbrt();
//! assert!((radius - 0.3).abs() < 0.003);
//! # Ok::<(), polyvof::Error>(())
//! ```

mod advection;
mod element;
mod evolution;
mod front;
mod local_velocity;
mod motion;
mod split;
mod staggered;
mod unsplit;

pub use advection::Advection;
pub use evolution::Evolution;
pub use motion::{Delta, Flow, Motion, Scheme};
pub use unsplit::{Advected, Advector, Fluxes, SteadyAdvection, Velocity};

use crate::boundary::Domain;
use crate::{Estimator, Mesh};

/// The volume of one of the caller's cells; for a 2D mesh about an axis, that of its ring.
fn cell_volume(mesh: &Mesh, domain: &Domain, cell: usize) -> f64 {
    let ring = domain.revolution.filter(|_| mesh.wedge().is_none());
    let girth = ring.map_or(1.0, |ring| std::f64::consts::TAU * ring.radius(mesh.centroid(cell)));
    mesh.cell_volume(cell) * girth
}

/// The sum of the fluid's volumes in the cells of an estimator's mesh.
fn fluid_volume(estimator: &Estimator, alpha: &[f64]) -> f64 {
    let (mesh, domain) = (estimator.mesh(), estimator.domain());
    let cells = (0..alpha.len()).filter(|&cell| alpha[cell] != 0.0 && mesh.is_active(cell));
    cells.map(|cell| alpha[cell] * cell_volume(mesh, domain, cell)).sum()
}
