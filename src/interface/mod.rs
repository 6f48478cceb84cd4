//! The interface: its cells, their planes and polygons, and the cloud of their points.

mod band;
mod cloud;
mod distance;
pub(crate) mod fan;
mod halo;
pub(crate) mod heights;
pub(crate) mod jumps;
mod order;
mod scan;
mod surface;
mod thinning;
mod view;

pub(crate) use crate::numerics::lanes::LANES;
pub(crate) use band::Band;
pub(crate) use cloud::{Cloud, Point, Stacking, Stencil};
pub(crate) use distance::distances;
pub(crate) use order::{order_in_clusters, set_fringe_aside};
pub(crate) use scan::{AlphaField, scan};
pub use surface::Surface;
pub(crate) use thinning::Thinning;
pub(crate) use view::{Interface, place_planes};

use crate::geometry::{Frame, Moments, Polyhedron, Vec3};

/// An interface cell and its plane (PLIC).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InterfaceCell {
    /// Its number in the mesh.
    pub id: usize,
    pub fraction: f64,
    /// The local cell size, in which radii are measured.
    pub size: f64,
    /// How many cells around here fill a cube of that size: about their aspect ratio.
    pub aspect_ratio: f64,
    /// The direction in which the fractions of the cells around fall, by their covariance with the
    /// centroids. Unlike the gradient, it does not stress the thin direction.
    pub downhill: Vec3,
    /// From 0 to 1, how surely both fluids meet here. Wisps and the tails of a smeared interface,
    /// with no cell near that is mostly of the other fluid, have none.
    pub trust: f64,
    /// The least that any cell around holds of either fluid: 0 beside a sharp interface.
    pub haze: f64,
    /// The most that any cell around holds of the scarcer fluid there: 1 beside a sharp interface.
    pub bulk: f64,
    /// In a cell that is full or empty, a bit for each of its faces that is one of the [`jumps`].
    pub jumps: u128,
    pub normal: Vec3,
    /// Of the plane's polygon.
    pub centroid: Vec3,
    pub area: f64,
    /// The normal method that was asked for could not run here, and another took its place.
    pub normal_fell_back: bool,
}

impl InterfaceCell {
    /// Whether the interface passes through the cell, and not along its faces.
    #[inline]
    pub fn is_mixed(&self) -> bool {
        self.jumps == 0
    }

    /// Places the plane with this unit normal in the cell's `polyhedron`.
    pub fn place(&mut self, polyhedron: &Polyhedron, normal: Vec3) {
        let (frame, moments) = plic(polyhedron, normal, self.fraction);
        self.normal = normal;
        self.area = moments.area().max(0.0);
        let centroid = moments.centroid_within(polyhedron.radius());
        self.centroid = frame.point(centroid.push(0.0));
    }
}

/// The plane that holds `fraction` of a cell, as the xy plane of a frame, and its polygon's moments.
#[inline]
pub(crate) fn plic(cell: &Polyhedron, normal: Vec3, fraction: f64) -> (Frame, Moments) {
    let frame = Frame::new(normal * cell.place(normal, fraction).offset, normal);
    (frame.relative_to(-cell.origin), cell.section_moments(&frame))
}
