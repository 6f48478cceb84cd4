//! Height functions on a rectilinear grid: columns of fluid, and the polynomial through them.
//!
//! Evrard, Denner and van Wachem, "Height-function curvature estimation with arbitrary order on
//! non-uniform Cartesian grids".

mod columns;
#[cfg(test)]
mod tests;
mod weights;

use std::sync::OnceLock;

pub(crate) use weights::{Derivatives, MAX_ORDER, WIDTH, Weights, classical, tensor_product};

use super::AlphaField;
use crate::geometry::{Frame, Paraboloid, Vec3};
use crate::mesh::{Grid, Mesh};
use columns::{Column, Columns, Line};
use weights::blended;

/// A slope above which another axis is worth trying.
const TOO_STEEP: f64 = 1.1;

/// Which height functions to use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    /// Evrard's N. Without it, the classical second-order form.
    pub order: Option<usize>,
    /// Han's N_H: a column lies within this many cells, centred on the target cell.
    pub column_height: Option<usize>,
    /// The papers' plain form: the centred stencil along the normal's largest component, or nothing.
    pub centred: bool,
    /// How far from 0 or 1 the cells at a column's ends may be.
    pub tolerance: f64,
}

/// The height functions of one field.
pub(crate) struct Heights<'a> {
    mesh: &'a Mesh,
    grid: &'a Grid,
    alpha: AlphaField<'a>,
    rule: Rule,
    /// The axis along which a 2D grid does not vary.
    planar: Option<usize>,
    /// The weights of the centred stencils met so far: by axis, index, and the side that they lean to.
    centred: [Vec<[OnceLock<Box<Weights>>; 2]>; 3],
}

/// Lines of columns in two directions, the target's first, and the columns where they meet.
#[derive(Default)]
pub(crate) struct ColumnBlock {
    lines: [[Line; WIDTH]; 2],
    counts: [usize; 2],
    columns: [[Column; WIDTH]; WIDTH],
}

impl<'a> Heights<'a> {
    /// # Panics
    /// If the mesh is not a rectilinear grid.
    pub fn new(mesh: &'a Mesh, alpha: AlphaField<'a>, rule: Rule) -> Self {
        let grid = mesh.grid().expect("the estimator has checked the mesh");
        let planar = mesh.planar().map(|planar| planar.axis.iamax());
        let centred = grid.shape().map(|count| vec![Default::default(); count]);
        Self { mesh, grid, alpha, rule, planar, centred }
    }

    /// The interface above the middle of a cell's column, to second degree, with the fluid below.
    /// The axes are tried in the order of the components of `normal`, or else of −∇α: first with the
    /// centred stencil, then with any, unless the rule is [`Rule::centred`]. `block` is a buffer.
    pub fn surface(
        &self,
        cell: usize,
        normal: Option<Vec3>,
        block: &mut ColumnBlock,
    ) -> Option<Paraboloid> {
        let index = self.grid.index_of(cell);
        let normal = normal.unwrap_or_else(|| self.descent(cell, index));
        if self.rule.centred {
            let axis = Some(normal.iamax()).filter(|&axis| self.planar != Some(axis))?;
            return self.along(index, axis, normal, true, block);
        }
        let mut axes = [0, 1, 2];
        axes.sort_unstable_by(|&a, &b| normal[b].abs().total_cmp(&normal[a].abs()));
        [true, false].into_iter().find_map(|centred| {
            let mut usable = axes.iter().filter(|&&k| normal[k] != 0.0 && self.planar != Some(k));
            let found = usable.find_map(|&axis| self.along(index, axis, normal, centred, block))?;
            let [_, fx, fy, ..] = found.coefficients;
            if fx.abs().max(fy.abs()) <= TOO_STEEP {
                return Some(found);
            }
            let normal = found.frame.vector(Vec3::new(-fx, -fy, 1.0));
            self.along(index, normal.iamax(), normal, centred, block).or(Some(found))
        })
    }

    /// The normal, of any length, from the slopes to the next columns, along the axis in which `guide`
    /// changes most across the cell. Where a column is missing, the slope is one-sided.
    pub fn normal(&self, cell: usize, guide: Vec3) -> Option<Vec3> {
        let index = self.grid.index_of(cell);
        let axis = Vec3::from_fn(|k, _| guide[k] * self.grid.width(k, index[k])).iamax();
        let columns = Columns::new(self, index, axis, guide[axis] > 0.0);
        let own = [columns.line(0, 0)?, columns.line(1, 0)?];
        let middle = columns.column(own.each_ref(), index[axis])?.height;
        let mut normal = Vec3::ith(axis, 1f64.copysign(guide[axis]));
        for side in (0..2).filter(|&side| self.grid.shape()[columns.axes[side]] > 1) {
            let slope = |offset: isize| {
                let mut lines = own;
                lines[side] = columns.line(side, offset)?;
                let gap = 0.5 * columns.interval(side, &lines[side]).iter().sum::<f64>();
                Some((
                    (columns.column(lines.each_ref(), index[axis])?.height - middle) / gap,
                    gap.abs(),
                ))
            };
            normal[columns.axes[side]] = -match (slope(-1), slope(1)) {
                (Some((back, a)), Some((ahead, b))) => (back * b + ahead * a) / (a + b),
                (back, ahead) => back.or(ahead)?.0,
            };
        }
        Some(normal)
    }

    /// −∇α by central differences, which is enough to rank the axes.
    #[inline]
    fn descent(&self, cell: usize, index: [usize; 3]) -> Vec3 {
        let (grid, strides, shape) = (self.grid, self.grid.strides(), self.grid.shape());
        let place = grid.place(index);
        Vec3::from([0, 1, 2].map(|k| {
            let at = |exists: bool, step: isize| {
                let place = place.wrapping_add_signed(step * strides[k] as isize);
                let (cell, step) = match exists.then(|| grid.cell_in(place)).flatten() {
                    Some(other) if self.mesh.sees(cell, other) => (other, step),
                    _ => (cell, 0),
                };
                (self.alpha.at(cell), grid.centre(k, index[k].wrapping_add_signed(step)))
            };
            let (before, after) = (at(index[k] > 0, -1), at(index[k] + 1 < shape[k], 1));
            (before.0 - after.0) / (after.1 - before.1).max(f64::MIN_POSITIVE)
        }))
    }

    /// The surface from the columns along one axis.
    fn along(
        &self,
        index: [usize; 3],
        axis: usize,
        normal: Vec3,
        centred: bool,
        block: &mut ColumnBlock,
    ) -> Option<Paraboloid> {
        let columns = Columns::new(self, index, axis, normal[axis] > 0.0);
        // Off the centre it takes a cubic to keep the classical form's second order.
        let order = self.rule.order.unwrap_or(if centred { 2 } else { 3 });
        let width = order + 1;
        let counts = [width, if self.planar.is_some() { 1 } else { width }];
        // The normal settles every choice between two sides, which keeps the grid's symmetries.
        let across = [0, 1].map(|side| normal[columns.axes[side]]);
        let leans = across.map(|component| component < 0.0);
        let derivatives = if centred {
            block.fill_centred(&columns, counts, leans)?;
            let weights = [0, 1].map(|side| match counts[side] {
                1 => &Weights::CONSTANT,
                _ => &**self.centred[columns.axes[side]][columns.index[side]]
                    [usize::from(leans[side])]
                .get_or_init(|| Box::new(block.weights(&columns, side))),
            });
            self.derivatives(weights, block, &columns)
        } else {
            let first = usize::from(across[1].abs() > across[0].abs());
            [(first, true), (first, false), (1 - first, false)]
                .into_iter()
                .find_map(|plan| block.grow(&columns, counts, leans, plan))?;
            let weights = [0, 1].map(|side| block.weights(&columns, side));
            let derivatives = self.derivatives(weights.each_ref(), block, &columns);
            let widths = (0..2)
                .filter(|&side| counts[side] > 1)
                .map(|side| self.grid.width(columns.axes[side], columns.index[side]));
            // One-sided formulas fail badly near a vertical tangent, and low orders from further off.
            let needed = widths.fold(0.0, f64::max) * (3.0 + 6.0 / (order - 1) as f64);
            (distance_to_vertical(&derivatives) >= needed).then_some(derivatives)?
        };

        let mut origin = Vec3::zeros();
        columns.axes.iter().zip(columns.centre).for_each(|(&k, centre)| origin[k] = centre);
        let x = Vec3::ith(columns.axes[0], 1.0);
        let z = Vec3::ith(axis, if columns.upright { 1.0 } else { -1.0 });
        let frame = Frame { origin, x, y: z.cross(&x), z };
        let (flip, [f, fx, fy, fxx, fxy, fyy]) = (frame.y.sum(), derivatives);
        Some(Paraboloid {
            frame,
            coefficients: [f, fx, flip * fy, 0.5 * fxx, flip * fxy, 0.5 * fyy],
        })
    }

    #[inline]
    fn derivatives(
        &self,
        weights: [&Weights; 2],
        block: &ColumnBlock,
        columns: &Columns,
    ) -> Derivatives {
        // Relative to the target's own height, so that a level interface gives exact zeros.
        let own = block.columns[0][0].height;
        let height = |i: usize, j: usize| block.columns[j][i].height - own;
        let mut derivatives = match (self.rule.order, block.counts) {
            (None, [3, 3]) if self.rule.centred => classical(weights, height),
            (None, [3, 3]) => {
                let widths =
                    [0, 1].map(|side| self.grid.width(columns.axes[side], columns.index[side]));
                blended(weights, widths, height)
            }
            _ => tensor_product(weights, block.counts, height),
        };
        derivatives[0] += own;
        derivatives
    }
}

/// How far to the side a surface may turn vertical: (1 − sin θ) / κ, for the tilt θ and the
/// largest principal curvature κ.
fn distance_to_vertical(&[_, fx, fy, fxx, fxy, fyy]: &Derivatives) -> f64 {
    let metric = 1.0 + fx * fx + fy * fy;
    let bend = fxx * (1.0 + fy * fy) + fyy * (1.0 + fx * fx) - 2.0 * fx * fy * fxy;
    let (mean, gauss) =
        (0.5 * bend / metric.powf(1.5), (fxx * fyy - fxy * fxy) / (metric * metric));
    (1.0 - (1.0 - metric.recip()).sqrt()) / (mean.abs() + (mean * mean - gauss).max(0.0).sqrt())
}

/// The offsets 0, −1, 1, −2, 2 and so on, or their opposites.
#[inline]
fn offset(rank: usize, opposite: bool) -> isize {
    let distance = rank.div_ceil(2) as isize;
    if rank.is_multiple_of(2) == opposite { -distance } else { distance }
}

impl ColumnBlock {
    /// Becomes the consecutive lines about the target's, if all their columns exist.
    #[inline]
    fn fill_centred(
        &mut self,
        columns: &Columns,
        counts: [usize; 2],
        leans: [bool; 2],
    ) -> Option<()> {
        self.counts = counts;
        for side in 0..2 {
            for rank in 0..counts[side] {
                self.lines[side][rank] = columns.line(side, offset(rank, leans[side]))?;
            }
        }
        self.columns[0][0].middle = columns.index[2];
        for j in 0..counts[1] {
            for i in 0..counts[0] {
                // The next column towards the target leads to the same sheet of interface.
                let inner = if i > 0 { (j, i.saturating_sub(2)) } else { (j.saturating_sub(2), 0) };
                let start = self.columns[inner.0][inner.1].middle;
                self.columns[j][i] =
                    columns.column([&self.lines[0][i], &self.lines[1][j]], start)?;
            }
        }
        Some(())
    }

    /// Grows from the target's column, each time by the nearest line whose columns all exist, up to
    /// N + 1 cells away. It starts on `side`, and then alternates or first completes that side.
    fn grow(
        &mut self,
        columns: &Columns,
        counts: [usize; 2],
        leans: [bool; 2],
        (mut side, alternate): (usize, bool),
    ) -> Option<()> {
        self.fill_centred(columns, [1, 1], leans)?;
        let mut untried = [0, 1].map(|side| 1..=2 * counts[side]);
        while self.counts != counts {
            side ^= usize::from(self.counts[side] == counts[side]);
            untried[side].find_map(|rank| self.add(columns, side, offset(rank, leans[side])))?;
            side ^= usize::from(alternate);
        }
        Some(())
    }

    /// Adds a line, if it has a column on every line of the other side.
    fn add(&mut self, columns: &Columns, side: usize, offset: isize) -> Option<()> {
        let (line, rank) = (columns.line(side, offset)?, self.counts[side]);
        let nearest =
            (0..rank).min_by_key(|&known| self.lines[side][known].offset.abs_diff(offset))?;
        self.lines[side][rank] = line;
        for other in 0..self.counts[1 - side] {
            let at = |rank: usize| if side == 0 { (rank, other) } else { (other, rank) };
            let ((i, j), inner) = (at(rank), at(nearest));
            let start = self.columns[inner.1][inner.0].middle;
            self.columns[j][i] = columns.column([&self.lines[0][i], &self.lines[1][j]], start)?;
        }
        self.counts[side] += 1;
        Some(())
    }

    fn weights(&self, columns: &Columns, side: usize) -> Weights {
        let (mut intervals, count) = ([[0.0; 2]; WIDTH], self.counts[side]);
        for (interval, line) in intervals.iter_mut().zip(&self.lines[side][..count]) {
            *interval = columns.interval(side, line);
        }
        Weights::new(&intervals[..count])
    }
}
