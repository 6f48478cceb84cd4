//! `polyvof drops` and `--smooth-surface`.

use std::fs;

use polyvof::io::{Array, Dataset, SeriesWriter};
use tempfile::{TempDir, tempdir};

use crate::common::cases::{distance, grid};
use crate::common::command::{json, run};
use crate::common::limits::assert_near;
use crate::drops::balls;
use crate::drops_surface::topology;

fn sample(name: &str) -> TempDir {
    let folder = tempdir().unwrap();
    fs::copy(format!("{}/meshes/{name}", env!("CARGO_MANIFEST_DIR")), folder.path().join("in.vtu"))
        .unwrap();
    folder
}

fn read(folder: &TempDir, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

fn text(folder: &TempDir, name: &str) -> String {
    String::from_utf8_lossy(&read(folder, name)).into_owned()
}

#[test]
fn a_solver_s_drop_is_one_and_its_surface_is_closed() {
    for name in ["drop-polyhedra.vtu", "drop-refined.vtu"] {
        let folder = sample(name);
        let found = json(&folder, "drops in.vtu --smooth-surface out.stl");
        let row = &found["drops"][0];
        assert_eq!((&found["count"], &row["contact_angle"]), (&1.into(), &().into()), "{name}");
        assert_near(row["diameter"].as_f64().unwrap(), 0.5, 3e-6, name);
        assert_below!(
            distance(["x", "y", "z"].map(|key| row[key].as_f64().unwrap()), [0.93, 0.45, 0.45]),
            7.5e-3
        );
        let is_short = row["area"].as_f64().unwrap() < 0.99 * std::f64::consts::PI * 0.25;
        assert!(!is_short || found["warnings"] != serde_json::json!([]), "{name}");
        let solid = stl_io::read_stl(&mut std::io::Cursor::new(read(&folder, "out.stl"))).unwrap();
        let mut surface = polyvof::drops::SmoothSurface::default();
        surface.points = solid.vertices.iter().map(|vertex| vertex.0.map(f64::from)).collect();
        surface.triangles = solid.faces.iter().map(|face| face.vertices).collect();
        assert_eq!(topology(&surface), (2, Vec::new()), "{name}");
    }
}

#[test]
fn a_series_gives_a_table_a_report_and_surfaces() {
    let (folder, mesh) = (tempdir().unwrap(), grid([20; 3], |x| x));
    let mut series = SeriesWriter::new(folder.path().join("a<b.pvd")).unwrap();
    for (time, apart) in [(0.0, 0.25), (0.5, 0.1)] {
        let mut dataset = Dataset::new(mesh.clone());
        let alpha = balls([([0.5 - apart, 0.5, 0.1], 0.2), ([0.5 + apart, 0.5, 0.1], 0.18)])
            .fractions(&mesh);
        dataset.set_cell_array(Array::new("alpha", 1, alpha)).unwrap();
        dataset.set_cell_array(Array::new("U", 3, [0.0f32, 0.0, -0.125].repeat(8000))).unwrap();
        dataset.write(series.add_step(time, "vtu")).unwrap();
    }
    series.finish().unwrap();
    let found = json(
        &folder,
        "drops a<b.pvd -o out.csv --report out.html --smooth-surface s.pvd --contact-lines c.pvd",
    );
    assert_eq!(
        (&found["steps"][0]["count"], &found["count"], &found["velocity"]),
        (&2.into(), &1.into(), &"U".into())
    );

    let table = text(&folder, "out.csv");
    let rows = Vec::from_iter(table.lines().map(|line| Vec::from_iter(line.split(','))));
    let column = |name: &str| {
        let at = rows[0].iter().position(|&head| head == name).unwrap();
        Vec::from_iter(rows[1..].iter().map(|row| row[at]))
    };
    assert_eq!([column("time"), column("id")], [["0.0", "0.0", "0.5"], ["1", "2", "1"]]);
    assert_eq!([column("event"), column("parents")], [["", "", "merge"], ["", "", "1 2"]]);
    assert_near(column("w")[2].parse().unwrap(), -0.125, 1e-14, "the velocity");
    assert_near(column("contact_angle")[0].parse().unwrap(), 120.0, 0.1, "the angle");
    let page = text(&folder, "out.html");
    assert!(
        page.contains("a&lt;b.pvd") && page.matches("<svg").count() == 6 && !page.contains("NaN")
    );
    assert!(
        text(&folder, "s/s_0001.vtp").contains("NumberOfPolys")
            && text(&folder, "c/c_0000.vtp").contains("NumberOfLines")
    );
    assert_eq!(json(&folder, "drops a<b.pvd --time 0")["steps"].as_array().unwrap().len(), 1);
}

#[test]
fn bubbles_are_called_so_and_a_faulty_velocity_blocks_nothing_unless_it_is_named() {
    let (folder, mesh) = (tempdir().unwrap(), grid([20; 3], |x| x));
    let alpha = balls([([0.3; 3], 0.2), ([0.7; 3], 0.18)]).complement().fractions(&mesh);
    let (mut dataset, mut velocity) = (Dataset::new(mesh), [0.0, 0.0, 0.5].repeat(8000));
    velocity[3 * 6 * (1 + 20 + 400)] = f64::NAN;
    dataset.set_cell_array(Array::new("alpha", 1, alpha)).unwrap();
    dataset.set_cell_array(Array::new("U", 3, velocity)).unwrap();
    dataset.write(folder.path().join("in.vtu")).unwrap();
    let found = json(&folder, "drops in.vtu --invert --report out.html");
    assert!(found["drops"][0]["w"].is_null());
    assert_near(found["drops"][1]["w"].as_f64().unwrap(), 0.5, 1e-14, "the other bubble");
    let page = text(&folder, "out.html").to_lowercase();
    assert!(page.contains("1 of 2 bubbles have no velocity") && !page.contains("drop"), "{page}");
    assert!(run(&folder, "drops in.vtu --invert --velocity U", 1).1.contains("cell 2526 has"));
}

#[test]
fn a_2d_interface_is_written_as_lines() {
    let folder = sample("dam-break.vtu");
    run(&folder, "curvature in.vtu --surface flat.vtp --smooth-surface smooth.vtp", 0);
    assert!(
        ["flat.vtp", "smooth.vtp"].iter().all(|name| text(&folder, name).contains("NumberOfLines"))
    );
    run(&folder, "curvature in.vtu --smooth-surface smooth.ply", 0);
    assert!(text(&folder, "smooth.ply").contains("element edge"));
}

#[test]
fn bad_requests_name_their_cause() {
    let folder = sample("dam-break.vtu");
    for (arguments, cause) in [
        ("curvature in.vtu --smooth-surface out.stl", "out.stl: STL cannot hold the lines"),
        ("curvature in.vtu --smooth-surface out.obj", "must end in .vtp, .stl, .ply or .pvd"),
        ("curvature in.vtu --smooth-surface a.vtp --surface a.vtp", "two outputs"),
        ("drops in.vtu -o out.txt", "out.txt: the name of this output must end in .csv"),
        ("drops in.vtu --report no/out.html", "there is no folder"),
        ("drops in.vtu --velocity p", "no vector \"p\" to be the velocity; vectors: \"U\""),
        ("drops in.vtu --label 1 --field p", "labels need an image"),
    ] {
        let error = run(&folder, arguments, 1).1;
        assert!(error.contains(cause), "{arguments}: {error}");
    }
}
