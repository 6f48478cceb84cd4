//! Advection and curvature flow, against closed forms.

mod split;
mod unsplit;

use std::f64::consts::{PI, TAU};

use polyvof::shape::Shape;
use polyvof::transport::{Advection, Delta, Evolution, Flow, Motion};
use polyvof::{Axis, Mesh, Method, Options, mesh::generate};

fn line(cells: usize, stretch: f64) -> Vec<f64> {
    (0..=cells).map(|i| i as f64 / cells as f64).map(|x| x + stretch * (TAU * x).sin()).collect()
}

fn square(cells: usize) -> Mesh {
    Mesh::rectilinear(&line(cells, 0.0), &line(cells, 0.0), &[0.0]).unwrap()
}

fn disc(x: f64, y: f64, radius: f64) -> Shape {
    Shape::cylinder([x, y, 0.0], [0.0, 0.0, 1.0], radius).unwrap()
}

fn integral(mesh: &Mesh, value: impl Fn(usize) -> f64) -> f64 {
    (0..mesh.cell_count()).map(|cell| value(cell) * mesh.cell_volume(cell)).sum()
}

/// The volume that is not where the shape has it.
fn misplaced(mesh: &Mesh, alpha: &[f64], shape: &Shape) -> f64 {
    let exact = shape.fractions(mesh);
    integral(mesh, |cell| (alpha[cell] - exact[cell]).abs())
}

fn start(mesh: &Mesh, shape: &Shape, options: impl Into<Options>, motion: Motion) -> Evolution {
    Evolution::new(mesh, shape.fractions(mesh), options.into(), motion).unwrap()
}

#[test]
fn advection_through_periodic_borders_is_of_second_order_on_a_stretched_grid() {
    let error = |cells: usize| {
        let (x, y) = (line(cells, 0.04), line(cells, -0.03));
        let (mesh, shape) = (Mesh::rectilinear(&x, &y, &[0.0]).unwrap(), disc(0.5, 0.5, 0.3));
        let mut alpha = shape.fractions(&mesh);
        let (u, v) = (vec![1.0; alpha.len()], vec![-2.0; alpha.len()]);
        let mut advection = Advection::new([&x, &y, &[0.0]], [true; 3]).unwrap();
        advection.step(&mut alpha, [&u, &v, &[]], 1.0).unwrap();
        misplaced(&mesh, &alpha, &shape)
    };
    let (coarse, fine) = (error(32), error(128));
    assert_below!(fine, 2e-4);
    assert_above!(coarse / fine, 18.0);
}

#[test]
fn advection_keeps_the_volume_of_any_field_between_walls() {
    const N: usize = 12;
    let x = line(N, 0.05);
    let mesh = Mesh::rectilinear(&x, &x, &x).unwrap();
    let noise = |seed: usize| (1e4 * (seed as f64).sin()).rem_euclid(1.0);
    // The curl of a rough potential on the edges, which is zero on the walls.
    let potential = |axis: usize, at: [usize; 3]| {
        let inside = (0..3).all(|k| k == axis || (1..N).contains(&at[k]));
        f64::from(inside) * noise(axis + 3 * (at[0] + 20 * (at[1] + 20 * at[2])))
    };
    let velocity = [0, 1, 2].map(|axis| {
        Vec::from_iter((0..N * N * N).map(|cell| {
            let at = [cell % N, cell / N % N, cell / N / N];
            let slope = |of: usize, along: usize| {
                let ahead = [0, 1, 2].map(|k| at[k] + usize::from(k == along));
                (potential(of, ahead) - potential(of, at)) / (x[at[along] + 1] - x[at[along]])
            };
            slope((axis + 2) % 3, (axis + 1) % 3) - slope((axis + 1) % 3, (axis + 2) % 3)
        }))
    });
    let rough =
        Vec::from_iter((0..N * N * N).map(|cell| (3.0 * noise(cell) - 1.0).clamp(0.0, 1.0)));
    let on_faces = Vec::from_iter((0..N * N * N).map(|cell| f64::from(cell % N < N / 2)));
    for before in [rough, on_faces] {
        let (mut alpha, mut advection) =
            (before.clone(), Advection::new([&x; 3], [false; 3]).unwrap());
        advection.step(&mut alpha, velocity.each_ref().map(Vec::as_slice), 0.03).unwrap();
        assert!(integral(&mesh, |cell| (alpha[cell] - before[cell]).abs()) > 0.03);
        let gained = integral(&mesh, |cell| alpha[cell] - before[cell]);
        assert_below!(gained.abs(), 2e-15);
        assert!(alpha.iter().all(|value| (0.0..=1.0).contains(value)));
    }
}

#[test]
fn bad_input_is_refused() {
    let (x, one) = (line(4, 0.0), [0.0, 1.0]);
    assert!(Advection::new([&[1.0, 0.0], &one, &one], [true; 3]).is_err());
    let mut advection = Advection::new([&x, &one, &one], [true; 3]).unwrap();
    let mut fault = |mut alpha: [f64; 4], u: &[f64], dt| {
        advection.step(&mut alpha, [u, &[], &[]], dt).unwrap_err().to_string()
    };
    assert!(fault([0.0; 4], &[1.0; 3], 0.1).contains("u has 3 values"));
    assert!(fault([0.0; 4], &[1.0, f64::NAN, 1.0, 1.0], 0.1).contains("cell 1"));
    assert!(fault([0.0, 0.0, f64::NAN, 0.0], &[1.0; 4], 0.1).contains("cell 2"));
    assert!(fault([0.0; 4], &[1.0; 4], f64::NAN).contains("NaN"));

    let motion = Motion::new(Flow::Curvature).with_speed(|_, _, _| f64::NAN);
    let mut drop = start(&square(16), &disc(0.5, 0.5, 0.3), Method::Auto, motion);
    assert!(drop.advance(-1.0).is_err());
    assert!(drop.advance(1.0).unwrap_err().to_string().contains("not finite"));
}

#[test]
fn a_sphere_shrinks_as_it_should_on_any_mesh_and_leaves_nothing_behind() {
    let meshes = [generate::hexahedra(22), generate::tetrahedra(22, 1), generate::polyhedra(14, 1)];
    for (mesh, limit) in meshes.map(Result::unwrap).into_iter().zip([3.5e-3, 5e-3, 9e-3]) {
        let sphere = Shape::sphere([0.503, 0.498, 0.501], 0.45).unwrap();
        let mut drop = start(&mesh, &sphere, Method::Auto, Motion::new(Flow::Curvature));
        drop.advance((0.45f64.powi(2) - 0.25f64.powi(2)) / 4.0).unwrap();
        let radius = (0.75 * drop.volume() / PI).cbrt();
        assert_below!((radius / 0.25 - 1.0).abs(), limit, "{radius}");
        drop.advance(0.06).unwrap();
        assert_eq!(drop.volume(), 0.0);
    }
}

#[test]
fn a_circle_shrinks_as_it_should_with_any_estimator() {
    for (method, limit) in [
        (Method::Auto, 4.5e-4),
        (Method::Refined, 4.5e-4),
        (Method::Hf, 4e-3),
        (Method::Pv, 6e-3),
        (Method::Vf, 6e-3),
    ] {
        let mut drop =
            start(&square(25), &disc(0.51, 0.49, 0.4), method, Motion::new(Flow::Curvature));
        drop.advance((0.16 - 0.09) / 2.0).unwrap();
        let radius = (drop.volume() / PI).sqrt();
        assert_below!((radius / 0.3 - 1.0).abs(), limit, "{method}: {radius}");
    }
}

#[test]
fn a_half_disc_about_an_axis_shrinks_as_a_sphere() {
    let (mesh, mut options) = (square(25), Options::default());
    options.axisymmetric = Some(Axis::X);
    let alpha = disc(0.5, 0.0, 0.4).ring_fractions(&mesh, Axis::X).unwrap();
    let mut drop = Evolution::new(&mesh, alpha, options, Motion::new(Flow::Curvature)).unwrap();
    drop.advance((0.16 - 0.04) / 4.0).unwrap();
    let radius = (0.75 * drop.volume() / PI).cbrt();
    assert_below!((radius / 0.2 - 1.0).abs(), 0.01, "{radius}");
}

#[test]
fn a_spheroid_becomes_a_sphere_of_its_volume() {
    let meshes = [generate::hexahedra(16), generate::tetrahedra(16, 2), generate::polyhedra(14, 2)];
    let limits = [0.015, 0.015, 0.015];
    for ((mesh, &delta), limit) in meshes.map(Result::unwrap).iter().zip(Delta::ALL).zip(limits) {
        let spheroid = Shape::ellipsoid([0.5; 3], [0.4, 0.4, 0.3], [0.3, 0.5, 0.1]).unwrap();
        let motion = Motion::new(Flow::Constrained).with_delta(delta);
        let mut drop = start(mesh, &spheroid, Method::Auto, motion);
        let volume = drop.volume();
        drop.advance(0.12).unwrap();
        assert_below!((integral(mesh, |cell| drop.alpha()[cell]) / volume - 1.0).abs(), 3e-14);
        let (estimate, exact) = (drop.estimator().last(), 2.0 / 0.048f64.cbrt());
        for curvature in estimate.interface_cells().iter().map(|&cell| estimate.curvature()[cell]) {
            assert_below!(
                (curvature / exact - 1.0).abs(),
                limit,
                "{delta}: {curvature} for {exact}"
            );
        }
    }
}

#[test]
fn a_velocity_carries_a_drop_through_periodic_borders() {
    let mut options = Options::default();
    options.periodic = [true, true, false];
    let motion = Motion::new(Flow::Constrained).with_velocity(|_, _, _| [10.0, -10.0, 3.0]);
    let (mesh, shape) = (square(32), disc(0.5, 0.5, 0.25));
    let mut drop = start(&mesh, &shape, options, motion);
    drop.advance(0.1).unwrap();
    let error = misplaced(&mesh, drop.alpha(), &shape);
    assert_below!(error, 7e-6);
}

#[test]
fn a_normal_speed_moves_a_plane_on_and_off_the_faces() {
    let (mesh, below) = (square(16), |x: f64| format!("plane:1,0,0,{x}").parse::<Shape>().unwrap());
    let motion = Motion::new(Flow::Prescribed).with_speed(|_, _, _| 1.0).with_step(1.0 / 64.0);
    let mut front = start(&mesh, &below(0.25), Method::Auto, motion);
    front.advance(0.4).unwrap();
    let error = misplaced(&mesh, front.alpha(), &below(0.65));
    assert_below!(error, 1.3e-7);
}

#[test]
fn a_dumbbell_pinches_off_without_wisps() {
    let (x, y) = (line(60, 0.0), Vec::from_iter(line(22, 0.0).iter().map(|y| y * 22.0 / 60.0)));
    let mesh = Mesh::rectilinear(&x, &y, &y).unwrap();
    let shape = "dumbbell:0.5,0.18,0.18,0.14,0.07,0.28".parse().unwrap();
    let mut drop = start(&mesh, &shape, Method::Auto, Motion::new(Flow::Curvature));
    let neck = |drop: &Evolution| drop.alpha().iter().skip(30).step_by(60).sum::<f64>();
    // A cylinder lasts for w²/2.
    drop.advance(0.9 * 0.00245).unwrap();
    assert!(neck(&drop) > 2.0, "{}", neck(&drop));
    drop.advance(1.3 * 0.00245).unwrap();
    assert_eq!(neck(&drop), 0.0);
    assert!(drop.volume() > 8.0 / 3.0 * PI * 0.08f64.powi(3));
}

#[test]
fn a_sessile_drop_takes_its_contact_angle() {
    let (mesh, mut options) = (generate::hexahedra(18).unwrap(), Options::default());
    options.contact_angles = vec![("zmin".into(), 60.0)];
    let half = Shape::sphere([0.5, 0.5, 0.0], 0.3).unwrap();
    let mut drop = start(&mesh, &half, options, Motion::new(Flow::Constrained));
    // The area flickers along the contact line, so one instant would be a matter of chance.
    let area_at = |frame: u8| {
        drop.advance(0.005 * f64::from(frame)).unwrap();
        drop.estimator().last().summary().area
    };
    let area = (21..=40).map(area_at).sum::<f64>() / 20.0;
    // A cap of 60 degrees has the volume 5πR³/24, and the area πR².
    let radius = (drop.volume() * 4.8 / PI).cbrt();
    assert_below!((area / (PI * radius * radius) - 1.0).abs(), 4.5e-3, "{area} for {radius}");
}

#[cfg(feature = "io")]
#[test]
fn films_and_spray_of_a_solver_only_lose_area() {
    let dataset = polyvof::io::read("meshes/dam-break.vtu").unwrap();
    let alpha = dataset.fractions(None).unwrap().values.into_owned();
    let motion = Motion::new(Flow::Constrained);
    let mut water = Evolution::new(dataset.mesh(), alpha, Options::default(), motion).unwrap();
    let areas = [0.0, 0.002, 0.005, 0.01].map(|time| {
        water.advance(time).unwrap();
        water.estimator().last().summary().area
    });
    assert!(areas.is_sorted_by(|a, b| a > b), "{areas:?}");
}

#[cfg(feature = "cli")]
mod command {
    use serde_json::Value;
    use tempfile::{TempDir, tempdir};

    use crate::common::command::{json, run};

    fn evolve(folder: &TempDir, arguments: &str) -> Value {
        json(folder, &format!("evolve {arguments}"))
    }

    fn number(value: &Value) -> f64 {
        value.as_f64().unwrap()
    }

    #[test]
    fn the_advected_cases_converge() {
        for (case, order) in [("zalesak", 1.4), ("vortex", 2.1), ("deformation", 0.95)] {
            let cells = if case == "deformation" { "16,32" } else { "32,128" };
            let report = evolve(&tempdir().unwrap(), &format!("--case {case} --cells {cells}"));
            let run = &report["runs"][1];
            assert_above!(number(&run["order"]), order, "{case}: {run}");
            if case == "vortex" {
                assert_below!(number(&run["error"]), 3.3e-3, "{run}");
            }
            assert_below!(number(&run["volume_change"]).abs(), 1e-14, "{case}: {run}");
        }
    }

    #[test]
    fn curved_surfaces_run_the_cases_on_any_mesh_and_a_file() {
        let folder = tempdir().unwrap();
        for (case, limit) in [
            ("vortex --cells 64", 8.8e-3),
            ("turning-ellipse --mesh warped --cells 32", 7e-6),
            ("shear --mesh tet --cells 8", 0.03),
            ("zalesak --mesh polyhedral --cells 40", 0.01),
        ] {
            let run = &evolve(&folder, &format!("--flow advect --case {case}"))["runs"][0];
            assert_below!(number(&run["error"]), limit, "{case}");
            assert_below!(number(&run["volume_change"]).abs(), 1e-13, "{case}");
            assert_eq!(number(&run["overshoot"]), 0.0, "{case}");
        }
        run(&folder, "mesh hex --cells 32 --dimension 2 -o mesh.vtu", 0);
        run(&folder, "init mesh.vtu --shape cylinder:0.7,0.5,0,0,0,1,0.25 -o in.vtu", 0);
        let half = evolve(&folder, "in.vtu --flow advect --velocity 1,0,0 --until 0.3 -o out.vtu");
        for key in ["fluid_volume", "outflow"] {
            assert_below!(
                (number(&half[key]) / (std::f64::consts::PI / 32.0) - 1.0).abs(),
                1e-4,
                "{key}"
            );
        }
        for arguments in [
            "in.vtu --until 1",
            "in.vtu --until 1 --velocity 1,0,0 --speed 1",
            "--case star",
            "--case vortex --until 1",
        ] {
            run(&folder, &format!("evolve --flow advect {arguments}"), 2);
        }
    }

    #[test]
    fn the_cases_follow_their_exact_volumes() {
        for (case, tolerance) in [
            ("rayleigh-plesset --cells 32 --until 0.8", 0.017),
            ("star --until 15", 2e-4),
            ("spiral --until 100", 5e-3),
            ("ellipsoid --cells 24 --until 0.02", 7e-14),
            ("superellipsoid --cells 20", 7e-14),
            ("octahedron --cells 24", 7e-14),
            ("helix --cells 30 --until 0.002", 7e-14),
        ] {
            let end = evolve(&tempdir().unwrap(), &format!("--case {case}"));
            let error = number(&end["fluid_volume"]) / number(&end["exact_volume"]) - 1.0;
            assert_below!(error.abs(), tolerance, "{case}");
        }
    }

    #[test]
    fn a_file_becomes_a_series() {
        let folder = tempdir().unwrap();
        std::fs::copy("meshes/drop-polyhedra.vtu", folder.path().join("in.vtu")).unwrap();
        let report = evolve(&folder, "in.vtu --until 0.004 --frames 2 -o out.pvd --surface s.vtp");
        let mut series = polyvof::io::open(folder.path().join("out.pvd")).unwrap();
        assert_eq!(series.times(), [0.0, 0.002, 0.004]);
        let last = series.read(2).unwrap();
        let volume = last.fractions(None).unwrap().fluid_volume(last.mesh());
        assert_below!((volume / number(&report["fluid_volume"]) - 1.0).abs(), 1e-14);
        assert!(number(&report["volume_change"]) < -0.05);
        assert!(last.cell_array("curvature").is_some() && folder.path().join("s.vtp").exists());

        for (arguments, code) in [
            ("in.vtu", 2),
            ("--until 1", 2),
            ("in.vtu --until nan", 2),
            ("in.vtu --until 1 --velocity U,V", 2),
            ("in.vtu --until 1 --delta gradient", 2),
            ("in.vtu --until 1 --method hf", 1),
            ("in.vtu --until 1 -o out.txt", 1),
        ] {
            run(&folder, &format!("evolve {arguments}"), code);
        }
    }
}
