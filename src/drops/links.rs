//! Which cells belong together, as far as one rank can tell.
//!
//! Two cells are linked if some point of their common face is under the interface of both. So drops
//! stay apart though their cells touch. A cell with no link to a fuller one leans on its fullest
//! neighbour. It leans on only one, and so never joins two drops. The same goes for a drop's fringe,
//! where a cell may hold a little of the next drop too, and its fit is believed only if it continues its
//! neighbour's. Threads and films have no fit to go by; see [`super::thin`].

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::field::{BLOCK, Beyond, Facet, Field, NONE};
use super::thin;
use crate::boundary::Domain;
use crate::geometry::Vec3;
use crate::geometry::faces::edges;
use crate::mesh::Side;
use crate::{Result, Status};

/// A cell that is fuller than this counts as wet throughout.
pub(super) const ALL_BUT_FULL: f64 = 0.9;
/// A cell that is emptier than this is in a drop's fringe.
const FRINGE: f64 = 0.25;
/// The least cosine between the normals of one sheet, and the greatest between their mean and its chord.
const ONE_SHEET: (f64, f64) = (0.8, 0.1);
/// The blocks whose links are held at once.
const BATCH: usize = 64;

/// The connected sets of a rank's own nodes.
pub(super) struct Parts {
    /// The part of each own node. They are numbered in the order of their first nodes.
    pub of_node: Vec<u32>,
    pub count: usize,
    /// Each an own node and a ghost node that it is linked to.
    pub crossings: Vec<[u32; 2]>,
    /// The own nodes with a face on a wall or a mirror.
    pub at_walls: Vec<u32>,
}

struct Search<'a> {
    field: &'a Field<'a>,
    links: Vec<[u32; 2]>,
    /// Each node that is not in the bulk, with the neighbour that it would lean on, or else with itself.
    supports: Vec<[u32; 2]>,
    at_walls: Vec<u32>,
}

impl Parts {
    /// All ranks call this together.
    pub fn find(field: &Field, domain: &mut Domain) -> Result<Self> {
        let own = field.own;
        let mut sets = UnionFind::<u32>::new(own);
        let [mut is_linked, mut is_held] = [(); 2].map(|()| vec![false; field.nodes.len()]);
        let (mut crossings, mut supports, mut at_walls) = (Vec::new(), Vec::new(), Vec::new());
        let mut join = |[node, other]: [u32; 2]| match (other as usize) < own {
            true => _ = sets.union(node, other),
            false => crossings.push([node, other]),
        };
        let look = |&first: &usize| {
            let (links, supports, at_walls) = Default::default();
            let mut search = Search { field, links, supports, at_walls };
            (first..own.min(first + BLOCK)).for_each(|node| search.look_around(node));
            search
        };
        for batch in Vec::from_iter((0..own).step_by(BLOCK)).chunks(BATCH) {
            for found in batch.par_iter().map(look).collect::<Vec<_>>() {
                for link in found.links {
                    for [node, other] in
                        [link, [link[1], link[0]]].map(|at| at.map(|at| at as usize))
                    {
                        is_linked[node] = true;
                        is_held[node] |= field.nodes[other].alpha > field.nodes[node].alpha;
                    }
                    join(link);
                }
                supports.extend(found.supports);
                at_walls.extend(found.at_walls);
            }
        }
        thin::links(field, &supports, domain)?.into_iter().for_each(&mut join);
        // The foot of a thread is linked to the thread alone, and must still lean on its drop. A cell
        // that is part of a resolved sheet, or that faces its support across a gap, must not.
        let leans = |link: &[u32; 2]| {
            let [node, other] = link.map(|node| node as usize);
            let is_settled = |(own, beyond): (&Facet, &Facet)| {
                let is_ahead = (beyond.point - own.point).dot(&own.normal) > 0.0;
                own.status == Status::Resolved || (is_ahead && is_opposed(field, node, other))
            };
            let facets = field.facet(node).zip(field.facet(other));
            !(is_held[node] || (is_linked[node] && facets.is_some_and(is_settled)))
        };
        supports.into_iter().filter(leans).for_each(join);

        let (mut of_node, mut numbers, mut count) = (sets.into_labeling(), vec![NONE; own], 0);
        for part in &mut of_node {
            let number = &mut numbers[*part as usize];
            if *number == NONE {
                (*number, count) = (count as u32, count + 1);
            }
            *part = *number;
        }
        Ok(Self { of_node, count, crossings, at_walls })
    }
}

impl Search<'_> {
    fn look_around(&mut self, node: usize) {
        let field = self.field;
        let alpha = field.nodes[node].alpha;
        if alpha > ALL_BUT_FULL && self.look_within_bulk(node) {
            return;
        }
        let (mut support, mut is_at_wall) = (None, false);
        field.for_each_face(field.nodes[node].cell as usize, |side, beyond| match beyond {
            Beyond::Wall | Beyond::Mirror => is_at_wall = true,
            Beyond::Dry(_) => {}
            Beyond::Node(other) => {
                // A face that both cells have is judged once.
                let is_judged = other > node || side.across.is_none();
                let beyond = field.nodes[other].alpha;
                if is_judged
                    && (alpha.min(beyond) >= FRINGE || is_one_sheet(field, [node, other]))
                    && is_wet_between(field, [node, other], side)
                {
                    self.links.push([node as u32, other as u32]);
                }
                if beyond > alpha {
                    let candidate = Some((firmness(field, node, other, side), other));
                    support = if candidate > support { candidate } else { support };
                }
            }
        });
        self.supports.push([node as u32, support.map_or(node, |(_, other)| other) as u32]);
        self.at_walls.extend(is_at_wall.then_some(node as u32));
        self.look_across_edges(node);
    }

    /// The node of the box at some steps from another, on a grid without baffles.
    fn beside(&self, node: usize) -> Option<impl Fn([isize; 3]) -> Option<usize> + use<'_>> {
        let field = self.field;
        let has_baffles = field.mesh.barriers().is_some_and(|barriers| barriers.has_baffles);
        let grid = field.mesh.grid().filter(|_| !has_baffles)?;
        let index = grid.index_of(field.nodes[node].cell as usize);
        Some(move |steps: [isize; 3]| {
            field.node_in(grid.cell_at([0, 1, 2].map(|k| index[k].wrapping_add_signed(steps[k])))?)
        })
    }

    /// Links a box among six that are wet throughout, without building its faces.
    fn look_within_bulk(&mut self, node: usize) -> bool {
        let (field, mut others) = (self.field, [0; 6]);
        let across = field.mesh.planar().map(|planar| planar.axis.iamax());
        let is_bulk = |&other: &usize| other < field.own && field.nodes[other].alpha > ALL_BUT_FULL;
        let found = self.beside(node).and_then(|beside| {
            (0..6).filter(|side| Some(side / 2) != across).try_for_each(|side| {
                let steps = [0, 1, 2].map(|k| isize::from(k == side / 2) * [-1, 1][side % 2]);
                beside(steps).filter(is_bulk).map(|other| others[side] = other)
            })
        });
        let later = others.into_iter().filter(|&other| found.is_some() && other > node);
        self.links.extend(later.map(|other| [node as u32, other as u32]));
        found.is_some()
    }

    /// Full voxels also hold together by an edge, as in the wedge at a contact line, unless there is
    /// solid on both sides of it.
    fn look_across_edges(&mut self, node: usize) {
        let field = self.field;
        let is_voxel = |node: usize| field.nodes[node].alpha == 1.0 && field.facet(node).is_some();
        let Some(beside) = is_voxel(node).then(|| self.beside(node)).flatten() else { return };
        let mut links = Vec::new();
        for (axis, [a, b]) in
            (0..12).map(|edge| (edge / 4, [[-1, 1][edge % 2], [-1, 1][edge / 2 % 2]]))
        {
            let steps = |a, b| [0, 1, 2].map(|k| [0, a, b][(k + 3 - axis) % 3]);
            let is_open = beside(steps(a, 0)).or(beside(steps(0, b))).is_some();
            let is_real = |&other: &usize| !field.images.all[field.image_of(other)].is_mirrored();
            let other =
                beside(steps(a, b)).filter(|&other| other > node && is_open && is_voxel(other));
            links.extend(other.filter(is_real).map(|other| [node as u32, other as u32]));
        }
        drop(beside);
        self.links.append(&mut links);
    }
}

/// How well a node can lean on another: best on one of its own sheet, then on the fullest, then on
/// the one straight behind its interface. No part of that depends on how the cells are numbered.
pub(super) fn firmness(field: &Field, node: usize, other: usize, side: &Side) -> f64 {
    let askew = trusted_normal(field, node).unwrap_or_default() + Vec3::new(1e-4, 2.3e-4, 4.7e-4);
    2.0 * f64::from(!is_opposed(field, node, other)) + field.nodes[other].alpha
        - 1e-9 * askew.dot(&side.area) / side.area.norm()
}

fn trusted_normal(field: &Field, node: usize) -> Option<Vec3> {
    field.facet(node).filter(|facet| facet.is_trusted()).map(|facet| facet.normal)
}

fn is_opposed(field: &Field, node: usize, other: usize) -> bool {
    let normals = trusted_normal(field, node).zip(trusted_normal(field, other));
    normals.is_some_and(|(own, other)| own.dot(&other) < 0.0)
}

/// Whether both cells are resolved, and their points and normals lie on one gentle arc.
fn is_one_sheet(field: &Field, nodes: [usize; 2]) -> bool {
    let resolved = |node: usize| {
        let is_wet = field.nodes[node].alpha > field.options.tolerance;
        field.facet(node).filter(|facet| is_wet && facet.status == Status::Resolved)
    };
    resolved(nodes[0]).zip(resolved(nodes[1])).is_some_and(|(a, b)| {
        let chord = b.point - a.point;
        let skew = 0.5 * chord.dot(&(a.normal + b.normal));
        a.normal.dot(&b.normal) > ONE_SHEET.0 && skew.abs() <= ONE_SHEET.1 * chord.norm()
    })
}

/// Whether the fluid of both cells reaches the face's centre, a corner or the middle of an edge.
fn is_wet_between(field: &Field, nodes: [usize; 2], side: &Side) -> bool {
    let facets = nodes.map(|node| {
        field
            .facet(node)
            .filter(|facet| facet.is_trusted() && field.nodes[node].alpha <= ALL_BUT_FULL)
    });
    // Below the paraboloid z + bend r²/2 = 0.
    let is_wet = |point: Vec3| {
        facets.iter().flatten().all(|facet| {
            let arm = point - facet.point;
            let height = arm.dot(&facet.normal);
            height + 0.5 * facet.bend * (arm.norm_squared() - height * height) < 0.0
        })
    };
    is_wet(side.centre) || edges(&side.corners).any(|(a, b)| is_wet(a) || is_wet(0.5 * (a + b)))
}
