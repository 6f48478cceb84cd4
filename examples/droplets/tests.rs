//! Small versions of the cases.

#[allow(unused_macros)]
#[path = "../../tests/suite/common/limits.rs"]
mod limits;

use crate::cases::{self, Stirring};
use crate::choice;
use limits::assert_near;

/// The RMS and the greatest capillary number at the end.
fn last(run: Stirring) -> [f64; 2] {
    run.currents.last().unwrap().1
}

fn at_rest(label: &str, cells: usize, laplace: f64, noise: f64) -> [f64; 2] {
    last(cases::stationary(&choice(label).unwrap(), cells, laplace, noise, 0).unwrap())
}

/// The currents of `auto` are no worse than those of `pv`, and each has its limits.
#[track_caller]
fn assert_no_worse(auto: [f64; 2], pv: [f64; 2], [auto_limits, pv_limits]: [[f64; 2]; 2]) {
    assert!(auto[0] <= pv[0] && auto[1] <= pv[1], "auto {auto:?}, pv {pv:?}");
    for k in 0..2 {
        assert_near(auto[k], 0.0, auto_limits[k], "auto");
        assert_near(pv[k], 0.0, pv_limits[k], "pv");
    }
}

#[test]
fn the_exact_curvature_leaves_the_solvers_tolerance() {
    for (laplace, limit) in [(1.2e2, 1.5e-16), (1.2e4, 3e-17), (1.2e6, 7e-18)] {
        assert_near(at_rest("exact", 16, laplace, 0.0)[1], 0.0, limit, laplace);
    }
    assert_near(last(cases::translating(&None, 12, 1.0).unwrap())[1], 0.0, 6e-8, "translating");
}

#[test]
fn auto_stirs_a_stationary_drop_less_than_pv() {
    for (laplace, limits) in [
        (1.2e2, [[2.4e-6, 4e-6], [5e-5, 1.1e-4]]),
        (1.2e4, [[1.5e-6, 3.5e-6], [4e-5, 1.1e-4]]),
        (1.2e6, [[2.5e-7, 7e-7], [1.2e-5, 3e-5]]),
    ] {
        let [auto, pv] = ["auto", "pv"].map(|label| at_rest(label, 16, laplace, 0.0));
        assert_no_worse(auto, pv, limits);
    }
}

/// Noise makes `auto` widen its fit, and there is next to no viscosity to hide what that misses.
#[test]
fn auto_calms_a_rough_drop() {
    let [auto, pv] = ["auto", "pv"].map(|label| at_rest(label, 32, 1.2e6, 0.05));
    assert_near(auto[0] / pv[0], 0.0, 1.0, (auto, pv));
    assert_near(auto[0], 0.0, 3.5e-6, "auto");
}

#[test]
fn auto_stirs_a_translating_drop_less_than_pv() {
    let run = |label| last(cases::translating(&choice(label).unwrap(), 16, 1.0).unwrap());
    assert_no_worse(run("auto"), run("pv"), [[7e-4, 4e-3], [7e-4, 7e-3]]);
}

#[test]
fn small_lobes_oscillate_near_the_analytical_period() {
    let [_, analytical] = cases::analytical_periods();
    for (label, limit) in [("neural", 0.023), ("auto", 0.03)] {
        let period = cases::oscillating(&choice(label).unwrap(), 96, 0.005).unwrap().period();
        assert_near(period.unwrap() / analytical, 1.0, limit, label);
    }
}

/// Planes leave the curvature an error that no refinement removes, and curved surfaces do not.
#[test]
fn curved_advection_calms_a_translating_drop_as_the_cells_shrink() {
    let run =
        |cells| last(cases::translating(&choice("auto+advect").unwrap(), cells, 0.25).unwrap())[0];
    let [coarse, fine] = [12, 20].map(run);
    assert_near(fine / coarse, 0.0, 0.05, (coarse, fine));
    assert_near(fine, 0.0, 1.1e-7, "20 cells");
}
