//! The curvature of the reconstructed distance function, κ = ∇·(∇φ / |∇φ|).

use super::Sample;
use super::csf::divergence_of_unit;
use crate::interface::{Band, Interface, distances};
use crate::normal::youngs::gradient;

/// Each derivative takes one ring of cells, so φ is needed on two.
/// Returns the number of passes.
pub(crate) fn run(interface: &Interface, band: &mut Band, samples: &mut Vec<Sample>) -> usize {
    let band = band.link(interface, 2);
    let distances = distances(interface, band, 2);
    let direction =
        |_, cell| gradient(interface.mesh, cell, |other| distances[band.index_of(other)]);
    divergence_of_unit(interface, band, direction, samples);
    1
}
