//! Cells that a file lists but that are not its own: duplicates, hidden cells and refined ones.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::{Array, Dataset, Piece, Values};
use crate::geometry::Vec3;

pub(super) const NAME: &str = "vtkGhostType";
/// Bits of that array. A point is a duplicate by the same bit as a cell.
const DUPLICATE: u8 = 1;
pub(super) const HIDDEN_POINT: u8 = 2;
pub(super) const REFINED_CELL: u8 = 8;
const HIDDEN_CELL: u8 = 32;

/// Each tuple's bits; nothing if no array gives them. Old files count ghost levels instead.
pub(super) fn flags(arrays: &[Array]) -> Vec<u8> {
    let mut flags = Vec::new();
    for array in arrays.iter().filter(|array| array.components == 1) {
        let greatest = match array.name.as_str() {
            NAME => u8::MAX,
            "vtkGhostLevels" => DUPLICATE,
            _ => continue,
        };
        flags.resize(array.values.len(), 0);
        let add = |(flag, bits): (&mut u8, u8)| *flag |= bits.min(greatest);
        match &array.values {
            Values::UInt8(bytes) => flags.iter_mut().zip(bytes.iter().copied()).for_each(add),
            other => {
                let numbers = other.to_f64().unwrap_or_default();
                flags.iter_mut().zip(numbers.iter().map(|&x| x as u8)).for_each(add)
            }
        }
    }
    flags
}

/// Which tuples have any of these bits; nothing if none has.
fn marked(arrays: &[Array], bits: u8) -> Vec<bool> {
    let marks: Vec<_> = flags(arrays).into_iter().map(|flag| flag & bits != 0).collect();
    if marks.contains(&true) { marks } else { Vec::new() }
}

pub(super) fn duplicates(arrays: &[Array]) -> Vec<bool> {
    marked(arrays, DUPLICATE)
}

impl Piece {
    /// Which cells take no part; nothing if all do. A lattice's hidden point hides its cells.
    pub(super) fn excluded_cells(&self) -> Vec<bool> {
        let mut excluded = marked(&self.cell_arrays, DUPLICATE | REFINED_CELL | HIDDEN_CELL);
        let Some(lattice) = &self.lattice else { return excluded };
        let hidden = marked(&self.point_arrays, HIDDEN_POINT);
        if !hidden.is_empty() {
            excluded.resize(self.cell_count(), false);
            for (cell, excluded) in excluded.iter_mut().enumerate() {
                *excluded |= lattice.extent.corners(cell).iter().any(|&p| hidden[p as usize]);
            }
        }
        excluded
    }
}

impl Dataset<'_> {
    /// The duplicate ghosts of these active cells, each as (ghost, owner): the mean of a ghost's
    /// points is its owner's, to a small part of the cell's thickness.
    pub(crate) fn ghosts_of(&self, owners: &[usize]) -> Vec<(usize, usize)> {
        let mesh = &self.mesh;
        let middle = |cell: usize| -> [f64; 3] {
            let count = mesh.cell_points(cell).count().max(1);
            (mesh.cell_points(cell).sum::<Vec3>() / count as f64).into()
        };
        let marks = duplicates(&self.cell_arrays);
        let ghosts: Vec<_> = (0..marks.len()).filter(|&c| marks[c] && !mesh.is_active(c)).collect();
        if ghosts.is_empty() {
            return Vec::new();
        }
        let middles: Vec<_> = ghosts.iter().map(|&cell| middle(cell)).collect();
        let Ok(tree) = ImmutableKdTree::<f64, 3>::new_from_slice(&middles) else {
            return Vec::new();
        };
        let mut pairs = Vec::new();
        for &owner in owners.iter().filter(|&&cell| mesh.is_active(cell)) {
            let reach = mesh.reach(owner);
            let near = 1e-2 * reach.min(mesh.loaded_volume(owner) / (4.0 * reach * reach));
            let place = middle(owner);
            let found = tree.query(&place).within::<SquaredEuclidean<f64>>(near * near);
            found.unsorted().visit(|ghost| pairs.push((ghosts[ghost.item as usize], owner)));
        }
        pairs
    }
}
