//! The variational scheme of Fakhreddine et al., against closed forms.

use std::f64::consts::{PI, TAU};

use polyvof::shape::Shape;
use polyvof::transport::{Delta, Evolution, Flow, Motion, Scheme};
use polyvof::{Axis, Mesh, Method, Options, mesh::generate};

use super::{disc, line, misplaced, square, start};
use crate::common::boxes::{Boxes, HEXAHEDRON};

fn split(flow: Flow) -> Motion {
    Motion::new(flow).with_scheme(Scheme::Split)
}

#[test]
fn a_sphere_of_ten_cells_follows_its_law_to_half_its_radius() {
    let (mesh, radius) = (generate::hexahedra(24).unwrap(), 10.0 / 24.0);
    let sphere = Shape::sphere([0.503, 0.498, 0.501], radius).unwrap();
    let mut drop = start(&mesh, &sphere, Method::Hf, split(Flow::Curvature));
    for (share, limit) in [(0.8, 1.2e-3), (0.5, 0.015)] {
        drop.advance(radius * radius * (1.0 - share * share) / 4.0).unwrap();
        let found = (0.75 * drop.volume() / PI).cbrt();
        assert_below!((found / (share * radius) - 1.0).abs(), limit, "{share}");
    }
}

#[test]
fn a_curve_loses_area_at_two_pi_on_even_and_stretched_grids_in_any_plane() {
    let ellipse =
        Shape::implicit(|[x, y, z]| ((x - 0.51) / 0.4).hypot((y + z - 0.49) / 0.25) - 1.0);
    let (even, uneven) = (line(40, 0.0), line(40, 0.04));
    for (mesh, limit) in [
        (Mesh::rectilinear(&even, &even, &[0.0]), 0.012),
        (Mesh::rectilinear(&uneven, &[0.0], &uneven), 0.02),
    ] {
        let mut drop = start(&mesh.unwrap(), &ellipse, Method::Hf, split(Flow::Curvature));
        drop.advance(0.02).unwrap();
        assert_below!(((0.1 * PI - drop.volume()) / (TAU * 0.02) - 1.0).abs(), limit);
    }
}

#[test]
fn an_ellipse_becomes_a_circle_and_its_drift_is_left_as_it_is() {
    let (mesh, radius) = (square(32), 0.07f64.sqrt());
    let ellipse = Shape::implicit(|[x, y, _]| ((x - 0.5) / 0.35).hypot((y - 0.5) / 0.2) - 1.0);
    let mut drifts = Vec::new();
    for &delta in Delta::ALL {
        let mut drop =
            start(&mesh, &ellipse, Method::Hf, split(Flow::Constrained).with_delta(delta));
        let first = drop.volume();
        drop.advance(0.2).unwrap();
        assert_below!(
            misplaced(&mesh, drop.alpha(), &disc(0.5, 0.5, radius)) / first,
            2.5e-3,
            "{delta}"
        );
        assert_below!((drop.volume() / first - 1.0 - drop.drift()).abs(), 2e-15, "{delta}");
        drifts.push(drop.drift());
    }
    assert!(drifts[0] != drifts[1] && drifts[1] != drifts[2], "{drifts:?}");
}

#[test]
fn a_velocity_carries_a_drop_through_periodic_borders() {
    let options = Options::from(Method::Hf).with_periodic([true, true, false]);
    let motion = split(Flow::Constrained).with_velocity(|_, _, _| [10.0, -10.0, 3.0]);
    let (mesh, shape) = (square(32), disc(0.5, 0.5, 0.25));
    let mut drop = start(&mesh, &shape, options, motion);
    drop.advance(0.1).unwrap();
    assert_below!(misplaced(&mesh, drop.alpha(), &shape), 3.8e-3);
}

#[test]
fn a_speed_moves_a_plane_off_the_faces_in_cells_of_any_order() {
    let (mesh, _) = Boxes::new([16, 3, 3], 0.0).listed(HEXAHEDRON, |_| true, |point| point);
    let below = |x: f64| format!("plane:1,0,0,{x}").parse::<Shape>().unwrap();
    let mut front =
        start(&mesh, &below(0.25), Method::Hf, split(Flow::Prescribed).with_speed(|_, _, _| 1.0));
    front.advance(0.4).unwrap();
    assert_below!(misplaced(&mesh, front.alpha(), &below(0.65)), 4e-16);
}

#[test]
fn a_plane_leaves_one_wall_and_runs_into_the_other() {
    let mesh = square(8);
    let below = |x: f64| format!("plane:1,0,0,{x}").parse::<Shape>().unwrap();
    for (from, speed) in [(0.02, 1.0), (0.98, -1.0)] {
        let motion = split(Flow::Prescribed).with_speed(move |_, _, _| speed);
        let mut front = start(&mesh, &below(from), Method::Hf, motion);
        for time in [0.05, 0.95, 1.1] {
            front.advance(time).unwrap();
            assert_below!(misplaced(&mesh, front.alpha(), &below(from + speed * time)), 4e-16);
        }
    }
}

#[test]
fn a_velocity_draws_no_fluid_from_a_wall() {
    let mesh = square(24);
    let mut alpha = disc(0.4, 0.5, 0.2).fractions(&mesh);
    alpha[24 * 3] = 1e-4;
    let motion = split(Flow::Prescribed).with_velocity(|_, _, _| [1.0, 0.0, 0.0]);
    let mut drop = Evolution::new(&mesh, alpha, Method::Hf.into(), motion).unwrap();
    drop.advance(0.3).unwrap();
    assert_below!(drop.drift().abs(), 4e-9);
}

#[test]
fn a_quarter_of_a_disc_between_symmetry_planes_loses_a_quarter_of_the_area() {
    let options = Options::from(Method::Hf).with_symmetry("xmin").with_symmetry("ymin");
    let mut drop = start(&square(24), &disc(0.0, 0.0, 0.6), options, split(Flow::Curvature));
    let first = drop.volume();
    drop.advance(0.08).unwrap();
    assert_below!(((first - drop.volume()) / (0.25 * TAU * 0.08) - 1.0).abs(), 0.01);
}

#[test]
fn the_source_term_smears_what_the_sweeps_keep_sharp() {
    let mesh = square(40);
    let [sweeps, source] = [Scheme::Split, Scheme::Source].map(|scheme| {
        let motion = Motion::new(Flow::Prescribed).with_scheme(scheme).with_speed(|_, _, _| -1.0);
        let mut drop = start(&mesh, &disc(0.5, 0.5, 0.4), Method::Hf, motion);
        drop.advance(0.2).unwrap();
        misplaced(&mesh, drop.alpha(), &disc(0.5, 0.5, 0.2))
    });
    assert_below!(sweeps, 3.4e-3);
    assert_below!(source, 0.09);
    assert_above!(source / sweeps, 25.0);
}

#[test]
fn what_the_scheme_cannot_run_says_why() {
    let hf = Options::from(Method::Hf);
    let holed =
        Boxes::new([4; 3], 0.0).listed(HEXAHEDRON, |index| index != [1; 3], |point| point).0;
    for (mesh, options, words) in [
        (generate::tetrahedra(3, 1).unwrap(), hf.clone(), "not the boxes of a grid"),
        (holed, hf.clone(), "has holes"),
        (square(4), hf.clone().with_axisymmetric(Axis::X), "is revolved"),
        (square(4), Options::default(), "takes the method hf, not auto"),
    ] {
        let error =
            Evolution::new(&mesh, vec![0.0; mesh.cell_count()], options, split(Flow::Curvature));
        let error = error.unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    let motion = split(Flow::Curvature).with_speed(|_, _, _| f64::NAN);
    let mut drop = start(&square(16), &disc(0.5, 0.5, 0.3), hf.clone(), motion);
    assert!(drop.advance(1.0).unwrap_err().to_string().contains("not finite"));
    let mut empty =
        Evolution::new(&square(4), vec![0.0; 16], hf, split(Flow::Constrained)).unwrap();
    empty.advance(1.0).unwrap();
    assert_eq!((empty.volume(), empty.drift()), (0.0, 0.0));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_runs_the_papers_cases_with_it() {
    use crate::common::command::{json, run};

    let folder = tempfile::tempdir().unwrap();
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let disc = &json(&folder, "evolve --case zalesak --scheme split --cells 32,64")["runs"][1];
    assert_eq!(disc["steps"], 2000);
    assert_below!((number(&disc["order"]) - 1.6).abs(), 0.03, "the paper's order");

    let star = json(&folder, "evolve --case star --scheme split --cells 64");
    assert_below!(
        (number(&star["fluid_volume"]) / number(&star["exact_volume"]) - 1.0).abs(),
        0.02
    );
    assert_below!((number(&star["circularity"]) - 1.0).abs(), 1.3e-3);

    let corrected = json(&folder, "evolve --case octahedron --cells 16 --until 0.01");
    assert_above!(number(&corrected["volume_drift"]).abs(), 0.014);
    assert_below!(number(&corrected["volume_drift"]).abs(), 0.057);
    for arguments in ["--case vortex --flow advect --scheme split", "--case vortex --scheme source"]
    {
        run(&folder, &format!("evolve {arguments}"), 2);
    }
}
