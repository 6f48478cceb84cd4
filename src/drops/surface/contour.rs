//! One drop's surface within one rank's cells.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::cell::{self, Ring};
use super::{Piece, Vertex};
use crate::drops::bodies::Bodies;
use crate::drops::field::{Beyond, Field};
use crate::drops::sheet::{Mark, Quadric, Sheet, Sheets};
use crate::geometry::faces::edges;
use crate::geometry::{Polyhedron, Vec3};

/// A corner among cells that are all this pure takes their side, whatever a fit says.
const PURE: f64 = 1e-3;
/// In cell sizes: how near the surface a point must come, and how far inside it a corner must lie.
const ACCURACY: f64 = 1e-4;
/// A vertex stays this share of its edge from the ends, so that no triangle vanishes in a file.
const CLEARANCE: f64 = 1e-3;

/// An edge of the mesh that the surface crosses: its inner corner and its outer one.
type Crossing = [usize; 2];

/// The surface's path across a face.
#[derive(Clone, Copy)]
struct Chord {
    ends: [Crossing; 2],
    face: usize,
}

struct Contour<'a> {
    field: &'a Field<'a>,
    bodies: &'a Bodies,
    sheet: &'a Sheet,
    drop: u32,
    /// At each corner so far: below zero inside the drop.
    levels: HashMap<usize, f64>,
}

pub(super) fn of_drop(field: &Field, bodies: &Bodies, sheets: &Sheets, drop: usize) -> Piece {
    let sheet = sheets.of(drop);
    let mut contour = Contour { field, bodies, sheet, drop: drop as u32, levels: HashMap::new() };
    let seeds = sheets.nodes(drop).iter().map(|&node| field.nodes[node as usize].cell as usize);
    let cells = contour.spread(seeds.collect());

    let (mut numbers, mut crossings) = (HashMap::new(), Vec::new());
    for crossing in cells.iter().flat_map(|(_, chords)| chords).flat_map(|chord| chord.ends) {
        numbers.entry(crossing).or_insert_with(|| {
            crossings.push(crossing);
            crossings.len() - 1
        });
    }
    let vertices = crossings.par_iter().map(|&crossing| contour.vertex_on(crossing)).collect();
    let mut piece = Piece { vertices, ..Piece::default() };
    let is_planar = field.mesh.planar().is_some();
    let (mut polygons, mut open) = (Vec::new(), HashMap::new());
    for (cell, chords) in &cells {
        let links = Vec::from_iter(chords.iter().map(|chord| chord.ends.map(|end| numbers[&end])));
        for (chord, &[from, to]) in chords.iter().zip(&links) {
            let sides = if is_planar { vec![[from; 2], [to; 2]] } else { vec![[from, to]] };
            for [from, to] in sides {
                if open.remove(&[to, from]).is_none() {
                    open.insert([from, to], (*cell, chord.face));
                }
            }
        }
        match is_planar {
            true => polygons.extend(links.iter().map(|&[from, to]| Ring::from_slice(&[to, from]))),
            false => polygons.extend(chain(links).into_iter().filter(|ring| ring.len() > 2)),
        }
    }
    let is_on_border = |(ends, (cell, face)): ([usize; 2], _)| {
        (ends, contour.is_border(cell, face, &piece.vertices[ends[0]]))
    };
    piece.open = open.into_par_iter().map(is_on_border).collect();
    piece.open.sort_unstable();

    // A vertex in the middle of each polygon takes up most of the surface's bulge there.
    let middles: Vec<_> =
        polygons.par_iter().map(|ring| contour.middle(ring, &piece.vertices)).collect();
    for (ring, middle) in polygons.iter().zip(piece.vertices.len()..) {
        match ring[..] {
            [from, to] => piece.corners.extend([from, middle, middle, to]),
            _ => piece.corners.extend(edges(ring).flat_map(|(from, to)| [from, to, middle])),
        }
    }
    piece.vertices.extend(middles);
    piece
}

/// Joins the chords of a cell, end to start.
fn chain(mut links: Vec<[usize; 2]>) -> Vec<Ring> {
    let mut rings = Vec::new();
    while let Some([start, mut end]) = links.pop() {
        let mut ring = Ring::from_slice(&[start]);
        while let Some(next) = links.iter().position(|link| link[0] == end).filter(|_| end != start)
        {
            ring.push(end);
            end = links.swap_remove(next)[1];
        }
        rings.push(ring);
    }
    rings
}

impl Contour<'_> {
    /// The cells that the surface passes through, with their chords, following it from some cells.
    fn spread(&mut self, mut wave: Vec<usize>) -> Vec<(usize, Vec<Chord>)> {
        let mesh = &self.field.mesh;
        let (mut seen, mut cells) = (HashSet::<usize>::from_iter(wave.iter().copied()), Vec::new());
        while !wave.is_empty() {
            let faces =
                |polyhedron: &mut Polyhedron, &cell: &usize| cell::faces(mesh, cell, polyhedron);
            let faces: Vec<_> = wave.par_iter().map_init(Polyhedron::default, faces).collect();
            let mut corners = Vec::from_iter(faces.iter().flatten().flatten().copied());
            corners.sort_unstable();
            corners.dedup();
            corners.retain(|corner| !self.levels.contains_key(corner));
            let levels: Vec<_> = corners.par_iter().map(|&corner| self.level_of(corner)).collect();
            self.levels.extend(corners.into_iter().zip(levels));

            let of_cell = |(&cell, faces): (&usize, &Vec<Ring>)| {
                let chords = self.chords(faces);
                let mut next = Vec::new();
                for [inner, outer] in chords.iter().flat_map(|chord| chord.ends) {
                    let at_outer = cell::cells_at(mesh, outer);
                    let is_next = |other: &usize| {
                        !seen.contains(other)
                            && at_outer.contains(other)
                            && self.field.is_own(*other)
                    };
                    next.extend(cell::cells_at(mesh, inner).into_iter().filter(is_next));
                }
                next.retain(|&other| mesh.sees(cell, other));
                ((cell, chords), next)
            };
            let (found, next): (Vec<_>, Vec<_>) =
                (&wave, &faces).into_par_iter().map(of_cell).unzip();
            cells.extend(found.into_iter().filter(|(_, chords)| !chords.is_empty()));
            wave = next.into_iter().flatten().filter(|&other| seen.insert(other)).collect();
        }
        cells
    }

    /// The fit's value, or else ½ less the drop's share of the cells around.
    fn level_of(&self, corner: usize) -> f64 {
        let (field, mut fluid, mut whole) = (self.field, 0.0, 0.0);
        for cell in cell::cells_at(&field.mesh, corner) {
            let node = field.node_in(cell).filter(|&node| self.bodies.of_node[node] == self.drop);
            let volume = field.mesh.loaded_volume(cell);
            fluid += volume * node.map_or(0.0, |node| field.nodes[node].alpha);
            whole += volume;
        }
        let (share, point) = (fluid / whole, cell::position(&field.mesh, corner));
        let is_mixed = (PURE..1.0 - PURE).contains(&share);
        let fit = is_mixed.then(|| self.sheet.fit(point)).flatten();
        fit.map_or(0.5 - share, |fit| fit.value(point) + ACCURACY)
    }

    /// Each run of inner corners around a face is cut off by a chord, from where it starts to its end.
    fn chords(&self, faces: &[Ring]) -> Vec<Chord> {
        let mut chords = Vec::new();
        for (face, ring) in faces.iter().enumerate() {
            let is_inside = |corner: usize| self.levels[&corner] < 0.0;
            let mut crossed =
                Vec::from_iter(edges(ring).filter(|&(a, b)| is_inside(a) != is_inside(b)));
            if crossed.first().is_some_and(|&(from, _)| is_inside(from)) {
                crossed.rotate_left(1);
            }
            for &[(before, first), (last, after)] in crossed.as_chunks().0 {
                chords.push(Chord { ends: [[first, before], [last, after]], face });
            }
        }
        chords.retain(|chord| chord.ends[0] != chord.ends[1]);
        chords
    }

    /// By the rule of false position, with the Illinois step.
    fn vertex_on(&self, crossing: Crossing) -> Vertex {
        let edge = crossing.map(|corner| cell::position(&self.field.mesh, corner));
        let mut bracket = [(0.0, self.levels[&crossing[0]]), (1.0, self.levels[&crossing[1]])];
        let (mut point, mut fit, mut last_side) = (edge[0], None, None);
        for _ in 0..12 {
            let [(low, below), (high, above)] = bracket;
            let share: f64 = low + (high - low) * below / (below - above);
            point = edge[0].lerp(&edge[1], share.clamp(CLEARANCE, 1.0 - CLEARANCE));
            fit = self.sheet.fit(point);
            let Some(level) = fit.as_ref().map(|fit| fit.value(point)) else { break };
            if level.abs() < ACCURACY {
                break;
            }
            let side = usize::from(level > 0.0);
            bracket[side] = (share, level);
            bracket[1 - side].1 *= if last_side.replace(side) == Some(side) { 0.5 } else { 1.0 };
        }
        Vertex { mark: self.mark(point, fit, (edge[1] - edge[0]).normalize()), edge }
    }

    fn middle(&self, ring: &Ring, vertices: &[Vertex]) -> Vertex {
        let marks = || ring.iter().map(|&at| vertices[at].mark);
        let mean = marks().map(|mark| mark.point).sum::<Vec3>() / ring.len() as f64;
        let normal = marks().map(|mark| mark.normal).sum::<Vec3>().try_normalize(1e-6);
        let fit = self.sheet.fit(mean);
        // A polygon that is far smaller than its distance from the fit would become a spike.
        let width = marks().map(|mark| (mark.point - mean).norm()).fold(0.0, f64::max);
        let lift = fit
            .as_ref()
            .map_or(Vec3::zeros(), |fit| (fit.foot(mean) - mean).cap_magnitude(0.5 * width));
        let normal = normal.unwrap_or(vertices[ring[0]].mark.normal);
        Vertex { mark: self.mark(mean + lift, fit, normal), edge: [Vec3::zeros(); 2] }
    }

    fn mark(&self, point: Vec3, fit: Option<Quadric>, normal: Vec3) -> Mark {
        let bare = Mark { point, normal, drop: self.drop, ..Mark::default() };
        fit.map_or(bare, |fit| Mark {
            normal: fit.normal(point),
            curvature: fit.curvature,
            size: fit.size,
            area: 1.0,
            ..bare
        })
    }

    /// Whether one of a cell's faces, or in 2D the edge of a vertex, has no cell of any rank beyond it.
    fn is_border(&self, cell: usize, face: usize, vertex: &Vertex) -> bool {
        let (field, mesh) = (self.field, &self.field.mesh);
        let centre = if mesh.planar().is_some() {
            0.5 * (vertex.edge[0] + vertex.edge[1])
        } else {
            let ring = cell::faces(mesh, cell, &mut Polyhedron::default()).swap_remove(face);
            ring.iter().map(|&corner| cell::position(mesh, corner)).sum::<Vec3>()
                / ring.len() as f64
        };
        // The faces on an axis of revolution have no area, and are not visited.
        let mut nearest =
            (field.revolution.map_or(f64::MAX, |axis| axis.radius(centre).abs()), true);
        field.for_each_face(cell, |side, beyond| {
            let distance = (field.mesh.project(side.centre) - centre).norm();
            let is_inner = match beyond {
                Beyond::Node(node) => field.image_of(node) == 0,
                Beyond::Dry(other) => field.is_own(other),
                Beyond::Mirror | Beyond::Wall => false,
            };
            nearest = if distance < nearest.0 { (distance, !is_inner) } else { nearest };
        });
        nearest.1
    }
}
