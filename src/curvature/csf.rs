//! The continuum surface force model's curvature, κ = −∇·(∇α / |∇α|), without smoothing.

use rayon::prelude::*;

use super::local_fit::with_curvature;
use super::{Sample, Status};
use crate::geometry::Vec3;
use crate::interface::{Band, Interface, Site};
use crate::normal::youngs::gradient;

/// The interface cells bring their planes' normals, which by default are the gradient's too.
/// Returns the number of passes.
pub(crate) fn run(interface: &Interface, band: &mut Band, samples: &mut Vec<Sample>) -> usize {
    band.grow(interface, 1);
    let direction = |index: usize, cell: usize| match interface.sites.get(index) {
        Some(site) => site.normal,
        None => -gradient(interface.mesh, cell, |other| interface.alpha.at(other)),
    };
    divergence_of_unit(interface, band, direction, samples);
    1
}

/// κ = ∇·(d / |d|) at the interface cells' centroids, from a `direction` d for each place and cell
/// of the band's first ring. A cell with no other site beside it, or no direction, is unresolved.
pub(super) fn divergence_of_unit(
    interface: &Interface,
    band: &Band,
    direction: impl Fn(usize, usize) -> Vec3 + Sync,
    samples: &mut Vec<Sample>,
) {
    let unit = |(index, &cell): (usize, &u32)| {
        direction(index, cell as usize).try_normalize(0.0).unwrap_or_default()
    };
    let normals: Vec<Vec3> = band.cells(1).par_iter().enumerate().map(unit).collect();
    let sample = |(index, site): (usize, &Site)| {
        let (mesh, cell) = (interface.mesh, site.cell as usize);
        let slope = |k: usize| gradient(mesh, cell, |other| normals[band.index_of(other)][k])[k];
        let mut alone = true;
        mesh.for_each_around(cell, |other| {
            alone &= other.cell == cell || interface.site_of(other.cell).is_none();
        });
        let unresolved = alone || normals[index] == Vec3::zeros();
        let status = if unresolved { Status::Unresolved } else { Status::Resolved };
        with_curvature(site, (0..3).map(slope).sum(), status)
    };
    interface.sites.par_iter().enumerate().map(sample).collect_into_vec(samples);
}
