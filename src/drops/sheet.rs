//! A drop's interface as a function of position, blended from the cells' points and normals.

use std::sync::OnceLock;

use nalgebra::Matrix3;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::bodies::Bodies;
use super::field::{Field, NONE};
use super::gather_on_root;
use crate::Result;
use crate::boundary::Domain;
use crate::geometry::Vec3;
use crate::numerics::{ramp, wendland};
use crate::parallel::Group;

/// In local cell sizes: the radius of the blend on the surface, and how far from it a sheet is known.
const RADIUS: f64 = 2.0;
const RANGE: f64 = 2.5;
/// The cosines between which a point's normal turns from the far side of a film to the near one.
const SAME_SIDE: (f64, f64) = (-0.2, 0.3);
/// Of the points' spread: how strongly the fit is drawn to a sphere where they determine no more.
const ROUNDNESS: f64 = 0.02;

/// An oriented point of a surface.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mark {
    pub point: Vec3,
    pub normal: Vec3,
    pub area: f64,
    pub size: f64,
    pub curvature: f64,
    pub drop: u32,
}

impl Mark {
    pub const LENGTH: usize = 10;

    pub fn numbers(&self) -> [f64; Self::LENGTH] {
        let Self { point: p, normal: n, area, size, curvature, drop } = *self;
        [p.x, p.y, p.z, n.x, n.y, n.z, area, size, curvature, drop.into()]
    }

    pub fn from_numbers(numbers: &[f64; Self::LENGTH]) -> Self {
        let [x, y, z, nx, ny, nz, area, size, curvature, drop] = *numbers;
        let (point, normal) = (Vec3::new(x, y, z), Vec3::new(nx, ny, nz));
        Self { point, normal, area, size, curvature, drop: drop as u32 }
    }

    /// The marks of images and of other ranks that lie within `reach` cell sizes of this rank's
    /// cells. All ranks call this together.
    pub fn nearby(
        own: impl Iterator<Item = Self> + Clone,
        reach: f64,
        field: &Field,
        domain: &mut Domain,
    ) -> Result<Vec<Self>> {
        let bounds = field.given.bounds().as_flattened().to_vec();
        let bounds = domain.group.exchange(vec![bounds; domain.routes.len()])?;
        let message = |(routes, bounds): (&Vec<crate::boundary::Route>, &Vec<f64>)| {
            let mut numbers = Vec::new();
            for mark in own.clone() {
                for route in routes {
                    let (point, margin) = (route.point(mark.point), reach * mark.size);
                    if (0..3)
                        .all(|k| bounds[k] - margin < point[k] && point[k] < bounds[k + 3] + margin)
                    {
                        numbers.extend(
                            Self { point, normal: route.vector(mark.normal), ..mark }.numbers(),
                        );
                    }
                }
            }
            numbers
        };
        let messages = domain.routes.iter().zip(&bounds).map(message).collect();
        let received = domain.group.exchange(messages)?.concat();
        Ok(received.as_chunks().0.iter().map(Self::from_numbers).collect())
    }
}

/// Marks that can be found by their position.
pub(super) struct Sheet(RTree<GeomWithData<[f64; 3], Mark>>);

impl Sheet {
    pub fn new(marks: impl IntoIterator<Item = Mark>) -> Self {
        let filed = marks.into_iter().map(|mark| GeomWithData::new(mark.point.into(), mark));
        Self(RTree::bulk_load(filed.collect()))
    }

    pub fn nearest(&self, point: Vec3) -> Option<&Mark> {
        self.0.nearest_neighbor(point.into()).map(|found| &found.data)
    }

    /// The marks within a radius, each with its area times Wendland's function.
    pub fn around(&self, point: Vec3, radius: f64) -> impl Iterator<Item = (&Mark, f64)> {
        self.0.locate_within_distance(point.into(), radius * radius).map(move |found| {
            let distance = (found.data.point - point).norm() / radius;
            (&found.data, found.data.area * wendland(distance.min(1.0)))
        })
    }

    /// The quadric whose gradient best matches the normals near a point, if any are near.
    ///
    /// The normals are regressed on the positions, n = n̄ + S (x − x̄). That is exact on a sphere, and
    /// uses no curvature, to which contact angles and the damping of ripples have added terms.
    pub fn fit(&self, point: Vec3) -> Option<Quadric> {
        let nearest = self.nearest(point)?;
        let (distance, size) = ((nearest.point - point).norm(), nearest.size);
        if distance > RANGE * size {
            return None;
        }
        let (mut total, mut curvature) = (0.0, 0.0);
        let (mut arm, mut normal) = (Vec3::zeros(), Vec3::zeros());
        let (mut spread, mut turning) = (Matrix3::zeros(), Matrix3::zeros());
        for (mark, weight) in self.around(point, RADIUS * size + distance) {
            let weight = weight * ramp(mark.normal.dot(&nearest.normal), SAME_SIDE);
            let offset = (mark.point - point) / size;
            (total, curvature) = (total + weight, curvature + weight * mark.curvature);
            (arm, normal) = (arm + offset * weight, normal + mark.normal * weight);
            spread += offset * offset.transpose() * weight;
            turning += mark.normal * offset.transpose() * weight;
        }
        let (arm, normal) = (arm / total, normal / total);
        let spread = spread / total - arm * arm.transpose();
        let turning = turning / total - normal * arm.transpose();
        // A lone mark has no spread, and its rounding is divided by this floor.
        let variance = spread.trace() + 1e-6;
        let pull = Matrix3::identity() * (ROUNDNESS * variance);
        let shape =
            (turning + pull * (turning.trace() / variance)) * (spread + pull).try_inverse()?;
        let shape = 0.5 * (shape + shape.transpose());
        let level = -0.5 * (shape * spread).trace();
        let (origin, curvature) = (point + arm * size, curvature / total);
        level.is_finite().then_some(Quadric { origin, normal, shape, level, size, curvature })
    }
}

/// φ = `level` + `normal` · d + d · `shape` d / 2, where d is measured from `origin` in cell sizes.
pub(super) struct Quadric {
    origin: Vec3,
    normal: Vec3,
    shape: Matrix3<f64>,
    level: f64,
    pub size: f64,
    /// The mean of the cells' curvatures.
    pub curvature: f64,
}

impl Quadric {
    /// Near the surface, the distance outside it in cell sizes.
    pub fn value(&self, point: Vec3) -> f64 {
        let arm = (point - self.origin) / self.size;
        self.level + arm.dot(&(self.normal + 0.5 * self.shape * arm))
    }

    fn gradient(&self, point: Vec3) -> Vec3 {
        self.normal + self.shape * (point - self.origin) / self.size
    }

    pub fn normal(&self, point: Vec3) -> Vec3 {
        self.gradient(point).try_normalize(0.0).unwrap_or(self.normal)
    }

    /// The nearby point of the surface, by Newton's steps of at most half a cell.
    pub fn foot(&self, mut point: Vec3) -> Vec3 {
        for _ in 0..2 {
            let gradient = self.gradient(point);
            let step = gradient * (self.value(point) / gradient.norm_squared().max(1e-9));
            point -= step.cap_magnitude(0.5) * self.size;
        }
        point
    }
}

/// Each drop's sheet, built when it is first asked for.
pub(super) struct Sheets<'a> {
    field: &'a Field<'a>,
    /// For each drop: its own nodes that have a trusted piece of interface, and the marks beyond.
    nodes: Vec<Vec<u32>>,
    beyond: Vec<Vec<Mark>>,
    built: Vec<OnceLock<Sheet>>,
}

impl<'a> Sheets<'a> {
    /// All ranks call this together.
    pub fn gather(field: &'a Field, bodies: &Bodies, domain: &mut Domain) -> Result<Self> {
        let count = bodies.all.len();
        let mut nodes = vec![Vec::new(); count];
        for (node, &drop) in bodies.of_node[..field.own].iter().enumerate() {
            if drop != NONE
                && field.facet(node).is_some_and(|own| own.is_trusted() && own.area > 0.0)
            {
                nodes[drop as usize].push(node as u32);
            }
        }
        let built = (0..count).map(|_| OnceLock::new()).collect();
        let mut sheets = Self { field, nodes, beyond: vec![Vec::new(); count], built };
        let own = (0..count).flat_map(|drop| sheets.own(drop));
        for mark in Mark::nearby(own, RADIUS + 2.0 * RANGE, field, domain)? {
            sheets.beyond[mark.drop as usize].push(mark);
        }
        Ok(sheets)
    }

    pub fn nodes(&self, drop: usize) -> &[u32] {
        &self.nodes[drop]
    }

    fn own(&self, drop: usize) -> impl Iterator<Item = Mark> + Clone {
        let facets = self.nodes[drop].iter().filter_map(|&node| self.field.facet(node as usize));
        facets.map(move |facet| Mark {
            point: facet.point,
            normal: facet.normal,
            area: facet.area,
            size: facet.size,
            curvature: facet.curvature,
            drop: drop as u32,
        })
    }

    pub fn of(&self, drop: usize) -> &Sheet {
        self.built[drop]
            .get_or_init(|| Sheet::new(self.own(drop).chain(self.beyond[drop].iter().copied())))
    }

    /// Every rank's own marks, on rank 0. All ranks call this together.
    pub fn own_on_root(&self, group: &mut Group) -> Result<Vec<Mark>> {
        let own = (0..self.nodes.len()).flat_map(|drop| self.own(drop));
        let all = gather_on_root(group, own.flat_map(|mark| mark.numbers()).collect())?;
        Ok(all.iter().flat_map(|numbers| numbers.as_chunks().0).map(Mark::from_numbers).collect())
    }
}
