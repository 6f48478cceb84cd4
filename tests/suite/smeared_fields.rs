//! Interfaces that are smeared, lie on cell faces, or are no surface at all.

use std::f64::consts::PI;

use polyvof::mesh::generate::{self, MeshKind};
use polyvof::shape::Shape;
use polyvof::{Estimate, Estimator, Mesh, Method, Options, Status, estimate};
use rand::{Rng, SeedableRng};

use crate::common::cases::{cubes_and_tetrahedra, gmsh, grid, norms};

fn auto(mesh: &Mesh, alpha: &[f64]) -> Estimate {
    estimate(mesh, alpha, Options::default()).unwrap()
}

/// A profile of each centroid's distance from a shape, in cells and positive outside.
fn profile(mesh: &Mesh, shape: &Shape, of_distance: impl Fn(f64) -> f64) -> Vec<f64> {
    let fraction = |cell: usize| {
        let (centroid, foot) = (mesh.cell_centroid(cell), shape.nearest(mesh.cell_centroid(cell)));
        let distance: f64 = (0..3).map(|k| (centroid[k] - foot.point[k]) * foot.normal[k]).sum();
        of_distance(distance / mesh.spacing())
    };
    (0..mesh.cell_count()).map(fraction).collect()
}

fn tanh(width: f64) -> impl Fn(f64) -> f64 {
    move |distance| 0.5 * (1.0 - (distance / width).tanh())
}

/// The cells from 0.1 to 0.9, which must all have a usable result.
fn middle(found: &Estimate, alpha: &[f64]) -> Vec<usize> {
    let cells = Vec::from_iter((0..alpha.len()).filter(|&cell| (0.1..0.9).contains(&alpha[cell])));
    let usable =
        |&cell: &usize| matches!(found.status()[cell], Status::Resolved | Status::Fallback);
    assert!(cells.iter().all(usable));
    cells
}

/// The standard spheroid at R/h = 10, and its area.
fn spheroid(mesh: &Mesh) -> (Shape, f64) {
    let (radius, eccentricity) = (10.0 * mesh.spacing(), 0.4375f64.sqrt());
    let area = 2.0 * PI * radius * radius * (1.0 + 0.5625 * eccentricity.atanh() / eccentricity);
    (Shape::standard_spheroid(radius, 2).unwrap(), area)
}

fn error(found: &Estimate, shape: &Shape, cells: &[usize]) -> f64 {
    let truth = |cell: usize| shape.nearest(found.interface_point()[cell]).curvature();
    norms(cells.iter().map(|&cell| found.curvature()[cell] / truth(cell) - 1.0)).0
}

#[test]
fn a_smeared_spheroid_has_the_curvature_and_the_area_of_its_middle() {
    let [cubes, tetrahedra] = cubes_and_tetrahedra();
    let cases = [
        ("cubes", cubes, [3.2e-3, 3.6e-3, 3.3e-3]),
        ("tetrahedra", tetrahedra, [0.011, 2.7e-3, 2e-3]),
        ("polyhedra", generate::polyhedra(27, 1).unwrap(), [5.5e-3, 4.4e-3, 4e-3]),
    ];
    for (name, mesh, limits) in cases {
        let (shape, area) = spheroid(&mesh);
        for (width, limit) in [0.5, 1.0, 2.0].into_iter().zip(limits) {
            let alpha = profile(&mesh, &shape, tanh(width));
            let found = auto(&mesh, &alpha);
            assert_below!(error(&found, &shape, &middle(&found, &alpha)), limit, "{name} {width}");
            assert_below!((found.summary().area / area - 1.0).abs(), 6e-3, "{name} {width}");
            let measured = found.summary().layer_width / mesh.spacing();
            assert_below!((measured / width - 1.0).abs(), 2e-4, "{name} {width}");
        }
    }
}

/// Whichever has nearly all the cells, the other keeps its own model.
#[test]
fn a_sharp_drop_and_a_smeared_one_share_a_field() {
    let lines = [92, 68, 68].map(|cells| Vec::from_iter((0..=cells).map(f64::from)));
    let mesh = Mesh::rectilinear(&lines[0], &lines[1], &lines[2]).unwrap();
    for ([sharp, smeared], width) in
        [([(34.1, 31.0), (80.2, 4.0)], 0.6), ([(84.2, 4.0), (30.1, 14.0)], 1.0)]
    {
        let [sharp, smeared] =
            [sharp, smeared].map(|(x, radius)| Shape::sphere([x, 33.9, 34.2], radius).unwrap());
        let (exact, layer) = (sharp.fractions(&mesh), profile(&mesh, &smeared, tanh(width)));
        let found = auto(&mesh, &Vec::from_iter(exact.iter().zip(&layer).map(|(a, b)| a.max(*b))));
        assert_below!(error(&found, &sharp, &middle(&found, &exact)), 3e-5, "{width}");
        assert_below!(error(&found, &smeared, &middle(&found, &layer)), 2e-4, "{width}");
    }
}

#[test]
fn a_profile_that_is_no_tanh_keeps_its_area() {
    for (mesh, limit) in cubes_and_tetrahedra().into_iter().zip([0.07, 0.11]) {
        let (shape, area) = spheroid(&mesh);
        let alpha = profile(&mesh, &shape, |distance| (0.5 - distance / 3.0).clamp(0.0, 1.0));
        let found = auto(&mesh, &alpha);
        assert_below!(error(&found, &shape, &middle(&found, &alpha)), limit);
        assert_below!((found.summary().area / area - 1.0).abs(), 2e-3);
    }
}

#[test]
fn exact_fractions_have_no_width() {
    for mesh in cubes_and_tetrahedra() {
        for resolution in [4.0, 10.0, 30.0] {
            let shape = Shape::standard_spheroid(resolution * mesh.spacing(), 1).unwrap();
            assert_eq!(auto(&mesh, &shape.fractions(&mesh)).summary().layer_width, 0.0);
        }
    }
}

#[test]
fn a_smeared_level_surface_is_flat_and_counts_once() {
    let meshes =
        [grid([12; 3], |x| x), gmsh([1; 3], |p| p), MeshKind::Tet.generate_2d(32, 1).unwrap()];
    for (number, mesh) in meshes.iter().enumerate() {
        for (width, level) in [(0.5, 0.5), (0.5, 0.4567), (1.0, 0.4567), (2.0, 0.5)] {
            let height = |cell| (mesh.cell_centroid(cell)[1] - level) / mesh.spacing();
            let alpha = Vec::from_iter((0..mesh.cell_count()).map(height).map(tanh(width)));
            let found = auto(mesh, &alpha);
            let curvatures = middle(&found, &alpha).into_iter().map(|cell| found.curvature()[cell]);
            assert_below!(
                norms(curvatures).0 * mesh.spacing(),
                [1e-7, 2e-4, 8e-5][number],
                "{number} {width} {level}"
            );
            assert_below!(
                (found.summary().area - 1.0).abs(),
                [3e-6, 5e-5, 1e-5][number],
                "{number} {width} {level}"
            );
        }
    }
}

#[test]
fn a_level_surface_on_faces_is_found_or_else_reported() {
    for mesh in [grid([12; 3], |x| x * (1.5 - x * (1.5 - x))), gmsh([2; 3], |point| point)] {
        let alpha = Vec::from_iter(
            (0..mesh.cell_count()).map(|cell| f64::from(mesh.cell_centroid(cell)[2] < 0.5)),
        );
        let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
        let found = estimator.estimate(&alpha).unwrap();
        assert_below!((found.summary().area - 1.0).abs(), 1e-13);
        assert_eq!(found.summary().resolved, found.interface_cells().len());
        for &cell in found.interface_cells() {
            assert_below!(
                found.curvature()[cell].abs() + (found.normal()[cell][2] - 1.0).abs(),
                1e-11
            );
        }
        let (cells, surface) = (found.interface_cells().len(), estimator.surface());
        assert_eq!(2 * surface.cells.len(), cells);
        assert!(surface.points.iter().all(|point| (point[2] - 0.5).abs() < 1e-14));

        let other = estimate(&mesh, &alpha, Method::Pv.into()).unwrap();
        assert!(
            other.summary().warnings[0]
                .contains(&format!("exactly on cell faces in {cells} cells"))
        );
    }
}

#[test]
fn voxels_of_0_or_1_give_about_the_spheroid() {
    for mesh in cubes_and_tetrahedra() {
        let (shape, area) = spheroid(&mesh);
        let found = auto(&mesh, &profile(&mesh, &shape, |distance| f64::from(distance < 0.0)));
        assert_eq!(found.summary().fallback, found.interface_cells().len());
        assert!(found.summary().warnings[0].contains("only rough"));
        assert_below!(error(&found, &shape, found.interface_cells()), 0.12);
        assert_below!((found.summary().area / area - 1.0).abs(), 0.01);
    }
}

#[test]
fn a_sheet_thinner_than_a_cell_and_pure_noise_are_not_called_resolved() {
    let check = |found: Estimate, case: &str| {
        let summary = found.summary();
        assert_below!(summary.resolved as f64 / summary.interface_cells as f64, 0.01, "{case}");
        assert!(
            summary.warnings.iter().any(|text| text.contains("interface cells")),
            "{case}: {summary:?}"
        );
    };
    for mesh in [grid([14; 3], |x| x), gmsh([1; 3], |point| point)] {
        let ball =
            |radius: f64| Shape::sphere([0.503, 0.496, 0.507], radius).unwrap().fractions(&mesh);
        for thickness in [0.1, 0.5, 0.8] {
            let inner = ball(0.4 - thickness * mesh.spacing());
            let alpha = Vec::from_iter(ball(0.4).iter().zip(inner).map(|(a, b)| a - b));
            check(auto(&mesh, &alpha), &format!("a sheet of {thickness}"));
        }
        if mesh.is_rectilinear() {
            let row = (0..mesh.cell_count()).map(|cell| 0.7 * f64::from(cell / 196 == 6));
            check(auto(&mesh, &Vec::from_iter(row)), "a sheet in one row");
        }
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(4);
        check(
            auto(&mesh, &Vec::from_iter((0..mesh.cell_count()).map(|_| random.random::<f64>()))),
            "noise",
        );
    }
}

#[test]
fn only_a_kept_estimator_stabilises_by_default() {
    let (mesh, mut random) = (grid([27; 3], |x| x), rand_pcg::Pcg64Mcg::seed_from_u64(1));
    let mut alpha = spheroid(&mesh).0.fractions(&mesh);
    let mixed = alpha.iter_mut().filter(|alpha| (0.03..0.97).contains(*alpha));
    mixed.for_each(|alpha| *alpha += random.random_range(-0.02..0.02));
    let once = |options| estimate(&mesh, &alpha, options).unwrap();
    let kept = |options| Estimator::new(&mesh, options).unwrap().estimate(&alpha).unwrap().clone();
    let [on, off] = [true, false].map(|flag| Options::default().with_stabilise(flag));
    assert!(once(Options::default()) == kept(off) && kept(Options::default()) == once(on));
    assert!(once(Options::default()) != kept(Options::default()));
}

#[cfg(feature = "io")]
#[test]
fn the_sample_fields_have_their_known_areas_and_curvatures() {
    let of = |name: &str| {
        let dataset = polyvof::io::read(format!("tests/data/fields/{name}")).unwrap();
        auto(dataset.mesh(), &dataset.fractions(None).unwrap().values)
    };
    let usable = |found: &Estimate| {
        let cells = found
            .interface_cells()
            .iter()
            .filter(|&&cell| found.status()[cell] != Status::Unresolved);
        Vec::from_iter(cells.map(|&cell| (found.curvature()[cell], found.interface_point()[cell])))
    };
    for name in ["two-layer-flat.vti", "smeared-flat.vti"] {
        let found = of(name);
        assert_below!((found.summary().area - 1.0).abs(), 1e-7, "{name}");
        assert_below!(norms(usable(&found).iter().map(|cell| cell.0)).1, 1e-6, "{name}");
    }
    let tank = of("still-water-on-face.vtr");
    assert_below!((tank.summary().area / 4.01905 - 1.0).abs(), 3e-6);
    let voxels = of("binary-voxels.vti");
    assert_below!((voxels.summary().area / 1.130973 - 1.0).abs(), 0.01);
    assert_below!(norms(usable(&voxels).iter().map(|cell| cell.0 * 0.15 - 1.0)).0, 0.12);
    let sheet = of("thin-sheet.vti");
    assert!(sheet.summary().resolved == 0 && !sheet.summary().warnings.is_empty());
    for (name, limit) in [("baffle", 7e-3), ("partial_symmetry", 0.04)] {
        assert_below!(
            norms(usable(&of(name)).iter().map(|cell| cell.0 * 0.3 - 1.0)).1,
            limit,
            "{name}"
        );
    }
}

#[test]
fn a_sharp_field_that_stops_short_of_0_and_1_stays_sharp() {
    let mesh = grid([27; 3], |x| x);
    let shape = spheroid(&mesh).0;
    let alpha =
        Vec::from_iter(shape.fractions(&mesh).iter().map(|alpha| alpha.clamp(1e-4, 1.0 - 1e-4)));
    let found = auto(&mesh, &alpha);
    assert_below!(error(&found, &shape, &middle(&found, &alpha)), 1.3e-3);
}

/// A circle of this many cells in radius on a 2D mesh, with its length. The shape is a sphere.
fn circle(mesh: &Mesh, resolution: f64) -> (Shape, f64) {
    let radius = resolution * mesh.spacing();
    (Shape::sphere([0.503, 0.491, 0.0], radius).unwrap(), 2.0 * PI * radius)
}

#[test]
fn a_profile_too_narrow_for_a_stack_has_the_curvature_and_the_area_of_its_middle() {
    for (mesh, limit) in cubes_and_tetrahedra().into_iter().zip([0.02, 8e-3]) {
        let (shape, area) = spheroid(&mesh);
        for width in [0.15, 0.2, 0.25, 0.3, 0.35] {
            let alpha = profile(&mesh, &shape, tanh(width));
            let found = auto(&mesh, &alpha);
            assert_below!(error(&found, &shape, &middle(&found, &alpha)), limit, "{width}");
            assert_below!((found.summary().area / area - 1.0).abs(), 6e-3, "{width}");
            let measured = found.summary().layer_width / mesh.spacing();
            assert_below!((measured / width - 1.0).abs(), 8e-3, "{width}");
        }
    }
}

#[test]
fn a_field_that_all_but_jumps_keeps_its_area_and_is_reported() {
    let meshes = [grid([27; 3], |x| x), MeshKind::Hex.generate_2d(32, 1).unwrap()];
    for mesh in meshes {
        let (shape, area) =
            if mesh.dimension() == 2 { circle(&mesh, 10.0) } else { spheroid(&mesh) };
        let compressed =
            shape.fractions(&mesh).into_iter().map(|a| (1.5 * a - 0.25).clamp(0.0, 1.0));
        let sampled = [0.02, 0.05, 0.1].map(|width| profile(&mesh, &shape, tanh(width)));
        for alpha in sampled.into_iter().chain([compressed.collect()]) {
            let found = auto(&mesh, &alpha);
            let summary = found.summary();
            assert_below!((summary.area / area - 1.0).abs(), 0.03);
            assert!(
                summary.resolved == 0 && summary.warnings.join(" ").contains("status 2"),
                "{summary:?}"
            );
        }
    }
}

#[test]
fn a_wide_terrace_of_voxels_is_not_called_flat() {
    let mesh = MeshKind::Hex.generate_2d(400, 1).unwrap();
    let (shape, length) = circle(&mesh, 180.0);
    let found = auto(&mesh, &profile(&mesh, &shape, |distance| f64::from(distance < 0.0)));
    assert!(found.summary().resolved == 0 && found.summary().warnings[0].contains("only rough"));
    assert_below!((found.summary().area / length - 1.0).abs(), 0.02);
    let errors = found
        .interface_cells()
        .iter()
        .map(|&cell| found.curvature()[cell] * mesh.spacing() - 1.0 / 180.0);
    assert_below!(norms(errors).0, 0.04);
}

#[test]
fn a_sheet_one_voxel_thick_has_both_its_sides() {
    let mesh = grid([24; 3], |x| x);
    for (slope, limit) in [(0.0, 1e-13), (0.25, 0.05), (0.5, 0.04)] {
        let is_inside = |[x, y, _]: [f64; 3]| (y - 0.51 - slope * (x - 0.5)).abs() < 0.5 / 24.0;
        let alpha = Vec::from_iter(
            (0..mesh.cell_count()).map(|cell| f64::from(is_inside(mesh.cell_centroid(cell)))),
        );
        assert_below!(
            (auto(&mesh, &alpha).summary().area / (2.0 * f64::hypot(1.0, slope)) - 1.0).abs(),
            limit
        );
    }
}

#[test]
fn a_film_on_a_wall_keeps_its_area_beside_a_drop_of_voxels() {
    let mesh = grid([32; 3], |x| x);
    let drop = Shape::sphere([0.5, 0.5, 0.6], 0.33).unwrap().fractions(&mesh);
    let alpha = Vec::from_iter(
        (0..drop.len()).map(|cell| if cell < 1024 { 0.3 } else { drop[cell].round() }),
    );
    let film: f64 = auto(&mesh, &alpha).interface_area()[..1024].iter().sum();
    assert_below!((film - 1.0).abs(), 1e-9);
}
