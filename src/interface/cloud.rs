//! The cloud of interface points and its k-d tree.

use std::sync::Arc;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::halo::Halo;
use super::{InterfaceCell, LANES};
use crate::Result;
use crate::boundary::Domain;
use crate::geometry::Vec3;
use crate::mesh::{Barriers, Planar};

/// All that a fit knows of an interface cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Point {
    /// The centroid of the cell's first plane. Distances are measured between anchors, which stay
    /// put while the points are refined, so one search serves every pass.
    pub anchor: Vec3,
    pub position: Vec3,
    pub normal: Vec3,
    /// The area that the point stands for, times `confidence`.
    pub weight: f64,
    /// From 0 to 1, how surely the point lies on the surface.
    pub confidence: f64,
    /// The square of how far the last pass moved the point across the surface.
    pub moved: f64,
    /// The RMS residual of the cell's own fit.
    pub residual: f64,
    /// See [`InterfaceCell::bulk`].
    pub bulk: f64,
    pub stacking: Stacking,
}

/// The sums of the regression depth = slope × fullness, or one cell's terms in them. Depth is
/// measured below the fitted surface, and fullness is an odd function of α − ½.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stacking {
    /// depth × fullness.
    pub product: f64,
    /// fullness².
    pub square: f64,
}

impl Stacking {
    pub fn of(depth: f64, fullness: f64) -> Self {
        Self { product: depth * fullness, square: fullness * fullness }
    }

    pub fn slope(&self) -> f64 {
        self.product / (self.square + f64::MIN_POSITIVE)
    }

    /// Given the RMS depth.
    pub fn correlation(&self, depth: f64) -> f64 {
        self.product / (self.square.sqrt() * depth + f64::MIN_POSITIVE)
    }
}

impl Point {
    pub fn new(anchor: Vec3, normal: Vec3, weight: f64, confidence: f64) -> Self {
        Self { anchor, position: anchor, normal, weight, confidence, ..Self::default() }
    }
}

/// One point for each interface cell, in their order, then their images and other ranks' points.
#[derive(Default)]
pub(crate) struct Cloud {
    pub points: Vec<Point>,
    /// In 2D the points lie on the mid-plane, and sample a curve.
    pub planar: Option<Planar>,
    barriers: Option<Arc<Barriers>>,
    own: usize,
    halo: Halo,
    tree: Option<ImmutableKdTree<f64, 3>>,
}

impl Cloud {
    /// Becomes the cloud of one point for each cell. Points without weight are never found.
    pub fn rebuild(
        &mut self,
        domain: &mut Domain,
        cells: &[InterfaceCell],
        point: impl Fn(usize, &InterfaceCell) -> Point,
    ) -> Result<()> {
        self.planar = domain.mesh.planar().copied();
        self.barriers = domain.mesh.barriers().cloned();
        self.own = cells.len();
        self.points.clear();
        self.points.extend(cells.iter().enumerate().map(|(index, cell)| point(index, cell)));
        self.halo.connect(domain, cells, &self.points)?;
        self.share(domain)?;
        let weighty = (0..).zip(&self.points).filter(|(_, point)| point.weight > 0.0);
        let entries: Vec<(u32, [f64; 3])> =
            weighty.map(|(index, point)| (index, point.anchor.into())).collect();
        self.tree = (!entries.is_empty()).then(|| {
            ImmutableKdTree::new_from_entries(&entries).expect("a mesh has fewer than 2³² cells")
        });
        Ok(())
    }

    /// Brings the images and the other ranks' points up to date.
    pub fn share(&mut self, domain: &mut Domain) -> Result<()> {
        self.halo.refresh(domain, &mut self.points, self.own)
    }

    /// Whether no barrier hides a point from `centre`.
    pub fn sees(&self, centre: Vec3, point: &Point) -> bool {
        self.barriers.as_ref().is_none_or(|barriers| !barriers.separate(centre, point.anchor))
    }

    /// The nearest point in sight within `radius` of `centre` that passes a test.
    pub fn nearest(
        &self,
        centre: Vec3,
        radius: f64,
        test: impl Fn(&Point) -> bool,
    ) -> Option<&Point> {
        let mut nearest = (f64::MAX, None);
        self.for_each_within(centre, radius, |index| {
            let point = &self.points[index as usize];
            let distance = (point.anchor - centre).norm_squared();
            if distance < nearest.0 && test(point) && self.sees(centre, point) {
                nearest = (distance, Some(point));
            }
        });
        nearest.1
    }

    /// Visits the points whose anchors lie within `radius` of `centre`, in a repeatable order.
    #[inline]
    pub fn for_each_within(&self, centre: Vec3, radius: f64, mut visit: impl FnMut(u32)) {
        if let Some(tree) = &self.tree {
            tree.query(&centre.into())
                .within::<SquaredEuclidean<f64>>(radius * radius)
                .unsorted()
                .visit(|found| visit(found.item));
        }
    }
}

/// The points that may matter to any cell of a cluster.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stencil {
    pub points: Vec<u32>,
    /// For each point, a bit for each lane from which a barrier hides it; empty if none is near.
    pub hidden: Vec<u8>,
    /// The balls within which `hidden` was found.
    seen: Option<[(Vec3, f64); LANES]>,
    /// The ball within which no point is missing.
    centre: Vec3,
    reach: f64,
}

impl Stencil {
    pub fn clear(&mut self) {
        self.reach = 0.0;
    }

    /// Makes sure that the stencil holds every point of these balls, each a centre and a radius.
    pub fn cover(&mut self, cloud: &Cloud, balls: [(Vec3, f64); LANES]) {
        let reach_from = |centre: Vec3| {
            balls
                .iter()
                .map(|(anchor, radius)| (anchor - centre).norm() + radius)
                .fold(0.0, f64::max)
        };
        if reach_from(self.centre) > self.reach {
            self.centre = balls.iter().map(|ball| ball.0).sum::<Vec3>() / LANES as f64;
            self.reach = reach_from(self.centre);
            self.points.clear();
            cloud.for_each_within(self.centre, self.reach, |point| self.points.push(point));
            self.seen = None;
        }
        match &cloud.barriers {
            Some(barriers) => self.hide(cloud, barriers, balls),
            None => self.hidden.clear(),
        }
    }

    fn hide(&mut self, cloud: &Cloud, barriers: &Barriers, balls: [(Vec3, f64); LANES]) {
        // As cells settle, their lanes repeat others, whose bits are known.
        let lanes = balls.map(|(centre, radius)| {
            self.seen?.iter().position(|known| known.0 == centre && known.1 >= radius)
        });
        match self.seen.filter(|_| !lanes.contains(&None)) {
            Some(known) => {
                let lanes = lanes.map(Option::unwrap_or_default);
                for bits in &mut self.hidden {
                    *bits = lanes.iter().rfold(0, |all, lane| all << 1 | *bits >> lane & 1);
                }
                self.seen = Some(lanes.map(|lane| known[lane]));
            }
            None => {
                let anchors = self.points.iter().map(|&point| cloud.points[point as usize].anchor);
                barriers.hide(balls, anchors, &mut self.hidden);
                self.seen = Some(balls);
            }
        }
    }
}
