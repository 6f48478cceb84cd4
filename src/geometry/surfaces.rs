//! The surfaces that cut a cell.

use super::{Frame, Vec3};
use crate::{Error, Result};

/// The plane `normal · x = offset`. Below it, where `normal · x < offset`, lies the fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    pub(crate) normal: Vec3,
    pub(crate) offset: f64,
}

impl Plane {
    /// The plane `normal · x = offset`; both are divided by the length of `normal`.
    #[inline]
    pub fn new(normal: [f64; 3], offset: f64) -> Result<Self> {
        finite(&[offset], "the plane's offset")?;
        let unit = unit(normal, "the plane's normal")?;
        Ok(Self { normal: unit, offset: offset / Vec3::from(normal).dot(&unit) })
    }

    /// The unit normal, pointing out of the fluid.
    pub fn normal(&self) -> [f64; 3] {
        self.normal.into()
    }

    /// The signed distance of the plane from the origin.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The normal, then the offset.
    #[cfg(any(feature = "ffi", feature = "python"))]
    pub(crate) fn numbers(&self) -> [f64; 4] {
        self.normal.push(self.offset).into()
    }

    /// The same plane in coordinates whose zero is `origin`.
    #[inline]
    pub(crate) fn relative_to(&self, origin: Vec3) -> Self {
        Self { normal: self.normal, offset: self.offset - self.normal.dot(&origin) }
    }

    /// The same plane with its sides exchanged.
    #[inline]
    pub(crate) fn flipped(&self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }

    /// The signed distance of a point above the plane.
    #[inline]
    pub(crate) fn height(&self, point: &Vec3) -> f64 {
        self.normal.dot(point) - self.offset
    }
}

/// The surface z = a₀ + a₁x + a₂y + a₃x² + a₄xy + a₅y² in a frame of its own. Below it lies the fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paraboloid {
    pub(crate) frame: Frame,
    pub(crate) coefficients: [f64; 6],
}

impl Paraboloid {
    /// The paraboloid whose frame has its zero at `origin`, z along `axis`, and x along the part
    /// of `tangent` that is perpendicular to `axis`.
    #[inline]
    pub fn new(
        origin: [f64; 3],
        axis: [f64; 3],
        tangent: [f64; 3],
        coefficients: [f64; 6],
    ) -> Result<Self> {
        finite(&origin, "the paraboloid's origin")?;
        finite(&coefficients, "the paraboloid's coefficients")?;
        let z = unit(axis, "the paraboloid's axis")?;
        let y = unit(z.cross(&Vec3::from(tangent)).into(), "the paraboloid's axis × tangent")?;
        let frame = Frame { origin: origin.into(), x: y.cross(&z), y, z };
        Ok(Self { frame, coefficients })
    }

    /// The height f(x, y).
    #[inline]
    pub(crate) fn height(&self, x: f64, y: f64) -> f64 {
        let a = &self.coefficients;
        a[0] + x * (a[1] + a[3] * x + a[4] * y) + y * (a[2] + a[5] * y)
    }
}

#[inline(always)]
pub(super) fn finite(values: &[f64], what: &str) -> Result<()> {
    #[cold]
    fn fault(values: &[f64], what: &str) -> Result<()> {
        Err(Error::Options(format!("{what} must be finite, not {values:?}")))
    }
    if values.iter().fold(true, |all, value| all & value.is_finite()) {
        Ok(())
    } else {
        fault(values, what)
    }
}

#[inline(always)]
pub(super) fn unit(vector: [f64; 3], what: &str) -> Result<Vec3> {
    let length = Vec3::from(vector).norm();
    if (1e-150..1e150).contains(&length) {
        return Ok(Vec3::from(vector) * (1.0 / length));
    }
    unit_of_extreme(vector, what)
}

#[cold]
fn unit_of_extreme(vector: [f64; 3], what: &str) -> Result<Vec3> {
    // Its squares would leave the range of f64.
    let scaled = Vec3::from(vector) / Vec3::from(vector).amax();
    if scaled.norm().is_finite() {
        return Ok(scaled.normalize());
    }
    Err(Error::Options(format!("{what} must be finite and not zero, not {vector:?}")))
}
