//! What a finite-volume code uses: faces, moving points, and values beside the interface.

#[cfg(feature = "io")]
mod written_fields;

use polyvof::geometry::Plane;
use polyvof::mesh::generate::{self, MeshKind};
use polyvof::shape::Shape;
use polyvof::{Boundary, Estimator, Mesh, Options, estimate};

use crate::common::cases::{distance, grid};
use crate::common::ranks::on_ranks;

const MESHES: usize = MeshKind::ALL.len() + 2;

fn meshes() -> Vec<Mesh> {
    let solid = MeshKind::ALL.iter().map(|kind| kind.generate(9, 1).unwrap());
    solid
        .chain([MeshKind::Hex, MeshKind::Polyhedral].map(|kind| kind.generate_2d(20, 1).unwrap()))
        .collect()
}

fn face_centre(mesh: &Mesh, points: &[[f64; 3]], face: usize) -> [f64; 3] {
    let corners = mesh.faces().points(face);
    [0, 1, 2].map(|k| {
        corners.iter().map(|&point| points[point as usize][k]).sum::<f64>() / corners.len() as f64
    })
}

#[test]
fn a_mesh_rebuilt_from_its_faces_is_the_same_mesh() {
    let limits: [f64; MESHES] = [1e-10, 1e-10, 5e-10, 3e-10, 3e-10, 9e-11, 2e-13, 5e-13];
    for (mesh, limit) in meshes().into_iter().zip(limits) {
        let (faces, points) = (mesh.faces(), mesh.point_coordinates());
        let (mut offsets, mut corners, mut owner, mut neighbour) =
            (vec![0], Vec::new(), Vec::new(), Vec::new());
        for face in 0..faces.len() {
            corners.extend(faces.points(face));
            offsets.push(corners.len());
            owner.push(faces.cells(face).0 as u32);
            neighbour.push(faces.cells(face).1.map_or(u32::MAX, |cell| cell as u32));
            let on_a_side = face_centre(&mesh, &points, face)[..mesh.dimension()]
                .iter()
                .any(|x| (x - x.round()).abs() < 1e-12);
            assert_eq!(faces.cells(face).1.is_none(), on_a_side);
        }
        let rebuilt = Mesh::from_faces(points, offsets, corners, owner, neighbour).unwrap();
        assert_eq!(rebuilt.faces(), faces);
        let alpha = Shape::sphere([0.5, 0.47, 0.1], 0.4).unwrap().fractions(&mesh);
        // The cells now list their corners in another order, which changes the rounding.
        let [expected, found] =
            [&mesh, &rebuilt].map(|mesh| estimate(mesh, &alpha, Options::default()).unwrap());
        for (a, b) in expected.curvature().iter().zip(found.curvature()) {
            assert_below!((a - b).abs(), limit);
        }
    }
    let message = |offsets: &[usize], owner: &[u32]| {
        Mesh::from_faces(
            vec![[0.0; 3]; 3],
            offsets.to_vec(),
            vec![0, 1, 1, 2],
            owner.to_vec(),
            Vec::new(),
        )
        .unwrap_err()
        .to_string()
    };
    assert!(message(&[0, 9, 4], &[0, 0]).contains("offsets"));
    assert!(message(&[0, 2, 4], &[0, 0]).contains("cell 0 do not form one loop"));
}

#[test]
fn faces_are_wetted_up_to_a_flat_interface() {
    let (mesh, level) = (generate::tetrahedra(8, 1).unwrap(), 0.43);
    let alpha = Shape::plane(Plane::new([0.1, 0.0, 1.0], level).unwrap()).fractions(&mesh);
    let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
    estimator.estimate(&alpha).unwrap();
    for plane in estimator.planes() {
        assert_below!((plane.offset() * 1.01f64.sqrt() - level).abs(), 1e-7);
    }
    // The wet part of the side y = 0 is a trapezium.
    let (values, points) = (estimator.face_values(&alpha).unwrap(), mesh.point_coordinates());
    let on_side =
        (0..mesh.faces().len()).filter(|&face| face_centre(&mesh, &points, face)[1] == 0.0);
    let wet = on_side.map(|face| {
        let [a, b, c] = [0, 1, 2].map(|corner| points[mesh.faces().points(face)[corner] as usize]);
        0.5 * ((b[0] - a[0]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[0] - a[0])).abs()
            * values.wetted_fraction[face]
    });
    assert_below!((wet.sum::<f64>() - (level - 0.05)).abs(), 4e-10);
    assert!(estimator.face_values(&vec![0.0; alpha.len()]).is_err());
}

#[test]
fn curvature_reaches_every_face_across_which_the_fraction_changes() {
    let limits: [f64; MESHES] = [2.9e-4, 2.5e-3, 2.4e-4, 0.012, 9e-3, 7e-4, 4e-4, 2.3e-4];
    for (mesh, limit) in meshes().into_iter().zip(limits) {
        let alpha = Shape::sphere([0.5, 0.49, if mesh.dimension() == 2 { 0.0 } else { 0.5 }], 0.4)
            .unwrap()
            .fractions(&mesh);
        let exact = (mesh.dimension() - 1) as f64 / 0.4;
        let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
        estimator.estimate(&alpha).unwrap();
        let (cells, faces) =
            (estimator.extended_curvature().unwrap(), estimator.face_values(&alpha).unwrap());
        assert!(cells.contains(&0.0));
        for value in cells.iter().filter(|&&value| value != 0.0) {
            assert_below!((value / exact - 1.0).abs(), limit);
        }
        for face in 0..mesh.faces().len() {
            if let (owner, Some(neighbour)) = mesh.faces().cells(face)
                && (alpha[owner] - alpha[neighbour]).abs() > 1e-6
            {
                for value in [faces.curvature[face], cells[owner], cells[neighbour]] {
                    assert_below!((value / exact - 1.0).abs(), limit);
                }
            }
        }
    }
}

#[test]
fn the_two_faces_of_a_periodic_seam_agree() {
    let mesh = grid([12; 3], |x| x);
    let [a, b] = [0.04, 1.04].map(|x| {
        Shape::ellipsoid([x, 0.5, 0.1], [0.3, 0.35, 0.4], [0.3; 3]).unwrap().fractions(&mesh)
    });
    let alpha: Vec<f64> = a.iter().zip(b).map(|(a, b)| a + b).collect();
    let mut options = Options::default();
    (options.periodic[0], options.symmetry) = (true, vec!["zmin".into()]);
    let mut estimator = Estimator::new(&mesh, options).unwrap();
    estimator.estimate(&alpha).unwrap();
    let values = estimator.face_values(&alpha).unwrap();
    for field in [values.curvature, values.wetted_fraction] {
        let rows = || field[..13 * 144].chunks(13);
        for row in rows() {
            assert_below!((row[0] - row[12]).abs(), 8e-15);
        }
        assert!(rows().any(|row| row[0].fract() != 0.0));
    }
}

#[test]
fn moved_points_carry_their_cells_and_their_contact_angles() {
    let mesh = generate::tetrahedra(14, 1).unwrap();
    let points = mesh.point_coordinates();
    let floor: Vec<usize> = (0..mesh.faces().len())
        .filter(|&face| face_centre(&mesh, &points, face)[2] == 0.0)
        .collect();
    // The cap stands at 60 degrees, which one half of the floor wants too.
    let angles = floor
        .iter()
        .map(|&face| if face_centre(&mesh, &points, face)[0] < 0.5 { 60.0 } else { 100.0 });
    let patch =
        mesh.patch("floor", Boundary::Wall, &floor).unwrap().with_contact_angles(angles.collect());
    let mesh = mesh.with_patches(vec![patch]).unwrap();
    let alpha = Shape::sphere([0.5, 0.5, -0.2], 0.4).unwrap().fractions(&mesh);
    let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
    let before = estimator.estimate(&alpha).unwrap().clone();
    for &cell in before.interface_cells() {
        let ([x, _, z], excess) = (before.interface_point()[cell], before.curvature()[cell] - 5.0);
        if x <= 0.4 {
            assert_below!(excess.abs(), 4e-3, "{x} {z}");
        } else if x >= 0.6 && z <= 0.05 {
            assert_above!(excess, 5.0, "{x} {z}");
        }
        assert!(x.is_finite() && z.is_finite());
    }

    assert!(estimator.move_points(&vec![[0.0; 3]; points.len()]).is_err());
    estimator
        .move_points(
            &points.iter().map(|&[x, y, z]| [2.0 * y, -2.0 * x, 2.0 * z + 1.0]).collect::<Vec<_>>(),
        )
        .unwrap();
    let after = estimator.estimate(&alpha).unwrap();
    for &cell in before.interface_cells() {
        let [x, y, z] = before.normal()[cell];
        assert_below!((2.0 * after.curvature()[cell] / before.curvature()[cell] - 1.0).abs(), 3e-4);
        assert_below!(distance(after.normal()[cell], [y, -x, z]), 8e-5);
    }
}

/// How many rings of cells that share a point each cell is from the nearest of the `first`.
fn rings_from(mesh: &Mesh, first: &[usize], most: usize) -> Vec<Option<usize>> {
    let faces = mesh.faces();
    let corners = (0..faces.len()).flat_map(|face| {
        let (owner, neighbour) = faces.cells(face);
        let cells = [Some(owner), neighbour].into_iter().flatten();
        cells.flat_map(move |cell| faces.points(face).iter().map(move |&at| (cell, at as usize)))
    });
    let mut rings = vec![None; mesh.cell_count()];
    first.iter().for_each(|&cell| rings[cell] = Some(0));
    for ring in 1..=most {
        let mut reached = vec![false; mesh.point_count()];
        corners.clone().for_each(|(cell, point)| reached[point] |= rings[cell].is_some());
        for (cell, _) in corners.clone().filter(|&(_, point)| reached[point]) {
            rings[cell].get_or_insert(ring);
        }
    }
    rings
}

#[test]
fn nearby_curvature_fills_just_the_rings_asked_for() {
    for (kind, limit) in
        [(MeshKind::Hex, 1.7e-4), (MeshKind::Tet, 3.5e-3), (MeshKind::Polyhedral, 1.7e-4)]
    {
        let mesh = kind.generate(16, 1).unwrap();
        let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
        // Each call must leave nothing of the one before.
        for (x, rings) in [(0.3, 3), (0.7, 1), (0.4, 2)] {
            let alpha = Shape::sphere([x, 0.31, 0.33], 0.25).unwrap().fractions(&mesh);
            let interface = estimator.estimate(&alpha).unwrap().interface_cells().to_vec();
            let expected = rings_from(&mesh, &interface, rings);
            let (cells, curvature) = estimator.nearby_curvature(rings).unwrap();
            let mut found = cells.to_vec();
            found.sort_unstable();
            assert_eq!(found, Vec::from_iter((0..alpha.len()).filter(|&c| expected[c].is_some())));
            assert!(found.len() < alpha.len());
            for value in curvature {
                assert_below!((value / 8.0 - 1.0).abs(), limit, "{kind}");
            }
        }
        for rings in [0, 17] {
            assert!(estimator.nearby_curvature(rings).unwrap_err().to_string().contains("1 to 16"));
        }
    }
}

#[test]
fn rings_pass_through_a_rank_that_has_no_interface() {
    let along = |range: std::ops::RangeInclusive<u32>| Vec::from_iter(range.map(f64::from));
    let slab = |z| Mesh::rectilinear(&along(0..=12), &along(0..=12), &along(z)).unwrap();
    let rings = |mut estimator: Estimator| {
        let drop = Shape::ellipsoid([6.1, 5.9, 4.3], [4.0, 4.5, 3.5], [0.0; 3]).unwrap();
        let alpha = drop.fractions(estimator.mesh());
        estimator.estimate(&alpha).unwrap();
        let (mut all, (cells, values)) =
            (vec![0.0; alpha.len()], estimator.nearby_curvature(3).unwrap());
        cells.iter().zip(values).for_each(|(&cell, &value)| all[cell] = value);
        all
    };
    let whole = rings(Estimator::new(&slab(0..=12), Options::default()).unwrap());
    let parts = on_ranks(3, |channels| {
        let part = slab([0..=8, 8..=10, 10..=12][channels.rank].clone());
        rings(Estimator::distributed(&part, Options::default(), channels).unwrap())
    });
    assert!(parts[2].iter().any(|&value| value > 0.0));
    for (a, b) in whole.iter().zip(parts.concat()) {
        assert_below!((a - b).abs(), 2e-15);
    }
}

#[test]
fn nearby_faces_are_all_that_differ_from_their_cells() {
    let periodic = Options::default().with_periodic([true, false, false]);
    let cases = meshes().into_iter().map(|mesh| (mesh, Options::default()));
    for (mesh, options) in cases.chain([(grid([12; 3], |x| x), periodic)]) {
        let mut estimator = Estimator::new(&mesh, options).unwrap();
        // The second drop is beside the seam, so only its rings cross it.
        for x in [0.7, 0.26] {
            let alpha = Shape::sphere([x, 0.3, 0.1], 0.25).unwrap().fractions(&mesh);
            estimator.estimate(&alpha).unwrap();
            let all = estimator.face_values(&alpha).unwrap();
            let mut rest = Vec::from_iter((0..mesh.faces().len()).map(Some));
            let (faces, values) = estimator.nearby_face_values(&alpha).unwrap();
            for (place, &face) in faces.iter().enumerate() {
                assert!(rest[face].take().is_some(), "face {face} is listed twice");
                assert_eq!(values.curvature[place], all.curvature[face]);
                assert_eq!(values.wetted_fraction[place], all.wetted_fraction[face]);
            }
            assert!(2 * faces.len() < rest.len());
            for face in rest.into_iter().flatten() {
                let (owner, neighbour) = mesh.faces().cells(face);
                let mean = 0.5 * (alpha[owner] + alpha[neighbour.unwrap_or(owner)]);
                assert_eq!((all.curvature[face], all.wetted_fraction[face]), (0.0, mean));
            }
        }
    }
}

#[test]
fn a_lazy_move_gives_what_a_mesh_made_on_the_new_points_does() {
    let wall = Options::default().with_contact_angle("zmin", 70.0);
    let periodic = Options::default().with_periodic([true, false, false]);
    // The last two cannot be lazy: the wall moves, and the mesh has images.
    let cases = [(Options::default(), 0.3), (wall.clone(), 0.0), (wall, 0.3), (periodic, 0.0)];
    for kind in [MeshKind::Hex, MeshKind::Tet, MeshKind::Polyhedral] {
        let mesh = kind.generate(10, 1).unwrap();
        for (options, growth) in &cases {
            let mut estimator = Estimator::new(&mesh, options.clone()).unwrap();
            for time in [0.5, 1.0, 0.7] {
                let moved = |[x, y, z]: [f64; 3]| {
                    let swell = 4.0 * time * x * (1.0 - x) * y * (1.0 - y) * z * (1.0 - z);
                    [x + swell, y - swell, z].map(|at| at + growth * time * (at - 0.1))
                };
                let points: Vec<_> = mesh.point_coordinates().into_iter().map(moved).collect();
                let fresh = mesh.moved(&points).unwrap();
                let alpha = Shape::sphere([0.5, 0.52, 0.2], 0.4).unwrap().fractions(&fresh);
                let expected = estimate(&fresh, &alpha, options.clone().with_stabilise(true));
                estimator.move_points_lazily(&points).unwrap();
                let (expected, found) = (expected.unwrap(), estimator.estimate(&alpha).unwrap());
                assert!(expected.curvature() == found.curvature(), "{kind}");
                let lazy = estimator.mesh();
                assert_eq!((lazy.volume(), lazy.bounds()), (fresh.volume(), fresh.bounds()));
            }
        }
    }
}

#[test]
fn a_cell_that_a_lazy_move_spoils_is_an_error_once_the_interface_meets_it() {
    let mesh = MeshKind::Warped.generate(16, 1).unwrap();
    let [near, far] = [0.25, 0.75].map(|x| Shape::sphere([x; 3], 0.2).unwrap().fractions(&mesh));
    let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
    let (sound, pit) = (mesh.point_coordinates(), [0.25, 0.25, 0.45]);
    let crushed = sound.iter().map(|&at| if distance(at, pit) < 0.13 { pit } else { at });
    let mut crushed: Vec<_> = crushed.collect();
    estimator.move_points_lazily(&crushed).unwrap();
    assert!(estimator.estimate(&far).is_ok());
    let error = estimator.estimate_located(&near, |_| {}).unwrap_err();
    let Some(polyvof::Item::Cell(cell)) = error.item else { panic!("{error}") };
    assert!(distance(mesh.cell_centroid(cell), pit) < 0.2, "{error}");
    assert!(estimator.last().interface_cells().is_empty());

    crushed[7][1] = f64::NAN;
    assert!(estimator.move_points_lazily(&crushed).unwrap_err().to_string().contains("point 7"));
    assert!(estimator.move_points_lazily(&sound[1..]).is_err());
    estimator.move_points_lazily(&sound).unwrap();
    assert!(estimator.estimate(&near).is_ok());
}

#[test]
fn patches_whose_points_coincide_each_follow_their_own() {
    let cube = generate::hexahedra(1).unwrap();
    let (first, faces) = (cube.point_coordinates(), cube.faces());
    let points = Vec::from_iter(
        [0.0, 1.0].iter().flat_map(|shift| first.iter().map(move |&[x, y, z]| [x + shift, y, z])),
    );
    let corners = (0..12).flat_map(|face| {
        faces.points(face % 6).iter().map(move |point| point + 8 * (face / 6) as u32)
    });
    let (offsets, owner) = ((0..=48).step_by(4).collect(), (0..12).map(|face| face / 6).collect());
    let mesh = Mesh::from_faces(points.clone(), offsets, corners.collect(), owner, vec![]).unwrap();
    let between =
        (0..mesh.faces().len()).filter(|&face| face_centre(&mesh, &points, face)[0] == 1.0);
    let patches = |mesh: &Mesh| {
        let patch = |face| mesh.patch(&format!("side {face}"), Boundary::Wall, &[face]).unwrap();
        Vec::from_iter(between.clone().map(patch))
    };
    let slid = points.iter().enumerate().map(|(k, &[x, y, z])| [x, y + 0.25 * (k / 8) as f64, z]);
    let moved =
        mesh.clone().with_patches(patches(&mesh)).unwrap().moved(&Vec::from_iter(slid)).unwrap();
    assert_eq!((moved.patches().len(), moved.patches()), (2, &patches(&moved)[..]));
}
