//! Where drops touch walls: the wetted area, the contact lines and their angles.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::bodies::Bodies;
use super::field::{Beyond, Field, NONE};
use super::links::Parts;
use super::sheet::{Mark, Quadric, Sheet, Sheets};
use super::{Contact, DropOptions, gather_on_root};
use crate::boundary::Domain;
use crate::geometry::faces::{corner_mean, edges};
use crate::geometry::{Vec3, box_around};
use crate::mesh::Side;
use crate::{Boundary, Error, Patch, Result};

/// In voxels: the radius over which the faces of a solid are averaged to its normal.
const SMOOTHING: f64 = 5.0;
/// In cell sizes: how far off a face may be, and still lie in a plane or a patch.
const PLAY: f64 = 1e-2;
/// In cell sizes: the most by which the fits of two faces are taken to differ on their common edge.
const DISCORD: f64 = 0.02;
/// In cell sizes: a surface through a face's very edge belongs to one side of it, whatever the rounding.
const HAIR: f64 = 1e-6;
/// The sine of the flattest wedge that voxels can show.
const FLATTEST: f64 = 0.5;

/// Of one drop.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Touch {
    pub wetted_area: f64,
    /// The area on symmetry planes and on the edges of a scan.
    pub cut_area: f64,
    /// Both and the hem, as [`super::sums::Sums::skin`] is measured.
    pub skin: f64,
    /// The length of the contact line, and the integral of the angle along it.
    pub length: f64,
    pub angle: f64,
    /// The interface along a scan's solid that no face between voxels shows; see [`hem`].
    pub hem: f64,
}

impl Touch {
    fn numbers(&self) -> [f64; 6] {
        [self.wetted_area, self.cut_area, self.skin, self.length, self.angle, self.hem]
    }

    fn plus(self, numbers: &[f64]) -> Self {
        let own = self.numbers();
        let [wetted_area, cut_area, skin, length, angle, hem] =
            std::array::from_fn(|k| own[k] + numbers[k]);
        Self { wetted_area, cut_area, skin, length, angle, hem }
    }
}

pub(super) struct Wetting {
    pub drops: Vec<Touch>,
    /// On rank 0.
    pub contacts: Vec<Contact>,
}

/// All ranks call this together.
pub(super) fn measure(
    field: &Field,
    parts: &Parts,
    (bodies, sheets): (&Bodies, &Sheets),
    options: &DropOptions,
    domain: &mut Domain,
) -> Result<Wetting> {
    let walls = Walls::new(field, options, domain)?;
    let of_node = |&node: &u32| {
        let drop = bodies.of_node[node as usize];
        (drop != NONE).then(|| walls.touch(node as usize, bodies, sheets))
    };
    let mut found: Vec<_> = parts.at_walls.par_iter().filter_map(of_node).collect();
    found.sort_by_key(|found| found.0);
    let mut numbers = Vec::new();
    for run in found.chunk_by(|a, b| a.0 == b.0) {
        let sum = run.iter().fold(Touch::default(), |sum, found| sum.plus(&found.1.numbers()));
        numbers.extend([f64::from(run[0].0)].into_iter().chain(sum.numbers()));
    }
    let mut drops = vec![Touch::default(); bodies.all.len()];
    for [drop, numbers @ ..] in domain.group.gather(&numbers)?.concat().as_chunks::<7>().0 {
        drops[*drop as usize] = drops[*drop as usize].plus(numbers);
    }
    let numbers = found.iter().flat_map(|found| &found.2).flat_map(|contact| {
        [contact.id as f64, contact.angle].into_iter().chain(contact.ends.into_iter().flatten())
    });
    let numbers = gather_on_root(&mut domain.group, numbers.collect())?.concat();
    let contact = |&[id, angle, ax, ay, az, bx, by, bz]: &[f64; 8]| Contact {
        id: id as u64,
        ends: [[ax, ay, az], [bx, by, bz]],
        angle,
    };
    Ok(Wetting { drops, contacts: numbers.as_chunks().0.iter().map(contact).collect() })
}

struct Walls<'a> {
    field: &'a Field<'a>,
    /// The planes, each a unit normal and an offset, and the faces that cut a drop and are no walls.
    open_planes: Vec<(Vec3, f64)>,
    open_faces: Sheet,
    /// The faces of a scan's solid.
    steps: Option<Sheet>,
}

impl<'a> Walls<'a> {
    fn new(field: &'a Field, options: &DropOptions, domain: &mut Domain) -> Result<Self> {
        let (given, asked) = (field.given, field.options);
        let mut open_planes = Vec::new();
        for &[x, y, z, offset] in options.scan_edges.iter().flatten() {
            let (normal, [low, high]) = (Vec3::new(x, y, z), field.images.bounds);
            let (k, gap) = (normal.iamax(), |end: Vec3| (normal.dot(&end) - offset).abs());
            // Beyond a periodic edge the scan goes on, so a face there that has no cell has solid.
            if !asked.periodic[k] {
                open_planes.push((normal, offset));
            } else if field.mesh.planar_axis().is_none_or(|axis| axis[k].abs() < 0.5)
                && gap(low).min(gap(high)) > 1e-6 * (high - low)[k]
            {
                let axis = ["x", "y", "z"][k];
                return Err(Error::Options(format!(
                    "the solid closes one end of the scan along {axis}, so it cannot be periodic that way"
                )));
            }
        }
        for (k, axis) in ["x", "y", "z"].into_iter().enumerate() {
            for (end, corner) in ["min", "max"].into_iter().zip(field.images.bounds) {
                if asked.symmetry.contains(&format!("{axis}{end}")) {
                    open_planes.push((Vec3::ith(k, 1.0), corner[k]));
                }
            }
        }
        let is_symmetry = |patch: &&Patch| {
            let has_angle = asked.contact_angles.iter().any(|(name, _)| *name == patch.name);
            !has_angle
                && (patch.boundary == Boundary::Symmetry || asked.symmetry.contains(&patch.name))
        };
        let faces = given.patches().iter().filter(is_symmetry).flat_map(Patch::faces);
        let middle = |face: &[Vec3]| field.mesh.project(corner_mean(face));
        let open_faces =
            Sheet::new(faces.map(|face| Mark { point: middle(face), ..Mark::default() }));
        let mut walls = Self { field, open_planes, open_faces, steps: None };

        if options.scan_edges.is_some() {
            let ghosts = &domain.ghosts;
            let cells = given.border_cells().into_par_iter();
            let own: Vec<_> =
                cells.flat_map_iter(|own| walls.steps_of(ghosts.working_cell(own))).collect();
            let beyond = Mark::nearby(own.iter().copied(), SMOOTHING, field, domain)?;
            walls.steps = Some(Sheet::new(own.into_iter().chain(beyond)));
        }
        Ok(walls)
    }

    /// Of a voxel; zero across a 2D image.
    fn sides(&self, cell: usize) -> Vec3 {
        let [low, high] =
            box_around(self.field.mesh.cell_points(cell).map(|at| self.field.mesh.project(at)));
        high - low
    }

    fn steps_of(&self, cell: usize) -> Vec<Mark> {
        let (mut marks, size) = (Vec::new(), self.sides(cell).max());
        self.field.for_each_face(cell, |side, beyond| {
            if beyond == Beyond::Wall && !self.is_open(cell, side) {
                let (normal, area) = (-side.area.normalize(), side.area.norm());
                marks.push(Mark { point: side.centre, normal, area, size, ..Mark::default() });
            }
        });
        marks
    }

    fn is_open(&self, cell: usize, side: &Side) -> bool {
        let (centre, outwards) = (self.field.mesh.project(side.centre), side.area.normalize());
        let play = PLAY * outwards.dot(&(centre - self.field.mesh.centroid(cell))).abs();
        let is_in = |&(normal, offset): &(Vec3, f64)| {
            normal.dot(&outwards).abs() > 0.99 && (normal.dot(&centre) - offset).abs() < play
        };
        self.open_planes.iter().any(is_in)
            || self
                .open_faces
                .nearest(centre)
                .is_some_and(|face| (face.point - centre).norm() < play)
    }

    /// The wall's unit normal, towards the fluid. That of a staircase is the mean of its faces' area
    /// vectors, without those of the far side of a grain or a pore.
    fn normal(&self, cell: usize, side: &Side, point: Vec3) -> Vec3 {
        let own = -side.area.normalize();
        let Some(steps) = &self.steps else { return own };
        let faces = steps.around(point, SMOOTHING * self.sides(cell).max());
        let facing = faces.filter(|(face, _)| face.normal.dot(&own) > -0.5);
        facing
            .map(|(face, weight)| face.normal * weight)
            .sum::<Vec3>()
            .try_normalize(0.0)
            .unwrap_or(own)
    }

    /// The corners of the cells around a node that its drop fills or does not enter, each with whether
    /// it is wet; none for a node within the bulk.
    fn pure_corners(&self, number: usize, bodies: &Bodies) -> Vec<(Vec3, bool)> {
        let (field, mut cells) = (self.field, Vec::new());
        field.mesh.for_each_around(field.nodes[number].cell as usize, |other| {
            let is_own = |&node: &usize| bodies.of_node[node] == bodies.of_node[number];
            match field.node_in(other.cell).filter(is_own) {
                Some(node) if field.facet(node).is_some() => {}
                node => cells.push((other.cell, node.is_some())),
            }
        });
        if field.facet(number).is_none() && cells.iter().all(|&(_, is_wet)| is_wet) {
            return Vec::new();
        }
        cells.sort_unstable();
        cells.dedup();
        let corners = |(cell, is_wet): (usize, bool)| {
            field.mesh.cell_points(cell).map(move |corner| (field.mesh.project(corner), is_wet))
        };
        cells.into_iter().flat_map(corners).collect()
    }

    fn touch(&self, number: usize, bodies: &Bodies, sheets: &Sheets) -> (u32, Touch, Vec<Contact>) {
        let (field, mut touch, mut contacts) = (self.field, Touch::default(), Vec::new());
        let (node, drop) = (field.nodes[number], bodies.of_node[number]);
        let (cell, is_full) = (node.cell as usize, field.facet(number).is_none());
        let (loaded, pure) = (field.mesh.loaded_volume(cell), self.pure_corners(number, bodies));
        field.for_each_face(cell, |side, beyond| {
            if !matches!(beyond, Beyond::Wall | Beyond::Mirror) {
                return;
            }
            let sheet = (!is_full || !pure.is_empty()).then(|| sheets.of(drop as usize));
            let fit = sheet.and_then(|sheet| sheet.fit(field.mesh.project(side.centre)));
            let levels = sheet.zip(fit.as_ref()).map(|(sheet, fit)| Levels {
                sheet,
                fit,
                pure: &pure,
                is_full,
            });
            let (share, pieces) = match (&levels, field.mesh.planar()) {
                (None, _) => (node.alpha.clamp(0.0, 1.0), Vec::new()),
                (Some(levels), None) => wet_part_of_face(side, levels),
                (Some(levels), Some(planar)) => wet_part_of_edge(field, side, planar.axis, levels),
            };
            let is_open = self.is_open(cell, side);
            // Projected on the smooth wall, the steps of a staircase add up to its area.
            let up =
                if is_open { -side.area.normalize() } else { self.normal(cell, side, side.centre) };
            let area = share * -side.area.dot(&up) / loaded;
            touch.skin += area * field.bulk_of(cell);
            *if is_open { &mut touch.cut_area } else { &mut touch.wetted_area } +=
                area * field.given.cell_volume(node.own_cell as usize);
            let Some(fit) = fit.filter(|_| !is_open) else { return };
            for [from, to] in pieces {
                let middle = 0.5 * (from + to);
                let normal = fit.normal(middle);
                let angle = normal.dot(&up).clamp(-1.0, 1.0).acos().to_degrees();
                let length = match field.revolution {
                    Some(axis) => TAU * axis.radius(middle),
                    None if field.mesh.planar().is_some() => 1.0,
                    None => (to - from).norm(),
                };
                if self.steps.is_some() {
                    // On the smooth wall the line runs along n × w, and not up and down the steps.
                    let along = normal.cross(&up).try_normalize(0.0).unwrap_or_default();
                    let smooth = match field.mesh.planar() {
                        Some(_) => length,
                        None => along.dot(&(to - from)).abs(),
                    };
                    let skin = smooth * hem(normal, up, self.sides(cell));
                    touch.skin += skin;
                    touch.hem += skin * field.given.cell_volume(node.own_cell as usize)
                        / field.bulk_of(cell);
                }
                (touch.length, touch.angle) = (touch.length + length, touch.angle + length * angle);
                contacts.push(Contact { id: drop.into(), ends: [from.into(), to.into()], angle });
            }
        });
        (drop, touch, contacts)
    }
}

/// The width of the strip of interface along a solid that the voxels' faces miss, from the two unit
/// normals n and w and the voxel's sides h.
///
/// The faces across axis k count the share n_k² of the interface, but only where the voxels on both sides
/// are pore. One of them is solid if the wall is nearer than h_k |w_k|/2, on average, and a height of 1
/// above the wall is 1/sin θ along the interface.
fn hem(normal: Vec3, up: Vec3, sides: Vec3) -> f64 {
    let height = 0.5 * normal.component_mul(&normal).dot(&sides.component_mul(&up.abs()));
    height / normal.cross(&up).norm().max(FLATTEST)
}

/// How far points of a wall lie outside a drop. Faces that meet agree on the sign, so a contact line
/// along their edge is found once.
struct Levels<'a> {
    sheet: &'a Sheet,
    /// About the face's centre.
    fit: &'a Quadric,
    /// See [`Walls::pure_corners`].
    pure: &'a [(Vec3, bool)],
    /// Of the face's cell. A line can still run along its edge.
    is_full: bool,
}

impl Levels<'_> {
    fn within(&self, point: Vec3) -> f64 {
        (self.fit.value(point) + HAIR).min(if self.is_full { -HAIR } else { f64::MAX })
    }

    /// In the middle of an edge of the face, or given one point twice, at that corner. What touches a
    /// dry cell is dry, since that cell looks for no line; and else what touches a full one is wet.
    fn on_rim(&self, ends: [Vec3; 2]) -> f64 {
        let (point, play) = (0.5 * (ends[0] + ends[1]), PLAY * PLAY * self.fit.size);
        let level = self.fit.value(point) + HAIR;
        let refit = (level.abs() < DISCORD).then(|| self.sheet.fit(point)).flatten();
        let level = refit.map_or(level, |fit| fit.value(point) + HAIR);
        let touches = |is_wet: bool| {
            let has = |end: &Vec3| {
                self.pure.iter().any(|corner| corner.1 == is_wet && (corner.0 - end).amax() < play)
            };
            ends.iter().all(has)
        };
        // Between two such corners the surface may well bulge across the edge.
        let is_sure = ends[0] == ends[1] || level.abs() < DISCORD;
        if is_sure && touches(false) {
            level.max(HAIR)
        } else if self.is_full || (is_sure && touches(true)) {
            level.min(-HAIR)
        } else {
            level
        }
    }
}

/// The share of a face that is wet, and the pieces of the contact line on it. The surface is taken
/// as linear on each quarter of each triangle of the face's fan.
fn wet_part_of_face(side: &Side, levels: &Levels) -> (f64, Vec<[Vec3; 2]>) {
    let (mut wet, mut whole, mut pieces) = (0.0, 0.0, Vec::new());
    let rim = Vec::from_iter(side.corners.iter().map(|&at| (at, levels.on_rim([at; 2]))));
    let within = |point: Vec3| (point, levels.within(point));
    for (a, b) in edges(&rim) {
        let (c, ab) = (within(side.centre), (0.5 * (a.0 + b.0), levels.on_rim([a.0, b.0])));
        let [bc, ca] = [b.0 + c.0, c.0 + a.0].map(|sum| within(0.5 * sum));
        let area = (a.0 - c.0).cross(&(b.0 - c.0)).dot(&side.area);
        for quarter in [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]] {
            let (corners, levels) = (quarter.map(|at| at.0), quarter.map(|at| at.1));
            let is_wet = levels.map(|level| level < 0.0);
            whole += area;
            let Some(lone) = (0..3).find(|&k| (1..3).all(|by| is_wet[k] != is_wet[(k + by) % 3]))
            else {
                wet += area * f64::from(is_wet[0]);
                continue;
            };
            let others = [(lone + 1) % 3, (lone + 2) % 3];
            let shares = others.map(|other| levels[lone] / (levels[lone] - levels[other]));
            let tip = shares[0] * shares[1];
            wet += area * if is_wet[lone] { tip } else { 1.0 - tip };
            pieces.push([0, 1].map(|k| corners[lone].lerp(&corners[others[k]], shares[k])));
        }
    }
    (wet / whole, pieces)
}

/// The same for the edge of a 2D cell, on which a contact line is a point.
fn wet_part_of_edge(
    field: &Field,
    side: &Side,
    axis: Vec3,
    levels: &Levels,
) -> (f64, Vec<[Vec3; 2]>) {
    const STEPS: usize = 8;
    let (along, centre) = (axis.cross(&side.area).normalize(), field.mesh.project(side.centre));
    let half = side.corners.iter().map(|corner| along.dot(&(corner - centre))).fold(0.0, f64::max);
    let at = |step: usize| centre + along * (half * (2.0 * step as f64 / STEPS as f64 - 1.0));
    // The area of a ring grows with its radius.
    let girth =
        |point: Vec3| field.revolution.map_or(1.0, |axis| axis.radius(point) / axis.radius(centre));
    let (mut wet, mut pieces) = (0.0, Vec::new());
    let level = |step: usize| match step {
        0 | STEPS => levels.on_rim([at(step); 2]),
        _ => levels.within(at(step)),
    };
    for step in 0..STEPS {
        let (from, to, before, after) = (at(step), at(step + 1), level(step), level(step + 1));
        let crossing = from.lerp(&to, before / (before - after));
        let [start, end] = match (before < 0.0, after < 0.0) {
            (false, false) => continue,
            (true, true) => [from, to],
            (true, false) => [from, crossing],
            (false, true) => [crossing, to],
        };
        pieces.extend(((before < 0.0) != (after < 0.0)).then_some([crossing; 2]));
        wet += (end - start).norm() * girth(0.5 * (start + end));
    }
    (wet / (2.0 * half), pieces)
}
