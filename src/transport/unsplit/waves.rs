//! The fluid through every face near the interface.
//!
//! The first wave is the faces of the cells in which both fluids meet. Whatever a pure cell gets of the
//! other fluid may pass on within the step, so its faces make the next wave. No more faces are swept
//! than that, whatever the shapes of the cells.

use rayon::prelude::*;

use super::borders::{self, check_open};
use super::cache::Cache;
use super::flow::{CellFlow, SHUT};
use super::hull::CellFace;
use super::integrals::Thickness;
use super::scene::Scene;
use super::stencil::Stencil;
use super::swept::Sweeper;
use super::trace::{self, Trace};
use crate::Result;
use crate::boundary::Domain;
use crate::error::Located;
use crate::geometry::Vec3;
use crate::mesh::Rings;
use crate::numerics::sparse::SparseMap;
use crate::transport::cell_volume;

/// A pure cell joins the next wave once it gets this share of its volume of the other fluid.
const NOTICED: f64 = 1e-14;

/// The buffers of the waves. Cells have the numbers of the domain's mesh.
#[derive(Default)]
pub(super) struct Waves {
    /// The caller's cells whose faces are swept, wave after wave, each with its volume.
    pub cells: SparseMap<f64>,
    swept: SparseMap<()>,
    pub traces: SparseMap<Trace>,
    flows: SparseMap<CellFlow>,
    rings: Rings,
    pub stencils: Cache<Stencil>,
}

impl Waves {
    pub fn clear(&mut self) {
        self.stencils.trim(self.traces.entries().len());
        self.cells.clear();
        self.swept.clear();
        self.traces.clear();
        self.flows.clear();
    }

    /// Adds one of the caller's cells to the next wave.
    pub fn add(&mut self, scene: &Scene, domain: &Domain, cell: usize) {
        if let Some(own) = domain.ghosts.own_cell(cell).filter(|_| !self.cells.contains(cell)) {
            self.cells.insert(cell, cell_volume(&scene.layout.mesh, domain, own));
        }
    }

    /// Fills in `fluid` on the faces of the cells from number `first` on, and adds the next wave. All
    /// ranks call this together.
    pub fn sweep(
        &mut self,
        scene: &Scene,
        domain: &mut Domain,
        first: usize,
        fluid: &mut [f64],
    ) -> Located<()> {
        let wave = Vec::from_iter(self.cells.entries()[first..].iter().map(|&(cell, _)| cell));
        wave.par_iter().with_min_len(64).for_each(|&cell| _ = scene.hull(cell));
        let faces = self.claim(scene, &wave, fluid);
        let faces = domain.group.agree_located(faces)?;
        self.fetch_flows(scene, domain, &wave)?;
        let traced = self.trace(scene, domain, &faces);
        domain.group.agree_located(traced)?;

        let sweep = |sweeper: &mut Sweeper, &CellFace { cell, facet, link }: &CellFace| {
            let thickness =
                Thickness::new(domain, cell, self.cells.get(cell).copied().unwrap_or_default());
            link.sign
                * sweeper.fluid(scene, &self.traces, (cell, facet), thickness, scene.outflow(link))
        };
        let volumes: Vec<f64> =
            faces.par_iter().with_min_len(32).map_init(Sweeper::default, sweep).collect();
        for (face, &volume) in faces.iter().zip(&volumes) {
            fluid[face.link.face] = volume;
            face.link
                .beyond
                .into_iter()
                .for_each(|cell| self.notice(scene, domain, cell, face.link.face, volume));
        }
        // Both copies of a face on a border get the same volume: the mean, if both were swept now.
        for (face, volume) in borders::exchange(scene, domain, &faces, |face| fluid[face])? {
            let is_new = self.swept.insert(face, ());
            fluid[face] = if is_new { -volume } else { 0.5 * (fluid[face] - volume) };
            self.notice(scene, domain, scene.layout.owner(face), face, fluid[face]);
        }
        Ok(())
    }

    /// The faces of these cells that no wave has swept yet. Walls need no sweeping.
    fn claim<'a>(
        &mut self,
        scene: &'a Scene,
        wave: &[usize],
        fluid: &mut [f64],
    ) -> Located<Vec<CellFace<'a>>> {
        let mut faces = Vec::new();
        for &cell in wave {
            let volume = self.cells.get(cell).copied().unwrap_or_default();
            for facet in &scene.hull(cell).facets {
                let Some(link) = facet.link.filter(|link| self.swept.insert(link.face, ())) else {
                    continue;
                };
                if link.beyond.is_none() && scene.outflow(link).abs() <= SHUT * volume {
                    fluid[link.face] = scene.outflow(link) * scene.alpha[cell].clamp(0.0, 1.0);
                    continue;
                } else if link.beyond.is_none() {
                    check_open(scene, cell, facet, link.face)?;
                }
                faces.push(CellFace { cell, facet, link });
            }
        }
        Ok(faces)
    }

    /// Gets the flow through the ghosts that the fits at these cells' points may read.
    fn fetch_flows(&mut self, scene: &Scene, domain: &mut Domain, wave: &[usize]) -> Result<()> {
        if domain.routes.is_empty() {
            return Ok(());
        }
        self.rings.start(wave.iter().copied());
        let near = self.rings.spread(&scene.mesh, 2).iter().map(|&cell| cell as usize);
        let mut wanted =
            Vec::from_iter(near.filter(|&cell| {
                domain.ghosts.own_cell(cell).is_none() && !self.flows.contains(cell)
            }));
        wanted.sort_unstable();
        let asked = domain.wanted_cells(|ghost| wanted.binary_search(&ghost).is_ok())?;
        self.add_flows(scene, domain, asked.iter().map(|&own| domain.ghosts.working_cell(own)));
        let mut news = Vec::new();
        domain.tell_ghosts(
            |domain, own, route, record| {
                let flow = asked
                    .binary_search(&own)
                    .ok()
                    .and_then(|_| self.flows.get(domain.ghosts.working_cell(own)));
                let cell = domain.ghosts.working_cell(own);
                flow.into_iter().for_each(|flow| flow.pack(flow.sides(scene, cell), route, record));
            },
            |ghost, record| news.extend(CellFlow::unpack(record).map(|flow| (ghost, flow))),
        )?;
        self.flows.extend(news);
        Ok(())
    }

    /// Measures the flow through those of these cells that are the caller's, and are not known yet.
    fn add_flows(&mut self, scene: &Scene, domain: &Domain, cells: impl Iterator<Item = usize>) {
        let mut new = Vec::new();
        for cell in cells {
            if !self.flows.contains(cell)
                && let Some(own) = domain.ghosts.own_cell(cell)
            {
                self.flows.insert(cell, CellFlow::default());
                new.push((cell, own));
            }
        }
        let flow =
            |&(cell, own): &(usize, usize)| (cell, CellFlow::new(scene, domain, (cell, own)));
        self.flows.extend(new.par_iter().with_min_len(64).map(flow).collect::<Vec<_>>());
    }

    /// Traces the corners of these faces back.
    fn trace(&mut self, scene: &Scene, domain: &Domain, faces: &[CellFace]) -> Located<()> {
        let mut points = Vec::new();
        for &CellFace { cell, facet, .. } in faces {
            let hull = scene.hull(cell);
            for corner in hull.corners(facet) {
                if !self.traces.contains(corner.point as usize) {
                    self.traces.insert(corner.point as usize, Trace::default());
                    points.push((corner.point, cell, hull.centroid + corner.place));
                }
            }
        }
        let stencils = std::mem::take(&mut self.stencils);
        let sides = |cell: usize| match domain.ghosts.own_cell(cell) {
            Some(own) => CellFlow::own_sides(scene, domain, (cell, own)),
            None => self.flows.get(cell).map_or(&[][..], |flow| flow.sides(scene, cell)),
        };
        let stencil = |&(point, cell, place): &(u32, usize, Vec3)| {
            let stencil = stencils.get(point as usize, || Stencil::new(scene, cell, place, &sides));
            (point, stencil)
        };
        let points: Vec<_> = points.par_iter().with_min_len(32).map(stencil).collect();
        self.add_flows(
            scene,
            domain,
            points.iter().flat_map(|(_, stencil)| &stencil.cells).map(|&(cell, _)| cell),
        );
        let trace = |&(point, stencil): &(u32, _)| {
            Ok((point as usize, trace::trace(scene, &self.flows, point, stencil)?))
        };
        let traces: Vec<Located<_>> = points.par_iter().with_min_len(64).map(trace).collect();
        self.stencils = stencils;
        traces.into_iter().try_for_each(|traced| {
            traced.map(|(point, trace)| _ = self.traces.insert(point, trace))
        })
    }

    /// Adds a cell to the next wave if a face of it carries anything but its own fluid.
    fn notice(&mut self, scene: &Scene, domain: &Domain, cell: usize, face: usize, fluid: f64) {
        let own_kind = scene.fluxes.flux[face] * scene.fluxes.dt * scene.pure(cell);
        if !self.cells.contains(cell)
            && let Some(own) = domain.ghosts.own_cell(cell)
            && (fluid - own_kind).abs() > NOTICED * cell_volume(&scene.layout.mesh, domain, own)
        {
            self.add(scene, domain, cell);
        }
    }
}
