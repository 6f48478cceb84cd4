//! Threads and films that are thinner than a cell, and so have no fit to say where their fluid lies.
//!
//! From any cell, steps to the fullest neighbour lead to a *peak*. A resolved drop has its peaks in its
//! bulk, but a thread or a film is a chain of low ones. The cells below a low peak are linked to all
//! their neighbours, except where the fraction dips as it does in a gap.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::bodies::Bodies;
use super::field::{BLOCK, Beyond, Field, NONE};
use super::links::ALL_BUT_FULL;
use crate::boundary::Domain;
use crate::parallel::Group;
use crate::{Result, Status};

/// Less than this is a wisp, and joins nothing.
const TRACE: f64 = 0.01;
/// A peak is low if the mean fraction m of the cells around it is less than this.
const LOW: f64 = 0.45;
/// Fluid is unbroken down to the lesser of these times the peak's fraction and times m². The square
/// asks more of a small round drop than of a thread, whose share of a cell varies widely.
const DIP: (f64, f64) = (0.4, 3.0);
/// The most steps from a cell to its peak.
const STEPS: usize = 6;

/// `supports` has own nodes, each with its fullest neighbour, or with itself at a peak. All ranks call
/// this together.
pub(super) fn links(
    field: &Field,
    supports: &[[u32; 2]],
    domain: &mut Domain,
) -> Result<Vec<[u32; 2]>> {
    let alpha = |node: u32| field.nodes[node as usize].alpha;
    let supports = Vec::from_iter(supports.iter().filter(|&&[node, _]| alpha(node) >= TRACE));
    let at_peak = |&&[node, other]: &&[u32; 2]| match node == other && alpha(node) <= ALL_BUT_FULL {
        true => least_below(field, node as usize) as f32,
        false => f32::INFINITY,
    };
    let mut found: Vec<_> = supports.par_iter().with_min_len(BLOCK).map(at_peak).collect();
    if !domain.group.any(found.iter().any(|least| least.is_finite()))? {
        return Ok(Vec::new());
    }
    let mut least = vec![f32::INFINITY; field.own];
    for _ in 0..STEPS {
        supports.iter().zip(&found).for_each(|(&&[node, _], &own)| least[node as usize] = own);
        let ghosts = field.fetch(domain, |node| least[node].to_bits())?;
        let of = |node: usize| match node.checked_sub(field.own) {
            Some(ghost) => f32::from_bits(ghosts[ghost]),
            None => least[node],
        };
        supports.iter().zip(&mut found).for_each(|(&&[_, other], own)| *own = of(other as usize));
    }
    let around = |(&&[node, _], &least): (&&[u32; 2], &f32)| {
        let (mut links, least) = (Vec::new(), f64::from(least).max(TRACE));
        if alpha(node) >= least {
            for_each_neighbour(field, node as usize, least, |other| {
                links.push([node, other as u32])
            });
        }
        links
    };
    Ok((&supports, &found).into_par_iter().with_min_len(BLOCK).flat_map_iter(around).collect())
}

/// The least fraction at which the fluid below a peak is unbroken; infinite unless the peak is low.
fn least_below(field: &Field, peak: usize) -> f64 {
    let (mut fluid, mut whole, mut is_hazy) = (0.0, 0.0, true);
    field.mesh.for_each_around(field.nodes[peak].cell as usize, |other| {
        let (weight, node) = (other.volume * other.corners, field.node_in(other.cell));
        fluid += weight * node.map_or(0.0, |node| field.nodes[node].alpha);
        (whole, is_hazy) = (whole + weight, is_hazy && node.is_some());
    });
    let (alpha, mean) = (field.nodes[peak].alpha, fluid / whole);
    // On a ragged mesh, a cell in the tail of a smeared drop can be fuller than those across its faces.
    let is_tail = is_hazy && alpha < mean;
    if mean < LOW && !is_tail { (DIP.0 * alpha).min(DIP.1 * mean * mean) } else { f64::INFINITY }
}

/// Visits the nodes across a node's faces that hold at least so much.
fn for_each_neighbour(field: &Field, node: usize, least: f64, mut visit: impl FnMut(usize)) {
    field.for_each_face(field.nodes[node].cell as usize, |_, beyond| match beyond {
        Beyond::Node(other) if field.nodes[other].alpha >= least => visit(other),
        _ => {}
    });
}

/// The number of drops whose fluid meets another's in cells without a good fit, where a thread cannot be told
/// from a gap. All ranks call this together.
pub(super) fn count_doubtful(field: &Field, bodies: &Bodies, group: &mut Group) -> Result<usize> {
    let touching = |node: usize| {
        let (mut drops, own) = (Vec::new(), bodies.of_node[node]);
        let is_unfitted = field.facet(node).is_some_and(|facet| facet.status != Status::Resolved);
        if is_unfitted && own != NONE && field.nodes[node].alpha >= TRACE {
            for_each_neighbour(field, node, TRACE, |other| {
                let other = bodies.of_node[other];
                drops.extend((other != own && other != NONE).then_some([own, other]));
            });
        }
        drops.into_iter().flatten()
    };
    let nodes = (0..field.own).into_par_iter().with_min_len(BLOCK);
    let own = BTreeSet::from_par_iter(nodes.flat_map_iter(touching));
    let all = group.gather(&Vec::from_iter(own.into_iter().map(f64::from)))?;
    Ok(BTreeSet::from_iter(all.iter().flatten().map(|&drop| drop as u32)).len())
}
