//! Where the fluid lies within the cells of an unresolved interface, carried from step to step.
//!
//! Fractions do not show where in a cell a film lies, and one plane gathers it into beads. So such a
//! cell is traced back and cut by the old surfaces. That gives the centroid of the fluid that it gets,
//! and the polygons of the interface. Those are sorted by the way they face, and each group is fitted
//! by a plane, as a first guess for [`super::film`].

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::bound::Changed;
use super::film::LEAST_FRACTION;
use super::guide::{self, SAME_SHEET};
use super::hull::Hull;
use super::patch::{Part, Patch};
use super::scene::Scene;
use super::trace::Trace;
use crate::geometry::{Cutter, Fragment, Plane, Polyhedron, Vec3};
use crate::mesh::Rings;
use crate::numerics::sparse::SparseMap;

/// In radii of the cell: polygons that spread less than this keep their own slope.
const SHORTEST_FIT: f64 = 0.1;
/// Polygons on the far side with less than this share of the largest one's area are left out.
const LEAST_SIDE: f64 = 1e-6;
/// The share of a cell's new contents that must come from the cells around, and not from an inlet.
const LEAST_KNOWN: f64 = 0.99;
/// A solver may change a fraction by this much between steps, and its cell keeps its sheets.
const SAME_FRACTION: f64 = 1e-6;

/// What the flow has brought into a cell, relative to its centroid.
#[derive(Clone, Copy)]
pub(super) struct Sheets {
    /// Of the fluid, and of the other fluid.
    pub centroids: [Vec3; 2],
    /// The planes of the interface, facing out of the fluid.
    pub first: Plane,
    pub second: Option<Plane>,
}

/// Each cell's sheets, under the caller's number of it and with its fraction.
#[derive(Default)]
pub(super) struct Memory {
    present: SparseMap<(f64, Sheets)>,
    /// Those before the last step, for a solver that takes it again.
    before: SparseMap<(f64, Sheets)>,
}

impl Memory {
    pub fn of(&self, cell: usize, fraction: f64) -> Option<Sheets> {
        let known = self.present.get(cell);
        known.filter(|(then, _)| (then - fraction).abs() <= SAME_FRACTION).map(|known| known.1)
    }

    /// Goes back a step if the caller's fractions have. One cell cannot tell that, since a film may
    /// move within it and keep its fraction.
    pub fn find(&mut self, alpha: &[f64]) {
        let fits = |step: &SparseMap<(f64, Sheets)>| {
            step.entries().iter().all(|&(cell, (then, _))| {
                alpha.get(cell).is_some_and(|now| (then - now).abs() <= SAME_FRACTION)
            })
        };
        let is_again = match self.before.entries() {
            [] => false,
            _ => fits(&self.before) && (self.present.entries().is_empty() || !fits(&self.present)),
        };
        if is_again {
            std::mem::swap(&mut self.present, &mut self.before);
        }
    }

    /// Follows a step.
    pub fn renew(&mut self, after: impl Iterator<Item = (usize, (f64, Sheets))>) {
        std::mem::swap(&mut self.present, &mut self.before);
        self.present.clear();
        self.present.extend(after);
    }
}

/// The sheets of those `changed` cells that end the step with these `fractions` near an unresolved
/// interface.
pub(super) fn carry(
    scene: &Scene,
    traces: &SparseMap<Trace>,
    changed: &[Changed],
    fractions: &[f64],
) -> Vec<(usize, Sheets)> {
    let all = changed.par_iter().zip(fractions).with_min_len(64);
    let mixed = all.filter(|(_, fraction)| fraction.min(1.0 - **fraction) > LEAST_FRACTION);
    let sheets = |gatherer: &mut Gatherer, (&Changed { cell, .. }, _)| {
        Some((cell, gatherer.sheets(scene, traces, cell)?))
    };
    mixed.map_init(Gatherer::default, sheets).flatten_iter().collect()
}

/// One thread's buffers.
#[derive(Default)]
struct Gatherer {
    rings: Rings,
    donors: Vec<usize>,
    polyhedron: Polyhedron,
    /// Where the cell's contents were when the step began, and its parts in a donor.
    source: Fragment,
    parts: [Fragment; 2],
    cutter: Cutter,
    patches: Vec<Patch>,
}

impl Gatherer {
    fn sheets(&mut self, scene: &Scene, traces: &SparseMap<Trace>, cell: usize) -> Option<Sheets> {
        let hull = scene.hull(cell);
        let guides = hull.traced(traces).map(|(_, trace)| trace.guide);
        if guide::choose(scene, guides, (hull.centroid, Vec3::zeros())).is_some() {
            return None;
        }
        self.donors.clear();
        self.rings.around(&scene.mesh, cell, 1, |other| self.donors.push(other));
        let has_say =
            |&&donor: &&usize| (scene.alpha[donor] - scene.pure(donor)).abs() > LEAST_FRACTION;
        let mut surfaces =
            self.donors.iter().filter(has_say).filter_map(|&donor| scene.surfaces.get(donor));
        let facing = surfaces.clone().next()?.fit.frame.z;
        if surfaces.all(|other| other.is_curved && other.fit.frame.z.dot(&facing) > SAME_SHEET) {
            return None;
        }
        let path = Path::of(scene, traces, hull)?;
        scene.mesh.load(cell, &mut self.polyhedron);
        self.source.load(&self.polyhedron);
        self.source
            .vertices
            .iter_mut()
            .for_each(|vertex| *vertex = path.start + path.back * *vertex);
        let fluids = self.cut(scene, hull);
        if fluids[0].0 + fluids[1].0 < LEAST_KNOWN * self.source.volume() {
            return None;
        }
        let centroids =
            fluids.map(|(volume, moment)| scene.mesh.flatten(path.point(moment / volume)));
        let axis = scene.mesh.planar().map(|planar| planar.axis);
        let [first, second] = by_facing(&self.patches)?
            .map(|group| path.plane(group.plane(axis, SHORTEST_FIT * hull.radius)?));
        let is_sound = centroids.iter().all(|centroid| centroid.norm() < 2.0 * hull.radius);
        is_sound.then_some(Sheets { centroids, first: first?, second })
    }

    /// The volume and the moment of each fluid in the source. Fills `patches` with the interface in it,
    /// for which a curved surface gives its tangent plane.
    fn cut(&mut self, scene: &Scene, home: &Hull) -> [(f64, Vec3); 2] {
        let Self { donors, source, parts: [shared, below], cutter, patches, .. } = self;
        let mut fluids = [(0.0, Vec3::zeros()); 2];
        let mut add = |is_fluid: bool, volume: f64, moment: Vec3| {
            let sums = &mut fluids[usize::from(!is_fluid)];
            *sums = (sums.0 + volume, sums.1 + moment);
        };
        patches.clear();
        for &donor in &*donors {
            let hull = scene.hull(donor);
            let shift = scene.mesh.flatten(home.centroid - hull.centroid);
            let walls = || hull.planes().map(|plane| plane.relative_to(shift));
            if walls().any(|wall| {
                source.vertices.iter().all(|vertex| wall.height(vertex) > -hull.rounding)
            }) {
                continue;
            }
            let Some(shared) = cutter.keep_below(source, walls(), hull.rounding, shared) else {
                continue;
            };
            let whole = Part::of(shared, &[], 0.0);
            let Some((planes, is_fluid)) =
                scene.surfaces.get(donor).map(|surface| surface.planes())
            else {
                add(scene.pure(donor) > 0.0, whole.volume, whole.moment);
                continue;
            };
            let planes = SmallVec::<[Plane; 2]>::from_iter(
                planes.iter().map(|plane| plane.relative_to(shift)),
            );
            let part = cutter.keep_below(shared, planes.iter().copied(), 0.0, below);
            let part = part.map_or_else(Part::default, |part| Part::of(part, &planes, home.radius));
            add(is_fluid, part.volume, part.moment);
            add(!is_fluid, whole.volume - part.volume, whole.moment - part.moment);
            let caps = part.caps.into_iter().filter(|cap| cap.area > 0.0);
            patches.extend(caps.map(|cap| if is_fluid { cap } else { cap.flipped() }));
        }
        fluids
    }
}

/// The linear map that best matches the ways of a cell's corners.
struct Path {
    /// What ends the step at x, on the cell as the step finds it, began at `start` + `back` x.
    start: Vec3,
    back: Matrix3<f64>,
    /// From there, less `start`, to the cell after the mesh has moved.
    forward: Matrix3<f64>,
}

impl Path {
    fn of(scene: &Scene, traces: &SparseMap<Trace>, hull: &Hull) -> Option<Self> {
        let (mut count, mut middle, mut mean_back) = (0.0, Vec3::zeros(), Vec3::zeros());
        for (corner, trace) in hull.traced(traces) {
            (count, middle, mean_back) =
                (count + 1.0, middle + corner.place, mean_back + trace.back);
        }
        let [mut spread, mut backs, mut motions] = [Matrix3::zeros(); 3];
        for (corner, trace) in hull.traced(traces) {
            let arm = (corner.place - middle / count).transpose();
            spread += arm.transpose() * arm;
            backs += trace.back * arm;
            motions += scene.motion(corner.point) * arm;
        }
        if let Some(planar) = scene.mesh.planar() {
            spread += planar.axis * planar.axis.transpose() * spread.trace();
        }
        let inverse = spread.try_inverse()?;
        let (start, back) =
            ((mean_back - backs * inverse * middle) / count, Matrix3::identity() + backs * inverse);
        Some(Self {
            start,
            back,
            forward: (Matrix3::identity() + motions * inverse) * back.try_inverse()?,
        })
    }

    fn point(&self, place: Vec3) -> Vec3 {
        self.forward * (place - self.start)
    }

    fn plane(&self, (point, normal): (Vec3, Vec3)) -> Option<Plane> {
        let normal = (self.forward.try_inverse()?.transpose() * normal).try_normalize(0.0)?;
        Some(Plane { normal, offset: normal.dot(&self.point(point)) })
    }
}

/// The sum of the patches that face as the largest does, and that of any which face another way.
fn by_facing(patches: &[Patch]) -> Option<[Patch; 2]> {
    let largest = patches.iter().max_by(|a, b| a.area.total_cmp(&b.area))?;
    let ahead = largest.facing / largest.area;
    let opposition = |patch: &Patch| -patch.facing.dot(&ahead);
    let opposed = patches.iter().max_by(|a, b| opposition(a).total_cmp(&opposition(b)))?;
    let behind = if opposition(opposed) > LEAST_SIDE * largest.area {
        opposed.facing / opposed.area
    } else {
        ahead
    };
    let mut groups = [Patch::default(); 2];
    for patch in patches {
        let group = &mut groups[usize::from(patch.facing.dot(&(behind - ahead)) > 0.0)];
        *group = *group + *patch;
    }
    Some(groups)
}
