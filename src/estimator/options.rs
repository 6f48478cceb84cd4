//! What a caller can choose.

use std::path::PathBuf;

use crate::interface::heights::MAX_ORDER;
use crate::named::named;
use crate::{Axis, Error, Result};

named! {
    /// How curvature is estimated.
    "method" Method {
        /// The refined fit, choosing its own degree, radius and number of passes.
        Auto = "auto",
        /// The refined fit at a fixed degree and radius, run to convergence.
        Refined = "refined",
        /// A paraboloid fitted to the centroids of the planes' polygons (Han et al.).
        Pc = "pc",
        /// A paraboloid fitted to the volumes under the planes' polygons (Jibben et al.).
        Pv = "pv",
        /// A paraboloid fitted to the fractions themselves (Han et al.).
        Vf = "vf",
        /// The average over the quadratic fits of a cell and its neighbours (Amani et al.).
        Amani = "amani",
        /// A quadratic fitted to the adjacent planes' centroids.
        Quadratic = "quadratic",
        /// A cubic fitted to the adjacent planes' centroids and normals.
        Cubic = "cubic",
        /// The second fundamental form on a fan of triangles between those centroids.
        FundamentalForms = "fundamental-forms",
        /// The divergence of the unit gradient of the distance from the planes.
        Rdf = "rdf",
        /// The divergence of the unit gradient of the fractions.
        Csf = "csf",
        /// Height functions, on rectilinear grids: the classical second-order form, or Evrard's of
        /// any [`Options::order`]. Where there are too few columns, `pv` takes over.
        Hf = "hf",
        /// A neural network on the nine fractions around a cell, on 2D grids of equal squares
        /// (Qi et al.). Beside walls, `pv` takes over.
        Neural = "neural",
    }
}

named! {
    /// How the normals of the planes are estimated.
    "normal method" Normals {
        /// The least-squares gradient of the fractions (Parker and Youngs).
        Youngs = "youngs",
        /// The plane that best matches the fractions of the cells around (Pilliod and Puckett).
        Lvira = "lvira",
        /// Perpendicular to the lines between adjacent planes' centroids, four times over (Mosso and Swartz).
        Swartz = "swartz",
        /// One such pass, averaged with the gradient normal (Dyadechko and Shashkov).
        ModifiedSwartz = "modified-swartz",
        /// One such pass, over the estimates within 30° of the gradient normal (Marić et al.).
        ModifiedSwartz30 = "modified-swartz-30",
        /// The area-weighted normal of a fan of triangles between those centroids (Amani et al.).
        Amani = "amani",
        /// The gradient of the distance from the planes, iterated (Scheufler and Roenby).
        PlicRdf = "plic-rdf",
        /// The best of the planes that column sums suggest, on rectilinear grids (Pilliod and Puckett).
        Elvira = "elvira",
        /// The slopes of the height function, on rectilinear grids.
        Hf = "hf",
    }
}

/// The choices of an estimate. Start from [`Options::default`] and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The curvature method; [`Method::Auto`] by default.
    pub method: Method,
    /// The normals that the method starts from, and that the estimate then reports. Without it
    /// each method uses and reports its own.
    pub normals: Option<Normals>,
    /// The degree of [`Method::Refined`], 2 to 4; 4 by default.
    pub degree: Option<usize>,
    /// The radius of a fit in local cell sizes, 1 to 20; by default the method's own. For
    /// `pc`, `pv` and `vf` it may be infinite, which weights the whole stencil alike.
    pub radius: Option<f64>,
    /// The width in cells of the stencil of `pc`, `pv` and `vf`: odd, 3 to 15; 5 by default. Off a
    /// grid, a width of 2n + 1 means n rings of cells that share a vertex.
    pub stencil: Option<usize>,
    /// The degree N of Evrard's height functions, 2 to 10: the curvature is of order N at the centre
    /// of a symmetric stencil, and otherwise N − 1. Without it, the classical second-order form.
    pub order: Option<usize>,
    /// The height in cells, centred on the interface cell, within which a height function's columns
    /// must end: odd, and 3 or more. By default it suits the order and the cells' shape.
    pub column_height: Option<usize>,
    /// A file with the network of [`Method::Neural`], in place of the one that ships with the crate.
    pub weights: Option<PathBuf>,
    /// A cell is an interface cell when `tolerance` < α < 1 − `tolerance`; 1e-6 by default.
    pub tolerance: f64,
    /// Lets `auto` and `refined` start each call from the last one's fits, which is faster when the
    /// interface has moved by a fraction of a cell. Results then depend slightly on earlier calls.
    pub warm_start: bool,
    /// The axes along which the box around the mesh repeats. Cyclic patches need no flag.
    pub periodic: [bool; 3],
    /// The coordinate axis about which a 2D mesh is revolved. Fractions are then those of each
    /// cell's ring. A wedge of 3D cells is recognised without this.
    pub axisymmetric: Option<Axis>,
    /// The walls that are symmetry planes. A wall is a patch's name, or a side of the box around the
    /// mesh: `xmin`, `xmax`, ... `zmax`.
    pub symmetry: Vec<String>,
    /// Walls, and the angle in degrees inside the fluid at which the interface should meet each.
    pub contact_angles: Vec<(String, f64)>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            normals: None,
            degree: None,
            radius: None,
            stencil: None,
            order: None,
            column_height: None,
            weights: None,
            tolerance: 1e-6,
            warm_start: false,
            periodic: [false; 3],
            axisymmetric: None,
            symmetry: Vec::new(),
            contact_angles: Vec::new(),
        }
    }
}

impl From<Method> for Options {
    fn from(method: Method) -> Self {
        Self { method, ..Self::default() }
    }
}

impl Options {
    /// Says what is out of range, or has no meaning for the method. [`Estimator::new`] calls this.
    ///
    /// [`Estimator::new`]: crate::Estimator::new
    pub fn check(&self) -> Result<()> {
        let has_stencil = matches!(self.method, Method::Pc | Method::Pv | Method::Vf);
        let has_radius = has_stencil || matches!(self.method, Method::Auto | Method::Refined);
        let radius = self.radius.filter(|&radius| !(has_stencil && radius == f64::INFINITY));
        let has_heights = self.method == Method::Hf || self.normals == Some(Normals::Hf);
        let fault = if !(0.0..0.5).contains(&self.tolerance) {
            format!("the tolerance must be at least 0 and below 0.5, not {}", self.tolerance)
        } else if let Some((wall, angle)) =
            self.contact_angles.iter().find(|(_, angle)| !(0.0..=180.0).contains(angle))
        {
            format!("the contact angle at {wall} must be from 0 to 180 degrees, not {angle}")
        } else if let Some(degree) = self.degree.filter(|degree| !(2..=4).contains(degree)) {
            format!("the degree must be 2, 3 or 4, not {degree}")
        } else if let Some(radius) = radius.filter(|radius| !(1.0..=20.0).contains(radius)) {
            format!("the radius must be from 1 to 20 cells, not {radius}")
        } else if let Some(width) = self.stencil.filter(|w| w % 2 == 0 || !(3..=15).contains(w)) {
            format!("the stencil must be an odd width from 3 to 15 cells, not {width}")
        } else if self.stencil.is_some() && !has_stencil {
            format!("a stencil applies to the methods pc, pv and vf, not to {}", self.method)
        } else if self.radius.is_some() && !has_radius {
            format!(
                "a radius applies to the methods auto, refined, pc, pv and vf, not to {}",
                self.method
            )
        } else if let Some(order) = self.order.filter(|order| !(2..=MAX_ORDER).contains(order)) {
            format!("the order must be from 2 to {MAX_ORDER}, not {order}")
        } else if let Some(cells) = self.column_height.filter(|&cells| cells % 2 == 0 || cells < 3)
        {
            format!("the column height must be an odd number of cells, 3 or more, not {cells}")
        } else if self.order.or(self.column_height).is_some() && !has_heights {
            format!("an order and a column height apply to hf, not to {}", self.method)
        } else if self.degree.is_some() && self.method != Method::Refined {
            format!("a degree applies to the method refined, not to {}", self.method)
        } else if self.weights.is_some() && self.method != Method::Neural {
            format!("weights apply to the method neural, not to {}", self.method)
        } else {
            return Ok(());
        };
        Err(Error::Options(fault))
    }
}
