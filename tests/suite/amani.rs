//! The methods of Amani et al.'s comparison, and plicRDF, against exact shapes.

use polyvof::geometry::Plane;
use polyvof::mesh::generate::{self, MeshKind};
use polyvof::shape::Shape;
use polyvof::study::{Accuracy, Errors};
use polyvof::{Estimator, Mesh, Method, Normals, Options, Status, estimate};

use crate::common::cases::{accuracy, distance, errors, gmsh, with_normals};

const NORMALS: [Normals; 5] = [
    Normals::Swartz,
    Normals::ModifiedSwartz,
    Normals::ModifiedSwartz30,
    Normals::Amani,
    Normals::PlicRdf,
];
const FIRST_ORDER: [Normals; 3] = [Normals::Swartz, Normals::Amani, Normals::PlicRdf];
const METHODS: [Method; 6] = [
    Method::Amani,
    Method::Quadratic,
    Method::Cubic,
    Method::FundamentalForms,
    Method::Rdf,
    Method::Csf,
];

struct Limits {
    /// The RMS errors on the finer mesh, for each of `NORMALS` and of `METHODS`.
    normals: [f64; 5],
    curvatures: [f64; 6],
    /// By what factor the error falls, for each of `FIRST_ORDER` and for the method `amani`.
    normal_gains: [f64; 3],
    curvature_gain: f64,
}

/// Checks RMS errors on a mesh and on one twice as fine. Each method has a bound on the finer mesh,
/// and those that converge must do so.
fn check(meshes: [Mesh; 2], shape: &Shape, limits: Limits) {
    let cases = meshes.map(|mesh| (shape.fractions(&mesh), mesh));
    let errors = |options: Options| -> [Errors; 2] {
        cases.each_ref().map(|(alpha, mesh)| {
            let estimate = estimate(mesh, alpha, options.clone()).unwrap();
            let summary = estimate.summary();
            let resolved = summary.resolved as f64 / summary.interface_cells as f64;
            assert_above!(resolved, 0.99, "{options:?} {summary:?}");
            let Accuracy { interior, wall, .. } = accuracy(mesh, shape, &estimate);
            if interior.cells > wall.cells { interior } else { wall }
        })
    };
    for (normals, bound) in NORMALS.into_iter().zip(limits.normals) {
        let [coarse, fine] = errors(with_normals(Method::Csf, normals)).map(|e| e.normal_rms);
        assert_below!(fine, bound, "{normals}");
        if let Some(k) = FIRST_ORDER.iter().position(|&first| first == normals) {
            assert_above!(coarse / fine, limits.normal_gains[k], "{normals}");
        }
    }
    for (method, bound) in METHODS.into_iter().zip(limits.curvatures) {
        let [coarse, fine] = errors(method.into()).map(|e| e.curvature_rms);
        assert_below!(fine, bound, "{method}");
        if method == Method::Amani {
            assert_above!(coarse / fine, limits.curvature_gain);
        }
    }
}

#[test]
fn errors_on_hexahedra() {
    let meshes = [16, 32].map(|n| generate::hexahedra(n).unwrap());
    let shape = Shape::standard_spheroid(0.35, 1).unwrap();
    let limits = Limits {
        normals: [0.026, 0.029, 0.026, 0.022, 0.016],
        curvatures: [0.017, 0.045, 0.045, 0.037, 0.06, 0.19],
        normal_gains: [1.9, 1.8, 1.9],
        curvature_gain: 3.0,
    };
    check(meshes, &shape, limits);
}

#[test]
fn errors_on_tetrahedra() {
    let meshes = [1, 2].map(|tiles| gmsh([tiles; 3], |point| point));
    let shape = Shape::standard_spheroid(0.4, 1).unwrap();
    let limits = Limits {
        normals: [0.056, 0.1, 0.078, 0.062, 0.067],
        curvatures: [0.038, 0.044, 0.082, 0.11, 0.105, 0.21],
        normal_gains: [2.0, 1.8, 1.8],
        curvature_gain: 2.5,
    };
    check(meshes, &shape, limits);
}

/// An ellipsoid so long that it is a cylinder about z.
fn disc() -> Shape {
    Shape::ellipsoid([0.51, 0.48, 0.0], [0.35, 0.35, 1e4], [0.0; 3]).unwrap()
}

#[test]
fn errors_on_triangles() {
    let meshes = [16, 32].map(|n| MeshKind::Tet.generate_2d(n, 1).unwrap());
    let limits = Limits {
        normals: [0.018, 0.042, 0.018, 0.034, 0.031],
        curvatures: [0.014, 0.045, 0.15, 0.19, 0.125, 0.46],
        normal_gains: [2.0, 1.9, 2.0],
        curvature_gain: 2.4,
    };
    check(meshes, &disc(), limits);
}

#[test]
fn a_layer_of_boxes_gives_what_its_rectangles_give() {
    let nodes: Vec<f64> = (0..=24).map(|i| f64::from(i) / 24.0).collect();
    let [flat, layer] =
        [&[0.0][..], &[-3.0, 3.0]].map(|z| Mesh::rectilinear(&nodes, &nodes, z).unwrap());
    let alpha = disc().fractions(&flat);
    let limits = [2.5e-3, 0.04, 0.018, 0.12, 0.011, 0.06];
    for ((method, normals), limit) in
        METHODS.into_iter().zip(NORMALS.into_iter().cycle()).zip(limits)
    {
        let [a, b] = [&flat, &layer]
            .map(|mesh| estimate(mesh, &alpha, with_normals(method, normals)).unwrap());
        let cells = a.interface_cells();
        let mean = cells.iter().map(|&cell| a.curvature()[cell]).sum::<f64>() / cells.len() as f64;
        assert_below!((mean * 0.35 - 1.0).abs(), limit, "{method}");
        for &cell in cells {
            assert_below!((a.curvature()[cell] - b.curvature()[cell]).abs(), 2e-12, "{method}");
            assert_eq!(b.normal()[cell][2], 0.0);
        }
    }
}

#[test]
fn the_iterations_approach_a_plane_up_to_the_walls() {
    let mesh = gmsh([1; 3], |point| point);
    let shape = Shape::plane(Plane::new([0.3, -0.5, 0.8], 0.31).unwrap());
    let error = |normals| errors(&mesh, &shape, with_normals(Method::Amani, normals)).wall;
    let first = error(Normals::Youngs).normal_rms;
    for (normals, share) in NORMALS.into_iter().zip([0.12, 0.8, 0.6, 0.03, 0.006]) {
        let left = error(normals).normal_rms / first;
        assert_below!(left, share, "{normals}");
    }
}

#[test]
fn results_scale_with_the_mesh_and_do_not_depend_on_the_last_call() {
    let [unit, tiny] = [1.0, 1e-7].map(|scale| gmsh([1; 3], |point| point.map(|x| x * scale)));
    let [earlier, alpha] =
        [1, 2].map(|seed| Shape::standard_spheroid(0.38, seed).unwrap().fractions(&unit));
    for (method, normals) in METHODS.into_iter().zip(NORMALS.into_iter().cycle()) {
        let options = with_normals(method, normals);
        let mut estimator = Estimator::new(&unit, options.clone()).unwrap();
        estimator.estimate(&earlier).unwrap();
        let again = estimator.estimate(&alpha).unwrap();
        assert!(again == &estimate(&unit, &alpha, options.clone()).unwrap(), "{method}");
        let small = estimate(&tiny, &alpha, options).unwrap();
        for (a, b) in again.curvature().iter().zip(small.curvature()) {
            assert_below!((a - b * 1e-7).abs(), 9e-11, "{method}: {a} {b}");
        }
    }
}

#[test]
fn a_lone_cell_is_unresolved_and_noise_stays_finite() {
    for mesh in [generate::hexahedra(5).unwrap(), MeshKind::Tet.generate_2d(11, 1).unwrap()] {
        let cells = 0..mesh.cell_count();
        let lone: Vec<f64> = cells.clone().map(|cell| if cell == 62 { 0.6 } else { 0.0 }).collect();
        let noise: Vec<f64> = cells.clone().map(|cell| (cell * cell % 7) as f64 / 6.0).collect();
        let [uniform, empty] = [0.5, 0.0].map(|value| vec![value; cells.len()]);
        for (method, normals) in METHODS.into_iter().flat_map(|m| NORMALS.map(|n| (m, n))) {
            let mut estimator = Estimator::new(&mesh, with_normals(method, normals)).unwrap();
            assert_eq!(
                estimator.estimate(&lone).unwrap().status()[62],
                Status::Unresolved,
                "{method}"
            );
            for alpha in [&noise, &empty, &uniform] {
                let found = estimator.estimate(alpha).unwrap();
                for &cell in found.interface_cells() {
                    assert!(found.curvature()[cell].is_finite());
                    assert_below!((distance(found.normal()[cell], [0.0; 3]) - 1.0).abs(), 2e-15);
                }
            }
        }
    }
}

#[test]
fn a_fit_that_needs_a_second_ring_is_a_counted_fallback() {
    // A level surface: along the walls, the adjacent centroids lie on two lines only.
    let mesh = generate::hexahedra(6).unwrap();
    let alpha = Shape::plane(Plane::new([0.0, 0.0, 1.0], 0.43).unwrap()).fractions(&mesh);
    let found = estimate(&mesh, &alpha, Method::Quadratic.into()).unwrap();
    assert_eq!((found.summary().resolved, found.summary().fallback), (16, 20));
    for curvature in found.curvature() {
        assert_below!(curvature.abs(), 1e-13);
    }
}

#[cfg(feature = "study")]
#[test]
fn the_quick_study_measures_every_method_on_both_shapes() {
    let text = polyvof::study::Study::Amani.run(true, &|_| {}).unwrap().to_string();
    assert!(!text.contains("NaN"), "{text}");
    // The RMS curvature error is the sixth column. At n = 20 the refined fit is all but exact,
    // which checks the true curvature of both shapes, on tetrahedra and on cubes.
    let rows = text.lines().filter(|line| line.starts_with("refined") && !line.contains('–'));
    let errors: Vec<f64> =
        rows.map(|row| row.split_whitespace().nth(5).unwrap().parse().unwrap()).collect();
    assert_eq!(errors.len(), 4, "{text}");
    for (error, limit) in errors.into_iter().zip([5.5e-4, 2.3e-3, 4.4e-3, 0.012]) {
        assert_below!(error, limit, "{text}");
    }
}
