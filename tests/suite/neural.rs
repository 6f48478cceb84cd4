//! The learned estimator: its accuracy, its symmetries, and its files.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use polyvof::mesh::generate::MeshKind;
use polyvof::shape::Shape;
use polyvof::{Estimate, Estimator, Mesh, Method, Options, Status, estimate};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::common::cases::rms;

fn nodes(cells: usize, side: f64) -> Vec<f64> {
    (0..=cells).map(|i| i as f64 * side).collect()
}

fn squares(cells: usize, side: f64) -> Mesh {
    Mesh::rectilinear(&nodes(cells, side), &nodes(cells, side), &[0.0]).unwrap()
}

fn disc(mesh: &Mesh, [x, y]: [f64; 2], radius: f64) -> Vec<f64> {
    Shape::cylinder([x, y, 0.0], [0.0, 0.0, 1.0], radius).unwrap().fractions(mesh)
}

fn neural(mesh: &Mesh, alpha: &[f64]) -> Estimate {
    estimate(mesh, alpha, Method::Neural.into()).unwrap()
}

/// The RMS relative error over all interface cells of 20 circles, with fractions off by up to `noise`.
fn circle_error(method: Method, radius: f64, noise: f64) -> f64 {
    let mesh = squares(2 * radius as usize + 12, 1.0);
    let mut estimator = Estimator::new(&mesh, method.into()).unwrap();
    let (mut random, mut errors) = (Pcg64::seed_from_u64(77), Vec::new());
    for _ in 0..20 {
        let mut alpha = disc(&mesh, [0; 2].map(|_| radius + random.random_range(5.0..6.0)), radius);
        for alpha in alpha.iter_mut().filter(|alpha| 0.0 < **alpha && **alpha < 1.0) {
            *alpha = (*alpha + noise * random.random_range(-1.0..1.0)).clamp(0.0, 1.0);
        }
        let found = estimator.estimate(&alpha).unwrap();
        errors.extend(found.interface_cells().iter().map(|&c| found.curvature()[c] * radius - 1.0));
    }
    rms(&errors)
}

#[test]
fn circles_of_unseen_radii_are_within_a_few_percent() {
    for (radius, limit) in [
        (2.0, 0.019),
        (2.5, 0.014),
        (3.0, 0.016),
        (4.0, 0.012),
        (4.7, 0.012),
        (5.0, 0.012),
        (5.3, 0.012),
        (7.0, 0.01),
        (10.0, 0.01),
        (12.5, 0.012),
        (15.0, 0.013),
        (30.0, 0.021),
        (60.0, 0.04),
    ] {
        let methods = [Method::Neural, Method::Hf, Method::Auto];
        let [neural, hf, auto] = methods.map(|method| circle_error(method, radius, 0.0));
        println!("R/h {radius}: neural {neural:.2e}, hf {hf:.2e}, auto {auto:.2e}");
        assert_below!(neural, limit, "R/h = {radius}");
        assert!(radius > 4.0 || neural < hf, "{neural} against {hf} at R/h = {radius}");
    }
}

#[test]
fn noise_does_not_throw_the_network() {
    let methods = [Method::Neural, Method::Hf, Method::Auto];
    let [neural, hf, auto] = methods.map(|method| circle_error(method, 10.0, 0.01));
    println!("noise 0.01 at R/h 10: neural {neural:.2e}, hf {hf:.2e}, auto {auto:.2e}");
    assert_below!(neural / hf, 2.0, "{neural} against {hf}");
}

/// Qi's wave y = sin x, whose greatest curvature is 1, measured below each cell's middle.
#[test]
fn the_papers_sine_wave_is_followed() {
    for (cells, limit) in [(16, 0.08), (25, 0.04), (50, 0.024), (100, 0.017), (200, 0.025)] {
        let mesh = squares(cells, TAU / cells as f64);
        let alpha = Shape::implicit(|[x, y, _]| y - 0.5 * TAU - x.sin()).fractions(&mesh);
        let [neural, hf, auto] = [Method::Neural, Method::Hf, Method::Auto].map(|method| {
            let mut options = Options::from(method);
            options.periodic[0] = true;
            let found = estimate(&mesh, &alpha, options).unwrap();
            let error = |&cell: &usize| {
                let (sin, cos) = mesh.cell_centroid(cell)[0].sin_cos();
                found.curvature()[cell] - sin / (1.0 + cos * cos).powf(1.5)
            };
            rms(&found.interface_cells().iter().map(error).collect::<Vec<_>>())
        });
        println!("sine wave on {cells} cells: neural {neural:.2e}, hf {hf:.2e}, auto {auto:.2e}");
        assert_below!(neural, limit, "{neural} on {cells} cells");
    }
}

#[test]
fn every_symmetry_holds_to_the_last_bit() {
    // Eighths make ties between the views, and 1 − α is exact for them.
    let (mesh, mut random) = (squares(12, 0.25), Pcg64::seed_from_u64(3));
    let alpha: Vec<f64> = (0..144).map(|_| f64::from(random.random_range(0..=8)) / 8.0).collect();
    let expected = neural(&mesh, &alpha);
    let inner = || (0..144).filter(|c| (1..11).contains(&(c % 12)) && (1..11).contains(&(c / 12)));
    assert!(inner().filter(|&cell| expected.curvature()[cell] != 0.0).count() > 60);
    for symmetry in 1..16 {
        let source = |cell: usize| {
            let (i, j) =
                if symmetry & 1 == 0 { (cell % 12, cell / 12) } else { (cell / 12, cell % 12) };
            (if symmetry & 2 == 0 { i } else { 11 - i })
                + 12 * if symmetry & 4 == 0 { j } else { 11 - j }
        };
        let sign = if symmetry & 8 == 0 { 1.0 } else { -1.0 };
        let image: Vec<f64> =
            (0..144).map(|cell| 0.5 + sign * (alpha[source(cell)] - 0.5)).collect();
        let found = neural(&mesh, &image);
        for cell in inner() {
            assert_eq!(found.curvature()[cell], sign * expected.curvature()[source(cell)]);
        }
    }
}

#[test]
fn curvature_does_not_jump_as_the_view_changes() {
    // A circle rolls round the middle cell and in and out, through every change of view.
    let mesh = squares(3, 1.0);
    let mut estimator = Estimator::new(&mesh, Method::Neural.into()).unwrap();
    let [coarse, fine] = [500, 4000].map(|steps| {
        let curvature = |step| {
            let angle = TAU * f64::from(step) / f64::from(steps);
            let (distance, (sin, cos)) = (4.0 + 0.3 * (3.0 * angle).cos(), angle.sin_cos());
            let mut alpha = disc(&mesh, [1.5 + distance * cos, 1.5 + distance * sin], 4.0);
            // No circle has these fractions, so the views disagree.
            alpha[0] = 0.5;
            estimator.estimate(&alpha).unwrap().curvature()[4]
        };
        let values: Vec<f64> = (0..=steps).map(curvature).collect();
        values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max)
    });
    assert_below!(fine / coarse, 0.25, "the largest step only falls from {coarse} to {fine}");
}

#[test]
fn a_layer_in_any_plane_and_of_any_size_gives_the_same_values() {
    let flat = squares(16, 1.0);
    let alpha = disc(&flat, [8.2, 7.7], 4.4);
    let expected = neural(&flat, &alpha);
    for across in 0..3 {
        let [x, y, z] =
            [0, 1, 2].map(|k| if k == across { vec![0.0, 0.3] } else { nodes(16, 1e-3) });
        let found = neural(&Mesh::rectilinear(&x, &y, &z).unwrap(), &alpha);
        for (found, expected) in found.curvature().iter().zip(expected.curvature()) {
            assert_below!((1e-3 * found - expected).abs(), 2e-15);
        }
    }
}

#[test]
fn walls_fall_back_but_mirrors_do_not() {
    let mesh = squares(12, 1.0);
    let alpha = disc(&mesh, [0.0, 0.0], 6.3);
    let walled = neural(&mesh, &alpha);
    for &cell in walled.interface_cells() {
        let at_wall = cell % 12 == 0 || cell < 12;
        assert_eq!(
            walled.status()[cell],
            if at_wall { Status::Fallback } else { Status::Resolved }
        );
        assert_below!((walled.curvature()[cell] * 6.3 - 1.0).abs(), 0.04);
    }
    let mut options = Options::from(Method::Neural);
    options.symmetry = vec!["xmin".into(), "ymin".into()];
    let mirrored = estimate(&mesh, &alpha, options).unwrap();
    for &cell in mirrored.interface_cells() {
        assert_eq!(mirrored.status()[cell], Status::Resolved);
        assert_below!((mirrored.curvature()[cell] * 6.3 - 1.0).abs(), 0.016);
    }
}

#[test]
fn other_meshes_are_refused_with_the_reason() {
    let even = nodes(4, 1.0);
    for (mesh, cause) in [
        (Mesh::rectilinear(&even, &even, &even), "this mesh is 3D"),
        (Mesh::rectilinear(&even, &nodes(4, 2.0), &[0.0]), "sides from 1.000e0 to 2.000e0"),
        (MeshKind::Polyhedral.generate_2d(6, 1), "not the boxes of a grid"),
    ] {
        let error = Estimator::new(&mesh.unwrap(), Method::Neural.into()).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("auto"), "{error}");
    }
}

fn with_weights(name: &str, text: &str) -> polyvof::Result<Estimate> {
    let path: PathBuf = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).unwrap();
    let mut options = Options::from(Method::Neural);
    options.weights = Some(path);
    estimate(&squares(3, 0.5), &[0.0, 0.0, 0.0, 0.1, 0.36, 0.6, 1.0, 1.0, 1.0], options)
}

const ONE_UNIT: &str = "polyvof-network 1\nunits 1\nbias 0.5\n0 0 0 1 4 2 0 0 0 0.1 3\nend\n";

#[test]
fn a_users_network_is_evaluated_as_documented() {
    let expected = (0.5 + 3.0 * (-0.8f64 + 4.0 * (0.6 - 0.8) + 2.0 * 0.2 + 0.1).tanh()) / 0.5;
    let from_windows = format!("\u{feff}# mine\r\n\r\n{}", ONE_UNIT.replace('\n', " \r\n"));
    let second = |inputs| ONE_UNIT.replace("network 1", &format!("network 2\ninputs {inputs}"));
    let raw = (0.5 + 3.0 * (0.1f64 + 4.0 * 0.36 + 2.0 * 0.6 + 0.1).tanh()) / 0.5;
    assert_below!(
        (with_weights("good.txt", &second("raw")).unwrap().curvature()[4] - raw).abs(),
        9e-15
    );
    for text in [ONE_UNIT, &from_windows, &second("views")] {
        assert_below!(
            (with_weights("good.txt", text).unwrap().curvature()[4] - expected).abs(),
            9e-15
        );
    }
}

#[cfg(feature = "study")]
#[test]
fn the_study_has_the_papers_rows_and_plots() {
    let report = polyvof::study::Study::Qi.run(true, &|_| {}).unwrap();
    let folder = tempfile::tempdir().unwrap();
    report.write(folder.path()).unwrap();
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let fits = read("fits.csv");
    let column = |start: &str, k: usize| -> f64 {
        fits.lines()
            .find(|row| row.starts_with(start))
            .unwrap()
            .split(',')
            .nth(k)
            .unwrap()
            .parse()
            .unwrap()
    };
    assert_below!((column("published,all", 2) / 188_232.0 - 1.0).abs(), 3e-4, "the paper's count");
    assert_below!(column("published,test", 3), 9e-3);
    assert_below!(column("published,sine wave", 3), 0.27);
    assert!(
        read("test.svg").matches("<circle").count() > 100
            && read("histogram.svg").contains("<rect")
    );
}

#[test]
fn faulty_weights_name_the_file_and_the_place() {
    for (from, to, message) in [
        ("polyvof-network", "network", "line 1: expected \"polyvof-network 1\""),
        ("network 1", "network 3", "line 1: only versions 1 and 2"),
        ("network 1", "network 2", "line 2: expected \"inputs raw|views\""),
        ("network 1", "network 2\ninputs plain", "line 2: the inputs must be raw or views"),
        ("units 1", "units 0", "line 2: the units must be"),
        ("units 1", "units 99999999999", "ends after 1 of 99999999999 units"),
        ("0.5", "0,5", "line 3: expected a finite number"),
        ("0.1", "NaN", "line 4: expected a finite number"),
        (" 3\n", "\n", "line 4: a unit has 11 numbers, but this line has 10"),
        ("end\n", "", "cut short"),
        ("end\n", "1 2\nend\n", "line 5: expected a last line"),
    ] {
        let error = with_weights("bad.txt", &ONE_UNIT.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains("bad.txt") && error.contains(message), "{error}");
    }
    let mut options = Options::default();
    options.weights = Some("weights.txt".into());
    assert!(options.check().unwrap_err().to_string().contains("apply to the method neural"));
}
