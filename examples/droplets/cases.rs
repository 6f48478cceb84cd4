//! The droplets of Han, Evrard and Desjardins, and of Qi et al.

use std::f64::consts::TAU;

use polyvof::Options;
use polyvof::shape::Shape;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::Outcome;
use crate::flow::{Curvature, Flow, Fluids};
use crate::grid::Grid;

/// An estimator's options, and whether its curved surfaces move the fluid too; or `None` to impose the
/// curvature of the sphere or the circle.
pub type Choice = Option<(Options, bool)>;

/// After each step, the time and the RMS and the greatest capillary number |u − u₀| μ/σ.
pub type Currents = Vec<(f64, [f64; 2])>;

/// A run of a drop that should stay a circle or a sphere.
pub struct Stirring {
    pub currents: Currents,
    /// See [`Flow::fallbacks`].
    pub fallbacks: f64,
}

fn curvature(grid: &Grid, choice: &Choice, exact: f64) -> Outcome<Curvature> {
    choice
        .clone()
        .map_or(Ok(Curvature::Imposed(exact)), |options| Curvature::estimated(grid, options))
}

/// A circle at rest, up to half a cell off the middle, for 13.3 capillary times. Its interface
/// cells start with errors of up to `noise`, which a stable method smooths away.
pub fn stationary(
    choice: &Choice,
    cells: usize,
    laplace: f64,
    noise: f64,
    seed: u64,
) -> Outcome<Stirring> {
    let (diameter, viscosity, grid) = (0.4f64, 0.1, Grid::new(2, cells, 1.0));
    let density = laplace * viscosity * viscosity / diameter;
    let fluids = Fluids { density: [density; 2], viscosity: [viscosity; 2], tension: 1.0 };
    let mut random = Pcg64::seed_from_u64(seed);
    let centre = [0; 3].map(|_| 0.5 + grid.h * random.random_range(-0.5..0.5));
    let mut alpha =
        Shape::cylinder(centre, [0.0, 0.0, 1.0], 0.5 * diameter)?.fractions(&grid.mesh()?);
    for alpha in alpha.iter_mut().filter(|alpha| 0.0 < **alpha && **alpha < 1.0) {
        *alpha = (*alpha + noise * random.random_range(-1.0..1.0)).clamp(0.0, 1.0);
    }
    let curvature = curvature(&grid, choice, 2.0 / diameter)?;

    let (unit, mut currents) = ((density * diameter.powi(3)).sqrt(), Vec::new());
    let mut flow = Flow::new(grid, fluids, alpha, curvature)?;
    flow.run(13.3 * unit, |time, flow| {
        currents.push((time / unit, flow.speeds(0.0).map(|speed| speed * viscosity)));
    })?;
    Ok(Stirring { currents, fallbacks: flow.fallbacks() })
}

/// A sphere of water that moves with the air along the box's diagonal, by `distance` diameters.
pub fn translating(choice: &Choice, cells: usize, distance: f64) -> Outcome<Stirring> {
    let (diameter, speed) = (1e-4, 0.5);
    let (grid, drift) = (Grid::new(3, cells, 2.5 * diameter), speed / 3f64.sqrt());
    let fluids =
        Fluids { density: [1000.0, 1.226], viscosity: [1.137e-3, 1.78e-5], tension: 0.0728 };
    let alpha = Shape::sphere([1.25 * diameter; 3], 0.5 * diameter)?.fractions(&grid.mesh()?);
    let curvature = curvature(&grid, choice, 4.0 / diameter)?;
    let mut flow = Flow::new(grid, fluids, alpha, curvature)?;
    flow.velocity.iter_mut().for_each(|u| u.fill(drift));
    flow.tolerance = 1e-7;

    let (unit, mut currents) = (diameter / speed, Vec::new());
    flow.run(distance * unit, |time, flow| {
        let capillary = flow.speeds(drift).map(|u| u * fluids.viscosity[0] / fluids.tension);
        currents.push((time / unit, capillary));
    })?;
    Ok(Stirring { currents, fallbacks: flow.fallbacks() })
}

const LOBED_RADIUS: f64 = 0.15;
const LOBED_FLUIDS: Fluids = Fluids { density: [2.0, 1.0], viscosity: [0.02, 0.01], tension: 10.0 };

/// The period of small waves on the three-lobed drop: without viscosity, and with it.
///
/// ω₀² = n (n² − 1) σ / ((ρ₁ + ρ₂) R³). The boundary layers on the two sides lower that by
/// (n/R) √(2ω₀) b₁b₂ / ((ρ₁ + ρ₂)(b₁ + b₂)), where b = √(ρμ).
pub fn analytical_periods() -> [f64; 2] {
    let Fluids { density, viscosity, tension } = LOBED_FLUIDS;
    let (n, sum) = (3.0, density[0] + density[1]);
    let inviscid = (n * (n * n - 1.0) * tension / (sum * LOBED_RADIUS.powi(3))).sqrt();
    let [a, b] = [0, 1].map(|k| (density[k] * viscosity[k]).sqrt());
    let shift = n / LOBED_RADIUS * (2.0 * inviscid).sqrt() * a * b / (sum * (a + b));
    [TAU / inviscid, TAU / (inviscid - shift)]
}

/// After each step, the time and two integrals over the drop: of r², and of r³ cos 3θ.
pub struct Oscillation(pub Vec<(f64, [f64; 2])>);

impl Oscillation {
    /// From the first time that the lobes vanish to the third.
    pub fn period(&self) -> Option<f64> {
        let mut zeros = self.0.windows(2).filter_map(|pair| {
            let ((before, [_, a]), (after, [_, b])) = (pair[0], pair[1]);
            ((a > 0.0) != (b > 0.0)).then(|| before + (after - before) * a / (a - b))
        });
        let first = zeros.next()?;
        Some(zeros.nth(1)? - first)
    }
}

/// The drop r = 0.15 + `amplitude` cos 3θ, released from rest.
pub fn oscillating(choice: &Choice, cells: usize, amplitude: f64) -> Outcome<Oscillation> {
    let options = choice.clone().ok_or("an oscillating drop has no exact curvature")?;
    let grid = Grid::new(2, cells, 1.0);
    let mesh = grid.mesh()?;
    let shape = Shape::implicit(move |[x, y, _]| {
        let (x, y) = (x - 0.5, y - 0.5);
        x.hypot(y) - LOBED_RADIUS - amplitude * (3.0 * y.atan2(x)).cos()
    });
    let curvature = Curvature::estimated(&grid, options)?;
    let mut flow = Flow::new(grid, LOBED_FLUIDS, shape.fractions(&mesh), curvature)?;
    flow.tolerance = 1e-7;

    let mut moments = Vec::new();
    flow.run(0.072, |time, flow| {
        let mut sums = [0.0; 2];
        for (cell, alpha) in flow.alpha.iter().enumerate().filter(|(_, alpha)| **alpha > 0.0) {
            let [x, y, _] = mesh.cell_centroid(cell).map(|x| x - 0.5);
            let area = alpha * flow.grid.h * flow.grid.h;
            sums[0] += area * (x * x + y * y);
            sums[1] += area * x * (x * x - 3.0 * y * y);
        }
        moments.push((time, sums));
    })?;
    Ok(Oscillation(moments))
}
