//! Whole drops, from the parts that ranks and periodic borders have cut them into.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::DropOptions;
use super::field::{BLOCK, Beyond, Facet, Field, NONE};
use super::images::{Image, Images};
use super::links::{Parts, firmness};
use super::sums::Sums;
use crate::Result;
use crate::boundary::Domain;
use crate::geometry::Vec3;

/// An unresolved cell with less fluid than this holds on to nothing. A field can have millions.
const WISP: f64 = 1e-2;

pub(super) struct Body {
    pub sums: Sums,
    pub centre: Vec3,
    /// It meets its own periodic image, as a film or a jet does.
    pub is_endless: bool,
}

/// The same on every rank, but for `of_node`.
pub(super) struct Bodies {
    /// The largest first.
    pub all: Vec<Body>,
    /// The drop of each node, those of ghost cells included; [`NONE`] in dust.
    pub of_node: Vec<u32>,
    pub fluid_volume: f64,
    pub dust_volume: f64,
    pub dust_count: usize,
}

impl Bodies {
    /// All ranks call this together.
    pub fn join(
        field: &Field,
        parts: &Parts,
        options: &DropOptions,
        domain: &mut Domain,
    ) -> Result<Self> {
        let sums = Sums::of_parts(field, parts, options.velocity.as_deref());
        let handholds = handholds(field, parts, &sums);
        // Dust that touches nothing else is counted here, and sent nowhere.
        let mut is_shared = vec![false; parts.count];
        let links = parts.crossings.iter().chain(handholds.iter().map(|hold| &hold.0));
        let touching = links.flatten().map(|&node| node as usize).filter(|&node| node < field.own);
        touching
            .chain(field.copied.iter().copied())
            .for_each(|node| is_shared[parts.of_node[node] as usize] = true);
        let (mut sent, mut places) = (Vec::new(), vec![NONE; parts.count]);
        let mut totals = [0.0, field.volume, field.stray_volume, 0.0];
        for (part, sums) in sums.iter().enumerate() {
            if is_shared[part] || !sums.is_dust() {
                places[part] = totals[0] as u32;
                sent.extend(sums.numbers());
                totals[0] += 1.0;
            } else {
                totals[2] += sums.volume;
                totals[3] += f64::from(sums.volume > 0.0);
            }
        }
        let totals = domain.group.gather(&totals)?;
        let total = |k: usize, ranks: usize| totals[..ranks].iter().map(|own| own[k]).sum::<f64>();
        let first = total(0, domain.group.rank()) as u32;
        let place_of = |node: usize| places[parts.of_node[node] as usize].saturating_add(first);
        let ghosts = field.fetch(domain, place_of)?;
        let group = &mut domain.group;
        let place_of = |node: usize| match node.checked_sub(field.own) {
            Some(ghost) => ghosts[ghost],
            None => place_of(node),
        };
        let crossing = |&[node, ghost]: &[u32; 2]| {
            [
                place_of(node as usize),
                place_of(ghost as usize),
                field.image_of(ghost as usize) as u32,
            ]
        };
        let mut crossings = Vec::from_iter(parts.crossings.iter().map(crossing));
        crossings.sort_unstable();
        crossings.dedup();
        let crossings = Vec::from_iter(crossings.into_iter().flatten().map(f64::from));
        let mut crossings = group.gather(&crossings)?.concat();
        let sums = group.gather(&sent)?.concat();
        let sums = Vec::from_iter(sums.as_chunks().0.iter().map(Sums::from_numbers));

        let holds = handholds.iter().flat_map(|(link, firmness)| {
            crossing(link).map(f64::from).into_iter().chain([*firmness])
        });
        let holds = group.gather(&Vec::from_iter(holds))?.concat();
        let loose = assemble(&sums, crossings.as_chunks().0, &field.images);
        crossings.extend(firmest(&loose, holds.as_chunks().0).flatten());
        let bodies = assemble(&sums, crossings.as_chunks().0, &field.images);
        let (dust, mut found): (Vec<_>, Vec<_>) =
            bodies.into_iter().partition(|(body, _)| body.sums.is_dust());
        found.sort_by_cached_key(|(body, _)| rank_of(body, &field.images));
        let mut drop_at = vec![NONE; sums.len()];
        for (drop, (_, places)) in (0..).zip(&found) {
            places.iter().for_each(|&place| drop_at[place] = drop);
        }
        let drop_of = |node| drop_at.get(place_of(node) as usize).copied().unwrap_or(NONE);
        let dust = dust.iter().map(|(body, _)| body.sums.volume);
        Ok(Self {
            of_node: (0..field.nodes.len()).map(drop_of).collect(),
            all: found.into_iter().map(|(body, _)| body).collect(),
            fluid_volume: total(1, totals.len()),
            dust_volume: total(2, totals.len()) + dust.clone().sum::<f64>(),
            dust_count: total(3, totals.len()) as usize
                + dust.filter(|&volume| volume > 0.0).count(),
        })
    }
}

/// Each node of a speck of dust with a node of another part beside it, and how firmly it could lean on
/// that. Slivers of a drop can be linked only to each other, and would else be taken for dust.
fn handholds(field: &Field, parts: &Parts, sums: &[Sums]) -> Vec<([u32; 2], f64)> {
    let is_loose = |&node: &usize| {
        let is_wisp = |facet: &Facet| !facet.is_trusted() && field.nodes[node].alpha < WISP;
        sums[parts.of_node[node] as usize].is_dust() && !field.facet(node).is_none_or(is_wisp)
    };
    let around = |node: usize| {
        let mut holds = Vec::new();
        field.for_each_face(field.nodes[node].cell as usize, |side, beyond| {
            if let Beyond::Node(other) = beyond
                && parts.of_node.get(other) != Some(&parts.of_node[node])
            {
                holds.push(([node as u32, other as u32], firmness(field, node, other, side)));
            }
        });
        holds
    };
    (0..field.own)
        .into_par_iter()
        .with_min_len(BLOCK)
        .filter(is_loose)
        .flat_map_iter(around)
        .collect()
}

/// The one crossing by which each body of dust leans on another body. A hold is a crossing and its
/// firmness.
fn firmest(
    bodies: &[(Body, Vec<usize>)],
    holds: &[[f64; 4]],
) -> impl Iterator<Item = [f64; 3]> + use<> {
    let mut body_of = vec![0; bodies.iter().map(|(_, parts)| parts.len()).sum()];
    for (body, (_, parts)) in bodies.iter().enumerate() {
        parts.iter().for_each(|&part| body_of[part] = body);
    }
    let mut best = vec![None; bodies.len()];
    for &[part, other, image, firmness] in holds {
        let (body, candidate) = (body_of[part as usize], Some((firmness, [part, other, image])));
        if body != body_of[other as usize]
            && bodies[body].0.sums.is_dust()
            && candidate > best[body]
        {
            best[body] = candidate;
        }
    }
    best.into_iter().flatten().map(|(_, crossing)| crossing)
}

/// Each body with its parts. A crossing is a part, one that it touches, and the image in which that
/// one then lies.
fn assemble(sums: &[Sums], crossings: &[[f64; 3]], images: &Images) -> Vec<(Body, Vec<usize>)> {
    let mut touching = vec![Vec::new(); sums.len()];
    for [part, other, image] in crossings.iter().map(|crossing| crossing.map(|k| k as usize)) {
        touching[part].push((other, images.all[image]));
        touching[other].push((part, images.all[image].inverse()));
    }
    let (mut placed, mut bodies) = (vec![None; sums.len()], Vec::new());
    for first in 0..sums.len() {
        if placed[first].is_some() {
            continue;
        }
        placed[first] = Some(Image::identity());
        let (mut members, mut cycles, mut next) = (vec![(first, Image::identity())], Vec::new(), 0);
        while let Some(&(part, frame)) = members.get(next) {
            for (other, image) in &touching[part] {
                let frame = frame.after(image);
                match placed[*other] {
                    Some(known) => cycles.push(frame.after(&known.inverse())),
                    None => {
                        placed[*other] = Some(frame);
                        members.push((*other, frame));
                    }
                }
            }
            next += 1;
        }
        cycles.retain(|cycle| !images.is_identity(cycle));
        let body =
            unwrap(members.iter().map(|&(part, frame)| (&sums[part], frame)), &cycles, images);
        bodies.push((body, members.into_iter().map(|(part, _)| part).collect()));
    }
    bodies
}

/// Lays the parts side by side. Along a direction in which the body has no end, each of the `cycles`,
/// its centre is that of the fluid as it lies in the mesh.
fn unwrap<'a>(
    parts: impl Iterator<Item = (&'a Sums, Image)>,
    cycles: &[Image],
    images: &Images,
) -> Body {
    let (middle, mut as_given, mut whole) = (images.centre(), Sums::default(), Sums::default());
    let mut is_cut = false;
    for (sums, frame) in parts {
        as_given.add(sums);
        whole.add(&sums.moved(&frame, middle));
        is_cut |= !images.is_identity(&frame);
    }
    let mut directions: Vec<Vec3> = Vec::new();
    for cycle in cycles {
        let rest =
            directions.iter().fold(cycle.shift, |rest, along| rest - along * along.dot(&rest));
        if cycle.matrix.trace() < 3.0 - 1e-6 {
            (whole, is_cut) = (as_given, false);
        } else if let Some(along) = rest.try_normalize(1e-3 * cycle.shift.norm()) {
            whole.moment += along * along.dot(&(as_given.moment - whole.moment));
            directions.push(along);
        }
    }
    let centre = |sums: &Sums| middle + sums.moment / sums.bulk;
    if is_cut {
        whole = whole.moved(&images.homewards(centre(&whole)), middle);
    }
    Body { centre: centre(&whole), sums: whole, is_endless: !cycles.is_empty() }
}

/// By volume and then by position, both rounded, so that equal drops keep their order on any ranks.
fn rank_of(body: &Body, images: &Images) -> (Reverse<i64>, [i64; 3]) {
    let place = (body.centre - images.centre()) / (images.bounds[1] - images.bounds[0]).max();
    let rounded = |value: f64| (value * 1_000_003.0 + 0.37).floor() as i64;
    (Reverse(rounded(body.sums.volume.ln())), [0, 1, 2].map(|k| rounded(place[k])))
}
