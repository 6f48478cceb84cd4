//! Cutting a cell into subcells.

use smallvec::SmallVec;

use crate::geometry::faces::{corner_mean, edges};
use crate::geometry::{Bounds, Form, Frame, Plane, Polyhedron, Survey, Vec3, box_around};

/// The box around a subcell, in the axes of a frame and relative to the subcell's origin.
pub(super) fn extent(subcell: &Polyhedron, frame: &Frame) -> Bounds {
    box_around(subcell.vertices.iter().map(|&vertex| frame.components(vertex)))
}

pub(super) fn reversed(plane: &Plane) -> Plane {
    Plane { normal: -plane.normal, offset: -plane.offset }
}

/// The part below a plane that is given relative to the subcell's origin, unless it has no volume.
///
/// The cut is closed by one face for each of its loops. Areas are signed, so the subcell need not
/// be convex.
pub(super) fn below(subcell: &Polyhedron, plane: &Plane) -> Option<Polyhedron> {
    let heights: SmallVec<[f64; 64]> = subcell.vertices.iter().map(|v| plane.height(v)).collect();
    if heights.iter().all(|&height| height >= 0.0) {
        return None;
    }
    // Each new vertex is named by the edge that it lies on, from its kept end.
    let mut names = SmallVec::<[(u32, u32); 64]>::new();
    let mut number = |name: (u32, u32)| {
        names.iter().position(|&other| other == name).unwrap_or_else(|| {
            names.push(name);
            names.len() - 1
        }) as u32
    };
    let mut faces = SmallVec::<[VertexLoop; 24]>::new();
    let mut rim = SmallVec::<[(u32, u32); 32]>::new();
    let kept = |vertex: u32| heights[vertex as usize] < 0.0;
    for face in subcell.faces() {
        let Some(start) = face.iter().position(|&vertex| kept(vertex)) else { continue };
        let (mut part, mut exit) = (VertexLoop::new(), 0);
        for step in start..start + face.len() {
            let (from, to) = (face[step % face.len()], face[(step + 1) % face.len()]);
            if kept(from) {
                part.push(number((from, from)));
            }
            if kept(from) && !kept(to) {
                exit = number((from, to));
                part.push(exit);
            } else if !kept(from) && kept(to) {
                let entry = number((to, from));
                part.push(entry);
                rim.push((entry, exit));
            }
        }
        faces.push(part);
    }
    while let Some((first, mut next)) = rim.pop() {
        let mut cap = VertexLoop::from_slice(&[first]);
        while let Some(link) = rim.iter().position(|&(from, _)| from == next) {
            cap.push(next);
            next = rim.swap_remove(link).1;
        }
        faces.extend(Some(cap).filter(|cap| cap.len() > 2));
    }
    let position = |&(from, to): &(u32, u32)| {
        let [from, to] = [from, to].map(|vertex| vertex as usize);
        let share = if from == to { 0.0 } else { heights[from] / (heights[from] - heights[to]) };
        subcell.vertices[from] + (subcell.vertices[to] - subcell.vertices[from]) * share
    };
    assemble(subcell, names.iter().map(position).collect(), &faces)
}

type VertexLoop = SmallVec<[u32; 12]>;

fn assemble(
    whole: &Polyhedron,
    mut vertices: SmallVec<[Vec3; 64]>,
    faces: &[VertexLoop],
) -> Option<Polyhedron> {
    let origin = whole.origin + corner_mean(&vertices);
    vertices.iter_mut().for_each(|vertex| *vertex -= origin - whole.origin);
    let at = |vertex: u32| vertices[vertex as usize];
    let cone = |face: &VertexLoop| {
        let apex = at(face[0]);
        edges(face).map(|(a, b)| apex.dot(&(at(a) - apex).cross(&(at(b) - apex)))).sum::<f64>()
    };
    let volume = faces.iter().map(cone).sum::<f64>() / 6.0;
    (volume > 1e-16 * whole.volume).then(|| {
        let mut part = Polyhedron::default();
        let survey = Survey { volume, centroid: Vec3::zeros(), form: Form::default() };
        part.load(&survey, vertices.into_iter(), faces.iter().map(|face| &face[..]), None);
        part.origin = origin;
        part
    })
}

/// The plane, relative to the subcell's origin, that halves its box in a frame the short way.
pub(super) fn bisector(subcell: &Polyhedron, frame: &Frame) -> Plane {
    let [low, high] = extent(subcell, frame);
    let axis = (high - low).imax();
    Plane { normal: [frame.x, frame.y, frame.z][axis], offset: 0.5 * (low + high)[axis] }
}

/// Makes a prism along the frame's z half as thick as it is wide, which changes no fraction of a
/// shape that is the same at every z.
pub(super) fn flatten(prism: &mut Polyhedron, frame: &Frame) {
    let [low, high] = extent(prism, frame);
    let sides = high - low;
    let factor = 0.5 * sides.x.max(sides.y) / sides.z;
    for vertex in &mut prism.vertices {
        let along = frame.z * frame.z.dot(vertex);
        *vertex = (*vertex - along) + along * factor;
    }
    prism.volume *= factor;
}
