//! Small versions of the cases.

use crate::cases::{self, Currents};
use crate::choice;

/// The RMS and the greatest capillary number at the end.
fn last(currents: Currents) -> [f64; 2] {
    currents.last().unwrap().1
}

fn at_rest(label: &str, cells: usize, laplace: f64, noise: f64) -> [f64; 2] {
    last(cases::stationary(&choice(label).unwrap(), cells, laplace, noise, 0).unwrap())
}

fn assert_no_worse(auto: [f64; 2], pv: [f64; 2]) {
    assert!(auto[0] <= pv[0] && auto[1] <= pv[1], "auto {auto:?}, pv {pv:?}");
}

#[test]
fn the_exact_curvature_leaves_the_solvers_tolerance() {
    for laplace in [1.2e2, 1.2e4, 1.2e6] {
        assert!(at_rest("exact", 16, laplace, 0.0)[1] < 1e-9);
    }
    assert!(last(cases::translating(&None, 12, 1.0).unwrap())[1] < 1e-6);
}

#[test]
fn auto_stirs_a_stationary_drop_less_than_pv() {
    for laplace in [1.2e2, 1.2e4, 1.2e6] {
        let [auto, pv] = ["auto", "pv"].map(|label| at_rest(label, 16, laplace, 0.0));
        assert_no_worse(auto, pv);
        assert!(pv[1] < 1e-3, "{pv:?}");
    }
}

/// Noise makes `auto` widen its fit, and there is next to no viscosity to hide what that misses.
#[test]
fn auto_calms_a_rough_drop() {
    let [auto, pv] = ["auto", "pv"].map(|label| at_rest(label, 32, 1.2e6, 0.05));
    assert!(auto[0] < 2.0 * pv[0], "auto {auto:?}, pv {pv:?}");
}

#[test]
fn auto_stirs_a_translating_drop_less_than_pv() {
    let run = |label| last(cases::translating(&choice(label).unwrap(), 16, 1.0).unwrap());
    assert_no_worse(run("auto"), run("pv"));
}

#[test]
fn small_lobes_oscillate_near_the_analytical_period() {
    let [_, analytical] = cases::analytical_periods();
    for label in ["neural", "auto"] {
        let period = cases::oscillating(&choice(label).unwrap(), 96, 0.005).unwrap().period();
        let error = period.unwrap() / analytical - 1.0;
        assert!(error.abs() < 0.03, "{label}: {error}");
    }
}
