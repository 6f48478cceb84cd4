//! The paper's data: every cut cell of 65 circles about the middle of a grid of 2000².

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use crate::shape::Shape;
use crate::{Mesh, Result};

/// One row of the data.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// With x fastest.
    pub fractions: [f64; 9],
    /// hκ.
    pub curvature: f64,
}

/// The rows for training, validation and test: 70, 15 and 15 % of all, drawn at random.
pub fn parts(seed: u64) -> Result<[Vec<Block>; 3]> {
    let mut training = blocks()?;
    training.shuffle(&mut Pcg64::seed_from_u64(seed));
    let share = training.len() * 15 / 100;
    let [test, validation] = [(); 2].map(|()| training.split_off(training.len() - share));
    Ok([training, validation, test])
}

/// The radii are 0.00225 to 0.04925 in steps of 0.001, and 0.075 to 0.475 in steps of 0.025. Each
/// block comes twice, with the fluid inside and outside.
fn blocks() -> Result<Vec<Block>> {
    let small = (0..48).map(|k| 4.5 + 2.0 * f64::from(k));
    let (nodes, mut blocks) = ([-1.5, -0.5, 0.5, 1.5], Vec::new());
    let mesh = Mesh::rectilinear(&nodes, &nodes, &[0.0])?;
    for radius in small.chain((3..20).map(|k| 50.0 * f64::from(k))) {
        let reach = radius.ceil() as i32;
        let square = |i: i32, j: i32| f64::from(i * i + j * j);
        let quadrant = (0..reach).flat_map(|i| (0..reach).map(move |j| (i, j)));
        let cut =
            |&(i, j): &_| square(i, j) < radius * radius && radius * radius < square(i + 1, j + 1);
        for (i, j) in quadrant.filter(cut) {
            for [right, up] in [[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]] {
                let centre = [right * (f64::from(i) + 0.5), up * (f64::from(j) + 0.5), 0.0];
                let inside = Shape::cylinder(centre, [0.0, 0.0, 1.0], radius)?.fractions(&mesh);
                let fractions: [f64; 9] = std::array::from_fn(|cell| inside[cell]);
                blocks.push(Block { fractions, curvature: 1.0 / radius });
                blocks.push(Block {
                    fractions: fractions.map(|a| 1.0 - a),
                    curvature: -1.0 / radius,
                });
            }
        }
    }
    Ok(blocks)
}
