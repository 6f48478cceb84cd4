//! What a caller can choose.

mod table;
mod text;

use std::path::PathBuf;

pub use table::OptionRow;
pub use text::ValueKind;

use crate::interface::heights::MAX_ORDER;
use crate::named::named;
use crate::{Axis, Result};
use text::Field;

named! {
    /// How curvature is estimated.
    "method" Method {
        /// The refined fit, choosing its own degree, radius and number of passes in each cell.
        Auto = "auto",
        /// A polynomial fitted to interface points that are moved, pass by pass, until each cell
        /// holds its fraction; at a fixed degree and radius.
        Refined = "refined",
        /// PLIC centroids: a paraboloid fitted to the centroids of the cells' planes (Han et al.).
        Pc = "pc",
        /// PLIC volumes: a paraboloid fitted to the volumes under the cells' planes (Jibben et al.).
        Pv = "pv",
        /// Volumetric fit: a paraboloid fitted to the fractions themselves (Han et al.).
        Vf = "vf",
        /// The average over the quadratic fits of a cell and its neighbours (Amani et al.).
        Amani = "amani",
        /// A quadratic fitted to the adjacent planes' centroids.
        Quadratic = "quadratic",
        /// A cubic fitted to the adjacent planes' centroids and normals.
        Cubic = "cubic",
        /// The second fundamental form on a fan of triangles between the planes' centroids.
        FundamentalForms = "fundamental-forms",
        /// Reconstructed distance function: the divergence of the unit gradient of the distance
        /// from the planes.
        Rdf = "rdf",
        /// Continuum surface force: the divergence of the unit gradient of the fractions.
        Csf = "csf",
        /// Height functions, on rectilinear grids: the classical second-order form, or Evrard's of
        /// any order. Where there are too few columns, pv takes over.
        Hf = "hf",
        /// A neural network on the nine fractions around a cell, on 2D grids of equal squares
        /// (Qi et al.). Beside walls, pv takes over.
        Neural = "neural",
    }
}

named! {
    /// How the normals of the planes are estimated.
    "normal method" Normals {
        /// The least-squares gradient of the fractions (Parker and Youngs).
        Youngs = "youngs",
        /// Least-squares VOF interface reconstruction: the plane that best matches the fractions
        /// of the cells around (Pilliod and Puckett).
        Lvira = "lvira",
        /// Perpendicular to the lines between adjacent planes' centroids, four times over (Mosso and Swartz).
        Swartz = "swartz",
        /// One pass of swartz, averaged with the gradient normal (Dyadechko and Shashkov).
        ModifiedSwartz = "modified-swartz",
        /// One pass of swartz, over the estimates within 30° of the gradient normal (Marić et al.).
        ModifiedSwartz30 = "modified-swartz-30",
        /// The area-weighted normal of a fan of triangles between the planes' centroids (Amani et al.).
        Amani = "amani",
        /// The gradient of the reconstructed distance function, iterated (Scheufler and Roenby).
        PlicRdf = "plic-rdf",
        /// Efficient LVIRA: the best of the planes that column sums suggest, on rectilinear grids.
        Elvira = "elvira",
        /// The slopes of the height function, on rectilinear grids.
        Hf = "hf",
    }
}

table::options! {
    "Method" {
        /// How curvature is estimated; `auto` by default.
        method: Method = Method::Auto, "method" "M" {
            builder: with_method(Method),
        }
        /// The normals to start from and to report; by default the method's own.
        normals: Option<Normals> = None, "normals" "N" {
            builder: with_normals(Normals),
        }
        /// The degree of the polynomial of `refined`; 4 by default.
        degree: Option<usize> = None, "degree" "D" {
            builder: with_degree(usize),
            allowed: "2, 3 or 4", |o| refused(o.degree, |n| (2..=4).contains(&n)),
            only: "a degree applies" to [Refined],
        }
        /// The radius of a fit in local cell sizes; by default the method's own. Beyond its range,
        /// `pc`, `pv` and `vf` take infinity (`inf`), which weights the whole stencil alike. With
        /// `hf` it is that of the fallback.
        radius: Option<f64> = None, "radius" "CELLS" {
            builder: with_radius(f64),
            allowed: "from 1 to 20 cells", |o| refused(o.radius, |radius| {
                let has_stencil = matches!(o.method, Method::Pc | Method::Pv | Method::Vf);
                (1.0..=20.0).contains(&radius) || (has_stencil && radius == f64::INFINITY)
            }),
            only: "a radius applies" to [Auto, Refined, Pc, Pv, Vf, Hf],
        }
        /// The width of the stencil of `pc`, `pv` and `vf`; 5 by default. Off a grid, a width of
        /// 2n + 1 means n rings of cells that share a vertex.
        stencil: Option<usize> = None, "stencil" "CELLS" {
            builder: with_stencil(usize),
            allowed: "an odd width from 3 to 15 cells",
                |o| refused(o.stencil, |n| n % 2 == 1 && (3..=15).contains(&n)),
            only: "a stencil applies" to [Pc, Pv, Vf],
        }
        /// The degree N of Evrard's height functions: the curvature is of order N at the centre of a
        /// symmetric stencil, and otherwise N − 1. By default `hf` takes the classical second-order form.
        order: Option<usize> = None, "order" "N" {
            builder: with_order(usize),
            allowed: "from 2 to 10", |o| refused(o.order, |n| (2..=MAX_ORDER).contains(&n)),
            only: "an order applies" to [Hf],
        }
        /// The height, centred on the interface cell, within which the columns of `hf` must end. By
        /// default it suits the order and the cells' shape.
        column_height: Option<usize> = None, "column_height" "CELLS" {
            builder: with_column_height(usize),
            allowed: "an odd number of cells from 3 to 65535",
                |o| refused(o.column_height, |n| n % 2 == 1 && (3..=65535).contains(&n)),
            only: "a column height applies" to [Hf],
        }
        /// Whether `hf` keeps to the form of Han et al.: plain central differences of the columns along
        /// the largest component of LVIRA's normal, and `pv` wherever one of those fails. Off by default.
        centred: bool = false, "centred" "BOOL" {
            builder: with_centred(bool),
            only: "centred columns apply" to [Hf],
        }
        /// A file with the network of `neural`; by default the one built in.
        weights: Option<PathBuf> = None, "weights" "FILE" {
            only: "weights apply" to [Neural],
        }
        /// A cell is an interface cell when tolerance < alpha < 1 − tolerance; 1e-6 by default.
        tolerance: f64 = 1e-6, "tolerance" "T" {
            builder: with_tolerance(f64),
            allowed: "at least 0 and below 0.5",
                |o| refused(Some(o.tolerance), |tolerance| (0.0..0.5).contains(&tolerance)),
        }
        /// Whether `auto` and `refined` start each time step from the last one's fits, which is faster
        /// when the interface has moved by a fraction of a cell. Results then depend slightly on
        /// earlier steps. Off by default.
        warm_start: bool = false, "warm_start" "BOOL" {
            builder: with_warm_start(bool),
        }
        /// Whether `auto` adds a restoring force against ripples a few cells long, which keeps a flow
        /// solver stable but passes on noise. By default it is on in an estimator that is kept for
        /// many time steps, and off in one-shot calls and in `polyvof curvature`.
        stabilise: Option<bool> = None, "stabilise" "BOOL" {
            builder: with_stabilise(bool),
        }
    }
    "Borders" {
        /// The axes along which the box around the mesh repeats. Cyclic patches need no flag.
        periodic: [bool; 3] = [false; 3], "periodic" "xyz" {
            builder: with_periodic([bool; 3]),
        }
        /// The coordinate axis about which a 2D mesh is revolved. Fractions are then those of each
        /// cell's ring. A wedge of 3D cells is recognised without this.
        axisymmetric: Option<Axis> = None, "axisymmetric" "AXIS" {
            builder: with_axisymmetric(Axis),
        }
        /// The walls that are symmetry planes. A wall is a patch's name, or a side of the box around
        /// the mesh: `xmin`, `xmax`, ... `zmax`.
        symmetry: Vec<String> = Vec::new(), "symmetry" "WALL" {}
        /// Walls, each with the angle inside the fluid at which the interface should meet it.
        contact_angles: Vec<(String, f64)> = Vec::new(), "contact_angle" "WALL=DEGREES" {
            allowed: "from 0 to 180 degrees", |o| {
                let found = o.contact_angles.iter().find(|wall| !(0.0..=180.0).contains(&wall.1));
                found.map(|(wall, angle)| format!("{angle} at {wall}"))
            },
        }
    }
}

fn refused<T: Copy + ToString>(value: Option<T>, is_allowed: impl Fn(T) -> bool) -> Option<String> {
    value.filter(|&value| !is_allowed(value)).map(|value| value.to_string())
}

impl From<Method> for Options {
    fn from(method: Method) -> Self {
        Self { method, ..Self::default() }
    }
}

impl Options {
    /// Sets [`Options::weights`].
    #[must_use]
    pub fn with_weights(self, file: impl Into<PathBuf>) -> Self {
        Self { weights: Some(file.into()), ..self }
    }

    /// Adds a wall to [`Options::symmetry`].
    #[must_use]
    pub fn with_symmetry(mut self, wall: impl Into<String>) -> Self {
        self.symmetry.push(wall.into());
        self
    }

    /// Adds a wall to [`Options::contact_angles`].
    #[must_use]
    pub fn with_contact_angle(mut self, wall: impl Into<String>, degrees: f64) -> Self {
        self.contact_angles.push((wall.into(), degrees));
        self
    }

    /// Says what is out of range, or has no meaning for the method. [`Estimator::new`] calls this.
    ///
    /// [`Estimator::new`]: crate::Estimator::new
    pub fn check(&self) -> Result<()> {
        Self::TABLE.iter().try_for_each(|row| row.check(self))
    }
}
