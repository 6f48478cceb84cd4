//! What a caller can choose.

use crate::named::named;
use crate::{Error, Result};

named! {
    /// How curvature is estimated.
    "method" Method {
        /// The refined fit, choosing its own degree, radius and number of passes.
        Auto = "auto",
        /// The refined fit at a fixed degree and radius, run to convergence.
        Refined = "refined",
    }
}

named! {
    /// How the normals of the planes are estimated.
    "normal method" Normals {
        /// The least-squares gradient of the fractions (Parker and Youngs).
        Youngs = "youngs",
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
    /// The radius of a fit in local cell sizes, 1 to 20; by default the method's own.
    pub radius: Option<f64>,
    /// A cell is an interface cell when `tolerance` < α < 1 − `tolerance`; 1e-6 by default.
    pub tolerance: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::Auto, normals: None, degree: None, radius: None, tolerance: 1e-6 }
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
        let fault = if !(0.0..0.5).contains(&self.tolerance) {
            format!("the tolerance must be at least 0 and below 0.5, not {}", self.tolerance)
        } else if let Some(degree) = self.degree.filter(|degree| !(2..=4).contains(degree)) {
            format!("the degree must be 2, 3 or 4, not {degree}")
        } else if let Some(radius) = self.radius.filter(|radius| !(1.0..=20.0).contains(radius)) {
            format!("the radius must be from 1 to 20 cells, not {radius}")
        } else if self.degree.is_some() && self.method != Method::Refined {
            format!("a degree applies to the method refined, not to {}", self.method)
        } else {
            return Ok(());
        };
        Err(Error::Options(fault))
    }
}
