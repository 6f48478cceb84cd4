//! Where a case keeps its times, its processors and its meshes.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::poly_mesh::Instances;
use super::store::{Store, has_header};
use crate::io::Parsed;
use crate::io::fractions::looks_like_fraction;

/// The most processors that a folder's name may claim.
const MAX_PROCESSORS: usize = 1 << 22;

/// The processors in a folder: the count of all, if it is collated, then its first and its last.
type Span = (Option<usize>, usize, usize);

/// What a path asks for.
pub(super) struct Target {
    pub case: PathBuf,
    pub time: Option<String>,
    pub field: Option<String>,
}

impl Target {
    /// `None` if the path is nothing of OpenFOAM's. Any folder is taken for a case or a time.
    pub fn of(path: &Path) -> Option<Parsed<Self>> {
        let is_marker =
            path.extension().is_some_and(|end| end == "foam" || end == "OpenFOAM") && path.exists();
        if !(is_marker || path.is_dir() || path.is_file() && has_header(path)) {
            return None;
        }
        Some(Self::locate(path, is_marker))
    }

    fn locate(path: &Path, is_marker: bool) -> Parsed<Self> {
        let absolute = std::path::absolute(path).map_err(|error| error.to_string())?;
        let (folder, file) = match (path.is_dir(), absolute.parent()) {
            (false, Some(parent)) => (parent, (!is_marker).then(|| name_of(&absolute))),
            _ => (absolute.as_path(), None),
        };
        // Only a folder that ends in `..` needs resolving; a link keeps the case that it is in.
        let resolved = folder.file_name().is_none().then(|| folder.canonicalize().ok()).flatten();
        let (folder, name) =
            resolved.as_deref().map_or((folder, name_of(folder)), |f| (f, name_of(f)));
        let is_case = folder.join("constant").is_dir() || !processors(folder)?.is_empty();
        match (folder.parent(), time_of(&name), file) {
            (_, _, None) if is_case => Ok(Self { case: folder.into(), time: None, field: None }),
            (Some(case), Some(_), file) => {
                let field = file.map(|file| field_name(&file).to_owned());
                // A collated folder holds the whole case, not one processor's part.
                let whole = case.parent().filter(|_| collated_range(&name_of(case)).is_some());
                Ok(Self { case: whole.unwrap_or(case).into(), time: Some(name), field })
            }
            (_, _, Some(_)) => Err("this OpenFOAM file is not in a time folder; give the case's \
                                    folder, a time folder or a field in one"
                .into()),
            _ => Err("not an OpenFOAM case: the folder has neither constant nor processor0".into()),
        }
    }
}

/// A case as it is stored one way: whole, or decomposed.
#[derive(Debug)]
pub(super) struct Layout {
    /// Never empty.
    pub stores: Vec<Store>,
    /// Whether the stores should be all the processors of a decomposition.
    pub needs_all: bool,
    /// The time folders, ascending.
    pub times: Vec<(f64, String)>,
}

impl Layout {
    /// The whole case, then the decomposed one if there is one.
    pub fn all(case: &Path) -> Parsed<Vec<Self>> {
        let whole = vec![Store { folder: case.into(), blocks: vec![0] }];
        let kinds = [whole].into_iter().chain(processors(case)?);
        let layout = |stores: Vec<Store>| {
            let folders = names_in(&stores[0].folder, Path::is_dir)?.into_iter();
            let mut times: Vec<_> = folders.filter_map(|n| Some((time_of(&n)?, n))).collect();
            times.sort_by(|a, b| a.0.total_cmp(&b.0));
            let needs_all = stores[0].folder != case;
            Ok(Self { stores, needs_all, times })
        };
        kinds.map(layout).collect()
    }

    pub fn processor_count(&self) -> usize {
        self.stores.iter().map(|store| store.blocks.len()).sum()
    }

    /// The stores of some processors, each with just their blocks.
    pub fn stores_of(&self, processors: Range<usize>) -> Vec<Store> {
        let (mut stores, mut numbers) = (self.stores.clone(), 0..);
        stores.retain_mut(|store| {
            store.blocks.retain(|_| numbers.next().is_some_and(|n| processors.contains(&n)));
            !store.blocks.is_empty()
        });
        stores
    }

    /// The files of a time that may be fields, less backups and the old values kept for restarts.
    pub fn field_names(&self, time: &str) -> Parsed<Vec<String>> {
        let files = names_in(&self.stores[0].folder.join(time), Path::is_file)?;
        let mut names: Vec<_> = files.iter().map(|file| field_name(file).to_owned()).collect();
        names.sort();
        names.dedup();
        let spare = ["_0", "~", ".orig", ".org", ".bak", ".old"];
        names.retain(|name| !name.starts_with('.') && !spare.iter().any(|end| name.ends_with(end)));
        Ok(names)
    }

    pub fn has_fraction(&self, time: &str) -> bool {
        self.field_names(time).is_ok_and(|names| names.iter().any(|name| looks_like_fraction(name)))
    }

    /// The latest of each mesh file up to a time, if there is a mesh.
    pub fn instances(&self, time: f64) -> Option<Instances> {
        let latest = |file: &str| {
            let earlier = self.times.iter().rev().filter(|(other, _)| *other <= time);
            let names = earlier.map(|(_, name)| name.as_str()).chain(["constant"]);
            let mut folders = names.map(|name| Path::new(name).join("polyMesh"));
            folders.find(|folder| self.stores[0].find(&folder.join(file)).is_some())
        };
        let [points, faces, boundary] = ["points", "faces", "boundary"].map(latest);
        // Of a mesh that is there in part, the reader names the missing file.
        let any = faces.clone().or(points.clone())?;
        let [points, faces, boundary] = [points, faces, boundary].map(|f| f.unwrap_or(any.clone()));
        Some(Instances { points, faces, boundary })
    }
}

/// Each decomposition in the case: the `processorN` folders, and the `processorsN` for each N.
fn processors(case: &Path) -> Parsed<Vec<Vec<Store>>> {
    let mut folders = Vec::new();
    for name in names_in(case, Path::is_dir)? {
        let single = name.strip_prefix("processor").and_then(|number| number.parse().ok());
        let range = single.map(|number| (None, number, number));
        let range = range.or(collated_range(&name).map(|(all, from, to)| (Some(all), from, to)));
        folders.extend(range.filter(|range| range.2 < MAX_PROCESSORS).map(|range| (range, name)));
    }
    folders.sort();
    let decomposition = |folders: &[(Span, String)]| {
        let (mut stores, mut next) = (Vec::new(), 0);
        for &((_, from, to), ref name) in folders {
            if from != next {
                return Err(format!("the folder of processor {next} is missing"));
            }
            next = to + 1;
            stores.push(Store { folder: case.join(name), blocks: (0..=to - from).collect() });
        }
        Ok(stores)
    };
    folders.chunk_by(|a, b| a.0.0 == b.0.0).map(decomposition).collect()
}

/// The count, the first and the last of `processors8` or `processors8_4-7`.
fn collated_range(name: &str) -> Option<(usize, usize, usize)> {
    let numbers = name.strip_prefix("processors")?.split(['_', '-']).map(|n| n.parse().ok());
    match numbers.collect::<Option<Vec<usize>>>()?[..] {
        [all] => Some((all, 0, all.checked_sub(1)?)),
        [all, from, to] if from <= to => Some((all, from, to)),
        _ => None,
    }
}

fn names_in(folder: &Path, wanted: fn(&Path) -> bool) -> Parsed<Vec<String>> {
    let fault = |error| format!("{} cannot be listed: {error}", folder.display());
    let paths = fs::read_dir(folder).map_err(fault)?.flatten().map(|entry| entry.path());
    Ok(paths.filter(|path| wanted(path)).map(|path| name_of(&path)).collect())
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn field_name(file: &str) -> &str {
    file.strip_suffix(".gz").unwrap_or(file)
}

fn time_of(name: &str) -> Option<f64> {
    name.parse().ok().filter(|time: &f64| time.is_finite())
}
