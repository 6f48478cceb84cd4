//! Unsplit geometric advection under curved surfaces, on any mesh. A step is:
//!
//! ```text
//! surfaces → bulk → until no cell is left { trace points back; sweep faces } → new fractions → bound
//! ```
//!
//! | Stage | Files |
//! |---|---|
//! | What depends on the mesh alone | `layout`, `hull`, `stencil`, `cache` |
//! | Surfaces | `placing`, `surface` |
//! | Films, rims and corners | `sheets`, `film`, `patch` |
//! | The order of the faces, and the cells' accounts | `carry`, `waves`, `borders`, `balance` |
//! | Tracing a point | `flow`, `trace` |
//! | Sweeping a face | `swept`, `solid`, and `guide` or `cutting` |
//! | Bounds and wisps | `bound` |
//! | A steady velocity in place of a solver's fluxes | `steady`, `velocity`, `project` |

mod balance;
mod borders;
mod bound;
mod cache;
mod carry;
mod cutting;
mod film;
mod flow;
mod fluxes;
mod guide;
mod hull;
mod integrals;
mod layout;
mod patch;
mod placing;
mod project;
mod scene;
mod sheets;
mod solid;
mod steady;
mod stencil;
mod surface;
mod swept;
mod trace;
mod velocity;
mod waves;

pub use fluxes::{Advected, Fluxes};
pub use steady::SteadyAdvection;
pub use velocity::Velocity;

use crate::boundary::HaloWidth;
use crate::error::Located;
use crate::interface::AlphaField;
use crate::numerics::sparse::SparseMap;
use crate::{Estimator, Mesh, Method, Result};
use bound::{Bounder, Changed};
use cache::Cache;
use carry::Carrier;
use hull::Hull;
use layout::Layout;
use scene::Scene;
use sheets::{Memory, Sheets};
use surface::Surface;
use waves::Waves;

/// The rings of ghost cells that the swept volumes and the fits of the velocity reach into.
const RINGS: usize = 2;

/// Carries fractions along with a solver's face fluxes, under the curved surfaces of an [`Estimator`].
///
/// It works wherever the estimator does: on any mesh, in 2D, across periodic and symmetry borders, and
/// on many ranks. It keeps the volume to rounding, takes no fraction outside 0 to 1, and has the same
/// bits at any thread count. Keep one for a whole run: it remembers the cells near the interface,
/// and where in them a film lies.
///
/// ```
/// use polyvof::transport::{Advector, Fluxes};
/// use polyvof::{Estimator, Mesh, Options};
///
/// // A row of four squares. Of their edges, the five across x come first.
/// let mesh = Mesh::rectilinear(&[0.0, 1.0, 2.0, 3.0, 4.0], &[0.0, 1.0], &[0.0])?;
/// let mut flux = vec![0.0; mesh.faces().len()];
/// flux[..5].copy_from_slice(&[-1.0, 1.0, 1.0, 1.0, 1.0]);
///
/// let mut estimator = Estimator::new(&mesh, Options::default())?;
/// let (mut advector, mut alpha) = (Advector::new(), [1.0, 0.75, 0.0, 0.0]);
/// let advected = advector.step(&mut estimator, &mut alpha, &Fluxes::new(&flux, 0.5))?;
/// assert!((advected.fluid_volume[2] - 0.25).abs() < 1e-12 && (alpha[2] - 0.25).abs() < 1e-12);
/// # Ok::<(), polyvof::Error>(())
/// ```
#[derive(Default)]
pub struct Advector {
    /// For the estimator of the last step.
    layout: Option<Layout>,
    hulls: Cache<Hull>,
    /// The hulls and the stencils are those of another mesh, or of a step that moved this one.
    are_caches_stale: bool,
    /// The fractions of the domain's mesh.
    alpha: Vec<f64>,
    /// The caller's cells that hold any fluid, in the numbers of the domain's mesh.
    wet: Vec<usize>,
    surfaces: SparseMap<Surface>,
    sheets: Memory,
    waves: Waves,
    bounder: Bounder,
    changed: Vec<Changed>,
    advected: Advected,
}

impl Advector {
    /// An advector with empty buffers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Moves `alpha` through one time step on the estimator's mesh.
    ///
    /// If the estimator's last estimate is that of `alpha`, the step uses it, and otherwise makes it.
    /// So a solver that needs the curvature too pays for one estimate a step. The first step
    /// estimates anew if it has to add ghost cells.
    ///
    /// A Courant number above 1 at the interface is an error, and so are fluxes far from free of
    /// divergence in or beside the fluid. An error leaves `alpha` and the mesh as they were. All ranks
    /// call this together, and all fail if one does.
    pub fn step(
        &mut self,
        estimator: &mut Estimator,
        alpha: &mut [f64],
        fluxes: &Fluxes,
    ) -> Result<&Advected> {
        Ok(self.step_located(estimator, alpha, fluxes)?)
    }

    /// The same, with the cell, face or point at fault as data.
    pub fn step_located(
        &mut self,
        estimator: &mut Estimator,
        alpha: &mut [f64],
        fluxes: &Fluxes,
    ) -> Located<&Advected> {
        let mesh = estimator.mesh().clone();
        let moved = fluxes.check(&mesh).and_then(|()| {
            fluxes.moved_points.map(|points| mesh.moved_located(points)).transpose()
        });
        let group = &mut estimator.domain_mut().group;
        let moved = group.agree_located(moved)?;
        // The ghosts of a rank at rest may still move.
        let moved = group.any(moved.is_some())?.then(|| moved.unwrap_or_else(|| mesh.clone()));
        self.begin(estimator, alpha, moved.is_some())?;
        let carried = self.carry(estimator, fluxes, moved.as_ref().unwrap_or(&mesh))?;
        estimator.domain_mut().group.agree_located(mesh.check_met_cells())?;
        let ghosts = &estimator.domain().ghosts;
        let own =
            |&Changed { cell, .. }: &Changed| Some((ghosts.own_cell(cell)?, self.alpha[cell]));
        let fractions = Vec::from_iter(self.changed.iter().filter_map(own));
        let file = |(cell, sheets)| Some((ghosts.own_cell(cell)?, (self.alpha[cell], sheets)));
        self.sheets.renew(carried.into_iter().filter_map(file));
        if let Some(moved) = moved {
            estimator.replace_mesh(moved, estimator.domain().halo_width)?;
        }
        for (cell, fraction) in fractions {
            alpha[cell] = fraction;
            self.advected.overshoot = self.advected.overshoot.max(-fraction).max(fraction - 1.0);
        }
        Ok(&self.advected)
    }

    /// All of a step that does not depend on the flow.
    fn begin(&mut self, estimator: &mut Estimator, alpha: &[f64], is_moving: bool) -> Located<()> {
        self.prepare(estimator, is_moving)?;
        self.scan(estimator, alpha)?;
        self.sheets.find(alpha);
        [self.advected.curved, self.advected.planar] = placing::place_all(
            estimator,
            AlphaField(&self.alpha),
            &self.wet,
            &self.sheets,
            &mut self.surfaces,
        )?;
        Ok(())
    }

    /// Makes the buffers ready for a step with this estimator.
    fn prepare(&mut self, estimator: &mut Estimator, is_moving: bool) -> Result<()> {
        let domain = estimator.domain();
        if domain.halo_width.rings < RINGS && (domain.group.size() > 1 || !domain.routes.is_empty())
        {
            let wider = HaloWidth { rings: RINGS, ..domain.halo_width };
            estimator.replace_mesh(estimator.mesh().clone(), wider)?;
        }
        let (mesh, domain) = (estimator.mesh().clone(), estimator.domain_mut());
        let mut fluid_volume = std::mem::take(&mut self.advected.fluid_volume);
        let known = self.layout.as_ref().filter(|layout| layout.is_for(&mesh, domain));
        match (domain.group.any(known.is_none())?, known) {
            (false, Some(layout)) if fluid_volume.len() == mesh.faces().len() => {
                let swept = self.waves.cells.entries().iter().map(|&(cell, _)| cell);
                let links =
                    swept.chain(self.wet.iter().copied()).flat_map(|cell| layout.links(cell));
                let faces =
                    links.map(|link| link.face).chain(layout.coupled().iter().map(|pair| pair.1));
                faces.for_each(|face| fluid_volume[face] = 0.0);
            }
            _ => {
                self.layout = Some(Layout::new(&mesh, domain)?);
                self.are_caches_stale = true;
                fluid_volume = vec![0.0; mesh.faces().len()];
            }
        }
        if std::mem::replace(&mut self.are_caches_stale, is_moving) || is_moving {
            self.hulls = Cache::new(domain.mesh.cell_count());
            self.waves.stencils = Cache::new(mesh.point_count());
        }
        self.hulls.trim(self.waves.cells.entries().len());
        self.advected = Advected { fluid_volume, ..Advected::default() };
        self.wet.clear();
        self.changed.clear();
        self.waves.clear();
        Ok(())
    }

    /// Copies the fractions, lists the cells with fluid, and makes sure of their estimate.
    fn scan(&mut self, estimator: &mut Estimator, alpha: &[f64]) -> Located<()> {
        let (mesh, tolerance, ghosts) =
            (estimator.mesh(), estimator.options().tolerance, &estimator.domain().ghosts);
        let (mut mixed, mut is_known) = (0, alpha.len() == mesh.cell_count());
        for (cell, &fraction) in alpha.iter().enumerate().take(mesh.cell_count()) {
            if fraction != 0.0 && mesh.is_active(cell) {
                self.wet.push(ghosts.working_cell(cell));
                mixed += usize::from(tolerance < fraction && fraction < 1.0 - tolerance);
                is_known &= (fraction - 0.5).abs() < 0.6;
            }
        }
        let estimated = estimator.samples().0.iter().filter(|cell| cell.is_mixed());
        is_known = is_known
            && estimated.clone().count() == mixed
            && estimated.into_iter().all(|cell| {
                ghosts.own_cell(cell.id).is_some_and(|own| alpha[own] == cell.fraction)
            });
        if estimator.domain_mut().group.any(!is_known)? {
            estimator.estimate_located(alpha, |_| {})?;
        }
        let domain = estimator.domain_mut();
        if domain.extend(alpha, &mut self.alpha)?.len() == alpha.len() {
            alpha.clone_into(&mut self.alpha);
        }
        Ok(())
    }

    /// From the surfaces to the new fractions. `moved` is the caller's mesh after the step.
    /// Returns the cells' new sheets, in the numbers of the domain's mesh.
    fn carry(
        &mut self,
        estimator: &mut Estimator,
        fluxes: &Fluxes,
        moved: &Mesh,
    ) -> Located<Vec<(usize, Sheets)>> {
        // Other methods move the planes that they make.
        let follows_films = matches!(estimator.options().method, Method::Auto | Method::Refined);
        let domain = estimator.domain_mut();
        let Self { layout, hulls, alpha, wet, surfaces, waves, bounder, changed, advected, .. } =
            self;
        let Some(layout) = layout else { return Ok(Vec::new()) };
        let scene = Scene { mesh: domain.mesh.clone(), layout, hulls, fluxes, alpha, surfaces };
        let mut carrier = Carrier { scene: &scene, moved, waves, advected };
        let started = carrier.carry_bulk(domain, wet).and_then(|()| carrier.add_inlets(domain));
        domain.group.agree_located(started)?;
        carrier.sweep(domain)?;
        let fractions = carrier.new_fractions(domain, changed);
        let fractions = domain.group.agree_located(fractions)?;
        let carried = match follows_films {
            true => sheets::carry(&scene, &waves.traces, changed, &fractions),
            false => Vec::new(),
        };

        changed
            .iter()
            .zip(fractions)
            .for_each(|(changed, fraction)| alpha[changed.cell] = fraction);
        advected.redistributed =
            bounder.run(domain, layout, (changed, alpha, &mut advected.fluid_volume))?;
        advected.outflow = layout.boundary.iter().map(|&face| advected.fluid_volume[face]).sum();
        Ok(carried)
    }

    /// For each face on the boundary, the share of it that these fractions wet.
    fn wetted_boundary(&mut self, estimator: &mut Estimator, alpha: &[f64]) -> Result<Vec<f64>> {
        self.begin(estimator, alpha, false)?;
        let mut wetted = vec![0.0; estimator.mesh().faces().len()];
        let Self { layout: Some(layout), hulls, alpha, surfaces, .. } = self else {
            return Ok(wetted);
        };
        let scene = Scene {
            mesh: estimator.domain().mesh.clone(),
            layout,
            hulls,
            fluxes: &Fluxes::new(&[], 0.0),
            alpha,
            surfaces,
        };
        for &face in &layout.boundary {
            let cell = layout.owner(face);
            let facet = surfaces.get(cell).and_then(|_| scene.hull(cell).facet_of(face));
            wetted[face] =
                facet.map_or(scene.pure(cell), |facet| scene.inflow_fraction(cell, facet));
        }
        Ok(wetted)
    }
}

impl std::fmt::Debug for Advector {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Advector").finish_non_exhaustive()
    }
}
