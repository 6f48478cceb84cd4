//! The whole estimate, from fractions to curvature: a sphere at R/h = 10, on one thread.
//! The throughput counts interface cells.

use divan::Bencher;
use polyvof::mesh::generate;
use polyvof::shape::Shape;
use polyvof::{Estimator, Method, Options};

const MESHES: [&str; 4] = ["hexahedra", "warped", "tetrahedra", "polyhedra"];

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    divan::main();
}

fn run(bencher: Bencher, mesh: &str, options: Options) {
    let mesh = match mesh {
        "hexahedra" => generate::hexahedra(32),
        "warped" => generate::warped_hexahedra(32, 1),
        "tetrahedra" => generate::tetrahedra(32, 1),
        _ => generate::polyhedra(32, 1),
    }
    .unwrap();
    let sphere = Shape::sphere([0.5115625, 0.4934375, 0.5040625], 10.0 * mesh.spacing()).unwrap();
    let alpha = sphere.fractions(&mesh);
    let mut estimator = Estimator::new(&mesh, options).unwrap();
    let cells = estimator.estimate(&alpha).unwrap().interface_cells().len();
    bencher.counter(cells).bench_local(|| estimator.estimate(&alpha).unwrap().summary().area);
}

#[divan::bench(args = MESHES, sample_count = 30)]
fn auto(bencher: Bencher, mesh: &str) {
    run(bencher, mesh, Options::default());
}

/// LVIRA and PV. Less [`pv_of_gradient_planes`], it is LVIRA's time.
#[divan::bench(args = MESHES, sample_count = 30)]
fn pv(bencher: Bencher, mesh: &str) {
    run(bencher, mesh, Method::Pv.into());
}

#[divan::bench(args = MESHES, sample_count = 30)]
fn pv_of_gradient_planes(bencher: Bencher, mesh: &str) {
    let mut options = Options::from(Method::Pv);
    options.normals = Some(polyvof::Normals::Youngs);
    run(bencher, mesh, options);
}

#[divan::bench(args = MESHES, consts = [2, 4], sample_count = 30)]
fn refined<const DEGREE: usize>(bencher: Bencher, mesh: &str) {
    let mut options = Options::from(Method::Refined);
    options.degree = Some(DEGREE);
    run(bencher, mesh, options);
}
