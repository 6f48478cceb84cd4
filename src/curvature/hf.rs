//! Height-function curvature: the classical form (Han et al., eqs. 3 to 5) and Evrard's of any order.

use rayon::prelude::*;

use super::polynomial::PolynomialSurface;
use super::{Sample, Status, pv};
use crate::geometry::{Paraboloid, Polyhedron};
use crate::interface::Interface;
use crate::interface::heights::{ColumnBlock, Heights, Rule};
use crate::normal::youngs;

/// How PV fills in where there is no stencil of columns.
pub(crate) struct Backup {
    pub radius: Option<f64>,
    /// Whether it replaces the planes of the cells around by LVIRA's too, as well as the failed cells'.
    pub replaces_planes: bool,
}

/// Fills one sample a cell, with PV's where there is no stencil of columns.
///
/// `bare` cells have no planes yet, and get those of the height function. Otherwise their normals
/// choose the direction of the columns.
pub(crate) fn run(
    interface: &mut Interface,
    rule: Rule,
    bare: bool,
    backup: Backup,
    samples: &mut Vec<Sample>,
) {
    let mesh = interface.mesh;
    let heights = Heights::new(mesh, interface.alpha, rule);
    let buffers = || (ColumnBlock::default(), Polyhedron::default());
    let cells = interface.cells.par_iter_mut().with_min_len(128);
    cells
        .map_init(buffers, |(block, polyhedron), cell| {
            let guide = (!bare).then_some(cell.normal);
            let Some(surface) = heights.surface(cell.id, guide, block) else {
                return Sample::default();
            };
            let sample = sample(&surface);
            if bare {
                mesh.load(cell.id, polyhedron);
                cell.place(polyhedron, sample.normal);
            }
            Sample { area: cell.area, ..sample }
        })
        .collect_into_vec(samples);
    if bare {
        let failed = pv::missing(samples);
        let mut cells: Vec<_> = failed.iter().map(|&index| interface.cells[index]).collect();
        youngs::reconstruct(interface.mesh, interface.alpha, &mut cells);
        failed.iter().zip(cells).for_each(|(&index, cell)| interface.cells[index] = cell);
    }
    pv::fall_back(interface, backup.radius, backup.replaces_planes, samples);
}

/// A height function's point, normal and curvatures above its origin.
#[inline]
pub(crate) fn sample(surface: &Paraboloid) -> Sample {
    PolynomialSurface::from(*surface).sample(0.0, Status::Resolved)
}
