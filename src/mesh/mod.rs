//! Meshes: flat arrays of points and cells, and what is derived from them.

mod adjacency;
pub(crate) mod cell_type;
mod cells;
pub mod generate;
mod unstructured;

use std::sync::Arc;

pub use cells::Cells;

use crate::Result;
use crate::geometry::{Polyhedron, Vec3};
use unstructured::Unstructured;

/// Points and cells, checked and measured. Cloning is cheap: clones share their arrays.
///
/// Cells keep the order in which they were given, and every per-cell array follows it. Boundary
/// faces, lines and points among the cells keep their places but take no part.
#[derive(Clone, Debug)]
pub struct Mesh(Arc<Unstructured>);

impl Mesh {
    /// The mesh of these cells, or an error that names the first cell or point at fault.
    pub fn new(points: Vec<[f64; 3]>, cells: Cells) -> Result<Self> {
        Ok(Self(Arc::new(Unstructured::new(points, cells)?)))
    }

    /// The number of cells, which is the length of every per-cell array.
    pub fn cell_count(&self) -> usize {
        self.0.cells.len()
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.0.points.len()
    }

    /// The number of dimensions in which the interface can curve.
    pub fn dimension(&self) -> usize {
        3
    }

    /// The volume of a cell; zero for one that takes no part.
    ///
    /// # Panics
    /// If there is no such cell.
    #[inline]
    pub fn cell_volume(&self, cell: usize) -> f64 {
        self.0.volumes[cell]
    }

    /// The centroid of a cell that takes part.
    ///
    /// # Panics
    /// If there is no such cell.
    pub fn cell_centroid(&self, cell: usize) -> [f64; 3] {
        self.centroid(cell).into()
    }

    /// The total volume.
    pub fn volume(&self) -> f64 {
        // In blocks, so that rounding does not build up over millions of cells.
        self.0.volumes.chunks(1024).map(|block| block.iter().sum::<f64>()).sum()
    }

    /// The lowest and the highest corner of the box around the cells.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        self.0.bounds.map(Into::into)
    }

    /// The mean cell size h: the cube root of the mean cell volume.
    pub fn spacing(&self) -> f64 {
        (self.volume() / self.active_cell_count() as f64).cbrt()
    }

    /// The number of cells that take part.
    pub fn active_cell_count(&self) -> usize {
        self.0.volumes.iter().filter(|&&volume| volume > 0.0).count()
    }

    /// Whether a cell takes part.
    #[inline]
    pub(crate) fn is_active(&self, cell: usize) -> bool {
        self.cell_volume(cell) > 0.0
    }

    #[inline]
    pub(crate) fn centroid(&self, cell: usize) -> Vec3 {
        self.0.centroids[cell]
    }

    pub(crate) fn points(&self) -> &[[f64; 3]] {
        &self.0.points
    }

    /// The cells as they were given.
    pub(crate) fn cells(&self) -> &Cells {
        &self.0.cells
    }

    /// Makes `polyhedron` this active cell, with its origin at the centroid. Reuses its buffers.
    #[inline]
    pub(crate) fn load(&self, cell: usize, polyhedron: &mut Polyhedron) {
        self.0.load(cell, polyhedron);
    }

    /// Visits the active cells around each corner of a cell: so each neighbour once for every corner
    /// that it shares, and the cell itself at all of them.
    #[inline]
    pub(crate) fn for_each_around(&self, cell: usize, mut visit: impl FnMut(usize)) {
        for &corner in self.0.corners(cell) {
            self.0.adjacency.cells_at(corner).iter().for_each(|&other| visit(other as usize));
        }
    }
}
