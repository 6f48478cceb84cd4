//! Lists of faces, and winding them all the same way.

use super::Vec3;

/// The corners of a polygon, in order around it.
pub(crate) type Loop = smallvec::SmallVec<[Vec3; 16]>;

/// The faces of a tetrahedron, outward when its vertices are right-handed.
pub(crate) const TETRAHEDRON: &[&[u32]] = &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]];
/// The faces of a hexahedron with VTK's vertex order.
pub(crate) const HEXAHEDRON: &[&[u32]] =
    &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]];

/// The edges of a closed loop, each as (from, to).
#[inline]
pub(crate) fn edges<T: Copy>(face: &[T]) -> impl Iterator<Item = (T, T)> + '_ {
    let mut previous = face.last().copied();
    face.iter().filter_map(move |&to| previous.replace(to).map(|from| (from, to)))
}

/// The mean of some corners.
#[inline]
pub(crate) fn corner_mean(corners: &[Vec3]) -> Vec3 {
    corners.iter().sum::<Vec3>() / corners.len() as f64
}

/// The part of a polygon where a linear function is negative.
pub(crate) fn clip_polygon(outline: &[Vec3], height: impl Fn(Vec3) -> f64) -> Loop {
    let mut part = Loop::new();
    for (from, to) in edges(outline) {
        let (a, b) = (height(from), height(to));
        part.extend(((a < 0.0) != (b < 0.0)).then(|| from.lerp(&to, a / (a - b))));
        part.extend((b < 0.0).then_some(to));
    }
    part
}

/// Reverses faces until each edge is run once in each direction.
///
/// Face `f` is `vertices[starts[f] - starts[0]..starts[f + 1] - starts[0]]`.
pub(crate) fn wind_consistently(starts: &[usize], vertices: &mut [u32]) {
    let count = starts.len().saturating_sub(1);
    let range = |face: usize| starts[face] - starts[0]..starts[face + 1] - starts[0];

    // Opposite edges cancel in a sum of antisymmetric hashes, so sound cells cost no sort.
    let hash = |a: u32, b: u32| {
        let key = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (key ^ key >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9)
    };
    let imbalance = (0..count)
        .flat_map(|face| edges(&vertices[range(face)]))
        .fold(0u64, |sum, (a, b)| sum.wrapping_add(hash(a, b)).wrapping_sub(hash(b, a)));
    if imbalance == 0 {
        return;
    }

    let mut uses: Vec<((u32, u32), usize, bool)> = (0..count)
        .flat_map(|face| {
            edges(&vertices[range(face)]).map(move |(a, b)| ((a.min(b), a.max(b)), face, a < b))
        })
        .collect();
    uses.sort_unstable();
    let mut links = vec![Vec::new(); count];
    for shared in uses.chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, f, f_rises), (_, g, g_rises)] = shared {
            links[f].push((g, f_rises == g_rises));
            links[g].push((f, f_rises == g_rises));
        }
    }
    let mut seen = vec![false; count];
    for seed in 0..count {
        let mut pending = vec![(seed, false)];
        while let Some((face, reverse)) = pending.pop() {
            if !std::mem::replace(&mut seen[face], true) {
                if reverse {
                    vertices[range(face)].reverse();
                }
                pending.extend(links[face].iter().map(|&(next, clash)| (next, clash != reverse)));
            }
        }
    }
}
