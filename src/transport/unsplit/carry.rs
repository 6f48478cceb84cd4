//! From the surfaces and the fluxes to the fluid through every face, and the new fractions.

use super::Advected;
use super::balance::Balance;
use super::bound::Changed;
use super::flow::SHUT;
use super::guide;
use super::scene::{PURE, Scene};
use super::waves::Waves;
use crate::Mesh;
use crate::boundary::Domain;
use crate::error::{Error, Item, Located};
use crate::transport::cell_volume;

pub(super) struct Carrier<'a> {
    pub scene: &'a Scene<'a>,
    /// The caller's mesh after the step.
    pub moved: &'a Mesh,
    pub waves: &'a mut Waves,
    pub advected: &'a mut Advected,
}

impl Carrier<'_> {
    /// Of one of the caller's cells, by its number in the domain's mesh.
    #[inline]
    fn balance(&self, domain: &Domain, cell: usize) -> Balance {
        let own = domain.ghosts.own_cell(cell).unwrap_or(cell);
        let before = cell_volume(&self.scene.layout.mesh, domain, own);
        let after =
            self.scene.fluxes.moved_points.map_or(before, |_| cell_volume(self.moved, domain, own));
        Balance::new(self.scene, (cell, own), [before, after])
    }

    /// Gives the faces of the `wet` cells those cells' own fluid, which is right in the bulk. The cells
    /// in which both fluids meet become the first wave.
    pub fn carry_bulk(&mut self, domain: &Domain, wet: &[usize]) -> Located<()> {
        let scene = self.scene;
        let is_empty = |cell: usize| scene.pure(cell) == 0.0 && !scene.surfaces.contains(cell);
        for &cell in wet.iter().filter(|&&cell| !is_empty(cell)) {
            let mut is_at_interface = scene.surfaces.contains(cell);
            let share = if is_at_interface { scene.alpha[cell] } else { 1.0 };
            for link in scene.layout.links(cell) {
                self.advected.fluid_volume[link.face] = share * link.sign * scene.outflow(link);
                is_at_interface |= link.beyond.is_some_and(is_empty);
            }
            let balance = self.balance(domain, cell);
            self.advected.gained += balance.gained() * scene.pure(cell);
            balance.check_divergence()?;
            if is_at_interface {
                self.waves.add(scene, domain, cell);
            }
        }
        Ok(())
    }

    /// Adds the cells into which anything but their own fluid flows from outside the mesh.
    pub fn add_inlets(&mut self, domain: &Domain) -> Located<()> {
        let scene = self.scene;
        let Some(inflow) = scene.fluxes.inflow else { return Ok(()) };
        let is_inlet = |face: usize| {
            let (mesh, inflow) = (&scene.layout.mesh, -scene.fluxes.flux[face] * scene.fluxes.dt);
            inflow > 0.0 && inflow > SHUT * cell_volume(mesh, domain, mesh.faces().cells(face).0)
        };
        for &face in scene.layout.boundary.iter().filter(|&&face| is_inlet(face)) {
            if !(-0.2..=1.2).contains(&inflow[face]) {
                let fault = format!(
                    "the inflow fraction of face {face} is {}, and not from 0 to 1",
                    inflow[face]
                );
                return Err(Error::Field(fault).at(Item::Face(face)));
            }
            let cell = scene.layout.owner(face);
            if (inflow[face].clamp(0.0, 1.0) - scene.pure(cell)).abs() > PURE {
                self.waves.add(scene, domain, cell);
            }
        }
        Ok(())
    }

    /// Sweeps wave after wave, each once its fluxes have passed. All ranks call this together.
    pub fn sweep(&mut self, domain: &mut Domain) -> Located<()> {
        let mut first = 0;
        while domain.group.any(first < self.waves.cells.entries().len())? {
            let wave = &self.waves.cells.entries()[first..];
            let balances = Vec::from_iter(wave.iter().map(|&(cell, _)| self.balance(domain, cell)));
            let fastest = balances.iter().max_by(|a, b| a.courant.total_cmp(&b.courant));
            self.advected.courant =
                fastest.map_or(0.0, |cell| cell.courant).max(self.advected.courant);
            let checked = fastest.map_or(Ok(()), |cell| cell.check_courant(self.scene.fluxes.dt));
            let checked =
                checked.and_then(|()| balances.iter().try_for_each(Balance::check_divergence));
            domain.group.agree_located(checked)?;
            self.waves.sweep(self.scene, domain, first, &mut self.advected.fluid_volume)?;
            first += balances.len();
        }
        Ok(())
    }

    /// Lists the cells of all waves in `changed`, and returns their fractions, not yet bounded.
    pub fn new_fractions(
        &mut self,
        domain: &Domain,
        changed: &mut Vec<Changed>,
    ) -> Located<Vec<f64>> {
        let (scene, mut fractions) = (self.scene, Vec::new());
        for &(cell, volume) in self.waves.cells.entries() {
            let lost = scene
                .layout
                .links(cell)
                .map(|link| link.sign * self.advected.fluid_volume[link.face]);
            let balance = self.balance(domain, cell);
            let fraction = balance.fraction(scene.alpha[cell] * volume - lost.sum::<f64>());
            if !fraction.is_finite() {
                let own = domain.ghosts.own_cell(cell).unwrap_or(cell);
                let fault = format!("cell {own} is too far out of shape for its fluid to be moved");
                return Err(Error::Mesh(fault).at(Item::Cell(own)));
            }
            self.advected.gained += balance.gained() * (fraction - scene.pure(cell));
            let is_stray = guide::is_stray(scene, &self.waves.traces, cell, fraction);
            changed.push(Changed { cell, volume: balance.volume, is_stray });
            fractions.push(fraction);
        }
        Ok(fractions)
    }
}
