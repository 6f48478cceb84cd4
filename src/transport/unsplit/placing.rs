//! Giving every mixed cell its surface.

use rayon::prelude::*;

use super::film::{Matched, MomentFitter};
use super::scene::PURE;
use super::sheets::Memory;
use super::surface::Surface;
use crate::boundary::Domain;
use crate::curvature::Status;
use crate::geometry::Polyhedron;
use crate::interface::{AlphaField, Interface, InterfaceCell};
use crate::mesh::Mesh;
use crate::normal::lvira::Lvira;
use crate::normal::youngs;
use crate::numerics::sparse::SparseMap;
use crate::{Estimator, Result};

/// A fit that lies further from its points than this, in the RMS and in local cell sizes, does not
/// follow the interface.
const MOST_RESIDUAL: f64 = 2e-2;

/// Fills `surfaces` for the cells of the domain's mesh, of which the caller's that hold fluid are `wet`.
/// Returns how many interface cells have a curved surface, and how many planes. All ranks call this
/// together.
pub(super) fn place_all(
    estimator: &mut Estimator,
    alpha: AlphaField,
    wet: &[usize],
    memory: &Memory,
    surfaces: &mut SparseMap<Surface>,
) -> Result<[usize; 2]> {
    let (mesh, tolerance) = (estimator.domain().mesh.clone(), estimator.options().tolerance);
    surfaces.clear();
    surfaces.extend(of_interface(estimator, alpha, memory));
    let curved = surfaces.entries().iter().filter(|(_, surface)| surface.is_curved).count();
    let planar = surfaces.entries().len() - curved;

    let is_left = |&&cell: &&usize| alpha.at(cell) < 1.0 && !surfaces.contains(cell);
    let plane = |polyhedron: &mut Polyhedron, &cell: &usize| {
        Some((cell, of_trace(&mesh, alpha, cell, tolerance, polyhedron)?))
    };
    let traces = wet.par_iter().with_min_len(4096).filter(is_left);
    surfaces.extend(traces.map_init(Polyhedron::default, plane).flatten_iter().collect::<Vec<_>>());

    let mut ghosts = Vec::new();
    estimator.domain_mut().tell_ghosts(
        |domain, own, route, record| {
            let surface = surfaces.get(domain.ghosts.working_cell(own));
            surface.into_iter().for_each(|surface| surface.pack(route, record));
        },
        |ghost, record| {
            let surface = Surface::unpack(record, mesh.centroid(ghost));
            ghosts.extend(surface.map(|surface| (ghost, surface)));
        },
    )?;
    surfaces.extend(ghosts);
    Ok([curved, planar])
}

/// The surfaces of the mixed ones among the interface cells. Each takes the first of these that serves:
/// a film's two planes, the refined fit, the plane that matches its centroid, and LVIRA's plane. A method
/// that makes no such fits gives planes with its normals.
fn of_interface(
    estimator: &Estimator,
    alpha: AlphaField,
    memory: &Memory,
) -> Vec<(usize, Surface)> {
    let (Domain { mesh, ghosts, .. }, refiner) = (estimator.domain(), estimator.refiner());
    let (cells, samples) = estimator.samples();
    let interface = Interface::new(mesh, alpha, &mut [], &mut []);
    let surface = |(polyhedron, lvira, moments): &mut (Polyhedron, Lvira, MomentFitter),
                   (index, cell): (usize, &InterfaceCell)| {
        mesh.load(cell.id, polyhedron);
        let plane = |normal| Surface::plane(mesh, polyhedron, normal, cell.fraction);
        let Some((&fit, residual)) = refiner.fit(index) else {
            return (cell.id, plane(samples[index].normal));
        };
        let is_sound =
            samples[index].status == Status::Resolved && residual < MOST_RESIDUAL * cell.size;
        let curved = || is_sound.then(|| Surface::curved(mesh, polyhedron, fit, cell.fraction))?;
        let sheets = ghosts.own_cell(cell.id).and_then(|own| memory.of(own, cell.fraction));
        let surface = match sheets.and_then(|sheets| moments.fit(mesh, polyhedron, cell, &sheets)) {
            Some(Matched::Film(film)) => Surface::film(polyhedron, film),
            Some(Matched::Plane(normal)) => curved().unwrap_or_else(|| plane(normal)),
            None => curved().unwrap_or_else(|| plane(lvira.placed(&interface, cell).normal)),
        };
        (cell.id, surface)
    };
    let mixed = cells.par_iter().enumerate().with_min_len(64).filter(|(_, cell)| cell.is_mixed());
    mixed.map_init(Default::default, surface).collect()
}

/// A cell that holds too little of one fluid to be an interface cell still has a plane, if it lies
/// beside the interface. Elsewhere that trace stays where it is.
fn of_trace(
    mesh: &Mesh,
    alpha: AlphaField,
    cell: usize,
    tolerance: f64,
    polyhedron: &mut Polyhedron,
) -> Option<Surface> {
    let (fraction, mut is_beside) = (alpha.at(cell), false);
    if fraction.min(1.0 - fraction) <= PURE {
        return None;
    }
    mesh.for_each_around(cell, |other| {
        is_beside |= (alpha.at(other.cell) - fraction.round()).abs() > tolerance
    });
    let ascent = youngs::gradient(mesh, Some(cell).filter(|_| is_beside)?, |other| alpha.at(other));
    mesh.load(cell, polyhedron);
    Some(Surface::plane(mesh, polyhedron, -ascent.try_normalize(0.0)?, fraction))
}
