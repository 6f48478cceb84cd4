//! The generated meshes conform, fill the box, and have the cells that they promise.

use std::collections::HashMap;

use super::*;
use crate::geometry::{Polyhedron, Vec3};
use crate::mesh::cell_type::CellType;

type Generator = fn(usize, u64) -> Result<Mesh>;
const GENERATORS: [Generator; 6] = [
    |n, _| hexahedra(n),
    |n, seed| MeshKind::Stretched.generate(n, seed),
    warped_hexahedra,
    tetrahedra,
    prisms,
    polyhedra,
];

fn faces(mesh: &Mesh, cell: usize) -> Vec<Vec<u32>> {
    let (cells, points) = (mesh.cells(), mesh.cells().points(cell));
    let fixed = CellType::of(cells.types[cell]).unwrap().faces.iter();
    let fixed = fixed.map(|face| face.iter().map(|&corner| points[corner as usize]).collect());
    fixed.chain(cells.faces(cell).map(<[u32]>::to_vec)).collect()
}

fn loaded(mesh: &Mesh) -> impl Iterator<Item = Polyhedron> {
    (0..mesh.cell_count()).map(|cell| {
        let mut polyhedron = Polyhedron::default();
        mesh.load(cell, &mut polyhedron);
        polyhedron
    })
}

#[test]
fn cells_tile_the_box_and_share_their_faces() {
    for generate in GENERATORS {
        for (seed, n) in (0..).zip([1, 2, 2, 3, 3, 4, 5, 6, 7, 12]) {
            let mesh = generate(n, seed).unwrap();
            assert!((mesh.volume() - 1.0).abs() < 1e-13, "n = {n}: {}", mesh.volume());
            assert_eq!(mesh.bounds(), [[0.0; 3], [1.0; 3]]);
            assert!(loaded(&mesh).all(|cell| !cell.form.inverted));
            let mut uses = HashMap::new();
            for mut face in (0..mesh.cell_count()).flat_map(|cell| faces(&mesh, cell)) {
                face.sort_unstable();
                *uses.entry(face).or_insert(0) += 1;
            }
            for (face, count) in uses {
                let on_wall = (0..6).any(|wall| {
                    face.iter().all(|&p| mesh.points()[p as usize][wall / 2] == (wall % 2) as f64)
                });
                assert_eq!(count, if on_wall { 1 } else { 2 }, "n = {n}, face {face:?}");
            }
        }
    }
}

#[test]
fn the_size_and_the_seed_decide_the_mesh() {
    for (kind, generate) in GENERATORS.into_iter().enumerate() {
        let [first, again, other] = [1, 1, 2].map(|seed| generate(10, seed).unwrap());
        assert!((10.0 * first.spacing() - 1.0).abs() < 0.02, "{} cells", first.cell_count());
        assert_eq!((first.points(), first.cells()), (again.points(), again.cells()));
        assert_eq!(first.points() == other.points(), kind < 2);
        for n in [0, usize::MAX] {
            assert!(generate(n, 0).unwrap_err().to_string().contains("1 to 512"));
        }
    }
}

#[test]
fn only_the_warped_hexahedra_have_warped_faces() {
    let warped = GENERATORS
        .map(|generate| loaded(&generate(10, 3).unwrap()).filter(|cell| cell.form.warped).count());
    assert_eq!(warped, [0, 0, 1000, 0, 0, 0]);
}

#[test]
fn tetrahedra_are_irregular_and_have_no_slivers() {
    let mesh = tetrahedra(24, 0).unwrap();
    let mean_ratio = |cell: Polyhedron| {
        let squares = 4.0 * cell.vertices.iter().map(Vec3::norm_squared).sum::<f64>();
        12.0 * (3.0 * cell.volume()).powf(2.0 / 3.0) / squares
    };
    let mut quality: Vec<f64> = loaded(&mesh).map(mean_ratio).collect();
    quality.sort_by(f64::total_cmp);
    let [worst, median] = [0, quality.len() / 2].map(|rank| quality[rank]);
    assert!(worst > 0.3 && median > 0.75, "worst {worst}, median {median}");
    let count = mesh.cell_count() as f64;
    let variance = loaded(&mesh).map(|cell| (cell.volume() * count - 1.0).powi(2) / count);
    assert!((0.2..0.5).contains(&variance.sum::<f64>().sqrt()));
}

#[test]
fn polygons_tile_the_square_and_share_their_edges() {
    for kind in MeshKind::ALL {
        for (seed, n) in (0..).zip([1, 2, 2, 3, 4, 5, 30]) {
            let mesh = kind.generate_2d(n, seed).unwrap();
            assert!(mesh.dimension() == 2 && (mesh.volume() - 1.0).abs() < 1e-13, "{kind} {n}");
            assert!(mesh.cell_count().abs_diff(n * n) <= 2, "{kind} {n}");
            let edges = |cell| crate::geometry::faces::edges(mesh.cells().points(cell));
            let edges = Vec::from_iter((0..mesh.cell_count()).flat_map(edges));
            for &(a, b) in &edges {
                let [p, q] = [a, b].map(|end| mesh.points()[end as usize]);
                let on_wall = (0..2).any(|k| p[k] == q[k] && p[k].fract() == 0.0);
                assert_ne!(on_wall, edges.contains(&(b, a)), "{kind} {n}");
            }
        }
    }
}
