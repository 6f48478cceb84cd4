//! Results written into an OpenFOAM case.

use std::fs;
use std::path::{Path, PathBuf};

use polyvof::io::{self, ReadOptions};
use polyvof::{Estimate, Estimator, Options, Ranks, Result};
use tempfile::{TempDir, tempdir};

use crate::common::files::numbers;
use crate::common::ranks::on_ranks;

/// Every file below a folder, with its content.
fn files(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let below = |path: PathBuf| match fs::read(&path) {
        Ok(content) => vec![(path, content)],
        Err(_) => files(&path),
    };
    paths.flat_map(below).collect()
}

fn sample(name: &str) -> TempDir {
    let (from, case) = (Path::new("tests/data/openfoam").join(name), tempdir().unwrap());
    for (path, content) in files(&from) {
        let to = case.path().join(path.strip_prefix(&from).unwrap());
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        fs::write(to, content).unwrap();
    }
    case
}

fn write(case: &Path, ranks: &Ranks) -> Result<Estimate> {
    let mut source = io::open(case)?;
    let step = source.step_count() - 1;
    let part = source.read_part(step, ranks)?.unwrap();
    let mut estimator = Estimator::distributed(part.mesh(), Options::default(), ranks.clone())?;
    estimator.estimate(&part.fractions(None)?.values)?;
    let time = source.times().get(step).copied();
    estimator.write_foam_fields(case, &ReadOptions::default(), time, ranks)?;
    Ok(estimator.last().clone())
}

#[test]
fn written_fields_read_back_in_their_cells_and_change_no_other_file() {
    for (name, folders) in [("dam2d", 1), ("wedge", 1), ("damDecomposed", 2)] {
        let case = sample(name);
        let before = files(case.path());
        write(case.path(), &Ranks::default()).unwrap();
        let estimate = write(case.path(), &Ranks::default()).unwrap();
        let after = files(case.path());
        assert!(before.iter().all(|file| after.contains(file)));
        assert_eq!(after.len(), before.len() + 4 * folders);

        let read = io::read(case.path()).unwrap();
        assert!(estimate.interface_cells().len() > 20);
        assert_eq!(numbers(&read, "polyvofCurvature"), estimate.curvature());
        assert_eq!(numbers(&read, "polyvofNormal"), estimate.normal().as_flattened());
        assert_eq!(numbers(&read, "polyvofArea"), estimate.interface_area());
        let statuses = estimate.status().iter().map(|&status| f64::from(status as u8));
        assert_eq!(numbers(&read, "polyvofStatus"), Vec::from_iter(statuses));
    }
}

#[test]
fn each_rank_writes_its_own_processors() {
    let [serial, parallel] = [(); 2].map(|()| sample("damDecomposed"));
    write(serial.path(), &Ranks::default()).unwrap();
    let on = |size| on_ranks(size, |channels| write(parallel.path(), &Ranks::new(channels)));
    for result in on(3) {
        assert!(result.unwrap_err().to_string().contains("run on fewer"));
    }
    assert!(on(2).iter().all(Result::is_ok));
    let [expected, found] =
        [serial, parallel].map(|case| numbers(&io::read(case.path()).unwrap(), "polyvofCurvature"));
    let greatest = expected.iter().fold(0.0, |most, value| value.abs().max(most));
    for (a, b) in expected.iter().zip(found) {
        assert_below!((a - b).abs() / greatest, 1.4e-11);
    }
}

#[test]
fn a_solvers_field_is_never_replaced() {
    let case = sample("damDecomposed");
    let folder = case.path().join("processor1/0.7");
    fs::copy(folder.join("alpha.water.gz"), folder.join("polyvofArea.gz")).unwrap();
    let before = files(case.path());
    let message = write(case.path(), &Ranks::default()).unwrap_err().to_string();
    assert!(message.contains("polyvofArea.gz: cannot be written: it exists"), "{message}");
    assert!(files(case.path()) == before);
}

#[test]
fn a_template_and_a_read_only_field_stay_as_they_are() {
    let case = sample("dam2d");
    write(case.path(), &Ranks::default()).unwrap();
    let field = case.path().join("0.7/polyvofArea");
    let mut permissions = fs::metadata(&field).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&field, permissions).unwrap();
    let refusal = || write(case.path(), &Ranks::default()).unwrap_err().to_string();
    assert!(refusal().contains("polyvofArea: cannot be written: it is read-only"));

    fs::rename(case.path().join("0.7"), case.path().join("0.orig")).unwrap();
    assert!(refusal().contains("a template"), "{}", refusal());
}

#[test]
fn other_inputs_times_and_meshes_are_refused() {
    let refusal = |input: &Path, time| {
        let mesh = polyvof::mesh::generate::hexahedra(3).unwrap();
        let estimator = Estimator::new(&mesh, Options::default()).unwrap();
        let written =
            estimator.write_foam_fields(input, &ReadOptions::default(), time, &Ranks::default());
        written.unwrap_err().to_string()
    };
    let case = sample("dam2d");
    assert!(refusal("tests/data/openfoam/wedge.vtu".as_ref(), None).contains("not an OpenFOAM"));
    assert!(refusal(case.path(), Some(0.5)).contains("no such time"));
    assert!(refusal(case.path(), Some(0.7)).contains("another mesh"));
}

#[test]
#[cfg(feature = "cli")]
fn the_command_writes_the_fields_into_a_case_and_nowhere_else() {
    use crate::common::command::run;

    let case = sample("dam2d");
    let before = files(case.path()).len();
    assert!(run(&case, "curvature . --write-fields", 0).0.contains("polyvof*"));
    assert_eq!(files(case.path()).len(), before + 4);
    fs::copy("meshes/drop-polyhedra.vtu", case.path().join("drop.vtu")).unwrap();
    assert!(run(&case, "curvature drop.vtu --write-fields", 1).1.contains("OpenFOAM"));
}
