//! Whether triangles close up, and all face the same way.

use std::collections::HashMap;

use crate::geometry::Vec3;
use crate::geometry::faces::edges;

pub(super) type Facet = [Vec3; 3];

/// As long as twice the area.
pub(super) fn normal([a, b, c]: &Facet) -> Vec3 {
    (b - a).cross(&(c - a))
}

pub(super) fn place(point: Vec3) -> String {
    let [x, y, z] = [point.x, point.y, point.z].map(|coordinate| coordinate as f32);
    format!("({x}, {y}, {z})")
}

/// The facets turned outwards, and the largest facet of each connected shell.
pub(super) fn check(mut facets: Vec<Facet>) -> Result<(Vec<Facet>, Vec<usize>), String> {
    weld(&mut facets);
    let (mut numbers, mut points) = (HashMap::new(), Vec::new());
    // Each use of an edge: its ends in order, its facet, and whether it runs up from the first.
    let mut uses = Vec::with_capacity(3 * facets.len());
    for (index, facet) in facets.iter().enumerate().filter(|(_, facet)| is_triangle(facet)) {
        let corners = facet.map(|corner| {
            *numbers.entry(corner.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
                points.push(corner);
                points.len() as u32 - 1
            })
        });
        uses.extend(edges(&corners).map(|(a, b)| ([a.min(b), a.max(b)], index, a < b)));
    }
    uses.sort_unstable();
    let shared = || uses.chunk_by(|a, b| a.0 == b.0);
    let ends = |edge: [u32; 2]| edge.map(|end| place(points[end as usize])).join(" to ");
    let mut open = shared().filter(|users| users.len() % 2 == 1);
    if let Some(&[(edge, facet, _), ..]) = open.next() {
        return Err(format!(
            "the surface is open: the edge from {} of facet {} has no facet on its other side \
             ({} such edges in all)",
            ends(edge),
            facet + 1,
            open.count() + 1
        ));
    }
    for users in shared() {
        let most = 2 * users.iter().filter(|user| user.2).count() > users.len();
        let alike: Vec<_> = users.iter().filter(|user| user.2 == most).collect();
        if 2 * alike.len() > users.len() {
            return Err(format!(
                "the surface is inconsistently oriented: facets {} and {} face opposite ways at \
                 the edge from {}",
                alike[0].1 + 1,
                alike[1].1 + 1,
                ends(users[0].0)
            ));
        }
    }

    let apex = points.first().copied().unwrap_or_default();
    let cones = || facets.iter().map(|facet| (facet[0] - apex).dot(&normal(facet)));
    let volume: f64 = cones().sum();
    if volume.abs() <= 1e-12 * cones().map(f64::abs).sum::<f64>() {
        return Err("the surface encloses no volume, or as much inside out as not".into());
    }
    if volume < 0.0 {
        facets.iter_mut().for_each(|facet| facet.swap(1, 2));
    }
    let links = shared().flat_map(|users| users.windows(2).map(|pair| [pair[0].1, pair[1].1]));
    let shells = largest_of_each_shell(&facets, links);
    Ok((facets, shells))
}

fn is_triangle(facet: &Facet) -> bool {
    edges(facet).all(|(a, b)| a != b)
}

/// Joins coordinates that differ by no more than the rounding of doubles, as 0 and sin π do.
fn weld(facets: &mut [Facet]) {
    let size = facets.as_flattened().iter().map(Vec3::amax).fold(0.0, f64::max);
    for axis in 0..3 {
        let mut values: Vec<&mut f64> =
            facets.as_flattened_mut().iter_mut().map(|corner| &mut corner[axis]).collect();
        values.sort_unstable_by(|a, b| a.total_cmp(b));
        let mut first = f64::MIN;
        for value in values {
            if *value - first > 16.0 * f64::EPSILON * size {
                first = *value;
            }
            *value = first;
        }
    }
}

fn largest_of_each_shell(facets: &[Facet], links: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let area = |facet: usize| normal(&facets[facet]).norm_squared();
    let mut parents: Vec<usize> = (0..facets.len()).collect();
    for link in links {
        let [a, b] = link.map(|mut facet| {
            while parents[facet] != facet {
                parents[facet] = parents[parents[facet]];
                facet = parents[facet];
            }
            facet
        });
        if area(a) < area(b) { parents[a] = b } else { parents[b] = a }
    }
    (0..facets.len()).filter(|&facet| parents[facet] == facet && area(facet) > 0.0).collect()
}
