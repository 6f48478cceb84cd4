//! Which ranks, and which of their images, lie near enough to matter.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::isometry::{Isometry, rounding};
use super::{Axis, HaloWidth};
use crate::geometry::{Bounds, Vec3, box_around};
use crate::mesh::{Mesh, Revolution};
use crate::parallel::Group;
use crate::{Error, Result};

/// The most images of the whole domain that can be followed. A route's number takes 16 bits.
const MOST_IMAGES: usize = u16::MAX as usize;

/// The isometry that takes this rank's cells to where a peer sees them.
pub(crate) type Route = Isometry;

/// What every rank knows of every rank's mesh.
pub(super) struct Parts {
    bounds: Vec<Bounds>,
    /// The greatest distance from a centroid to a corner of its cell.
    reaches: Vec<f64>,
    pub whole: Bounds,
    /// The centroid of all the cells.
    pub centre: Vec3,
    /// Whether the cells fill the box `whole`, and so leave no room for a solid.
    pub fills_box: bool,
    /// In reaches: how far a method looks beyond a cell.
    width: f64,
    /// The axis along which nothing varies, if the whole mesh is 2D, as a single part may only seem.
    pub planar_axis: Option<Vec3>,
}

impl Parts {
    pub fn gather(own: &Mesh, halo_width: HaloWidth, group: &mut Group) -> Result<Self> {
        let [low, high] = own.bounds();
        let axis = own.planar_axis().map_or([0.0; 3], Into::into);
        let (centre, reach) = (own.centre(), own.greatest_reach());
        let numbers = [&low[..], &high, &axis, &[reach], centre.as_slice(), &[own.volume()]];
        let all = group.gather(&numbers.concat())?;
        let vector = |part: &[f64], at: usize| Vec3::from_column_slice(&part[at..at + 3]);
        let bounds: Vec<Bounds> =
            all.iter().map(|part| [vector(part, 0), vector(part, 3)]).collect();
        let whole = box_around(bounds.iter().flatten().copied());
        let volume: f64 = all.iter().map(|part| part[13]).sum();
        let sides = (whole[1] - whole[0]).map(|side| if side > 0.0 { side } else { 1.0 });
        let fills_box = (volume / sides.product() - 1.0).abs() < 1e-6;
        // A ring is at most two reaches wide, and so is a local cell size.
        let width = 2.0 * halo_width.radius.max(halo_width.rings as f64);
        let centre = all.iter().map(|part| vector(part, 10) * (part[13] / volume)).sum();
        let axis = vector(&all[0], 6);
        let in_the_layer = |(part, [low, high]): (&Vec<f64>, &Bounds)| {
            let offset = axis.dot(&(low + high - bounds[0][0] - bounds[0][1])).abs();
            vector(part, 6).dot(&axis) > 0.999
                && (axis.amax() < 1.0 || offset <= 0.1 * axis.dot(&(high - low)) + 1e-6 * part[9])
        };
        let planar_axis = all.iter().zip(&bounds).all(in_the_layer).then_some(axis);
        Ok(Self {
            reaches: all.iter().map(|part| part[9]).collect(),
            bounds,
            whole,
            centre,
            fills_box,
            width,
            planar_axis,
        })
    }

    /// The mesh to work on, which for a wedge is its mid-plane, and the axis that it turns about.
    pub fn section(&self, own: &Mesh, asked: Option<Axis>) -> Result<(Mesh, Option<Revolution>)> {
        match (own.wedge().filter(|_| self.planar_axis.is_some()), asked) {
            (Some(wedge), asked) => {
                let along = self
                    .planar_axis
                    .map(|axis| axis.cross(&wedge.revolution.outward))
                    .unwrap_or_default();
                if let Some(axis) = asked.filter(|&axis| along[axis as usize].abs() < 0.999) {
                    return Err(Error::Options(format!(
                        "the mesh is a wedge, but not about the {axis} axis"
                    )));
                }
                Ok((own.wedge_section(wedge)?, Some(wedge.revolution)))
            }
            (None, Some(axis)) => Ok((own.clone(), Some(own.revolution_about(axis as usize)?))),
            (None, None) => Ok((own.clone(), None)),
        }
    }

    /// Whether a rank may look as far as a box.
    pub fn is_near(&self, rank: usize, bounds: Bounds) -> bool {
        gap(self.bounds[rank], bounds) <= self.width * self.reaches[rank]
    }

    /// Sets the group's peers, and returns the routes to each.
    pub fn routes(&self, generators: &[Isometry], group: &mut Group) -> Result<Vec<Vec<Route>>> {
        let near = |a: Bounds, b: Bounds, reach: f64| gap(a, b) <= self.width * reach;
        let greatest = self.reaches.iter().copied().fold(0.0, f64::max);
        let is_near = |image: &Isometry| near(image.bounds(self.whole), self.whole, greatest);
        let images = images(generators, self.whole, is_near)?;

        // Both ranks of a pair make the same tests, so they agree on being peers.
        let rank = group.rank();
        let between = |from: usize, to: usize| {
            let reach = self.reaches[from].max(self.reaches[to]);
            let candidates = images.iter().skip(usize::from(from == to)).copied();
            candidates
                .filter(move |image| near(image.bounds(self.bounds[from]), self.bounds[to], reach))
        };
        let linked =
            |&other: &usize| between(rank, other).chain(between(other, rank)).next().is_some();
        group.peers = (0..self.bounds.len()).filter(linked).collect();
        Ok(group.peers.iter().map(|&peer| between(rank, peer).collect()).collect())
    }
}

/// How far apart two boxes are along the axis that parts them most.
fn gap(a: Bounds, b: Bounds) -> f64 {
    (a[0] - b[1]).sup(&(b[0] - a[1])).max()
}

/// The identity, and then every product of the `generators` that leaves the `whole` domain near,
/// the shortest products first.
fn images(
    generators: &[Isometry],
    whole: Bounds,
    is_near: impl Fn(&Isometry) -> bool,
) -> Result<Vec<Isometry>> {
    let mut images = vec![Isometry::identity()];
    // Each image is filed under where it takes the domain's lowest corner.
    let mut filed = RTree::bulk_load(vec![GeomWithData::new(<[f64; 3]>::from(whole[0]), 0)]);
    let (slack, mut next) = (rounding(whole), 0);
    while let Some(&known) = images.get(next) {
        for image in generators.iter().map(|generator| generator.after(&known)).filter(&is_near) {
            let corner = image.point(whole[0]);
            let around = AABB::from_corners(
                corner.add_scalar(-slack).into(),
                corner.add_scalar(slack).into(),
            );
            if !filed
                .locate_in_envelope(around)
                .any(|other| images[other.data].resembles(&image, whole))
            {
                filed.insert(GeomWithData::new(corner.into(), images.len()));
                images.push(image);
            }
        }
        if images.len() > MOST_IMAGES {
            return Err(Error::Options(format!(
                "the method would reach into more than {MOST_IMAGES} periodic and mirror images of \
                 the mesh; use more cells, or a smaller radius, stencil or column height"
            )));
        }
        next += 1;
    }
    Ok(images)
}

/// The regions in which a peer wants cells or points.
pub(crate) struct Boxes(RTree<Rectangle<[f64; 3]>>);

impl Boxes {
    /// From what [`box_numbers`] gives.
    pub fn new(numbers: &[f64]) -> Self {
        let boxes = numbers.as_chunks::<3>().0.chunks_exact(2);
        Self(RTree::bulk_load(
            boxes.map(|corners| Rectangle::from_corners(corners[0], corners[1])).collect(),
        ))
    }

    pub fn touch(&self, [low, high]: Bounds) -> bool {
        self.0
            .locate_in_envelope_intersecting(AABB::from_corners(low.into(), high.into()))
            .next()
            .is_some()
    }
}

/// Boxes as a message.
pub(crate) fn box_numbers(boxes: impl Iterator<Item = Bounds>) -> Vec<f64> {
    boxes.flatten().flat_map(<[f64; 3]>::from).collect()
}
