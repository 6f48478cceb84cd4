//! Hyper tree grids. Each array holds its partitions one after another.

use super::grids;
use super::step::Step;
use crate::io::partition::join::{self, Part};
use crate::io::values::Kind;
use crate::io::vtk::trees::{self, Roots};
use crate::io::{Parsed, Piece, Values};

pub(super) fn read(step: &Step) -> Parsed<Piece> {
    let data = step.data;
    let counts = grids::extent(data)?.counts;
    let [factor] = data.numbers("BranchFactor")?.unwrap_or([2.0]);
    let transposed = data.numbers("TransposedRootIndexing")?.is_some_and(|[flag]| flag != 0.0);
    let column = |name| {
        Parsed::Ok(Column {
            step,
            name,
            next: step.entry(&format!("{name}Offsets"), 0)?.unwrap_or(0),
        })
    };
    let (mut ids, mut depths) = (column("TreeIds")?, column("DepthPerTree")?);
    let (mut nodes, mut descriptors) =
        (column("NumberOfCellsPerTreeDepth")?, column("Descriptors")?);
    let (mut mask, mut nodes_before, mut parts) = (column("Mask")?, 0_usize, Vec::new());
    for (number, partition) in step.partitions("NumberOfTrees")?.enumerate() {
        let fault = |cause| format!("{}, partition {partition}: {cause}", data.path);
        let count = |name| data.entry(name, partition, 0);
        let (tree_count, node_count) = (count("NumberOfTrees")?, count("NumberOfCells")?);
        if tree_count == 0 {
            continue;
        }
        let refined = descriptors.bits(count("DescriptorsSize")?)?;
        let (ids, depths) = (ids.indices(tree_count)?, depths.indices(tree_count)?);
        let trees =
            trees::in_a_row(&ids, &depths, &nodes.indices(count("NumberOfDepths")?)?, &refined);
        let trees = trees.map_err(fault)?;
        if trees::node_count(&trees) != node_count {
            return Err(fault(format!("its trees do not have its {node_count} cells")));
        }
        let hidden = if data.has("Mask") { mask.bits(node_count)? } else { Vec::new() };
        let rows = |start: Option<usize>| {
            Some((nodes_before.saturating_add(start.unwrap_or(0)), node_count))
        };
        let mut left_out = Vec::new();
        let arrays = step.arrays("CellData", node_count, rows, &mut left_out)?;
        nodes_before = nodes_before.saturating_add(node_count);
        // The partitions may share one list of coordinates.
        let axes = grids::coordinates(step, counts, number)
            .or_else(|_| grids::coordinates(step, counts, 0))?;
        let roots = Roots::new(axes, counts, factor as usize, transposed).map_err(fault)?;
        let piece = Piece { left_out, ..roots.leaves(&trees, &hidden, &arrays).map_err(fault)? };
        parts.push(Part::new(format!("partition {number}"), piece));
    }
    join::pieces(parts)
}

/// An array, and the row at which the next partition starts in it.
struct Column<'a> {
    step: &'a Step<'a>,
    name: &'static str,
    next: usize,
}

impl Column<'_> {
    fn indices<T: TryFrom<u64> + Default>(&mut self, count: usize) -> Parsed<Vec<T>> {
        let rows = (self.next, count);
        self.next = self.next.saturating_add(count);
        if count == 0 { Ok(Vec::new()) } else { self.step.data.indices(self.name, Some(rows)) }
    }

    /// Each partition starts with a new byte.
    fn bits(&mut self, count: usize) -> Parsed<Vec<bool>> {
        match Kind::Bit.decode_slice(&self.indices(count.div_ceil(8))?, false)? {
            Values::Bit(bits) => Ok(bits),
            _ => unreachable!("bits decode to bits"),
        }
    }
}
