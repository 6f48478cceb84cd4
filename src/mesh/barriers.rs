//! Faces through which no cell sees another: baffles, and the sides of thin solids.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, RTree, RTreeNode, RTreeObject};

use crate::geometry::{Bounds, Vec3, box_around};
use crate::numerics::lanes::{LANES, Vectors};

/// Of a triangle's size: how far outside it a line may pass, and still be stopped.
const PLAY: f64 = 1e-6;

/// A part of a face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Triangle(pub [Vec3; 3]);

impl Triangle {
    /// Proportional to a point's height above the triangle's plane.
    #[inline]
    pub fn height(&self, point: Vec3) -> f64 {
        let [a, b, c] = self.0;
        (b - a).cross(&(c - a)).dot(&(point - a))
    }

    /// Whether the line between two points passes through the triangle, its edges included.
    #[inline]
    pub fn separates(&self, from: Vec3, to: Vec3) -> bool {
        if self.height(from) * self.height(to) >= 0.0 {
            return false;
        }
        // These are the crossing's barycentric coordinates, times a common factor.
        let [a, b, c] = self.0.map(|corner| corner - from);
        let shares = [b.cross(&c), c.cross(&a), a.cross(&b)].map(|side| side.dot(&(to - from)));
        let total: f64 = shares.iter().sum();
        shares.iter().all(|share| share / total > -PLAY)
    }
}

/// A run of triangles with one box, as the halves of a voxel's face are.
type Leaf = GeomWithData<Rectangle<[f64; 3]>, Range<usize>>;

#[derive(Debug)]
pub(crate) struct Barriers {
    triangles: Vec<Triangle>,
    tree: RTree<Leaf>,
    /// Whether any of them may have cells on both of its sides.
    pub has_baffles: bool,
}

impl Barriers {
    pub fn new(triangles: impl Iterator<Item = Triangle>) -> Self {
        let (triangles, mut end) = (Vec::from_iter(triangles), 0);
        let leaf = |run: &[Triangle]| {
            let [low, high] = box_around(run[0].0);
            let play = Vec3::repeat(PLAY * (high - low).max());
            end += run.len();
            let bounds = Rectangle::from_corners((low - play).into(), (high + play).into());
            Leaf::new(bounds, end - run.len()..end)
        };
        let runs = triangles.chunk_by(|a, b| box_around(a.0) == box_around(b.0));
        Self { tree: RTree::bulk_load(runs.map(leaf).collect()), triangles, has_baffles: true }
    }

    pub fn with_baffles(self, has_baffles: bool) -> Self {
        Self { has_baffles, ..self }
    }

    /// The triangles that may enter the box around some points.
    pub fn among(&self, points: impl IntoIterator<Item = Vec3>) -> impl Iterator<Item = &Triangle> {
        let found = self.tree.locate_in_envelope_intersecting(envelope(box_around(points)));
        found.flat_map(|leaf| &self.triangles[leaf.data.clone()])
    }

    pub fn separate(&self, from: Vec3, to: Vec3) -> bool {
        self.among([from, to]).any(|triangle| triangle.separates(from, to))
    }

    /// Gives each point a bit for each of the `balls` that it lies in, hidden from the centre. Leaves
    /// `hidden` empty if no barrier is near.
    pub fn hide(
        &self,
        balls: [(Vec3, f64); LANES],
        points: impl Iterator<Item = Vec3> + Clone,
        hidden: &mut Vec<u8>,
    ) {
        hidden.clear();
        let branches =
            self.branches_in(envelope(box_around(points.clone().chain(balls.map(|ball| ball.0)))));
        if !branches.is_empty() {
            let mut stack = Vec::new();
            dispatch!(Level::new(), simd => {
                let eyes = Vectors::from_fn(simd, |lane| balls[lane].0);
                let radii = f64x8::load_array(simd, balls.map(|ball| ball.1));
                for point in points {
                    let arms = eyes.minus(Vectors::splat(simd, point));
                    let far = arms.dot(arms).simd_gt(radii * radii).to_bitmask() as u8;
                    stack.clear();
                    stack.extend(&branches);
                    hidden.push(self.trace(point, (&balls, arms), far, &mut stack) & !far);
                }
            });
        }
    }

    /// The highest nodes that enter a box and are no larger than it.
    fn branches_in(&self, bounds: AABB<[f64; 3]>) -> Vec<&RTreeNode<Leaf>> {
        let (mut found, mut stack) = (Vec::new(), Vec::from_iter(self.tree.root().children()));
        while let Some(node) = stack.pop() {
            match node {
                _ if !node.envelope().intersects(&bounds) => {}
                RTreeNode::Parent(parent)
                    if parent.envelope().perimeter_value() > bounds.perimeter_value() =>
                {
                    stack.extend(parent.children());
                }
                _ => found.push(node),
            }
        }
        found
    }

    /// Follows the lines from a point along its `arms` to the balls' centres, all at once, into the nodes
    /// that they pass through. Adds the lines that are stopped to those that are `hidden` already.
    #[inline(always)]
    fn trace<'a, S: Simd>(
        &'a self,
        point: Vec3,
        (balls, arms): (&[(Vec3, f64); LANES], Vectors<S>),
        mut hidden: u8,
        stack: &mut Vec<&'a RTreeNode<Leaf>>,
    ) -> u8 {
        let simd = arms.x.simd;
        // The least number keeps a line that is parallel to an axis from giving 0/0.
        let (one, least) = (f64x8::splat(simd, 1.0), f64::MIN_POSITIVE);
        let rates = [one / (arms.x + least), one / (arms.y + least), one / (arms.z + least)];
        while let Some(node) = stack.pop().filter(|_| hidden != u8::MAX) {
            // Each line is in the box from `enter` to `leave`, as shares of its length.
            let (bounds, mut enter, mut leave) = (node.envelope(), f64x8::splat(simd, 0.0), one);
            for (k, rate) in rates.into_iter().enumerate() {
                let low = rate * (bounds.lower()[k] - point[k]);
                let high = rate * (bounds.upper()[k] - point[k]);
                (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
            }
            let mut lanes = enter.simd_le(leave).to_bitmask() as u8 & !hidden;
            match node {
                _ if lanes == 0 => {}
                RTreeNode::Parent(parent) => stack.extend(parent.children()),
                RTreeNode::Leaf(leaf) => {
                    while lanes != 0 {
                        let lane = lanes.trailing_zeros() as usize;
                        let mut run = self.triangles[leaf.data.clone()].iter();
                        hidden |=
                            u8::from(run.any(|own| own.separates(balls[lane].0, point))) << lane;
                        lanes &= lanes - 1;
                    }
                }
            }
        }
        hidden
    }
}

fn envelope([low, high]: Bounds) -> AABB<[f64; 3]> {
    AABB::from_corners(low.into(), high.into())
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_tree_hides_what_a_test_of_every_triangle_does() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        // On a lattice, so that many lines run along an axis or graze an edge.
        let mut near = |centre: Vec3, steps: i32| {
            centre + Vec3::from_fn(|_, _| 0.5 * f64::from(random.random_range(-steps..=steps)))
        };
        let centres = Vec::from_iter((0..3000).map(|_| near(Vec3::zeros(), 16)));
        let all = Vec::from_iter(centres.iter().map(|&at| Triangle([(); 3].map(|()| near(at, 1)))));
        let (barriers, mut hidden, mut count) = (Barriers::new(all.iter().copied()), Vec::new(), 0);
        for &centre in &centres[..10] {
            let (eyes, points) =
                ([(); LANES].map(|()| near(centre, 2)), [(); 40].map(|()| near(centre, 7)));
            barriers.hide(eyes.map(|eye| (eye, 4.9)), points.into_iter(), &mut hidden);
            for (point, lane) in
                (0..points.len()).flat_map(|at| (0..LANES).map(move |lane| (at, lane)))
            {
                let is_hidden = (points[point] - eyes[lane]).norm() < 4.9
                    && all.iter().any(|own| own.separates(eyes[lane], points[point]));
                assert_eq!(hidden[point] >> lane & 1 == 1, is_hidden);
                count += usize::from(is_hidden);
            }
        }
        assert!((500..2700).contains(&count), "{count} of 3200 are hidden");
    }
}
