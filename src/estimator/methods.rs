//! From the options to the methods that they name.

use super::{Method, Normals, Options};
use crate::boundary::{Domain, HaloWidth};
use crate::curvature::neural::{self, Network};
use crate::curvature::polygon_fit::{self, Window};
use crate::curvature::refined::{Auto, Fixed, Policy, Refiner};
use crate::curvature::{Sample, hf, pc, pv, vf};
use crate::interface::heights::Rule;
use crate::interface::{Band, Cloud, Interface};
use crate::mesh::Mesh;
use crate::normal::lvira;
use crate::{Error, Result, curvature, normal};

/// Says why a method cannot run on this mesh.
pub(super) fn check_mesh(options: &Options, mesh: &Mesh) -> Result<()> {
    if options.method == Method::Neural {
        neural::squares(mesh)?;
    }
    let (what, instead) = match (options.method, options.normals) {
        _ if mesh.is_rectilinear() => return Ok(()),
        (Method::Hf, _) => (format!("the method {}", Method::Hf), "the method auto or pv"),
        (_, Some(name @ (Normals::Hf | Normals::Elvira))) => {
            (format!("the normal method {name}"), "the normal method lvira")
        }
        _ => return Ok(()),
    };
    Err(Error::Options(format!(
        "{what} sums columns of cells, but these cells are not the boxes of a rectilinear grid \
         along x, y and z; {instead} works on any mesh"
    )))
}

/// Whether the method finds its planes itself, and so needs no gradient planes to start from.
pub(super) fn starts_bare(options: &Options) -> bool {
    options.method == Method::Hf && !options.centred && normals(options) == Normals::Hf
}

/// An estimator does unless it is told not to, as the one-shot calls tell it.
fn stabilises(options: &Options) -> bool {
    options.stabilise != Some(false)
}

/// Whether the method finds an interface on cell faces too. Normal methods but the gradient need planes.
pub(super) fn takes_jumps(options: &Options) -> bool {
    matches!(options.method, Method::Auto | Method::Refined)
        && options.normals.is_none_or(|normals| normals == Normals::Youngs)
}

/// The normals that the method starts from: the caller's choice, or else its own.
fn normals(options: &Options) -> Normals {
    options.normals.unwrap_or(match options.method {
        Method::Hf if options.centred => Normals::Lvira,
        Method::Hf => Normals::Hf,
        Method::Pc | Method::Pv | Method::Vf => Normals::Lvira,
        Method::Auto | Method::Refined | Method::Csf | Method::Neural => Normals::Youngs,
        Method::Amani
        | Method::Quadratic
        | Method::Cubic
        | Method::FundamentalForms
        | Method::Rdf => Normals::Amani,
    })
}

/// How far a cell's result depends on the cells around it.
pub(super) fn halo_width(options: &Options) -> HaloWidth {
    let columns = {
        let order = options.order.unwrap_or(2);
        options.column_height.map_or(3 * order + 2, |cells| (cells / 2).max(order + 2))
    };
    let for_normals = match normals(options) {
        Normals::Youngs | Normals::Lvira => 1,
        Normals::Elvira | Normals::ModifiedSwartz | Normals::ModifiedSwartz30 | Normals::Amani => 2,
        Normals::Swartz => 5,
        Normals::PlicRdf => 6,
        Normals::Hf if starts_bare(options) => 1,
        Normals::Hf => columns,
    };
    let (for_curvature, radius) = match options.method {
        Method::Auto => (0, Auto::new(options.radius, stabilises(options)).reach()),
        Method::Refined => (0, Fixed::new(options.degree, options.radius).reach()),
        Method::Quadratic | Method::Cubic | Method::FundamentalForms | Method::Csf => (1, 0.0),
        Method::Amani | Method::Rdf | Method::Neural => (3, 0.0),
        Method::Pc | Method::Pv | Method::Vf => (options.stencil.unwrap_or(5) / 2 + 1, 0.0),
        Method::Hf => (columns - 1, 0.0),
    };
    HaloWidth { rings: for_normals + for_curvature, radius }
}

/// The methods' buffers, kept from call to call.
#[derive(Default)]
pub(super) struct Workspace {
    band: Band,
    cloud: Cloud,
    pub refiner: Refiner,
    network: Network,
}

impl Workspace {
    /// Reads the network, if the method has one.
    pub fn new(options: &Options) -> Result<Self> {
        let network = match options.method {
            Method::Neural => Network::load(options.weights.as_deref())?,
            _ => Network::default(),
        };
        Ok(Self {
            network,
            refiner: Refiner::new(options.warm_start, stabilises(options)),
            ..Self::default()
        })
    }

    /// How many cells of the last call started from the fits of the one before.
    pub fn warm_started(&self) -> usize {
        self.refiner.warm_started
    }

    /// Makes the next call a cold one.
    pub fn forget(&mut self) {
        self.refiner.forget();
    }

    /// Frees all but the fits.
    pub fn free_scratch(&mut self) {
        (self.band, self.cloud) = Default::default();
        self.refiner.free_scratch();
    }

    /// From gradient planes to one sample a cell, at least for the `own` first. Returns the number of passes.
    pub fn run(
        &mut self,
        options: &Options,
        interface: &mut Interface,
        domain: &mut Domain,
        own: usize,
        samples: &mut Vec<Sample>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<usize> {
        self.band.start(interface.cells);
        let Options { order, column_height, centred, tolerance, radius, .. } = *options;
        let (rule, bare) =
            (Rule { order, column_height, centred, tolerance }, starts_bare(options));
        match normals(options) {
            Normals::Youngs if options.normals.is_none() && domain.halo_width.radius > 0.0 => {
                normal::stretched::reconstruct(
                    domain,
                    &mut self.cloud,
                    &mut interface.cells[..own],
                )?;
            }
            Normals::Youngs => {}
            Normals::Elvira => normal::elvira::reconstruct(interface),
            Normals::Hf if bare => {}
            Normals::Hf => normal::hf::reconstruct(interface, rule),
            Normals::Lvira => lvira::reconstruct(interface),
            Normals::Swartz => normal::swartz::reconstruct(interface, &mut self.band),
            Normals::ModifiedSwartz => normal::modified_swartz::averaged(interface, &mut self.band),
            Normals::ModifiedSwartz30 => {
                normal::modified_swartz::within_30_degrees(interface, &mut self.band)
            }
            Normals::Amani => normal::amani::reconstruct(interface, &mut self.band),
            Normals::PlicRdf => normal::plic_rdf::reconstruct(interface, &mut self.band),
        }
        // The normals stand. The studies time the two stages apart from this first report.
        progress(0.0);
        let field = (&interface.cells[..own], interface.alpha);
        let Self { band, cloud, refiner, network } = self;
        let auto = if interface.mesh.planar().is_some() { Auto::for_curves } else { Auto::new };
        let mut refine =
            |policy: &dyn Policy| refiner.run(policy, domain, field, cloud, samples, progress);
        Ok(match options.method {
            Method::Auto => refine(&auto(options.radius, stabilises(options)))?,
            Method::Refined => refine(&Fixed::new(options.degree, options.radius))?,
            Method::Pc | Method::Pv | Method::Vf => {
                let method = match options.method {
                    Method::Pc => pc::sample,
                    Method::Pv => pv::sample,
                    _ => vf::sample,
                };
                let window = Window::new(options.stencil, options.radius);
                polygon_fit::run(interface, window, method, samples);
                1
            }
            Method::Amani => curvature::amani::run(interface, band, samples),
            Method::Quadratic => curvature::quadratic::run(interface, band, samples),
            Method::Cubic => curvature::cubic::run(interface, band, samples),
            Method::FundamentalForms => curvature::fundamental_forms::run(interface, band, samples),
            Method::Rdf => curvature::rdf::run(interface, band, samples),
            Method::Csf => curvature::csf::run(interface, band, samples),
            Method::Hf => {
                let replaces_planes = centred && normals(options) != Normals::Lvira;
                hf::run(interface, rule, bare, hf::Backup { radius, replaces_planes }, samples);
                1
            }
            Method::Neural => neural::run(interface, network, samples)?,
        })
    }
}
