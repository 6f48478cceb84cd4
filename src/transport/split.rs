//! The variational scheme of Fakhreddine, Alamé and Mahesh, section 3.
//!
//! Each cell at or beside the interface gets u = (κ̄ − κ) n at its centre, with n = −∇α/|∇α| from
//! Youngs' stencil and κ from height functions (eqs. 35 to 39). A face takes the mean of its two
//! cells, and Weymouth and Yue's sweeps move the fractions. Nothing corrects the volume.

use rayon::prelude::*;

use super::advection::{self, Advection};
use super::{Delta, Flow, Motion, Scheme};
use crate::geometry::Vec3;
use crate::normal::youngs;
use crate::{Boundary, Error, Estimator, Mesh, Method, Normals, Options, Result};

/// Of Δt Σ |u| / Δx: just within the paper's (15).
pub(super) const COURANT: f64 = 0.98 * advection::COURANT;
/// The longest step over the square of a cell's narrowest side, which the paper takes too.
const DIFFUSION: f64 = 0.25;

pub(super) struct Split {
    advection: Advection,
    /// The fractions, numbered as the advection numbers them.
    alpha: Vec<f64>,
    /// The interface cells, and those that share a corner with one.
    band: Vec<Node>,
    /// For each place, its position in the band plus one, or zero.
    slots: Vec<u32>,
    /// For each axis, the component on every cell's low face. All zeros between steps.
    faces: [Vec<f64>; 3],
}

/// A cell of the band.
#[derive(Clone, Copy, Default)]
struct Node {
    /// Its number in the mesh, and in the advection.
    cell: usize,
    place: usize,
    centre: Vec3,
    /// One over each side, or zero along an axis with one cell.
    fineness: Vec3,
    /// n and |∇α|.
    normal: Vec3,
    slope: f64,
    /// None where no resolved cell is near.
    curvature: Option<f64>,
    /// κ̄ − κ.
    speed: f64,
}

/// The estimator's options with the paper's height functions, if the scheme can run at all.
pub(super) fn options(mesh: &Mesh, options: Options, scheme: Scheme) -> Result<Options> {
    let is_cyclic = |patch: &crate::Patch| matches!(patch.boundary(), Boundary::Cyclic { .. });
    match mesh.grid() {
        None => Err(refusal(scheme, "these cells are not the boxes of a grid along x, y and z")),
        Some(grid) if grid.places() != mesh.active_cell_count() => {
            Err(refusal(scheme, "this grid has holes"))
        }
        _ if options.axisymmetric.is_some() => Err(refusal(scheme, "this grid is revolved")),
        _ if mesh.patches().iter().any(is_cyclic) => {
            Err(refusal(scheme, "this grid has cyclic patches"))
        }
        _ if options.method != Method::Hf => Err(Error::Options(format!(
            "the scheme {scheme} takes the method hf, not {}",
            options.method
        ))),
        _ => Ok(Options {
            centred: true,
            normals: options.normals.or(Some(Normals::Youngs)),
            ..options
        }),
    }
}

fn refusal(scheme: Scheme, cause: &str) -> Error {
    Error::Options(format!(
        "the scheme {scheme} needs a plain rectilinear grid, but {cause}; the scheme surface works on any mesh"
    ))
}

impl Split {
    /// For an estimator that was made with [`options`].
    pub fn new(estimator: &Estimator, motion: &Motion) -> Result<Self> {
        let grid = estimator.mesh().grid().filter(|_| estimator.domain().mesh.barriers().is_none());
        let grid = grid.ok_or_else(|| refusal(motion.scheme, "this grid has baffles"))?;
        let nodes = grid.nodes.each_ref().map(Vec::as_slice);
        let advection = Advection::new(nodes, estimator.options().periodic)?.variational();
        Ok(Self {
            // A flow away from a wall would draw an endless thread from any trace of fluid on it.
            advection: advection.with_open_walls(!motion.has_velocity()),
            alpha: vec![0.0; grid.places()],
            band: Vec::new(),
            slots: vec![0; grid.places()],
            faces: [0; 3].map(|_| vec![0.0; grid.places()]),
        })
    }

    /// Finds the band, and its normals and speeds. The estimator's last estimate is that of `alpha`.
    pub fn prepare(
        &mut self,
        estimator: &mut Estimator,
        alpha: &[f64],
        motion: &Motion,
        time: f64,
    ) -> Result<()> {
        let mesh = estimator.mesh().clone();
        let grid = mesh.grid().expect("the mesh was checked");
        let cell_in = |place| grid.cell_in(place).expect("the grid has no holes");
        let place_of = |cell| grid.place(grid.index_of(cell));
        let Self { advection, alpha: own, band, slots, .. } = self;
        let (wrapped, sides) = advection.cells();
        own.iter_mut().enumerate().for_each(|(place, fraction)| *fraction = alpha[cell_in(place)]);

        band.drain(..).for_each(|node| slots[node.place] = 0);
        for &cell in estimator.last().interface_cells() {
            wrapped.for_each_around(place_of(cell), |other| {
                if slots[other.cell] == 0 {
                    band.push(Node { place: other.cell, ..Node::default() });
                    slots[other.cell] = band.len() as u32;
                }
            });
        }
        band.par_iter_mut().with_min_len(1024).for_each(|node| {
            let gradient = youngs::gradient(wrapped, node.place, |place| own[place]);
            node.cell = cell_in(node.place);
            node.centre = mesh.centroid(node.cell);
            (node.normal, node.slope) =
                (-gradient.try_normalize(0.0).unwrap_or_default(), gradient.norm());
            let at = sides.index(node.place);
            sides.axes().for_each(|k| node.fineness[k] = sides.width(at, k).recip());
        });
        if motion.flow == Flow::Prescribed {
            return Ok(());
        }

        // The paper leaves open the κ of a pure cell. Without one, each face to it would move at half speed.
        let (cells, curvatures) = estimator.nearby_curvature(1)?;
        for (&cell, &curvature) in cells.iter().zip(curvatures) {
            if let Some(slot) = slots[place_of(cell)].checked_sub(1) {
                band[slot as usize].curvature = Some(curvature);
            }
        }
        // κ̄ = ∫ (κ − speed) δ / ∫ δ, the paper's (28).
        let (mut sum, mut total) = (0.0, f64::MIN_POSITIVE);
        for node in band.iter().filter(|_| motion.flow == Flow::Constrained) {
            let Some(curvature) = node.curvature else { continue };
            let (fraction, volume) = (own[node.place], mesh.cell_volume(node.cell));
            let weight = match motion.delta() {
                Delta::Geometric => estimator.last().interface_area()[node.cell],
                Delta::Parabolic => 4.0 * fraction * (1.0 - fraction) * volume,
                Delta::Gradient => node.slope * volume,
            };
            sum += weight * (curvature - motion.speed(node.cell, node.centre, time));
            total += weight;
        }
        for node in band {
            node.speed = node.curvature.map_or(0.0, |curvature| sum / total - curvature);
        }
        Ok(())
    }

    /// Curvature flow is a diffusion along the interface.
    pub fn diffusion_limit(&self) -> Option<f64> {
        let finest = self.band.iter().map(|node| node.fineness.max()).reduce(f64::max)?;
        Some(DIFFUSION / (finest * finest))
    }

    /// Each cell of the band with its Σ |u| / Δx at this time.
    pub fn rates(&self, motion: &Motion, time: f64) -> impl Iterator<Item = (usize, f64)> {
        self.band
            .iter()
            .map(move |node| (node.cell, node.velocity(motion, time).abs().dot(&node.fineness)))
    }

    /// The cells of the band, with their fractions after the step `dt` from `time`.
    pub fn moved(&mut self, motion: &Motion, time: f64, dt: f64) -> Result<Vec<(usize, f64)>> {
        let velocities =
            Vec::from_iter(self.band.iter().map(|node| node.velocity(motion, time + 0.5 * dt)));
        if motion.scheme == Scheme::Source {
            // ∂α/∂t = −u·∇α = (u·n) |∇α|, the paper's (42).
            for (node, velocity) in self.band.iter().zip(velocities) {
                let gain = dt * velocity.dot(&node.normal) * node.slope;
                self.alpha[node.place] = (self.alpha[node.place] + gain).clamp(0.0, 1.0);
            }
        } else {
            self.advect(&velocities, dt)?;
        }
        Ok(self.band.iter().map(|node| (node.cell, self.alpha[node.place])).collect())
    }

    /// Only the faces within the band get a velocity: in one step, no other has fluid on one side and
    /// not on the other.
    fn advect(&mut self, velocities: &[Vec3], dt: f64) -> Result<()> {
        let Self { advection, alpha, band, slots, faces } = self;
        let (_, sides) = advection.cells();
        for (node, velocity) in band.iter().zip(velocities) {
            let at = sides.index(node.place);
            for axis in sides.axes() {
                let below = sides.next(at, axis, false).map_or(0, |at| slots[sides.cell(at)]);
                if let Some(slot) = below.checked_sub(1) {
                    faces[axis][node.place] =
                        0.5 * (velocity[axis] + velocities[slot as usize][axis]);
                }
            }
        }
        let stepped = advection.step(alpha, faces.each_ref().map(Vec::as_slice), dt);
        band.iter().for_each(|node| faces.iter_mut().for_each(|face| face[node.place] = 0.0));
        stepped
    }
}

impl Node {
    /// At the centre: the paper's (35), (41) and (58) together.
    fn velocity(&self, motion: &Motion, time: f64) -> Vec3 {
        let speed = self.speed + motion.speed(self.cell, self.centre, time);
        self.normal * speed + motion.velocity(self.cell, self.centre, time)
    }
}
