//! The smooth surface: its topology, and its distance from the true one.

use std::collections::{HashMap, HashSet};
use std::f64::consts::PI;

use nalgebra::Vector3;
use polyvof::drops::{DropOptions, SmoothSurface};
use polyvof::mesh::generate;
use polyvof::shape::Shape;
use polyvof::{Cells, Mesh, Options};

use crate::common::cases::{cubes_and_tetrahedra, distance, gmsh};
use crate::drops::{
    balls, disc, find_with, periodic, periodic_ball, planar_meshes, ragged_meshes, smeared_ball,
};

fn surface_with(mesh: &Mesh, alpha: &[f64], options: Options) -> SmoothSurface {
    let surface = find_with(mesh, alpha, options, &DropOptions::default().with_surface(true))
        .surface
        .unwrap();
    assert!(surface.warnings.is_empty(), "{:?}", surface.warnings);
    surface
}

fn surface(mesh: &Mesh, alpha: &[f64]) -> SmoothSurface {
    surface_with(mesh, alpha, Options::default())
}

/// Checks that the surface is an oriented manifold. Returns V − E + F, and the points of open edges.
pub fn topology(surface: &SmoothSurface) -> (i64, Vec<[f64; 3]>) {
    let mut next = HashMap::new();
    for &[a, b, c] in &surface.triangles {
        for (edge, third) in [([a, b], c), ([b, c], a), ([c, a], b)] {
            assert!(
                next.insert(edge, third).is_none(),
                "the edge {edge:?} runs twice the same way"
            );
        }
    }
    let open = Vec::from_iter(next.keys().filter(|&&[a, b]| !next.contains_key(&[b, a])));
    // Each point has one fan: walking round it meets all of its edges.
    let (mut edges_at, rim) =
        (HashMap::new(), HashSet::<usize>::from_iter(open.iter().map(|edge| edge[0])));
    next.keys().for_each(|&[a, b]| edges_at.entry(a).or_insert((b, 0)).1 += 1);
    for (&point, &(first, count)) in edges_at.iter().filter(|(point, _)| !rim.contains(point)) {
        let fan = std::iter::successors(Some(first), |&at| {
            Some(next[&[point, at]]).filter(|&at| at != first)
        });
        assert_eq!(fan.count(), count, "the surface pinches at point {point}");
    }
    let euler = (surface.points.len() + surface.triangles.len()) as i64
        - (next.len() + open.len()) as i64 / 2;
    (euler, open.iter().map(|edge| surface.points[edge[0]]).collect())
}

fn volume(surface: &SmoothSurface) -> f64 {
    let corners =
        surface.triangles.iter().map(|corners| corners.map(|at| Vector3::from(surface.points[at])));
    corners.map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

fn farthest(surface: &SmoothSurface, shape: &Shape) -> f64 {
    surface
        .points
        .iter()
        .map(|&point| distance(point, shape.nearest(point).point))
        .fold(0.0, f64::max)
}

#[test]
fn the_standard_spheroid_is_a_manifold_sphere_on_every_mesh() {
    for (name, mesh) in ragged_meshes() {
        let (h, radius) = (mesh.spacing(), 10.0 * mesh.spacing());
        let shape = Shape::standard_spheroid(radius, 3).unwrap();
        let surface = surface(&mesh, &shape.fractions(&mesh));
        assert_eq!(topology(&surface), (2, Vec::new()), "{name}");
        assert_below!(farthest(&surface, &shape) / h, 0.01, "{name}");
        assert_below!((volume(&surface) / (PI * radius.powi(3)) - 1.0).abs(), 4.5e-3, "{name}");
        let (mut normal, mut curvature) = (0.0f64, 0.0f64);
        for (at, truth) in surface.points.iter().map(|&point| shape.nearest(point)).enumerate() {
            normal = normal.max(distance(surface.normals[at], truth.normal));
            curvature = curvature.max((surface.curvature[at] / truth.curvature() - 1.0).abs());
        }
        assert_below!(normal, 0.04, "{name}");
        assert_below!(curvature, 0.06, "{name}");
    }
}

#[test]
fn close_drops_a_hollow_one_and_a_smeared_one_keep_their_topology() {
    for mesh in cubes_and_tetrahedra() {
        let (h, centre) = (mesh.spacing(), [0.49, 0.51, 0.5]);
        let pair = balls([-1.0, 1.0].map(|side| ([0.5 + side * (0.2 + 0.75 * h), 0.5, 0.51], 0.2)));
        let two = surface(&mesh, &pair.fractions(&mesh));
        assert_eq!(topology(&two), (4, Vec::new()));
        assert_below!(farthest(&two, &pair) / h, 6e-3);

        let shell = Shape::intersection([
            balls([(centre, 0.4)]),
            balls([(centre, 0.4 - 3.0 * h)]).complement(),
        ]);
        let hollow = surface(&mesh, &shell.fractions(&mesh));
        assert_eq!(topology(&hollow), (4, Vec::new()));
        assert_below!(farthest(&hollow, &shell) / h, 1.6e-3);

        let smeared = surface(&mesh, &smeared_ball(&mesh, centre, 0.25));
        assert_eq!(topology(&smeared), (2, Vec::new()));
        assert_below!(farthest(&smeared, &balls([(centre, 0.25)])) / h, 2e-3);
    }
}

#[test]
fn the_surface_is_open_only_on_the_border_and_matches_across_a_periodic_one() {
    let mesh = gmsh([2; 3], |point| point);
    let cap = surface(&mesh, &balls([([0.5, 0.5, 0.1], 0.3)]).fractions(&mesh));
    let (euler, rim) = topology(&cap);
    assert!(euler == 1 && rim.len() > 20 && rim.iter().all(|point| point[2] == 0.0));

    let cut =
        surface_with(&mesh, &periodic_ball([0.05, 0.5, 0.5], 0.3).fractions(&mesh), periodic());
    let (euler, rim) = topology(&cut);
    assert_eq!(euler, 2, "two discs");
    for &[x, y, z] in &rim {
        let gaps = rim.iter().map(|&other| distance(other, [1.0 - x, y, z]));
        assert_below!(gaps.fold(f64::MAX, f64::min) / mesh.spacing(), 4e-14);
    }
}

#[test]
fn a_level_surface_on_the_faces_of_cells_is_one_flat_sheet() {
    let mesh = generate::hexahedra(8).unwrap();
    let alpha = Vec::from_iter((0..512).map(|cell| f64::from(mesh.cell_centroid(cell)[2] < 0.5)));
    let level = surface(&mesh, &alpha);
    assert_eq!(topology(&level).0, 1);
    assert!(level.points.iter().all(|point| (point[2] - 0.5).abs() < 2e-3 / 8.0));
}

/// Boxes that share no points, `ratio` times finer beyond x = ½.
fn with_hanging_nodes(ratio: usize) -> Mesh {
    let (mut points, mut cells) = (Vec::new(), Cells::new());
    for n in [12, 12 * ratio] {
        for index in (0..n * n * n).map(|cell| [cell % n, cell / n % n, cell / n / n]) {
            if (index[0] < n / 2) == (n == 12) {
                cells
                    .push(11, &Vec::from_iter((0..8).map(|corner| (points.len() + corner) as u32)));
                let corner = |corner: usize| {
                    [0, 1, 2].map(|k| (index[k] + (corner >> k & 1)) as f64 / n as f64)
                };
                points.extend((0..8).map(corner));
            }
        }
    }
    Mesh::new(points, cells).unwrap()
}

#[test]
fn hanging_nodes_leave_no_cracks_and_are_no_walls() {
    for ratio in [2, 4] {
        let (mesh, ball) = (with_hanging_nodes(ratio), balls([([0.487, 0.519, 0.503], 0.3)]));
        let drops = find_with(
            &mesh,
            &ball.fractions(&mesh),
            Options::default(),
            &DropOptions::default().with_surface(true),
        );
        assert_eq!((drops.rows.len(), drops.rows[0].wetted_area), (1, 0.0), "{ratio} to 1");
        let surface = drops.surface.unwrap();
        assert_eq!(topology(&surface), (2, Vec::new()), "{ratio} to 1");
        assert_below!(farthest(&surface, &ball) * 12.0, 1.3e-3, "{ratio} to 1");
    }
}

#[test]
fn a_disc_is_one_anticlockwise_loop() {
    for mesh in planar_meshes(32) {
        let circle = surface(&mesh, &disc(&mesh, [0.48, 0.53], 0.3));
        let next =
            HashMap::<usize, usize>::from_iter(circle.lines.iter().map(|&[from, to]| (from, to)));
        let walk = std::iter::successors(Some(0), |at| Some(next[at]).filter(|&at| at != 0));
        assert_eq!((walk.count(), circle.triangles.len()), (circle.points.len(), 0));
        let ends = circle.lines.iter().map(|line| line.map(|at| circle.points[at]));
        let area: f64 = ends.map(|[a, b]| 0.5 * (a[0] * b[1] - a[1] * b[0])).sum();
        assert_below!((area / (PI * 0.09) - 1.0).abs(), 1e-3);
        let radii = circle.points.iter().map(|&point| distance(point, [0.48, 0.53, 0.0]));
        assert_below!(radii.map(|radius| (radius - 0.3).abs()).fold(0.0, f64::max) * 32.0, 2e-4);
    }
}
