//! The whole estimate, from fractions to curvature: a sphere at R/h = 10, on one thread.
//! The throughput counts interface cells. `step` times a solver's calls for a small drop in a large mesh.

use divan::Bencher;
use polyvof::mesh::generate::MeshKind;
use polyvof::shape::Shape;
use polyvof::{Estimator, Mesh, Method, Normals, Options};
use rand::{Rng, SeedableRng};

const MESHES: [MeshKind; 4] =
    [MeshKind::Hex, MeshKind::Warped, MeshKind::Tet, MeshKind::Polyhedral];

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    divan::main();
}

/// Calls one estimator again and again, with a sphere that goes to and fro by `stride` cells a call.
fn run(bencher: Bencher, kind: MeshKind, options: Options, stride: f64) {
    run_on(bencher, kind.generate(32, 1).unwrap(), options, stride, Shape::fractions);
}

fn run_on(
    bencher: Bencher,
    mesh: Mesh,
    options: Options,
    stride: f64,
    field: impl Fn(&Shape, &Mesh) -> Vec<f64>,
) {
    let h = mesh.spacing();
    let sphere =
        |shift: f64| Shape::sphere([0.5115625 + shift * h, 0.4934375, 0.5040625], 10.0 * h);
    let fields = [0.0, stride].map(|shift| field(&sphere(shift).unwrap(), &mesh));
    let mut estimator = Estimator::new(&mesh, options).unwrap();
    let cells = estimator.estimate(&fields[1]).unwrap().interface_cells().len();
    let mut steps = fields.iter().cycle();
    bencher
        .counter(cells)
        .bench_local(|| estimator.estimate(steps.next().unwrap()).unwrap().summary().area);
}

#[divan::bench(args = MESHES, sample_count = 30)]
fn auto(bencher: Bencher, kind: MeshKind) {
    run(bencher, kind, Method::Auto.into(), 0.0);
}

#[divan::bench(args = MESHES, sample_count = 30)]
fn auto_warm(bencher: Bencher, kind: MeshKind) {
    run(bencher, kind, Options::from(Method::Auto).with_warm_start(true), 0.1);
}

/// `auto` as the command runs it, on a field of the sphere in hexahedra with so many `cells` a side.
fn run_field(bencher: Bencher, cells: usize, field: impl Fn(&Shape, &Mesh) -> Vec<f64>) {
    let options = Options::default().with_stabilise(false);
    run_on(bencher, MeshKind::Hex.generate(cells, 1).unwrap(), options, 0.0, field);
}

/// Each interface cell's fraction is off by up to `noise`.
#[divan::bench(args = [0.005, 0.05], sample_count = 30)]
fn auto_noisy(bencher: Bencher, noise: f64) {
    let field = |sphere: &Shape, mesh: &Mesh| {
        let (mut alpha, mut random) = (sphere.fractions(mesh), rand_pcg::Pcg64::seed_from_u64(1));
        for alpha in alpha.iter_mut().filter(|alpha| (1e-6..1.0 - 1e-6).contains(*alpha)) {
            *alpha = (*alpha + random.random_range(-noise..noise)).clamp(0.0, 1.0);
        }
        alpha
    };
    run_field(bencher, 32, field);
}

/// A profile (1 − tanh(d/ε))/2, with this `width` ε in cells.
#[divan::bench(args = [0.5, 1.0, 2.0], sample_count = 10)]
fn auto_smeared(bencher: Bencher, width: f64) {
    let field = |sphere: &Shape, mesh: &Mesh| {
        let fraction = |cell: usize| {
            let (centroid, foot) =
                (mesh.cell_centroid(cell), sphere.nearest(mesh.cell_centroid(cell)));
            let distance: f64 =
                (0..3).map(|k| (centroid[k] - foot.point[k]) * foot.normal[k]).sum();
            0.5 * (1.0 - (distance / (width * mesh.spacing())).tanh())
        };
        (0..mesh.cell_count()).map(fraction).collect()
    };
    run_field(bencher, 48, field);
}

#[divan::bench(args = MESHES, consts = [2, 4], sample_count = 30)]
fn refined<const DEGREE: usize>(bencher: Bencher, kind: MeshKind) {
    run(bencher, kind, Options::from(Method::Refined).with_degree(DEGREE), 0.0);
}

#[divan::bench(sample_count = 30)]
fn hf(bencher: Bencher) {
    run(bencher, MeshKind::Hex, Method::Hf.into(), 0.0);
}

/// Its time bounds that of PV alone; `pv_on_lvira` less this is the time of LVIRA.
#[divan::bench(args = MESHES, sample_count = 30)]
fn pv_on_gradient_planes(bencher: Bencher, kind: MeshKind) {
    run(bencher, kind, Options::from(Method::Pv).with_normals(Normals::Youngs), 0.0);
}

#[divan::bench(args = MESHES, sample_count = 30)]
fn pv_on_lvira(bencher: Bencher, kind: MeshKind) {
    run(bencher, kind, Method::Pv.into(), 0.0);
}

/// A drop of R/h = 10 among 128³ hexahedra, which are listed as a solver on a moving mesh has them.
#[divan::bench_group(sample_count = 15, sample_size = 1)]
mod step {
    use super::*;

    /// Times `calls`, after an estimate and their own first use.
    fn time<T>(bencher: Bencher, mut calls: impl FnMut(&mut Estimator, &[f64], &[[f64; 3]]) -> T) {
        let mesh = MeshKind::Hex.generate(128, 1).unwrap();
        let points = mesh.point_coordinates();
        let mesh = mesh.moved(&points).unwrap();
        let alpha = Shape::sphere([0.51, 0.49, 0.5], 10.0 / 128.0).unwrap().fractions(&mesh);
        let mut estimator = Estimator::new(&mesh, Options::default()).unwrap();
        estimator.estimate(&alpha).unwrap();
        let mut call = || calls(&mut estimator, &alpha, &points);
        call();
        bencher.bench_local(call);
    }

    #[divan::bench]
    fn estimate(bencher: Bencher) {
        time(bencher, |estimator, alpha, _| estimator.estimate(alpha).map(drop).unwrap());
    }

    #[divan::bench]
    fn extended_curvature(bencher: Bencher) {
        time(bencher, |estimator, _, _| estimator.extended_curvature().unwrap());
    }

    #[divan::bench(args = [1, 2])]
    fn nearby_curvature(bencher: Bencher, rings: usize) {
        time(bencher, |estimator, _, _| estimator.nearby_curvature(rings).map(drop).unwrap());
    }

    #[divan::bench]
    fn face_values(bencher: Bencher) {
        time(bencher, |estimator, alpha, _| estimator.face_values(alpha).unwrap());
    }

    #[divan::bench]
    fn nearby_face_values(bencher: Bencher) {
        time(bencher, |estimator, alpha, _| estimator.nearby_face_values(alpha).map(drop).unwrap());
    }

    #[divan::bench(sample_count = 3)]
    fn move_points(bencher: Bencher) {
        time(bencher, |estimator, _, points| estimator.move_points(points).unwrap());
    }

    /// With the estimate, which measures the cells.
    #[divan::bench]
    fn move_points_lazily_and_estimate(bencher: Bencher) {
        time(bencher, |estimator, alpha, points| {
            estimator.move_points_lazily(points).unwrap();
            estimator.estimate(alpha).map(drop).unwrap();
        });
    }
}
