//! A mesh of listed cells: checking, measuring and loading them.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::Cells;
use super::adjacency::Adjacency;
use super::cell_type::{CellType, POLYHEDRON};
use crate::geometry::faces::wind_consistently;
use crate::geometry::{Form, Polyhedron, Survey, Vec3};
use crate::{Error, Result};

#[derive(Debug, Default)]
pub(super) struct Unstructured {
    pub points: Vec<[f64; 3]>,
    pub cells: Cells,
    /// Zero for cells that take no part.
    pub volumes: Vec<f64>,
    pub centroids: Vec<Vec3>,
    pub bounds: [Vec3; 2],
    pub adjacency: Adjacency,
    forms: Vec<Form>,
    /// The polyhedra's face points as positions in their cell's points, wound consistently.
    local_faces: Vec<u32>,
}

impl Unstructured {
    pub fn new(points: Vec<[f64; 3]>, cells: Cells) -> Result<Self> {
        check(&points, &cells)?;
        let local_faces = local_faces(&cells);
        let mut mesh = Self { points, cells, local_faces, ..Self::default() };
        if !(0..mesh.cells.len()).any(|cell| mesh.cell_type(cell).dimension == 3) {
            return Err(Error::Mesh("the mesh has no three-dimensional cells".into()));
        }
        mesh.measure()?;
        mesh.adjacency = Adjacency::new(mesh.points.len(), mesh.cells.len(), |cell| {
            if mesh.volumes[cell] > 0.0 { mesh.corners(cell) } else { &[] }
        });
        let used =
            (0..mesh.points.len()).filter(|&p| !mesh.adjacency.cells_at(p as u32).is_empty());
        mesh.bounds = used
            .map(|point| Vec3::from(mesh.points[point]))
            .fold([Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN)], |[low, high], point| {
                [low.inf(&point), high.sup(&point)]
            });
        Ok(mesh)
    }

    fn measure(&mut self) -> Result<()> {
        let count = self.cells.len();
        let (mut volumes, mut centroids) = (vec![0.0; count], vec![Vec3::zeros(); count]);
        let mut forms = vec![Form::default(); count];
        let slots = (&mut volumes, &mut centroids, &mut forms).into_par_iter().enumerate();
        let fault = slots.filter_map(|(cell, (volume, centroid, form))| {
            let cell_type = self.cell_type(cell);
            if cell_type.dimension < 3 {
                return None;
            }
            let points: SmallVec<[Vec3; 64]> = self.corner_points(cell).collect();
            let survey = match cell_type.faces {
                [] => Polyhedron::survey(&points, self.polyhedron_faces(cell)),
                faces => Polyhedron::survey(&points, faces.iter().copied()),
            };
            survey
                .map(|found| {
                    (*volume, *centroid, *form) = (found.volume, found.centroid, found.form)
                })
                .err()
                .map(|fault| (cell, cell_type.name, fault))
        });
        if let Some((cell, name, fault)) = fault.min() {
            return Err(Error::Mesh(format!("cell {cell} (a {name}) {fault}")));
        }
        (self.volumes, self.centroids, self.forms) = (volumes, centroids, forms);
        Ok(())
    }

    #[inline]
    pub fn load(&self, cell: usize, polyhedron: &mut Polyhedron) {
        let survey = Survey {
            volume: self.volumes[cell],
            centroid: self.centroids[cell],
            form: self.forms[cell],
        };
        let points = self.corner_points(cell);
        match self.cell_type(cell).faces {
            [] => polyhedron.load(&survey, points, self.polyhedron_faces(cell), None),
            faces => {
                polyhedron.load(
                    &survey,
                    points,
                    faces.iter().copied(),
                    Some(self.cells.types[cell]),
                );
            }
        }
    }

    #[inline]
    fn cell_type(&self, cell: usize) -> &'static CellType {
        CellType::of(self.cells.types[cell]).expect("`check` has seen every type")
    }

    #[inline]
    pub fn corners(&self, cell: usize) -> &[u32] {
        let points = self.cells.points(cell);
        self.cell_type(cell).corners.map_or(points, |corners| &points[..corners])
    }

    #[inline]
    fn corner_points(&self, cell: usize) -> impl Iterator<Item = Vec3> {
        self.corners(cell).iter().map(|&point| self.points[point as usize].into())
    }

    #[inline]
    fn polyhedron_faces(&self, cell: usize) -> impl Iterator<Item = &[u32]> + Clone {
        let offsets = &self.cells.face_offsets;
        self.cells.face_range(cell).map(|face| &self.local_faces[offsets[face]..offsets[face + 1]])
    }
}

/// Finds the first point or cell that could not be measured.
fn check(points: &[[f64; 3]], cells: &Cells) -> Result<()> {
    if points.len().max(cells.len()) >= u32::MAX as usize {
        return Err(Error::Mesh(format!("a mesh holds fewer than {} points and cells", u32::MAX)));
    }
    if let Some(point) = points.iter().position(|point| point.iter().any(|x| !x.is_finite())) {
        return Err(Error::Mesh(format!("point {point} is not finite: {:?}", points[point])));
    }
    let fault = |cell: usize| {
        let (number, listed) = (cells.types[cell], cells.points(cell));
        let Some(&CellType { name, points: wanted, corners, .. }) = CellType::of(number) else {
            return Some(format!("has the unknown VTK type {number}"));
        };
        let least = wanted.or(corners).unwrap_or(0);
        if listed.len() < least || wanted.is_some_and(|wanted| listed.len() > wanted) {
            return Some(format!("(a {name}) has {} points instead of {least}", listed.len()));
        }
        if let Some(point) = listed.iter().find(|&&point| point as usize >= points.len()) {
            return Some(format!("uses point {point}, but there are {} points", points.len()));
        }
        let mut faces = cells.faces(cell);
        (number == POLYHEDRON && (faces.len() < 4 || faces.any(|face| face.len() < 3)))
            .then(|| "(a polyhedron) needs four or more faces of three or more points".into())
    };
    (0..cells.len())
        .into_par_iter()
        .find_map_first(|cell| Some(Error::Mesh(format!("cell {cell} {}", fault(cell)?))))
        .map_or(Ok(()), Err)
}

fn local_faces(cells: &Cells) -> Vec<u32> {
    let mut local = Vec::with_capacity(cells.face_points.len());
    for cell in (0..cells.len()).filter(|&cell| cells.types[cell] == POLYHEDRON) {
        let (start, points, faces) = (local.len(), cells.points(cell), cells.face_range(cell));
        let position = |point: &u32| points.partition_point(|other| other < point) as u32;
        local.extend(cells.faces(cell).flatten().map(position));
        wind_consistently(&cells.face_offsets[faces.start..=faces.end], &mut local[start..]);
    }
    local
}
