//! The cells around a cell or a corner.

use std::sync::{Arc, OnceLock};

use super::{Barriers, Mesh, Shared, Storage};
use crate::geometry::Vec3;

/// A cell around another.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    pub cell: usize,
    pub centroid: Vec3,
    pub volume: f64,
    /// How many shared corners this visit stands for.
    pub corners: f64,
}

impl Mesh {
    /// The centroid of the active cells.
    pub(crate) fn centre(&self) -> Vec3 {
        let middle = 0.5 * (self.shared.bounds[0] + self.shared.bounds[1]);
        if self.is_implicit() {
            return middle;
        }
        // In blocks, so that rounding does not build up over millions of cells.
        let block = |first: usize| -> Vec3 {
            let cells = (first..self.cell_count()).take(1024).filter(|&cell| self.is_active(cell));
            cells.map(|cell| (self.centroid(cell) - middle) * self.loaded_volume(cell)).sum()
        };
        middle + (0..self.cell_count()).step_by(1024).map(block).sum::<Vec3>() / self.loaded_total()
    }

    /// A [`Mesh::rectilinear`] whose cells have neighbours across the `periodic` borders, up to
    /// `layers` deep, and no copies there. It serves only to look around a cell.
    pub(crate) fn wrapped(&self, periodic: [bool; 3], layers: usize) -> Self {
        let grid = self.grid().expect("the mesh is rectilinear").wrapped(periodic, layers);
        let storage = Storage::Implicit(grid, OnceLock::new());
        Self::plain(Shared { storage, wedge: None, ..*self.shared })
    }

    /// The same mesh, in which no cell is a neighbour of one behind these barriers.
    pub(crate) fn with_barriers(self, barriers: Option<Barriers>) -> Self {
        Self { barriers: barriers.map(Arc::new), ..self }
    }

    pub(crate) fn barriers(&self) -> Option<&Arc<Barriers>> {
        self.barriers.as_ref()
    }

    /// Whether a barrier may hide a cell within some `rings` of this one.
    #[inline]
    pub(crate) fn is_near_barrier(&self, cell: usize, rings: usize) -> bool {
        self.barriers.as_ref().is_some_and(|barriers| {
            let reach = (2 * rings) as f64 * self.reach(cell);
            barriers
                .among([-reach, reach].map(|by| self.centroid(cell).add_scalar(by)))
                .next()
                .is_some()
        })
    }

    /// Whether no barrier lies between the centroids of two cells.
    #[inline]
    pub(crate) fn sees(&self, cell: usize, other: usize) -> bool {
        self.barriers.as_ref().is_none_or(|barriers| {
            let grid = self.grid().filter(|_| !barriers.has_baffles);
            grid.and_then(|grid| grid.is_whole_between(cell, other))
                .unwrap_or_else(|| !barriers.separate(self.centroid(cell), self.centroid(other)))
        })
    }

    /// Builds what [`Mesh::for_each_around`] needs, so that its first call is like any other.
    pub(crate) fn prepare(&self) {
        if let Storage::Listed(listed, None) = &self.shared.storage {
            listed.adjacency();
        }
    }

    /// The corners of a cell of a mesh that is not a grid.
    #[inline]
    pub(crate) fn corners(&self, cell: usize) -> &[u32] {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.corners(cell),
            Storage::Implicit(..) => &[],
        }
    }

    /// The cells at one of those corners.
    #[inline]
    pub(crate) fn cells_at(&self, corner: u32) -> &[u32] {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.adjacency().cells_at(corner),
            Storage::Implicit(..) => &[],
        }
    }

    /// Visits those cells.
    #[inline]
    pub(crate) fn for_each_at(&self, corner: u32, mut visit: impl FnMut(Neighbour)) {
        if let Storage::Listed(listed, _) = &self.shared.storage {
            for cell in listed.adjacency().cells_at(corner).iter().map(|&cell| cell as usize) {
                let (centroid, volume) = (listed.centroid(cell), listed.volume(cell));
                visit(Neighbour { cell, centroid, volume, corners: 1.0 });
            }
        }
    }

    /// Visits the active cells that share a corner with a cell and are in its sight, itself included.
    /// A neighbour may be
    /// visited several times; the `corners` of its visits add up to the corners that it shares.
    #[inline]
    pub(crate) fn for_each_around(&self, cell: usize, mut visit: impl FnMut(Neighbour)) {
        let is_walled = self.is_near_barrier(cell, 1);
        let mut visit = |other: Neighbour| {
            if !is_walled || self.sees(cell, other.cell) {
                visit(other);
            }
        };
        match self.grid() {
            Some(grid) => grid.for_each_around(cell, visit),
            None => self.corners(cell).iter().for_each(|&at| self.for_each_at(at, &mut visit)),
        }
    }
}
