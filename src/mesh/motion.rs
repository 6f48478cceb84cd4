//! The same cells on points that have moved.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Mesh, Shared, Storage};
use crate::error::{Error, Located, Result};
use crate::geometry::box_around;
use crate::numerics::place_key;

impl Mesh {
    /// A copy of the points; for a rectilinear grid, with x fastest.
    pub fn point_coordinates(&self) -> Vec<[f64; 3]> {
        self.points().to_vec()
    }

    /// The same cells, faces and patches on these points. The cells are measured again, but which
    /// touches which is kept.
    pub fn moved(&self, points: &[[f64; 3]]) -> Result<Self> {
        Ok(self.moved_located(points)?)
    }

    pub(crate) fn moved_located(&self, points: &[[f64; 3]]) -> Located<Self> {
        self.check_point_count(points)?;
        let mesh = match &self.shared.storage {
            Storage::Listed(listed, _) => Self::of_listed(listed.moved(points.to_vec())?),
            Storage::Implicit(..) => Self::new_located(points.to_vec(), self.cells().clone())?,
        };
        // A grid's faces have their own order, which listed cells would not give.
        if self.is_implicit() {
            self.faces();
        }
        Ok(self.passed_on_to(mesh)?)
    }

    /// The same, but a cell is measured only when it is first needed; see [`Mesh::check_met_cells`].
    /// `None` unless the cells are listed, 3D and all take part. `spare` gives up its memory, if
    /// nothing else holds it.
    pub(crate) fn moved_lazily(
        &self,
        points: &[[f64; 3]],
        spare: Option<Self>,
    ) -> Located<Option<Self>> {
        self.check_point_count(points)?;
        let is_solid = self.dimension() == 3 && self.shared.active == self.cell_count();
        let (Storage::Listed(listed, _), true) = (&self.shared.storage, is_solid) else {
            return Ok(None);
        };
        let mut copy = match spare.and_then(|spare| Arc::into_inner(spare.shared)) {
            Some(Shared { storage: Storage::Listed(spare, _), .. }) => spare.points,
            _ => Vec::new(),
        };
        points.clone_into(&mut copy);
        let bounds = box_around(listed.border().iter().map(|&point| points[point as usize].into()));
        let storage = Storage::Listed(Box::new(listed.moved_lazily(copy)?), None);
        Ok(Some(self.passed_on_to(Self::plain(Shared { storage, bounds, ..*self.shared }))?))
    }

    /// An error if a cell that has moved lazily has since been found to be spoilt.
    pub(crate) fn check_met_cells(&self) -> Located<()> {
        match &self.shared.storage {
            Storage::Listed(listed, _) => listed.check_met_cells(),
            Storage::Implicit(..) => Ok(()),
        }
    }

    /// Whether the boundary of these listed cells is where these points would have it.
    pub(crate) fn keeps_border(&self, points: &[[f64; 3]]) -> bool {
        let Storage::Listed(listed, _) = &self.shared.storage else { return false };
        let stays = |&point: &u32| points.get(point as usize) == listed.points.get(point as usize);
        listed.border().iter().all(stays)
    }

    /// These cells behind the barriers of another mesh.
    pub(crate) fn with_barriers_of(self, other: &Self) -> Self {
        Self { barriers: other.barriers.clone(), ..self }
    }

    fn check_point_count(&self, points: &[[f64; 3]]) -> Result<()> {
        let (count, given) = (self.point_count(), points.len());
        let fault = || Error::Mesh(format!("the mesh has {count} points, but {given} were given"));
        (given == count).then_some(()).ok_or_else(fault)
    }

    /// Gives this mesh's faces and patches to the same cells on other points.
    fn passed_on_to(&self, moved: Self) -> Result<Self> {
        let numbers = self.patch_points.clone().map_or_else(|| self.find_patch_points(), Ok)?;
        let mut corners = numbers.iter().map(|&point| moved.points()[point as usize].into());
        let patches = self.patches.iter().map(|patch| patch.on(corners.by_ref())).collect();
        Ok(Self { faces: self.faces.clone(), patches, patch_points: Some(numbers), ..moved })
    }

    /// Patches hold places, not numbers, so each finds its points by where they are. Where points
    /// coincide, as on the two sides of a sliding interface, a face takes those of the mesh's face that
    /// has the same corners in the same order.
    fn find_patch_points(&self) -> Result<Arc<[u32]>> {
        let (mut known, mut faces) = (HashMap::new(), HashMap::new());
        if !self.patches.is_empty() {
            known.extend(self.points().iter().map(|&place| place_key(place)).zip(0..));
        }
        if !known.is_empty() && known.len() < self.point_count() {
            let list = self.faces();
            for points in (0..list.len())
                .filter(|&face| list.cells(face).1.is_none())
                .map(|face| self.outward_points(face))
            {
                let places = points.iter().map(|&point| place_key(self.point(point as usize)));
                faces.insert(Vec::from_iter(places), points);
            }
        }
        let mut numbers = Vec::new();
        for patch in self.patches.iter() {
            let cause = "it has corners that are no points of the mesh";
            let lost = || Error::Mesh(format!("patch {:?} cannot move: {cause}", patch.name));
            for face in patch.faces() {
                let places = Vec::from_iter(face.iter().map(|&corner| place_key(corner)));
                match faces.get(&places) {
                    Some(points) => numbers.extend_from_slice(points),
                    None => {
                        for place in &places {
                            numbers.push(*known.get(place).ok_or_else(lost)?);
                        }
                    }
                }
            }
        }
        Ok(numbers.into())
    }
}
