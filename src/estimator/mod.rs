//! The one entry point: options in, passes run, fallbacks counted.

mod estimate;
mod methods;
mod options;

pub use estimate::{Estimate, Summary};
pub use options::{Method, Normals, Options};

use crate::Result;
use crate::curvature::{Sample, Status};
use crate::interface::{Interface, Site, Surface, order_in_clusters, scan};
use crate::mesh::Mesh;
use crate::normal::youngs;
use methods::Workspace;

/// Normals and curvature of one field. To estimate many on one mesh, keep an [`Estimator`].
pub fn estimate(mesh: &Mesh, alpha: &[f64], options: Options) -> Result<Estimate> {
    let mut estimator = Estimator::new(mesh, options)?;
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
    sites: Vec<Site>,
    spare_sites: Vec<Site>,
    /// See [`Interface::new`].
    slots: Vec<u32>,
    workspace: Workspace,
    samples: Vec<Sample>,
    estimate: Estimate,
}

impl Estimator {
    /// An estimator for this mesh, or why the options cannot apply to it.
    pub fn new(mesh: &Mesh, options: Options) -> Result<Self> {
        options.check()?;
        methods::check_mesh(&options, mesh)?;
        mesh.prepare();
        Ok(Self {
            mesh: mesh.clone(),
            options,
            sites: Vec::new(),
            spare_sites: Vec::new(),
            slots: vec![0; mesh.cell_count()],
            workspace: Workspace::default(),
            samples: Vec::new(),
            estimate: Estimate::new(mesh.cell_count()),
        })
    }

    /// Normals and curvature from the fluid's fraction of each cell.
    pub fn estimate(&mut self, alpha: &[f64]) -> Result<&Estimate> {
        self.estimate_with_progress(alpha, |_| {})
    }

    /// The same, telling `progress` the share of the work done, from 0 to 1.
    pub fn estimate_with_progress(
        &mut self,
        alpha: &[f64],
        mut progress: impl FnMut(f64),
    ) -> Result<&Estimate> {
        self.run(alpha, &mut progress)?;
        progress(1.0);
        Ok(&self.estimate)
    }

    fn run(&mut self, alpha: &[f64], progress: &mut dyn FnMut(f64)) -> Result<()> {
        let Self { mesh, options, sites, spare_sites, slots, workspace, samples, estimate } = self;
        let (alpha, clamped) = scan(mesh, alpha, options.tolerance, spare_sites)?;
        std::mem::swap(sites, spare_sites);
        estimate.reset(sites);

        let bare = methods::starts_bare(options);
        if !bare {
            youngs::reconstruct(mesh, alpha, sites);
            order_in_clusters(sites, spare_sites);
        }
        let mut interface = Interface::new(mesh, alpha, sites, slots);
        let passes = workspace.run(options, &mut interface, samples, progress);

        for (site, sample) in interface.sites.iter().zip(samples) {
            if !sample.is_finite() {
                *sample = Sample::of_plane(site, Status::Unresolved);
            }
            if options.normals.is_some() && !bare {
                sample.normal = site.normal;
            }
            if site.normal_fell_back && sample.status == Status::Resolved {
                sample.status = Status::Fallback;
            }
            sample.area /= mesh.depth();
            estimate.record(site, sample);
        }
        (estimate.summary.clamped, estimate.summary.passes) = (clamped, passes);
        Ok(())
    }

    /// The interface of the last estimate as polygons: each cell's plane with its estimated normal.
    pub fn surface(&self) -> Surface {
        let planes = self.sites.iter().zip(&self.samples);
        Surface::new(
            &self.mesh,
            planes.map(|(site, s)| (site.cell as usize, site.fraction, s.normal)).collect(),
        )
    }

    /// The last estimate; all zeros before the first.
    pub fn last(&self) -> &Estimate {
        &self.estimate
    }
}

impl std::fmt::Debug for Estimator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Estimator").field("options", &self.options).finish_non_exhaustive()
    }
}
