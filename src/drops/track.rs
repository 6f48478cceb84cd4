//! Following drops from one step of a series to the next. Only their surfaces and measures are
//! compared, so the mesh may move or be refined meanwhile.
//!
//! A drop that is found again with its volume, near where it was heading, is the same drop. Each of
//! the others is traced to the drop of the other step that it lies in or beside. A like volume
//! alone is weaker evidence than an overlap, so it stands only where it explains more.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::images::Images;
use super::sheet::{Mark, Sheet};
use super::{DropOptions, DropRow, Drops};
use crate::geometry::Vec3;
use crate::{Error, Estimator, Result};

/// The pairs of a distance, in diameters, and a relative change of volume, within which a drop can be
/// the same. The further it has gone, the better its volume must vouch for it.
const SAME: [(f64, f64); 2] = [(0.5, 0.2), (10.0, 0.02)];
/// How many of the nearest drops are tried.
const CANDIDATES: usize = 12;
/// The share of a drop that must lie in another for it to have come from there or gone there.
const OVERLAP: f64 = 0.25;
/// A share that is enough to doubt that it came from far away.
const TOUCH: f64 = 0.05;
/// Of a drop's volume: how well the drops that overlap it must add up, before and after.
const BALANCE: f64 = 0.03;

/// On rank 0, the interface of all drops; and the images of their mesh.
pub(super) struct Outline {
    pub marks: Vec<Mark>,
    pub images: Images,
}

/// Gives each drop of a series an id that it keeps, and marks merges and break-ups.
#[derive(Default)]
pub struct Tracker {
    last: Option<Step>,
    /// The highest id so far.
    ids: u64,
}

struct Step {
    time: f64,
    rows: Vec<DropRow>,
    /// Each drop's mean velocity or, without one, that of its last move.
    velocities: Vec<Vec3>,
    /// For each drop. One that has no trusted interface has its centre instead, with no normal.
    marks: Vec<Vec<Mark>>,
}

/// What becomes known of a drop of the later step.
#[derive(Clone, Default)]
struct Descent {
    /// The earlier drop whose id it takes, and all that its fluid came from.
    heir_of: Option<usize>,
    parents: Vec<usize>,
}

impl Tracker {
    /// [`Estimator::drops`] for the next step of the series. Of the drops that merge, and of the pieces
    /// of one that breaks up, the largest keeps the id. All ranks call this together.
    pub fn drops(
        &mut self,
        estimator: &mut Estimator,
        alpha: &[f64],
        options: &DropOptions,
        time: f64,
    ) -> Result<Drops> {
        let (mut drops, outline) = estimator.survey(alpha, options, true)?;
        let group = &mut estimator.domain_mut().group;
        drops.time = Some(time);
        let followed = (group.rank() == 0).then(|| self.follow(&mut drops, outline, time));
        group.agree(followed.unwrap_or(Ok(())))?;
        if group.size() > 1 {
            let told = if group.rank() == 0 { &drops.rows[..] } else { &[] };
            let told = group.gather(&Vec::from_iter(told.iter().flat_map(history)))?.swap_remove(0);
            let mut told = told.into_iter();
            drops.rows.iter_mut().for_each(|row| read_history(row, &mut told));
        }
        let rows = &drops.rows;
        let surface = drops.surface.iter_mut().flat_map(|surface| &mut surface.ids);
        for id in drops.contacts.iter_mut().map(|contact| &mut contact.id).chain(surface) {
            *id = rows[*id as usize - 1].id;
        }
        Ok(drops)
    }

    fn follow(&mut self, drops: &mut Drops, outline: Outline, time: f64) -> Result<()> {
        let earliest = self.last.as_ref().map_or(f64::MIN, |last| last.time);
        if !(earliest..=f64::MAX).contains(&time) {
            let fault =
                format!("the times of a series must be finite and rise, but {time} does not");
            return Err(Error::Options(fault));
        }
        let mut step = Step::new(time, &drops.rows, outline.marks);
        let Some(last) = &self.last else {
            self.ids = drops.rows.len() as u64;
            self.last = Some(step);
            return Ok(());
        };
        let pair = Pair { old: last, new: &step, images: &outline.images, sheets: OnceLock::new() };
        let (mut descents, far) = pair.match_whole();
        pair.trace_the_rest(&mut descents);

        let mut children = vec![0; last.rows.len()];
        descents.iter().flat_map(|descent| &descent.parents).for_each(|&old| children[old] += 1);
        for (new, (row, descent)) in drops.rows.iter_mut().zip(&descents).enumerate() {
            self.ids += u64::from(descent.heir_of.is_none());
            row.id = descent.heir_of.map_or(self.ids, |old| last.rows[old].id);
            (row.is_new, row.has_merged) = (descent.parents.is_empty(), descent.parents.len() > 1);
            row.has_broken_up = descent.parents.iter().any(|&old| children[old] > 1);
            if row.has_merged || row.has_broken_up {
                row.parents = descent.parents.iter().map(|&old| last.rows[old].id).collect();
                row.parents.sort_unstable();
            }
            if let (None, Some(&old), true) =
                (row.velocity, descent.parents.first(), time > last.time)
            {
                let (from, to) = (Vec3::from(last.rows[old].centre), Vec3::from(row.centre));
                let moved = to - outline.images.all[outline.images.between(from, to)].point(from);
                // A merge or a break-up shifts a centre by itself.
                let is_whole = row.parents.is_empty();
                step.velocities[new] =
                    if is_whole { moved / (time - last.time) } else { last.velocities[old] };
            }
        }
        drops.warn(
            far,
            "lie over a diameter from where they were heading, and are known again by their volume",
        );
        step.rows.clone_from(&drops.rows);
        self.last = Some(step);
        Ok(())
    }
}

impl std::fmt::Debug for Tracker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tracker").field("ids", &self.ids).finish_non_exhaustive()
    }
}

/// What rank 0 tells the others of a row.
fn history(row: &DropRow) -> impl Iterator<Item = f64> {
    let marks = [row.is_new, row.has_merged, row.has_broken_up].map(u64::from);
    let numbers = [row.id, row.parents.len() as u64].into_iter().chain(marks);
    numbers.chain(row.parents.iter().copied()).map(|number| number as f64)
}

fn read_history(row: &mut DropRow, told: &mut impl Iterator<Item = f64>) {
    let [id, parents, new, merged, broken] = [(); 5].map(|()| told.next().unwrap_or(0.0) as u64);
    (row.id, row.is_new, row.has_merged, row.has_broken_up) =
        (id, new == 1, merged == 1, broken == 1);
    row.parents = told.take(parents as usize).map(|id| id as u64).collect();
}

impl Step {
    fn new(time: f64, rows: &[DropRow], all: Vec<Mark>) -> Self {
        let mut marks = vec![Vec::new(); rows.len()];
        all.into_iter().for_each(|mark| marks[mark.drop as usize].push(mark));
        for ((marks, row), drop) in marks.iter_mut().zip(rows).zip(0..) {
            let (point, size) = (row.centre.into(), row.diameter);
            if marks.is_empty() {
                marks.push(Mark { point, size, area: 1.0, drop, ..Mark::default() });
            }
        }
        let velocities = rows.iter().map(|row| row.velocity.unwrap_or_default().into()).collect();
        Self { time, rows: rows.to_vec(), velocities, marks }
    }
}

struct Pair<'a> {
    old: &'a Step,
    new: &'a Step,
    images: &'a Images,
    /// The old drops where they should be by now, and the new ones.
    sheets: OnceLock<[Sheet; 2]>,
}

impl Pair<'_> {
    /// How far an old drop should have moved.
    fn shift(&self, old: usize) -> Vec3 {
        self.old.velocities[old] * (self.new.time - self.old.time)
    }

    /// An old drop's marks, moved by that.
    fn advanced(&self, old: usize) -> impl Iterator<Item = Mark> {
        let moved =
            move |mark: &Mark| Mark { point: self.home(mark.point + self.shift(old)), ..*mark };
        self.old.marks[old].iter().map(moved)
    }

    fn sheets(&self) -> &[Sheet; 2] {
        self.sheets.get_or_init(|| {
            let before = Sheet::new((0..self.old.rows.len()).flat_map(|old| self.advanced(old)));
            [before, Sheet::new(self.new.marks.iter().flatten().copied())]
        })
    }

    /// The old and the new drops that could be the same, the likeliest first, and whether they lie over
    /// a diameter apart.
    fn candidates(&self) -> Vec<(usize, usize, bool)> {
        let centres =
            self.new.rows.iter().zip(0..).map(|(row, new)| GeomWithData::new(row.centre, new));
        let centres = RTree::<GeomWithData<[f64; 3], usize>>::bulk_load(centres.collect());
        let candidates = |(old, row): (usize, &DropRow)| {
            let mut found = Vec::new();
            // A velocity can mislead, as when a drop has hit a wall.
            for (shift, doubt) in [(self.shift(old), 0.0), (Vec3::zeros(), 0.5)] {
                for image in self.images.all.iter().filter(|image| !image.is_mirrored()) {
                    let expected = image.point(Vec3::from(row.centre) + shift);
                    for near in centres.nearest_neighbor_iter(expected.into()).take(CANDIDATES) {
                        let distance = (Vec3::from(*near.geom()) - expected).norm() / row.diameter;
                        let change = (self.new.rows[near.data].volume / row.volume).ln().abs();
                        if distance > SAME[1].0 {
                            break;
                        } else if SAME.iter().any(|&(far, most)| distance < far && change < most) {
                            let cost = distance + doubt + change * SAME[1].0 / SAME[1].1;
                            found.push(((cost * 1e6) as u64, old, near.data, distance > 1.0));
                        }
                    }
                }
            }
            found
        };
        let mut pairs: Vec<_> =
            self.old.rows.par_iter().enumerate().flat_map_iter(candidates).collect();
        pairs.sort_unstable();
        pairs.into_iter().map(|(_, old, new, is_far)| (old, new, is_far)).collect()
    }

    /// Also counts the drops that were found far from where they should be.
    ///
    /// No drop is sought far away if those that it overlaps account for its volume, or if one of them
    /// would then be left without a match.
    fn match_whole(&self) -> (Vec<Descent>, usize) {
        // The new drops are numbered after the old ones.
        let (mut candidates, first) = (self.candidates(), self.old.rows.len());
        let overlaps = OnceLock::new();
        loop {
            let mut descents = vec![Descent::default(); self.new.rows.len()];
            let (mut is_taken, mut far) = (vec![false; first + descents.len()], Vec::new());
            for &(old, new, is_far) in &candidates {
                if !is_taken[old] && !is_taken[first + new] {
                    (is_taken[old], is_taken[first + new]) = (true, true);
                    descents[new] = Descent { heir_of: Some(old), parents: vec![old] };
                    far.extend(is_far.then_some([old, first + new]));
                }
            }
            if far.is_empty() {
                return (descents, 0);
            }
            let overlaps = overlaps.get_or_init(|| self.overlaps());
            let mut stays = self.balanced(overlaps);
            for &[old, new] in overlaps {
                stays[old] |= !is_taken[new];
                stays[new] |= !is_taken[old];
            }
            if !far.iter().flatten().any(|&drop| stays[drop]) {
                return (descents, far.len());
            }
            candidates
                .retain(|&(old, new, is_far)| !(is_far && (stays[old] || stays[first + new])));
        }
    }

    /// Each old and new drop that overlap, the new numbered after the old.
    fn overlaps(&self) -> Vec<[usize; 2]> {
        let ([before, after], first, mut found) = (self.sheets(), self.old.rows.len(), Vec::new());
        for (old, row) in self.old.rows.iter().enumerate() {
            let hosts = self.hosts(row, self.advanced(old), (after, TOUCH), |_| 0.0);
            found.extend(hosts.into_iter().map(|new| [old, first + new]));
        }
        for (new, row) in self.new.rows.iter().enumerate() {
            let hosts =
                self.hosts(row, self.new.marks[new].iter().copied(), (before, TOUCH), |_| 0.0);
            found.extend(hosts.into_iter().map(|old| [old, first + new]));
        }
        found
    }

    /// For each drop so numbered, whether the drops that are tied to it by overlaps have kept their volume.
    fn balanced(&self, overlaps: &[[usize; 2]]) -> Vec<bool> {
        let lost = self.old.rows.iter().map(|row| -row.volume);
        let changes = Vec::from_iter(lost.chain(self.new.rows.iter().map(|row| row.volume)));
        let (mut sets, mut sums) = (UnionFind::new(changes.len()), vec![0.0; changes.len()]);
        overlaps.iter().for_each(|&[old, new]| _ = sets.union(old, new));
        let sets = sets.into_labeling();
        sets.iter().zip(&changes).for_each(|(&set, change)| sums[set] += change);
        let is_balanced = |(&set, own): (&usize, &f64)| sums[set].abs() < BALANCE * own.abs();
        sets.iter().zip(&changes).map(is_balanced).collect()
    }

    fn trace_the_rest(&self, descents: &mut [Descent]) {
        let mut heirs = vec![None; self.old.rows.len()];
        for (new, descent) in descents.iter().enumerate() {
            descent.heir_of.iter().for_each(|&old| heirs[old] = Some(new));
        }
        if heirs.iter().all(Option::is_some) && heirs.len() == descents.len() {
            return;
        }
        let [before, after] = self.sheets();
        let volume =
            |step: &Step, drop: Option<usize>| drop.map_or(0.0, |drop| step.rows[drop].volume);
        // Each is an old drop and a new one that has fluid of it.
        let mut flows = Vec::new();
        for old in (0..heirs.len()).filter(|&old| heirs[old].is_none()) {
            let gain =
                |new: usize| volume(self.new, Some(new)) - volume(self.old, descents[new].heir_of);
            let hosts = self.hosts(&self.old.rows[old], self.advanced(old), (after, OVERLAP), gain);
            flows.extend(hosts.into_iter().map(|new| (old, new)));
        }
        for new in (0..descents.len()).filter(|&new| descents[new].heir_of.is_none()) {
            let loss = |old: usize| volume(self.old, Some(old)) - volume(self.new, heirs[old]);
            let hosts = self.hosts(
                &self.new.rows[new],
                self.new.marks[new].iter().copied(),
                (before, OVERLAP),
                loss,
            );
            flows.extend(hosts.into_iter().map(|old| (old, new)));
        }
        // Rows are in order of size, so this takes the largest of the drops that could be heirs.
        flows.sort_by_key(|&(old, new)| (new, old));
        for (old, new) in flows {
            if heirs[old].is_none() && descents[new].heir_of.is_none() {
                (heirs[old], descents[new].heir_of) = (Some(new), Some(old));
            }
            if !descents[new].parents.contains(&old) {
                descents[new].parents.push(old);
            }
        }
    }

    /// A point that has left through a periodic border, back in the mesh.
    fn home(&self, point: Vec3) -> Vec3 {
        let [low, high] = self.images.bounds;
        let is_inside = (0..3).all(|k| low[k] == high[k] || (low[k]..=high[k]).contains(&point[k]));
        if is_inside { point } else { self.images.homewards(point).point(point) }
    }

    /// The drops of the other step that each hold over a `share` of a drop. Failing any, the one that it
    /// lies beside, if the `change` in that one's volume accounts for it.
    fn hosts(
        &self,
        row: &DropRow,
        marks: impl Iterator<Item = Mark>,
        (others, share): (&Sheet, f64),
        change: impl Fn(usize) -> f64,
    ) -> Vec<usize> {
        let (mut inside, mut whole, mut beside) = (BTreeMap::new(), 0.0, (f64::MAX, 0));
        for mark in marks {
            let probe = self.home(mark.point - mark.normal * mark.size.min(0.25 * row.diameter));
            let Some(nearest) = others.nearest(probe) else { return Vec::new() };
            let (arm, other) = (probe - nearest.point, nearest.drop as usize);
            let is_speck = nearest.normal == Vec3::zeros();
            if arm.dot(&nearest.normal) < 0.0 || (is_speck && arm.norm() < nearest.size) {
                *inside.entry(other).or_insert(0.0) += mark.area;
            }
            let gap = arm.norm() - 2.0 * mark.size;
            if gap < beside.0 && change(other) > 0.5 * row.volume {
                beside = (gap, other);
            }
            whole += mark.area;
        }
        inside.retain(|_, area| *area > share * whole);
        if inside.is_empty() && beside.0 < row.diameter {
            return vec![beside.1];
        }
        inside.into_keys().collect()
    }
}
