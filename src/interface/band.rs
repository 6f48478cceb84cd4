//! The cells around the interface, and the sites that are adjacent to each.

use rayon::prelude::*;

use super::{Interface, Site};

/// The interface cells in the sites' order, then up to two rings of cells around them. Rings are
/// built when a method first asks for them.
#[derive(Default)]
pub(crate) struct Band {
    cells: Vec<u32>,
    /// Where each ring ends in `cells`.
    ring_ends: Vec<usize>,
    /// For each cell of the mesh, its place in `cells` plus one, or zero. Filled from ring 1 on.
    slots: Vec<u32>,
    /// The lists of [`Band::adjacent`], end to end, and where each ends.
    lists: Vec<u32>,
    list_ends: Vec<usize>,
}

impl Band {
    /// Forgets the last interface, and keeps the buffers.
    pub fn clear(&mut self) {
        if self.ring_ends.len() > 1 {
            self.cells.iter().for_each(|&cell| self.slots[cell as usize] = 0);
        }
        self.cells.clear();
        self.ring_ends.clear();
        self.lists.clear();
        self.list_ends.clear();
    }

    /// Makes sure of the cells within `rings` shared-corner steps of the interface, and returns them.
    pub fn grow(&mut self, interface: &Interface, rings: usize) -> &[u32] {
        if self.ring_ends.is_empty() {
            self.cells.extend(interface.sites.iter().map(|site| site.cell));
            self.ring_ends.push(self.cells.len());
        }
        while self.ring_ends.len() <= rings {
            let Self { cells, slots, ring_ends, .. } = self;
            let last =
                ring_ends.len().checked_sub(2).map_or(0, |ring| ring_ends[ring])..cells.len();
            slots.resize(interface.mesh.cell_count(), 0);
            cells.iter().zip(1..).for_each(|(&cell, slot)| slots[cell as usize] = slot);
            for index in last {
                interface.mesh.for_each_around(cells[index] as usize, |other| {
                    if slots[other.cell] == 0 {
                        cells.push(other.cell as u32);
                        slots[other.cell] = cells.len() as u32;
                    }
                });
            }
            ring_ends.push(cells.len());
        }
        self.cells(rings)
    }

    /// Grows the band to at most two rings, and finds the adjacent sites of its cells.
    pub fn link(&mut self, interface: &Interface, rings: usize) -> &Self {
        let (mesh, sites) = (interface.mesh, &*interface.sites);
        self.grow(interface, rings);
        self.append_lists(rings.min(1), |_, cell, list| {
            mesh.for_each_around(cell, |other| {
                let site = interface.site_of(other.cell).filter(|_| other.cell != cell);
                list.extend(site.map(|site| site as u32));
            });
        });
        if rings > 1 {
            let nearest_site = |(index, &cell): (usize, &u32)| {
                let centre = mesh.centroid(cell as usize);
                let gap = |site: u32| (sites[site as usize].centroid - centre).norm_squared();
                self.adjacent(index).iter().copied().min_by(|&a, &b| gap(a).total_cmp(&gap(b)))
            };
            let nearest: Vec<_> = self.cells(1).par_iter().enumerate().map(nearest_site).collect();
            self.append_lists(2, |band, cell, list| {
                mesh.for_each_around(cell, |other| {
                    list.extend(nearest.get(band.index_of(other.cell)).copied().flatten());
                });
            });
        }
        self
    }

    /// Gives a list to each cell within `rings` that has none yet. `fill` may repeat a site.
    fn append_lists(&mut self, rings: usize, fill: impl Fn(&Self, usize, &mut Vec<u32>) + Sync) {
        let build = |cells: &[u32]| {
            let (mut lists, mut ends, mut list) = (Vec::new(), Vec::new(), Vec::new());
            for &cell in cells {
                fill(self, cell as usize, &mut list);
                list.sort_unstable();
                list.dedup();
                lists.append(&mut list);
                ends.push(lists.len());
            }
            (lists, ends)
        };
        let missing = self.cells(rings).get(self.list_ends.len()..).unwrap_or_default();
        let blocks: Vec<_> = missing.par_chunks(512).map(build).collect();
        for (lists, ends) in blocks {
            self.list_ends.extend(ends.iter().map(|end| end + self.lists.len()));
            self.lists.extend(lists);
        }
    }

    /// The cells within `rings` of the interface.
    pub fn cells(&self, rings: usize) -> &[u32] {
        &self.cells[..self.ring_ends[rings]]
    }

    /// The place of a cell in a band of one ring or more. Beyond any place if it has none.
    #[inline]
    pub fn index_of(&self, cell: usize) -> usize {
        (self.slots[cell] as usize).wrapping_sub(1)
    }

    /// The other sites that share a corner with the band's cell `index`, ascending. Ring 2 touches
    /// none, and takes the nearest site of each cell that it does touch.
    #[inline]
    pub fn adjacent(&self, index: usize) -> &[u32] {
        let start = index.checked_sub(1).map_or(0, |before| self.list_ends[before]);
        &self.lists[start..self.list_ends[index]]
    }

    /// The sites adjacent to site `index`, less those that face the other way, as across a film.
    #[inline]
    pub fn neighbours<'a>(
        &'a self,
        sites: &'a [Site],
        index: usize,
    ) -> impl Iterator<Item = (usize, &'a Site)> + Clone {
        let others =
            self.adjacent(index).iter().map(|&other| (other as usize, &sites[other as usize]));
        others.filter(move |(_, other)| other.normal.dot(&sites[index].normal) > 0.0)
    }
}
