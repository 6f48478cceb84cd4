//! The cloud of interface points and its k-d tree.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::{LANES, Site};
use crate::geometry::Vec3;

/// All that a fit knows of an interface cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Point {
    /// The centroid of the cell's first plane. Distances are measured between anchors, which stay
    /// put while the points are refined, so one search serves every pass.
    pub anchor: Vec3,
    pub position: Vec3,
    pub normal: Vec3,
    pub weight: f64,
    /// The square of how far the last pass moved the point across the surface.
    pub moved: f64,
}

/// One point for each site, in the sites' order.
#[derive(Default)]
pub(crate) struct Cloud {
    pub points: Vec<Point>,
    tree: Option<ImmutableKdTree<f64, 3>>,
}

impl Cloud {
    /// Becomes the cloud of the sites' centroids.
    pub fn rebuild(&mut self, sites: &[Site]) {
        self.points.clear();
        self.points.extend(sites.iter().map(|site| Point {
            anchor: site.centroid,
            position: site.centroid,
            normal: site.normal,
            weight: site.area,
            moved: 0.0,
        }));
        let anchors: Vec<[f64; 3]> = self.points.iter().map(|point| point.anchor.into()).collect();
        self.tree = (!anchors.is_empty()).then(|| {
            ImmutableKdTree::new_from_slice(&anchors).expect("a mesh has fewer than 2³² cells")
        });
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

/// The points that may matter to any site of a cluster.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stencil {
    pub points: Vec<u32>,
    /// For each site, the radius within which no point is missing.
    radii: [f64; LANES],
}

impl Stencil {
    pub fn clear(&mut self) {
        self.radii = [0.0; LANES];
    }

    /// Makes sure that the stencil holds every point within these radii of the cluster's points.
    pub fn cover(&mut self, cloud: &Cloud, cluster: &[Point], radii: &[f64]) {
        if radii.iter().zip(&self.radii).all(|(wanted, held)| wanted <= held) {
            return;
        }
        let centre = cluster.iter().map(|point| point.anchor).sum::<Vec3>() / cluster.len() as f64;
        let offset = |point: &Point| (point.anchor - centre).norm();
        let reach =
            cluster.iter().zip(radii).map(|(point, r)| offset(point) + r).fold(0.0, f64::max);
        for ((held, point), &wanted) in self.radii.iter_mut().zip(cluster).zip(radii) {
            *held = (reach - offset(point)).max(wanted);
        }
        self.points.clear();
        cloud.for_each_within(centre, reach, |point| self.points.push(point));
    }
}
