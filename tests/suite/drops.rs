//! The measures of drops, against those of spheres and of their caps.

use std::f64::consts::PI;

use polyvof::drops::{Contact, DropOptions, DropRow, Drops};
use polyvof::mesh::generate;
use polyvof::shape::Shape;
use polyvof::{Axis, Cells, Estimator, Mesh, Method, Options};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::common::cases::{cubes_and_tetrahedra, distance, gmsh, grid, standard_meshes};
use crate::common::limits::assert_near;

pub fn find_with(mesh: &Mesh, alpha: &[f64], options: Options, asked: &DropOptions) -> Drops {
    let mut estimator = Estimator::new(mesh, options.with_stabilise(false)).unwrap();
    estimator.estimate(alpha).unwrap();
    let drops = estimator.drops(alpha, asked).unwrap();
    let fluid: f64 = alpha.iter().enumerate().map(|(cell, a)| a * mesh.cell_volume(cell)).sum();
    let fluid = if asked.invert { mesh.volume() - fluid } else { fluid };
    assert_below!(((drops.total(|row| row.volume) + drops.dust_volume) / fluid - 1.0).abs(), 8e-12);
    drops
}

fn find(mesh: &Mesh, alpha: &[f64]) -> Drops {
    find_with(mesh, alpha, Options::default(), &DropOptions::default())
}

fn only(drops: Drops) -> DropRow {
    assert_eq!(drops.rows.len(), 1, "{:#?}", drops.rows);
    drops.rows[0].clone()
}

pub fn balls(balls: impl IntoIterator<Item = ([f64; 3], f64)>) -> Shape {
    Shape::union(balls.into_iter().map(|(centre, radius)| Shape::sphere(centre, radius).unwrap()))
}

/// A ball with its images in a periodic unit box.
pub fn periodic_ball(centre: [f64; 3], radius: f64) -> Shape {
    let image = |n: usize| [n % 3, n / 3 % 3, n / 9].map(|step| step as f64 - 1.0);
    balls((0..27).map(|n| ([0, 1, 2].map(|k| centre[k] + image(n)[k]), radius)))
}

pub fn periodic() -> Options {
    let mut options = Options::default();
    options.periodic = [true; 3];
    options
}

/// The standard meshes, and tetrahedra of very uneven size.
pub fn ragged_meshes() -> impl Iterator<Item = (&'static str, Mesh)> {
    standard_meshes()
        .into_iter()
        .chain([("Delaunay tetrahedra", generate::tetrahedra(27, 1).unwrap())])
}

/// Triangles, squares, and boxes one cell thick.
pub fn planar_meshes(n: usize) -> [Mesh; 3] {
    let line = Vec::from_iter((0..=n).map(|i| i as f64 / n as f64));
    let points = line.iter().flat_map(|&y| line.iter().map(move |&x| [x, y, 0.0]));
    let (mut cells, row) = (Cells::new(), n as u32 + 1);
    for first in (0..row * n as u32).filter(|first| first % row != n as u32) {
        cells.push(5, &[first, first + 1, first + row]);
        cells.push(5, &[first + 1, first + row, first + row + 1]);
    }
    let boxes = |z: &[f64]| Mesh::rectilinear(&line, &line, z).unwrap();
    [Mesh::new(points.collect(), cells).unwrap(), boxes(&[0.0]), boxes(&[-0.05, 0.05])]
}

pub fn disc(mesh: &Mesh, [x, y]: [f64; 2], radius: f64) -> Vec<f64> {
    Shape::cylinder([x, y, 0.0], [0.0, 0.0, 1.0], radius).unwrap().fractions(mesh)
}

/// (1 − tanh(d/ε))/2 at the centroids, with ε = h.
pub fn smeared_ball(mesh: &Mesh, centre: [f64; 3], radius: f64) -> Vec<f64> {
    let depth = |cell| (distance(mesh.cell_centroid(cell), centre) - radius) / mesh.spacing();
    (0..mesh.cell_count()).map(|cell| 0.5 * (1.0 - depth(cell).tanh())).collect()
}

#[test]
fn balls_of_three_cells_and_more_have_their_area_and_centre() {
    let mut random = Pcg64::seed_from_u64(1);
    for (name, mesh) in standard_meshes() {
        let h = mesh.spacing();
        let small = (0..8).map(|n: usize| {
            let centre =
                [0, 1, 2].map(|k| 0.22 + 0.5 * (n >> k & 1) as f64 + 0.06 * random.random::<f64>());
            (centre, h * (3.0 + 0.1 * ((7 - n) * (7 - n)) as f64 / 4.0))
        });
        for truth in [Vec::from_iter(small), vec![([0.49, 0.52, 0.505], 10.0 * h)]] {
            let drops = find(&mesh, &balls(truth.clone()).fractions(&mesh));
            assert_eq!((drops.rows.len(), drops.dust_count), (truth.len(), 0), "{name}");
            for ((row, (centre, radius)), id) in drops.rows.iter().zip(&truth).zip(1..) {
                let case = format!("{name}, R/h = {:.1}", radius / h);
                assert_below!(
                    (row.area / (4.0 * PI * radius * radius) - 1.0).abs(),
                    3e-3,
                    "{case}"
                );
                assert_below!(distance(row.centre, *centre) / h, 2e-3, "{case}");
                assert_below!((row.diameter / (2.0 * radius) - 1.0).abs(), 2e-8, "{case}");
                assert_below!(
                    (row.mean_curvature.unwrap() * radius / 2.0 - 1.0).abs(),
                    2e-3,
                    "{case}"
                );
                assert_below!((row.sphericity.unwrap() - 1.0).abs(), 3e-3, "{case}");
                assert_eq!((row.id, row.wetted_area, row.contact_angle), (id, 0.0, None), "{case}");
            }
            let moment = |power| truth.iter().map(|ball| (2.0 * ball.1).powi(power)).sum::<f64>();
            assert_near(drops.sauter_diameter().unwrap(), moment(3) / moment(2), 2e-9, name);
        }
    }
}

#[test]
fn two_drops_a_cell_and_a_half_apart_are_two() {
    let mut random = Pcg64::seed_from_u64(2);
    for (name, mesh) in ragged_meshes() {
        let h = mesh.spacing();
        for trial in 0..12 {
            let (radius, middle) =
                (h * [2.0, 3.0, 5.5][trial % 3], [(); 3].map(|()| random.random_range(0.47..0.53)));
            let along =
                if trial < 3 { [1.0; 3] } else { [(); 3].map(|()| random.random_range(-1.0..1.0)) };
            let arm = (radius + 0.75 * h) / distance(along, [0.0; 3]);
            let pair =
                [-arm, arm].map(|arm| ([0, 1, 2].map(|k| middle[k] + arm * along[k]), radius));
            let drops = find(&mesh, &balls(pair).fractions(&mesh));
            assert_eq!(drops.rows.len(), 2, "{name}, trial {trial}");
            let split = (drops.rows[0].volume - drops.rows[1].volume) / h.powi(3);
            assert_below!(split.abs(), 0.35, "{name}, trial {trial}");
        }
    }
}

#[test]
fn two_smeared_drops_whose_tails_overlap_are_two() {
    let mesh = generate::tetrahedra(20, 1).unwrap();
    for along in [[1.0, 1.0, 1.0], [1.0, -1.0, 0.3], [0.2, 1.0, -1.0]] {
        let arm = (0.17 + 1.5 * mesh.spacing()) / distance(along, [0.0; 3]);
        let [a, b] = [-arm, arm].map(|arm| smeared_ball(&mesh, along.map(|x| 0.5 + arm * x), 0.17));
        let alpha = Vec::from_iter(a.into_iter().zip(b).map(|(a, b)| a.max(b)));
        assert_eq!(find(&mesh, &alpha).rows.len(), 2, "{along:?}");
    }
}

#[test]
fn a_thread_or_a_film_thinner_than_a_cell_is_one_body() {
    let mut random = Pcg64::seed_from_u64(5);
    for (name, mesh) in ragged_meshes() {
        let h = mesh.spacing();
        let mut ends = vec![([0.25, 0.3, 0.28], [0.72, 0.66, 0.7])];
        for _ in 0..2 {
            let from = [(); 3].map(|()| random.random_range(0.2..0.35));
            ends.push((from, from.map(|x| 1.0 - x + random.random_range(-0.04..0.04))));
        }
        for (from, to) in ends {
            let thread = Shape::cylinder(from, [0, 1, 2].map(|k| to[k] - from[k]), 0.45 * h);
            let between = ([0, 1, 2].map(|k| 0.5 * (from[k] + to[k])), 0.5 * distance(from, to));
            let thread = Shape::intersection([thread.unwrap(), balls([between])]);
            let shape = Shape::union([balls([(from, 0.15), (to, 0.15)]), thread]);
            assert_eq!(find(&mesh, &shape.fractions(&mesh)).rows.len(), 1, "{name}, from {from:?}");
        }
        let ball = |radius: f64| balls([([0.49, 0.52, 0.505], radius)]).fractions(&mesh);
        for thickness in [0.1, 0.25, 0.45, 0.8] {
            let film = ball(0.3).into_iter().zip(ball(0.3 - thickness * h)).map(|(a, b)| a - b);
            let drops = find(&mesh, &Vec::from_iter(film));
            assert_eq!(drops.rows.len(), 1, "{name}, a film of {thickness} h");
            assert_below!(drops.dust_volume / drops.fluid_volume, 2e-7, "{name}, {thickness} h");
        }
    }
}

#[test]
fn drops_that_may_be_joined_through_wisps_are_reported() {
    let mesh = generate::hexahedra(24).unwrap();
    let mut alpha = balls([([0.2, 0.52, 0.52], 0.15), ([0.8, 0.52, 0.52], 0.15)]).fractions(&mesh);
    assert!(find(&mesh, &alpha).warnings.is_empty());
    // The trail thins out steadily from both drops.
    for i in 5..19 {
        let cell = &mut alpha[i + 24 * (12 + 24 * 12)];
        *cell = cell.max(0.02 + 0.01 * (i as f64 - 11.4).abs());
    }
    let drops = find(&mesh, &alpha);
    assert!(drops.warnings.concat().contains("2 of 2 drops touch another"), "{:?}", drops.warnings);
}

#[test]
fn a_circle_that_grazes_the_lines_of_the_grid_has_its_length() {
    let [triangles, squares, layer] = planar_meshes(16);
    for mesh in [triangles, squares, layer, grid([16; 3], |x| x)] {
        for (cells, shift) in [(3.0, 0.0), (3.0, 0.5), (3.0, 0.27), (4.0, 0.0), (3.0, 0.001)] {
            for gap in [0.0, 1e-5, 1e-4, 1e-3, 1e-2, -1e-5, -1e-4, -1e-3] {
                let radius = (cells + gap) / 16.0;
                let row = only(find(&mesh, &disc(&mesh, [0.5 + shift / 16.0, 0.5], radius)));
                let error = row.area / mesh.volume() / (2.0 * PI * radius) - 1.0;
                assert_below!(error.abs(), 1e-3, "R/h = {cells} + {gap}, moved by {shift}");
            }
        }
    }
}

#[test]
fn specks_and_wisps_are_dust_and_no_drops() {
    let mut random = Pcg64::seed_from_u64(3);
    for mesh in cubes_and_tetrahedra() {
        let h = mesh.spacing();
        let clean = balls([([0.4; 3], 0.25), ([0.85; 3], 0.3 * h)]).fractions(&mesh);
        let drops = find(&mesh, &clean);
        assert_near(drops.dust_volume / (4.0 / 3.0 * PI * (0.3 * h).powi(3)), 1.0, 3e-5, "a speck");
        assert_eq!((drops.dust_count, drops.cell_ids().iter().max()), (1, Some(&1)));
        let clean_drop = only(drops);

        let mut wisp = |alpha: &f64| match 10f64.powf(random.random_range(-9.0..-3.0)) {
            trace if *alpha == 0.0 => trace,
            trace if *alpha == 1.0 => 1.0 - trace,
            _ => *alpha,
        };
        let drop = only(find(&mesh, &Vec::from_iter(clean.iter().map(&mut wisp))));
        assert_below!((drop.volume / clean_drop.volume - 1.0).abs(), 3e-5);
        assert_below!((drop.area / clean_drop.area - 1.0).abs(), 6e-4);
    }
}

#[test]
fn any_field_is_shared_out_and_gives_finite_numbers() {
    let mut random = Pcg64::seed_from_u64(4);
    let [triangles, squares, _] = planar_meshes(9);
    let meshes =
        [generate::hexahedra(6).unwrap(), generate::polyhedra(5, 1).unwrap(), triangles, squares];
    for (trial, mesh) in meshes.iter().cycle().take(48).enumerate() {
        let (empty, full) = (random.random::<f64>(), random.random::<f64>());
        let value = |_| match random.random::<f64>() {
            draw if draw < empty => 0.0,
            _ if random.random::<f64>() < full => 1.0,
            _ => random.random_range(-0.01..1.01),
        };
        let alpha = Vec::from_iter((0..mesh.cell_count()).map(value));
        if alpha.iter().sum::<f64>() < 1.0 {
            continue;
        }
        let options = if trial % 3 == 0 { periodic() } else { Options::default() };
        let asked = DropOptions::default().with_surface(true).with_invert(trial % 5 == 0);
        let text = format!("{:?}", find_with(mesh, &alpha, options, &asked));
        assert!(!text.contains("NaN") && !text.contains("inf"), "trial {trial}");
    }
}

#[test]
fn a_drop_in_the_corner_of_a_periodic_box_is_whole() {
    for mesh in [grid([24; 3], |x| x), gmsh([2; 3], |point| point)] {
        let (centre, radius) = ([0.97, 0.05, 0.12], 0.25);
        let alpha = periodic_ball(centre, radius).fractions(&mesh);
        let row = only(find_with(&mesh, &alpha, periodic(), &DropOptions::default()));
        assert_below!(distance(row.centre, centre) / mesh.spacing(), 1.2e-4);
        assert_below!((row.area / (4.0 * PI * radius * radius) - 1.0).abs(), 9e-4);
        assert_eq!(row.wetted_area, 0.0);
        assert_eq!(find(&mesh, &alpha).rows.len(), 8, "between walls");

        let jets =
            [0.03, 1.03].map(|y| Shape::cylinder([0.0, y, 0.4], [1.0, 0.0, 0.0], 0.2).unwrap());
        let drops = find_with(
            &mesh,
            &Shape::union(jets).fractions(&mesh),
            periodic(),
            &DropOptions::default(),
        );
        assert!(drops.warnings[0].contains("their own periodic image"), "{:?}", drops.warnings);
        assert_below!(distance(only(drops).centre, [0.5, 0.03, 0.4]) / mesh.spacing(), 1.4e-4);
    }
}

#[test]
fn a_bubble_is_the_drop_of_the_other_fluid_and_has_its_mean_velocity() {
    let (mesh, centre) = (generate::hexahedra(20).unwrap(), [0.45, 0.5, 0.52]);
    let liquid = balls([(centre, 0.3)]).complement().fractions(&mesh);
    let velocity = Vec::from_iter(
        (0..mesh.cell_count()).map(|cell| mesh.cell_centroid(cell).map(|x| 2.0 * x)),
    );
    let asked = DropOptions::default().with_invert(true).with_velocity(velocity);
    let bubble = only(find_with(&mesh, &liquid, Options::default(), &asked));
    assert_below!((bubble.mean_curvature.unwrap() * 0.15 - 1.0).abs(), 2e-6);
    assert_below!(distance(bubble.velocity.unwrap(), centre.map(|x| 2.0 * x)), 7e-5);
    assert_near(only(find(&mesh, &liquid)).wetted_area, 6.0, 1e-12, "the box");
}

#[test]
fn a_smeared_drop_keeps_its_fringe() {
    for mesh in cubes_and_tetrahedra() {
        let (centre, radius) = ([0.49, 0.51, 0.5], 0.25);
        let drops = find(&mesh, &smeared_ball(&mesh, centre, radius));
        assert_below!(drops.dust_volume / drops.fluid_volume, 1.6e-6);
        let row = only(drops);
        assert_below!((row.area / (4.0 * PI * radius * radius) - 1.0).abs(), 2.6e-3);
        assert_below!(distance(row.centre, centre) / mesh.spacing(), 8e-3);
        assert_below!((row.sphericity.unwrap() - 1.0).abs(), 2.6e-3);
    }
}

#[test]
fn caps_of_20_to_160_degrees_have_their_angle_and_wetted_area() {
    let meshes = [
        grid([27; 3], |x| x),
        gmsh([2; 3], |p| p),
        generate::tetrahedra(27, 1).unwrap(),
        generate::polyhedra(27, 1).unwrap(),
    ];
    for (kind, mesh) in meshes.iter().enumerate() {
        for degrees in [20.0f64, 45.0, 90.0, 130.0, 160.0] {
            let (radius, (sine, cosine)) = (10.0 * mesh.spacing(), degrees.to_radians().sin_cos());
            let drops =
                find(mesh, &balls([([0.49, 0.515, -radius * cosine], radius)]).fractions(mesh));
            let case = format!("mesh {kind}, {degrees} degrees");
            let worst = drops.contacts.iter().map(|contact| (contact.angle - degrees).abs());
            assert_below!(worst.fold(0.0, f64::max), 0.4, "{case}");
            let length: f64 =
                drops.contacts.iter().map(|piece| distance(piece.ends[0], piece.ends[1])).sum();
            assert_below!((length / (2.0 * PI * radius * sine) - 1.0).abs(), 9e-3, "{case}");
            let row = only(drops);
            assert_below!((row.contact_angle.unwrap() - degrees).abs(), 0.25, "{case}");
            assert_below!(
                (row.wetted_area / (PI * (radius * sine).powi(2)) - 1.0).abs(),
                2e-2,
                "{case}"
            );
        }
    }
}

#[test]
fn the_angle_is_measured_whatever_the_wall_asks_for_and_a_symmetry_plane_has_none() {
    let mesh = grid([27; 3], |x| x);
    let cap = |depth: f64| balls([([0.5, 0.51, -depth], 0.36)]).fractions(&mesh);
    let wall = |degrees: f64| {
        let mut options = Options::default();
        options.contact_angles = vec![("zmin".into(), degrees)];
        options
    };
    let angle = |alpha: &[f64], options| {
        only(find_with(&mesh, alpha, options, &DropOptions::default())).contact_angle
    };
    assert_near(angle(&cap(0.18), wall(120.0)).unwrap(), 60.0, 0.015, "pushed");
    assert_near(angle(&cap(0.0), wall(90.0)).unwrap(), 90.0, 5e-13, "mirrored");
    assert_near(angle(&cap(0.18), Method::Pv.into()).unwrap(), 60.0, 0.8, "another method");
    let mut mirrored = Options::default();
    mirrored.symmetry = vec!["zmin".into()];
    let half = find_with(&mesh, &cap(0.0), mirrored, &DropOptions::default());
    assert!(half.warnings[0].contains("symmetry plane"), "{:?}", half.warnings);
    let half = only(half);
    assert_eq!((half.wetted_area, half.contact_angle), (0.0, None));
}

#[test]
fn discs_and_their_revolutions_are_measured_in_2d() {
    for mesh in planar_meshes(32) {
        let depth = mesh.volume();
        let row = only(find(&mesh, &disc(&mesh, [0.48, 0.53], 0.3)));
        assert_near(row.diameter, 0.6, 1e-15, "diameter");
        assert_below!((row.area / depth / (0.6 * PI) - 1.0).abs(), 1.6e-4);
        assert_below!((row.sphericity.unwrap() - 1.0).abs(), 1.6e-4);
        assert_below!(distance(row.centre, [0.48, 0.53, 0.0]) * 32.0, 2.4e-6);

        let drops = find(&mesh, &disc(&mesh, [0.48, 0.15], 0.3));
        assert_eq!(drops.contacts.len(), 2);
        let row = only(drops);
        assert_near(row.contact_angle.unwrap(), 120.0, 2e-3, "2D");
        assert_below!((row.wetted_area / depth / (0.3 * 3f64.sqrt()) - 1.0).abs(), 6e-5);

        let mut options = Options::default();
        options.axisymmetric = Some(Axis::Y);
        let rings = balls([([0.0, 0.15, 0.0], 0.3)]).ring_fractions(&mesh, Axis::Y).unwrap();
        let row = only(find_with(&mesh, &rings, options, &DropOptions::default()));
        let (volume, around) = (PI * 0.45 * 0.45 * (0.3 - 0.15), PI * (0.6 * 0.45 + 0.0675));
        let diameter = (6.0 * volume / PI).cbrt();
        assert_near(row.diameter, diameter, 1e-15, "revolved");
        assert_near(row.sphericity.unwrap(), PI * diameter * diameter / around, 4e-5, "revolved");
        assert_near(row.contact_angle.unwrap(), 120.0, 2e-3, "revolved");
        assert_below!(
            distance(row.centre, [0.0, 0.15 + 0.75 * 0.15 * 0.15 / 0.45, 0.0]) * 32.0,
            1e-2
        );
    }
}

#[test]
fn fractions_that_were_not_estimated_are_refused() {
    let mesh = generate::hexahedra(8).unwrap();
    let [first, second] = [0.3, 0.31].map(|radius| balls([([0.5; 3], radius)]).fractions(&mesh));
    let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
    let fault = |estimator: &mut Estimator, alpha: &[f64], asked| {
        estimator.drops(alpha, &asked).unwrap_err().to_string()
    };
    assert!(fault(&mut estimator, &first, DropOptions::default()).contains("last estimate"));
    estimator.estimate(&first).unwrap();
    assert!(fault(&mut estimator, &second, DropOptions::default()).contains("last estimate"));
    assert!(fault(&mut estimator, &first[1..], DropOptions::default()).contains("511 values"));
    let broken = DropOptions::default().with_velocity(vec![[f64::NAN; 3]; 512]);
    assert!(fault(&mut estimator, &first, broken).contains("has the velocity"));
}

#[test]
fn a_walls_contact_angle_adds_nothing_to_a_drops_curvature() {
    let mesh = grid([24; 3], |x| x);
    let alpha = balls([([0.51, 0.49, -0.15], 0.3)]).fractions(&mesh);
    let [plain, forced] = [None, Some(120.0)].map(|angle| {
        let mut options = Options::default();
        options.contact_angles.extend(angle.map(|angle| ("zmin".into(), angle)));
        only(find_with(&mesh, &alpha, options, &DropOptions::default())).mean_curvature.unwrap()
    });
    assert_near(forced, plain, 1e-12, "2/R");
}

#[test]
fn a_contact_line_on_the_points_of_the_mesh_is_found_once() {
    let [triangles, squares, layer] = planar_meshes(40);
    for mesh in [triangles, squares, layer, grid([20; 3], |x| x), gmsh([2; 3], |p| p)] {
        for degrees in [50.0f64, 90.0, 120.0] {
            // The lines lie at x = 0.5 and x = 0.1. The tetrahedra have edges along the first.
            let (sine, cosine) = degrees.to_radians().sin_cos();
            let drops = find(&mesh, &disc(&mesh, [0.3, -0.2 * cosine / sine], 0.2 / sine));
            let case = format!("{} cells, {degrees} degrees", mesh.cell_count());
            let floor =
                drops.contacts.iter().filter(|piece| piece.ends.iter().all(|end| end[1] < 1e-9));
            let length = |piece: &Contact| match mesh.dimension() {
                2 => 1.0,
                _ => distance(piece.ends[0], piece.ends[1]),
            };
            assert_below!(
                (floor.clone().map(length).sum::<f64>() / 2.0 - 1.0).abs(),
                2e-3,
                "{case}"
            );
            let worst = floor.map(|piece| (piece.angle - degrees).abs()).fold(0.0, f64::max);
            // The tetrahedra and the cubes have only 4 to 7 cells to the radius.
            assert_below!(worst, if mesh.dimension() == 2 { 0.012 } else { 2.0 }, "{case}");
        }
        if mesh.dimension() == 2 {
            let half = only(find(&mesh, &disc(&mesh, [0.5, 0.0], 0.3)));
            assert_near(half.contact_angle.unwrap(), 90.0, 4e-3, "half a disc");
        }
    }
}
