//! The volumes and centroids of listed cells: all found at once or, on moved points, when first needed.

use std::sync::{Mutex, OnceLock};

use super::Unstructured;
use crate::error::{Located, LocatedError};
use crate::geometry::{Form, Survey, Vec3};

/// So many cells in a row are measured together.
const BLOCK: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Measures {
    /// Of the cells as they are loaded; zero for cells that take no part.
    pub volumes: Vec<f64>,
    pub centroids: Vec<Vec3>,
    pub forms: Vec<Form>,
}

/// The measures of 3D cells that have moved, as far as anyone has asked for them.
#[derive(Debug)]
pub(super) struct OnDemand {
    blocks: Vec<OnceLock<Box<[Measured; BLOCK]>>>,
    /// Of the cells met so far that cannot be measured, the first, and why.
    defect: Mutex<Option<(usize, &'static str)>>,
}

/// A cell with a defect has no form, its earlier volume, and its corners' mean as its centroid.
#[derive(Clone, Copy, Debug, Default)]
struct Measured {
    volume: f64,
    centroid: Vec3,
    form: Option<Form>,
}

impl OnDemand {
    pub fn new(cells: usize) -> Self {
        let blocks = std::iter::repeat_with(OnceLock::new).take(cells.div_ceil(BLOCK)).collect();
        Self { blocks, defect: Mutex::default() }
    }

    #[inline(never)]
    fn of(&self, mesh: &Unstructured, cell: usize) -> &Measured {
        let (first, last) = (cell - cell % BLOCK, mesh.cells.len() - 1);
        let block = || Box::new(std::array::from_fn(|k| self.measure(mesh, last.min(first + k))));
        &self.blocks[cell / BLOCK].get_or_init(block)[cell % BLOCK]
    }

    fn measure(&self, mesh: &Unstructured, cell: usize) -> Measured {
        match mesh.measure_cell(cell) {
            Ok(Survey { volume, centroid, form }) => {
                Measured { volume, centroid, form: Some(form) }
            }
            Err(defect) => {
                if let Ok(mut known) = self.defect.lock() {
                    *known = known.filter(|known| known.0 < cell).or(Some((cell, defect)));
                }
                let centroid =
                    mesh.corner_points(cell).sum::<Vec3>() / mesh.corners(cell).len() as f64;
                Measured { volume: mesh.measures.volumes[cell], centroid, form: None }
            }
        }
    }
}

impl Unstructured {
    #[inline]
    pub fn is_active(&self, cell: usize) -> bool {
        self.measures.volumes[cell] > 0.0
    }

    #[inline]
    pub fn volume(&self, cell: usize) -> f64 {
        match &self.on_demand {
            None => self.measures.volumes[cell],
            Some(moved) => moved.of(self, cell).volume,
        }
    }

    #[inline]
    pub fn centroid(&self, cell: usize) -> Vec3 {
        match &self.on_demand {
            None => self.measures.centroids[cell],
            Some(moved) => moved.of(self, cell).centroid,
        }
    }

    /// `None` for a cell that its move has spoilt.
    #[inline]
    pub fn survey(&self, cell: usize) -> Option<Survey> {
        let form = match &self.on_demand {
            None => self.measures.forms[cell],
            Some(moved) => moved.of(self, cell).form?,
        };
        Some(Survey { volume: self.volume(cell), centroid: self.centroid(cell), form })
    }

    /// An error if such a cell has been met.
    pub fn check_met_cells(&self) -> Located<()> {
        let defect = self.on_demand.as_ref().and_then(|moved| *moved.defect.lock().ok()?);
        defect.map_or(Ok(()), |(cell, defect)| Err(self.defect(cell, defect)))
    }

    pub fn defect(&self, cell: usize, defect: &str) -> LocatedError {
        LocatedError::of_cell(cell, format!("(a {}) {defect}", self.cell_type(cell).name))
    }

    /// In blocks, so that rounding does not build up over millions of cells.
    pub fn total_volume(&self) -> f64 {
        let block =
            |first| (first..self.cells.len()).take(1024).map(|c| self.volume(c)).sum::<f64>();
        (0..self.cells.len()).step_by(1024).map(block).sum()
    }
}
