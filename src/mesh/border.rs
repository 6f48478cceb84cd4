//! The points and cells on the border of a mesh, and copies of cells to hand across it.

use super::cell_type::{POLYHEDRON, TETRAHEDRON};
use super::{Cells, Mesh, Storage, Unstructured};
use crate::Result;
use crate::geometry::Vec3;

impl Unstructured {
    /// Which points lie on a face that only one cell has. Each face is hashed into its points by
    /// exclusive or, so shared faces cancel.
    pub fn border_points(&self) -> Vec<bool> {
        let mut hashes = vec![0u64; self.points.len()];
        let mix = |point: u32| {
            let key = (u64::from(point) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (key ^ key >> 32).wrapping_mul(0xBF58_476D_1CE4_E5B9)
        };
        let hash =
            |points: &[u32]| points.iter().fold(0u64, |sum, &point| sum.wrapping_add(mix(point)));
        for cell in self.active() {
            if let (TETRAHEDRON, &[a, b, c, d]) = (self.cells.types[cell], self.cells.points(cell))
            {
                let corners = [a, b, c, d];
                // A corner lies on every face but the one opposite.
                let whole = hash(&corners);
                let opposite = corners.map(|point| whole.wrapping_sub(mix(point)));
                let all = opposite.iter().fold(0, |all, face| all ^ face);
                (0..4).for_each(|k| hashes[corners[k] as usize] ^= all ^ opposite[k]);
                continue;
            }
            self.for_each_face(cell, |face| {
                let hash = hash(face);
                face.iter().for_each(|&point| hashes[point as usize] ^= hash);
            });
        }
        hashes.into_iter().map(|hash| hash != 0).collect()
    }

    /// A lower bound on a cell's width in any direction, up to a small factor.
    pub fn least_thickness(&self, cell: usize) -> f64 {
        let [low, high] = self.cell_bounds(cell);
        let sides = high - low;
        self.volume(cell) / sides.component_mul(&sides.yzx()).max()
    }
}

impl Mesh {
    /// The active cells with a corner on the border.
    pub(crate) fn border_cells(&self) -> Vec<usize> {
        match &self.shared.storage {
            Storage::Listed(listed, _) => {
                let mut on_border = vec![false; listed.points.len()];
                listed.border().iter().for_each(|&point| on_border[point as usize] = true);
                let has_one =
                    |&cell: &usize| listed.corners(cell).iter().any(|&p| on_border[p as usize]);
                listed.active().filter(has_one).collect()
            }
            Storage::Implicit(grid, _) => {
                let (shape, points) = (grid.shape(), grid.point_shape(self.planar()));
                let outermost = |index: [usize; 3]| {
                    (0..3).any(|k| points[k] > 1 && (index[k] == 0 || index[k] + 1 == shape[k]))
                };
                let has_holes = self.active_cell_count() < self.cell_count();
                let beside_hole = |index: [usize; 3]| {
                    let mut around = 0;
                    grid.for_each_in_block(index, 1, |_, _| around += 1);
                    around < 3usize.pow(points.iter().filter(|&&count| count > 1).count() as u32)
                };
                let on_border = |index| outermost(index) || (has_holes && beside_hole(index));
                let cells = (0..grid.places()).filter(|&cell| grid.holds(cell));
                cells.filter(|&cell| on_border(grid.index_of(cell))).collect()
            }
        }
    }

    /// The places of all the points that a cell lists.
    pub(crate) fn cell_points(&self, cell: usize) -> impl Iterator<Item = Vec3> {
        self.point_numbers(cell).into_iter().map(|point| self.point(point as usize).into())
    }

    /// Appends a cell to `numbers` in full, with each point passed through `map`: its type, its
    /// points and its faces, each list after its length.
    pub(crate) fn pack_cell(
        &self,
        cell: usize,
        map: impl Fn(Vec3) -> Vec3,
        numbers: &mut Vec<f64>,
    ) {
        let (cells, points) = (self.cells(), self.cells().points(cell));
        numbers.extend([f64::from(cells.types[cell]), points.len() as f64]);
        numbers.extend(self.cell_points(cell).flat_map(|point| <[f64; 3]>::from(map(point))));
        numbers.push(cells.faces(cell).len() as f64);
        let position = |point| points.partition_point(|other| other < point) as f64;
        for face in cells.faces(cell) {
            numbers.push(face.len() as f64);
            numbers.extend(face.iter().map(position));
        }
    }
}

/// A copy of a mesh's lists, to which packed cells are added.
pub(crate) struct Extension {
    points: Vec<[f64; 3]>,
    cells: Cells,
}

impl Extension {
    pub fn of(mesh: &Mesh) -> Self {
        Self { points: mesh.points().to_vec(), cells: mesh.cells().clone() }
    }

    /// Takes one cell off the front of `numbers`, and returns its number and its points.
    pub fn unpack_cell(
        &mut self,
        numbers: &mut impl Iterator<Item = f64>,
    ) -> Option<(usize, &[[f64; 3]])> {
        let (vtk_type, count, first) =
            (numbers.next()? as u8, numbers.next()? as usize, self.points.len());
        for _ in 0..count {
            self.points.push([numbers.next()?, numbers.next()?, numbers.next()?]);
        }
        let mut faces = Vec::new();
        for _ in 0..numbers.next()? as usize {
            let length = numbers.next()? as usize;
            faces.push(Vec::from_iter(numbers.take(length).map(|at| first as u32 + at as u32)));
        }
        if vtk_type == POLYHEDRON {
            self.cells.push_polyhedron(faces);
        } else {
            self.cells.push(vtk_type, &Vec::from_iter(first as u32..self.points.len() as u32));
        }
        Some((self.cells.len() - 1, &self.points[first..]))
    }

    pub fn build(self) -> Result<Mesh> {
        Mesh::new(self.points, self.cells)
    }
}
