//! Weighted statistics of the centroids and of a field over the cells around a cell.

use nalgebra::Matrix3;

use crate::geometry::{Frame, Vec3};
use crate::mesh::{Grid, Mesh, Neighbour, Planar};

/// Sums over some cells, with their offsets d from an origin, volumes V and values α.
#[derive(Clone, Copy)]
struct Sums {
    origin: Vec3,
    /// Σ V, Σ V² and Σ V α.
    weight: f64,
    volumes: f64,
    rise: f64,
    /// Σ V d and Σ V α d.
    first: Vec3,
    trend: Vec3,
    /// Σ V (x², y², z²) and Σ V (xy, yz, zx).
    squares: Vec3,
    products: Vec3,
    range: (f64, f64),
}

impl Sums {
    #[inline]
    fn about(origin: Vec3) -> Self {
        let (zero, range) = (Vec3::zeros(), (f64::MAX, f64::MIN));
        Self {
            origin,
            weight: 0.0,
            volumes: 0.0,
            rise: 0.0,
            first: zero,
            trend: zero,
            squares: zero,
            products: zero,
            range,
        }
    }

    /// Over the 3³ block about a cell of a grid, unless it has a hole. A cell's weight there is a
    /// product of one factor for each axis, so all but the field's sums are products too.
    #[inline]
    fn of_block(grid: &Grid, cell: usize, field: &impl Fn(usize) -> f64) -> Option<Self> {
        let (middle, shape, strides) = (grid.index_of(cell), grid.shape(), grid.strides());
        let mut sums = Self::about(Vec3::from_fn(|k, _| grid.centre(k, middle[k])));
        // Each line's step in place, weight and offset. Beyond the grid it repeats with no weight.
        let mut lines = [[(0, 0.0, 0.0); 3]; 3];
        // Along each axis: Σ w, Σ w Δ, Σ w d and Σ w d².
        let [mut weight, mut volumes, mut first, mut second] = [Vec3::zeros(); 4];
        for (k, line) in lines.iter_mut().enumerate() {
            for (step, corners) in [1.0, 2.0, 1.0].into_iter().enumerate() {
                let inside = Some((middle[k] + step).wrapping_sub(1)).filter(|&i| i < shape[k]);
                let at = inside.unwrap_or(middle[k]);
                let (width, offset) = (grid.width(k, at), grid.centre(k, at) - sums.origin[k]);
                let w = inside.map_or(0.0, |_| corners * width);
                line[step] = (at * strides[k], w, offset);
                weight[k] += w;
                volumes[k] += w * width;
                first[k] += w * offset;
                second[k] += w * offset * offset;
            }
        }
        // The sums are of differences from this, which lose fewer digits.
        let own = field(cell);
        for (z, wz, dz) in lines[2] {
            for (y, wy, dy) in lines[1] {
                let (mut rise, mut trend) = (0.0, 0.0);
                for (x, wx, dx) in lines[0] {
                    let value = field(grid.cell_in(x + y + z)?);
                    (rise, trend) = (rise + wx * (value - own), trend + wx * dx * (value - own));
                    sums.widen((value, value));
                }
                sums.rise += wy * wz * rise;
                sums.trend += Vec3::new(trend, dy * rise, dz * rise) * (wy * wz);
            }
        }
        let others = weight.yzx().component_mul(&weight.zxy());
        (sums.weight, sums.volumes) = (weight.product(), volumes.product());
        (sums.first, sums.squares) = (first.component_mul(&others), second.component_mul(&others));
        sums.products = first.component_mul(&first.yzx()).component_mul(&weight.zxy());
        Some(sums)
    }

    #[inline]
    fn add_cell(&mut self, cell: Neighbour, value: f64) {
        let (volume, offset) = (cell.volume * cell.corners, cell.centroid - self.origin);
        let arm = offset * volume;
        self.weight += volume;
        self.volumes += volume * cell.volume;
        self.rise += volume * value;
        self.first += arm;
        self.trend += arm * value;
        self.squares += arm.component_mul(&offset);
        self.products += arm.component_mul(&offset.yzx());
        self.widen((value, value));
    }

    /// Adds sums about another origin, by the parallel-axis rule.
    #[inline]
    fn add(&mut self, other: &Self) {
        let shift = other.origin - self.origin;
        let first = other.first + shift * other.weight;
        self.weight += other.weight;
        self.volumes += other.volumes;
        self.rise += other.rise;
        self.first += first;
        self.trend += other.trend + shift * other.rise;
        self.squares += other.squares + (first + other.first).component_mul(&shift);
        self.products += other.products
            + first.component_mul(&shift.yzx())
            + other.first.yzx().component_mul(&shift);
        self.widen(other.range);
    }

    #[inline]
    fn widen(&mut self, (least, greatest): (f64, f64)) {
        let (low, high) = self.range;
        self.range =
            (if least < low { least } else { low }, if greatest > high { greatest } else { high });
    }
}

/// The sums over the cells at the corners seen last. A corner of a tetrahedron has two dozen cells,
/// and serves several interface cells that come close together in their list.
#[derive(Default)]
pub(super) struct Corners(Vec<(u32, Sums)>);

impl Corners {
    const SLOTS: usize = 256;

    #[inline]
    fn at(&mut self, mesh: &Mesh, corner: u32, field: &impl Fn(usize) -> f64) -> &Sums {
        self.0.resize(Self::SLOTS, (u32::MAX, Sums::about(Vec3::zeros())));
        let slot = &mut self.0[(corner.wrapping_mul(0x9E37_79B1) >> 16) as usize % Self::SLOTS];
        if slot.0 != corner {
            let mut sums = Sums::about(mesh.points()[corner as usize].into());
            mesh.for_each_at(corner, |other| sums.add_cell(other, field(other.cell)));
            *slot = (corner, sums);
        }
        &slot.1
    }
}

/// Each cell that shares a corner counts by its volume and by the corners that it shares.
pub(super) struct Neighbourhood {
    mean_volume: f64,
    /// The covariance of the centroids.
    spread: Matrix3<f64>,
    /// The covariance of the centroids with the field.
    pub trend: Vec3,
    /// The field's least and greatest value.
    pub range: (f64, f64),
}

impl Neighbourhood {
    /// `corners` must have seen no other field.
    #[inline]
    pub fn new(
        mesh: &Mesh,
        cell: usize,
        field: impl Fn(usize) -> f64,
        corners: Option<&mut Corners>,
    ) -> Self {
        let is_open = !mesh.is_near_barrier(cell, 1);
        let grid = mesh.grid().filter(|_| is_open);
        let sums = grid.and_then(|grid| Sums::of_block(grid, cell, &field)).unwrap_or_else(|| {
            let mut sums = Sums::about(mesh.centroid(cell));
            match corners.filter(|_| is_open && !mesh.is_rectilinear()) {
                Some(known) => mesh
                    .corners(cell)
                    .iter()
                    .for_each(|&corner| sums.add(known.at(mesh, corner, &field))),
                None => mesh.for_each_around(cell, |other| sums.add_cell(other, field(other.cell))),
            }
            sums
        });
        let Sums { weight, first, squares: s, products: p, .. } = sums;
        let second = Matrix3::new(s.x, p.x, p.z, p.x, s.y, p.y, p.z, p.y, s.z);
        let (scale, level) = (1.0 / weight, sums.range.0 == sums.range.1);
        let mean = first * scale;
        Self {
            mean_volume: sums.volumes * scale,
            range: sums.range,
            spread: (second - first * mean.transpose()) * scale,
            trend: if level { Vec3::zeros() } else { (sums.trend - mean * sums.rise) * scale },
        }
    }

    #[inline]
    pub fn gradient(&self, planar: Option<&Planar>) -> Vec3 {
        // The ridge matters only where the centroids lie in a plane, as in a single layer of cells.
        let ridge = Matrix3::identity() * 1e-12
            + planar.map_or(Matrix3::zeros(), |planar| planar.axis * planar.axis.transpose());
        let inverse = (self.spread + ridge * self.spread.trace()).try_inverse();
        let ascent = inverse.map_or(Vec3::zeros(), |inverse| inverse * self.trend);
        planar.map_or(ascent, |planar| planar.flatten(ascent))
    }

    /// Any unit vector where the fractions show no direction.
    #[inline]
    pub fn normal(&self, planar: Option<&Planar>) -> Vec3 {
        let descent = -self.gradient(planar);
        let any = || planar.map_or(Vec3::z(), |planar| Frame::new(Vec3::zeros(), planar.axis).x);
        descent.try_normalize(1e-100).unwrap_or_else(any)
    }

    /// The side of a cube for cubes, and the long side for flat cells and needles. It is read from
    /// the neighbourhood, where random shapes average out and only the mesh's own stretch remains.
    /// Tetrahedra reach further than cubes of their volume, and get about 1.2 times that side.
    /// Also returns [`InterfaceCell::aspect_ratio`].
    #[inline]
    pub fn size(&self, planar: Option<&Planar>) -> (f64, f64) {
        // For cubes the spread is h²/2 in every direction. Σλ²/Σλ stands in for the largest one.
        let (trace, squares) = (self.spread.trace(), self.spread.norm_squared());
        let reach = (2.0 * squares / trace).sqrt();
        let (measure, spanned, dimension) = match planar {
            None => (self.mean_volume, 8.0 * self.spread.determinant(), 3.0),
            Some(planar) => {
                (self.mean_volume / planar.thickness, 2.0 * (trace * trace - squares), 2.0)
            }
        };
        let fullness = (measure * measure / spanned.abs()).powf(1.0 / (3.0 * dimension));
        let size =
            if reach > 0.0 { reach * fullness.min(1.4) } else { measure.powf(1.0 / dimension) };
        (size, size * size * if planar.is_some() { 1.0 } else { size } / measure)
    }
}
