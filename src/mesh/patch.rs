//! Named parts of a mesh's boundary.

use super::planar::{area_vector, face_area};
use super::{Mesh, Planar};
use crate::geometry::Vec3;
use crate::geometry::faces::corner_mean;
use crate::{Error, Result};

/// What a part of the boundary means to the interface.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Boundary {
    /// Nothing is known beyond it, so fits beside it are one-sided.
    Wall,
    /// A wall that the interface should meet at this angle, in degrees inside the fluid.
    ContactAngle(f64),
    /// The flow beyond it is the mirror image of the flow inside.
    Symmetry,
    /// The flow beyond it continues inside another patch.
    Cyclic {
        /// The name of that patch.
        partner: String,
        /// The direction of the axis, if the two are turned about one. Planar patches need none.
        axis: Option<[f64; 3]>,
    },
}

/// A named part of the boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub(crate) name: String,
    pub(crate) boundary: Boundary,
    corners: Vec<Vec3>,
    face_ends: Vec<usize>,
    /// One for each face, or none.
    angles: Vec<f64>,
}

/// One face of a patch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PatchFace {
    pub centre: Vec3,
    pub area: Vec3,
    /// The distance from the centre to the farthest corner; in 2D, within the plane.
    pub reach: f64,
    /// Its own contact angle, in degrees.
    pub angle: Option<f64>,
}

impl Patch {
    /// A patch with no faces yet.
    pub fn new(name: impl Into<String>, boundary: Boundary) -> Self {
        let (corners, face_ends, angles) = Default::default();
        Self { name: name.into(), boundary, corners, face_ends, angles }
    }

    /// Adds a face by its corners; on a mesh of polygons, an edge by its two ends. The faces of a
    /// cyclic patch must be anticlockwise from outside.
    pub fn push_face(&mut self, corners: impl IntoIterator<Item = [f64; 3]>) {
        self.corners.extend(corners.into_iter().map(Vec3::from));
        self.face_ends.push(self.corners.len());
    }

    /// Makes this a wall with a contact angle of its own on each face, in degrees inside the fluid.
    pub fn with_contact_angles(self, angles: Vec<f64>) -> Self {
        let boundary = Boundary::ContactAngle(angles.first().copied().unwrap_or(90.0));
        Self { boundary, angles, ..self }
    }

    /// The patch's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the patch means.
    pub fn boundary(&self) -> &Boundary {
        &self.boundary
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.face_ends.len()
    }

    pub(crate) fn faces(&self) -> impl Iterator<Item = &[Vec3]> {
        let starts = std::iter::once(&0).chain(&self.face_ends);
        starts.zip(&self.face_ends).map(|(&start, &end)| &self.corners[start..end])
    }

    pub(crate) fn measured_faces<'a>(
        &'a self,
        planar: Option<&'a Planar>,
    ) -> impl Iterator<Item = PatchFace> + 'a {
        let faces = self.faces().enumerate().map(move |(number, face)| {
            let mean = corner_mean(face);
            let (area, mut centre) = (face_area(face, planar), mean);
            if face.len() > 2 {
                let moments = face.windows(2).map(|p| {
                    (face[0] + p[0] + p[1] - 3.0 * mean)
                        * area_vector(&[face[0], p[0], p[1]]).dot(&area)
                });
                centre += moments.sum::<Vec3>() / (3.0 * area.norm_squared());
            }
            let length = |arm: Vec3| planar.map_or(arm, |planar| planar.flatten(arm)).norm();
            let reach = face.iter().map(|corner| length(corner - centre)).fold(0.0, f64::max);
            PatchFace { centre, area, reach, angle: self.angles.get(number).copied() }
        });
        faces.filter(|face| face.area.norm_squared() > 0.0)
    }

    /// The patch with those faces whose corners pass a test.
    #[cfg(feature = "io")]
    pub(crate) fn within(&self, holds: impl Fn(&[Vec3]) -> bool) -> Self {
        let mut part = Self::new(&self.name, self.boundary.clone());
        for (number, face) in self.faces().enumerate() {
            if holds(face) {
                part.push_face(face.iter().map(|&corner| corner.into()));
                part.angles.extend(self.angles.get(number));
            }
        }
        part
    }

    /// The same faces on other corners.
    pub(super) fn on(&self, corners: impl Iterator<Item = Vec3>) -> Self {
        Self {
            name: self.name.clone(),
            boundary: self.boundary.clone(),
            corners: corners.take(self.corners.len()).collect(),
            face_ends: self.face_ends.clone(),
            angles: self.angles.clone(),
        }
    }

    fn check(&self) -> Result<()> {
        let broken =
            |face: &[Vec3]| face.len() < 2 || face.iter().any(|corner| !corner.sum().is_finite());
        let common =
            if let Boundary::ContactAngle(angle) = self.boundary { Some(angle) } else { None };
        let (given, faces) = (self.angles.len(), self.face_count());
        let mut angles = self.angles.iter().copied().chain(common);
        let fault = if let Some(face) = self.faces().position(broken) {
            format!("face {face} needs two or more finite corners")
        } else if let Some(angle) = angles.find(|angle| !(0.0..=180.0).contains(angle)) {
            format!("a contact angle lies from 0 to 180 degrees, not {angle}")
        } else if given != 0 && given != faces {
            format!("there are {given} contact angles for {faces} faces")
        } else {
            return Ok(());
        };
        Err(Error::Mesh(format!("patch {:?}: {fault}", self.name)))
    }
}

impl Mesh {
    /// The same mesh with these patches. Boundary that no patch covers is a plain wall.
    pub fn with_patches(mut self, patches: Vec<Patch>) -> Result<Self> {
        patches.iter().try_for_each(Patch::check)?;
        (self.patches, self.patch_points) = (patches.into(), None);
        Ok(self)
    }

    /// The named parts of the boundary.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }
}
