//! The conversions, and vtkio as a second reader of polyvof's files and a second writer of its input.

use vtkio::model::{
    Attribute, Attributes, CellType, Cells, DataSet, Extent, IOBuffer, ImageDataPiece, Piece,
    PolyDataPiece, StructuredGridPiece, UnstructuredGridPiece, VertexNumbers, Vtk,
};

use crate::io::{self, Array, Dataset, Values};
use crate::mesh::generate::MeshKind;
use crate::shape::Shape;
use crate::{Estimator, Mesh, Options};

/// A drop, with arrays of several types. The first spans several of the writer's blocks.
fn drop_on(mesh: Mesh) -> Dataset<'static> {
    let (alpha, count) =
        (Shape::sphere([0.5; 3], 0.3).unwrap().fractions(&mesh), mesh.cell_count());
    let mut dataset = Dataset::new(mesh);
    for array in [
        Array::new("wide", 64, Vec::from_iter((0..64 * count).map(|k| (k as f64).sin()))),
        Array::new("alpha", 1, alpha).with_role("Scalars"),
        Array::new("U", 3, Vec::from_iter((0..3 * count).map(|k| k as f32 / 8.0)))
            .with_role("Vectors"),
        Array::new("zone", 1, Vec::from_iter((0..count).map(|k| 7 - k as i32))),
    ] {
        dataset.set_cell_array(array).unwrap();
    }
    dataset
}

fn generated(kind: MeshKind) -> Dataset<'static> {
    drop_on(kind.generate(6, 1).unwrap())
}

fn grid(x: &[f64]) -> Dataset<'static> {
    drop_on(Mesh::rectilinear(x, &[0.0, 0.5, 1.0], &[0.1, 0.3, 0.5, 0.7]).unwrap())
}

#[track_caller]
fn assert_same(found: &Dataset, expected: &Dataset, case: &str) {
    let (a, b) = (found.mesh(), expected.mesh());
    assert_eq!((a.cell_count(), a.point_count()), (b.cell_count(), b.point_count()), "{case}");
    for cell in 0..b.cell_count() {
        let miss = (a.centroid(cell) - b.centroid(cell)).norm()
            + (a.cell_volume(cell) - b.cell_volume(cell)).abs();
        assert!(miss < 1e-15, "{case}: cell {cell} is off by {miss}");
    }
    assert_eq!(found.cell_arrays().len(), expected.cell_arrays().len(), "{case}");
    for array in expected.cell_arrays() {
        assert!(found.cell_array(array.name()) == Some(array), "{case}: {}", array.name());
    }
}

#[test]
fn every_kind_of_mesh_goes_there_and_back() {
    let datasets = MeshKind::ALL.iter().map(|&kind| (kind.name(), generated(kind)));
    for (name, dataset) in datasets.chain([("grid", grid(&[0.0, 0.3, 1.0]))]) {
        let theirs = DataSet::try_from(&dataset).unwrap();
        assert!(name != "grid" || matches!(theirs, DataSet::RectilinearGrid { .. }));
        assert_same(&theirs.try_into().unwrap(), &dataset, name);
    }
}

#[test]
fn vtkio_reads_what_polyvof_writes() {
    let folder = tempfile::tempdir().unwrap();
    for (name, dataset) in [
        ("tet.vtu", generated(MeshKind::Tet)),
        ("prism.vtu", generated(MeshKind::Prism)),
        ("grid.vtu", grid(&[0.0, 0.3, 1.0])),
        ("grid.vtr", grid(&[0.0, 0.3, 1.0])),
        ("grid.vti", grid(&[0.0, 0.25, 0.5, 0.75])),
    ] {
        let path = folder.path().join(name);
        dataset.write(&path).unwrap();
        assert_same(&Vtk::import(&path).expect(name).try_into().expect(name), &dataset, name);
    }
}

#[test]
fn vtkio_reads_the_polygons_of_a_surface() {
    let (folder, dataset) = (tempfile::tempdir().unwrap(), generated(MeshKind::Tet));
    let mut estimator = Estimator::new(dataset.mesh(), Options::default()).unwrap();
    estimator.estimate(&dataset.fractions(None).unwrap().values).unwrap();
    let path = folder.path().join("surface.vtp");
    estimator.write_surface(&path).unwrap();
    let DataSet::PolyData { pieces, .. } = Vtk::import(&path).unwrap().data else {
        panic!("not polygons")
    };
    let piece = pieces[0].load_piece_data(None).unwrap();
    assert_eq!(piece.num_polys(), estimator.last().interface_cells().len());
    assert!(piece.data.cell.iter().any(|array| array.name() == "curvature"));
    let points: Vec<f64> = piece.points.cast_into().unwrap();
    for point in points.chunks(3) {
        let radius = point.iter().map(|x| (x - 0.5).powi(2)).sum::<f64>().sqrt();
        assert!((radius - 0.3).abs() < 0.15, "{point:?} is not near the sphere");
    }
}

#[test]
fn polyvof_reads_what_vtkio_writes() {
    let folder = tempfile::tempdir().unwrap();
    for (name, dataset) in [
        ("tet.vtu", generated(MeshKind::Tet)),
        ("polyhedra.vtk", generated(MeshKind::Polyhedral)),
        ("grid.vtr", grid(&[0.0, 0.3, 1.0])),
        ("grid.vtk", grid(&[0.0, 0.3, 1.0])),
    ] {
        let path = folder.path().join(name);
        Vtk::try_from(&dataset).unwrap().export(&path).expect(name);
        assert_same(&io::read(&path).expect(name), &dataset, name);
    }
}

fn on_cells(data: impl Into<IOBuffer>) -> Attributes {
    Attributes { point: Vec::new(), cell: vec![Attribute::scalars("alpha", 1).with_data(data)] }
}

/// A sixth of the unit cube.
fn corner(vertices: Vec<u32>, kind: CellType, data: Attributes) -> UnstructuredGridPiece {
    let points = vec![0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0].into();
    let cells =
        Cells { cell_verts: VertexNumbers::Legacy { num_cells: 1, vertices }, types: vec![kind] };
    UnstructuredGridPiece { points, cells, data }
}

#[test]
fn a_programs_own_grids_hold_their_fluid() {
    let strip = || vec![0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 3.0, 0.0, 2.0, 3.0, 0.0].into();
    let half = |from: i32, data| {
        let extent = Extent::Ranges([from..=from + 2, 0..=1, 0..=1]);
        Piece::Inline(Box::new(ImageDataPiece { extent, data: on_cells(data) }))
    };
    let image = DataSet::ImageData {
        extent: Extent::Ranges([0..=4, 0..=1, 0..=1]),
        origin: [0.0; 3],
        spacing: [0.1, 1.0, 2.0],
        meta: None,
        pieces: vec![
            half(2, IOBuffer::F64(vec![0.5, 0.0])),
            half(0, IOBuffer::Bit(vec![0b1100_0000])),
        ],
    };
    let polys =
        Some(VertexNumbers::XML { connectivity: vec![0, 1, 2, 1, 3, 2], offsets: vec![3, 6] });
    let polygons = PolyDataPiece {
        points: strip(),
        polys,
        data: on_cells(vec![1.0, 0.5]),
        ..Default::default()
    };
    let curvilinear = StructuredGridPiece {
        extent: Extent::Dims([2, 2, 1]),
        points: strip(),
        data: on_cells(vec![0.25]),
    };
    for (data, fluid) in [
        (image, 0.5),
        (DataSet::inline(polygons), 4.5),
        (DataSet::inline(curvilinear), 1.5),
        (
            DataSet::inline(corner(vec![4, 0, 1, 2, 3], CellType::Tetra, on_cells(vec![0.75f32]))),
            0.125,
        ),
    ] {
        let dataset = Dataset::try_from(data).unwrap();
        let found = dataset.fractions(None).unwrap().fluid_volume(dataset.mesh());
        assert!((found - fluid).abs() < 1e-14, "{found} for {fluid}");
    }
}

#[test]
fn what_cannot_be_converted_says_why() {
    let one = |vertices, kind, values: Vec<f64>| {
        DataSet::inline(corner(vertices, kind, on_cells(values)))
    };
    let unloaded = vec![Piece::Source("a.vtu".into(), None)];
    for (data, words) in [
        (one(vec![5, 0, 1, 2, 3], CellType::Tetra, vec![1.0]), "do not add up"),
        (one(vec![4, 0, 1, 2, 9], CellType::Tetra, vec![1.0]), "point 9"),
        (
            one(vec![4, 0, 1, 2, 3], CellType::Tetra, vec![1.0; 2]),
            "\"alpha\" has 2 values instead of 1",
        ),
        (one(vec![4, 0, 1, 2, 3], CellType::Polyhedron, vec![1.0]), "must list its faces"),
        (DataSet::UnstructuredGrid { meta: None, pieces: unloaded }, "load_all_pieces"),
        (DataSet::UnstructuredGrid { meta: None, pieces: Vec::new() }, "no cells"),
        (DataSet::Field { name: "f".into(), data_array: Vec::new() }, "no mesh"),
    ] {
        let error = Dataset::try_from(data).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    let mut named = grid(&[0.0, 1.0]);
    named.set_cell_array(Array::new("name", 1, Values::String(vec![Vec::new(); 6]))).unwrap();
    assert!(DataSet::try_from(&named).unwrap_err().to_string().contains("strings"));
}
