//! The cells around each point.

#[derive(Debug, Default)]
pub(super) struct Adjacency {
    starts: Vec<usize>,
    cells: Vec<u32>,
}

impl Adjacency {
    /// From each cell's corners, by a counting sort.
    pub fn new<'a>(points: usize, cells: usize, corners: impl Fn(usize) -> &'a [u32]) -> Self {
        let mut starts = vec![0; points + 1];
        (0..cells).flat_map(&corners).for_each(|&point| starts[point as usize] += 1);
        for point in 0..points {
            starts[point + 1] += starts[point];
        }
        let mut list = vec![0; starts[points]];
        for cell in (0..cells).rev() {
            for &point in corners(cell) {
                starts[point as usize] -= 1;
                list[starts[point as usize]] = cell as u32;
            }
        }
        Self { starts, cells: list }
    }

    /// Ascending.
    #[inline]
    pub fn cells_at(&self, point: u32) -> &[u32] {
        &self.cells[self.starts[point as usize]..self.starts[point as usize + 1]]
    }
}
