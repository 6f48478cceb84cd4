//! What studies share: observed orders, perturbed fractions and timings.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::shape::{Shape, SurfacePoint};
use crate::{Error, Mesh, Options, Result};

/// The least-squares slope of log error against log x, over the points `[x, error]` that a
/// log-log plot can show. That is the order when x is a cell size, and minus the order when it is
/// a resolution. None without two different x.
pub(crate) fn observed_order(points: &[[f64; 2]]) -> Option<f64> {
    let logs = points.iter().map(|point| point.map(f64::ln));
    let logs: Vec<_> = logs.filter(|[x, y]| x.is_finite() && y.is_finite()).collect();
    logs.iter().find(|[x, _]| *x != logs[0][0])?;
    let mean = logs.iter().map(|[x, _]| x).sum::<f64>() / logs.len() as f64;
    let moment = |k: usize| logs.iter().map(|log| (log[0] - mean) * log[k]).sum::<f64>();
    Some(moment(1) / moment(0))
}

/// Koenderink's curvedness, √((κ₁² + κ₂²) / 2).
pub(crate) fn curvedness(point: &SurfacePoint) -> f64 {
    let [first, second] = point.principal_curvatures;
    first.hypot(second) / std::f64::consts::SQRT_2
}

/// Han et al.'s model of transport errors, their (27): each interface cell's fraction moves by a
/// uniform random amount of up to `amplitude(cell)`, and is clipped to between 0 and 1.
pub(crate) fn perturb_by(alpha: &mut [f64], seed: u64, amplitude: impl Fn(usize) -> f64) {
    let tolerance = Options::default().tolerance;
    let mut random = Pcg64::seed_from_u64(seed);
    for (cell, alpha) in alpha.iter_mut().enumerate() {
        if tolerance < *alpha && *alpha < 1.0 - tolerance {
            *alpha = (*alpha + amplitude(cell) * random.random_range(-1.0..1.0)).clamp(0.0, 1.0);
        }
    }
}

/// [`perturb_by`] with the amplitude k C h, where C is the shape's curvedness nearest to the cell.
pub(crate) fn perturb(alpha: &mut [f64], mesh: &Mesh, shape: &Shape, k: f64, seed: u64) {
    let h = mesh.spacing();
    perturb_by(alpha, seed, |cell| k * curvedness(&shape.nearest(mesh.cell_centroid(cell))) * h);
}

/// Runs `work` on one thread up to `repeats` times, and returns the seconds of its fastest run.
/// A run of 50 ms is timed well enough, and is not repeated.
pub(crate) fn best_seconds(
    repeats: usize,
    mut work: impl FnMut() -> Result<()> + Send,
) -> Result<f64> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let pool = pool.map_err(|error| Error::Options(format!("no thread to time on: {error}")))?;
    pool.install(|| {
        let mut best = f64::INFINITY;
        for _ in 0..repeats.max(1) {
            let elapsed = stopwatch();
            work()?;
            best = best.min(elapsed());
            if best > 0.05 {
                break;
            }
        }
        Ok(best)
    })
}

/// Seconds of this thread's processor time, which other programs' load leaves nearly unchanged.
#[cfg(unix)]
pub(super) fn stopwatch() -> impl Fn() -> f64 {
    let now = || rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    let start = now();
    move || {
        let elapsed = now() - start;
        elapsed.tv_sec as f64 + 1e-9 * elapsed.tv_nsec as f64
    }
}

/// Seconds on the clock: elsewhere a thread's own time is too coarse.
#[cfg(not(unix))]
pub(super) fn stopwatch() -> impl Fn() -> f64 {
    let start = std::time::Instant::now();
    move || start.elapsed().as_secs_f64()
}

#[test]
fn the_order_of_a_power_law_is_its_exponent() {
    let points = [[0.1, 3e-3], [0.2, 2.4e-2], [0.3, 0.0], [0.5, 0.375], [0.7, f64::INFINITY]];
    assert!((observed_order(&points).unwrap() - 3.0).abs() < 1e-12);
    assert_eq!(observed_order(&[[0.1, 1.0], [0.1, 2.0]]), None);
    assert_eq!(observed_order(&[]), None);
}

#[test]
fn noise_is_seeded_bounded_and_confined_to_the_interface() {
    let mesh = crate::mesh::generate::hexahedra(10).unwrap();
    let shape = Shape::sphere([0.5; 3], 0.4).unwrap();
    let exact = shape.fractions(&mesh);
    let noisy = |seed| {
        let mut alpha = exact.clone();
        perturb(&mut alpha, &mesh, &shape, 0.1, seed);
        alpha
    };
    assert_eq!(noisy(1), noisy(1));
    assert_ne!(noisy(1), noisy(2));
    let mut largest = 0.0_f64;
    for (exact, noisy) in exact.iter().zip(noisy(1)) {
        assert!((0.0..=1.0).contains(&noisy) && (exact.fract() != 0.0 || noisy == *exact));
        largest = largest.max((noisy - exact).abs());
    }
    assert!((0.024..=0.025).contains(&largest), "k h / R is 0.025, not {largest}");
}
