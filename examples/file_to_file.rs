//! The command's main job through the library: a VTK file in, normals and curvature out.

use polyvof::{Estimator, Options, io};

fn main() -> polyvof::Result<()> {
    let input = std::env::args().nth(1).unwrap_or_else(|| "meshes/drop-polyhedra.vtu".into());
    let mut dataset = io::read(input)?;
    let mut estimator = Estimator::new(dataset.mesh(), Options::default())?;
    estimator.estimate(&dataset.fractions(None)?.values)?;

    estimator.write_surface("interface.vtp")?;
    estimator.last().add_to(&mut dataset)?;
    dataset.write("out.vtu")?;
    println!("wrote out.vtu and interface.vtp: {:?}", estimator.last().summary());
    Ok(())
}
