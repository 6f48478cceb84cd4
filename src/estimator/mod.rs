//! The one entry point: options in, passes run, fallbacks counted.

mod estimate;
#[cfg(feature = "io")]
mod export;
mod methods;
mod options;
mod tension;
mod warnings;

use rayon::prelude::*;

pub use estimate::{Estimate, Summary};
pub use options::{Method, Normals, OptionRow, Options, ValueKind};
pub use tension::FaceValues;

use crate::Result;
use crate::boundary::{Borders, Domain, HaloWidth};
use crate::curvature::{Sample, Status, borders};
use crate::error::Located;
use crate::geometry::Vec3;
use crate::interface::jumps::{self, Jumps};
use crate::interface::{
    AlphaField, Interface, InterfaceCell, Surface, order_in_clusters, scan, set_fringe_aside,
};
use crate::mesh::Mesh;
use crate::normal::youngs;
use crate::parallel::{Communicator, Group, Ranks};
use methods::Workspace;
use tension::Tension;
use warnings::OnFaces;

/// Normals and curvature of one field. To estimate many on one mesh, keep an [`Estimator`].
pub fn estimate(mesh: &Mesh, alpha: &[f64], options: Options) -> Result<Estimate> {
    let stabilise = options.stabilise.unwrap_or(false);
    let mut estimator = Estimator::new(mesh, options.with_stabilise(stabilise))?;
    estimator.estimate(alpha)?;
    Ok(estimator.estimate)
}

/// Estimates on one mesh, call after call, reusing its buffers.
///
/// After one scan of the fractions, a call costs in proportion to the interface cells. It runs on
/// rayon's current thread pool, and its results have the same bits at any thread count.
pub struct Estimator {
    mesh: Mesh,
    options: Options,
    domain: Domain,
    /// The fractions with those of the ghost cells, if there are any.
    extended: Vec<f64>,
    /// In the numbers of the domain's mesh: the caller's interface cells, then any among the ghosts.
    cells: Vec<InterfaceCell>,
    spare_cells: Vec<InterfaceCell>,
    /// See [`Interface::new`].
    slots: Vec<u32>,
    jumps: Jumps,
    workspace: Workspace,
    /// For the caller's interface cells.
    samples: Vec<Sample>,
    estimate: Estimate,
    tension: Tension,
    /// The mesh before the last lazy move, whose memory the next one takes.
    spare_mesh: Option<Mesh>,
    /// Whether an estimate has been made, after which the buffers are kept.
    is_reused: bool,
}

/// What an estimator holds of its last estimate, from which the drops are made.
#[cfg(feature = "drops")]
pub(crate) struct LastSamples<'a> {
    pub mesh: &'a Mesh,
    pub options: &'a Options,
    pub estimate: &'a Estimate,
    /// The interface cells, each with its sample.
    pub cells: &'a [InterfaceCell],
    pub samples: &'a [Sample],
    pub domain: &'a mut Domain,
}

impl Estimator {
    /// An estimator for this mesh, or why the options cannot apply to it.
    pub fn new(mesh: &Mesh, options: Options) -> Result<Self> {
        Self::in_group(mesh, options, Group::default())
    }

    /// An estimator for this rank's part of a mesh, which needs no ghost cells.
    ///
    /// All ranks make this call together, with the same options, and then each estimate together.
    /// If one of them fails, all return an error.
    pub fn distributed(
        part: &Mesh,
        options: Options,
        communicator: impl Communicator + 'static,
    ) -> Result<Self> {
        Self::in_group(part, options, Ranks::new(communicator).group())
    }

    fn in_group(mesh: &Mesh, options: Options, mut group: Group) -> Result<Self> {
        group.agree(options.check())?;
        let workspace = group.agree(Workspace::new(&options))?;
        let domain = domain_of(mesh, &options, methods::halo_width(&options), &mut group)?;
        Ok(Self {
            mesh: mesh.clone(),
            options,
            extended: Vec::new(),
            cells: Vec::new(),
            spare_cells: Vec::new(),
            slots: vec![0; domain.mesh.cell_count()],
            domain,
            jumps: Jumps::default(),
            workspace,
            samples: Vec::new(),
            estimate: Estimate::new(mesh.cell_count()),
            tension: Tension::default(),
            spare_mesh: None,
            is_reused: false,
        })
    }

    /// Moves the mesh's points, keeping its cells, their adjacency and every buffer; see
    /// [`Mesh::moved`]. The last estimate is erased. On an error nothing has changed.
    /// All ranks call this together.
    pub fn move_points(&mut self, points: &[[f64; 3]]) -> Result<()> {
        Ok(self.move_points_located(points)?)
    }

    pub(crate) fn move_points_located(&mut self, points: &[[f64; 3]]) -> Located<()> {
        let mesh = self.domain.group.agree_located(self.mesh.moved_located(points))?;
        Ok(self.replace_mesh(mesh, self.domain.halo_width)?)
    }

    /// Takes the same cells on other points, or with more ghost cells. The last estimate is erased.
    pub(crate) fn replace_mesh(&mut self, mesh: Mesh, halo_width: HaloWidth) -> Result<()> {
        let group = &mut self.domain.group;
        let peers = group.peers.clone();
        self.domain = domain_of(&mesh, &self.options, halo_width, group)
            .inspect_err(|_| group.peers = peers)?;
        (self.mesh, self.spare_mesh) = (mesh, None);
        self.slots.resize(self.domain.mesh.cell_count(), 0);
        self.forget();
        Ok(())
    }

    /// The same for little more than a copy of the points: a cell is measured when the interface
    /// comes near it. So a cell that the move has spoilt is an error of the estimate that meets it.
    ///
    /// That needs a 3D mesh on one rank, with no periodic or symmetry boundary, and a method that
    /// takes any mesh. Its boundary may move only if it began as a box, has no contact angles, and
    /// does not fold back on itself. In any other case this is [`Estimator::move_points`].
    pub fn move_points_lazily(&mut self, points: &[[f64; 3]]) -> Result<()> {
        Ok(self.move_points_lazily_located(points)?)
    }

    pub(crate) fn move_points_lazily_located(&mut self, points: &[[f64; 3]]) -> Located<()> {
        let Self { mesh, options, domain, spare_mesh, .. } = self;
        let is_alone = domain.group.size() == 1 && domain.group.peers.is_empty();
        let is_bare = domain.walls.is_empty() && domain.mesh.barriers().is_none();
        if is_alone
            && (is_bare || mesh.keeps_border(points))
            && let Some(moved) = mesh.moved_lazily(points, spare_mesh.take())?
            && methods::check_mesh(options, &moved).is_ok()
        {
            let middle = |mesh: &Mesh| 0.5 * mesh.bounds().map(Vec3::from).iter().sum::<Vec3>();
            domain.centre += middle(&moved) - middle(mesh);
            domain.mesh = moved.clone().with_barriers_of(&domain.mesh);
            *spare_mesh = Some(std::mem::replace(mesh, moved));
            self.forget();
            return Ok(());
        }
        self.move_points_located(points)
    }

    /// Erases the last estimate.
    fn forget(&mut self) {
        self.workspace.forget();
        self.cells.clear();
        self.samples.clear();
        self.estimate.reset(std::iter::empty());
    }

    /// The mesh, as it was given or last moved.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// [`Mesh::dimension`] with the cells beyond the borders: a part one cell thick may only seem 2D.
    pub fn dimension(&self) -> usize {
        self.domain.mesh.dimension().max(self.mesh.dimension())
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.domain
    }

    pub(crate) fn domain_mut(&mut self) -> &mut Domain {
        &mut self.domain
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// The caller's interface cells of the last estimate, in the numbers of the domain's mesh.
    pub(crate) fn samples(&self) -> (&[InterfaceCell], &[Sample]) {
        (&self.cells[..self.samples.len()], &self.samples)
    }

    /// What made those samples, if the method is `auto` or `refined`.
    pub(crate) fn refiner(&self) -> &crate::curvature::refined::Refiner {
        &self.workspace.refiner
    }

    #[cfg(feature = "drops")]
    pub(crate) fn last_samples(&mut self) -> LastSamples<'_> {
        let Self { mesh, options, estimate, cells, samples, domain, .. } = self;
        LastSamples { mesh, options, estimate, cells: &cells[..samples.len()], samples, domain }
    }

    pub(crate) fn domain_and_estimate(&mut self) -> (&mut Domain, &Estimate) {
        (&mut self.domain, &self.estimate)
    }

    /// Normals and curvature from the fluid's fraction of each cell.
    pub fn estimate(&mut self, alpha: &[f64]) -> Result<&Estimate> {
        self.estimate_with_progress(alpha, |_| {})
    }

    /// The same, telling `progress` the share of the work done, from 0 to 1.
    pub fn estimate_with_progress(
        &mut self,
        alpha: &[f64],
        progress: impl FnMut(f64),
    ) -> Result<&Estimate> {
        Ok(self.estimate_located(alpha, progress)?)
    }

    /// The same, with the cell of a bad fraction as data.
    pub fn estimate_located(
        &mut self,
        alpha: &[f64],
        mut progress: impl FnMut(f64),
    ) -> Located<&Estimate> {
        let sent = self.domain.group.bytes_sent;
        let scanned = scan(&self.mesh, alpha, self.options.tolerance, &mut self.spare_cells);
        let clamped = self.domain.group.agree_located(scanned)?;
        std::mem::swap(&mut self.cells, &mut self.spare_cells);
        self.samples.clear();

        let (passes, on_faces) = self.solve(alpha, &mut progress)?;
        // The first estimate is often the only one, and its results need the memory.
        if !std::mem::replace(&mut self.is_reused, true) {
            self.workspace.free_scratch();
            self.spare_cells = Vec::new();
        }
        self.finish();
        self.mesh.check_met_cells().inspect_err(|_| self.forget())?;
        let summary = &mut self.estimate.summary;
        (summary.clamped, summary.passes) = (clamped, passes);
        summary.warm_started = self.workspace.warm_started();
        summary.bytes_sent = self.domain.group.bytes_sent - sent;
        summary.warnings = warnings::about(&self.cells[..self.samples.len()], on_faces, summary);
        progress(1.0);
        Ok(&self.estimate)
    }

    /// From the scanned cells to their samples. Returns the number of passes, and what to warn of.
    fn solve(&mut self, alpha: &[f64], progress: &mut dyn FnMut(f64)) -> Result<(usize, OnFaces)> {
        let Self {
            options,
            domain,
            extended,
            cells,
            spare_cells,
            slots,
            jumps,
            workspace,
            samples,
            estimate,
            ..
        } = self;
        let mesh = domain.mesh.clone();
        let alpha = AlphaField(domain.extend(alpha, extended)?);
        cells.iter_mut().for_each(|cell| cell.id = domain.ghosts.working_cell(cell.id));
        let mut on_faces = jumps.find(&mesh, alpha, options.tolerance);
        on_faces.retain(|cell| domain.ghosts.own_cell(cell.id).is_some());
        if methods::takes_jumps(options) && !on_faces.is_empty() {
            cells.append(&mut on_faces);
            cells.sort_by_key(|cell| cell.id);
        }
        estimate.reset(cells.iter().filter_map(|cell| domain.ghosts.own_cell(cell.id)));
        let own = cells.len();
        let bare = methods::starts_bare(options);
        if !bare {
            order_in_clusters(&mesh, cells, spare_cells);
            youngs::reconstruct(&mesh, alpha, cells);
            set_fringe_aside(&mesh, cells, spare_cells);
        }
        if domain.halo_width.rings > 1 {
            cells.extend(
                domain.ghosts.cells().filter_map(|id| alpha.interface_cell(id, options.tolerance)),
            );
            if !bare {
                youngs::reconstruct(&mesh, alpha, &mut cells[own..]);
            }
        }
        let mut interface = Interface::new(&mesh, alpha, cells, slots);
        let passes = workspace.run(options, &mut interface, domain, own, samples, progress)?;
        samples.truncate(own);
        let mut on_faces = OnFaces { missed: on_faces.len(), paired: 0 };
        if methods::takes_jumps(options) {
            let raise = |(sample, cell): (&mut Sample, &InterfaceCell)| {
                let (least, is_paired) =
                    jumps::least_area(&mesh, alpha, cell, sample.normal, options.tolerance);
                sample.area = if cell.is_mixed() { sample.area.max(least) } else { sample.area };
                usize::from(is_paired && sample.width == 0.0)
            };
            let all = (&mut *samples, &interface.cells[..own]).into_par_iter();
            on_faces.paired = all.with_min_len(1024).map(raise).sum();
        }
        Ok((passes, on_faces))
    }

    /// Adds what the borders contribute to the samples, and records them.
    fn finish(&mut self) {
        let Self { mesh, options, domain, cells, samples, estimate, .. } = self;
        let Domain { mesh: working, walls, revolution, .. } = &*domain;
        let reports_planes = options.normals.is_some() && !methods::starts_bare(options);
        samples.par_iter_mut().zip(&*cells).with_min_len(1024).for_each(|(sample, cell)| {
            if !sample.is_finite() {
                *sample = Sample::of_plane(cell, Status::Unresolved);
            }
            if cell.normal_fell_back && sample.status == Status::Resolved {
                sample.status = Status::Fallback;
            }
            let id = cell.id;
            // Height functions find no local size, and their cells are boxes.
            let size = || if cell.size > 0.0 { cell.size } else { 1.2 * working.reach(id) };
            if !walls.is_empty() && sample.status != Status::Unresolved {
                borders::add_contact_lines(
                    walls,
                    working.centroid(id),
                    size(),
                    working.dimension(),
                    sample,
                );
            }
            if let Some(revolution) = revolution {
                borders::add_hoop(revolution, size(), sample);
            }
            if reports_planes {
                sample.normal = cell.normal;
            }
        });
        for (cell, sample) in cells.iter().zip(samples) {
            let Some(id) = domain.ghosts.own_cell(cell.id) else { continue };
            if working.planar().is_some() {
                sample.area *= mesh.cell_volume(id) / working.loaded_volume(cell.id);
            }
            estimate.record(id, sample);
        }
    }

    /// The interface of the last estimate as polygons: each cell's plane with its estimated normal.
    pub fn surface(&self) -> Surface {
        let planes = self.cells.iter().zip(&self.samples);
        let planes = planes.map(|(cell, sample)| (cell, sample.normal));
        let mut surface = Surface::new(&self.domain.mesh, planes.collect());
        surface.cells =
            surface.cells.iter().filter_map(|&id| self.domain.ghosts.own_cell(id)).collect();
        surface
    }

    /// The last estimate; all zeros before the first.
    pub fn last(&self) -> &Estimate {
        &self.estimate
    }
}

fn domain_of(
    mesh: &Mesh,
    options: &Options,
    halo_width: HaloWidth,
    group: &mut Group,
) -> Result<Domain> {
    let Options { periodic, axisymmetric, ref symmetry, ref contact_angles, .. } = *options;
    let borders = Borders { periodic, axisymmetric, symmetry, contact_angles };
    Domain::new(mesh, &borders, halo_width, |mesh| methods::check_mesh(options, mesh), group)
}

impl std::fmt::Debug for Estimator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Estimator").field("options", &self.options).finish_non_exhaustive()
    }
}
