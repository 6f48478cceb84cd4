//! Rectilinear grids: given by their coordinates, or recognised among listed cells.

use rayon::prelude::*;

use super::listing::Numbering;
use super::{Neighbour, Planar};
use crate::error::{Error, Item, Located};
use crate::geometry::{Bounds, Vec3};
use crate::numerics::index::{index_of, number_of, strides_of};

/// Marks a place of the grid that has no cell.
const HOLE: u32 = u32::MAX;

/// Boxes between planes along each coordinate axis. A 2D grid is one cell thick.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grid {
    /// The coordinates of the planes, ascending.
    pub nodes: [Vec<f64>; 3],
    /// Absent when the cells are numbered with x fastest and fill the grid.
    order: Option<Order>,
    /// Of the points and cells, if the grid was given by its coordinates.
    pub(super) numbering: Numbering,
}

#[derive(Clone, Debug, PartialEq)]
struct Order {
    cell_at_place: Vec<u32>,
    place_of_cell: Vec<u32>,
}

impl Grid {
    /// From the coordinates of the planes. One axis may have a single coordinate, for a 2D grid.
    pub(super) fn new(mut nodes: [Vec<f64>; 3]) -> Located<(Self, Option<Planar>)> {
        for (name, axis) in ["x", "y", "z"].into_iter().zip(&nodes) {
            let rises = |i: usize| axis[i].is_finite() && (i == 0 || axis[i] > axis[i - 1]);
            if let Some(i) = (0..axis.len()).find(|&i| !rises(i)) {
                let rule = format!("the {name} coordinates must be finite and rise");
                let error = Error::Mesh(format!("{rule}, but number {i} is {}", axis[i]));
                return Err(error.at(Item::Point(i)));
            }
        }
        let counts = nodes.each_ref().map(Vec::len);
        let total = counts.iter().map(|&count| count as f64).product::<f64>();
        if total == 0.0 || counts.iter().filter(|&&count| count == 1).count() > 1 {
            let fault = format!("a grid of {counts:?} points has no area or volume");
            return Err(Error::Mesh(fault).into());
        }
        super::check_count(total as usize)?;

        let plane = counts.iter().position(|&count| count == 1);
        if let Some(k) = plane {
            let width =
                |axis: &Vec<f64>| (axis[axis.len() - 1] - axis[0]) / (axis.len() - 1) as f64;
            let half = 0.5 * (width(&nodes[(k + 1) % 3]) * width(&nodes[(k + 2) % 3])).sqrt();
            nodes[k] = vec![nodes[k][0] - half, nodes[k][0] + half];
        }
        let grid = Self { nodes, order: None, numbering: Numbering::PLAIN };
        let extent = |k: usize| grid.nodes[k][grid.shape()[k]] - grid.nodes[k][0];
        if !(0..3).map(extent).product::<f64>().is_normal() {
            return Err(Error::Mesh("the grid is too large or too small to measure".into()).into());
        }
        let layer =
            grid.shape().iter().rposition(|&count| count == 1).filter(|_| grid.places() > 1);
        let planar = plane.or(layer).map(|k| Planar {
            axis: Vec3::ith(k, 1.0),
            level: grid.centre(k, 0),
            thickness: grid.width(k, 0),
            polygons: plane.is_some(),
        });
        Ok((grid, planar))
    }

    /// Numbers the cells another way, and makes holes of the `excluded` ones, if that is not empty.
    pub(super) fn renumber(&mut self, numbering: Numbering, excluded: &[bool]) {
        if numbering == Numbering::PLAIN && excluded.is_empty() {
            return;
        }
        let place = |cell| self.place(numbering.index(cell, self.shape())) as u32;
        let place_of_cell: Vec<u32> = (0..self.places()).into_par_iter().map(place).collect();
        let mut cell_at_place = vec![HOLE; self.places()];
        for cell in (0..self.places()).filter(|&cell| excluded.get(cell) != Some(&true)) {
            cell_at_place[place_of_cell[cell] as usize] = cell as u32;
        }
        (self.order, self.numbering) = (Some(Order { cell_at_place, place_of_cell }), numbering);
    }

    /// A plain grid with `layers` more places beyond each `periodic` border, which hold the cells of
    /// the other side.
    pub(super) fn wrapped(&self, periodic: [bool; 3], layers: usize) -> Self {
        let (inner, mut grid) = (self.shape(), self.clone());
        let pad = [0, 1, 2].map(|k| if periodic[k] && inner[k] > 1 { layers } else { 0 });
        if pad == [0; 3] {
            return grid;
        }
        for (k, nodes) in grid.nodes.iter_mut().enumerate() {
            for layer in (0..pad[k]).map(|layer| layer % inner[k]) {
                nodes.push(nodes[nodes.len() - 1] + self.width(k, layer));
                nodes.insert(0, nodes[0] - self.width(k, inner[k] - 1 - layer));
            }
        }
        let outer = grid.shape();
        let source =
            |at: [usize; 3]| [0, 1, 2].map(|k| (at[k] + pad[k] * (inner[k] - 1)) % inner[k]);
        let cell = |place| self.place(source(index_of(place, outer))) as u32;
        let place = |cell| grid.place([0, 1, 2].map(|k| self.index_of(cell)[k] + pad[k])) as u32;
        let place_of_cell = (0..self.places()).map(place).collect();
        grid.order =
            Some(Order { cell_at_place: (0..grid.places()).map(cell).collect(), place_of_cell });
        grid
    }

    /// Whether the cells are numbered with x fastest and fill the grid.
    pub fn is_plain(&self) -> bool {
        self.order.is_none()
    }

    /// Whether a cell of a grid that was given by its coordinates takes part.
    #[inline]
    pub(super) fn holds(&self, cell: usize) -> bool {
        let holds = |order: &Order| order.cell_at_place[order.place_of_cell[cell] as usize] != HOLE;
        self.order.as_ref().is_none_or(holds)
    }

    /// The grid that these cells form, in any order and with holes, if they do. `bounds` gives the
    /// lowest and highest corner of a cell that is a box, and `None` for any other.
    pub(super) fn recognise(
        cells: usize,
        active: impl Fn(usize) -> bool + Sync,
        bounds: impl Fn(usize) -> Option<Bounds> + Sync,
    ) -> Option<Self> {
        let numbers = || (0..cells).into_par_iter().filter(|&cell| active(cell));
        let boxes: Vec<Bounds> = numbers().map(&bounds).collect::<Option<_>>()?;
        let axes = [0, 1, 2].map(|k| planes(&boxes, k));
        let [Some(x), Some(y), Some(z)] = axes else { return None };
        let mut grid = Self { nodes: [x, y, z], order: None, numbering: Numbering::PLAIN };
        let places: f64 = grid.shape().iter().map(|&count| count as f64).product();
        if places > (16.0 * boxes.len() as f64).min(4e9) {
            return None;
        }

        let place = |[low, high]: &Bounds| {
            let index =
                [0, 1, 2].map(|k| grid.nodes[k].partition_point(|&node| node <= low[k]) - 1);
            let spans_one = (0..3).all(|k| {
                index[k] < grid.shape()[k]
                    && grid.nodes[k][index[k] + 1] <= high[k]
                    && grid.nodes[k].get(index[k] + 2).is_none_or(|&next| high[k] < next)
            });
            spans_one.then(|| grid.place(index) as u32)
        };
        let places: Vec<u32> = boxes.par_iter().map(place).collect::<Option<_>>()?;
        let mut order =
            Order { cell_at_place: vec![HOLE; grid.places()], place_of_cell: vec![HOLE; cells] };
        for (cell, place) in (0..cells).filter(|&cell| active(cell)).zip(places) {
            if std::mem::replace(&mut order.cell_at_place[place as usize], cell as u32) != HOLE {
                return None;
            }
            order.place_of_cell[cell] = place;
        }
        let in_order =
            cells == grid.places() && order.cell_at_place.iter().zip(0..).all(|(&a, b)| a == b);
        grid.order = (!in_order).then_some(order);
        Some(grid)
    }

    /// The number of cells along each axis.
    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        self.nodes.each_ref().map(|axis| axis.len() - 1)
    }

    /// The number of cells and holes.
    pub fn places(&self) -> usize {
        self.shape().iter().product()
    }

    /// How far apart the places of neighbours are along each axis.
    #[inline]
    pub fn strides(&self) -> [usize; 3] {
        strides_of(self.shape())
    }

    /// The number of an index, with x fastest.
    #[inline]
    pub fn place(&self, index: [usize; 3]) -> usize {
        number_of(index, self.shape())
    }

    /// The cell at an index, unless that is a hole or outside the grid.
    #[inline]
    pub fn cell_at(&self, index: [usize; 3]) -> Option<usize> {
        let shape = self.shape();
        self.cell_in((0..3).all(|k| index[k] < shape[k]).then(|| self.place(index))?)
    }

    /// The cells that have the node at this index as a corner.
    #[inline]
    pub fn cells_at_node(&self, node: [usize; 3]) -> impl Iterator<Item = usize> {
        let index = move |corner: usize| [0, 1, 2].map(|k| node[k].wrapping_sub(corner >> k & 1));
        (0..8).filter_map(move |corner| self.cell_at(index(corner)))
    }

    /// The cell in a place, unless that is a hole.
    #[inline]
    pub fn cell_in(&self, place: usize) -> Option<usize> {
        let Some(order) = &self.order else { return Some(place) };
        let cell = order.cell_at_place[place];
        (cell != HOLE).then_some(cell as usize)
    }

    /// The index of an active cell.
    #[inline]
    pub fn index_of(&self, cell: usize) -> [usize; 3] {
        let place = self.order.as_ref().map_or(cell, |order| order.place_of_cell[cell] as usize);
        index_of(place, self.shape())
    }

    #[inline]
    pub fn centre(&self, axis: usize, index: usize) -> f64 {
        0.5 * (self.nodes[axis][index] + self.nodes[axis][index + 1])
    }

    #[inline]
    pub fn width(&self, axis: usize, index: usize) -> f64 {
        self.nodes[axis][index + 1] - self.nodes[axis][index]
    }

    /// The centre and the sides of a cell.
    #[inline]
    pub(super) fn cuboid(&self, cell: usize) -> (Vec3, Vec3) {
        let index = self.index_of(cell);
        let centre = Vec3::from_fn(|k, _| self.centre(k, index[k]));
        (centre, Vec3::from_fn(|k, _| self.width(k, index[k])))
    }

    /// Visits the cells of the block of 2 `rings` + 1 a side about `middle`, with their indices.
    #[inline]
    pub fn for_each_in_block(
        &self,
        middle: [usize; 3],
        rings: usize,
        mut visit: impl FnMut(usize, [usize; 3]),
    ) {
        let shape = self.shape();
        let line = |k: usize| middle[k].saturating_sub(rings)..shape[k].min(middle[k] + rings + 1);
        for k in line(2) {
            for j in line(1) {
                let row = self.place([0, j, k]);
                for i in line(0) {
                    if let Some(cell) = self.cell_in(row + i) {
                        visit(cell, [i, j, k]);
                    }
                }
            }
        }
    }

    /// Of two cells that share a corner, whether there is no hole at the face, the edge or the corner
    /// where they meet.
    pub(super) fn is_whole_between(&self, cell: usize, other: usize) -> Option<bool> {
        let ends = [self.index_of(cell), self.index_of(other)];
        let between = |bits: usize| self.place([0, 1, 2].map(|k| ends[bits >> k & 1][k]));
        let is_beside = (0..3).all(|k| ends[0][k].abs_diff(ends[1][k]) <= 1);
        is_beside.then(|| (1..7).all(|bits| self.cell_in(between(bits)).is_some()))
    }

    /// Each cell of the 3³ block, once, counted by the corners that it shares.
    #[inline]
    pub(super) fn for_each_around(&self, cell: usize, mut visit: impl FnMut(Neighbour)) {
        let (index, shape) = (self.index_of(cell), self.shape());
        let line = |axis: usize| {
            let shared = move |i| if i == index[axis] { 2.0 } else { 1.0 };
            let places = index[axis].saturating_sub(1)..shape[axis].min(index[axis] + 2);
            places.map(move |i| (i, self.centre(axis, i), self.width(axis, i), shared(i)))
        };
        for (k, z, dz, in_z) in line(2) {
            for (j, y, dy, in_y) in line(1) {
                for (i, x, dx, in_x) in line(0) {
                    if let Some(cell) = self.cell_at([i, j, k]) {
                        let (volume, corners) = (dx * dy * dz, in_x * in_y * in_z);
                        visit(Neighbour { cell, centroid: Vec3::new(x, y, z), volume, corners });
                    }
                }
            }
        }
    }

    /// The point at an index, among points of this [`Grid::point_shape`].
    #[inline]
    pub(super) fn point(&self, index: [usize; 3], shape: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|k| if shape[k] == 1 { self.centre(k, 0) } else { self.nodes[k][index[k]] })
    }

    /// The number of points along each axis, as a file lists them.
    pub fn point_shape(&self, planar: Option<&Planar>) -> [usize; 3] {
        let in_plane =
            |k: usize| planar.is_some_and(|planar| planar.polygons && planar.axis[k] == 1.0);
        [0, 1, 2].map(|k| if in_plane(k) { 1 } else { self.nodes[k].len() })
    }
}

/// How far a coordinate may stray from its plane: a mesher's noise, or single precision.
pub(super) fn tolerance(width: f64, coordinate: f64) -> f64 {
    (1e-6 * width + 2e-7 * coordinate.abs()).min(1e-3 * width)
}

/// The distinct coordinates of the boxes' sides along an axis; of those that nearly agree, the least.
fn planes(boxes: &[Bounds], axis: usize) -> Option<Vec<f64>> {
    let width = boxes.iter().map(|[low, high]| high[axis] - low[axis]).min_by(f64::total_cmp)?;
    let mut sides: Vec<f64> = boxes.iter().flatten().map(|corner| corner[axis]).collect();
    sides.par_sort_unstable_by(f64::total_cmp);
    sides.dedup_by(|side, plane| *side - *plane <= tolerance(width, *side));
    Some(sides)
}
