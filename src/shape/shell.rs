//! Whether triangles close up, and all face the same way.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::geometry::Vec3;
use crate::geometry::faces::edges;
use crate::numerics::place_key;
use crate::numerics::sets::Sets;

pub(super) type Facet = [Vec3; 3];

/// As long as twice the area.
pub(super) fn normal([a, b, c]: &Facet) -> Vec3 {
    (b - a).cross(&(c - a))
}

pub(super) fn place(point: Vec3) -> String {
    let [x, y, z] = [point.x, point.y, point.z].map(|coordinate| coordinate as f32);
    format!("({x}, {y}, {z})")
}

/// Of the area that closes holes, over the surface's own. What is missing beyond that is a guess.
const MAX_HOLE_SHARE: f64 = 0.05;

/// The edges of a surface, between its distinct points.
struct Edges {
    points: Vec<Vec3>,
    /// Each use of an edge: its ends in order, its facet, and whether it runs up from the first.
    uses: Vec<([u32; 2], usize, bool)>,
}

impl Edges {
    fn of(facets: &[Facet]) -> Self {
        let (mut numbers, mut points) = (HashMap::new(), Vec::new());
        let mut uses = Vec::with_capacity(3 * facets.len());
        for (index, facet) in facets.iter().enumerate().filter(|(_, facet)| is_triangle(facet)) {
            let corners = facet.map(|corner| {
                *numbers.entry(place_key(corner)).or_insert_with(|| {
                    points.push(corner);
                    points.len() as u32 - 1
                })
            });
            uses.extend(edges(&corners).map(|(a, b)| ([a.min(b), a.max(b)], index, a < b)));
        }
        uses.sort_unstable();
        Self { points, uses }
    }

    /// The uses of each edge.
    fn shared(&self) -> impl Iterator<Item = &[([u32; 2], usize, bool)]> {
        self.uses.chunk_by(|a, b| a.0 == b.0)
    }

    fn ends(&self, edge: [u32; 2]) -> String {
        edge.map(|end| place(self.points[end as usize])).join(" to ")
    }
}

/// Closes each hole by a fan about the mean of its rim, and says so.
pub(super) fn close(facets: &mut Vec<Facet>) -> Result<Option<String>, String> {
    weld(facets);
    let all = Edges::of(facets);
    let open = Vec::from_iter(all.shared().filter(|users| users.len() % 2 == 1));
    let Some(&&[(edge, facet, _), ..]) = open.first() else { return Ok(None) };
    let mut holes = Sets::new(all.points.len());
    open.iter().for_each(|users| holes.join(users[0].0.map(|end| end as usize)));
    let mut rims = BTreeMap::<usize, Vec<[Vec3; 2]>>::new();
    for users in &open {
        let [a, b] = users[0].0.map(|end| all.points[end as usize]);
        // The new facet runs against most of those that are there.
        let runs_up = 2 * users.iter().filter(|user| user.2).count() > users.len();
        rims.entry(holes.root(users[0].0[0] as usize)).or_default().push(if runs_up {
            [b, a]
        } else {
            [a, b]
        });
    }
    let area = |facets: &[Facet]| facets.iter().map(|facet| normal(facet).norm()).sum::<f64>();
    let (given, own) = (facets.len(), area(facets));
    for rim in rims.values() {
        let middle = rim.iter().map(|edge| edge[0]).sum::<Vec3>() / rim.len() as f64;
        facets.extend(rim.iter().map(|&[a, b]| [a, b, middle]));
    }
    let (percent, first) = (100.0 * area(&facets[given..]) / own, all.ends(edge));
    // A band that is missing all the way round leaves two parts, whose caps may well be small.
    let mut parts = Sets::new(all.points.len());
    all.uses.iter().for_each(|(edge, ..)| parts.join(edge.map(|end| end as usize)));
    let apart = match BTreeSet::from_iter(rims.keys().map(|&point| parts.root(point))).len() {
        1 => String::new(),
        count => format!(
            "; they lie on {count} separate parts, so anything that joined those is missing"
        ),
    };
    match percent <= 100.0 * MAX_HOLE_SHARE {
        true => Ok(Some(format!(
            "the surface is open, and {} holes with {percent:.2} % of its area were closed; the \
             first is at the edge from {first}{apart}",
            rims.len()
        ))),
        false => Err(format!(
            "the surface is open: the edge from {first} of facet {} has no facet on its other side \
             ({} such edges in all); its holes have {percent:.0} % of its area, and at most {} % \
             are closed",
            facet + 1,
            open.len(),
            100.0 * MAX_HOLE_SHARE
        )),
    }
}

/// The facets of a closed surface turned outwards, and the largest facet of each connected shell.
pub(super) fn check(mut facets: Vec<Facet>) -> Result<(Vec<Facet>, Vec<usize>), String> {
    let all = Edges::of(&facets);
    for users in all.shared() {
        let most = 2 * users.iter().filter(|user| user.2).count() > users.len();
        let alike: Vec<_> = users.iter().filter(|user| user.2 == most).collect();
        if 2 * alike.len() > users.len() {
            return Err(format!(
                "the surface is inconsistently oriented: facets {} and {} face opposite ways at \
                 the edge from {}",
                alike[0].1 + 1,
                alike[1].1 + 1,
                all.ends(users[0].0)
            ));
        }
    }

    let apex = all.points.first().copied().unwrap_or_default();
    let cones = || facets.iter().map(|facet| (facet[0] - apex).dot(&normal(facet)));
    let volume: f64 = cones().sum();
    if volume.abs() <= 1e-12 * cones().map(f64::abs).sum::<f64>() {
        return Err("the surface encloses no volume, or as much inside out as not".into());
    }
    if volume < 0.0 {
        facets.iter_mut().for_each(|facet| facet.swap(1, 2));
    }
    let links = all.shared().flat_map(|users| users.windows(2).map(|pair| [pair[0].1, pair[1].1]));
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
    let mut shells = Sets::new(facets.len());
    for link in links {
        let [a, b] = link.map(|facet| shells.root(facet));
        shells.join(if area(a) < area(b) { [b, a] } else { [a, b] });
    }
    (0..facets.len()).filter(|&facet| shells.root(facet) == facet && area(facet) > 0.0).collect()
}
