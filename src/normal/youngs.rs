//! Gradient normals (Parker and Youngs): n = −∇α / |∇α|.
//!
//! The gradient is the least-squares one over the cells that share a vertex, each weighted by its
//! volume and by the vertices that it shares. On a uniform grid that is Youngs' 4:2:1 stencil.

use nalgebra::Matrix3;

use crate::geometry::{Frame, Vec3, ramp};
use crate::interface::{Fractions, Site, place_planes};
use crate::mesh::{Flat, Mesh};

/// Gives every site its size, its trust, its gradient normal and its plane.
pub(crate) fn reconstruct(mesh: &Mesh, alpha: Fractions, sites: &mut [Site]) {
    place_planes(mesh, sites, |_, site| {
        let around = Neighbourhood::new(mesh, site.cell as usize, |cell| alpha.at(cell));
        (site.size, site.crowding) = around.size(mesh.flat());
        site.draw = Site::draw_at(mesh.centroid(site.cell as usize), site.size);
        site.downhill = -around.trend;
        site.smeared =
            (0.2..=0.8).contains(&site.fraction) && around.range.0.min(1.0 - around.range.1) > 1e-5;
        site.trust = ramp(around.range.1.min(1.0 - around.range.0), (0.1, 0.3));
        around.normal(mesh.flat())
    });
}

/// The same gradient of any field that is known on the cells around `cell`.
#[inline]
pub(crate) fn gradient(mesh: &Mesh, cell: usize, field: impl Fn(usize) -> f64) -> Vec3 {
    Neighbourhood::new(mesh, cell, field).gradient(mesh.flat())
}

/// Weighted statistics of the centroids and fractions around a cell.
struct Neighbourhood {
    mean_volume: f64,
    /// The covariance of the centroids.
    spread: Matrix3<f64>,
    /// The covariance of the centroids with α.
    trend: Vec3,
    /// The least and the greatest α.
    range: (f64, f64),
}

impl Neighbourhood {
    #[inline]
    fn new(mesh: &Mesh, cell: usize, alpha: impl Fn(usize) -> f64) -> Self {
        let (centre, own) = (mesh.centroid(cell), alpha(cell));
        let (mut volumes, mut weight, mut rise) = (0.0, 0.0, 0.0);
        let (mut least, mut greatest) = (0f64, 0f64);
        let (mut first, mut trend) = (Vec3::zeros(), Vec3::zeros());
        let (mut squares, mut products) = (Vec3::zeros(), Vec3::zeros());
        mesh.for_each_around(cell, |other| {
            let (volume, offset) = (other.volume * other.corners, other.centroid - centre);
            let (arm, step) = (offset * volume, alpha(other.cell) - own);
            volumes += volume * other.volume;
            weight += volume;
            (least, greatest) = (least.min(step), greatest.max(step));
            rise += volume * step;
            first += arm;
            trend += arm * step;
            squares += arm.component_mul(&offset);
            products += arm.component_mul(&offset.yzx());
        });
        let (s, p) = (squares, products);
        let second = Matrix3::new(s.x, p.x, p.z, p.x, s.y, p.y, p.z, p.y, s.z);
        let mean = first / weight;
        Self {
            mean_volume: volumes / weight,
            range: (own + least, own + greatest),
            spread: (second - first * mean.transpose()) / weight,
            trend: (trend - mean * rise) / weight,
        }
    }

    fn gradient(&self, flat: Option<&Flat>) -> Vec3 {
        // The ridge matters only where the centroids lie in a plane, as in a single layer of cells.
        let ridge = Matrix3::identity() * 1e-12
            + flat.map_or(Matrix3::zeros(), |flat| flat.axis * flat.axis.transpose());
        let inverse = (self.spread + ridge * self.spread.trace()).try_inverse();
        let ascent = inverse.map_or(Vec3::zeros(), |inverse| inverse * self.trend);
        flat.map_or(ascent, |flat| flat.flatten(ascent))
    }

    /// Any unit vector where the fractions show no direction.
    fn normal(&self, flat: Option<&Flat>) -> Vec3 {
        let descent = -self.gradient(flat);
        let any = || flat.map_or(Vec3::z(), |flat| Frame::new(Vec3::zeros(), flat.axis).x);
        descent.try_normalize(1e-100).unwrap_or_else(any)
    }

    /// The side of a cube for cubes, and the long side for flat cells and needles. It is read from
    /// the neighbourhood, where random shapes average out and only the mesh's own stretch remains.
    /// Tetrahedra reach further than cubes of their volume, and get about 1.2 times that side.
    /// Also returns [`Site::crowding`].
    fn size(&self, flat: Option<&Flat>) -> (f64, f64) {
        // For cubes the spread is h²/2 in every direction. Σλ²/Σλ stands in for the largest one.
        let (trace, squares) = (self.spread.trace(), self.spread.norm_squared());
        let reach = (2.0 * squares / trace).sqrt();
        let (measure, spanned, dimension) = match flat {
            None => (self.mean_volume, 8.0 * self.spread.determinant(), 3.0),
            Some(flat) => (self.mean_volume / flat.thickness, 2.0 * (trace * trace - squares), 2.0),
        };
        let fullness = (measure * measure / spanned.abs()).powf(1.0 / (3.0 * dimension));
        let size =
            if reach > 0.0 { reach * fullness.min(1.4) } else { measure.powf(1.0 / dimension) };
        (size, size * size * if flat.is_some() { 1.0 } else { size } / measure)
    }
}
