//! The reconstructed distance function: the signed distance from the planes, positive outside the fluid.

use rayon::prelude::*;

use super::{Band, Interface};

/// The distance at the centroid x of each cell within `rings` of a linked band.
///
/// An interface cell takes n·(x − c) from its own plane. Another cell takes the mean of that over
/// its adjacent sites, each weighted by the squared cosine between n and x − c.
pub(crate) fn distances(interface: &Interface, band: &Band, rings: usize) -> Vec<f64> {
    let (mesh, sites) = (interface.mesh, &*interface.sites);
    let distance = |(index, &cell): (usize, &u32)| {
        let centre = mesh.centroid(cell as usize);
        if let Some(site) = sites.get(index) {
            return site.normal.dot(&(centre - site.centroid));
        }
        let (mut sum, mut weights) = (0.0, 0.0);
        for site in band.adjacent(index).iter().map(|&site| &sites[site as usize]) {
            let arm = centre - site.centroid;
            let height = site.normal.dot(&arm);
            let weight = height * height / arm.norm_squared();
            sum += weight * height;
            weights += weight;
        }
        if weights > 0.0 { sum / weights } else { 0.0 }
    };
    band.cells(rings).par_iter().enumerate().with_min_len(256).map(distance).collect()
}
