//! The faces of a mesh, each with the cells on its two sides.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::adjacency::Adjacency;
use super::listing::Listing;
use super::planar::face_area;
use super::{Boundary, Grid, Mesh, Patch, Planar, Storage, Unstructured};
use crate::geometry::faces::{Loop, edges};
use crate::numerics::index::index_of;
use crate::{Error, Result};

/// The faces of a mesh; on a mesh of polygons, its edges.
///
/// A mesh made by [`Mesh::from_faces`] keeps the caller's faces in their order. A rectilinear grid has
/// those across x, then y, then z, each with x fastest; a face's owner is the cell below it, where
/// there is one. Any other mesh lists them by owner, which is the lower-numbered cell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faces {
    pub(crate) offsets: Vec<usize>,
    pub(crate) points: Vec<u32>,
    pub(crate) owner: Vec<u32>,
    /// A boundary face has `NONE`, or lies beyond the end.
    pub(crate) neighbour: Vec<u32>,
}

pub(super) const NONE: u32 = u32::MAX;

/// The owner and the neighbour.
type Sides = (usize, Option<usize>);

/// The numbers of each cell's faces.
pub(crate) struct FacesByCell(Adjacency);

impl FacesByCell {
    /// Ascending.
    #[inline]
    pub fn of(&self, cell: usize) -> impl Iterator<Item = usize> {
        self.0.cells_at(cell as u32).iter().map(|&face| face as usize)
    }
}

impl Faces {
    /// The number of faces.
    pub fn len(&self) -> usize {
        self.owner.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.owner.is_empty()
    }

    /// A face's points, in order around it.
    ///
    /// # Panics
    /// If there is no such face.
    pub fn points(&self, face: usize) -> &[u32] {
        &self.points[self.offsets[face]..self.offsets[face + 1]]
    }

    /// A face's owner, and its neighbour unless it is on the boundary.
    ///
    /// # Panics
    /// If there is no such face.
    pub fn cells(&self, face: usize) -> (usize, Option<usize>) {
        let neighbour = self.neighbour.get(face).filter(|&&cell| cell != NONE);
        (self.owner[face] as usize, neighbour.map(|&cell| cell as usize))
    }

    pub(crate) fn by_cell(&self, cells: usize) -> FacesByCell {
        let neighbours = self.neighbour.iter().chain(std::iter::repeat(&NONE));
        let sides: Vec<_> = self.owner.iter().zip(neighbours).map(|(&a, &b)| [a, b]).collect();
        let cells_of = |face: usize| &sides[face][..1 + usize::from(sides[face][1] != NONE)];
        FacesByCell(Adjacency::new(cells, self.len(), cells_of))
    }

    pub(crate) fn push(&mut self, points: impl Iterator<Item = u32>, (owner, neighbour): Sides) {
        self.points.extend(points);
        self.offsets.push(self.points.len());
        self.owner.push(owner as u32);
        self.neighbour.push(neighbour.map_or(NONE, |cell| cell as u32));
    }

    pub(crate) fn none() -> Self {
        Self { offsets: vec![0], ..Self::default() }
    }

    fn of_grid(grid: &Grid, planar: Option<&Planar>) -> Self {
        let (mut faces, counts, listing) =
            (Self::none(), grid.point_shape(planar), Listing::new(grid, planar));
        for axis in (0..3).filter(|&axis| counts[axis] > 1) {
            let mut shape = grid.shape();
            shape[axis] += 1;
            let [u, v] = [(axis + 1) % 3, (axis + 2) % 3]
                .map(|k| if counts[k] > 1 { listing.strides[k] } else { 0 });
            for number in 0..shape.iter().product() {
                let above = index_of(number, shape);
                let mut below = above;
                below[axis] = below[axis].wrapping_sub(1);
                let first = listing.number_of(above);
                let steps = if u * v == 0 { &[0, u + v][..] } else { &[0, u, u + v, v] };
                let points = steps.iter().map(|step| (first + step) as u32);
                let mut cells = [below, above].into_iter().filter_map(|index| grid.cell_at(index));
                cells.next().inspect(|&owner| faces.push(points, (owner, cells.next())));
            }
        }
        faces
    }

    fn of_cells(mesh: &Unstructured) -> Self {
        let owned_by = |cells: &[usize]| {
            let mut faces = Self::none();
            for &cell in cells {
                mesh.for_each_face(cell, |face| {
                    let across = mesh.cell_across(cell, face);
                    if across.is_none_or(|other| other > cell) {
                        faces.push(face.iter().copied(), (cell, across));
                    }
                });
            }
            faces
        };
        // It is built by the threads, so none of them must wait for it.
        mesh.adjacency();
        let (mut faces, active) = (Self::none(), Vec::from_iter(mesh.active()));
        for part in active.par_chunks(4096).map(owned_by).collect::<Vec<_>>() {
            (0..part.len()).for_each(|f| faces.push(part.points(f).iter().copied(), part.cells(f)));
        }
        faces
    }
}

impl Unstructured {
    /// The other cell that has all the points of one of a cell's faces.
    pub fn cell_across(&self, cell: usize, face: &[u32]) -> Option<usize> {
        let adjacency = self.adjacency();
        let has_all = |other: &&u32| {
            face.iter().all(|&point| adjacency.cells_at(point).binary_search(other).is_ok())
        };
        let mut others =
            adjacency.cells_at(face[0]).iter().filter(|&&other| other as usize != cell);
        others.find(has_all).map(|&other| other as usize)
    }

    /// Visits the points of each of a cell's faces, or of a polygon's edges.
    pub fn for_each_face(&self, cell: usize, mut visit: impl FnMut(&[u32])) {
        let corners = self.corners(cell);
        if self.cell_type(cell).dimension == 2 {
            edges(&self.cells.outline(cell)).for_each(|(from, to)| visit(&[from, to]));
        }
        for face in self.faces(cell) {
            let points = face.iter().map(|&corner| corners[corner as usize]);
            visit(&points.collect::<SmallVec<[u32; 16]>>());
        }
    }
}

impl Mesh {
    /// The faces. Unless the mesh was made from them, they are found on the first call.
    pub fn faces(&self) -> &Faces {
        self.faces.get_or_init(|| match &self.shared.storage {
            Storage::Listed(listed, _) => Faces::of_cells(listed),
            Storage::Implicit(grid, _) => Faces::of_grid(grid, self.planar()),
        })
    }

    /// The corners of a face.
    pub(crate) fn face_corners(&self, face: usize) -> Loop {
        self.faces().points(face).iter().map(|&point| self.point(point as usize).into()).collect()
    }

    /// The points of a face, anticlockwise from outside its owner.
    pub(super) fn outward_points(&self, face: usize) -> Vec<u32> {
        let (corners, mut points) = (self.face_corners(face), self.faces().points(face).to_vec());
        let inside = self.centroid(self.faces().cells(face).0);
        if face_area(&corners, self.planar()).dot(&(corners[0] - inside)) < 0.0 {
            points.reverse();
        }
        points
    }

    /// A patch of these boundary faces, by their numbers in [`Mesh::faces`].
    pub fn patch(&self, name: &str, boundary: Boundary, faces: &[usize]) -> Result<Patch> {
        let mut patch = Patch::new(name, boundary);
        for &face in faces {
            let fault =
                |cause: String| Err(Error::Mesh(format!("patch {name:?}: face {face} {cause}")));
            if face >= self.faces().len() {
                return fault(format!("is not among the mesh's {} faces", self.faces().len()));
            }
            if self.faces().cells(face).1.is_some() {
                return fault("is not on the boundary".into());
            }
            patch.push_face(self.outward_points(face).iter().map(|&at| self.point(at as usize)));
        }
        Ok(patch)
    }
}
