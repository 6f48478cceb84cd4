//! Analytic shapes: their exact volume fractions, and their true normals and curvature.
//!
//! ```
//! use polyvof::{mesh::generate, shape::Shape};
//!
//! let mesh = generate::hexahedra(8)?;
//! let drop = Shape::sphere([0.5; 3], 0.25)?;
//! let volume = drop.fractions(&mesh).iter().sum::<f64>() / 512.0;
//! assert!((volume - std::f64::consts::PI / 48.0).abs() < 1e-14);
//! assert!((drop.nearest([0.7, 0.5, 0.6]).curvature() - 8.0).abs() < 1e-13);
//! # Ok::<(), polyvof::Error>(())
//! ```

mod ball;
mod ellipsoid;
mod quadric;

use rayon::prelude::*;

use crate::geometry::{Paraboloid, Plane, Polyhedron, Vec3};
use crate::{Mesh, Result};
use ellipsoid::Ellipsoid;
use quadric::Quadric;

/// A region filled with fluid.
#[derive(Clone, Debug)]
pub struct Shape(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Plane(Plane),
    Ellipsoid(Ellipsoid),
    Paraboloid(Paraboloid),
}

/// A point of a shape's surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfacePoint {
    /// Where it is.
    pub point: [f64; 3],
    /// The unit normal, pointing out of the fluid.
    pub normal: [f64; 3],
    /// κ₁ ≥ κ₂, positive on a drop.
    pub principal_curvatures: [f64; 2],
}

impl SurfacePoint {
    /// κ₁ + κ₂.
    pub fn curvature(&self) -> f64 {
        self.principal_curvatures.iter().sum()
    }
}

impl Shape {
    /// The fluid below a plane.
    pub fn plane(plane: Plane) -> Self {
        Self(Kind::Plane(plane))
    }

    /// The fluid below a paraboloid.
    pub fn paraboloid(surface: Paraboloid) -> Self {
        Self(Kind::Paraboloid(surface))
    }

    /// A spherical drop.
    pub fn sphere(centre: [f64; 3], radius: f64) -> Result<Self> {
        Self::ellipsoid(centre, [radius; 3], [0.0; 3])
    }

    /// An ellipsoidal drop with these semi-axes along x, y and z, then turned about its centre.
    /// `rotation` is the axis of the turn times its angle in radians.
    pub fn ellipsoid(centre: [f64; 3], semi_axes: [f64; 3], rotation: [f64; 3]) -> Result<Self> {
        Ok(Self(Kind::Ellipsoid(Ellipsoid::new(centre, semi_axes, rotation)?)))
    }

    /// The test shape for the unit box: semi-axes R, R and 0.75 R, placed and turned at random.
    ///
    /// Below R = 0.5 it lies inside the box. From there on, a random patch of its surface passes
    /// near the middle of the box.
    pub fn standard_spheroid(radius: f64, seed: u64) -> Result<Self> {
        Ok(Self(Kind::Ellipsoid(Ellipsoid::standard(radius, seed)?)))
    }

    /// The fraction of each cell that the shape fills; zero for a cell that takes no part.
    pub fn fractions(&self, mesh: &Mesh) -> Vec<f64> {
        let fraction = |polyhedron: &mut Polyhedron, cell: usize| {
            if !mesh.is_active(cell) {
                return 0.0;
            }
            let clearance = self.clearance(mesh.centroid(cell), mesh.reach(cell));
            clearance.unwrap_or_else(|| {
                mesh.load(cell, polyhedron);
                self.fraction(polyhedron)
            })
        };
        (0..mesh.cell_count()).into_par_iter().map_init(Polyhedron::default, fraction).collect()
    }

    /// The fraction of one cell that the shape fills.
    pub fn fraction(&self, cell: &Polyhedron) -> f64 {
        match &self.0 {
            Kind::Plane(plane) => cell.fraction_below(&plane.relative_to(cell.origin)),
            Kind::Ellipsoid(ellipsoid) => ellipsoid.fraction(cell),
            Kind::Paraboloid(surface) => cell.volume_below_paraboloid(surface) / cell.volume(),
        }
    }

    /// The point of the surface that is nearest to `point`.
    pub fn nearest(&self, point: [f64; 3]) -> SurfacePoint {
        let quadric = match &self.0 {
            Kind::Plane(plane) => Quadric::plane(plane),
            Kind::Ellipsoid(ellipsoid) => ellipsoid.quadric(),
            Kind::Paraboloid(surface) => Quadric::paraboloid(surface),
        };
        quadric.nearest(point.into())
    }

    /// Whether all the fluid lies between the lowest and the highest corner of a box.
    pub(crate) fn lies_within(&self, [low, high]: [[f64; 3]; 2]) -> bool {
        let Kind::Ellipsoid(ellipsoid) = &self.0 else { return false };
        let [from, to] = ellipsoid.bounds();
        from >= Vec3::from(low) && to <= Vec3::from(high)
    }

    /// The fraction, 0 or 1, of everything in a ball that is surely clear of the surface.
    fn clearance(&self, centre: Vec3, radius: f64) -> Option<f64> {
        // A function that is negative in the fluid, and a bound on its slope in the ball.
        let (level, slope) = match &self.0 {
            Kind::Plane(plane) => (plane.height(&centre), 1.0),
            Kind::Ellipsoid(ellipsoid) => ellipsoid.level(centre),
            Kind::Paraboloid(surface) => {
                let p = surface.frame.local(centre);
                let [_, a1, a2, a3, a4, a5] = surface.coefficients.map(f64::abs);
                let bend = (2.0 * a3.max(a5) + a4) * (p.xy().norm() + radius);
                (p.z - surface.height(p.x, p.y), 1.0 + a1 + a2 + bend)
            }
        };
        (level.abs() > slope * radius).then_some(f64::from(level < 0.0))
    }
}
