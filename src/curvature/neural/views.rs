//! The symmetries of a block of nine fractions. The training program shares this file.
//!
//! Turning or mirroring a block keeps its curvature, and exchanging the fluids negates it. Of those
//! 16 views, the network sees the one whose centre is under half full and whose fractions rise
//! towards the octant 0 ≤ x ≤ y. Near the edge of that range it also sees the views beyond, with
//! weights that fade, so that the result does not jump.

/// How far beyond the range a view still counts, in units of the inputs.
const MARGIN: f64 = 0.05;

/// One way to look at a block.
pub struct View {
    /// 2α − 1, with x fastest. The centre has √α − √(1 − α) instead: where a circle only clips its
    /// corner, the depth of that cut fixes the curvature, and it goes as √α.
    pub inputs: [f64; 9],
    /// Positive. Some view of every block has at least 1/8.
    pub weight: f64,
    /// −1 if the fluids are exchanged, and otherwise 1.
    pub sign: f64,
}

/// The views that count, of fractions listed with x fastest.
pub fn views(block: [f64; 9]) -> impl Iterator<Item = View> {
    (0..16).filter_map(move |symmetry| {
        let [mirror_x, mirror_y, transpose, exchange] = [1, 2, 4, 8].map(|bit| symmetry & bit != 0);
        let sign = if exchange { -1.0 } else { 1.0 };
        let mut a: [f64; 9] = std::array::from_fn(|place| {
            let (i, j) = if transpose { (place / 3, place % 3) } else { (place % 3, place / 3) };
            let (i, j) = (if mirror_x { 2 - i } else { i }, if mirror_y { 2 - j } else { j });
            sign * (2.0 * block[i + 3 * j] - 1.0)
        });
        let x = 0.25 * ((a[2] + 2.0 * a[5] + a[8]) - (a[0] + 2.0 * a[3] + a[6]));
        let y = 0.25 * ((a[6] + 2.0 * a[7] + a[8]) - (a[0] + 2.0 * a[1] + a[2]));
        let weight = inside(x) * inside(y - x) * inside(-a[4]);
        a[4] = sign * (block[4].sqrt() - (1.0 - block[4]).sqrt());
        (weight > 0.0).then_some(View { inputs: a, weight, sign })
    })
}

/// A smooth step from 0 to 1 about zero.
fn inside(depth: f64) -> f64 {
    let t = (0.5 + 0.5 * depth / MARGIN).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
