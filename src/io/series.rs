//! VTK files as steps: a single file, a `.pvd`, or ParaView's `.series`; and writing a `.pvd`.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

use super::files::{self, Reference};
use super::xml::{self, Content};
use super::{Dataset, Parsed, Piece, Share, Steps, output};
use crate::{Mesh, Result};

pub(super) fn open(path: &Path) -> Parsed<Box<dyn Steps>> {
    let bytes = files::load(path)?;
    let head = &bytes[..bytes.len().min(1 << 16)];
    let mut entries = match bytes.trim_ascii_start() {
        [b'{', ..] => json_entries(path, &bytes)?,
        [b'<', ..] if head.windows(11).any(|word| word == b"<Collection") => {
            match xml::read(&bytes)? {
                Content::Series(entries) => entries,
                _ => return Ok(Box::new(Single { path: path.to_owned(), bytes: Some(bytes) })),
            }
        }
        _ => return Ok(Box::new(Single { path: path.to_owned(), bytes: Some(bytes) })),
    };
    if entries.is_empty() {
        return Err("the series lists no files".into());
    }
    entries.sort_by(|a, b| a.0.total_cmp(&b.0));
    let steps = entries.chunk_by(|a, b| a.0 == b.0);
    let steps = steps.map(|parts| (parts[0].0, parts.iter().map(|part| part.1.clone()).collect()));
    Ok(Box::new(Series { path: path.to_owned(), steps: steps.collect() }))
}

/// `{"files": [{"name": "a.vtu", "time": 0.5}, ...]}`. A time listed again replaces the earlier one.
fn json_entries(path: &Path, bytes: &[u8]) -> Parsed<Vec<(f64, Reference)>> {
    let root: Value =
        serde_json::from_slice(bytes).map_err(|error| format!("bad JSON: {error}"))?;
    let files = root["files"].as_array().ok_or("not a file series: it has no list \"files\"")?;
    let entry = |(index, file): (usize, &Value)| {
        let (name, time) = file["name"].as_str().zip(file["time"].as_f64()).ok_or_else(|| {
            format!("entry {index} of \"files\" needs a \"name\" and a number as its \"time\"")
        })?;
        let mut reference = Reference { file: name.into(), ..Reference::default() };
        // In `case.vtk.series`, OpenFOAM's `foamToVTK -legacy` writes `_10` for `case_10.vtk`.
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        if let Some(case) = stem.strip_suffix(".vtk")
            && name.starts_with('_')
            && !reference.path(path).exists()
        {
            reference.file = format!("{case}{name}.vtk");
        }
        Ok((time, reference))
    };
    let mut entries = files.iter().enumerate().rev().map(entry).collect::<Parsed<Vec<_>>>()?;
    entries.sort_by(|a, b| a.0.total_cmp(&b.0));
    entries.dedup_by_key(|entry| entry.0);
    Ok(entries)
}

struct Single {
    path: PathBuf,
    /// Until the first reading.
    bytes: Option<Vec<u8>>,
}

impl Steps for Single {
    fn times(&self) -> Vec<f64> {
        Vec::new()
    }

    fn read(&mut self, _: usize, earlier: Option<&Mesh>) -> Parsed<Dataset<'static>> {
        self.piece(&mut { Share::WHOLE })?.into_dataset(earlier)
    }

    fn read_share(
        &mut self,
        _: usize,
        earlier: Option<&Mesh>,
        share: &mut Share,
    ) -> Parsed<Option<Dataset<'static>>> {
        self.piece(share)?.into_part(earlier)
    }
}

impl Single {
    fn piece(&mut self, share: &mut Share) -> Parsed<Piece> {
        let bytes = self.bytes.take().map_or_else(|| files::load(&self.path), Ok)?;
        files::read(&self.path, bytes, share)
    }
}

struct Series {
    path: PathBuf,
    /// Each time with its parts.
    steps: Vec<(f64, Vec<Reference>)>,
}

impl Steps for Series {
    fn times(&self) -> Vec<f64> {
        self.steps.iter().map(|step| step.0).collect()
    }

    fn read(&mut self, step: usize, earlier: Option<&Mesh>) -> Parsed<Dataset<'static>> {
        let (time, parts) = &self.steps[step];
        let first = parts[0].path(&self.path);
        let in_file = |cause| match parts.len() {
            1 => format!("{}: {cause}", first.display()),
            _ => cause,
        };
        let dataset = if parts.len() == 1 && is_hdf(&first) {
            super::steps(&first).and_then(|mut file| file.read(0, earlier)).map_err(in_file)
        } else {
            let piece = files::read_blocks(&self.path, parts, &mut { Share::WHOLE });
            piece.and_then(|piece| piece.into_dataset(earlier).map_err(in_file))
        };
        dataset.map_err(|cause| format!("time {time}: {cause}"))
    }

    fn read_share(
        &mut self,
        step: usize,
        earlier: Option<&Mesh>,
        share: &mut Share,
    ) -> Parsed<Option<Dataset<'static>>> {
        let (time, parts) = &self.steps[step];
        if is_hdf(&parts[0].path(&self.path)) {
            return self.read(step, earlier).map(Some);
        }
        let part = files::read_blocks(&self.path, parts, share).and_then(|p| p.into_part(earlier));
        part.map_err(|cause| format!("time {time}: {cause}"))
    }
}

pub(super) fn is_hdf(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"\x89HDF"
}

/// A `.pvd` file in the making. The steps of `run.pvd` go to `run/run_0000.vtu` and so on, but only
/// when [`SeriesWriter::finish`] is called: until then an earlier series stays whole.
///
/// ```no_run
/// let mut source = polyvof::io::open("in.pvd")?;
/// let mut series = polyvof::io::SeriesWriter::new("out.pvd")?;
/// for (step, time) in source.times().to_vec().into_iter().enumerate() {
///     source.read(step)?.write(series.add_step(time, "vtu"))?;
/// }
/// series.finish()?;
/// # Ok::<(), polyvof::Error>(())
/// ```
#[derive(Debug)]
pub struct SeriesWriter {
    path: PathBuf,
    staging: TempDir,
    steps: Vec<(f64, String)>,
}

impl SeriesWriter {
    /// Checks that the series can be written.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref().to_owned();
        output::check_output(&path, "pvd")?;
        let folder = path.with_extension("");
        if folder.exists() && !folder.is_dir() {
            return Err(output::unwritable(&folder, "the steps need a folder of this name"));
        }
        let parent =
            if folder.is_dir() { folder } else { Path::new(".").join(&path).with_file_name("") };
        let staging = tempfile::Builder::new().prefix(".polyvof-").tempdir_in(parent);
        let staging = staging.map_err(|error| output::unwritable(&path, error.kind()))?;
        Ok(Self { path, staging, steps: Vec::new() })
    }

    /// Adds a step, and returns the path to which the caller must write it.
    pub fn add_step(&mut self, time: f64, suffix: &str) -> PathBuf {
        let name = format!("{}_{:04}.{suffix}", self.stem(), self.steps.len());
        let path = self.staging.path().join(&name);
        self.steps.push((time, name));
        path
    }

    /// Moves the steps into place, and writes the `.pvd` file.
    pub fn finish(self) -> Result<()> {
        let folder = self.path.with_file_name(self.stem());
        fs::create_dir_all(&folder).map_err(|error| output::unwritable(&folder, error))?;
        // A parallel step brings its pieces.
        let staged = fs::read_dir(&self.staging).and_then(Iterator::collect);
        let staged: Vec<fs::DirEntry> = staged.map_err(|e| output::unwritable(&folder, e))?;
        let mut names: BTreeSet<_> = staged.iter().map(fs::DirEntry::file_name).collect();
        names.extend(self.steps.iter().map(|(_, name)| name.into()));
        for name in names {
            let target = folder.join(&name);
            fs::rename(self.staging.path().join(name), &target)
                .map_err(|error| output::unwritable(&target, error))?;
        }
        let entry = |(time, name): &(f64, String)| (*time, format!("{}/{name}", self.stem()));
        let entries: Vec<_> = self.steps.iter().map(entry).collect();
        output::replace(&self.path, "pvd", |file| xml::write_collection(file, &entries))
    }

    fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}
