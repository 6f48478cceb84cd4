//! The smooth surface: each drop's sheet, contoured on the edges of the mesh's cells.
//!
//! A corner is inside or outside, and every cell that has both kinds holds a polygon. Neighbours agree
//! on their common face, so the polygons close up, and end only where the mesh does. Each drop is
//! contoured by itself, so two that share cells do not join.

mod cell;
mod contour;
mod refine;
mod seams;

use rayon::prelude::*;

use super::bodies::Bodies;
use super::field::Field;
use super::gather_on_root;
use super::sheet::{Mark, Sheets};
use crate::Result;
use crate::geometry::Vec3;
use crate::parallel::Group;

/// Triangles that share their points, or in 2D lines.
///
/// Triangles are anticlockwise about the normal. Lines have the fluid on their left.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SmoothSurface {
    /// On the fitted interface.
    pub points: Vec<[f64; 3]>,
    /// At each point, out of the fluid.
    pub normals: Vec<[f64; 3]>,
    /// At each point, κ₁ + κ₂.
    pub curvature: Vec<f64>,
    /// At each point, the id of its drop.
    pub ids: Vec<u64>,
    /// Empty in 2D.
    pub triangles: Vec<[usize; 3]>,
    /// Empty in 3D.
    pub lines: Vec<[usize; 2]>,
    /// What the user should know, in sentences.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
struct Vertex {
    /// Its area is 1 if it lies on a fit, and else 0.
    mark: Mark,
    /// The inner and the outer end of the mesh's edge that it lies on; zeros if it lies on none.
    edge: [Vec3; 2],
}

/// A part of the surface, whose cells are lines or triangles.
#[derive(Default)]
struct Piece {
    vertices: Vec<Vertex>,
    corners: Vec<usize>,
    /// The edges, or in 2D the ends, that no other cell of the piece has: their vertices, and whether
    /// they lie on the border of the whole mesh. An end has the same vertex twice.
    open: Vec<([usize; 2], bool)>,
}

impl Piece {
    fn append(&mut self, other: Self) {
        let first = self.vertices.len();
        self.vertices.extend(other.vertices);
        self.corners.extend(other.corners.into_iter().map(|corner| first + corner));
        self.open
            .extend(other.open.into_iter().map(|(ends, is_on)| (ends.map(|at| first + at), is_on)));
    }

    /// Every rank's piece, on rank 0.
    fn gather(self, group: &mut Group) -> Result<Self> {
        if group.size() == 1 {
            return Ok(self);
        }
        let vertices = self.vertices.iter().flat_map(|vertex| {
            vertex
                .mark
                .numbers()
                .into_iter()
                .chain(vertex.edge.into_iter().flat_map(<[f64; 3]>::from))
        });
        let vertices = gather_on_root(group, vertices.collect())?;
        let corners = gather_on_root(group, self.corners.iter().map(|&at| at as f64).collect())?;
        let open = self.open.iter().flat_map(|&([a, b], is_on)| [a as f64, b as f64, is_on.into()]);
        let open = gather_on_root(group, open.collect())?;
        let vertex = |numbers: &[f64; Mark::LENGTH + 6]| Vertex {
            mark: Mark::from_numbers(&std::array::from_fn(|k| numbers[k])),
            edge: [0, 3].map(|at| Vec3::from_column_slice(&numbers[Mark::LENGTH + at..][..3])),
        };
        let edge = |&[a, b, is_on]: &[f64; 3]| ([a as usize, b as usize], is_on == 1.0);
        let mut whole = Self::default();
        for ((vertices, corners), open) in vertices.iter().zip(&corners).zip(&open) {
            whole.append(Self {
                vertices: vertices.as_chunks().0.iter().map(vertex).collect(),
                corners: corners.iter().map(|&at| at as usize).collect(),
                open: open.as_chunks().0.iter().map(edge).collect(),
            });
        }
        Ok(whole)
    }
}

/// All ranks call this together, and rank 0 gets the surface.
pub(super) fn build(
    field: &Field,
    (bodies, sheets): (&Bodies, &Sheets),
    noun: &str,
    group: &mut Group,
) -> Result<SmoothSurface> {
    let drops = (0..bodies.all.len()).into_par_iter();
    let pieces: Vec<_> = drops.map(|drop| contour::of_drop(field, bodies, sheets, drop)).collect();
    let mut whole = Piece::default();
    pieces.into_iter().for_each(|piece| whole.append(piece));
    let (mut whole, dimension) = (whole.gather(group)?, field.mesh.dimension());
    let gaps = seams::close(&mut whole, dimension);
    if dimension == 3 {
        refine::halve_long_edges(&mut whole);
    }

    let (mut surface, mut numbers) = (SmoothSurface::default(), vec![None; whole.vertices.len()]);
    let (mut is_drawn, mut unfitted) = (vec![false; bodies.all.len()], 0);
    for corner in &mut whole.corners {
        let mark = whole.vertices[*corner].mark;
        *corner = *numbers[*corner].get_or_insert_with(|| {
            surface.points.push(mark.point.into());
            surface.normals.push(mark.normal.into());
            surface.curvature.push(mark.curvature);
            surface.ids.push(u64::from(mark.drop) + 1);
            (is_drawn[mark.drop as usize], unfitted) =
                (true, unfitted + usize::from(mark.area == 0.0));
            surface.points.len() - 1
        });
    }
    match dimension {
        2 => surface.lines = whole.corners.as_chunks().0.to_vec(),
        _ => surface.triangles = whole.corners.as_chunks().0.to_vec(),
    }
    let missing = bodies
        .all
        .iter()
        .zip(is_drawn)
        .filter(|(body, is_drawn)| body.sums.area > 0.0 && !is_drawn);
    let counts = [
        (
            missing.count(),
            &*format!(
                "{noun}s are too small or too thin for the smooth surface, and are left out of it"
            ),
        ),
        (
            unfitted,
            "points of the smooth surface are far from any trusted cell; they have the curvature 0",
        ),
        (gaps, "edges of the smooth surface are open, where the mesh's cells do not match"),
    ];
    let told = counts.into_iter().filter(|&(count, _)| count > 0 && group.rank() == 0);
    surface.warnings = told.map(|(count, what)| format!("{count} {what}")).collect();
    Ok(surface)
}
