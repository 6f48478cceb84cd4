//! PV: the paraboloid that best matches the volumes under the planes' polygons (Jibben, Carlson and
//! Francois; Han et al., section 2.3).
//!
//! The volume between a polygon and the paraboloid is the projected area times the difference of
//! their mean heights, and the paraboloid's mean needs only the polygon's moments.

use rayon::prelude::*;

use super::polygon_fit::{Polygon, PolygonFitter, Window};
use super::{Sample, Status};
use crate::interface::Interface;

pub(crate) fn sample(fitter: &mut PolygonFitter, index: usize) -> Sample {
    fitter.fit(index, Polygon::covariance).sample(&fitter.polygons[index])
}

/// The cells at which another method has left its sample empty.
pub(super) fn missing(samples: &[Sample]) -> Vec<usize> {
    (0..samples.len()).filter(|&index| samples[index].status == Status::NoInterface).collect()
}

/// Fills the [`missing`] samples by PV, as fallbacks. It uses LVIRA's planes for these, and the
/// present planes of the other cells unless it `replaces_planes`.
pub(super) fn fall_back(
    interface: &Interface,
    radius: Option<f64>,
    replaces_planes: bool,
    samples: &mut [Sample],
) {
    let chosen = missing(samples);
    let window = Window::new(None, radius);
    let planeless = |index: usize| replaces_planes || chosen.binary_search(&index).is_ok();
    // The few fits that fall back on a wider window need the planes of that window too.
    let mut pending = chosen.clone();
    for placed in [window, window.widened()] {
        if pending.is_empty() {
            break;
        }
        let polygons = Polygon::around(interface, &pending, placed, planeless);
        let fitter = || PolygonFitter::new(interface, &polygons, window);
        let found = pending.par_iter().copied().with_min_len(32).map_init(fitter, sample);
        pending.iter().zip(found.collect::<Vec<_>>()).for_each(|(&i, found)| samples[i] = found);
        pending.retain(|&index| samples[index].status != Status::Resolved);
    }
    for &index in &chosen {
        if samples[index].status == Status::Resolved {
            samples[index].status = Status::Fallback;
        }
    }
}
