//! An estimate as fields in the time folder that its fractions came from.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use super::layout::Target;
use super::poly_mesh::PolyMesh;
use super::scanner::{Format, Scanner};
use super::store::{self, Store};
use super::{FoamCase, join, parser};
use crate::io::output::{Staging, unwritable};
use crate::io::partition::Share;
use crate::io::{Parsed, ReadOptions, file_error};
use crate::{Communicator, Estimate, Estimator, Ranks, Result};

/// In a file's header, the sign that it may be replaced.
const NOTE: &str = "written by polyvof curvature";
/// The starts of the types of patch on which OpenFOAM allows only a condition of the same type.
const CONSTRAINTS: [&str; 9] = [
    "cyclic",
    "empty",
    "internal",
    "nonConformal",
    "nonuniformTransformCyclic",
    "overset",
    "processor",
    "symmetry",
    "wedge",
];

struct Field {
    name: &'static str,
    is_vector: bool,
    /// The power of length in its dimensions.
    length: i8,
    /// A scalar is the first of the three.
    value: fn(&Estimate, usize) -> [f64; 3],
}

/// The names are those that the plug-in writes.
const FIELDS: [Field; 4] = [
    Field {
        name: "polyvofCurvature",
        is_vector: false,
        length: -1,
        value: |estimate, cell| [estimate.curvature()[cell]; 3],
    },
    Field {
        name: "polyvofNormal",
        is_vector: true,
        length: 0,
        value: |estimate, cell| estimate.normal()[cell],
    },
    Field {
        name: "polyvofArea",
        is_vector: false,
        length: 2,
        value: |estimate, cell| [estimate.interface_area()[cell]; 3],
    },
    Field {
        name: "polyvofStatus",
        is_vector: false,
        length: 0,
        value: |estimate, cell| [f64::from(estimate.status()[cell] as u8); 3],
    },
];

/// The mesh of a whole case or of one processor, in the estimate's numbers of cells.
struct Part {
    cells: Vec<usize>,
    patches: Vec<PatchPart>,
}

struct PatchPart {
    name: String,
    kind: String,
    /// The cell beside each face.
    cells: Vec<usize>,
}

/// A time folder, with the parts that each of its files holds.
struct Destination {
    folder: PathBuf,
    is_collated: bool,
    parts: Vec<Part>,
}

impl Estimator {
    /// Writes the last estimate into an OpenFOAM case, as the fields `polyvofCurvature`,
    /// `polyvofNormal`, `polyvofArea` and `polyvofStatus`. Returns the time folders that got them.
    ///
    /// `input` and `options` are those that opened the case, and `time` is that of the step read. The
    /// fields go beside its fractions, whole or decomposed. They replace only files that this call
    /// wrote; any other file of their names is an error. All `ranks` call this together, and must not
    /// outnumber the case's processors.
    pub fn write_foam_fields(
        &self,
        input: impl AsRef<Path>,
        options: &ReadOptions,
        time: Option<f64>,
        ranks: &Ranks,
    ) -> Result<Vec<PathBuf>> {
        let share = Share { index: ranks.rank(), count: ranks.size() };
        let found = destinations(input.as_ref(), options, time, share, self.mesh().cell_count());
        let destinations = ranks.agree(found)?;
        let staged = destinations.iter().map(|to| to.stage(self.last())).collect();
        let staged: Vec<Staging> = ranks.agree(staged)?;
        let mut each = destinations.iter().zip(&staged);
        ranks.agree(each.try_for_each(|(to, staging)| to.publish(staging)))?;
        Ok(destinations.into_iter().map(|to| to.folder).collect())
    }
}

fn destinations(
    input: &Path,
    options: &ReadOptions,
    time: Option<f64>,
    mut share: Share,
    cell_count: usize,
) -> Result<Vec<Destination>> {
    let fault = |cause: &str| file_error(input, format!("fields cannot be written: {cause}"));
    let target = Target::of(input).ok_or_else(|| fault("this is not an OpenFOAM case"))?;
    let case = target.and_then(|target| FoamCase::new(target, options)).map_err(|e| fault(&e))?;
    let step = case.steps.iter().find(|step| Some(step.time) == time);
    let step = step.ok_or_else(|| fault("the case has no such time"))?;
    let layout = &case.layouts[case.layout_for(step, share).0];
    let stores = layout.stores_of(share.take(layout.processor_count()));
    if step.folder.ends_with(".orig") {
        return Err(fault(
            "its time folder is a template, ending in .orig; copy that to a plain time first",
        ));
    }
    let is_whole = |store: &Store| {
        layout.stores.iter().any(|all| (&all.folder, &all.blocks) == (&store.folder, &store.blocks))
    };
    if share != Share::WHOLE || !stores.iter().all(is_whole) {
        return Err(fault("several ranks would share a file; run on fewer"));
    }

    let instances = layout.instances(step.time).ok_or_else(|| fault("the case has no mesh"))?;
    let (mut meshes, mut patches) = (Vec::new(), Vec::new());
    for store in &stores {
        meshes.extend(PolyMesh::read(store, &instances)?);
        patches.extend(store.read(&instances.boundary.join("boundary"), |_, s| patch_types(s))?);
    }
    if meshes.iter().map(|mesh| mesh.cell_count).sum::<usize>() != cell_count {
        return Err(fault("the estimate is of another mesh"));
    }
    let mut parts = parts(meshes, patches).map_err(|cause| fault(&cause))?.into_iter();
    let destination = |store: &Store| Destination {
        folder: store.folder.join(layout.folder(&step.folder)).components().collect(),
        is_collated: layout.needs_all
            && store
                .folder
                .file_name()
                .is_some_and(|name| name.to_string_lossy().starts_with("processors")),
        parts: parts.by_ref().take(store.blocks.len()).collect(),
    };
    Ok(stores.iter().map(destination).collect())
}

/// The name and the type of each patch.
fn patch_types(scanner: &mut Scanner) -> Parsed<Vec<(String, String)>> {
    let mut types = Vec::new();
    scanner.list(|scanner| {
        let name = scanner.text()?;
        types.push((name, parser::braced(scanner)?.word("type").unwrap_or_default().to_owned()));
        Ok(())
    })?;
    Ok(types)
}

fn parts(meshes: Vec<PolyMesh>, types: Vec<Vec<(String, String)>>) -> Parsed<Vec<Part>> {
    let part = |(mesh, types): (&PolyMesh, Vec<(String, String)>)| {
        let patches = mesh.patches.iter().zip(types).map(|(patch, (name, kind))| PatchPart {
            name,
            kind,
            cells: patch.faces.clone().map(|face| mesh.faces.cells(face).0).collect(),
        });
        Part { cells: (0..mesh.cell_count).collect(), patches: patches.collect() }
    };
    let mut parts: Vec<Part> = meshes.iter().zip(types).map(part).collect();
    if meshes.len() > 1 || meshes.iter().any(|mesh| mesh.cell_addresses.is_some()) {
        for (part, numbers) in parts.iter_mut().zip(join::join(meshes)?.cells.iter()) {
            let beside = part.patches.iter_mut().flat_map(|patch| &mut patch.cells);
            part.cells.iter_mut().chain(beside).for_each(|cell| *cell = numbers[*cell] as usize);
        }
    }
    Ok(parts)
}

impl Destination {
    /// Writes every field to a temporary folder, unless a file of another's is in its way.
    fn stage(&self, estimate: &Estimate) -> Result<Staging> {
        let staging = Staging::new(&self.folder, Some(self.folder.clone()))?;
        for field in &FIELDS {
            let path = self.folder.join(field.name);
            let earlier = [path.with_extension("gz"), path.clone()].into_iter();
            if let Some(other) = earlier.filter(|file| file.exists()).find(|file| !is_ours(file)) {
                return Err(unwritable(&other, "it exists, and was not written by this command"));
            }
            if fs::metadata(&path).is_ok_and(|earlier| earlier.permissions().readonly()) {
                return Err(unwritable(&path, "it is read-only"));
            }
            let written = fs::write(staging.path().join(field.name), self.text(field, estimate));
            written.map_err(|cause| unwritable(&path, cause))?;
        }
        Ok(staging)
    }

    fn publish(&self, staging: &Staging) -> Result<()> {
        FIELDS.iter().try_for_each(|field| {
            let path = self.folder.join(field.name);
            fs::rename(staging.path().join(field.name), &path).map_err(|e| unwritable(&path, e))
        })
    }

    /// A collated file is a list of bytes for each processor, and the first has the field's header.
    fn text(&self, field: &Field, estimate: &Estimate) -> String {
        let class = if field.is_vector { "volVectorField" } else { "volScalarField" };
        let mut blocks = Vec::from_iter(self.parts.iter().map(|part| field.body(estimate, part)));
        blocks[0].insert_str(0, &field.header("ascii", class));
        if !self.is_collated {
            return blocks.swap_remove(0);
        }
        let lists = blocks.iter().map(|block| format!("\n{}\n({block})\n", block.len()));
        field.header("binary", "decomposedBlockData") + &lists.collect::<String>()
    }
}

fn is_ours(path: &Path) -> bool {
    let bytes = store::content(path).unwrap_or_default();
    let header = store::read_header(&mut Scanner::new(&bytes, Format::default(), path));
    header.is_ok_and(|header| header.is_some_and(|header| header.word("note") == Some(NOTE)))
}

impl Field {
    fn header(&self, format: &str, class: &str) -> String {
        format!(
            "FoamFile\n{{\n    version 2.0;\n    format {format};\n    class {class};\n    \
             note \"{NOTE}\";\n    object {};\n}}\n\n",
            self.name
        )
    }

    fn body(&self, estimate: &Estimate, part: &Part) -> String {
        let mut text = format!(
            "dimensions [0 {} 0 0 0 0 0];\n\ninternalField {};\n\nboundaryField\n{{\n",
            self.length,
            self.list(estimate, &part.cells)
        );
        for PatchPart { name, kind, cells } in &part.patches {
            let is_constraint = CONSTRAINTS.iter().any(|start| kind.starts_with(start));
            let kind = if is_constraint { kind } else { "zeroGradient" };
            // OpenFOAM does not look across a processor's border while it reads a field.
            let value = match kind.to_lowercase().contains("processor") {
                true => format!(" value {};", self.list(estimate, cells)),
                false => String::new(),
            };
            text += &format!("    {name} {{ type {kind};{value} }}\n");
        }
        text + "}\n"
    }

    /// With every digit that a value needs.
    fn list(&self, estimate: &Estimate, cells: &[usize]) -> String {
        let kind = if self.is_vector { "vector" } else { "scalar" };
        let mut text = format!("nonuniform List<{kind}>\n{}\n(\n", cells.len());
        for [x, y, z] in cells.iter().map(|&cell| (self.value)(estimate, cell)) {
            let _ = match (self.is_vector, [x, y, z] == [0.0; 3]) {
                (true, true) => writeln!(text, "(0 0 0)"),
                (true, false) => writeln!(text, "({x:e} {y:e} {z:e})"),
                (false, true) => writeln!(text, "0"),
                (false, false) => writeln!(text, "{x:e}"),
            };
        }
        text + ")"
    }
}
