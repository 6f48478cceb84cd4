//! A mesh with its arrays.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use super::lattice::{Extent, Lattice, Places};
use super::piece::Gap;
use super::{Array, file_error, limits, output, xml};
use crate::mesh::cell_type::CellType;
use crate::{Error, Mesh, Result};

/// A mesh with its cell, point and field arrays. The lifetime is that of any borrowed arrays.
#[derive(Clone, Debug)]
pub struct Dataset<'a> {
    pub(super) mesh: Mesh,
    /// Whether the points came as `Float32`, and so are written as that.
    pub(super) single_precision: bool,
    pub(super) cell_arrays: Vec<Array<'a>>,
    pub(super) point_arrays: Vec<Array<'a>>,
    pub(super) field_arrays: Vec<Array<'a>>,
    /// How a structured file gave the mesh.
    pub(super) lattice: Option<Lattice>,
    /// Where joined arrays were filled with zeros.
    pub(super) gaps: Vec<Gap>,
    pub(super) warnings: Vec<String>,
}

impl<'a> Dataset<'a> {
    /// A mesh with no arrays yet.
    pub fn new(mesh: Mesh) -> Self {
        Self {
            mesh,
            single_precision: false,
            cell_arrays: Vec::new(),
            point_arrays: Vec::new(),
            field_arrays: Vec::new(),
            lattice: None,
            gaps: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// What the user should know about how the file was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many cells there are of each shape, such as `hexahedron`, the commonest first.
    pub fn cell_shapes(&self) -> Vec<(&'static str, usize)> {
        let name = |vtk_type| CellType::of(vtk_type).map_or("unknown", |cell_type| cell_type.name);
        if let Some(grid) = self.mesh.listing() {
            return vec![(name(grid.cell_type().0), self.mesh.cell_count())];
        }
        let mut counts = BTreeMap::new();
        for run in self.mesh.cells().types.chunk_by(|a, b| a == b) {
            *counts.entry(name(run[0])).or_default() += run.len();
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| Reverse(count));
        counts
    }

    /// The arrays with a tuple for each cell.
    pub fn cell_arrays(&self) -> &[Array<'a>] {
        &self.cell_arrays
    }

    /// The arrays with a tuple for each point.
    pub fn point_arrays(&self) -> &[Array<'a>] {
        &self.point_arrays
    }

    /// The arrays that belong to the whole dataset, such as `TimeValue`.
    pub fn field_arrays(&self) -> &[Array<'a>] {
        &self.field_arrays
    }

    /// The cell array of this name.
    pub fn cell_array(&self, name: &str) -> Option<&Array<'a>> {
        self.cell_arrays.iter().find(|array| array.name == name)
    }

    /// Adds a cell array, in the place of any that has its name. It must have a tuple for each cell.
    pub fn set_cell_array(&mut self, array: Array<'a>) -> Result<()> {
        let fault = |cause| Error::Field(format!("the cell array {:?} {cause}", array.name));
        let count = limits::value_count(self.mesh.cell_count(), array.components).map_err(fault)?;
        if array.values.len() != count {
            return Err(fault(format!("has {} values instead of {count}", array.values.len())));
        }
        self.gaps.retain(|(on_points, name, _)| *on_points || *name != array.name);
        let place = self.cell_arrays.iter().position(|other| other.name == array.name);
        self.cell_arrays.retain(|other| other.name != array.name);
        self.cell_arrays.insert(place.unwrap_or(self.cell_arrays.len()), array);
        Ok(())
    }

    /// Writes a `.vtu` file or, for a grid that was given as one, a `.vti` or `.vtr` file, as the
    /// name says. An earlier file of that name is replaced only by a complete one.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        match self.layout(path)? {
            Some(Lattice { extent, places: Places::Image(image) }) => {
                output::replace(path, "vti", |file| xml::write_image(file, self, extent, &image))
            }
            Some(Lattice { extent, places: Places::Axes(axes) }) => {
                output::replace(path, "vtr", |file| {
                    xml::write_rectilinear(file, self, extent, &axes)
                })
            }
            _ => output::replace(path, "vtu", |file| xml::write_grid(file, self)),
        }
    }

    /// Checks that the format which `path` names can hold this mesh.
    pub fn check_format(&self, path: impl AsRef<Path>) -> Result<()> {
        self.layout(path.as_ref()).map(drop)
    }

    /// The lattice to write, if `path` names a structured format.
    fn layout(&self, path: &Path) -> Result<Option<Lattice>> {
        let given = self.lattice.clone().or_else(|| {
            let grid = self.mesh.listing().filter(|_| self.mesh.is_implicit())?;
            let axes = [0, 1, 2].map(|k| grid.coordinates(k));
            let extent = Extent { start: [0; 3], counts: axes.each_ref().map(Vec::len) };
            Some(Lattice { extent, places: Places::Axes(axes) })
        });
        let suffix = path.extension().unwrap_or_default().to_ascii_lowercase();
        let (kind, places) = match suffix.to_str() {
            Some("vti") => {
                ("an evenly spaced", given.as_ref().and_then(Lattice::as_image).map(Places::Image))
            }
            Some("vtr") => {
                let axes =
                    given.as_ref().and_then(Lattice::axes).filter(|(_, axes)| *axes == [0, 1, 2]);
                ("a rectilinear", axes.map(|(lines, _)| Places::Axes(lines)))
            }
            _ => return Ok(None),
        };
        let Some((given, places)) = given.zip(places) else {
            return Err(file_error(
                path,
                format!("the mesh was not given as {kind} grid; write a .vtu"),
            ));
        };
        Ok(Some(Lattice { extent: given.extent, places }))
    }
}
