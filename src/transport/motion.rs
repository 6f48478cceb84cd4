//! What moves an interface.

use std::sync::Arc;

use rayon::prelude::*;

use super::local_velocity::LocalVelocity;
use crate::geometry::Vec3;
use crate::named::named;
use crate::{Error, Mesh, Result};

named! {
    /// How curvature moves the interface.
    "flow" Flow {
        /// At the normal speed −κ, so that a drop shrinks.
        Curvature = "curvature",
        /// At κ̄ − κ, where the multiplier κ̄ keeps the volume.
        Constrained = "constrained",
        /// Not at all: only the prescribed speed and velocity move it.
        Prescribed = "prescribed",
    }
}

named! {
    /// The delta function δ of [`Flow::Constrained`]. It weights the mean κ̄ and, in
    /// [`Scheme::Surface`], shares out the volume that a step would still gain or lose.
    "delta function" Delta {
        /// The area of the interface in a cell, over the cell's volume.
        Geometric = "geometric",
        /// 4α(1 − α), which Fakhreddine et al. prefer.
        Parabolic = "parabolic",
        /// |∇α|.
        Gradient = "gradient",
    }
}

named! {
    /// How the fractions follow the interface.
    "scheme" Scheme {
        /// Each cell's curved surface is moved, and cuts the cell anew. It runs on any mesh.
        Surface = "surface",
        /// The variational scheme of Fakhreddine et al.: a velocity along the gradient of the
        /// fractions, and sweeps along the axes of a rectilinear grid. It takes the method hf.
        Split = "split",
        /// Their equation 42, which they advise against: the fractions gain the speed times their
        /// gradient's length, which smears the interface. It takes the same grids and method.
        Source = "source",
    }
}

/// A function of a cell's number, a point in or near that cell, and the time.
type Field<T> = Option<Arc<dyn Fn(usize, [f64; 3], f64) -> T + Send + Sync>>;

/// A [`Flow`], and what else moves the interface.
#[derive(Clone)]
pub struct Motion {
    pub(super) flow: Flow,
    pub(super) scheme: Scheme,
    delta: Option<Delta>,
    pub(super) step: Option<f64>,
    speed: Field<f64>,
    velocity: Field<[f64; 3]>,
}

impl Motion {
    /// This flow alone, with [`Scheme::Surface`] and a stable step.
    pub fn new(flow: Flow) -> Self {
        Self { flow, scheme: Scheme::Surface, delta: None, step: None, speed: None, velocity: None }
    }

    /// Chooses the scheme.
    pub fn with_scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// Chooses the delta function. By default it is [`Delta::Geometric`] in [`Scheme::Surface`], and
    /// [`Delta::Parabolic`] in the others.
    pub fn with_delta(self, delta: Delta) -> Self {
        Self { delta: Some(delta), ..self }
    }

    pub(super) fn delta(&self) -> Delta {
        let own = if self.scheme == Scheme::Surface { Delta::Geometric } else { Delta::Parabolic };
        self.delta.unwrap_or(own)
    }

    /// Adds a speed along the normal, out of the fluid: a function of a cell's number, a point in or
    /// near that cell, and the time.
    pub fn with_speed(
        self,
        speed: impl Fn(usize, [f64; 3], f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { speed: Some(Arc::new(speed)), ..self }
    }

    /// Adds a background velocity, a function of the same arguments.
    pub fn with_velocity(
        self,
        velocity: impl Fn(usize, [f64; 3], f64) -> [f64; 3] + Send + Sync + 'static,
    ) -> Self {
        Self { velocity: Some(Arc::new(velocity)), ..self }
    }

    /// Adds a steady background velocity from its values at the centroids of the cells.
    pub fn with_cell_velocity(self, mesh: &Mesh, values: &[[f64; 3]]) -> Result<Self> {
        check_count("cells", mesh.cell_count(), values)?;
        Ok(self.with_local_velocity(mesh, |cell| LocalVelocity::of_cells(mesh, cell, values)))
    }

    /// The same from its values at the points.
    pub fn with_point_velocity(self, mesh: &Mesh, values: &[[f64; 3]]) -> Result<Self> {
        check_count("points", mesh.point_count(), values)?;
        Ok(self.with_local_velocity(mesh, |cell| LocalVelocity::of_points(mesh, cell, values)))
    }

    fn with_local_velocity(self, mesh: &Mesh, of: impl Fn(usize) -> LocalVelocity + Sync) -> Self {
        let local = |cell| if mesh.is_active(cell) { of(cell) } else { LocalVelocity::default() };
        let cells: Vec<_> = (0..mesh.cell_count()).into_par_iter().map(local).collect();
        // A motion that was made for another mesh is not finite on this one, which is an error.
        self.with_velocity(move |cell, place, _| {
            cells.get(cell).map_or([f64::NAN; 3], |local| local.at(place.into()).into())
        })
    }

    /// Takes steps of this length, stable or not. They are still cut short where the interface would
    /// cross a fair part of a cell.
    pub fn with_step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.step {
            Some(step) if !(step > 0.0 && step.is_finite()) => {
                Err(Error::Options(format!("the step must be positive and finite, not {step}")))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn speed(&self, cell: usize, point: Vec3, time: f64) -> f64 {
        self.speed.as_ref().map_or(0.0, |speed| speed(cell, point.into(), time))
    }

    pub(super) fn velocity(&self, cell: usize, point: Vec3, time: f64) -> Vec3 {
        self.velocity.as_ref().map_or(Vec3::zeros(), |field| field(cell, point.into(), time).into())
    }

    pub(super) fn has_velocity(&self) -> bool {
        self.velocity.is_some()
    }
}

fn check_count(items: &str, count: usize, values: &[[f64; 3]]) -> Result<()> {
    let fault = || {
        Error::Field(format!(
            "the mesh has {count} {items}, but the velocity is given for {}",
            values.len()
        ))
    };
    (values.len() == count).then_some(()).ok_or_else(fault)
}

impl std::fmt::Debug for Motion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Motion");
        fields.field("flow", &self.flow).field("scheme", &self.scheme);
        fields.field("delta", &self.delta()).finish_non_exhaustive()
    }
}
