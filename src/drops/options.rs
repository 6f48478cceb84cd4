//! What a caller can choose about the drops.

use std::borrow::Cow;

/// What to measure.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DropOptions<'a> {
    /// Whether to measure the other fluid, 1 − alpha. Normals then point out of the bubbles, their
    /// curvature is positive, and contact angles lie inside them.
    pub invert: bool,
    /// Whether to build [`super::Drops::surface`] too.
    pub surface: bool,
    /// The velocity in each cell, of which each drop gets its mean.
    pub velocity: Option<Cow<'a, [[f64; 3]]>>,
    /// Nobody named that velocity, so a fault in it is no error.
    pub(crate) is_velocity_guessed: bool,
    /// Of a scan with solid voxels: the planes at which the image ends, each as its unit normal and
    /// its offset.
    pub(super) scan_edges: Option<Vec<[f64; 4]>>,
}

impl<'a> DropOptions<'a> {
    /// Sets [`DropOptions::invert`].
    #[must_use]
    pub fn with_invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Sets [`DropOptions::surface`].
    #[must_use]
    pub fn with_surface(self, surface: bool) -> Self {
        Self { surface, ..self }
    }

    /// Sets [`DropOptions::velocity`].
    #[must_use]
    pub fn with_velocity(self, velocity: impl Into<Cow<'a, [[f64; 3]]>>) -> Self {
        Self { velocity: Some(velocity.into()), is_velocity_guessed: false, ..self }
    }
}
