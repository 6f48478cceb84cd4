//! Curvature and wetted shares on the faces.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Estimator, Tension};
use crate::geometry::faces::{corner_mean, edges};
use crate::geometry::{Plane, Polyhedron, Vec3};
use crate::interface::AlphaField;
use crate::mesh::FacesByCell;
use crate::{Error, Result};

/// Values on the faces of [`Mesh::faces`](crate::Mesh::faces), for a balanced-force term σ κ ∇α.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FaceValues {
    /// The mean curvature of the two cells by their interface areas; where neither has any, of their
    /// [extended](Estimator::extended_curvature) values; zero away from the interface.
    pub curvature: Vec<f64>,
    /// The share of the face below the planes of its interface cells, as their mean. Between two
    /// cells without planes, the mean of their fractions.
    pub wetted_fraction: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Buffers {
    /// For each of the nearby cells, its plane if it is an interface cell.
    planes: Vec<Option<Plane>>,
    by_cell: Option<FacesByCell>,
    faces: Vec<usize>,
    values: FaceValues,
}

impl Estimator {
    /// The last estimate on the faces. `alpha` is the field that it was made from. A face on a
    /// periodic or a rank's border has the same values on both sides. All ranks call this together.
    pub fn face_values(&mut self, alpha: &[f64]) -> Result<FaceValues> {
        self.prepare_faces(alpha)?;
        let mut values = FaceValues::default();
        self.fill_faces(alpha, (0..self.mesh.faces().len()).into_par_iter(), &mut values);
        Ok(values)
    }

    /// The faces near the interface, in no set order, and the [`Estimator::face_values`] of each. On
    /// any other face the curvature is zero, and the wetted share is the mean of its cells' fractions.
    ///
    /// After the first call it costs in proportion to those faces, and reuses its buffers. All ranks
    /// call this together.
    pub fn nearby_face_values(&mut self, alpha: &[f64]) -> Result<(&[usize], &FaceValues)> {
        self.prepare_faces(alpha)?;
        self.list_faces();
        let mut values = std::mem::take(&mut self.tension.faces.values);
        self.fill_faces(alpha, self.tension.faces.faces.par_iter().copied(), &mut values);
        let buffers = &mut self.tension.faces;
        buffers.values = values;
        Ok((&buffers.faces, &buffers.values))
    }

    /// Gives curvature and planes to the nearby cells, and fractions to the ghost cells.
    fn prepare_faces(&mut self, alpha: &[f64]) -> Result<()> {
        let matches = alpha.len() == self.mesh.cell_count()
            && self.cells[..self.samples.len()].iter().all(|cell| {
                self.domain
                    .ghosts
                    .own_cell(cell.id)
                    .is_some_and(|id| !cell.is_mixed() || alpha[id] == cell.fraction)
            });
        let fault =
            || Error::Field("face values need the very fractions of the last estimate".into());
        self.domain.group.agree(matches.then_some(()).ok_or_else(fault))?;
        let last_ring = self.continue_curvature(1)?;
        self.share_ring(last_ring)?;

        let Self { domain, extended, tension: Tension { nearby, faces, .. }, .. } = self;
        let alpha = domain.extend(alpha, extended)?;
        let copies = domain.ghost_vectors(self.estimate.normal())?;
        let copies = copies.into_iter().filter(|(_, normal)| *normal != Vec3::zeros());
        let own = self.cells.iter().zip(&self.samples);
        let cuts: Vec<(usize, Vec3, f64)> = own
            .map(|(cell, sample)| (cell.id, sample.normal, cell.fraction))
            .chain(copies.map(|(cell, normal)| (cell, normal, alpha[cell])))
            .collect();
        let mesh = &domain.mesh;
        let place = |polyhedron: &mut Polyhedron,
                     &(cell, normal, fraction): &(usize, Vec3, f64)| {
            mesh.load(cell, polyhedron);
            polyhedron.place(normal, fraction).relative_to(-polyhedron.origin)
        };
        let planes: Vec<Plane> = cuts.par_iter().map_init(Polyhedron::default, place).collect();
        faces.planes.clear();
        for (&(cell, ..), plane) in cuts.iter().zip(planes) {
            let place = nearby.enter(cell);
            faces.planes.resize(nearby.entries.len(), None);
            faces.planes[place] = Some(plane);
        }
        Ok(())
    }

    /// Each face of a nearby cell, once.
    fn list_faces(&mut self) {
        let Self { mesh, domain, tension: Tension { nearby, faces: buffers, .. }, .. } = self;
        let ghosts = &domain.ghosts;
        // A ghost cell's faces are known only from the caller's cells beside it.
        for index in 0..nearby.entries.len() {
            let cell = nearby.entries[index].cell;
            if ghosts.own_cell(cell).is_none() {
                domain.mesh.for_each_around(cell, |other| {
                    nearby.enter(other.cell);
                });
            }
        }
        let faces = mesh.faces();
        let by_cell = buffers.by_cell.get_or_insert_with(|| faces.by_cell(mesh.cell_count()));
        buffers.faces.clear();
        for cell in nearby.entries.iter().filter_map(|entry| ghosts.own_cell(entry.cell)) {
            buffers.faces.extend(by_cell.of(cell).filter(|&face| {
                let (owner, _) = faces.cells(face);
                owner == cell || nearby.find(ghosts.working_cell(owner)).is_none()
            }));
        }
    }

    fn fill_faces(
        &self,
        alpha: &[f64],
        numbers: impl IndexedParallelIterator<Item = usize>,
        values: &mut FaceValues,
    ) {
        let Self { mesh, domain, tension: Tension { nearby, faces: buffers, .. }, .. } = self;
        let (working, faces) = (&domain.mesh, mesh.faces());
        let has_ghosts = working.cell_count() > mesh.cell_count();
        let alpha = AlphaField(if has_ghosts { &self.extended } else { alpha });
        let on_face = |polyhedron: &mut Polyhedron, face: usize| {
            let (owner, neighbour) = faces.cells(face);
            let owner = domain.ghosts.working_cell(owner);
            let neighbour = match neighbour {
                Some(cell) => Some(domain.ghosts.working_cell(cell)),
                None if has_ghosts => {
                    ghost_across(working, owner, &mesh.face_corners(face), polyhedron)
                }
                None => None,
            };
            let (mut sum, mut weight) = (0.0, 0.0);
            let mut planes = SmallVec::<[&Plane; 2]>::new();
            for place in [Some(owner), neighbour].into_iter().filter_map(|id| nearby.find(id?)) {
                let entry = &nearby.entries[place];
                (sum, weight) = (sum + entry.weight * entry.curvature, weight + entry.weight);
                planes.extend(buffers.planes.get(place).and_then(Option::as_ref));
            }
            let share = if planes.is_empty() {
                0.5 * (alpha.at(owner) + alpha.at(neighbour.unwrap_or(owner)))
            } else {
                let corners = mesh.face_corners(face);
                planes.iter().map(|plane| wetted(&corners, plane)).sum::<f64>()
                    / planes.len() as f64
            };
            (if weight > 0.0 { sum / weight } else { 0.0 }, share)
        };
        let all = numbers.with_min_len(256).map_init(Polyhedron::default, on_face);
        all.unzip_into_vecs(&mut values.curvature, &mut values.wetted_fraction);
    }
}

/// The other cell that has these corners of a boundary face of `cell`.
fn ghost_across(
    mesh: &crate::Mesh,
    cell: usize,
    corners: &[Vec3],
    polyhedron: &mut Polyhedron,
) -> Option<usize> {
    let centre = corner_mean(corners);
    let tolerance = 1e-3 * mesh.flatten(centre - mesh.centroid(cell)).norm();
    let mut found = None;
    mesh.for_each_around(cell, |other| {
        if found.is_none()
            && other.cell != cell
            && mesh.flatten(other.centroid - centre).norm() < mesh.reach(other.cell)
        {
            mesh.load(other.cell, polyhedron);
            let has = |corner: &Vec3| {
                polyhedron
                    .vertices
                    .iter()
                    .any(|v| mesh.flatten(v + polyhedron.origin - corner).norm() < tolerance)
            };
            found = corners.iter().all(has).then_some(other.cell);
        }
    });
    found
}

/// The share of a face, or of an edge, below a plane. A face is the fan about its vertex mean.
fn wetted(corners: &[Vec3], plane: &Plane) -> f64 {
    if let [from, to] = corners {
        let (a, b) = (plane.height(from), plane.height(to));
        return if a * b < 0.0 { a.min(b) / -(a - b).abs() } else { f64::from(a + b < 0.0) };
    }
    let below = corners.iter().filter(|corner| plane.height(corner) < 0.0).count();
    if below == 0 || below == corners.len() {
        return f64::from(below > 0);
    }
    let centre = corner_mean(corners);
    let triangles = || {
        edges(corners).map(|(from, to)| ([centre, from, to], (from - centre).cross(&(to - centre))))
    };
    let whole: Vec3 = triangles().map(|(_, area)| area).sum();
    let below = |(triangle, area): ([Vec3; 3], Vec3)| {
        let mut heights = triangle.map(|corner| plane.height(&corner));
        heights.sort_unstable_by(f64::total_cmp);
        let share = match heights {
            [a, ..] if a >= 0.0 => 0.0,
            [.., c] if c <= 0.0 => 1.0,
            [a, b, c] if b > 0.0 => a * a / ((b - a) * (c - a)),
            [a, b, c] => 1.0 - c * c / ((c - a) * (c - b)),
        };
        share * area.dot(&whole)
    };
    (triangles().map(below).sum::<f64>() / whole.norm_squared().max(f64::MIN_POSITIVE))
        .clamp(0.0, 1.0)
}
