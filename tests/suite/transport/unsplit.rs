//! Advection under curved surfaces, against shapes that are moved exactly.

mod borders;
mod films;
mod inputs;

use std::f64::consts::{PI, TAU};

use nalgebra::{UnitQuaternion, Vector3};
use polyvof::shape::Shape;
use polyvof::transport::{Advector, Evolution, Flow, Fluxes, Motion, SteadyAdvection, Velocity};
use polyvof::{Axis, Estimator, Item, Mesh, Method, Options};
use polyvof::{mesh::generate, mesh::generate::MeshKind};
use rand::{Rng, SeedableRng};

use super::{disc, integral, line, misplaced, square};
use crate::common::cases::{accuracy, gmsh};
use crate::common::ranks::{on_ranks, part_of};

type Place = [f64; 3];

/// Once round the box's middle in 2π.
fn turning([x, y, _]: Place) -> Place {
    [0.5 - y, x - 0.5, 0.0]
}

/// A tilted spheroid off the axis, turned through an angle; in 2D an ellipse.
fn spheroid(mesh: &Mesh, radius: f64, angle: f64) -> Shape {
    let turn = UnitQuaternion::from_euler_angles(0.0, 0.0, angle);
    let centre = turn * Vector3::new(0.031, 0.017, 0.0) + Vector3::new(0.5, 0.5, 0.49);
    let (tilt, depth) = if mesh.dimension() == 2 { (0.0, 1e6) } else { (0.9, radius) };
    let rotation = turn * UnitQuaternion::from_euler_angles(tilt, 0.0, 0.0);
    Shape::ellipsoid(centre.into(), [radius, 0.75 * radius, depth], rotation.scaled_axis().into())
        .unwrap()
}

/// The flux of a linear velocity through each face. An edge of a 2D mesh is a face of unit depth.
fn linear_flux(mesh: &Mesh, velocity: impl Fn(Place) -> Place) -> Vec<f64> {
    let points = mesh.point_coordinates();
    let flux = |face: usize| {
        let corners = Vec::from_iter(
            mesh.faces().points(face).iter().map(|&p| Vector3::from(points[p as usize])),
        );
        let middle = corners.iter().sum::<Vector3<f64>>() / corners.len() as f64;
        let triangle = |k: usize| {
            let (a, b) = (corners[k], corners[(k + 1) % corners.len()]);
            (0.5 * (a - middle).cross(&(b - middle)), (a + b + middle) / 3.0)
        };
        let parts = match corners[..] {
            [a, b] => vec![((b - a).cross(&Vector3::z()), middle)],
            _ => Vec::from_iter((0..corners.len()).map(triangle)),
        };
        let outward = middle - Vector3::from(mesh.cell_centroid(mesh.faces().cells(face).0));
        let sign = parts.iter().map(|(area, _)| area.dot(&outward)).sum::<f64>().signum();
        sign * parts
            .iter()
            .map(|&(area, at)| area.dot(&Vector3::from(velocity(at.into()))))
            .sum::<f64>()
    };
    (0..mesh.faces().len()).map(flux).collect()
}

/// Takes equal steps, and checks that each keeps the bounds and that its face volumes make its change.
fn carry(estimator: &mut Estimator, alpha: &mut [f64], fluxes: &Fluxes, steps: usize) {
    let (mut advector, mesh) = (Advector::new(), estimator.mesh().clone());
    for _ in 0..steps {
        let mut left =
            Vec::from_iter(alpha.iter().enumerate().map(|(c, alpha)| alpha * mesh.cell_volume(c)));
        for (face, volume) in
            advector.step(estimator, alpha, fluxes).unwrap().fluid_volume.iter().enumerate()
        {
            let (owner, neighbour) = mesh.faces().cells(face);
            left[owner] -= volume;
            neighbour.into_iter().for_each(|cell| left[cell] += volume);
        }
        for (cell, (alpha, left)) in alpha.iter().zip(left).enumerate() {
            assert!((0.0..=1.0).contains(alpha), "cell {cell} holds {alpha}");
            assert!((left / mesh.cell_volume(cell) - alpha).abs() < 2e-12, "cell {cell}");
        }
    }
}

/// The most by which a `run` from `start` differs from the `whole` one, on the ranks that own each place.
fn differs_on_ranks(
    mesh: &Mesh,
    (size, owner): (usize, impl Fn(Place) -> usize + Sync),
    [start, whole]: [&[f64]; 2],
    run: impl Fn(Estimator, Vec<f64>) -> Vec<f64> + Sync,
) -> f64 {
    let differences = on_ranks(size, |channels| {
        let is_own = |&cell: &usize| owner(mesh.cell_centroid(cell)) == channels.rank;
        let cells = Vec::from_iter((0..start.len()).filter(is_own));
        let part = part_of(mesh, &mesh.point_coordinates(), &cells);
        let estimator = Estimator::distributed(&part, Options::default(), channels).unwrap();
        let alpha = run(estimator, cells.iter().map(|&cell| start[cell]).collect());
        cells
            .iter()
            .zip(alpha)
            .map(|(&cell, alpha)| (alpha - whole[cell]).abs())
            .fold(0.0, f64::max)
    });
    differences.into_iter().fold(0.0, f64::max)
}

/// The shape's error over its volume, and the RMS error of its curvature, after a turn of 0.8.
fn turn(mesh: &Mesh, radius: f64) -> [f64; 2] {
    let stream = |[x, y, _]: Place| [0.0, 0.0, -0.5 * ((x - 0.5).powi(2) + (y - 0.5).powi(2))];
    let [start, end] = [0.0, 0.8].map(|angle| spheroid(mesh, radius, angle));
    let mut flow = SteadyAdvection::new(
        mesh,
        start.fractions(mesh),
        Options::default(),
        Velocity::Curl(&stream),
    )
    .unwrap();
    let volume = flow.volume();
    flow.advance(0.8).unwrap();
    assert_below!((flow.volume() / volume - 1.0).abs(), 1e-13);
    assert!(flow.alpha().iter().all(|alpha| (0.0..=1.0).contains(alpha)));
    // No wisps: whatever is mixed lies within its own size of the true surface.
    for cell in (0..mesh.cell_count()).filter(|&cell| flow.alpha()[cell].fract() != 0.0) {
        let centroid = mesh.cell_centroid(cell);
        let gap =
            Vector3::from(end.section(mesh).nearest(centroid).point) - Vector3::from(centroid);
        assert!(gap.norm() < 2.0 * mesh.spacing(), "cell {cell} holds {}", flow.alpha()[cell]);
    }
    let curvature =
        accuracy(mesh, &end.section(mesh), flow.estimator().last()).interior.curvature_rms;
    [misplaced(mesh, flow.alpha(), &end) / volume, curvature]
}

#[test]
fn a_turned_spheroid_keeps_its_shape_and_its_curvature_on_every_mesh() {
    for (name, mesh, limits) in [
        ("hexahedra", generate::hexahedra(27).unwrap(), [1.1e-5, 6e-4]),
        ("warped hexahedra", generate::warped_hexahedra(20, 1).unwrap(), [5e-5, 2.2e-3]),
        ("gmsh tetrahedra", gmsh([2; 3], |point| point), [1.6e-4, 5e-3]),
        ("Voronoi cells", generate::polyhedra(20, 1).unwrap(), [7e-5, 2.3e-3]),
    ] {
        let [shape, curvature] = turn(&mesh, 0.37);
        assert_below!(shape, limits[0], "{name}");
        assert_below!(curvature, limits[1], "{name}");
    }
}

#[test]
fn a_turned_ellipse_converges_at_fourth_order_and_its_curvature_at_second() {
    for kind in [MeshKind::Hex, MeshKind::Tet, MeshKind::Polyhedral] {
        let [coarse, fine] = [32, 128].map(|cells| turn(&kind.generate_2d(cells, 0).unwrap(), 0.3));
        assert_above!((coarse[0] / fine[0]).log(4.0), 4.0, "{kind}");
        assert_above!((coarse[1] / fine[1]).log(4.0), 1.8, "{kind}");
    }
}

#[test]
fn given_velocities_and_other_methods_serve_too() {
    let mesh = MeshKind::Tet.generate_2d(40, 3).unwrap();
    let flux = linear_flux(&mesh, turning);
    let points = Vec::from_iter(mesh.point_coordinates().into_iter().map(turning));
    let cells =
        Vec::from_iter((0..mesh.cell_count()).map(|cell| turning(mesh.cell_centroid(cell))));
    let bare = Fluxes::new(&flux, 0.01);
    for (fluxes, method, limit) in [
        (bare.with_point_velocity(&points), Method::Auto, 1.8e-5),
        (bare.with_cell_velocity(&cells), Method::Auto, 1.8e-5),
        (bare, Method::Pv, 4.3e-4),
    ] {
        let mut alpha = spheroid(&mesh, 0.3, 0.0).fractions(&mesh);
        carry(&mut Estimator::new(&mesh, method.into()).unwrap(), &mut alpha, &fluxes, 30);
        assert_below!(misplaced(&mesh, &alpha, &spheroid(&mesh, 0.3, 0.3)), limit, "{method}");
    }
}

#[test]
fn any_field_in_any_flow_keeps_its_volume_and_its_bounds() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(5);
    for (trial, kind) in MeshKind::ALL.iter().cycle().take(12).enumerate() {
        let mesh = if trial < 6 { kind.generate(5, 2) } else { kind.generate_2d(14, 2) }.unwrap();
        let weights: [f64; 3] = std::array::from_fn(|_| random.random_range(-1.0..1.0));
        // Along the walls of the box.
        let potential = |place: Place| {
            let sines = place.map(|x| (PI * x).sin());
            [0, 1, 2].map(|k| {
                weights[k]
                    * sines[(k + 1) % 3]
                    * sines[(k + 2) % 3]
                    * (1.0 + place[k] + place[0] * place[1])
            })
        };
        let alpha = Vec::from_iter(
            (0..mesh.cell_count()).map(|_| random.random_range(-1.0..2f64).clamp(0.0, 1.0)),
        );
        let mut flow =
            SteadyAdvection::new(&mesh, alpha, Options::default(), Velocity::Curl(&potential))
                .unwrap();
        let volume = flow.volume();
        for _ in 0..3 {
            flow.step(1.0).unwrap();
            assert!(flow.alpha().iter().all(|alpha| (0.0..=1.0).contains(alpha)), "{kind}");
        }
        assert_below!((flow.volume() / volume - 1.0).abs(), 2e-14, "{kind}");
    }
}

#[test]
fn a_square_on_the_faces_moves_exactly_along_an_axis() {
    let mesh = square(16);
    let block =
        |shift: f64| {
            let share = |x: f64, from: f64| ((x + 1.0).min(from + 6.0) - x.max(from)).max(0.0);
            Vec::from_iter((0..256).map(|cell| {
                share((cell % 16) as f64, 3.0 + shift) * share((cell / 16) as f64, 5.0)
            }))
        };
    let (mut alpha, flux) = (block(0.0), linear_flux(&mesh, |_| [1.0, 0.0, 0.0]));
    let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
    carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 1.0 / 16.0), 2);
    carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 0.25 / 16.0), 1);
    assert_below!(integral(&mesh, |cell| (alpha[cell] - block(2.25)[cell]).abs()), 1e-15);
}

#[test]
fn the_prescribed_flow_keeps_the_volume_in_a_turn() {
    let mesh = generate::hexahedra(20).unwrap();
    let points = Vec::from_iter(mesh.point_coordinates().into_iter().map(turning));
    let cells =
        Vec::from_iter((0..mesh.cell_count()).map(|cell| turning(mesh.cell_centroid(cell))));
    let still = Motion::new(Flow::Prescribed);
    for motion in
        [still.clone().with_cell_velocity(&mesh, &cells), still.with_point_velocity(&mesh, &points)]
    {
        let alpha = spheroid(&mesh, 0.37, 0.0).fractions(&mesh);
        let mut drop = Evolution::new(&mesh, alpha, Options::default(), motion.unwrap()).unwrap();
        let volume = drop.volume();
        drop.advance(0.8).unwrap();
        assert_below!((drop.volume() / volume - 1.0).abs(), 6e-5);
        assert_below!(misplaced(&mesh, drop.alpha(), &spheroid(&mesh, 0.37, 0.8)) / volume, 3e-3);
    }
}
