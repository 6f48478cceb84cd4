//! The grid of the advection, walled or periodic, and the normals of its planes.

use crate::geometry::Vec3;

/// A column of cells ends where it is this close to empty or full.
const PURE: f64 = 1e-6;
/// How many cells a column may reach each way.
const COLUMN: usize = 3;

/// A cell's index along each axis.
pub(super) type Index = [usize; 3];

#[derive(Clone, Debug)]
pub(super) struct Lattice {
    pub widths: [Vec<f64>; 3],
    pub periodic: [bool; 3],
}

impl Lattice {
    #[inline]
    pub fn shape(&self) -> Index {
        self.widths.each_ref().map(Vec::len)
    }

    /// The axes with more than one cell.
    pub fn axes(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let shape = self.shape();
        (0..3).filter(move |&axis| shape[axis] > 1)
    }

    #[inline]
    pub fn cell(&self, [i, j, k]: Index) -> usize {
        let [nx, ny, _] = self.shape();
        i + nx * (j + ny * k)
    }

    #[inline]
    pub fn width(&self, at: Index, axis: usize) -> f64 {
        self.widths[axis][at[axis]]
    }

    /// The next cell up or down an axis, unless a wall is there.
    #[inline]
    pub fn next(&self, mut at: Index, axis: usize, up: bool) -> Option<Index> {
        let last = self.widths[axis].len() - 1;
        at[axis] = match (up, at[axis]) {
            (true, i) if i < last => i + 1,
            (false, i) if i > 0 => i - 1,
            _ if !self.periodic[axis] => return None,
            (true, _) => 0,
            (false, _) => last,
        };
        Some(at)
    }

    /// Out of the fluid, of any length: from the slopes of the column heights, which are exact for
    /// a plane and so make the advection second order. Where columns fail, from Youngs' gradient.
    pub fn normal(&self, alpha: &[f64], at: Index) -> Vec3 {
        let youngs = self.youngs(alpha, at);
        let in_cells = Vec3::from_fn(|axis, _| youngs[axis] * self.width(at, axis));
        let along = in_cells.iamax();
        let from_heights = || {
            let up = youngs[along] > 0.0;
            let height = |at| self.height(alpha, at, along, up);
            let middle = height(at)?;
            let mut normal = Vec3::ith(along, if up { 1.0 } else { -1.0 });
            for axis in self.axes().filter(|&axis| axis != along) {
                let side = |ahead: bool| {
                    let other = self.next(at, axis, ahead)?;
                    let gap = 0.5 * (self.width(at, axis) + self.width(other, axis));
                    Some(((height(other)? - middle) / if ahead { gap } else { -gap }, gap))
                };
                normal[axis] = -match (side(false), side(true)) {
                    (Some((back, a)), Some((ahead, b))) => (back * b + ahead * a) / (a + b),
                    (back, ahead) => back.or(ahead)?.0,
                };
            }
            Some(normal)
        };
        from_heights().unwrap_or(youngs)
    }

    /// How far the interface lies beyond the centre of `at`, where the fluid ends `up` the axis.
    fn height(&self, alpha: &[f64], at: Index, axis: usize, up: bool) -> Option<f64> {
        let own = alpha[self.cell(at)];
        // The length of one fluid in the cells on the side that the other should fill.
        let stray = |up: bool, pure: f64| {
            let (mut at, mut share, mut length) = (at, (own - pure).abs(), 0.0);
            for _ in 0..COLUMN {
                if share <= PURE {
                    break;
                }
                at = self.next(at, axis, up)?;
                let next = (alpha[self.cell(at)] - pure).abs();
                if next > share + PURE {
                    return None;
                }
                share = next;
                length += share * self.width(at, axis);
            }
            (share <= PURE).then_some(length)
        };
        Some((own - 0.5) * self.width(at, axis) + stray(up, 0.0)? - stray(!up, 1.0)?)
    }

    /// Minus the gradient on the 1:2:1 stencil. Beyond a wall, a cell stands for its mirror image.
    fn youngs(&self, alpha: &[f64], at: Index) -> Vec3 {
        let lines = [0, 1, 2].map(|axis| {
            let side = |up| self.next(at, axis, up).unwrap_or(at)[axis];
            [side(false), at[axis], side(true)]
        });
        const MEAN: [f64; 3] = [1.0, 2.0, 1.0];
        const FALL: [f64; 3] = [1.0, 0.0, -1.0];
        let mut fall = Vec3::zeros();
        for k in 0..3 {
            for j in 0..3 {
                let [a, b, c] = lines[0].map(|i| alpha[self.cell([i, lines[1][j], lines[2][k]])]);
                let (difference, sum) = (a - c, a + 2.0 * b + c);
                fall.x += difference * MEAN[j] * MEAN[k];
                fall.y += sum * FALL[j] * MEAN[k];
                fall.z += sum * MEAN[j] * FALL[k];
            }
        }
        Vec3::from_fn(|axis, _| {
            let [a, b, c] = lines[axis].map(|i| self.widths[axis][i]);
            if self.widths[axis].len() > 1 { fall[axis] / (a + 2.0 * b + c) } else { 0.0 }
        })
    }
}
