//! The fan of triangles between a site's centroid and its neighbours' (Amani et al., figure 8).

use smallvec::SmallVec;

use super::{Band, Site};
use crate::geometry::faces::edges;
use crate::geometry::{Frame, Vec3};

/// An edge of the fan.
#[derive(Clone, Copy)]
pub(crate) struct Spoke {
    /// From the site's centroid to the neighbour's.
    pub arm: Vec3,
    /// The neighbour's normal less the site's.
    pub turn: Vec3,
}

/// The spokes of site `index`, in no order. In 2D they are the whole fan.
pub(crate) fn spokes<'a>(
    band: &'a Band,
    sites: &'a [Site],
    index: usize,
) -> impl Iterator<Item = Spoke> {
    let site = &sites[index];
    let spoke = |(_, other): (usize, &Site)| Spoke {
        arm: other.centroid - site.centroid,
        turn: other.normal - site.normal,
    };
    // Centroids that coincide give no direction.
    let shortest = (1e-9 * site.size).powi(2);
    band.neighbours(sites, index)
        .map(spoke)
        .filter(move |spoke| spoke.arm.norm_squared() > shortest)
}

/// Visits each triangle with its two spokes, anticlockwise about the site's normal, and twice its
/// area vector. A gap of half a turn or more, as at a wall, is left open.
pub(crate) fn for_each_triangle(
    band: &Band,
    sites: &[Site],
    index: usize,
    mut visit: impl FnMut(&Spoke, &Spoke, Vec3),
) {
    let frame = Frame::new(Vec3::zeros(), sites[index].normal);
    let spokes: SmallVec<[Spoke; 96]> = spokes(band, sites, index).collect();
    // Rises with the angle about the normal, from −2 to 2, and costs less than atan2.
    let bearing = |spoke: &Spoke| {
        let (x, y) = (frame.x.dot(&spoke.arm), frame.y.dot(&spoke.arm));
        (1.0 - x / (x.abs() + y.abs())).copysign(y)
    };
    let mut order: SmallVec<[(f64, usize); 96]> = spokes.iter().map(bearing).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let least = (1e-9 * sites[index].size).powi(2);
    for ((_, j), (_, k)) in edges(&order) {
        let area = spokes[j].arm.cross(&spokes[k].arm);
        if area.dot(&frame.z) > least {
            visit(&spokes[j], &spokes[k], area);
        }
    }
}
