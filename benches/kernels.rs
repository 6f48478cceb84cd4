//! The geometry kernels, each over 20,000 random cells of unit volume. A time is for one call.

#[path = "../tests/solids/mod.rs"]
mod solids;

use divan::Bencher;
use nalgebra::Matrix3;
use polyvof::geometry::{Paraboloid, Plane, Polyhedron};
use rand::Rng;
use solids::{Random, Solid, Vec3, rotation, seeded, vector};

const CELLS: usize = 20_000;

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// Regular, with its vertices shaken.
    Tetrahedron,
    /// With sides from 0.5 to 1.5, before scaling.
    Box,
    Cube,
    /// Skewed, with planar faces.
    Hexahedron,
    Dodecahedron,
}

const FOR_PLANES: [Kind; 4] = [Kind::Tetrahedron, Kind::Box, Kind::Hexahedron, Kind::Dodecahedron];
const FOR_PARABOLOIDS: [Kind; 3] = [Kind::Tetrahedron, Kind::Cube, Kind::Dodecahedron];

fn dodecahedron() -> Solid {
    let golden = 0.5 + 1.25f64.sqrt();
    // The twelve cyclic orders and signs of (0, y, z).
    let family = |y: f64, z: f64| {
        let signed = [[0.0, y, z], [0.0, -y, z], [0.0, y, -z], [0.0, -y, -z]];
        (0..12).map(move |k| Vec3::from_fn(|axis, _| signed[k / 3][(axis + k) % 3]))
    };
    let mut vertices = Solid::cube().map(|v| 2.0 * v).vertices;
    vertices.extend(family(1.0 / golden, golden));
    let face = |normal: Vec3| {
        let mut face: Vec<usize> = (0..20).filter(|&v| vertices[v].dot(&normal) > 2.0).collect();
        let x = normal.cross(&vertices[face[0]]);
        let angle = |v: usize| vertices[v].dot(&normal.cross(&x)).atan2(vertices[v].dot(&x));
        face.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
        face
    };
    Solid { faces: family(golden, 1.0).map(face).collect(), vertices }
}

impl Kind {
    fn solid(self, random: &mut Random) -> Solid {
        let sides = Vec3::repeat(1.0) + 0.5 * vector(random);
        let skew = Matrix3::identity() + Matrix3::from_fn(|_, _| random.random_range(-0.25..0.25));
        let solid = match self {
            Self::Tetrahedron => Solid::tetrahedron(
                [0, 2, 5, 7].map(|corner| Solid::cube().vertices[corner] + 0.15 * vector(random)),
            ),
            Self::Box => Solid::cube().map(|v| v.component_mul(&sides)),
            Self::Cube => Solid::cube(),
            Self::Hexahedron => Solid::cube().map(|v| skew * v),
            Self::Dodecahedron => dodecahedron(),
        };
        let size = solid.cell().volume().cbrt();
        solid.map(|v| v / size)
    }
}

/// Times `kernel` on each cell in turn, with the input that `prepare` makes for that cell.
fn run<Input, Output>(
    bencher: Bencher,
    kind: Kind,
    prepare: impl Fn(&Solid, &mut Random) -> Input,
    kernel: impl Fn(&Polyhedron, &Input) -> Output,
) {
    let mut random = seeded(0);
    let case = |_| {
        let solid = kind.solid(&mut random);
        (solid.cell(), prepare(&solid, &mut random))
    };
    let cases: Vec<_> = (0..CELLS).map(case).collect();
    let mut turns = cases.iter().cycle();
    bencher.bench_local(|| turns.next().map(|(cell, input)| kernel(cell, input)));
}

/// A random frame, principal curvatures within ±`bend`, and the apex here.
fn paraboloid(apex: Vec3, bend: f64, random: &mut Random) -> Paraboloid {
    let (axes, a) = (rotation(random), 0.5 * bend * vector(random));
    let [tangent, axis] = [0, 2].map(|k| axes.column(k).into());
    Paraboloid::new(apex.into(), axis, tangent, [0.0, 0.0, 0.0, a.x, 0.0, a.y]).unwrap()
}

fn apex_inside(bend: f64) -> impl Fn(&Solid, &mut Random) -> Paraboloid {
    move |solid, random| {
        let weights: Vec<f64> = solid.vertices.iter().map(|_| random.random()).collect();
        let sum: Vec3 = solid.vertices.iter().zip(&weights).map(|(v, &weight)| v * weight).sum();
        paraboloid(sum / weights.iter().sum::<f64>(), bend, random)
    }
}

#[divan::bench_group(sample_size = CELLS as u32, sample_count = 15)]
mod kernel {
    use super::*;

    #[divan::bench(args = FOR_PLANES)]
    fn volume_below_plane(bencher: Bencher, kind: Kind) {
        let plane = |solid: &Solid, random: &mut Random| {
            let normal = rotation(random) * Vec3::z();
            let heights = solid.vertices.iter().map(|v| v.dot(&normal));
            let span = heights.clone().fold(0.0, f64::min)..heights.fold(0.0, f64::max);
            Plane::new(normal.into(), random.random_range(span)).unwrap()
        };
        run(bencher, kind, plane, Polyhedron::volume_below);
    }

    #[divan::bench(args = FOR_PLANES)]
    fn place_plane(bencher: Bencher, kind: Kind) {
        let target = |_: &Solid, random: &mut Random| (vector(random).into(), random.random());
        run(bencher, kind, target, |cell, &(normal, fraction)| cell.place_plane(normal, fraction));
    }

    #[divan::bench(args = FOR_PARABOLOIDS)]
    fn paraboloid_mild(bencher: Bencher, kind: Kind) {
        run(bencher, kind, apex_inside(0.2), Polyhedron::volume_below_paraboloid);
    }

    #[divan::bench(args = FOR_PARABOLOIDS)]
    fn paraboloid_mild_with_moments(bencher: Bencher, kind: Kind) {
        run(bencher, kind, apex_inside(0.2), Polyhedron::clip_paraboloid);
    }

    #[divan::bench(args = FOR_PARABOLOIDS)]
    fn paraboloid_strong(bencher: Bencher, kind: Kind) {
        run(bencher, kind, apex_inside(5.0), Polyhedron::volume_below_paraboloid);
    }

    #[divan::bench(args = FOR_PARABOLOIDS)]
    fn paraboloid_on_vertex(bencher: Bencher, kind: Kind) {
        let surface =
            |solid: &Solid, random: &mut Random| paraboloid(solid.vertices[0], 5.0, random);
        run(bencher, kind, surface, Polyhedron::volume_below_paraboloid);
    }
}

fn main() {
    divan::main();
}
