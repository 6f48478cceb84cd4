//! Split advection: Weymouth and Yue, "Conservative volume-of-fluid method for free-surface
//! simulations on Cartesian-grids".
//!
//! A sweep along an axis adds Σ u Δt (f − c) / Δx over a cell's two faces, with u inwards. f is the
//! fluid's share of the slab that crosses the face, and c is 1 if the cell began the step at least
//! half full. The terms in c add up to c ∇·u over the sweeps, so they cancel.

use rayon::prelude::*;

use super::staggered::{Index, StaggeredGrid};
use crate::geometry::{Cuboid, Vec3};
use crate::interface::AlphaField;
use crate::interface::heights::{Heights, Rule};
use crate::normal::youngs;
use crate::{Error, Mesh, Result};

/// The bound on Δt Σ |u| / Δx under which no cell overfills.
pub(super) const COURANT: f64 = 0.5;
/// What rounding leaves in a cell that has been emptied.
const ROUNDING: f64 = 1e-14;
/// The columns whose slopes give the normals.
const HEIGHTS: Rule = Rule { order: None, column_height: Some(7), centred: false, tolerance: 1e-6 };
/// How far they reach across a periodic border.
const WRAPPED_LAYERS: usize = 3;
/// A step that needs more substeps than this comes from a velocity that has blown up.
const MOST_SUBSTEPS: f64 = 1e6;

/// Carries fractions along with a velocity on the faces of a rectilinear grid.
///
/// Where the velocity has no divergence, the volume is kept to rounding and the fractions stay
/// within 0 to 1. Beyond a scan of its arguments, a step costs in proportion to the interface.
///
/// ```
/// let (x, thin) = ([0.0, 1.0, 2.0, 3.0, 4.0], [0.0, 1.0]);
/// let mut advection = polyvof::transport::Advection::new([&x, &thin, &thin], [true; 3])?;
/// let mut alpha = [0.0, 1.0, 0.0, 0.0];
/// advection.step(&mut alpha, [&[1.0; 4], &[], &[]], 0.25)?;
/// assert_eq!(alpha, [0.0, 0.75, 0.25, 0.0]);
/// # Ok::<(), polyvof::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Advection {
    grid: StaggeredGrid,
    /// The same cells, as the normals see them.
    mesh: Mesh,
    /// The cells that a sweep may change. Any other is pure, and equals the cells across its faces.
    band: Vec<Member>,
    /// For each cell, its place in the band plus one, or zero.
    slots: Vec<u32>,
    /// For each member, f of what leaves through its low and its high face.
    shares: Vec<[f64; 2]>,
    updated: Vec<f64>,
    /// The number of substeps so far, which sets the order of the sweeps.
    taken: usize,
    /// See [`Advection::variational`].
    is_variational: bool,
    /// Whether a face on a wall moves outwards, and inwards; see [`Advection::with_open_walls`].
    open_walls: [bool; 2],
}

#[derive(Clone, Copy, Debug)]
struct Member {
    at: Index,
    /// c.
    mostly_fluid: f64,
    /// Whether the cells across its faces are known to be members.
    surrounded: bool,
}

impl Advection {
    /// For the grid between these rising coordinates, numbered with x fastest. A 2D grid has one
    /// cell along an axis. An axis that is not `periodic` ends in walls, which nothing crosses.
    pub fn new(nodes: [&[f64]; 3], periodic: [bool; 3]) -> Result<Self> {
        let mesh = Mesh::rectilinear(nodes[0], nodes[1], nodes[2])?;
        let widths = nodes.map(|line| match line {
            [_] => vec![1.0],
            _ => line.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        });
        Ok(Self {
            grid: StaggeredGrid { widths, periodic },
            band: Vec::new(),
            slots: vec![0; mesh.cell_count()],
            mesh: mesh.wrapped(periodic, WRAPPED_LAYERS),
            shares: Vec::new(),
            updated: Vec::new(),
            taken: 0,
            is_variational: false,
            open_walls: [false; 2],
        })
    }

    /// The form that Fakhreddine et al. use: Youngs' normals, and sweeps whose order rotates.
    pub(crate) fn variational(self) -> Self {
        Self { is_variational: true, ..self }
    }

    /// For the velocity of an interface, which a wall does not stop. A face on a wall moves as the face
    /// opposite: outwards, and `inwards` if allowed. What comes in continues the cell's own plane.
    pub(super) fn with_open_walls(self, inwards: bool) -> Self {
        Self { open_walls: [true, inwards], ..self }
    }

    /// The cells, with neighbours across the periodic borders.
    pub(super) fn cells(&self) -> (&Mesh, &StaggeredGrid) {
        (&self.mesh, &self.grid)
    }

    /// The longest time that [`Advection::step`] takes without substeps; infinite at rest.
    pub fn stable_step(&self, velocity: [&[f64]; 3]) -> Result<f64> {
        let grid = &self.grid;
        for axis in grid.axes() {
            self.check_length(["u", "v", "w"][axis], velocity[axis])?;
        }
        let [nx, ny, nz] = grid.shape();
        // A rate that is not finite becomes infinite, which a maximum keeps.
        let fastest = |rates: &mut Vec<f64>, row: usize| {
            let at = [0, row % ny, row / ny];
            let larger = |a: f64, b: f64| 0.5 * ((a + b).abs() + (a - b).abs());
            rates.fill(0.0);
            for axis in grid.axes() {
                let line = |at| &velocity[axis][grid.cell(at)..][..nx];
                let low = line(at);
                if axis == 0 {
                    let faces = low.iter().zip(&low[1..]).zip(&grid.widths[0]);
                    rates
                        .iter_mut()
                        .zip(faces)
                        .for_each(|(r, ((&a, &b), w))| *r = larger(a, b) / w);
                    rates[nx - 1] = larger(low[nx - 1], low[0]) / grid.widths[0][nx - 1];
                } else {
                    let faces = low.iter().zip(line(grid.next(at, axis, true).unwrap_or(at)));
                    let scale = grid.width(at, axis).recip();
                    rates
                        .iter_mut()
                        .zip(faces)
                        .for_each(|(r, (&a, &b))| *r += larger(a, b) * scale);
                }
            }
            let finite = rates.iter().fold(true, |all, rate| all & rate.is_finite());
            if finite { rates.iter().copied().fold(0.0, f64::max) } else { f64::INFINITY }
        };
        let rows = (0..ny * nz).into_par_iter().with_min_len(1 + (1 << 16) / nx);
        let rate = rows.map_init(|| vec![0.0; nx], fastest).reduce(|| 0.0, f64::max);
        if rate.is_finite() {
            return Ok(COURANT / rate);
        }
        let unsound = |cell: &usize| grid.axes().any(|k| !velocity[k][*cell].is_finite());
        Err(Error::Field(match (0..self.slots.len()).find(unsound) {
            Some(cell) => format!("the velocity on a face of cell {cell} is not finite"),
            None => "the velocity is too large to follow".into(),
        }))
    }

    /// Moves `alpha` on by the time `dt`, or back if that is negative, in as many equal substeps as
    /// stability needs. On an error `alpha` is unchanged.
    ///
    /// `velocity[axis]` has one value a cell: the component along that axis on the cell's low face.
    /// It may be empty for an axis with one cell.
    pub fn step(&mut self, alpha: &mut [f64], velocity: [&[f64]; 3], dt: f64) -> Result<()> {
        self.check_length("alpha", alpha)?;
        let substeps = (dt.abs() / self.stable_step(velocity)?).ceil();
        if !(0.0..=MOST_SUBSTEPS).contains(&substeps) {
            let fault = format!("a step of {dt} would need {substeps} substeps at this velocity");
            return Err(Error::Options(fault));
        }
        for _ in 0..substeps as usize {
            self.scan(alpha)?;
            let mut axes = Vec::from_iter(self.grid.axes());
            if self.is_variational {
                let first = self.taken.checked_rem(axes.len()).unwrap_or(0);
                axes.rotate_left(first);
            } else if self.taken % 2 == 1 {
                // Reversing the order each time cancels the splitting's error of first order.
                axes.reverse();
            }
            for axis in axes {
                self.sweep(alpha, axis, velocity[axis], dt / substeps);
            }
            self.taken += 1;
        }
        Ok(())
    }

    fn check_length(&self, name: &str, values: &[f64]) -> Result<()> {
        let (given, cells) = (values.len(), self.slots.len());
        let fault = || format!("{name} has {given} values, but the grid has {cells} cells");
        (given == cells).then_some(()).ok_or_else(|| Error::Field(fault()))
    }

    /// Makes the band of the cells that are mixed, or differ from a cell across a face.
    fn scan(&mut self, alpha: &[f64]) -> Result<()> {
        let Self { grid, band, slots, .. } = self;
        band.drain(..).for_each(|member| slots[grid.cell(member.at)] = 0);
        let [nx, ny, nz] = grid.shape();
        let line = |at: Index| &alpha[grid.cell([0, at[1], at[2]])..][..nx];
        let mut found = Vec::new();
        for start in (0..ny * nz).map(|row| [0, row % ny, row / ny]) {
            let ahead = |at, axis| grid.next(at, axis, true).unwrap_or(at);
            let (row, beside, above) = (line(start), line(ahead(start, 1)), line(ahead(start, 2)));
            for from in (0..nx).step_by(16) {
                let (to, pure) = ((from + 16).min(nx), f64::from(row[from] > 0.5));
                let even =
                    |row: &[f64]| row[from..to].iter().fold(true, |all, &a| all & (a == pure));
                if even(row) && even(beside) && even(above) && row[to % nx] == pure {
                    continue;
                }
                for (i, &value) in (from..).zip(&row[from..to]) {
                    let at = [i, start[1], start[2]];
                    if !(-1e-6..=1.0 + 1e-6).contains(&value) {
                        let cell = grid.cell(at);
                        return Err(Error::Field(format!(
                            "cell {cell} holds {value}, which is not a volume fraction (0 to 1)"
                        )));
                    } else if value != 0.0 && value != 1.0 {
                        found.push(at);
                    }
                    for other in [0, 1, 2].map(|axis| ahead(at, axis)) {
                        if alpha[grid.cell(other)] != value {
                            found.extend([at, other]);
                        }
                    }
                }
            }
        }
        found.into_iter().for_each(|at| self.admit(alpha, at));
        Ok(())
    }

    fn admit(&mut self, alpha: &[f64], at: Index) {
        let cell = self.grid.cell(at);
        if self.slots[cell] == 0 {
            let mostly_fluid = f64::from(alpha[cell] >= 0.5);
            self.band.push(Member { at, mostly_fluid, surrounded: false });
            self.slots[cell] = self.band.len() as u32;
        }
    }

    fn sweep(&mut self, alpha: &mut [f64], axis: usize, velocity: &[f64], dt: f64) {
        let Self { grid, mesh, band, slots, shares, updated, is_variational, open_walls, .. } =
            self;
        let old = &*alpha;
        // The cell across the low or the high face, if any, and how far the fluid there moves inwards.
        let inflow = |at: Index, high: bool| {
            let inwards = if high { -dt } else { dt };
            let depth = |high: bool| {
                let other = grid.next(at, axis, high)?;
                Some(inwards * velocity[grid.cell(if high { other } else { at })])
            };
            let at_wall = || depth(!high).filter(|&depth| open_walls[usize::from(depth > 0.0)]);
            let other = grid.next(at, axis, high).map(|other| grid.cell(other));
            (other, depth(high).or_else(at_wall).unwrap_or(0.0))
        };
        let heights = Heights::new(mesh, AlphaField(old), HEIGHTS);
        let leaving = |&Member { at, .. }: &Member| {
            let depths = [false, true].map(|high| match inflow(at, high) {
                (Some(_), depth) => (-depth).max(0.0),
                (None, depth) => -depth,
            });
            let (cell, fraction) = (grid.cell(at), old[grid.cell(at)]);
            if fraction <= 0.0 || fraction >= 1.0 || depths == [0.0; 2] {
                return [fraction; 2];
            }
            // The slopes of the heights are exact for a plane, which makes the advection second order.
            let descent = -youngs::gradient(mesh, cell, |other| old[other]);
            let slopes = (!*is_variational).then(|| heights.normal(cell, descent));
            let normal = slopes.flatten().unwrap_or(descent);
            let normal = normal.try_normalize(0.0).unwrap_or(Vec3::ith(axis, 1.0));
            let corner = Vec3::from_fn(|k, _| 0.5 * grid.width(at, k));
            slab_shares(corner, normal, fraction, axis, depths)
        };
        band.par_iter().with_min_len(2048).map(leaving).collect_into_vec(shares);

        let update = |(member, own): (&Member, &[f64; 2])| {
            let gain = |high: bool| {
                let (other, depth) = inflow(member.at, high);
                let share = match other.filter(|_| depth > 0.0) {
                    None => own[usize::from(high)],
                    Some(other) if slots[other] == 0 => old[other],
                    Some(other) => shares[slots[other] as usize - 1][usize::from(!high)],
                };
                depth * (share - member.mostly_fluid)
            };
            let change = (gain(false) + gain(true)) / grid.width(member.at, axis);
            let new = old[grid.cell(member.at)] + change;
            if (ROUNDING..1.0 - ROUNDING).contains(&new) { new } else { f64::from(new > 0.5) }
        };
        (&*band, &*shares).into_par_iter().with_min_len(8192).map(update).collect_into_vec(updated);

        let mut beside = Vec::new();
        for (member, &new) in band.iter_mut().zip(&*updated) {
            let old = std::mem::replace(&mut alpha[grid.cell(member.at)], new);
            if old != new && !std::mem::replace(&mut member.surrounded, true) {
                let around = (0..6).filter_map(|k| grid.next(member.at, k / 2, k % 2 == 1));
                beside.extend(around.filter(|&at| slots[grid.cell(at)] == 0));
            }
        }
        beside.into_iter().for_each(|at| self.admit(alpha, at));
    }
}

/// The fluid's share of the slabs of these depths at the low and the high face of a box, which
/// reaches from −`corner` to `corner`. A slab of negative depth lies outside.
fn slab_shares(
    corner: Vec3,
    normal: Vec3,
    fraction: f64,
    axis: usize,
    depths: [f64; 2],
) -> [f64; 2] {
    let level = Cuboid::new(corner, normal).level(fraction);
    [(-1.0, depths[0]), (1.0, depths[1])].map(|(side, depth)| {
        if depth.abs() <= 1e-100 * corner[axis] {
            return fraction;
        }
        let mut slab = corner;
        slab[axis] = 0.5 * depth.abs();
        Cuboid::new(slab, normal)
            .fraction(level - normal[axis] * side * (corner[axis] - 0.5 * depth))
    })
}
