//! The cells of a mesh as its owner lists them.

use std::ops::Range;

use smallvec::SmallVec;

use super::cell_type::{
    CellType, HEXAHEDRON, PIXEL, POLYHEDRON, QUADRATIC_POLYGON, TETRAHEDRON, TRIANGLE_STRIP,
};
use crate::{Error, Result};

/// Cells as lists of point indices, with the type numbers and vertex orders of
/// [`cell_type`](super::cell_type).
#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    pub(crate) types: Vec<u8>,
    /// Cell `c` has the points `connectivity[offsets[c]..offsets[c + 1]]`.
    pub(crate) offsets: Vec<usize>,
    pub(crate) connectivity: Vec<u32>,
    /// Cell `c` has the faces `cell_faces[c]..cell_faces[c + 1]`. Ends at the last polyhedron.
    cell_faces: Vec<usize>,
    /// Face `f` has the points `face_points[face_offsets[f]..face_offsets[f + 1]]`.
    pub(super) face_offsets: Vec<usize>,
    pub(super) face_points: Vec<u32>,
    /// Which cells keep their places but take no part, such as duplicates. Ends at the last one.
    excluded: Vec<bool>,
}

impl Default for Cells {
    fn default() -> Self {
        Self {
            types: Vec::new(),
            offsets: vec![0],
            connectivity: Vec::new(),
            cell_faces: vec![0],
            face_offsets: vec![0],
            face_points: Vec::new(),
            excluded: Vec::new(),
        }
    }
}

impl Cells {
    /// No cells yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Cells from flat arrays: cell `c` has the points `connectivity[offsets[c]..offsets[c + 1]]`.
    pub fn from_arrays(
        types: Vec<u8>,
        offsets: Vec<usize>,
        connectivity: Vec<u32>,
    ) -> Result<Self> {
        let (cells, length) = (types.len(), connectivity.len());
        if offsets.len() != cells + 1 || offsets[0] != 0 || offsets[cells] != length {
            return Err(Error::Mesh(format!(
                "{cells} cells with {length} point indices need {} offsets from 0 to {length}, \
                 but there are {}, ending at {}",
                cells + 1,
                offsets.len(),
                offsets.last().unwrap_or(&0),
            )));
        }
        if let Some(cell) = offsets.windows(2).position(|pair| pair[0] > pair[1]) {
            return Err(Error::Mesh(format!("the offsets decrease at cell {cell}")));
        }
        Ok(Self { types, offsets, connectivity, ..Self::default() })
    }

    /// Adds a cell of a fixed type.
    pub fn push(&mut self, vtk_type: u8, points: &[u32]) {
        self.types.push(vtk_type);
        self.connectivity.extend_from_slice(points);
        self.offsets.push(self.connectivity.len());
    }

    /// Adds a general polyhedron. Each face is a loop of point indices, wound either way.
    pub fn push_polyhedron<F: AsRef<[u32]>>(&mut self, faces: impl IntoIterator<Item = F>) {
        self.cell_faces.resize(self.len() + 1, self.face_offsets.len() - 1);
        let start = self.face_points.len();
        for face in faces {
            self.face_points.extend_from_slice(face.as_ref());
            self.face_offsets.push(self.face_points.len());
        }
        self.cell_faces.push(self.face_offsets.len() - 1);
        let mut points = SmallVec::<[u32; 256]>::from_slice(&self.face_points[start..]);
        points.sort_unstable();
        points.dedup();
        self.push(POLYHEDRON, &points);
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        self.types.len()
    }

    /// Whether there are no cells.
    pub fn is_empty(&self) -> bool {
        self.types.is_empty()
    }

    /// A cell's points; ascending for a polyhedron.
    #[inline]
    pub(crate) fn points(&self, cell: usize) -> &[u32] {
        &self.connectivity[self.offsets[cell]..self.offsets[cell + 1]]
    }

    /// Lets a cell take no part.
    pub(crate) fn exclude(&mut self, cell: usize) {
        self.excluded.resize(self.excluded.len().max(cell + 1), false);
        self.excluded[cell] = true;
    }

    #[inline]
    pub(crate) fn is_excluded(&self, cell: usize) -> bool {
        self.excluded.get(cell) == Some(&true)
    }

    /// The dimension of a cell; zero if it is excluded or of no known type.
    #[inline]
    pub(crate) fn dimension(&self, cell: usize) -> u8 {
        let cell_type = CellType::of(self.types[cell]).filter(|_| !self.is_excluded(cell));
        cell_type.map_or(0, |cell_type| cell_type.dimension)
    }

    pub(crate) fn greatest_dimension(&self) -> Option<u8> {
        let dimensions = (0..self.len()).map(|cell| self.dimension(cell));
        dimensions.clone().find(|&dimension| dimension == 3).or_else(|| dimensions.max())
    }

    /// A cell's points without those on its edges and faces.
    #[inline]
    pub(crate) fn corners(&self, cell: usize) -> &[u32] {
        let points = self.points(cell);
        let count = match self.types[cell] {
            TETRAHEDRON | HEXAHEDRON => return points,
            QUADRATIC_POLYGON => Some(points.len() / 2),
            other => CellType::of(other).and_then(|cell_type| cell_type.corners),
        };
        count.and_then(|count| points.get(..count)).unwrap_or(points)
    }

    /// The corners of a surface cell, in order around it.
    pub(crate) fn outline(&self, cell: usize) -> SmallVec<[u32; 16]> {
        let corners = self.corners(cell);
        if !matches!(self.types[cell], PIXEL | TRIANGLE_STRIP) {
            return corners.into();
        }
        corners.iter().step_by(2).chain(corners.iter().skip(1).step_by(2).rev()).copied().collect()
    }

    /// A polyhedron's faces; none for a cell of a fixed type.
    pub(crate) fn faces(&self, cell: usize) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.face_range(cell)
            .map(|f| &self.face_points[self.face_offsets[f]..self.face_offsets[f + 1]])
    }

    #[inline]
    pub(super) fn face_range(&self, cell: usize) -> Range<usize> {
        self.cell_faces.get(cell + 1).map_or(0..0, |&end| self.cell_faces[cell]..end)
    }
}
