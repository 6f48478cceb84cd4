//! The interface cells within some rings of a cell.

use super::Interface;

/// One thread's buffers for the search.
#[derive(Default)]
pub(crate) struct Rings {
    corners: Set,
    sites: Set,
}

impl Rings {
    /// The positions in `sites` of the interface cells of [`Interface::stencil`], in a repeatable
    /// order. The search spreads from corner to corner, and never lists the other cells.
    pub fn sites(&mut self, interface: &Interface, cell: usize, rings: usize) -> &[u32] {
        let (Self { corners, sites }, mesh) = (self, interface.mesh);
        sites.clear();
        if let Some(grid) = mesh.grid() {
            grid.for_each_in_block(grid.index_of(cell), rings, |other, _| {
                sites.members.extend(interface.site_of(other).map(|site| site as u32));
            });
        } else {
            corners.clear();
            mesh.corners(cell).iter().for_each(|&corner| corners.insert(corner));
            let mut front = 0..corners.members.len();
            for _ in 1..rings {
                for index in front.clone() {
                    for &other in mesh.cells_at(corners.members[index]) {
                        mesh.corners(other as usize).iter().for_each(|&next| corners.insert(next));
                    }
                }
                front = front.end..corners.members.len();
            }
            for &other in corners.members.iter().flat_map(|&corner| mesh.cells_at(corner)) {
                if let Some(site) = interface.site_of(other as usize) {
                    sites.insert(site as u32);
                }
            }
        }
        &sites.members
    }
}

/// Numbers in the order of their first insertion.
#[derive(Default)]
struct Set {
    members: Vec<u32>,
    bits: Vec<u64>,
}

impl Set {
    #[inline]
    fn insert(&mut self, number: u32) {
        let (word, bit) = (number as usize / 64, 1 << (number % 64));
        if word >= self.bits.len() {
            self.bits.resize(word + 1, 0);
        }
        if self.bits[word] & bit == 0 {
            self.bits[word] |= bit;
            self.members.push(number);
        }
    }

    fn clear(&mut self) {
        if !self.bits.is_empty() {
            self.members.iter().for_each(|&number| self.bits[number as usize / 64] = 0);
        }
        self.members.clear();
    }
}
