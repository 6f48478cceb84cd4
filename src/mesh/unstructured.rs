//! A mesh of listed cells: checking, measuring and loading them.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::adjacency::Adjacency;
use super::cell_type::{CellType, HEXAHEDRON, POLYHEDRON, QUADRATIC_POLYGON, TETRAHEDRON};
use super::measures::{Measures, OnDemand};
use super::planar::{PrismFaces, area_vector};
use super::{Cells, Grid, NO_CELLS, Planar, grid};
use crate::error::{Error, Item, Located, LocatedError};
use crate::geometry::faces::{Loop, wind_consistently};
use crate::geometry::{Bounds, Form, NO_VOLUME, Polyhedron, Survey, Vec3, box_around, union};

#[derive(Debug, Default)]
pub(super) struct Unstructured {
    pub points: Vec<[f64; 3]>,
    pub cells: Arc<Cells>,
    pub planar: Option<Planar>,
    /// With `on_demand`, those from before the move.
    pub measures: Arc<Measures>,
    pub on_demand: Option<OnDemand>,
    /// The polyhedra's face points as positions in their cell's points, wound consistently.
    local_faces: Arc<[u32]>,
    adjacency: Arc<OnceLock<Adjacency>>,
    /// The points that [`Unstructured::border_points`] marks.
    border: Arc<OnceLock<Vec<u32>>>,
    /// Whether a cell of no volume takes no part, rather than being an error.
    skips_flat: bool,
}

impl Unstructured {
    pub fn new(points: Vec<[f64; 3]>, cells: Cells, skips_flat: bool) -> Located<Self> {
        check(&points, &cells)?;
        let (local_faces, cells) = (local_faces(&cells).into(), cells.into());
        Self::measured(Self { points, cells, local_faces, skips_flat, ..Self::default() })
    }

    pub fn moved(&self, points: Vec<[f64; 3]>) -> Located<Self> {
        check_points(&points)?;
        let mut moved = self.on(points);
        // A cell that is flat now need not stay so, and the adjacency leaves it out.
        moved.skips_flat = self.skips_flat && self.measures.volumes.contains(&0.0);
        if moved.skips_flat {
            (moved.adjacency, moved.border) = Default::default();
        }
        Self::measured(moved)
    }

    /// The same 3D cells, which all take part, on other points. None is measured yet.
    pub fn moved_lazily(&self, points: Vec<[f64; 3]>) -> Located<Self> {
        check_points(&points)?;
        // Welding the points needs every cell's measures.
        self.adjacency();
        let on_demand = Some(OnDemand::new(self.cells.len()));
        Ok(Self { measures: self.measures.clone(), on_demand, ..self.on(points) })
    }

    /// What does not depend on the points.
    fn on(&self, points: Vec<[f64; 3]>) -> Self {
        Self {
            points,
            cells: self.cells.clone(),
            local_faces: self.local_faces.clone(),
            adjacency: self.adjacency.clone(),
            border: self.border.clone(),
            ..Self::default()
        }
    }

    pub fn border(&self) -> &[u32] {
        let marks = || self.border_points().into_iter().zip(0..);
        self.border.get_or_init(|| marks().filter_map(|(on, point)| on.then_some(point)).collect())
    }

    fn measured(mut mesh: Self) -> Located<Self> {
        match mesh.cells.greatest_dimension() {
            Some(3) => {
                mesh.measure(3)?;
                mesh.planar = mesh.single_layer();
            }
            Some(2) => {
                let cells = (0..mesh.cells.len()).filter(|&cell| mesh.cells.dimension(cell) == 2);
                let planar = Planar::of_polygons(cells.map(|cell| mesh.polygon(cell)));
                let fault =
                    "the mesh has only surface cells, and they do not cover part of one plane";
                mesh.planar = Some(planar.ok_or_else(|| Error::Mesh(fault.into()))?);
                mesh.measure(2)?;
            }
            _ => return Err(Error::Mesh(NO_CELLS.into()).into()),
        }
        Ok(mesh)
    }

    fn measure(&mut self, dimension: u8) -> Located<()> {
        let count = self.cells.len();
        let (mut volumes, mut centroids) = (vec![0.0; count], vec![Vec3::zeros(); count]);
        let mut forms = vec![Form::default(); count];
        const CHUNK: usize = 4096;
        let chunks = (
            volumes.par_chunks_mut(CHUNK),
            centroids.par_chunks_mut(CHUNK),
            forms.par_chunks_mut(CHUNK),
        );
        let fault = chunks.into_par_iter().enumerate().find_map_first(
            |(chunk, (volumes, centroids, forms))| {
                // A short loop lets the processor fetch the points of several cells at once.
                let cells = (chunk * CHUNK..).zip(0..volumes.len());
                for (cell, k) in cells.clone().filter(|&(cell, _)| !self.cells.is_excluded(cell)) {
                    if let Some(found) = self.measure_tetrahedron(cell) {
                        (volumes[k], centroids[k], forms[k]) =
                            (found.volume, found.centroid, found.form);
                    }
                }
                for (cell, k) in cells {
                    if volumes[k] > 0.0 || self.cells.dimension(cell) < dimension {
                        continue;
                    }
                    match self.measure_cell(cell) {
                        Ok(found) => {
                            (volumes[k], centroids[k], forms[k]) =
                                (found.volume, found.centroid, found.form)
                        }
                        Err(NO_VOLUME) if self.skips_flat => {}
                        Err(NO_VOLUME) if dimension == 2 => {
                            return Some(self.defect(cell, "has no area"));
                        }
                        Err(defect) => return Some(self.defect(cell, defect)),
                    }
                }
                None
            },
        );
        fault.map_or(Ok(()), Err)?;
        let solid = volumes.iter().filter(|&&volume| volume > 0.0).count();
        if self.skips_flat
            && 2 * solid
                < (0..count).filter(|&cell| self.cells.dimension(cell) == dimension).count()
        {
            // So many come of a wrong order of points, and the first is to be named.
            self.skips_flat = false;
            return self.measure(dimension);
        }
        self.measures = Arc::new(Measures { volumes, centroids, forms });
        Ok(())
    }

    /// Of a cell of the mesh's dimension; or what is wrong with it.
    #[inline]
    pub fn measure_cell(&self, cell: usize) -> Result<Survey, &'static str> {
        let point = |number: u32| Vec3::from(self.points[number as usize]);
        let closed_form = match (self.cells.types[cell], self.cells.points(cell)) {
            (TETRAHEDRON, _) => self.measure_tetrahedron(cell),
            (HEXAHEDRON, corners) => Survey::of_box(std::array::from_fn(|k| point(corners[k]))),
            _ => None,
        };
        closed_form.map_or_else(|| self.measure_by_faces(cell), Ok)
    }

    #[inline(always)]
    fn measure_tetrahedron(&self, cell: usize) -> Option<Survey> {
        let (TETRAHEDRON, &[a, b, c, d]) = (self.cells.types[cell], self.cells.points(cell)) else {
            return None;
        };
        let point = |number: u32| Vec3::from(self.points[number as usize]);
        Survey::of_tetrahedron([point(a), point(b), point(c), point(d)])
    }

    #[inline(never)]
    fn measure_by_faces(&self, cell: usize) -> Result<Survey, &'static str> {
        let points = self.solid_corners(cell);
        match self.cell_type(cell).dimension {
            2 => Polyhedron::survey(&points, PrismFaces::new(points.len() / 2).iter()),
            _ => Polyhedron::survey(&points, self.faces(cell)),
        }
    }

    pub fn active(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.cells.len()).filter(|&cell| self.is_active(cell))
    }

    /// The layer that the 3D cells form, if they are just one. It lies across a face of any of them.
    fn single_layer(&self) -> Option<Planar> {
        let cell = self.active().nth(1)?;
        let points = self.solid_corners(cell);
        let normal =
            |face: &[u32]| area_vector(&Loop::from_iter(face.iter().map(|&v| points[v as usize])));
        let cells = self.active().map(|cell| self.corner_points(cell).collect());
        let layers =
            self.faces(cell).filter_map(|face| Planar::of_layer(normal(face), cells.clone()));
        layers.max_by_key(|planar| planar.axis.iamax())
    }

    /// The box around the cells as they are loaded.
    pub fn bounds(&self) -> Bounds {
        if self.planar.is_some_and(|planar| planar.polygons) {
            return self.active().map(|cell| self.cell_bounds(cell)).fold(box_around([]), union);
        }
        let mut is_used = vec![false; self.points.len()];
        for cell in self.active() {
            self.corners(cell).iter().for_each(|&point| is_used[point as usize] = true);
        }
        let used = self.points.iter().zip(is_used).filter(|(_, is_used)| *is_used);
        box_around(used.map(|(&point, _)| point.into()))
    }

    /// The same for one cell.
    #[inline]
    pub fn cell_bounds(&self, cell: usize) -> Bounds {
        match self.planar.filter(|planar| planar.polygons) {
            Some(planar) => box_around(planar.extrude(&self.polygon(cell))),
            None => box_around(self.corner_points(cell)),
        }
    }

    pub fn recognise_grid(&self) -> Option<Grid> {
        let bounds = |cell: usize| {
            let corners = self.solid_corners(cell);
            let [low, high] = box_around(corners.iter().copied());
            let sides = high - low;
            let at_corner = |p: &Vec3| {
                (0..3)
                    .all(|k| (p[k] - low[k]).min(high[k] - p[k]) <= grid::tolerance(sides[k], p[k]))
            };
            let is_box =
                corners.iter().all(at_corner) && self.volume(cell) > 0.99 * sides.product();
            is_box.then_some([low, high])
        };
        Grid::recognise(self.cells.len(), |cell| self.is_active(cell), bounds)
    }

    pub fn adjacency(&self) -> &Adjacency {
        self.adjacency.get_or_init(|| Adjacency::welded(self))
    }

    #[inline]
    pub fn load(&self, cell: usize, polyhedron: &mut Polyhedron) {
        let Some(survey) = self.survey(cell) else {
            // Until `check_met_cells` ends the call, a cube stands in.
            let sides = Vec3::repeat(self.volume(cell).cbrt());
            return polyhedron.load_cuboid(self.centroid(cell), sides);
        };
        let topology = Some(self.cells.types[cell]);
        let (points, cell_type) = (self.corner_points(cell), self.cell_type(cell));
        match cell_type.faces {
            _ if cell_type.dimension == 2 => {
                let corners = self.solid_corners(cell);
                let faces = PrismFaces::new(corners.len() / 2);
                polyhedron.load(&survey, corners.iter().copied(), faces.iter(), None);
            }
            [] => polyhedron.load(&survey, points, self.polyhedron_faces(cell), None),
            faces => polyhedron.load(&survey, points, faces.iter().copied(), topology),
        }
    }

    #[inline]
    pub fn cell_type(&self, cell: usize) -> &'static CellType {
        CellType::of(self.cells.types[cell]).expect("`check` has seen every type")
    }

    #[inline]
    pub fn corners(&self, cell: usize) -> &[u32] {
        self.cells.corners(cell)
    }

    #[inline]
    pub fn corner_points(&self, cell: usize) -> impl ExactSizeIterator<Item = Vec3> + Clone {
        self.corners(cell).iter().map(|&point| self.points[point as usize].into())
    }

    fn polygon(&self, cell: usize) -> Loop {
        self.cells.outline(cell).iter().map(|&point| self.points[point as usize].into()).collect()
    }

    /// The corners of a cell as it is loaded.
    pub fn solid_corners(&self, cell: usize) -> SmallVec<[Vec3; 64]> {
        match self.planar.filter(|planar| planar.polygons) {
            Some(planar) => SmallVec::from_slice(&planar.extrude(&self.polygon(cell))),
            None => self.corner_points(cell).collect(),
        }
    }

    /// The faces of a 3D cell, as positions among its corners.
    pub fn faces(&self, cell: usize) -> impl Iterator<Item = &[u32]> {
        self.cell_type(cell).faces.iter().copied().chain(self.polyhedron_faces(cell))
    }

    #[inline]
    fn polyhedron_faces(&self, cell: usize) -> impl Iterator<Item = &[u32]> + Clone {
        let offsets = &self.cells.face_offsets;
        self.cells.face_range(cell).map(|face| &self.local_faces[offsets[face]..offsets[face + 1]])
    }
}

fn check_points(points: &[[f64; 3]]) -> Located<()> {
    // A test of whole blocks vectorises.
    let is_sound = |block: &[f64]| block.iter().fold(true, |sound, x| sound & x.is_finite());
    if points.as_flattened().chunks(1024).all(is_sound) {
        return Ok(());
    }
    if let Some(point) = points.iter().position(|point| point.iter().any(|x| !x.is_finite())) {
        let fault = format!("point {point} is not finite: {:?}", points[point]);
        return Err(Error::Mesh(fault).at(Item::Point(point)));
    }
    Ok(())
}

/// Finds the first point or cell that could not be measured.
fn check(points: &[[f64; 3]], cells: &Cells) -> Located<()> {
    super::check_count(points.len().max(cells.len()))?;
    check_points(points)?;
    let has_strays =
        cells.connectivity.iter().max().is_some_and(|&last| last as usize >= points.len());
    let fault = |cell: usize| {
        let (number, listed) = (cells.types[cell], cells.points(cell));
        if !has_strays && matches!((number, listed.len()), (TETRAHEDRON, 4) | (HEXAHEDRON, 8)) {
            return None;
        }
        let Some(&CellType { name, dimension, points: wanted, corners, .. }) = CellType::of(number)
        else {
            return Some(format!("has the unknown VTK type {number}"));
        };
        let least = match number {
            QUADRATIC_POLYGON => 6,
            _ => wanted.or(corners).unwrap_or(if dimension == 2 { 3 } else { 0 }),
        };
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
        .find_map_first(|cell| Some(LocatedError::of_cell(cell, fault(cell)?)))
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
