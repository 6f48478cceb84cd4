//! The fluid in a swept volume, cell by cell.

use super::film::Film;
use super::hull::{Hull, range};
use super::scene::Scene;
use super::surface::{Surface, side_of};
use crate::geometry::{Cutter, Fragment, Paraboloid, Plane, Vec3};

/// The cells that may share some volume with a solid, and one thread's buffers for cutting it.
#[derive(Default)]
pub(super) struct Overlaps {
    /// The cells that the search has reached.
    reached: Vec<u32>,
    overlaps: Vec<Overlap>,
    planes: Vec<Plane>,
    part: Fragment,
}

struct Overlap {
    cell: usize,
    /// The planes of the cell's faces that cut the solid.
    planes: std::ops::Range<usize>,
    fill: Fill,
}

/// What a cell holds where the solid is.
#[derive(Clone, Copy)]
pub(super) enum Fill {
    Uniform(f64),
    Below(Paraboloid),
    Film(Film),
}

impl Fill {
    /// Of a cell whose centroid is at `shift`.
    #[inline]
    pub fn of(surface: &Surface, shift: Vec3, extremes: &[Vec3]) -> Self {
        if let Some(film) = surface.film {
            let planes = film.planes.map(|plane| plane.relative_to(-shift));
            let is_clear =
                planes.iter().any(|plane| range(extremes, plane.normal)[0] >= plane.offset);
            return match is_clear {
                true => Self::Uniform(f64::from(!film.is_fluid)),
                false => Self::Film(Film { planes, ..film }),
            };
        }
        let mut surface = surface.paraboloid();
        surface.frame.origin += shift;
        let side = side_of(extremes, &surface.frame, &surface.coefficients, |at| {
            surface.height(at.x, at.y)
        });
        side.map_or(Self::Below(surface), Self::Uniform)
    }

    /// The fluid in a part of the cell, beyond what `mixture` would put there.
    #[inline]
    pub fn surplus(&self, cutter: &mut Cutter, part: &Fragment, mixture: f64) -> f64 {
        match self {
            Self::Uniform(fraction) => (fraction - mixture) * part.volume(),
            Self::Below(surface) if mixture == 0.0 => cutter.volume_below(part, surface, &mut ()),
            Self::Below(surface) => {
                cutter.volume_below(part, surface, &mut ()) - mixture * part.volume()
            }
            Self::Film(film) => {
                let (within, outside) =
                    (cutter.volume_below_planes(part, film.planes), f64::from(!film.is_fluid));
                (1.0 - 2.0 * outside) * within + (outside - mixture) * part.volume()
            }
        }
    }
}

impl Overlaps {
    /// Finds them for the solid within these `extremes`, going from the cells of its face through each
    /// face that it may cross. Places are measured from `origin`.
    pub fn search(
        &mut self,
        scene: &Scene,
        extremes: &[Vec3],
        origin: Vec3,
        starts: [Option<usize>; 2],
    ) {
        self.reached.clear();
        self.overlaps.clear();
        self.planes.clear();
        self.reached.extend(starts.into_iter().flatten().map(|cell| cell as u32));
        let (starts, mut next) = (self.reached.len(), 0);
        while let Some(&cell) = self.reached.get(next) {
            let (cell, hull) = (cell as usize, scene.hull(cell as usize));
            let shift = scene.mesh.flatten(hull.centroid - origin);
            let (first, known, mut is_apart) = (self.planes.len(), self.reached.len(), false);
            next += 1;
            for facet in &hull.facets {
                let (lift, [low, high]) = (facet.normal.dot(&shift), range(extremes, facet.normal));
                is_apart |= low - lift >= facet.outer - hull.rounding;
                if is_apart && next > starts {
                    self.reached.truncate(known);
                    break;
                } else if high - lift > facet.inner + hull.rounding {
                    self.planes.push(Plane { normal: facet.normal, offset: facet.outer + lift });
                    if let Some(across) =
                        facet.across.filter(|across| !self.reached.contains(across))
                    {
                        self.reached.push(across);
                    }
                }
            }
            if is_apart {
                continue;
            }
            let fill =
                scene.surfaces.get(cell).map_or(Fill::Uniform(scene.pure(cell)), |surface| {
                    Fill::of(surface, shift, extremes)
                });
            self.overlaps.push(Overlap { cell, planes: first..self.planes.len(), fill });
        }
    }

    /// The pure fluid that leaves the least to cut.
    pub fn commonest(&self, scene: &Scene, upwind: usize) -> f64 {
        let mut votes = scene.alpha[upwind];
        for overlap in &self.overlaps {
            if let Fill::Uniform(fraction) = overlap.fill {
                votes += (fraction - 0.5) * if overlap.cell == upwind { 100.0 } else { 2.0 };
            }
        }
        f64::from(votes > 0.5)
    }

    /// Drops the cells that hold just this mixture where the solid is, and says whether any are left.
    pub fn differ_from(&mut self, mixture: f64) -> bool {
        self.overlaps.retain(
            |overlap| !matches!(overlap.fill, Fill::Uniform(fraction) if fraction == mixture),
        );
        !self.overlaps.is_empty()
    }

    /// The fluid in the solid's parts within the cells, beyond what `mixture` would put there. The
    /// solid leaves the cell `home`.
    pub fn surplus(
        &mut self,
        scene: &Scene,
        cutter: &mut Cutter,
        (solid, home): (&Fragment, &Hull),
        mixture: f64,
    ) -> f64 {
        let mut sum = 0.0;
        for Overlap { cell, planes, fill } in &self.overlaps {
            let hull = scene.hull(*cell);
            if hull.cones.is_empty() {
                let planes = self.planes[planes.clone()].iter().copied();
                sum += cutter
                    .keep_below(solid, planes, hull.rounding, &mut self.part)
                    .map_or(0.0, |part| fill.surplus(cutter, part, mixture));
            }
            let shift = scene.mesh.flatten(home.centroid - hull.centroid);
            for cone in &hull.cones {
                let planes = cone.planes().iter().map(|plane| plane.relative_to(shift));
                if planes.clone().all(|plane| {
                    range(&solid.vertices, plane.normal)[0] < plane.offset - hull.rounding
                }) {
                    let part = cutter.keep_below(solid, planes, hull.rounding, &mut self.part);
                    sum += part.map_or(0.0, |part| cone.sign * fill.surplus(cutter, part, mixture));
                }
            }
        }
        sum
    }
}
