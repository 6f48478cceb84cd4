//! Gradient normals (Parker and Youngs): n = −∇α / |∇α|.
//!
//! The gradient is the least-squares one over the cells that share a vertex, each weighted by its
//! volume and by the vertices that it shares. On a uniform grid that is Youngs' 4:2:1 stencil.

use nalgebra::Matrix3;

use crate::geometry::Vec3;
use crate::interface::{Fractions, Site, place_planes};
use crate::mesh::Mesh;

/// Gives every site its size, its gradient normal and its plane.
pub(crate) fn reconstruct(mesh: &Mesh, alpha: Fractions, sites: &mut [Site]) {
    place_planes(mesh, sites, |_, site| {
        let around = Neighbourhood::new(mesh, alpha, site.cell as usize);
        site.size = around.size();
        around.normal()
    });
}

/// Weighted statistics of the centroids and fractions around a cell.
struct Neighbourhood {
    mean_volume: f64,
    /// The covariance of the centroids, in units of the cube root of `mean_volume`.
    spread: Matrix3<f64>,
    /// The covariance of the centroids with α.
    trend: Vec3,
    /// The cube root of `mean_volume`.
    unit: f64,
}

impl Neighbourhood {
    #[inline]
    fn new(mesh: &Mesh, alpha: Fractions, cell: usize) -> Self {
        let (centre, own) = (mesh.centroid(cell), alpha.at(cell));
        let (mut count, mut weight, mut rise) = (0.0, 0.0, 0.0);
        let (mut first, mut trend) = (Vec3::zeros(), Vec3::zeros());
        let (mut squares, mut products) = (Vec3::zeros(), Vec3::zeros());
        mesh.for_each_around(cell, |other| {
            let (volume, offset) = (mesh.cell_volume(other), mesh.centroid(other) - centre);
            let (arm, step) = (offset * volume, alpha.at(other) - own);
            count += 1.0;
            weight += volume;
            rise += volume * step;
            first += arm;
            trend += arm * step;
            squares += arm.component_mul(&offset);
            products += arm.component_mul(&offset.yzx());
        });
        let (s, p) = (squares, products);
        let second = Matrix3::new(s.x, p.x, p.z, p.x, s.y, p.y, p.z, p.y, s.z);
        let mean = first / weight;
        let mean_volume = weight / count;
        let unit = mean_volume.cbrt();
        Self {
            mean_volume,
            spread: (second - first * mean.transpose()) / (weight * unit * unit),
            trend: (trend - mean * rise) / (weight * unit),
            unit,
        }
    }

    /// Any unit vector where the fractions show no direction.
    fn normal(&self) -> Vec3 {
        // The ridge matters only where the centroids lie in a plane, as in a single layer of cells.
        let ridge = Matrix3::identity() * (1e-12 * self.spread.trace());
        (self.spread + ridge)
            .try_inverse()
            .and_then(|inverse| (inverse * -self.trend).try_normalize(1e-100))
            .unwrap_or_else(Vec3::z)
    }

    fn size(&self) -> f64 {
        let _ = self.mean_volume;
        self.unit
    }
}
