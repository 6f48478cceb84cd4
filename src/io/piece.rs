//! A piece of a VTK file as a reader finds it, before it is checked and measured as a mesh.

use super::dataset::{Fault, Gap};
use super::mend::{self, Parents};
use super::structured::{Extent, Places, Structure};
use super::values::Kind;
use super::{Array, Dataset, Parsed, Values, flags, limits};
use crate::mesh::block_corners;
use crate::{Cells, Item, LocatedError, Mesh, Patch};

/// One piece, or several joined. Its cell and point arrays have a tuple for each cell and point.
#[derive(Default)]
pub(super) struct Piece {
    pub points: Vec<[f64; 3]>,
    pub single_precision: bool,
    pub cells: Cells,
    pub cell_arrays: Vec<Array<'static>>,
    pub point_arrays: Vec<Array<'static>>,
    pub field_arrays: Vec<Array<'static>>,
    /// Stands in for `cells`, and for `points` unless its places are listed.
    pub structure: Option<Structure>,
    pub patches: Vec<Patch>,
    /// All the times of the file that this is one step of, in its order.
    pub file_times: Vec<f64>,
    /// The first cell and the label of each part that was joined.
    pub first_cells: Vec<(usize, String)>,
    /// Whether those parts are blocks, rather than the pieces of one mesh.
    pub may_overlap: bool,
    pub gaps: Vec<Gap>,
    pub left_out: Vec<Fault>,
    pub warnings: Vec<String>,
}

impl Piece {
    pub fn structured(extent: Extent, places: Places) -> Self {
        Self { structure: Some(Structure { extent, places }), ..Self::default() }
    }

    pub fn cell_count(&self) -> usize {
        self.structure.as_ref().map_or(self.cells.len(), |structure| structure.extent.cells().len())
    }

    pub fn point_count(&self) -> usize {
        self.structure.as_ref().map_or(self.points.len(), |structure| structure.extent.len())
    }

    /// The highest of its cells.
    pub fn dimension(&self) -> u8 {
        self.cells
            .greatest_dimension()
            .into_iter()
            .chain(self.structure.iter().map(|structure| structure.extent.dimension()))
            .max()
            .unwrap_or(0)
    }

    /// Adds those whose names are new.
    pub fn add_field_arrays(&mut self, mut arrays: Vec<Array<'static>>) {
        arrays.retain(|array| self.field_arrays.iter().all(|other| other.name != array.name));
        self.field_arrays.append(&mut arrays);
    }

    /// Puts what messages call this piece before the causes of its faulty arrays.
    pub fn name_faults(&mut self, label: &str) {
        self.left_out.iter_mut().for_each(|(_, cause)| *cause = format!("{label}: {cause}"));
    }

    /// What messages call a cell: by its part and its number there.
    pub fn cell_name(&self, cell: usize) -> String {
        match self.first_cells.iter().rfind(|(first, _)| *first <= cell) {
            Some((first, label)) => format!("cell {} of {label}", cell - first),
            None => format!("cell {cell}"),
        }
    }

    pub fn set_points(&mut self, coordinates: &Values) -> Parsed<()> {
        let numbers = coordinates.to_f64().ok_or("the points are not numbers")?;
        self.points = numbers.as_chunks().0.to_vec();
        self.single_precision = coordinates.kind() == Kind::Float32;
        Ok(())
    }

    /// Which cells take no part; nothing if all do. In a grid, a hidden point hides its cells.
    fn excluded_cells(&self) -> Vec<bool> {
        let mut excluded = flags::marked(&self.cell_arrays, flags::EXCLUDED);
        let Some(structure) = &self.structure else { return excluded };
        let hidden = flags::marked(&self.point_arrays, flags::HIDDEN_POINT);
        if !hidden.is_empty() {
            excluded.resize(self.cell_count(), false);
            for (cell, excluded) in excluded.iter_mut().enumerate() {
                let corners = block_corners(cell, structure.extent.counts);
                *excluded |= corners.iter().any(|&p| hidden[p as usize]);
            }
        }
        excluded
    }

    /// Lists the points and cells of a grid, and excludes the cells that its flags mark.
    pub fn list(&mut self) -> Parsed<()> {
        let excluded = self.excluded_cells();
        self.check_size()?;
        if let Some(structure) = self.structure.take() {
            if let Some(points) = structure.list_points()? {
                self.points = points;
            }
            self.cells = structure.extent.list_cells();
        }
        (0..excluded.len())
            .filter(|&cell| excluded[cell])
            .for_each(|cell| self.cells.exclude(cell));
        Ok(())
    }

    /// A few bytes can describe a huge image, which must not be given memory on their word alone.
    pub fn check_size(&self) -> Parsed<()> {
        let is_bare =
            self.points.is_empty() && self.cell_arrays.is_empty() && self.point_arrays.is_empty();
        let (count, most) = (self.point_count(), limits::MAX_BARE_POINTS);
        match self.left_out.first() {
            _ if !is_bare || count <= most => Ok(()),
            Some((_, cause)) => Err(cause.clone()),
            None => Err(format!("has {count} points but no arrays; such a grid may have {most}")),
        }
    }

    pub fn check_indices(&self) -> Parsed<()> {
        let count = self.points.len();
        let stray = |cell: usize| {
            let point = self.cells.points(cell).iter().find(|&&point| point as usize >= count)?;
            Some(format!("cell {cell} uses point {point}, but there are {count} points"))
        };
        (0..self.cells.len()).find_map(stray).map_or(Ok(()), Err)
    }

    /// Whether any cell is not excluded. A rank's pieces may hold nothing but duplicates.
    pub fn has_own_cells(&self) -> bool {
        let excluded = self.excluded_cells();
        (0..self.cell_count())
            .any(|cell| excluded.get(cell) != Some(&true) && !self.cells.is_excluded(cell))
    }

    /// Checks and measures the mesh, unless it is the `earlier` one again.
    pub fn into_dataset(mut self, earlier: Option<&Mesh>) -> Parsed<Dataset<'static>> {
        self.check_size()?;
        let (structure, excluded, mut parents) =
            (self.structure.clone(), self.excluded_cells(), None);
        let mesh = match structure.as_ref().and_then(|grid| grid.implicit_mesh(&excluded)) {
            Some(mesh) => {
                if !excluded.is_empty() {
                    flags::hide(&mut self.cell_arrays, excluded.len(), |cell| excluded[cell]);
                }
                mesh.map(|mesh| earlier.filter(|e| e.grid_equals(&mesh)).cloned().unwrap_or(mesh))
            }
            None => {
                self.list()?;
                flags::hide(&mut self.cell_arrays, self.cells.len(), |cell| {
                    self.cells.is_excluded(cell)
                });
                if structure.is_none() {
                    mend::exclude_repeats(&mut self);
                    parents = Parents::restore(&mut self).map(Into::into);
                }
                match earlier.filter(|mesh| mesh.lists_equal(&self.points, &self.cells)) {
                    Some(mesh) => Ok(mesh.clone()),
                    None => Mesh::without_flat_cells(self.points, self.cells),
                }
            }
        };
        let mesh = mesh.map_err(|error| in_part(&self.first_cells, error))?;
        let blocks = if self.may_overlap { &self.first_cells[..] } else { &[] };
        let overlap = mend::overlap_of_parts(&mesh, blocks).or_else(|| mend::overlap_within(&mesh));
        self.warnings.extend(mend::flat_cells(&mesh).into_iter().chain(overlap));
        Ok(Dataset {
            mesh: mesh.with_patches(self.patches).map_err(|error| error.to_string())?,
            single_precision: self.single_precision,
            cell_arrays: self.cell_arrays,
            point_arrays: self.point_arrays,
            field_arrays: self.field_arrays,
            structure,
            gaps: self.gaps,
            left_out: self.left_out,
            parents,
            warnings: self.warnings,
        })
    }
}

#[cfg(feature = "python")]
impl Dataset<'static> {
    /// Cells that another library has read, mended as those of a file are. `ghosts` is empty, or
    /// `vtkGhostType`.
    pub(crate) fn of_cells(points: Vec<[f64; 3]>, cells: Cells, ghosts: &[u8]) -> Parsed<Self> {
        if ![0, cells.len()].contains(&ghosts.len()) {
            return Err(format!(
                "there are {} ghost flags for {} cells",
                ghosts.len(),
                cells.len()
            ));
        }
        let mut piece = Piece { points, cells, ..Piece::default() };
        flags::add(&mut piece.cell_arrays, ghosts.len(), |cell| ghosts[cell]);
        piece.into_dataset(None)
    }
}

/// The message, which names a cell of the whole by its part and its number there.
fn in_part(first_cells: &[(usize, String)], located: LocatedError) -> String {
    if let (Some(Item::Cell(cell)), Some(cause)) = (located.item, &located.cause)
        && let Some((first, label)) = first_cells.iter().rfind(|(first, _)| *first <= cell)
    {
        return format!("{label}: {}", LocatedError::of_cell(cell - first, cause.clone()));
    }
    located.to_string()
}
