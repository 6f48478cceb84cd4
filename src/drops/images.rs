//! The periodic and mirror images of the whole mesh, known alike to every rank.

use nalgebra::Matrix3;

use crate::Result;
use crate::boundary::{Domain, Route};
use crate::geometry::{Bounds, Vec3, box_around};
use crate::mesh::Mesh;

/// The isometry that takes the whole mesh to one of its images.
pub(super) type Image = Route;

#[derive(Clone, Debug)]
pub(super) struct Images {
    /// The identity first.
    pub all: Vec<Image>,
    /// The box around every rank's cells.
    pub bounds: Bounds,
}

impl Images {
    /// All ranks call this together.
    pub fn gather(own: &Mesh, domain: &mut Domain) -> Result<Self> {
        let corners = domain.group.gather(own.bounds().as_flattened())?.concat();
        let bounds = box_around(corners.as_chunks().0.iter().map(|&corner| Vec3::from(corner)));
        let columns = |route: &Route| {
            let [x, y, z] = [0, 1, 2].map(|k| route.vector(Vec3::ith(k, 1.0)));
            [x, y, z, route.point(Vec3::zeros())].into_iter().flat_map(<[f64; 3]>::from)
        };
        let numbers = Vec::from_iter(domain.routes.iter().flatten().flat_map(columns));
        let mut images = Self { all: vec![Image::identity()], bounds };
        // Every rank builds its routes alike, so equal images have equal bits.
        let mut seen = std::collections::HashSet::new();
        for columns in domain.group.gather(&numbers)?.concat().as_chunks::<12>().0 {
            let matrix = Matrix3::from_column_slice(&columns[..9]);
            let image = Image { matrix, shift: Vec3::from_column_slice(&columns[9..]) };
            if !images.is_identity(&image) && seen.insert(columns.map(f64::to_bits)) {
                images.all.push(image);
            }
        }
        Ok(images)
    }

    pub fn centre(&self) -> Vec3 {
        0.5 * (self.bounds[0] + self.bounds[1])
    }

    /// To within the rounding of a file's coordinates.
    pub fn is_identity(&self, image: &Image) -> bool {
        (image.matrix - Matrix3::identity()).amax() < 1e-3
            && (image.point(self.centre()) - self.centre()).norm() <= self.slack()
    }

    fn slack(&self) -> f64 {
        1e-5 * (self.bounds[1] - self.bounds[0]).max()
    }

    /// The number of the image that takes `from` nearest to `to`.
    pub fn between(&self, from: Vec3, to: Vec3) -> usize {
        let miss = |number: usize| (self.all[number].point(from) - to).norm_squared();
        (0..self.all.len()).min_by(|&a, &b| miss(a).total_cmp(&miss(b))).unwrap_or(0)
    }

    /// The image that takes a point back into the mesh, and leaves one that is inside.
    pub fn homewards(&self, point: Vec3) -> Image {
        // Off centre, so that rounding does not choose the side for a point on the border.
        let home = self.centre().add_scalar(-0.01 * self.slack());
        let proper = self.all.iter().filter(|image| !image.is_mirrored());
        let far = |image: &Image| (image.point(point) - home).norm_squared();
        *proper.min_by(|a, b| far(a).total_cmp(&far(b))).unwrap_or(&self.all[0])
    }
}
