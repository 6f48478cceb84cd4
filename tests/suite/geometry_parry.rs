//! Volumes and plane cuts, against those of the parry3d crate.

use parry3d_f64::mass_properties::MassProperties;
use parry3d_f64::math::Vector;
use parry3d_f64::shape::Segment;
use parry3d_f64::transformation::convex_hull;
use polyvof::geometry::Plane;
use rand::Rng;

use crate::common::solids::{Solid, Vec3, seeded, vector};

fn theirs(point: &Vec3) -> Vector {
    Vector::new(point.x, point.y, point.z)
}

/// The volume and the centroid of what a convex solid has below a plane: the hull of its corners
/// there, and of the points where its edges cross.
fn below(solid: &Solid, plane: &Plane) -> (f64, Vector) {
    let (normal, corners) =
        (theirs(&plane.normal().into()), Vec::from_iter(solid.vertices.iter().map(theirs)));
    let mut points =
        Vec::from_iter(corners.iter().copied().filter(|point| point.dot(normal) < plane.offset()));
    for face in &solid.faces {
        for (&a, &b) in face.iter().zip(face.iter().cycle().skip(1)).filter(|(a, b)| a < b) {
            let edge = Segment::new(corners[a], corners[b]);
            let (_, crossing) = edge.local_split_and_get_intersection(normal, plane.offset(), 0.0);
            points.extend(crossing.map(|(point, _)| point));
        }
    }
    let (points, triangles) = convex_hull(&points);
    let properties = MassProperties::from_convex_polyhedron(1.0, &points, &triangles);
    (properties.mass(), properties.local_com)
}

#[test]
fn volumes_of_warped_and_hollow_cells_agree() {
    let mut random = seeded(1);
    for case in 0..200 {
        let solid = Solid::random(case, &mut random);
        let fans = solid.cones(Vec3::zeros());
        let points = Vec::from_iter(fans.iter().flat_map(|(corners, _)| &corners[1..]).map(theirs));
        let triangles =
            Vec::from_iter((0..fans.len() as u32).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]));
        let volume = MassProperties::from_trimesh(1.0, &points, &triangles).mass();
        assert_below!((solid.cell().volume() / volume - 1.0).abs(), 1e-14, "case {case}");
    }
}

#[test]
fn planes_placed_in_convex_cells_cut_off_what_was_asked() {
    let mut random = seeded(2);
    // Tetrahedra, boxes, skewed hexahedra and prisms.
    for case in [0, 1, 2, 3, 7].into_iter().cycle().take(300) {
        let (solid, fraction) = (Solid::random(case, &mut random), random.random_range(0.01..0.99));
        let cell = solid.cell();
        let plane = cell.place_plane(vector(&mut random).normalize().into(), fraction).unwrap();
        let (volume, centroid) = below(&solid, &plane);
        assert_below!((volume / cell.volume() - fraction).abs(), 5e-15, "kind {case}");
        assert_below!((cell.volume_below(&plane) - volume).abs(), 9e-15, "kind {case}");
        let ours = theirs(&cell.centroid_below(&plane).unwrap().into());
        assert_below!(ours.distance(centroid), 6e-15, "kind {case}");
    }
}
