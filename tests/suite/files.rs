//! Files from VTK, meshio, gmsh and OpenFOAM are read rightly, and written back whole.

use std::fs;

use polyvof::io::{self, Array, Dataset, Values};
use polyvof::{Cells, Mesh};

fn rewritten(dataset: &Dataset) -> Dataset<'static> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("copy.vtu");
    dataset.write(&path).unwrap();
    io::read(path).unwrap()
}

fn assert_same(a: &Dataset, b: &Dataset, file: &str) {
    let cells = |mesh: &Mesh| -> Vec<_> {
        let measures = |cell| mesh.cell_centroid(cell).into_iter().chain([mesh.cell_volume(cell)]);
        (0..mesh.cell_count()).flat_map(measures).collect()
    };
    // A grid's cells are measured by another formula than the hexahedra that are written for them.
    let (first, second) = (cells(a.mesh()), cells(b.mesh()));
    assert_eq!(first.len(), second.len(), "{file}");
    for (a, b) in first.iter().zip(second) {
        assert_below!((a - b).abs(), 2e-15, "{file}");
    }
    assert_eq!(a.cell_shapes(), b.cell_shapes(), "{file}");
    assert_eq!(a.cell_arrays(), b.cell_arrays(), "{file}");
    assert_eq!(a.point_arrays(), b.point_arrays(), "{file}");
    assert_eq!(a.field_arrays(), b.field_arrays(), "{file}");
}

fn tetrahedron() -> Dataset<'static> {
    let mut cells = Cells::new();
    cells.push(10, &[0, 1, 2, 3]);
    let points = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    Dataset::new(Mesh::new(points, cells).unwrap())
}

#[test]
fn every_encoding_gives_the_known_totals_and_survives_writing() {
    let table = fs::read_to_string("tests/data/plane/expected.csv").unwrap();
    assert!(table.lines().count() > 20);
    for row in table.lines().skip(1) {
        let row: Vec<_> = row.split(',').collect();
        let dataset = io::read(format!("tests/data/plane/{}", row[0])).unwrap();
        let (mesh, alpha) = (dataset.mesh(), dataset.fractions(None).unwrap());
        let own = alpha.values.iter().enumerate().filter(|&(cell, _)| mesh.cell_volume(cell) > 0.0);
        let mixed = own.filter(|&(_, &alpha)| 1e-6 < alpha && alpha < 1.0 - 1e-6).count();
        let found = [
            mesh.active_cell_count() as f64,
            mesh.volume(),
            alpha.fluid_volume(mesh),
            mixed as f64,
        ];
        let tolerance = if row[5] == "f64" { 3e-12 } else { 1.9e-8 };
        for (found, wanted) in found.iter().zip(&row[1..]) {
            assert_below!(
                (found - wanted.parse::<f64>().unwrap()).abs(),
                tolerance,
                "{found} {row:?}"
            );
        }
        assert_eq!(alpha.from_points, row[0] == "point_alpha.vtu");
        assert_same(&dataset, &rewritten(&dataset), row[0]);
    }
}

#[test]
fn long_arrays_survive_whether_they_shrink_or_not() {
    let mut dataset = Dataset::new(polyvof::mesh::generate::hexahedra(48).unwrap());
    let scrambled = |cell: u64| (cell.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 7).wrapping_pow(3);
    // The second starts as the first, and goes on with blocks of zeros and of ones.
    let patchy = |cell: u64| if cell < 20_000 { scrambled(cell) } else { cell / 70_000 };
    for (name, value) in [("scrambled", &scrambled as &dyn Fn(u64) -> u64), ("patchy", &patchy)] {
        let values = Vec::from_iter((0..48 * 48 * 48).map(value));
        dataset.set_cell_array(Array::new(name, 1, values)).unwrap();
    }
    assert!(rewritten(&dataset).cell_arrays() == dataset.cell_arrays());
}

#[test]
fn arrays_keep_their_types_names_and_roles() {
    for file in ["ascii.vtk", "binary.vtk", "ascii.vtu", "binary.vtu"] {
        let dataset = io::read(format!("tests/data/arrays/{file}")).unwrap();
        let cell = |name| dataset.cell_array(name).unwrap();
        let point = |name| dataset.point_arrays().iter().find(|a| a.name() == name).unwrap();
        let velocity = cell("U é");
        assert_eq!(velocity.values(), &vec![1f32, 2.0, 3.0, 4.0, 5.0, 6.0].into(), "{file}");
        assert_eq!((velocity.roles(), velocity.components()), (&["Vectors"][..], 3));
        assert_eq!(velocity.component_name(0), Some("along x"));
        assert_eq!((cell("stress").roles(), cell("stress").components()), (&["Tensors"][..], 6));
        assert_eq!(cell("ids").roles(), ["GlobalIds"]);
        assert_eq!(cell("ids").values(), &vec![7i64, 9].into());
        assert_eq!(cell("i1").values(), &vec![i8::MIN, i8::MAX].into());
        assert_eq!(cell("i8").values(), &vec![i64::MIN, i64::MAX].into());
        assert_eq!(cell("u8").values(), &vec![0, u64::MAX].into());
        let long = format!("two words {}", "x".repeat(70));
        assert_eq!(cell("label").values(), &Values::String(vec![vec![], long.into()]), "{file}");
        let bits = [1, 0, 0, 1, 1].map(|bit| bit == 1);
        assert_eq!(point("flag").values(), &Values::Bit(bits.into()), "{file}");
        assert_eq!(point("colour").values(), &Vec::from_iter((0..15u8).map(|i| 17 * i)).into());
        assert_eq!((point("n").roles(), point("uv").roles()), (&["Normals"][..], &["TCoords"][..]));
        assert_eq!(dataset.field_arrays(), [Array::new("TimeValue", 1, vec![1.5])]);
        assert_same(&dataset, &rewritten(&dataset), file);
    }
}

#[test]
fn names_stay_text_and_arrays_may_end_anywhere_in_a_block() {
    let mut dataset = tetrahedron();
    for count in [8191, 8192, 8193, 3 * 8192] {
        // Noise, which does not compress, then zeros.
        let value =
            |i: u64| if i < 9000 { i.pow(3).wrapping_mul(0x9E37_79B9_7F4A_7C15) } else { 0 };
        let values = Vec::from_iter((0..count).map(value));
        let name = format!("<a href=\"{count}\"> & 'b'\n\t");
        dataset.set_cell_array(Array::new(name, values.len(), values)).unwrap();
    }
    assert_same(&dataset, &rewritten(&dataset), "blocks");
    assert!(dataset.set_cell_array(Array::new("short", 2, vec![1.0])).is_err());
}

#[test]
fn solver_output_has_the_volumes_that_the_solver_reports() {
    for (file, volume, fluid, limits) in [
        ("meshes/dam-break.vtu", 2.981481481e-3, 4.490510389e-4, [3.5e-8, 1.9e-7]),
        // OpenFOAM measures warped cells a little differently.
        ("meshes/drop-polyhedra.vtu", 1.052734375, 6.544926994e-2, [7e-15, 2.3e-7]),
    ] {
        let dataset = io::read(file).unwrap();
        let (mesh, alpha) = (dataset.mesh(), dataset.fractions(None).unwrap());
        assert_eq!((alpha.name, alpha.from_points), ("alpha.water", false));
        assert_below!((mesh.volume() / volume - 1.0).abs(), limits[0], "{file}");
        assert_below!((alpha.fluid_volume(mesh) / fluid - 1.0).abs(), limits[1], "{file}");
        assert_same(&dataset, &rewritten(&dataset), file);
    }
}

#[test]
fn an_unclear_field_is_refused_with_a_list() {
    let mut dataset = tetrahedron();
    let refusal = |dataset: &Dataset, name| dataset.fractions(name).unwrap_err().to_string();
    dataset.set_cell_array(Array::new("U", 3, vec![0.0; 3])).unwrap();
    assert!(refusal(&dataset, None).contains("cell fields: \"U\""));
    assert!(refusal(&dataset, Some("U")).contains("3 x Float64"));
    dataset.set_cell_array(Array::new("ALPHA.air", 1, vec![0.25f32])).unwrap();
    assert_eq!(dataset.fractions(None).unwrap().values[..], [0.25]);
    dataset.set_cell_array(Array::new("vof", 1, vec![0.75])).unwrap();
    assert!(refusal(&dataset, None).contains("(\"ALPHA.air\", \"vof\")"));
    assert_eq!(dataset.fractions(Some("vof")).unwrap().values[..], [0.75]);
}

#[test]
fn byte_order_marks_and_wrapped_base64_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy");
    for file in ["arrays/ascii.vtk", "arrays/ascii.vtu", "plane/vtu_inline_none_uint64.vtu"] {
        let path = format!("tests/data/{file}");
        let wrap = |line: &str| match line.len() > 500 {
            true => line.as_bytes().chunks(75).flat_map(|part| [part, b"\r\n"].concat()).collect(),
            false => format!("{line}\n").into_bytes(),
        };
        let text = fs::read_to_string(&path).unwrap().lines().flat_map(wrap).collect();
        let marked = format!("\u{FEFF}{}", String::from_utf8(text).unwrap());
        for bytes in [marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), Vec::from(marked)]
        {
            fs::write(&copy, bytes).unwrap();
            assert_same(&io::read(&path).unwrap(), &io::read(&copy).unwrap(), file);
        }
    }
}

#[cfg(unix)]
#[test]
fn an_output_has_ordinary_permissions_and_follows_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let [plain, output, link] =
        ["plain", "out.vtu", "link.vtu"].map(|name| folder.path().join(name));
    fs::write(&plain, "").unwrap();
    tetrahedron().write(&output).unwrap();
    let permissions = |path| fs::metadata(path).unwrap().permissions();
    assert_eq!(permissions(&output), permissions(&plain));
    std::os::unix::fs::symlink(&plain, &link).unwrap();
    tetrahedron().write(&link).unwrap();
    assert_eq!(fs::read(&plain).unwrap(), fs::read(&output).unwrap());
}
