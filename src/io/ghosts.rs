//! Cells that a file lists but that are not its own: duplicates, hidden cells and refined ones.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::{Array, Dataset, Piece, Ranks, Values};
use crate::geometry::Vec3;
use crate::{Communicator, Result};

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

/// A cell's middle, and how near to it the middle of a duplicate lies.
type Probe = ([f64; 3], f64);

impl Dataset<'_> {
    /// The duplicate ghosts of these active cells, each as (ghost, owner).
    pub(crate) fn ghosts_of(&self, owners: &[usize]) -> Vec<(usize, usize)> {
        let active = owners.iter().filter(|&&cell| self.mesh.is_active(cell));
        self.ghosts_at(active.map(|&owner| (self.probe(owner), owner)))
    }

    /// Copies the results of these cells, in the cell arrays of these names, to their ghosts on
    /// other ranks.
    pub(crate) fn send_to_ghosts(
        &mut self,
        owners: &[usize],
        names: &[&str],
        ranks: &Ranks,
    ) -> Result<()> {
        let (mut group, ghosts) = (ranks.group(), self.duplicate_cells());
        if !group.any(!ghosts.is_empty())? {
            return Ok(());
        }
        let middles = ghosts.iter().map(|&cell| Vec3::from(self.middle(cell)));
        let own = self.mesh.bounds().map(Vec3::from);
        let [low, high] = middles.fold(own, |[low, high], at| [low.inf(&at), high.sup(&at)]);
        let margin = Vec3::repeat(1e-3 * (high - low).max());
        let boxes =
            group.gather(&[(low - margin).as_slice(), (high + margin).as_slice()].concat())?;
        let meet = |a: &[f64], b: &[f64]| (0..3).all(|k| a[k] <= b[k + 3] && b[k] <= a[k + 3]);
        let is_peer =
            |&other: &usize| other != ranks.rank() && meet(&boxes[other], &boxes[ranks.rank()]);
        group.peers = (0..boxes.len()).filter(is_peer).collect();

        // A record is a probe, then a tuple of each array.
        let arrays = names.iter().filter_map(|name| self.cell_array(name));
        let arrays: Vec<_> =
            arrays.filter_map(|a| Some((a.components, a.values.to_f64()?))).collect();
        let length = 4 + arrays.iter().map(|(size, _)| size).sum::<usize>();
        let mut messages = vec![Vec::new(); group.peers.len()];
        for &owner in owners {
            let (middle, near) = self.probe(owner);
            for (message, &peer) in messages.iter_mut().zip(&group.peers) {
                if meet(&boxes[peer], [middle; 2].as_flattened()) {
                    message.extend(middle.into_iter().chain([near]));
                    message.extend(
                        arrays.iter().flat_map(|(size, all)| &all[owner * size..][..*size]),
                    );
                }
            }
        }
        let received = group.exchange(messages)?;
        let records = received.iter().flat_map(|message| message.chunks_exact(length));
        for (ghost, mut rest) in
            self.ghosts_at(records.map(|r| (([r[0], r[1], r[2]], r[3]), &r[4..])))
        {
            for name in names {
                let Some(array) = self.cell_arrays.iter_mut().find(|a| a.name == *name) else {
                    continue;
                };
                let (tuple, start) = (
                    rest.split_off(..array.components).unwrap_or_default(),
                    ghost * array.components,
                );
                match &mut array.values {
                    Values::Float64(all) => {
                        all.to_mut()[start..][..tuple.len()].copy_from_slice(tuple)
                    }
                    Values::UInt8(all) => all.to_mut()[start] = tuple[0] as u8,
                    _ => unreachable!("results are reals and a status"),
                }
            }
        }
        Ok(())
    }

    /// The mean of a cell's points.
    pub(super) fn middle(&self, cell: usize) -> [f64; 3] {
        let count = self.mesh.cell_points(cell).count().max(1);
        (self.mesh.cell_points(cell).sum::<Vec3>() / count as f64).into()
    }

    /// A ghost's middle is its owner's, to a small part of the cell's thickness.
    fn probe(&self, owner: usize) -> Probe {
        let reach = self.mesh.reach(owner);
        (
            self.middle(owner),
            1e-2 * reach.min(self.mesh.loaded_volume(owner) / (4.0 * reach * reach)),
        )
    }

    fn duplicate_cells(&self) -> Vec<usize> {
        let marks = duplicates(&self.cell_arrays);
        (0..marks.len()).filter(|&cell| marks[cell] && !self.mesh.is_active(cell)).collect()
    }

    /// The duplicate ghosts that each probe finds, with its label.
    fn ghosts_at<T: Copy>(&self, probes: impl Iterator<Item = (Probe, T)>) -> Vec<(usize, T)> {
        let ghosts = self.duplicate_cells();
        if ghosts.is_empty() {
            return Vec::new();
        }
        let middles: Vec<_> = ghosts.iter().map(|&cell| self.middle(cell)).collect();
        let Ok(tree) = ImmutableKdTree::<f64, 3>::new_from_slice(&middles) else {
            return Vec::new();
        };
        let mut pairs = Vec::new();
        for ((place, near), label) in probes {
            let found = tree.query(&place).within::<SquaredEuclidean<f64>>(near * near);
            found.unsorted().visit(|ghost| pairs.push((ghosts[ghost.item as usize], label)));
        }
        pairs
    }
}
