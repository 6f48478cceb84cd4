//! The surface under which one mixed cell holds its fluid.

use super::film::Film;
use crate::boundary::Route;
use crate::curvature::footprint::Footprint;
use crate::curvature::polynomial::{POWERS, PolynomialSurface, terms};
use crate::geometry::{Frame, Paraboloid, Plane, Polyhedron, Vec2, Vec3};
use crate::mesh::Mesh;

/// See [`Polyhedron::slide_paraboloid`]: the square of this is left of the lesser fluid.
const PLACING_TOLERANCE: f64 = 1e-7;
/// A fit that misses a cell's fraction by more than this has rounded a corner or a rim.
const MOST_MISSED: f64 = 2e-2;

/// Places are relative to the cell's centroid.
#[derive(Clone, Copy)]
pub(super) struct Surface {
    /// As the estimator found it.
    pub fit: PolynomialSurface,
    /// How far it must rise to hold the cell's fluid.
    pub offset: f64,
    /// The constant term with which its quadratic part alone does so.
    level: f64,
    /// Two planes that take the place of one.
    pub film: Option<Film>,
    /// Otherwise it is a plane, and the fields below are not known.
    pub is_curved: bool,
    /// The cell's own, in the mesh.
    pub centroid: Vec3,
    /// The middle of its part within the cell.
    pub middle: Vec3,
    /// The area of that part; in 2D the square of its length.
    pub area: f64,
    /// The fraction that the cell gains as the surface rises by unit height.
    pub density: f64,
}

impl Surface {
    pub fn plane(mesh: &Mesh, cell: &Polyhedron, normal: Vec3, fraction: f64) -> Self {
        let middle = normal * cell.place(normal, fraction).offset;
        Self::flat(cell, Frame::about(middle, normal, mesh.planar().map(|planar| planar.axis)))
    }

    pub fn film(cell: &Polyhedron, film: Film) -> Self {
        Self { film: Some(film), ..Self::flat(cell, Frame::default()) }
    }

    fn flat(cell: &Polyhedron, frame: Frame) -> Self {
        let fit = PolynomialSurface { frame, coefficients: [0.0; terms(4)] };
        Self {
            fit,
            offset: 0.0,
            level: 0.0,
            film: None,
            is_curved: false,
            centroid: cell.origin,
            middle: frame.origin,
            area: 0.0,
            density: 0.0,
        }
    }

    /// An estimator's fit, unless it misses the cell's fluid by much.
    pub fn curved(
        mesh: &Mesh,
        cell: &Polyhedron,
        mut fit: PolynomialSurface,
        fraction: f64,
    ) -> Option<Self> {
        fit.frame.origin = mesh.flatten(fit.frame.origin - cell.origin);
        let (level, footprint) = cell.slide_paraboloid(
            fit.paraboloid(),
            fraction,
            PLACING_TOLERANCE,
            <Footprint>::new(&fit),
        )?;
        let (area, middle) = (
            footprint.moments.area(),
            footprint.moments.centroid_within(cell.radius() + fit.frame.origin.norm()),
        );
        let (offset, density) =
            (level - footprint.higher / area - fit.coefficients[0], area / cell.volume);
        (offset.abs() * density < MOST_MISSED).then(|| Self {
            fit,
            offset,
            level,
            film: None,
            is_curved: true,
            centroid: cell.origin,
            middle: mesh.flatten(fit.frame.point(middle.push(fit.height(middle) + offset))),
            area: mesh.planar().map_or(area, |planar| (area / planar.thickness).powi(2)),
            density,
        })
    }

    /// The paraboloid that holds the cell's fluid.
    #[inline]
    pub fn paraboloid(&self) -> Paraboloid {
        let mut paraboloid = self.fit.paraboloid();
        paraboloid.coefficients[0] = self.level;
        paraboloid
    }

    /// Its planes, or its tangent plane, and whether the fluid is what lies below all of them.
    pub fn planes(&self) -> (smallvec::SmallVec<[Plane; 2]>, bool) {
        if let Some(film) = self.film {
            return (film.planes.into(), film.is_fluid);
        }
        let normal = self.fit.normal(self.fit.frame.local(self.middle).xy());
        (smallvec::smallvec![Plane { normal, offset: normal.dot(&self.middle) }], true)
    }

    /// How far a place lies above the fit.
    #[inline]
    pub fn height_of(&self, place: Vec3) -> f64 {
        let local = self.fit.frame.local(place);
        local.z - self.fit.height(local.xy())
    }

    /// 1 or 0 if the convex hull of some points is wholly below or above the fit, whose cell's
    /// centroid is at `shift`.
    #[inline]
    pub fn fills(&self, points: &[Vec3], shift: Vec3) -> Option<f64> {
        side_of(points, &self.fit.frame.relative_to(-shift), &self.fit.coefficients, |at| {
            self.fit.height(at)
        })
    }

    pub fn pack(&self, route: &Route, record: &mut Vec<f64>) {
        let Frame { origin, x, y, z } = self.fit.frame;
        // A mirror would leave the frame left-handed.
        let hand: f64 = if route.is_mirrored() { -1.0 } else { 1.0 };
        record.extend(
            [origin, x * hand, y, z, self.middle]
                .into_iter()
                .flat_map(|vector| <[f64; 3]>::from(route.vector(vector))),
        );
        record.extend(
            self.fit
                .coefficients
                .iter()
                .zip(POWERS)
                .map(|(a, (of_x, _))| a * hand.powi(of_x as i32)),
        );
        record.extend([
            self.offset,
            self.level,
            f64::from(self.is_curved),
            self.area,
            self.density,
        ]);
        if let Some(Film { planes, is_fluid }) = self.film {
            for plane in planes {
                record.extend(route.vector(plane.normal).push(plane.offset).iter());
            }
            record.push(f64::from(is_fluid));
        }
    }

    pub fn unpack(record: &[f64], centroid: Vec3) -> Option<Self> {
        let (vectors, rest) = record.split_first_chunk::<15>()?;
        let (&coefficients, rest) = rest.split_first_chunk()?;
        let (&[offset, level, is_curved, area, density], rest) = rest.split_first_chunk()?;
        let plane = |[x, y, z, offset]: [f64; 4]| Plane { normal: Vec3::new(x, y, z), offset };
        let film = match rest.as_chunks() {
            (&[a, b], &[is_fluid]) => {
                Some(Film { planes: [a, b].map(plane), is_fluid: is_fluid > 0.0 })
            }
            _ => None,
        };
        let [origin, x, y, z, middle] =
            <[[f64; 3]; 5]>::try_from(vectors.as_chunks().0).ok()?.map(Vec3::from);
        let fit = PolynomialSurface { frame: Frame { origin, x, y, z }, coefficients };
        Some(Self {
            fit,
            offset,
            level,
            film,
            is_curved: is_curved > 0.0,
            centroid,
            middle,
            area,
            density,
        })
    }
}

/// 1 or 0 if the convex hull of some points is wholly below or above a surface, whose `height` bends as
/// these coefficients' quadratic terms do.
#[inline]
pub(super) fn side_of(
    points: &[Vec3],
    frame: &Frame,
    coefficients: &[f64],
    height: impl Fn(Vec2) -> f64,
) -> Option<f64> {
    let (mut low, mut high) = (Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN));
    for &point in points {
        let mut local = frame.local(point);
        local.z -= height(local.xy());
        for k in 0..3 {
            low[k] = if local[k] < low[k] { local[k] } else { low[k] };
            high[k] = if local[k] > high[k] { local[k] } else { high[k] };
        }
    }
    // Between the points, the surface departs from a linear mean of its heights at them by the
    // covariance of x and y times its quadratic terms.
    let (half, [xx, xy, yy]) =
        (0.5 * (high - low), [coefficients[3], coefficients[4], coefficients[5]]);
    let sag = |sign: f64| {
        (sign * xx).max(0.0) * half.x * half.x
            + xy.abs() * half.x * half.y
            + (sign * yy).max(0.0) * half.y * half.y
    };
    match () {
        _ if low.z > sag(-1.0) => Some(0.0),
        _ if high.z < -sag(1.0) => Some(1.0),
        _ => None,
    }
}
