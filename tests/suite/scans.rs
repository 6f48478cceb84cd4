//! Segmented scans, and MetaImage files.

use std::f64::consts::PI;
use std::fs;
use std::io::Write;

use flate2::write::ZlibEncoder;
use nalgebra::{Rotation3, Vector3};
use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::common::cases::distance;
use crate::common::command::{json, run};
use crate::common::limits::assert_near;

const N: usize = 40;
const HEADER: &str = "ObjectType = Image\nNDims = 3\nDimSize = 40 40 40\nElementSpacing = 0.5 0.5 0.5\n\
                      Offset = 0.25 0.25 0.25\nElementType = MET_UCHAR\nElementDataFile = scan.raw\n";

/// The label at each voxel's centre, in voxels.
fn voxels(label: impl Fn([f64; 3]) -> u8) -> Vec<u8> {
    (0..N * N * N)
        .map(|at| label([at % N, at / N % N, at / N / N].map(|i| i as f64 + 0.5)))
        .collect()
}

fn scan(header: &str, raw: &[u8]) -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("scan.mhd"), header).unwrap();
    fs::write(folder.path().join("scan.raw"), raw).unwrap();
    folder
}

fn number(row: &Value, key: &str) -> f64 {
    row[key].as_f64().unwrap_or_else(|| panic!("no {key} in {row}"))
}

#[test]
fn a_cap_on_a_sloping_solid_has_its_two_areas_and_its_angle() {
    for (up, degrees) in [
        ([0.0, 0.0, 1.0], 60.0f64),
        ([0.0, 0.0, 1.0], 120.0),
        ([0.36, 0.48, 0.8], 60.0),
        ([0.36, 0.48, 0.8], 120.0),
    ] {
        let (radius, foot, (sine, cosine)) =
            (13.0, [17.2, 16.9, 12.0], degrees.to_radians().sin_cos());
        let centre = [0, 1, 2].map(|k| foot[k] - radius * cosine * up[k]);
        let raw = voxels(|at| match (0..3).map(|k| (at[k] - foot[k]) * up[k]).sum::<f64>() {
            ..0.0 => 7,
            _ => u8::from(distance(at, centre) < radius) + 1,
        });
        let found = json(&scan(HEADER, &raw), "drops scan.mhd --label 2 --solid 7");
        let (row, case, radius) =
            (&found["drops"][0], format!("{degrees} degrees on {up:?}"), 0.5 * radius);
        let count = raw.iter().filter(|&&label| label == 2).count();
        assert_eq!((&found["count"], number(row, "volume")), (&1.into(), 0.125 * count as f64));
        assert_below!(
            (number(row, "area") / (2.0 * PI * radius * radius * (1.0 - cosine)) - 1.0).abs(),
            0.018,
            "{case}"
        );
        assert_below!(
            (number(row, "wetted_area") / (PI * (radius * sine).powi(2)) - 1.0).abs(),
            0.045,
            "{case}"
        );
        assert_near(number(row, "contact_angle"), degrees, 10.0, case);
    }
}

#[test]
fn a_ganglion_among_packed_grains_has_its_two_areas() {
    // A body-centred lattice of touching grains, askew to the voxels, and oil within a sphere.
    let (grain, oil, middle) = (8.0, 17.0, Vector3::new(20.3, 19.6, 20.1));
    let turn = Rotation3::from_euler_angles(0.3, 0.5, 0.2);
    let sites = (0..729).map(|n| Vector3::new(n % 9, n / 9 % 9, n / 81).add_scalar(-4));
    let grains = sites
        .filter(|at| (at.x - at.y) % 2 == 0 && (at.x - at.z) % 2 == 0)
        .map(|at| middle + turn * at.cast::<f64>().add_scalar(0.3) * (2.0 * grain / 3f64.sqrt()));
    let grains = Vec::from_iter(grains.filter(|at| (at - middle).norm() < 45.0));
    let is_pore = |at: Vector3<f64>| grains.iter().all(|centre| (at - centre).norm() > grain);
    let is_oily = |at: Vector3<f64>| (at - middle).norm() < oil;
    let raw = voxels(|at| u8::from(is_pore(at.into())) * (1 + u8::from(is_oily(at.into()))));
    let found = json(&scan(HEADER, &raw), "drops scan.mhd --label 2 --solid 0");

    // The area of a part of a sphere, from evenly spread points; the voxels have sides of ½.
    let area = |centre: Vector3<f64>, radius: f64, counts: &dyn Fn(Vector3<f64>) -> bool| {
        let points = (0..20000).map(|k| {
            let (z, (sine, cosine)) =
                ((k as f64 + 0.5) / 1e4 - 1.0, (k as f64 * 2.399963).sin_cos());
            centre
                + radius * Vector3::new(cosine, sine, 0.0) * (1.0 - z * z).sqrt()
                + Vector3::z() * radius * z
        });
        PI * radius * radius * points.filter(|&at| counts(at)).count() as f64 / 2e4
    };
    let wetted: f64 = grains.iter().map(|&centre| area(centre, grain, &is_oily)).sum();
    assert_below!((number(&found, "area") / area(middle, oil, &is_pore) - 1.0).abs(), 0.045);
    assert_below!((number(&found, "wetted_area") / wetted - 1.0).abs(), 0.034);
}

#[test]
fn the_edge_of_a_scan_is_no_wetted_solid() {
    let raw = voxels(|[_, _, z]| u8::from(z > 5.0) + u8::from(z > 20.0));
    let found = json(&scan(HEADER, &raw), "drops scan.mhd --label 1 --solid 0");
    assert_near(number(&found, "wetted_area"), 400.0, 1e-9, "the floor");
    assert_near(number(&found, "area"), 400.0, 1e-9, "the level");
    assert!(
        found["warnings"].to_string().contains("edge of the scan")
            && found["drops"][0]["contact_angle"].is_null()
    );
}

#[test]
fn solid_beyond_a_periodic_edge_is_wetted() {
    let slab = |width: f64| {
        voxels(|[x, _, z]| if z > 30.0 && x < width { 0 } else { 1 + u8::from(z < 10.0) })
    };
    let command = "drops scan.mhd --label 2 --solid 0 --periodic xyz";
    // The oil's floor is the top of the solid, which has rounded edges once it is smoothed.
    let found = json(&scan(HEADER, &slab(30.0)), command);
    assert_below!((number(&found, "wetted_area") / 300.0 - 1.0).abs(), 0.05);
    assert!(run(&scan(HEADER, &slab(40.0)), command, 1).1.contains("cannot be periodic"));
}

#[test]
fn every_form_of_an_image_gives_the_same_drop() {
    let raw = voxels(|at| 3 * u8::from(distance(at, [12.0, 20.0, 25.0]) < 5.0));
    let centre = |folder: &TempDir, name: &str| {
        let found = json(folder, &format!("drops {name} --label 3"));
        ["x", "y", "z"].map(|key| number(&found["drops"][0], key))
    };
    let mut deflated = ZlibEncoder::new(Vec::new(), Default::default());
    deflated.write_all(&raw).unwrap();
    let with = |line: &str| HEADER.replace("ElementType", &format!("{line}\nElementType"));
    let words = String::from_iter(raw.iter().map(|label| format!("{label} ")));
    let forms = [
        (format!("\u{feff}{}", HEADER.replace('\n', "\r\n")), raw.clone()),
        (with("CompressedData = True"), deflated.finish().unwrap()),
        (with("HeaderSize = -1"), [&[9; 17], &raw[..]].concat()),
        (with("BinaryData = False"), words.clone().into_bytes()),
        (
            with("ElementByteOrderMSB = True").replace("UCHAR", "SHORT"),
            raw.iter().flat_map(|&label| [0, label]).collect(),
        ),
    ];
    for (header, bytes) in forms {
        assert_below!(
            distance(centre(&scan(&header, &bytes), "scan.mhd"), [6.0, 10.0, 12.5]),
            1e-12,
            "{header}"
        );
    }
    // The image's first axis points along y, and its second against x.
    let folder = scan(&with("TransformMatrix = 0 1 0 -1 0 0 0 0 1"), &raw);
    assert_below!(distance(centre(&folder, "scan.mhd"), [0.25 - 9.75, 6.0, 12.5]), 1e-12);

    fs::write(
        folder.path().join("one.mha"),
        [HEADER.replace("scan.raw", "LOCAL").as_bytes(), &raw].concat(),
    )
    .unwrap();
    let image = format!(
        "<VTKFile type='ImageData'><ImageData WholeExtent='0 39 0 39 0 39' Origin='.25 .25 .25' Spacing='.5 .5 .5'>\
         <Piece Extent='0 39 0 39 0 39'><PointData><DataArray type='Int16' Name='phase' format='ascii'>{words}\
         </DataArray></PointData></Piece></ImageData></VTKFile>"
    );
    fs::write(folder.path().join("points.vti"), image).unwrap();
    for name in ["one.mha", "points.vti"] {
        assert_below!(distance(centre(&folder, name), [6.0, 10.0, 12.5]), 1e-12, "{name}");
    }
}

#[test]
fn a_broken_scan_is_refused_with_its_line_and_cause() {
    let raw = voxels(|[x, ..]| u8::from(x > 9.0));
    for (from, to, cause) in [
        (
            "40 40 40",
            "40 40 41",
            "line 7: ElementDataFile \"scan.raw\": it holds 64000 bytes, but DimSize and ElementType ask for 65600",
        ),
        ("40 40 40", "40 40", "line 3: DimSize needs 3"),
        ("40 40 40", "99999 99999 99999", "too large"),
        ("0.5 0.5 0.5", "0.5 0 nan", "line 4: ElementSpacing needs 3"),
        ("NDims = 3", "NDims = 4", "line 2: NDims"),
        ("MET_UCHAR", "MET_BIT", "line 6: ElementType \"MET_BIT\""),
        ("scan.raw", "gone.raw", "\"gone.raw\" cannot be read"),
        ("scan.raw", "slice%03d.raw 1 40 1", "a file for each slice"),
        ("ObjectType =", "ObjectType", "line 1"),
        ("ObjectType = Image", "CompressedData = True", "cannot be inflated"),
    ] {
        let error = run(&scan(&HEADER.replace(from, to), &raw), "drops scan.mhd --label 1", 1).1;
        assert!(error.contains("scan.mhd: ") && error.contains(cause), "{to}: {error}");
    }
    let folder = scan(HEADER, &raw);
    assert!(run(&folder, "drops scan.mhd", 1).1.contains("--label N"));
    assert!(run(&folder, "drops scan.mhd --label 1 --solid 1", 1).1.contains("both"));
    assert!(
        run(&folder, "drops scan.mhd --label 5", 0)
            .1
            .contains("no voxel has the label 5; the labels of \"values\" are 0, 1")
    );
    run(&folder, "drops scan.mhd --solid 1", 2);
}
