//! The cells that hold fluid, with the piece of interface in each, and their copies in ghost cells.

use rayon::prelude::*;

use super::DropOptions;
use super::behind::Behind;
use super::images::Images;
use crate::boundary::Domain;
use crate::curvature::Sample;
use crate::estimator::LastSamples;
use crate::geometry::{Frame, Paraboloid, Vec3};
use crate::interface::InterfaceCell;
use crate::mesh::{Mesh, Revolution, Side};
use crate::{Error, Options, Result, Status};

/// No facet, part or drop.
pub(super) const NONE: u32 = u32::MAX;
/// Sums are taken over blocks of this many cells, so that their bits do not depend on the threads.
pub(super) const BLOCK: usize = 4096;

/// The interface in one cell.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facet {
    pub point: Vec3,
    pub normal: Vec3,
    /// The lesser principal curvature; in 2D that within the plane.
    pub bend: f64,
    pub curvature: f64,
    /// The direction of the greater principal curvature, in 3D; zero where it is not known.
    pub direction: Vec3,
    pub area: f64,
    /// The local cell size.
    pub size: f64,
    pub status: Status,
    pub is_smeared: bool,
}

impl Facet {
    pub fn is_trusted(&self) -> bool {
        self.status != Status::Unresolved
    }
}

/// A cell that holds fluid or interface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    /// Its number in the domain's mesh, and in the caller's.
    pub cell: u32,
    pub own_cell: u32,
    facet: u32,
    pub alpha: f64,
}

/// What lies beyond a face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Beyond {
    Node(usize),
    /// A cell without fluid.
    Dry(usize),
    Mirror,
    Wall,
}

pub(super) struct Field<'a> {
    /// The caller's mesh, and the domain's.
    pub given: &'a Mesh,
    pub mesh: Mesh,
    pub options: &'a Options,
    pub revolution: Option<Revolution>,
    pub images: Images,
    /// The `own` nodes in the order of their cells, and then those of ghost cells.
    pub nodes: Vec<Node>,
    pub own: usize,
    /// The number of each ghost node's image.
    ghost_images: Vec<usize>,
    /// The own nodes that some ghost node copies.
    pub copied: Vec<usize>,
    facets: Vec<Facet>,
    /// For each cell of the domain's mesh, one more than its node, or zero.
    slots: Vec<u32>,
    is_ghost: Vec<bool>,
    /// The fluid in all own cells, and in those that are no nodes.
    pub volume: f64,
    pub stray_volume: f64,
    behind: Behind,
}

impl<'a> Field<'a> {
    /// All ranks call this together.
    pub fn new(last: &mut LastSamples<'a>, alpha: &[f64], choice: &DropOptions) -> Result<Self> {
        let mesh = last.domain.mesh.clone();
        let mut field = Self {
            given: last.mesh,
            options: last.options,
            revolution: last.domain.revolution,
            images: Images::gather(last.mesh, last.domain)?,
            nodes: Vec::new(),
            own: 0,
            ghost_images: Vec::new(),
            copied: Vec::new(),
            facets: Vec::new(),
            slots: vec![0; mesh.cell_count()],
            is_ghost: vec![false; mesh.cell_count()],
            volume: 0.0,
            stray_volume: 0.0,
            behind: Behind::default(),
            mesh,
        };
        let scanned = field.scan(last, alpha, choice);
        last.domain.group.agree(scanned)?;
        field.take_facets(last, choice.invert);
        field.add_ghosts(last.domain)?;
        Ok(field)
    }

    fn scan(&mut self, last: &LastSamples, alpha: &[f64], choice: &DropOptions) -> Result<()> {
        let (given, ghosts, tolerance) = (self.given, &last.domain.ghosts, self.options.tolerance);
        let count = given.cell_count();
        let velocities = choice.velocity.as_ref().map_or(count, |velocity| velocity.len());
        for (name, length) in [("field", alpha.len()), ("velocity", velocities)] {
            if length != count {
                let fault =
                    format!("the {name} has {length} values, but the mesh has {count} cells");
                return Err(Error::Field(fault));
            }
        }
        let status = last.estimate.status();
        let scan_block = |(block, values): (usize, &[f64])| {
            let (mut nodes, mut volumes) = (Vec::new(), [0.0; 2]);
            for (cell, &value) in (block * BLOCK..).zip(values) {
                let alpha = if choice.invert { 1.0 - value } else { value };
                let has_interface = status[cell] != Status::NoInterface;
                if (alpha == 0.0 && !has_interface) || !given.is_active(cell) {
                    continue;
                } else if !(has_interface || value <= tolerance || value >= 1.0 - tolerance) {
                    return Err(not_estimated(cell));
                }
                let volume = alpha * given.cell_volume(cell);
                volumes[0] += volume;
                if !has_interface && alpha < 0.5 {
                    volumes[1] += volume;
                    continue;
                }
                if let Some(velocity) = choice.velocity.as_ref().map(|all| all[cell])
                    && !choice.is_velocity_guessed
                    && !velocity.iter().all(|part| part.is_finite())
                {
                    return Err(Error::Field(format!("cell {cell} has the velocity {velocity:?}")));
                }
                let working = ghosts.working_cell(cell) as u32;
                nodes.push(Node { cell: working, own_cell: cell as u32, facet: NONE, alpha });
            }
            Ok((nodes, volumes))
        };
        let blocks: Vec<_> = alpha.par_chunks(BLOCK).enumerate().map(scan_block).collect();
        self.nodes.reserve(blocks.iter().flatten().map(|block| block.0.len()).sum());
        for block in blocks {
            let (nodes, [volume, stray]) = block?;
            self.nodes.extend(nodes);
            (self.volume, self.stray_volume) = (self.volume + volume, self.stray_volume + stray);
        }
        self.own = self.nodes.len();
        (1..).zip(&self.nodes).for_each(|(slot, node)| self.slots[node.cell as usize] = slot);

        for (facet, cell) in (0..).zip(last.cells) {
            let Some(own) = ghosts.own_cell(cell.id) else { continue };
            let value = if cell.is_mixed() { alpha[own] } else { alpha[own].round() };
            let node = self.node_in(cell.id).filter(|_| value == cell.fraction);
            self.nodes[node.ok_or_else(|| not_estimated(own))?].facet = facet;
        }
        Ok(())
    }

    fn take_facets(&mut self, last: &LastSamples, invert: bool) {
        let (mesh, sign) = (&self.mesh, if invert { -1.0 } else { 1.0 });
        let hoop = |sample: &Sample| {
            self.revolution.map_or(0.0, |axis| {
                // Of the principal curvatures, the one that is nearer to n_r/r.
                let guess = axis.outward.dot(&sample.normal) / axis.radius(sample.point);
                let [a, b] = sample.principal;
                match [a, b] == [0.0; 2] {
                    true => sample.curvature,
                    false => {
                        if (a - guess).abs() < (b - guess).abs() {
                            a
                        } else {
                            b
                        }
                    }
                }
            })
        };
        let facet = |(cell, sample): (&InterfaceCell, &Sample)| {
            let mut sample = *sample;
            sample.add_curvature(-sample.contact);
            let (curvature, [k1, k2]) = (sign * sample.curvature, sample.principal);
            let bend = match mesh.dimension() {
                // The sample's curvature includes that about the axis.
                2 => curvature - sign * hoop(&sample),
                _ if [k1, k2] == [0.0; 2] => 0.5 * curvature,
                _ => (sign * k1).min(sign * k2),
            };
            Facet {
                point: mesh.project(sample.point),
                normal: sign * sample.normal,
                bend,
                curvature,
                direction: if invert {
                    sample.normal.cross(&sample.direction)
                } else {
                    sample.direction
                },
                area: sample.area,
                size: if cell.size > 0.0 { cell.size } else { 1.2 * mesh.reach(cell.id) },
                status: sample.status,
                is_smeared: sample.width > 0.0,
            }
        };
        self.facets = (last.cells, last.samples).into_par_iter().map(facet).collect();
    }

    /// Each ghost cell that copies a node becomes one. All ranks call this together.
    fn add_ghosts(&mut self, domain: &mut Domain) -> Result<()> {
        domain.ghosts.cells().for_each(|ghost| self.is_ghost[ghost] = true);
        let records = self.tell(domain, |node| {
            let Facet { point: p, normal: n, bend, area, status, .. } =
                self.facet(node).copied().unwrap_or_default();
            let (c, alpha) = (self.centroid(node), self.nodes[node].alpha);
            let status = f64::from(status as u8);
            [alpha, c.x, c.y, c.z, p.x, p.y, p.z, n.x, n.y, n.z, bend, area, status]
        })?;
        for (ghost, record) in records {
            let vector = |at: usize| Vec3::from_column_slice(&record[at..at + 3]);
            let number = self.images.between(vector(1), self.mesh.centroid(ghost));
            let (image, mut facet) = (self.images.all[number], NONE);
            if record[12] != 0.0 {
                facet = self.facets.len() as u32;
                let statuses = [Status::Resolved, Status::Fallback, Status::Unresolved];
                self.facets.push(Facet {
                    point: image.point(vector(4)),
                    normal: image.matrix * vector(7),
                    bend: record[10],
                    area: record[11],
                    status: statuses[record[12] as usize - 1],
                    ..Facet::default()
                });
            }
            self.nodes.push(Node { cell: ghost as u32, own_cell: NONE, facet, alpha: record[0] });
            self.slots[ghost] = self.nodes.len() as u32;
            self.ghost_images.push(number);
        }
        let copied = domain.wanted_cells(|ghost| self.node_in(ghost).is_some())?.into_iter();
        self.copied =
            copied.filter_map(|cell| self.node_in(domain.ghosts.working_cell(cell))).collect();
        Ok(())
    }

    /// Each ghost cell that copies a node, with the `record` of that node, always in the same order.
    fn tell<const N: usize>(
        &self,
        domain: &mut Domain,
        record: impl Fn(usize) -> [f64; N],
    ) -> Result<Vec<(usize, [f64; N])>> {
        let mut told = Vec::new();
        domain.tell_ghosts(
            |domain, cell, _, message| {
                let node = self.node_in(domain.ghosts.working_cell(cell));
                message.extend(node.into_iter().flat_map(&record));
            },
            |ghost, numbers| told.extend(numbers.first_chunk().map(|&numbers| (ghost, numbers))),
        )?;
        Ok(told)
    }

    /// For each ghost node, the `value` of the node that it copies. All ranks call this together.
    pub fn fetch(&self, domain: &mut Domain, value: impl Fn(usize) -> u32) -> Result<Vec<u32>> {
        let told = self.tell(domain, |node| [f64::from(value(node))])?;
        Ok(told.into_iter().map(|(_, [value])| value as u32).collect())
    }

    #[inline]
    pub fn node_in(&self, cell: usize) -> Option<usize> {
        (self.slots[cell] as usize).checked_sub(1)
    }

    /// Whether a cell of the domain's mesh is one of the caller's.
    pub fn is_own(&self, cell: usize) -> bool {
        !self.is_ghost[cell]
    }

    #[inline]
    pub fn facet(&self, node: usize) -> Option<&Facet> {
        self.facets.get(self.nodes[node].facet as usize)
    }

    /// The paraboloid that touches an own node's interface at its point.
    pub fn paraboloid(&self, facet: &Facet) -> Paraboloid {
        let (axis, &Facet { point, normal, bend, .. }) = (self.mesh.planar_axis(), facet);
        let (greater, other) = match axis {
            Some(axis) => (Some(axis), 0.0),
            None => {
                let tangent = facet.direction - normal * normal.dot(&facet.direction);
                (tangent.try_normalize(0.0), facet.curvature - bend)
            }
        };
        let coefficients = [0.0, 0.0, 0.0, -0.5 * bend, 0.0, -0.5 * other];
        Paraboloid { frame: Frame::about(point, normal, greater), coefficients }
    }

    pub fn centroid(&self, node: usize) -> Vec3 {
        self.mesh.centroid(self.nodes[node].cell as usize)
    }

    /// The number of the image in which a node lies; 0 for the mesh itself, on any rank.
    #[inline]
    pub fn image_of(&self, node: usize) -> usize {
        node.checked_sub(self.own).map_or(0, |ghost| self.ghost_images[ghost])
    }

    /// A cell's volume, or in 2D its area, or about an axis the volume of its whole ring.
    pub fn bulk_of(&self, cell: usize) -> f64 {
        let thickness = self.mesh.planar().map_or(1.0, |planar| planar.thickness);
        let girth =
            |axis: Revolution| std::f64::consts::TAU * axis.radius(self.mesh.centroid(cell));
        self.mesh.loaded_volume(cell) / thickness * self.revolution.map_or(1.0, girth)
    }

    /// Visits a cell's faces, but for the front and the back of a 2D mesh.
    pub fn for_each_face(&self, cell: usize, mut visit: impl FnMut(&Side, Beyond)) {
        self.mesh.for_each_side(cell, |side| {
            let across_plane = |axis: Vec3| axis.dot(&side.area).abs() > 0.5 * side.area.norm();
            if side.area == Vec3::zeros() || self.mesh.planar_axis().is_some_and(across_plane) {
                return;
            }
            let other = side.across.or_else(|| self.behind.find(&self.mesh, cell, &side));
            let beyond = match other.map(|other| (other, self.node_in(other))) {
                None => Beyond::Wall,
                Some((other, None)) => Beyond::Dry(other),
                Some((_, Some(node))) => match self.image_of(node) {
                    image @ 1.. if self.images.all[image].is_mirrored() => Beyond::Mirror,
                    _ => Beyond::Node(node),
                },
            };
            visit(&side, beyond);
        });
    }
}

fn not_estimated(cell: usize) -> Error {
    Error::Field(format!("the fraction of cell {cell} is not that of the last estimate"))
}
