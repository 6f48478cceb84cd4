//! A signed solid that can be cut by one plane after another.
//!
//! It is any closed surface of planar faces, and a point counts by that surface's winding number
//! about it. So it need not be convex, and may pass through itself. A cut clips each face, and closes
//! the surface with the edges that this leaves in the plane. Since those are linked by their vertices'
//! numbers and not by their places, rounding cannot open the surface.

use super::clip_paraboloid::signed_volume;
use super::face_blocks::FaceBlocks;
use super::{OutlineSink, Paraboloid, Plane, Polyhedron, Vec3};

#[derive(Clone, Debug, Default)]
pub(crate) struct Fragment {
    pub vertices: Vec<Vec3>,
    face_ends: Vec<u32>,
    /// Anticlockwise from outside.
    face_vertices: Vec<u32>,
}

impl Fragment {
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.face_ends.clear();
        self.face_vertices.clear();
    }

    /// Becomes a cell, relative to its origin.
    pub fn load(&mut self, cell: &Polyhedron) {
        self.clear();
        self.vertices.extend_from_slice(&cell.vertices);
        cell.faces().for_each(|face| self.push_face(face.iter().copied()));
    }

    /// Each edge must be run once in each direction, once all faces are there.
    #[inline]
    pub fn push_face(&mut self, face: impl IntoIterator<Item = u32>) {
        for vertex in face {
            self.face_vertices.push(vertex);
        }
        self.face_ends.push(self.face_vertices.len() as u32);
    }

    #[inline]
    pub fn faces(&self) -> impl Iterator<Item = &[u32]> {
        let mut start = 0;
        self.face_ends.iter().map(move |&end| {
            &self.face_vertices[std::mem::replace(&mut start, end as usize)..end as usize]
        })
    }

    #[inline]
    fn face(&self, number: usize) -> Option<&[u32]> {
        let start = number.checked_sub(1).map_or(Some(&0), |before| self.face_ends.get(before))?;
        Some(&self.face_vertices[*start as usize..*self.face_ends.get(number)? as usize])
    }

    /// Ends the face that begins at `start`. A figure of eight whose halves cancel has no normal of
    /// its own, and becomes triangles.
    #[inline]
    fn end_cap(&mut self, start: usize) {
        let cap = &self.face_vertices[start..];
        let arm = |vertex: u32| self.vertices[vertex as usize] - self.vertices[cap[0] as usize];
        let (mut net, mut gross) = (Vec3::zeros(), 0.0);
        for pair in cap[1..].windows(2) {
            let area = arm(pair[0]).cross(&arm(pair[1]));
            (net, gross) = (net + area, gross + area.norm_squared());
        }
        if net.norm_squared() >= 1e-6 * gross {
            return self.face_ends.push(self.face_vertices.len() as u32);
        }
        let cap = self.face_vertices.split_off(start);
        cap[1..].windows(2).for_each(|pair| self.push_face([cap[0], pair[0], pair[1]]));
    }

    pub fn volume(&self) -> f64 {
        let mut sum = 0.0;
        for face in self.faces() {
            let at = |corner: usize| &self.vertices[face[corner] as usize];
            for corner in 2..face.len() {
                sum += at(0).dot(&at(corner - 1).cross(at(corner)));
            }
        }
        sum / 6.0
    }
}

/// One thread's buffers for cutting.
#[derive(Default)]
pub(crate) struct Cutter {
    heights: Vec<f64>,
    /// The new number of each vertex that is kept.
    kept: Vec<u32>,
    /// Each edge that is cut: its kept and its lost end, and the cut that follows it round the cap.
    cuts: Vec<([u32; 2], u32)>,
    spare: Fragment,
    measured: Fragment,
    blocks: FaceBlocks,
}

impl Cutter {
    /// The part of `whole` below all the planes: itself, or `part`, or none. A vertex within
    /// `rounding` of a plane lies in it.
    #[inline]
    pub fn keep_below<'a>(
        &mut self,
        whole: &'a Fragment,
        planes: impl IntoIterator<Item = Plane>,
        rounding: f64,
        part: &'a mut Fragment,
    ) -> Option<&'a Fragment> {
        let mut is_cut = false;
        for plane in planes {
            let source = if is_cut { &*part } else { whole };
            let (mut below, mut above) = (false, false);
            self.heights.clear();
            for vertex in &source.vertices {
                let height = plane.height(vertex);
                (below, above) = (below | (height < -rounding), above | (height > rounding));
                self.heights.push(if height.abs() > rounding { height } else { 0.0 });
            }
            if !below {
                return None;
            } else if above {
                self.cut(source);
                std::mem::swap(part, &mut self.spare);
                is_cut = true;
            }
        }
        Some(if is_cut { part } else { whole })
    }

    /// Makes `spare` the part of `source` whose `heights` are negative.
    fn cut(&mut self, source: &Fragment) {
        let Self { heights, kept, cuts, spare: part, .. } = self;
        part.clear();
        cuts.clear();
        kept.clear();
        for (&vertex, &height) in source.vertices.iter().zip(&*heights) {
            kept.push(if height < 0.0 { part.vertices.len() as u32 } else { u32::MAX });
            if height < 0.0 {
                part.vertices.push(vertex);
            }
        }
        let first = part.vertices.len() as u32;
        for face in source.faces() {
            let (start, mut last_exit, mut first_entry) = (part.face_vertices.len(), None, None);
            let mut last = face[face.len() - 1];
            for &to in face {
                let from = std::mem::replace(&mut last, to);
                let enters = kept[to as usize] != u32::MAX;
                if enters != (kept[from as usize] != u32::MAX) {
                    let ends = if enters { [to, from] } else { [from, to] };
                    let cut = cuts.iter().position(|cut| cut.0 == ends).unwrap_or_else(|| {
                        let (a, b) =
                            (source.vertices[ends[0] as usize], source.vertices[ends[1] as usize]);
                        let (low, high) = (heights[ends[0] as usize], heights[ends[1] as usize]);
                        part.vertices.push(b + (a - b) * (high / (high - low)));
                        cuts.push((ends, u32::MAX));
                        cuts.len() - 1
                    });
                    part.face_vertices.push(first + cut as u32);
                    match (enters, last_exit.take()) {
                        (false, _) => last_exit = Some(cut as u32),
                        (true, Some(exit)) => cuts[cut].1 = exit,
                        (true, None) => first_entry = Some(cut),
                    }
                }
                if enters {
                    part.face_vertices.push(kept[to as usize]);
                }
            }
            if let (Some(entry), Some(exit)) = (first_entry, last_exit) {
                cuts[entry].1 = exit;
            }
            if part.face_vertices.len() > start {
                part.face_ends.push(part.face_vertices.len() as u32);
            }
        }
        for seed in 0..cuts.len() {
            let (start, mut cut) = (part.face_vertices.len(), seed);
            while cuts[cut].1 != u32::MAX {
                part.face_vertices.push(first + cut as u32);
                cut = std::mem::replace(&mut cuts[cut].1, u32::MAX) as usize;
            }
            match part.face_vertices.len() - start {
                0..3 => part.face_vertices.truncate(start),
                3 => part.face_ends.push(part.face_vertices.len() as u32),
                _ => part.end_cap(start),
            }
        }
    }

    /// The signed volume of a fragment below all the planes.
    pub fn volume_below_planes(&mut self, fragment: &Fragment, planes: [Plane; 2]) -> f64 {
        let mut part = std::mem::take(&mut self.measured);
        let volume =
            self.keep_below(fragment, planes, 0.0, &mut part).map_or(0.0, Fragment::volume);
        self.measured = part;
        volume
    }

    /// The signed volume of a fragment below a paraboloid, whose outline goes to `sink`.
    #[inline]
    pub fn volume_below(
        &mut self,
        fragment: &Fragment,
        surface: &Paraboloid,
        sink: &mut impl OutlineSink,
    ) -> f64 {
        self.blocks.rebuild(&fragment.face_ends, &fragment.face_vertices);
        signed_volume(&fragment.vertices, &self.blocks, |n| fragment.face(n), surface, sink)
    }
}
