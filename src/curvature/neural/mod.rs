//! Curvature learned from the nine fractions around a cell (Qi, Lu, Scardovelli, Zaleski and
//! Tryggvason), on 2D grids of equal squares.

mod network;
mod views;

use rayon::prelude::*;

pub(crate) use network::Network;

use super::local_fit::with_curvature;
use super::{Sample, Status, pv};
use crate::interface::{Interface, InterfaceCell};
use crate::mesh::Mesh;
use crate::{Error, Result};

/// The share by which the sides of the cells may differ, as coordinates in single precision do.
const UNEVEN: f64 = 1e-3;

/// The two axes in the plane of a mesh, and the side of its squares.
pub(crate) fn squares(mesh: &Mesh) -> Result<([usize; 2], f64)> {
    let refuse = |cause: &str| {
        Error::Options(format!(
            "the method neural is trained on 2D grids of equal squares, but {cause}; \
             the method auto works on any mesh"
        ))
    };
    let across = mesh.planar().ok_or_else(|| refuse("this mesh is 3D"))?.axis.iamax();
    let grid = mesh
        .grid()
        .ok_or_else(|| refuse("these cells are not the boxes of a grid along x, y and z"))?;
    let axes = [(across + 1) % 3, (across + 2) % 3];
    let sides = axes.iter().flat_map(|&k| (0..grid.shape()[k]).map(move |i| grid.width(k, i)));
    let (least, most) = sides.fold((f64::MAX, 0.0f64), |(a, b), side| (a.min(side), b.max(side)));
    if most - least > UNEVEN * most {
        return Err(refuse(&format!("these cells have sides from {least:.3e} to {most:.3e}")));
    }
    Ok((axes, 0.5 * (least + most)))
}

/// Fills one sample a cell, with PV's where a wall, a baffle or a hole takes one of the nine cells.
/// Returns the number of passes.
pub(crate) fn run(
    interface: &Interface,
    network: &Network,
    samples: &mut Vec<Sample>,
) -> Result<usize> {
    let ([x, y], side) = squares(interface.mesh)?;
    let block = |cell: &InterfaceCell| {
        let grid = interface.mesh.grid()?;
        let (middle, mut block) = (grid.index_of(cell.id), [0.0; 9]);
        for (place, fraction) in block.iter_mut().enumerate() {
            let mut index = middle;
            index[x] = (middle[x] + place % 3).checked_sub(1)?;
            index[y] = (middle[y] + place / 3).checked_sub(1)?;
            let other = grid.cell_at(index).filter(|&other| interface.mesh.sees(cell.id, other))?;
            *fraction = interface.alpha.at(other);
        }
        Some(block)
    };
    let sample = |cell: &InterfaceCell| {
        block(cell).map_or_else(Sample::default, |block| {
            with_curvature(cell, network.curvature(block) / side, Status::Resolved)
        })
    };
    interface.cells.par_iter().with_min_len(128).map(sample).collect_into_vec(samples);
    pv::fall_back(interface, None, false, samples);
    Ok(1)
}
