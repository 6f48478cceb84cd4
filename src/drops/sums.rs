//! Integrals over the cells of a part or of a drop.

use rayon::prelude::*;

use super::field::{BLOCK, Field};
use super::grazing;
use super::images::Image;
use super::links::Parts;
use crate::Status;
use crate::geometry::{Plane, Polyhedron, Vec3};

/// Volumes and areas are those of the cells as given. `bulk` and `skin` are the same of the body
/// that they stand for; see [`Field::bulk_of`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    pub volume: f64,
    /// Σ volume of fluid × volume of its cell.
    cell_volumes: f64,
    pub bulk: f64,
    pub area: f64,
    pub skin: f64,
    pub resolved_area: f64,
    /// The area of status 1 or 2, and the integral of curvature over it.
    pub trusted_area: f64,
    pub curvature: f64,
    /// The part of that area which is smeared, and the bulk within the middle of such a layer.
    pub smeared_area: f64,
    pub enclosed: f64,
    /// Σ bulk × position, from the middle of the mesh; and Σ bulk × velocity.
    pub moment: Vec3,
    pub momentum: Vec3,
}

impl Sums {
    pub const LENGTH: usize = 16;

    /// Of each part.
    pub fn of_parts(field: &Field, parts: &Parts, velocity: Option<&[[f64; 3]]>) -> Vec<Self> {
        let of_block = |(block, parts): (usize, &[u32])| {
            let (mut polyhedron, mut found) = (Polyhedron::default(), Vec::new());
            let mut nodes = Vec::from_iter(parts.iter().zip(block * BLOCK..));
            nodes.sort_unstable();
            for run in nodes.chunk_by(|a, b| a.0 == b.0) {
                let mut sums = Self::default();
                for &(_, node) in run {
                    sums.add(&Self::of_node(field, node, velocity, &mut polyhedron));
                }
                found.push((*run[0].0 as usize, sums));
            }
            found
        };
        let blocks: Vec<_> = parts.of_node.par_chunks(BLOCK).enumerate().map(of_block).collect();
        let mut all = vec![Self::default(); parts.count];
        blocks.iter().flatten().for_each(|(part, sums)| all[*part].add(sums));
        all
    }

    fn of_node(
        field: &Field,
        number: usize,
        velocity: Option<&[[f64; 3]]>,
        polyhedron: &mut Polyhedron,
    ) -> Self {
        let node = field.nodes[number];
        let (cell, own) = (node.cell as usize, node.own_cell as usize);
        let (whole, bulk) = (field.given.cell_volume(own), field.bulk_of(cell));
        let (mut sums, mut centroid) = (Self::default(), None);
        let mut inside = node.alpha.round();
        if let Some(facet) = field.facet(number) {
            let area = facet.area + grazing::missed_area(field, number, polyhedron);
            (sums.area, sums.skin) = (area, area * bulk / whole);
            sums.resolved_area = if facet.status == Status::Resolved { area } else { 0.0 };
            sums.trusted_area = if facet.is_trusted() { area } else { 0.0 };
            sums.curvature = sums.trusted_area * facet.curvature;
            if facet.is_trusted() && 0.0 < node.alpha && node.alpha < 1.0 {
                field.mesh.load(cell, polyhedron);
                if facet.is_smeared {
                    let below = polyhedron.volume_below_paraboloid(&field.paraboloid(facet));
                    (sums.smeared_area, inside) = (area, below / polyhedron.volume);
                } else {
                    let plane: Plane = polyhedron.place(facet.normal, node.alpha);
                    centroid = polyhedron.centroid_below(&plane.relative_to(-polyhedron.origin));
                    inside = node.alpha;
                }
            }
        }
        sums.enclosed = inside * bulk;
        let centroid = centroid.map_or_else(|| field.mesh.centroid(cell), Vec3::from);
        (sums.volume, sums.bulk) = (node.alpha * whole, node.alpha * bulk);
        sums.cell_volumes = sums.volume * whole;
        sums.moment = (centroid - field.images.centre()) * sums.bulk;
        sums.momentum = velocity.map_or(Vec3::zeros(), |all| Vec3::from(all[own]) * sums.bulk);
        sums
    }

    /// Whether the fluid would not fill one of the cells that it is in. A single voxel does.
    pub fn is_dust(&self) -> bool {
        self.volume <= 0.0 || self.volume * self.volume < (1.0 - 1e-6) * self.cell_volumes
    }

    /// Of the same fluid in an image. Moments are taken about `middle`.
    pub fn moved(&self, image: &Image, middle: Vec3) -> Self {
        let moment = image.matrix * self.moment + (image.point(middle) - middle) * self.bulk;
        Self { moment, momentum: image.matrix * self.momentum, ..*self }
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        let (own, other) = (self.numbers(), other.numbers());
        *self = Self::from_numbers(&std::array::from_fn(|k| own[k] + other[k]));
    }

    #[inline]
    #[rustfmt::skip]
    pub fn numbers(&self) -> [f64; Self::LENGTH] {
        let Self { moment: m, momentum: p, .. } = self;
        [
            self.volume, self.cell_volumes, self.bulk, self.area, self.skin, self.resolved_area,
            self.trusted_area, self.curvature, self.smeared_area, self.enclosed,
            m.x, m.y, m.z, p.x, p.y, p.z,
        ]
    }

    #[inline]
    pub fn from_numbers(numbers: &[f64; Self::LENGTH]) -> Self {
        let [volume, cell_volumes, bulk, area, skin, resolved_area, trusted_area, curvature, ..] =
            *numbers;
        let [smeared_area, enclosed] = [numbers[8], numbers[9]];
        let [moment, momentum] = [10, 13].map(|at| Vec3::from_column_slice(&numbers[at..at + 3]));
        Self {
            volume,
            cell_volumes,
            bulk,
            area,
            skin,
            resolved_area,
            trusted_area,
            curvature,
            smeared_area,
            enclosed,
            moment,
            momentum,
        }
    }
}
