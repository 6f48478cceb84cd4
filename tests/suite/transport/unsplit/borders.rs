//! Advection across borders and ranks, about an axis, and on a moving mesh.

use super::*;

#[test]
fn a_drop_crosses_periodic_borders() {
    let stretched = Mesh::rectilinear(&line(32, 0.04), &line(32, 0.02), &[0.0]).unwrap();
    let ball = |x| Shape::sphere([x, 0.5, 0.5], 0.29).unwrap();
    for (mesh, [start, end], velocity, limit) in [
        (stretched, [disc(0.5, 0.5, 0.3), disc(0.5, 0.5, 0.3)], [1.0, -2.0, 0.0], 7e-6),
        (
            gmsh([2, 1, 1], |[x, y, z]| [2.0 * x, y, z]),
            [ball(1.7), ball(0.3)],
            [0.6, 0.0, 0.0],
            2.7e-4,
        ),
    ] {
        let options = Options::default().with_periodic([true, mesh.dimension() == 2, false]);
        let mut flow = SteadyAdvection::new(
            &mesh,
            start.fractions(&mesh),
            options,
            Velocity::Uniform(velocity),
        )
        .unwrap();
        let volume = flow.volume();
        flow.advance(1.0).unwrap();
        assert_below!((flow.volume() / volume - 1.0).abs(), 3e-14);
        assert_below!(misplaced(&mesh, flow.alpha(), &end), limit);
    }
}

#[test]
fn a_drop_turns_through_the_cyclic_sides_of_a_sector() {
    use polyvof::{Boundary, Patch};

    let side = |name: &str, partner: &str, [x, y]: [f64; 2]| {
        let mut patch = Patch::new(name, Boundary::Cyclic { partner: partner.into(), axis: None });
        let mut corners = [[0.0, 0.0, 0.0], [x, y, 0.0], [x, y, 1.0], [0.0, 0.0, 1.0]];
        if y > 0.0 {
            corners.reverse();
        }
        patch.push_face(corners);
        patch
    };
    let sides = vec![side("south", "west", [1.0, 0.0]), side("west", "south", [0.0, 1.0])];
    let mesh = generate::hexahedra(16).unwrap().with_patches(sides).unwrap();
    let ball = Shape::sphere([0.41, 0.4, 0.5], 0.26).unwrap();
    let (mut alpha, flux) = (ball.fractions(&mesh), linear_flux(&mesh, |[x, y, _]| [-y, x, 0.0]));
    let volume = integral(&mesh, |cell| alpha[cell]);
    let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
    carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 0.25 * TAU / 50.0), 50);
    assert_below!((integral(&mesh, |cell| alpha[cell]) / volume - 1.0).abs(), 1e-13);
    assert_below!(misplaced(&mesh, &alpha, &ball), 1.1e-6);
}

#[test]
fn cells_that_take_no_part_keep_their_values() {
    // A line comes before each row of squares, as a mesher's boundary cells do.
    let (plain, mut cells) = (square(16), polyvof::Cells::new());
    for first in (0..16).map(|row| 17 * row) {
        cells.push(3, &[first, first + 17]);
        (first..first + 16).for_each(|at| cells.push(9, &[at, at + 1, at + 18, at + 17]));
    }
    let mesh = Mesh::new(plain.point_coordinates(), cells).unwrap();
    let moved = |mesh: &Mesh, alpha: Vec<f64>| {
        let velocity = Velocity::Uniform([0.2, 0.1, 0.0]);
        let mut flow = SteadyAdvection::new(mesh, alpha, Options::default(), velocity).unwrap();
        flow.advance(1.0).unwrap();
        flow.alpha().to_vec()
    };
    let start = disc(0.41, 0.43, 0.27).fractions(&plain);
    let with_lines = start.chunks(16).flat_map(|row| [&[-7.0], row].concat()).collect();
    for (row, wanted) in moved(&mesh, with_lines).chunks(17).zip(moved(&plain, start).chunks(16)) {
        assert_eq!(row[0], -7.0);
        row[1..].iter().zip(wanted).for_each(|(a, b)| assert_below!((a - b).abs(), 1e-14));
    }
}

#[test]
fn half_a_drop_slides_along_a_mirror_or_a_wall() {
    let mesh = MeshKind::Polyhedral.generate_2d(32, 1).unwrap();
    let flux = linear_flux(&mesh, |_| [1.0, 0.0, 0.0]);
    for (options, limit) in
        [(Options::default().with_symmetry("ymin"), 5e-8), (Options::default(), 1.5e-7)]
    {
        let mut alpha = disc(0.35, 0.0, 0.28).fractions(&mesh);
        let volume = integral(&mesh, |cell| alpha[cell]);
        carry(
            &mut Estimator::new(&mesh, options).unwrap(),
            &mut alpha,
            &Fluxes::new(&flux, 0.01),
            30,
        );
        assert_below!((integral(&mesh, |cell| alpha[cell]) / volume - 1.0).abs(), 1e-13);
        assert_below!(misplaced(&mesh, &alpha, &disc(0.65, 0.0, 0.28)), limit);
    }
}

#[test]
fn fluid_comes_in_and_leaves() {
    let mesh = MeshKind::Tet.generate_2d(24, 1).unwrap();
    let flux = linear_flux(&mesh, |_| [1.0, 0.0, 0.0]);
    let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
    let (mut alpha, full) = (vec![0.0; mesh.cell_count()], vec![1.0; flux.len()]);
    carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 0.01).with_inflow(&full), 40);
    assert_below!((integral(&mesh, |cell| alpha[cell]) - 0.4).abs(), 1e-14);
    assert_below!(misplaced(&mesh, &alpha, &"plane:1,0,0,0.4".parse().unwrap()), 5e-6);

    let mut alpha = disc(0.6, 0.5, 0.3).fractions(&mesh);
    carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 0.01), 40);
    assert_below!(misplaced(&mesh, &alpha, &disc(1.0, 0.5, 0.3)), 5e-7);
    carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 0.01), 40);
    assert!(alpha.iter().all(|&alpha| alpha == 0.0));

    // A steady flow keeps the level at its inlet.
    let level: Shape = "plane:0,1,0,0.43".parse().unwrap();
    let along = Velocity::Uniform([1.0, 0.0, 0.0]);
    let mut flow =
        SteadyAdvection::new(&mesh, level.fractions(&mesh), Options::default(), along).unwrap();
    flow.advance(0.4).unwrap();
    assert_below!(misplaced(&mesh, flow.alpha(), &level), 2.8e-4);
}

#[test]
fn a_ball_moves_along_its_axis_of_revolution() {
    let mesh = square(32);
    let ball = |x| disc(x, 0.0, 0.25).ring_fractions(&mesh, Axis::X).unwrap();
    let options = Options::default().with_axisymmetric(Axis::X);
    let mut flow =
        SteadyAdvection::new(&mesh, ball(0.35), options, Velocity::Uniform([1.0, 0.0, 0.0]))
            .unwrap();
    flow.advance(0.3).unwrap();
    assert_below!((flow.volume() / (4.0 / 3.0 * PI * 0.25f64.powi(3)) - 1.0).abs(), 3e-14);
    let exact = ball(0.65);
    assert_below!(integral(&mesh, |cell| (flow.alpha()[cell] - exact[cell]).abs()), 1.4e-7);
}

#[test]
fn a_drop_stays_where_it_is_while_the_mesh_moves_through_it() {
    let first = square(32);
    let (shape, rest) = (disc(0.5, 0.5, 0.3), first.point_coordinates());
    let at = |time: f64| {
        let sway = |[x, y, z]: Place| {
            let shift = 0.07 * time * (PI * x).sin() * (TAU * y).sin();
            [x + shift, y + 0.5 * shift, z]
        };
        Vec::from_iter(rest.iter().copied().map(sway))
    };
    let (mut estimator, mut advector) =
        (Estimator::new(&first, Options::default()).unwrap(), Advector::new());
    let mut alpha = shape.fractions(&first);
    let volume = integral(&first, |cell| alpha[cell]);
    for step in 0..10 {
        // The fluid rests, so what crosses an edge is the area that the edge sweeps.
        let [from, to] = [step, step + 1].map(|step| at(f64::from(step) / 10.0));
        let swept = |face: usize| {
            let &[a, b] = first.faces().points(face) else { unreachable!() };
            let [p, q, r, s] = [(&from, a), (&to, a), (&to, b), (&from, b)]
                .map(|(all, k)| Vector3::from(all[k as usize]));
            let outward =
                p - Vector3::from(estimator.mesh().cell_centroid(first.faces().cells(face).0));
            -0.5 * (r - p).cross(&(s - q)).z * (s - p).cross(&Vector3::z()).dot(&outward).signum()
        };
        let flux = Vec::from_iter((0..first.faces().len()).map(swept));
        advector
            .step(&mut estimator, &mut alpha, &Fluxes::new(&flux, 1.0).with_moved_points(&to))
            .unwrap();
    }
    let last = estimator.mesh();
    assert_eq!(last.point_coordinates(), at(1.0));
    assert_below!((integral(last, |cell| alpha[cell]) / volume - 1.0).abs(), 1e-13);
    assert_below!(misplaced(last, &alpha, &shape), 2.3e-8);
}

#[test]
fn threads_give_the_same_bits_and_ranks_the_same_fractions() {
    let flow = |[x, y, _]: Place| [0.68 - y, x - 0.56, 0.09];
    for mesh in [
        generate::warped_hexahedra(14, 1).unwrap(),
        generate::polyhedra(11, 1).unwrap(),
        gmsh([1; 3], |point| point),
    ] {
        // The estimate depends slightly on the order in which a cell lists its faces, so the whole
        // is listed as its parts are.
        let listed =
            part_of(&mesh, &mesh.point_coordinates(), &Vec::from_iter(0..mesh.cell_count()));
        let start = spheroid(&mesh, 0.3, 0.0).fractions(&mesh);
        let run = |mut estimator: Estimator, mut alpha: Vec<f64>| {
            let flux = linear_flux(estimator.mesh(), flow);
            carry(&mut estimator, &mut alpha, &Fluxes::new(&flux, 0.02), 4);
            alpha
        };
        let [whole, threaded] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                run(Estimator::new(&listed, Options::default()).unwrap(), start.clone())
            })
        });
        assert_eq!(whole, threaded);
        let owner =
            |[x, y, _]: Place| if x < 0.45 { 0 } else { 1 + usize::from(y + 0.3 * x > 0.7) };
        assert_below!(differs_on_ranks(&mesh, (3, owner), [&start, &whole], run), 1e-8);
    }
}

#[test]
#[cfg(feature = "io")]
fn a_wedge_and_a_mesh_one_cell_thick_keep_their_fluid() {
    for name in ["wedge", "dam2d"] {
        let case = polyvof::io::read(format!("tests/data/openfoam/{name}")).unwrap();
        let (mesh, alpha) = (case.mesh(), case.fractions(None).unwrap().values.to_vec());
        let velocity = Velocity::Uniform([1.0, 0.0, 0.0]);
        let mut flow =
            SteadyAdvection::new(mesh, alpha.clone(), Options::default(), velocity).unwrap();
        let (volume, mut left) = (flow.volume(), 0.0);
        for _ in 0..4 {
            flow.step(1e3).unwrap();
            left += flow.last().outflow;
            assert!(flow.alpha().iter().all(|alpha| (0.0..=1.0).contains(alpha)), "{name}");
        }
        assert_below!(((flow.volume() + left) / volume - 1.0).abs(), 1e-13, "{name}");
        assert_above!(
            integral(mesh, |cell| (flow.alpha()[cell] - alpha[cell]).abs()) / volume,
            1e-3,
            "{name}"
        );
    }
}
