//! Where the cells' surfaces agree, one of them stands for all.
//!
//! A swept volume there takes one clip and no cutting by cells, and so can afford the fit's cubic and
//! quartic terms. Its neighbours follow other surfaces, so a cell that the interface has left keeps a
//! little of their difference. [`is_stray`] finds that, and it is passed on.

use super::scene::{PURE, Scene};
use super::surface::Surface;
use super::trace::Trace;
use crate::geometry::Vec3;
use crate::geometry::faces::corner_mean;
use crate::numerics::sparse::SparseMap;

/// A cell with less than this of one fluid has no say.
const SLIVER: f64 = 1e-4;
/// Surfaces whose normals have a smaller cosine belong to different sheets.
pub(super) const SAME_SHEET: f64 = 0.7;
/// A surface stands for another cell's if it would give that cell's fraction to within this.
const AGREEMENT: f64 = 3e-3;
/// Places count as equally near to a surface while their squared distance is below this share of its area.
const NEAR: f64 = 0.3;
/// More than this fraction is never stray.
const MOST_STRAY: f64 = 1e-2;

/// What the cells at a point of the mesh hold.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Guide {
    /// One fluid, but for slivers.
    #[default]
    Pure,
    /// One smooth sheet, of which this cell has the most.
    Smooth(u32),
    Rough,
}

impl Guide {
    /// From those cells, each with the place of its centroid.
    pub fn at(scene: &Scene, cells: &[(usize, Vec3)]) -> Self {
        let (mut best, mut has_pure) = (None::<(usize, Vec3, &Surface)>, [false; 2]);
        for &(cell, arm) in cells {
            match scene.surfaces.get(cell) {
                None => has_pure[scene.pure(cell) as usize] = true,
                Some(surface) if surface.is_curved => {
                    if best.is_none_or(|best| merit(surface, arm) > merit(best.2, best.1)) {
                        best = Some((cell, arm, surface));
                    }
                }
                Some(_) if (scene.alpha[cell] - scene.pure(cell)).abs() < SLIVER => {}
                Some(_) => return Self::Rough,
            }
        }
        let Some((guide, origin, surface)) = best.filter(|_| has_pure != [true; 2]) else {
            return if has_pure == [true; 2] { Self::Rough } else { Self::Pure };
        };
        for &(cell, arm) in cells {
            let Some(other) =
                scene.surfaces.get(cell).filter(|other| other.is_curved && cell != guide)
            else {
                continue;
            };
            let misplaced = surface.height_of(other.middle + arm - origin).abs() * other.density;
            if misplaced > AGREEMENT || other.fit.frame.z.dot(&surface.fit.frame.z) < SAME_SHEET {
                return Self::Rough;
            }
        }
        Self::Smooth(guide as u32)
    }
}

/// How well a surface serves at a place, from which its cell's centroid lies at `arm`. It must be near,
/// and rest on a fair area.
#[inline]
fn merit(surface: &Surface, arm: Vec3) -> f64 {
    let area = surface.area;
    area / ((surface.middle + arm).norm_squared() + NEAR * area + f64::MIN_POSITIVE)
}

/// The surface that stands for those of all these guides near a place, and the place of its cell's
/// centroid. Both places are measured from `origin`.
#[inline]
pub(super) fn choose<'a>(
    scene: &'a Scene,
    guides: impl Iterator<Item = Guide>,
    (origin, place): (Vec3, Vec3),
) -> Option<(&'a Surface, Vec3)> {
    let mut best = None::<(&Surface, Vec3, f64)>;
    for guide in guides {
        let cell = match guide {
            Guide::Pure => continue,
            Guide::Smooth(cell) => cell as usize,
            Guide::Rough => return None,
        };
        let surface = scene.surfaces.get(cell)?;
        let shift = scene.mesh.flatten(surface.centroid - origin);
        let merit = merit(surface, shift - place);
        match best {
            Some((other, ..)) if other.fit.frame.z.dot(&surface.fit.frame.z) < SAME_SHEET => {
                return None;
            }
            Some((.., most)) if most >= merit => {}
            _ => best = Some((surface, shift, merit)),
        }
    }
    best.map(|(surface, shift, _)| (surface, shift))
}

/// Whether a cell ends the step with a little of a fluid that its corners, traced back, do not reach.
pub(super) fn is_stray(
    scene: &Scene,
    traces: &SparseMap<Trace>,
    cell: usize,
    fraction: f64,
) -> bool {
    if !(PURE..MOST_STRAY).contains(&fraction.min(1.0 - fraction)) {
        return false;
    }
    let hull = scene.hull(cell);
    let traced = hull.traced(traces);
    let places = smallvec::SmallVec::<[Vec3; 32]>::from_iter(
        traced.clone().map(|(corner, trace)| corner.place + trace.back),
    );
    let middle = corner_mean(&places);
    choose(scene, traced.map(|(_, trace)| trace.guide), (hull.centroid, middle))
        .is_some_and(|(surface, shift)| surface.fills(&places, shift) == Some(fraction.round()))
}
