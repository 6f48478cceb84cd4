//! What a solver gives to a step of advection, and what it gets back.

use crate::error::{Error, Item, Located};
use crate::mesh::Mesh;

/// The flow of one time step.
#[derive(Clone, Copy, Debug)]
pub struct Fluxes<'a> {
    pub(super) flux: &'a [f64],
    pub(super) dt: f64,
    pub(super) point_velocity: Option<&'a [[f64; 3]]>,
    pub(super) cell_velocity: Option<&'a [[f64; 3]]>,
    pub(super) inflow: Option<&'a [f64]>,
    pub(super) moved_points: Option<&'a [[f64; 3]]>,
}

impl<'a> Fluxes<'a> {
    /// `flux` has the volume that leaves the owner in unit time through each of [`Mesh::faces`], as
    /// its mean over the step `dt`. On polygons that is an area, and with
    /// [`axisymmetric`](crate::Options::axisymmetric) the flux through the face's whole ring, times the
    /// thickness of a mesh of 3D cells. A wedge takes the fluxes through its own faces.
    pub fn new(flux: &'a [f64], dt: f64) -> Self {
        let (point_velocity, cell_velocity, inflow, moved_points) = Default::default();
        Self { flux, dt, point_velocity, cell_velocity, inflow, moved_points }
    }

    /// The velocity at each point of the mesh, half way through the step. Without this or the cells'
    /// velocity, it is fitted to the fluxes.
    pub fn with_point_velocity(self, velocity: &'a [[f64; 3]]) -> Self {
        Self { point_velocity: Some(velocity), ..self }
    }

    /// The velocity at each cell's centroid, likewise. That of the points goes before it.
    pub fn with_cell_velocity(self, velocity: &'a [[f64; 3]]) -> Self {
        Self { cell_velocity: Some(velocity), ..self }
    }

    /// For each face, the fluid's fraction of what flows in there from outside the mesh. Values on
    /// other faces are not read. Without this, the fluid comes in where it now wets the
    /// face, so a level at an inlet may drift.
    pub fn with_inflow(self, fractions: &'a [f64]) -> Self {
        Self { inflow: Some(fractions), ..self }
    }

    /// Where the mesh's points are at the end of the step. The fluxes are then relative to the moving
    /// faces, velocities are still the fluid's own, and the step moves the estimator's mesh.
    pub fn with_moved_points(self, points: &'a [[f64; 3]]) -> Self {
        Self { moved_points: Some(points), ..self }
    }

    pub(super) fn check(&self, mesh: &Mesh) -> Located<()> {
        if !(self.dt >= 0.0 && self.dt.is_finite()) {
            let fault = format!("the time step must be finite and not negative, not {}", self.dt);
            return Err(Error::Options(fault).into());
        }
        let faces = (mesh.faces().len(), "face", Item::Face as fn(_) -> _);
        check_array("flux", self.flux, 1, faces)?;
        if let Some(velocity) = self.point_velocity {
            let points = (mesh.point_count(), "point", Item::Point as fn(_) -> _);
            check_array("velocity", velocity.as_flattened(), 3, points)?;
        }
        if let Some(velocity) = self.cell_velocity {
            let cells = (mesh.cell_count(), "cell", Item::Cell as fn(_) -> _);
            check_array("velocity", velocity.as_flattened(), 3, cells)?;
        }
        self.inflow.map_or(Ok(()), |inflow| check_length("inflow fraction", inflow.len(), faces))
    }
}

/// How many items the mesh has, what they are called, and how an error names one.
type Items = (usize, &'static str, fn(usize) -> Item);

fn check_length(name: &str, given: usize, (count, item, _): Items) -> Located<()> {
    let fault = format!("the mesh has {count} {item}s, but the {name} is given for {given}");
    if given == count { Ok(()) } else { Err(Error::Field(fault).into()) }
}

fn check_array(name: &str, values: &[f64], width: usize, items: Items) -> Located<()> {
    check_length(name, values.len() / width, items)?;
    // A block without an early exit is checked in vector registers.
    let is_sound = |block: &[f64]| block.iter().fold(true, |all, value| all & value.is_finite());
    if values.chunks(1024).all(is_sound) {
        return Ok(());
    }
    let at = values.iter().take_while(|value| value.is_finite()).count();
    let fault = format!("the {name} of {} {} holds {}", items.1, at / width, values[at]);
    Err(Error::Field(fault).at(items.2(at / width)))
}

/// What a step of advection did on this rank.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Advected {
    /// The volume of fluid that left the owner through each face during the step.
    pub fluid_volume: Vec<f64>,
    /// The volume of fluid that left the whole mesh through these cells' faces, less what came in.
    pub outflow: f64,
    /// The greatest Courant number, Δt Σ|flux| / 2V, of the cells at the interface.
    pub courant: f64,
    /// How many cells held their fluid under a curved surface.
    pub curved: usize,
    /// How many fell back on a plane, or on two for a film, since the estimate was not to be trusted there.
    pub planar: usize,
    /// The volume of fluid that the fluxes' divergence made; zero if they have none.
    pub gained: f64,
    /// The volume that was passed on to other cells, to keep the fractions within 0 to 1 and free of
    /// wisps. It is part of `fluid_volume`.
    pub redistributed: f64,
    /// How far a fraction that the step changed was left outside 0 to 1, because no cell near had room.
    pub overshoot: f64,
}
