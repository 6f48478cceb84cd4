//! A cell as the kernels see it: vertices about a nearby origin, and planar outward faces.

use super::face_blocks::FaceBlocks;
use super::faces::{HEXAHEDRON, edges, wind_consistently};
use super::surfaces::finite;
use super::{Vec3, box_around};
use crate::error::{Error, Item, Located, Result};

/// What [`Polyhedron::survey`] says of a flat cell.
pub(crate) const NO_VOLUME: &str = "has no volume";

/// What is known of a cell's shape, which decides how it is loaded and which kernel serves it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Form {
    /// Some face is not planar, so faces become fans about their vertex means.
    pub warped: bool,
    /// The given faces are wound inwards.
    pub inverted: bool,
    /// The cell is a box along the coordinate axes, with its origin at its centre.
    pub cuboid: bool,
}

/// A closed polyhedron, convex or not, with any number of faces.
///
/// A face that is not planar stands for the fan of triangles about the mean of its vertices.
#[derive(Clone, Debug, Default)]
// In this order, all that the closed forms read lies together in memory.
#[repr(C)]
pub struct Polyhedron {
    pub(crate) origin: Vec3,
    pub(crate) volume: f64,
    pub(crate) form: Form,
    /// Relative to `origin`. The centres of fans follow the cell's own vertices.
    pub(crate) vertices: smallvec::SmallVec<[Vec3; 8]>,
    pub(super) blocks: FaceBlocks,
    face_ends: Vec<u32>,
    face_vertices: Vec<u32>,
    /// Names the topology now held, so that a run of like cells builds it once.
    topology: Option<(u8, Form)>,
}

/// What [`Polyhedron::survey`] finds.
pub(crate) struct Survey {
    pub volume: f64,
    pub centroid: Vec3,
    pub form: Form,
}

impl Survey {
    /// In closed form, for a tetrahedron that is far from flat.
    #[inline(always)]
    pub fn of_tetrahedron([apex, a, b, c]: [Vec3; 4]) -> Option<Self> {
        let (a, b, c) = (a - apex, b - apex, c - apex);
        let volume = a.dot(&(b - a).cross(&(c - a)));
        let size = (a.norm_squared() + b.norm_squared() + c.norm_squared()).sqrt();
        let is_sound = (1e-60..1e60).contains(&size) && volume.abs() > 1e-9 * size.powi(3);
        is_sound.then(|| Self {
            volume: volume.abs() / 6.0,
            centroid: apex + (a + b + c) * volume / (4.0 * volume),
            form: Form { warped: false, inverted: volume < 0.0, cuboid: false },
        })
    }

    /// The same for a hexahedron in VTK's order that is exactly a box along the axes, and far from flat.
    #[inline]
    pub fn of_box(corners: [Vec3; 8]) -> Option<Self> {
        let [a, b, c] = [1, 3, 4].map(|corner| corners[corner] - corners[0]);
        // The edges from the first corner that lead to each corner.
        let steps = [0b000, 0b001, 0b011, 0b010, 0b100, 0b101, 0b111, 0b110];
        let is_exact = |k: usize| {
            let edge: u8 =
                [a, b, c].iter().rev().fold(0, |bits, edge| 2 * bits + u8::from(edge[k] != 0.0));
            let wanted = |step: u8| corners[if step & edge == 0 { 0 } else { 6 }][k];
            edge.is_power_of_two()
                && corners.iter().zip(steps).all(|(corner, step)| corner[k] == wanted(step))
        };
        let (volume, diagonal) = (a.dot(&b.cross(&c)), a + b + c);
        let size = diagonal.amax();
        let is_sound = (1e-60..1e60).contains(&size) && volume.abs() > 1e-9 * size.powi(3);
        (is_sound && (0..3).all(is_exact)).then(|| Self {
            volume: volume.abs(),
            centroid: corners[0] + 0.5 * diagonal,
            form: Form { warped: false, inverted: volume < 0.0, cuboid: true },
        })
    }
}

impl Polyhedron {
    /// The polyhedron with these faces, each a loop of indices into `vertices`, wound either way.
    pub fn new<F: AsRef<[usize]>>(vertices: &[[f64; 3]], faces: &[F]) -> Result<Self> {
        Ok(Self::new_located(vertices, faces)?)
    }

    pub(crate) fn new_located(
        vertices: &[[f64; 3]],
        faces: &[impl AsRef<[usize]>],
    ) -> Located<Self> {
        finite(vertices.as_flattened(), "the polyhedron's vertices")?;
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for (number, face) in faces.iter().map(AsRef::as_ref).enumerate() {
            if face.len() < 3 || face.iter().any(|&vertex| vertex >= vertices.len()) {
                let need = format!("three or more indices below {}", vertices.len());
                let error = Error::Mesh(format!("face {number} needs {need}, but is {face:?}"));
                return Err(error.at(Item::Face(number)));
            }
            indices.extend(face.iter().map(|&vertex| vertex as u32));
            starts.push(indices.len());
        }
        wind_consistently(&starts, &mut indices);
        let faces = starts.windows(2).map(|range| &indices[range[0]..range[1]]);
        let points: Vec<Vec3> = vertices.iter().map(|&vertex| vertex.into()).collect();
        let survey = Self::survey(&points, faces.clone())
            .map_err(|fault| Error::Mesh(format!("the polyhedron {fault}")))?;
        let mut cell = Self::default();
        cell.load(&survey, points.into_iter(), faces, None);
        Ok(cell)
    }

    /// The box between two opposite corners, with its edges along the coordinate axes.
    pub fn cuboid(low: [f64; 3], high: [f64; 3]) -> Result<Self> {
        let corners = cuboid_corners(low.into(), high.into()).map(Into::into);
        let faces: Vec<Vec<usize>> =
            HEXAHEDRON.iter().map(|face| face.iter().map(|&v| v as usize).collect()).collect();
        Self::new(&corners, &faces)
    }

    /// The volume of the whole polyhedron.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// Measures a cell whose faces are wound consistently, or says what is wrong with it.
    pub(crate) fn survey<'a>(
        points: &[Vec3],
        faces: impl Iterator<Item = &'a [u32]>,
    ) -> std::result::Result<Survey, &'static str> {
        let &apex = points.first().ok_or("has no vertices")?;
        let mut local = smallvec::SmallVec::<[Vec3; 64]>::new();
        local.extend(points.iter().map(|point| point - apex));
        let [low, high] = box_around(local.iter().copied());
        let size = (high - low).max();
        // A face is planar when it is so to within the rounding of its coordinates.
        let rounding = 4.0 * f64::EPSILON * (apex.amax() + size);

        let (mut volume, mut moment, mut gross) = (0.0, Vec3::zeros(), 0.0);
        let (mut closure, mut surface, mut warped) = (Vec3::zeros(), 0.0, false);
        for face in faces {
            let corner = |index: u32| local[index as usize];
            let mut area = Vec3::zeros();
            let mut add = |a: Vec3, b: Vec3, c: Vec3| {
                let normal = (b - a).cross(&(c - a));
                let tetrahedron = a.dot(&normal);
                area += normal;
                volume += tetrahedron;
                gross += tetrahedron.abs();
                moment += (a + b + c) * tetrahedron;
            };
            if let &[a, b, c] = face {
                add(corner(a), corner(b), corner(c));
            } else {
                let centre = vertex_mean(&local, face);
                edges(face).for_each(|(a, b)| add(centre, corner(a), corner(b)));
                let limit = rounding * area.norm();
                warped |= face.iter().any(|&v| (corner(v) - centre).dot(&area).abs() > limit);
            }
            closure += area;
            surface += area.amax();
        }
        if !(gross + moment.amax()).is_finite() {
            return Err("is too large to measure");
        }
        if closure.amax() > 1e-5 * surface {
            return Err("is not closed");
        }
        if volume.abs() <= 1e-13 * gross.max(0.01 * size * surface) {
            return Err(NO_VOLUME);
        }
        let (half, box_volume) = (0.5 * (high - low), (high - low).product());
        let at_corner = |p: &Vec3| (0..3).all(|k| (p[k] - low[k]).min(high[k] - p[k]) <= rounding);
        let cuboid = local.len() == 8
            && !warped
            && local.iter().all(at_corner)
            && volume.abs() > 5.9 * box_volume;
        Ok(Survey {
            volume: volume.abs() / 6.0,
            centroid: apex + if cuboid { low + half } else { moment / (4.0 * volume) },
            form: Form { warped, inverted: volume < 0.0, cuboid },
        })
    }

    /// Becomes the surveyed cell, in place. Cells with the same `topology` have the same faces.
    #[inline]
    pub(crate) fn load<'a>(
        &mut self,
        survey: &Survey,
        points: impl ExactSizeIterator<Item = Vec3>,
        faces: impl Iterator<Item = &'a [u32]> + Clone,
        topology: Option<u8>,
    ) {
        (self.origin, self.volume, self.form) = (survey.centroid, survey.volume, survey.form);
        self.vertices.resize(points.len(), Vec3::zeros());
        for (vertex, point) in self.vertices.iter_mut().zip(points) {
            *vertex = point - survey.centroid;
        }
        let first_centre = self.vertices.len() as u32;
        if survey.form.warped {
            for face in faces.clone().filter(|face| face.len() > 3) {
                self.vertices.push(vertex_mean(&self.vertices, face));
            }
        }
        let topology = topology.map(|name| (name, survey.form));
        if topology.is_none() || topology != self.topology {
            self.topology = topology;
            self.set_faces(faces, first_centre);
        }
    }

    /// Becomes a box along the coordinate axes, in place.
    #[inline]
    pub(crate) fn load_cuboid(&mut self, centre: Vec3, sides: Vec3) {
        let form = Form { cuboid: true, ..Form::default() };
        let survey = Survey { volume: sides.product(), centroid: Vec3::zeros(), form };
        let corners = cuboid_corners(-0.5 * sides, 0.5 * sides);
        self.load(&survey, corners.into_iter(), HEXAHEDRON.iter().copied(), Some(u8::MAX));
        self.origin = centre;
    }

    /// Scales a prism's thickness along `axis` by 1 + `rate` · x. Its faces stay planar.
    pub(crate) fn taper(&mut self, axis: Vec3, rate: Vec3) {
        self.vertices
            .iter_mut()
            .for_each(|vertex| *vertex += axis * (axis.dot(vertex) * rate.dot(vertex)));
        self.form.cuboid = false;
    }

    fn set_faces<'a>(&mut self, faces: impl Iterator<Item = &'a [u32]>, mut centre: u32) {
        self.face_ends.clear();
        self.face_vertices.clear();
        for face in faces {
            if self.form.warped && face.len() > 3 {
                edges(face).for_each(|(a, b)| self.push_face(&[centre, a, b]));
                centre += 1;
            } else {
                self.push_face(face);
            }
        }
        self.blocks.rebuild(&self.face_ends, &self.face_vertices);
    }

    #[inline]
    fn push_face(&mut self, face: &[u32]) {
        if self.form.inverted {
            self.face_vertices.extend(face.iter().rev());
        } else {
            self.face_vertices.extend_from_slice(face);
        }
        self.face_ends.push(self.face_vertices.len() as u32);
    }

    /// The faces: planar loops of indices into `vertices`, anticlockwise from outside.
    #[inline]
    pub(crate) fn faces(&self) -> impl Iterator<Item = &[u32]> + Clone {
        let mut start = 0;
        self.face_ends.iter().map(move |&end| {
            &self.face_vertices[std::mem::replace(&mut start, end as usize)..end as usize]
        })
    }

    /// Face `number` of [`Polyhedron::faces`].
    #[inline]
    pub(super) fn face(&self, number: usize) -> Option<&[u32]> {
        let end = *self.face_ends.get(number)?;
        let start = number.checked_sub(1).map_or(0, |before| self.face_ends[before]);
        Some(&self.face_vertices[start as usize..end as usize])
    }

    /// The distance from the origin to the farthest vertex.
    #[inline]
    pub(crate) fn radius(&self) -> f64 {
        let squares = self.vertices.iter().map(Vec3::norm_squared);
        squares.fold(0.0, |most, next| if next > most { next } else { most }).sqrt()
    }
}

/// The corners of a box, in the order of a hexahedron.
pub(crate) fn cuboid_corners(low: Vec3, high: Vec3) -> [Vec3; 8] {
    std::array::from_fn(|corner| {
        let pick = |axis: usize, bit: usize| if bit & 1 == 1 { high[axis] } else { low[axis] };
        Vec3::new(pick(0, corner ^ corner >> 1), pick(1, corner >> 1), pick(2, corner >> 2))
    })
}

#[inline]
fn vertex_mean(vertices: &[Vec3], face: &[u32]) -> Vec3 {
    face.iter().map(|&v| vertices[v as usize]).sum::<Vec3>() / face.len() as f64
}
