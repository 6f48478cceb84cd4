//! The grid of the advection, walled or periodic.

use crate::numerics::index::{index_of, number_of};

/// A cell's index along each axis.
pub(super) type Index = [usize; 3];

#[derive(Clone, Debug)]
pub(super) struct StaggeredGrid {
    pub widths: [Vec<f64>; 3],
    pub periodic: [bool; 3],
}

impl StaggeredGrid {
    #[inline]
    pub fn shape(&self) -> Index {
        self.widths.each_ref().map(Vec::len)
    }

    /// The axes with more than one cell.
    pub fn axes(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let shape = self.shape();
        (0..3).filter(move |&axis| shape[axis] > 1)
    }

    #[inline]
    pub fn cell(&self, at: Index) -> usize {
        number_of(at, self.shape())
    }

    #[inline]
    pub fn index(&self, cell: usize) -> Index {
        index_of(cell, self.shape())
    }

    #[inline]
    pub fn width(&self, at: Index, axis: usize) -> f64 {
        self.widths[axis][at[axis]]
    }

    /// The next cell up or down an axis, unless a wall is there.
    #[inline]
    pub fn next(&self, mut at: Index, axis: usize, up: bool) -> Option<Index> {
        let last = self.widths[axis].len() - 1;
        at[axis] = match (up, at[axis]) {
            (true, i) if i < last => i + 1,
            (false, i) if i > 0 => i - 1,
            _ if !self.periodic[axis] => return None,
            (true, _) => 0,
            (false, _) => last,
        };
        Some(at)
    }
}
