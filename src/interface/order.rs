//! Orders the cells so that neighbours in the list are neighbours in space.

use rayon::prelude::*;

use super::InterfaceCell;
use crate::geometry::{Vec3, box_around};
use crate::mesh::Mesh;
use crate::numerics::lanes::LANES;

/// Makes each run of [`LANES`] cells compact, by halving the set across its longest side.
/// Such a cluster shares one neighbour search, and its fits run side by side in one vector register.
pub(crate) fn order_in_clusters(
    mesh: &Mesh,
    cells: &mut Vec<InterfaceCell>,
    spare: &mut Vec<InterfaceCell>,
) {
    let key = |(index, cell): (usize, &InterfaceCell)| (mesh.centroid(cell.id), index as u32);
    let mut keys: Vec<(Vec3, u32)> =
        cells.par_iter().enumerate().with_min_len(4096).map(key).collect();
    halve(&mut keys);
    keys.par_iter()
        .with_min_len(4096)
        .map(|&(_, index)| cells[index as usize])
        .collect_into_vec(spare);
    std::mem::swap(cells, spare);
}

/// Moves the cells without trust behind the others, if there are many, as in the fringe of a smeared
/// interface. They are not fitted with the others, and would leave lanes idle.
pub(crate) fn set_fringe_aside(
    mesh: &Mesh,
    cells: &mut Vec<InterfaceCell>,
    spare: &mut Vec<InterfaceCell>,
) {
    let is_fringe = |cell: &InterfaceCell| cell.trust == 0.0;
    if cells.iter().filter(|cell| is_fringe(cell)).count() * LANES > cells.len() {
        let mut trusted = Vec::from_iter(cells.extract_if(.., |cell| !is_fringe(cell)));
        order_in_clusters(mesh, &mut trusted, spare);
        cells.splice(..0, trusted);
    }
}

fn halve(keys: &mut [(Vec3, u32)]) {
    if keys.len() <= LANES {
        return;
    }
    let [low, high] = box_around(keys.iter().map(|key| key.0));
    let axis = (high - low).imax();
    let middle = keys.len().div_ceil(LANES) / 2 * LANES;
    keys.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = keys.split_at_mut(middle);
    if middle > 1024 {
        rayon::join(|| halve(left), || halve(right));
    } else {
        halve(left);
        halve(right);
    }
}
