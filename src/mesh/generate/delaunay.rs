//! Delaunay tetrahedra in a cube, by Bowyer and Watson's insertion with exact predicates.

use robust::Coord3D;

use super::scatter::morton;

const NONE: u32 = u32::MAX;

fn coordinates([x, y, z]: [f64; 3]) -> Coord3D<f64> {
    Coord3D { x, y, z }
}

/// Positive for a right-handed tetrahedron, and zero only for one that is exactly flat.
pub(super) fn orientation(corners: [[f64; 3]; 4]) -> f64 {
    let [a, b, c, d] = corners.map(coordinates);
    robust::orient3d(b, a, c, d)
}

/// The right-handed tetrahedra of distinct points in or on the cube that spans `range` along each
/// axis. The cube's corners are appended to `points`.
pub(super) fn triangulate(points: &mut Vec<[f64; 3]>, range: [f64; 2]) -> Vec<[u32; 4]> {
    let count = points.len() as u32;
    // Amenta, Choi and Rote, "Incremental constructions con BRIO": ever finer samples of the
    // points, each along a space-filling curve.
    let mut order: Vec<u32> = (0..count).collect();
    order.sort_by_cached_key(|&point| {
        let round = point.wrapping_mul(0x9E37_79B9).leading_zeros() / 3;
        (std::cmp::Reverse(round), morton(points[point as usize]))
    });
    points.extend((0..8).map(|corner| [0, 1, 2].map(|axis| range[corner >> axis & 1])));
    let mut mesh = Triangulation::cube(points, count);
    order.into_iter().for_each(|point| mesh.insert(point));
    mesh.cells.iter().map(|cell| cell.corners).filter(|corners| corners[0] != NONE).collect()
}

/// The triangles, anticlockwise seen from +x, of distinct points on that cube's wall at the lowest
/// x. That wall's corners are appended to `points`.
pub(super) fn triangulate_wall(points: &mut Vec<[f64; 3]>, range: [f64; 2]) -> Vec<[u32; 3]> {
    let first = points.len() as u32;
    let tetrahedra = triangulate(points, range);
    let base = |corners: [u32; 4]| {
        let mut off_wall = (0..4).filter(|&k| points[corners[k] as usize][0] != range[0]);
        let apex = off_wall.next().filter(|_| off_wall.next().is_none())?;
        Some([1, 3, 2].map(|k| corners[apex ^ k]).map(|p| p - p.saturating_sub(first) / 2))
    };
    let triangles = tetrahedra.into_iter().filter_map(base).collect();
    let corners: Vec<_> = points.drain(first as usize..).step_by(2).collect();
    points.extend(corners);
    triangles
}

#[derive(Clone, Copy)]
struct Cell {
    /// The first is `NONE` in a cell that has been removed.
    corners: [u32; 4],
    /// Across the face opposite each corner: 4 × the cell there + its own number for that face.
    neighbours: [u32; 4],
}

#[derive(Default)]
struct Triangulation<'a> {
    points: &'a [[f64; 3]],
    cells: Vec<Cell>,
    vacant: Vec<u32>,
    newest: u32,
    /// The cells whose spheres hold the new point, as they were.
    cavity: Vec<(u32, Cell)>,
    /// The cavity's faces: the cell inside, and the number of the face.
    rim: Vec<(Cell, usize)>,
    /// New faces that wait for their other side, each known by its edge on the rim. They are listed
    /// by that edge's lower end, as (higher end, face, the entry before in that list).
    waiting: Vec<(u32, u32, u32)>,
    last_waiting: Vec<u32>,
}

impl<'a> Triangulation<'a> {
    /// Six tetrahedra about the diagonal of the cube whose corners are numbered from `first`.
    fn cube(points: &'a [[f64; 3]], first: u32) -> Self {
        let ring = [1, 3, 2, 6, 4, 5];
        let cell = |k: usize| Cell {
            corners: [0, ring[k], ring[(k + 1) % 6], 7].map(|corner| first + corner),
            neighbours: [NONE, (k as u32 + 1) % 6 * 4 + 2, (k as u32 + 5) % 6 * 4 + 1, NONE],
        };
        let cells = (0..6).map(cell).collect();
        Self { points, cells, last_waiting: vec![NONE; points.len()], ..Self::default() }
    }

    /// Positive if `point` is on the cell's side of a face.
    fn side(&self, cell: &Cell, face: usize, point: u32) -> f64 {
        let mut corners = cell.corners;
        corners[face] = point;
        orientation(corners.map(|corner| self.points[corner as usize]))
    }

    fn sphere_holds(&self, cell: &Cell, point: u32) -> bool {
        let at = |point: u32| coordinates(self.points[point as usize]);
        let [a, b, c, d] = cell.corners.map(at);
        robust::insphere(b, a, c, d, at(point)) > 0.0
    }

    /// Walks from the newest cell towards a point, up to a cell whose sphere holds it.
    fn locate(&self, point: u32) -> u32 {
        let mut current = self.newest;
        loop {
            let cell = &self.cells[current as usize];
            match (0..4).find(|&face| self.side(cell, face, point) < 0.0) {
                Some(face) if !self.sphere_holds(cell, point) => {
                    current = cell.neighbours[face] / 4;
                }
                _ => return current,
            }
        }
    }

    fn remove(&mut self, cell: u32) {
        self.cavity.push((cell, self.cells[cell as usize]));
        self.cells[cell as usize].corners[0] = NONE;
    }

    /// Removes the cells whose spheres hold a point, and lists the faces that this lays bare.
    fn dig(&mut self, point: u32) {
        self.remove(self.locate(point));
        while let Some((number, cell)) = self.cavity.pop() {
            self.vacant.push(number);
            for (face, across) in cell.neighbours.into_iter().enumerate() {
                match self.cells.get(across as usize / 4) {
                    // A point on a wall replaces the faces there.
                    None if self.side(&cell, face, point) == 0.0 => {}
                    Some(other) if other.corners[0] == NONE => {}
                    Some(other) if self.sphere_holds(other, point) => self.remove(across / 4),
                    _ => self.rim.push((cell, face)),
                }
            }
        }
    }

    fn insert(&mut self, point: u32) {
        self.dig(point);
        let mut rim = std::mem::take(&mut self.rim);
        for &(old, base) in &rim {
            let mut cell = Cell { corners: old.corners, neighbours: [NONE; 4] };
            cell.corners[base] = point;
            self.newest = self.vacant.pop().unwrap_or(self.cells.len() as u32);
            match self.cells.get_mut(self.newest as usize) {
                Some(slot) => *slot = cell,
                None => self.cells.push(cell),
            }
            if old.neighbours[base] != NONE {
                self.join(4 * self.newest + base as u32, old.neighbours[base]);
            }
            for turn in 1..4 {
                let [a, b] = [turn % 3 + 1, (turn + 1) % 3 + 1].map(|k| old.corners[base ^ k]);
                self.pair(a.min(b), a.max(b), 4 * self.newest + (base ^ turn) as u32);
            }
        }
        for corner in rim.drain(..).flat_map(|(cell, _)| cell.corners) {
            self.last_waiting[corner as usize] = NONE;
        }
        self.waiting.clear();
        self.rim = rim;
    }

    /// Joins a new face to the other one on the same edge of the rim, or leaves it to wait.
    fn pair(&mut self, low: u32, high: u32, face: u32) {
        let mut entry = self.last_waiting[low as usize];
        while let Some(&(end, other, before)) = self.waiting.get(entry as usize) {
            if end == high {
                return self.join(face, other);
            }
            entry = before;
        }
        self.waiting.push((high, face, self.last_waiting[low as usize]));
        self.last_waiting[low as usize] = self.waiting.len() as u32 - 1;
    }

    fn join(&mut self, a: u32, b: u32) {
        self.cells[a as usize / 4].neighbours[a as usize % 4] = b;
        self.cells[b as usize / 4].neighbours[b as usize % 4] = a;
    }
}
