//! What is found of each drop, and of them all.

use std::f64::consts::PI;

use super::bodies::{Bodies, Body};
use super::field::{Field, NONE};
use super::walls::{Touch, Wetting};
use super::{DropOptions, SmoothSurface};
use crate::geometry::Vec3;

/// One drop. Volumes and areas are those of the cells as given: on a mesh of polygons, areas and
/// lengths.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DropRow {
    /// From 1, the largest first; a [`super::Tracker`] keeps it from step to step.
    pub id: u64,
    /// Of its fluid.
    pub volume: f64,
    /// Of the interface between the two fluids. In a scan it reaches the smoothed solid.
    pub area: f64,
    /// Of the sphere with its volume, or in 2D of the disc. About an axis, of the whole revolution.
    pub diameter: f64,
    /// The centroid of its fluid.
    pub centre: [f64; 3],
    /// The area of that sphere over the whole area around the drop, walls included. Of a smeared
    /// drop, the sphere has the volume within its level ½.
    pub sphericity: Option<f64>,
    /// The mean of κ₁ + κ₂ over the area of status 1 or 2, if there is any.
    pub mean_curvature: Option<f64>,
    /// Of the walls that it covers.
    pub wetted_area: f64,
    /// The mean along its contact lines, in degrees inside the drop.
    pub contact_angle: Option<f64>,
    /// The share of its area with status 1.
    pub resolved: f64,
    /// The mean over its fluid, if a velocity was given.
    pub velocity: Option<[f64; 3]>,
    /// In a series: it came from none of the drops of the step before.
    pub is_new: bool,
    /// In a series: it holds fluid of several of them.
    pub has_merged: bool,
    /// In a series: it is one of several pieces of one of them.
    pub has_broken_up: bool,
    /// After a merge or a break-up, the ids of the drops that it came from.
    pub parents: Vec<u64>,
}

/// A short piece of a contact line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// Of its drop.
    pub id: u64,
    /// In 2D, the same point twice.
    pub ends: [[f64; 3]; 2],
    /// Between the wall and the interface, in degrees inside the drop.
    pub angle: f64,
}

/// The drops of one field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drops {
    /// The field's time, for the table; a [`super::Tracker`] sets it.
    pub time: Option<f64>,
    /// The largest first.
    pub rows: Vec<DropRow>,
    /// Of the drops and the dust together.
    pub fluid_volume: f64,
    /// Of the bodies that would not fill a cell, and of the fractions within the tolerance of zero.
    pub dust_volume: f64,
    /// The number of those bodies.
    pub dust_count: usize,
    /// The pieces of all contact lines.
    pub contacts: Vec<Contact>,
    /// If [`DropOptions::surface`] asked for it.
    pub surface: Option<SmoothSurface>,
    /// What the user should know, in sentences.
    pub warnings: Vec<String>,
    pub(super) dimension: usize,
    is_inverted: bool,
    /// Each of this rank's cells that is in a drop, with its row.
    cells: Vec<[u32; 2]>,
    cell_count: usize,
}

impl Drops {
    pub(super) fn new(
        field: &Field,
        bodies: &Bodies,
        wetting: Wetting,
        options: &DropOptions,
    ) -> Self {
        let row = |(body, touch)| DropRow::new(field, body, touch, options.velocity.is_some());
        let cells = field.nodes[..field.own].iter().zip(&bodies.of_node);
        let mut drops = Self {
            time: None,
            rows: bodies.all.iter().zip(&wetting.drops).map(row).collect(),
            fluid_volume: bodies.fluid_volume,
            dust_volume: bodies.dust_volume,
            dust_count: bodies.dust_count,
            contacts: wetting.contacts,
            surface: None,
            warnings: Vec::new(),
            dimension: field.mesh.dimension(),
            is_inverted: options.invert,
            cells: cells
                .map(|(node, &drop)| [node.own_cell, drop])
                .filter(|at| at[1] != NONE)
                .collect(),
            cell_count: field.given.cell_count(),
        };
        (1..).zip(&mut drops.rows).for_each(|(id, row)| row.id = id);
        drops.contacts.iter_mut().for_each(|contact| contact.id += 1);

        let cut = wetting.drops.iter().filter(|touch| touch.cut_area > 0.0).count();
        let endless = bodies.all.iter().filter(|body| body.is_endless).count();
        let rough = drops.rows.iter().filter(|row| row.area > 0.0 && row.resolved < 0.5).count();
        let bare = drops.rows.iter().filter(|row| row.area <= 0.0).count();
        drops.warn(
            cut,
            "reach a symmetry plane or the edge of the scan, and are measured only up to it",
        );
        drops.warn(endless, "join their own periodic image, and are measured over one period");
        drops.warn(
            rough,
            "have status 1 on less than half of their area, so all but their volume is rough",
        );
        let is_unmeasured = |row: &&DropRow| {
            row.area > 0.0 && row.wetted_area > 0.01 * row.area && row.contact_angle.is_none()
        };
        drops.warn(
            drops.rows.iter().filter(is_unmeasured).count(),
            "wet a wall but have no contact angle: no resolved interface of theirs meets it",
        );
        drops.warn(bare, "have no interface cells, and so no area");
        let is_too_round = |(row, body): &(&DropRow, &Body)| {
            row.sphericity > Some(1.01) && row.resolved >= 0.5 && !body.is_endless
        };
        drops.warn(
            drops.rows.iter().zip(&bodies.all).filter(is_too_round).count(),
            "have less area than a sphere of their volume, so it is too small by over 1 %",
        );
        let lacks_velocity = |row: &&DropRow| options.velocity.is_some() && row.velocity.is_none();
        drops.warn(
            drops.rows.iter().filter(lacks_velocity).count(),
            "have no velocity, since it is not finite in some of their cells",
        );
        drops
    }

    /// What one of them is called.
    pub(crate) fn noun(&self) -> &'static str {
        if self.is_inverted { "bubble" } else { "drop" }
    }

    pub(super) fn warn(&mut self, count: usize, what: &str) {
        let (total, noun) = (self.rows.len(), self.noun());
        self.warnings.extend((count > 0).then(|| format!("{count} of {total} {noun}s {what}")));
    }

    /// Frees all but the table, as for one that is kept through a long series.
    #[must_use]
    pub fn into_table(self) -> Self {
        Self { contacts: Vec::new(), surface: None, cells: Vec::new(), cell_count: 0, ..self }
    }

    /// The Sauter mean diameter Σd³/Σd², if there are drops.
    pub fn sauter_diameter(&self) -> Option<f64> {
        let moment = |power: i32| self.rows.iter().map(|row| row.diameter.powi(power)).sum::<f64>();
        (!self.rows.is_empty()).then(|| moment(3) / moment(2))
    }

    /// The sum of some measure over the drops.
    pub fn total(&self, measure: impl Fn(&DropRow) -> f64) -> f64 {
        self.rows.iter().fold(0.0, |sum, row| sum + measure(row))
    }

    /// For each cell of this rank, the id of the drop that has its fluid, or 0.
    pub fn cell_ids(&self) -> Vec<u64> {
        let mut ids = vec![0; self.cell_count];
        self.cells.iter().for_each(|&[cell, row]| ids[cell as usize] = self.rows[row as usize].id);
        ids
    }
}

impl DropRow {
    fn new(field: &Field, body: &Body, touch: &Touch, has_velocity: bool) -> Self {
        let sums = &body.sums;
        let is_disc = field.mesh.dimension() == 2 && field.revolution.is_none();
        let diameter_of =
            |bulk: f64| if is_disc { (4.0 * bulk / PI).sqrt() } else { (6.0 * bulk / PI).cbrt() };
        // The area of a layer is that of its middle, which does not enclose its tails.
        let is_smeared = sums.smeared_area > 0.5 * sums.trusted_area && sums.enclosed > 0.0;
        let inner = diameter_of(if is_smeared { sums.enclosed } else { sums.bulk });
        let round = if is_disc { PI * inner } else { PI * inner * inner };
        let (mut centre, mut velocity) =
            (field.mesh.project(body.centre), sums.momentum / sums.bulk);
        // A ring has its centroid on the axis, and moves along it.
        if let Some((axis, across)) = field.revolution.zip(field.mesh.planar_axis()) {
            let along: Vec3 = axis.outward.cross(&across);
            centre -= axis.outward * axis.radius(centre);
            velocity = along * along.dot(&velocity);
        }
        let ratio = |part: f64, whole: f64| (whole > 0.0).then(|| part / whole);
        Self {
            id: 0,
            volume: sums.volume,
            area: sums.area + touch.hem,
            diameter: diameter_of(sums.bulk),
            centre: centre.into(),
            sphericity: ratio(round, sums.skin + touch.skin).filter(|_| sums.area > 0.0),
            mean_curvature: ratio(sums.curvature, sums.trusted_area),
            wetted_area: touch.wetted_area,
            contact_angle: ratio(touch.angle, touch.length),
            resolved: ratio(sums.resolved_area, sums.area).unwrap_or(0.0).clamp(0.0, 1.0),
            velocity: (has_velocity && velocity.sum().is_finite()).then(|| velocity.into()),
            is_new: false,
            has_merged: false,
            has_broken_up: false,
            parents: Vec::new(),
        }
    }
}
