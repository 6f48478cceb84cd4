//! A small drop that a shear draws out until it is thinner than a cell.

use super::*;

/// The strain at the end, which the flow reaches in unit time.
const STRAIN: f64 = 5.0;
const STEPS: usize = 100;

fn shearing([_, y, _]: Place) -> Place {
    [STRAIN * (y - 0.5), 0.0, 0.0]
}

/// The ball or disc after a strain γ. Its long axis has grown by s = γ/2 + √(1 + γ²/4), and has the
/// slope 1/s.
fn sheared(mesh: &Mesh, strain: f64) -> Vec<f64> {
    let (radius, stretch) = (0.08, 0.5 * strain + (0.5 * strain).hypot(1.0));
    let axes =
        [radius * stretch, radius / stretch, if mesh.dimension() == 2 { 1e6 } else { radius }];
    let shape = Shape::ellipsoid([0.503, 0.5, 0.5], axes, [0.0, 0.0, stretch.recip().atan()]);
    shape.unwrap().fractions(mesh)
}

/// The misplaced volume, over the drop's.
fn error(mesh: &Mesh, alpha: &[f64]) -> f64 {
    let exact = sheared(mesh, STRAIN);
    integral(mesh, |cell| (alpha[cell] - exact[cell]).abs()) / integral(mesh, |cell| exact[cell])
}

fn shear(mut estimator: Estimator, mut alpha: Vec<f64>) -> Vec<f64> {
    let flux = linear_flux(estimator.mesh(), shearing);
    carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 1.0 / STEPS as f64), STEPS);
    alpha
}

fn inverted(alpha: Vec<f64>) -> Vec<f64> {
    alpha.into_iter().map(|alpha| 1.0 - alpha).collect()
}

/// The part of 28³ hexahedra that the drop needs.
fn slab() -> Mesh {
    let lines =
        |n: usize| Vec::from_iter((0..=n).map(|k| 0.5 + (k as f64 - 0.5 * n as f64) / 28.0));
    Mesh::rectilinear(&lines(28), &lines(8), &lines(8)).unwrap()
}

#[test]
fn a_film_keeps_its_shape_better_than_under_planes() {
    for (name, mesh, limit, gain) in [
        ("squares", square(32), 0.044, 2.5),
        ("triangles", MeshKind::Tet.generate_2d(32, 1).unwrap(), 0.1, 3.0),
        ("polygons", MeshKind::Polyhedral.generate_2d(32, 1).unwrap(), 0.066, 3.0),
        ("hexahedra", slab(), 0.1, 1.4),
    ] {
        let [ours, planes] = [Method::Auto, Method::Pv].map(|method| {
            error(&mesh, &shear(Estimator::new(&mesh, method.into()).unwrap(), sheared(&mesh, 0.0)))
        });
        assert_below!(ours, limit, "{name}");
        assert_above!(planes / ours, gain, "{name}");
    }
}

#[test]
fn a_film_of_the_other_fluid_moves_alike() {
    let mesh = square(32);
    let carried = |alpha| shear(Estimator::new(&mesh, Options::default()).unwrap(), alpha);
    let (film, gap) = (carried(sheared(&mesh, 0.0)), carried(inverted(sheared(&mesh, 0.0))));
    assert_below!(integral(&mesh, |cell| (film[cell] + gap[cell] - 1.0).abs()), 1.6e-9);
}

#[test]
fn a_step_that_is_taken_again_finds_the_film_where_it_was() {
    let mesh = square(32);
    let flux = linear_flux(&mesh, shearing);
    let estimator = || Estimator::new(&mesh, Options::default()).unwrap();
    let (mut again, mut advector, mut alpha) = (estimator(), Advector::new(), sheared(&mesh, 0.0));
    for _ in 0..STEPS {
        advector
            .step(&mut again, &mut alpha.clone(), &Fluxes::new(&flux, 0.5 / STEPS as f64))
            .unwrap();
        advector.step(&mut again, &mut alpha, &Fluxes::new(&flux, 1.0 / STEPS as f64)).unwrap();
    }
    assert_eq!(alpha, shear(estimator(), sheared(&mesh, 0.0)));
}

#[test]
fn a_film_crosses_the_borders_of_ranks() {
    let mesh = slab();
    let start = sheared(&mesh, 0.0);
    let listed = part_of(&mesh, &mesh.point_coordinates(), &Vec::from_iter(0..start.len()));
    let whole = shear(Estimator::new(&listed, Options::default()).unwrap(), start.clone());
    let owner = |[x, ..]: Place| usize::from(x > 0.7);
    assert_below!(differs_on_ranks(&mesh, (2, owner), [&start, &whole], shear), 1e-8);
}
