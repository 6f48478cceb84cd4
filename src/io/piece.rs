//! What a reader finds in a file, before it is checked and measured as a mesh.

use super::lattice::{Extent, Lattice, Places};
use super::values::Kind;
use super::{Array, Dataset, Parsed, Values, limits};
use crate::mesh::cell_type::{
    LINE, POLYGON, POLYHEDRON, POLYLINE, QUADRILATERAL, TRIANGLE_STRIP, VERTEX,
};
use crate::{Cells, Mesh, Patch};

/// An array that a part lacks: whether it is on points, its name, and the part's label.
pub(super) type Gap = (bool, String, String);

/// A mesh or a part of one. Its cell and point arrays have a tuple for each cell and point.
#[derive(Default)]
pub(super) struct Piece {
    pub points: Vec<[f64; 3]>,
    pub single_precision: bool,
    pub cells: Cells,
    pub cell_arrays: Vec<Array<'static>>,
    pub point_arrays: Vec<Array<'static>>,
    pub field_arrays: Vec<Array<'static>>,
    /// Stands in for `cells`, and for `points` unless its places are listed.
    pub lattice: Option<Lattice>,
    pub patches: Vec<Patch>,
    /// The first cell and the label of each part that was joined.
    pub first_cells: Vec<(usize, String)>,
    pub gaps: Vec<Gap>,
    pub warnings: Vec<String>,
}

impl Piece {
    pub fn structured(extent: Extent, places: Places) -> Self {
        Self { lattice: Some(Lattice { extent, places }), ..Self::default() }
    }

    pub fn cell_count(&self) -> usize {
        self.lattice.as_ref().map_or(self.cells.len(), |lattice| lattice.extent.cells().len())
    }

    pub fn point_count(&self) -> usize {
        self.lattice.as_ref().map_or(self.points.len(), |lattice| lattice.extent.len())
    }

    /// The highest of its cells.
    pub fn dimension(&self) -> u8 {
        let listed = (0..self.cells.len()).map(|cell| self.cells.dimension(cell));
        listed
            .chain(self.lattice.iter().map(|lattice| lattice.extent.dimension()))
            .max()
            .unwrap_or(0)
    }

    /// Adds those whose names are new.
    pub fn add_field_arrays(&mut self, mut arrays: Vec<Array<'static>>) {
        arrays.retain(|array| self.field_arrays.iter().all(|other| other.name != array.name));
        self.field_arrays.append(&mut arrays);
    }

    pub fn set_points(&mut self, coordinates: &Values) -> Parsed<()> {
        let numbers = coordinates.to_f64().ok_or("the points are not numbers")?;
        self.points = numbers.as_chunks().0.to_vec();
        self.single_precision = coordinates.kind() == Kind::Float32;
        Ok(())
    }

    /// Lists the points and cells of a lattice, and excludes the cells that are marked as ghosts.
    pub fn list(&mut self) -> Parsed<()> {
        let excluded = self.excluded_cells();
        self.check_size()?;
        if let Some(lattice) = self.lattice.take() {
            if let Some(points) = lattice.list_points()? {
                self.points = points;
            }
            self.cells = lattice.extent.list_cells();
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
        match self.point_count() {
            count if is_bare && count > limits::MAX_BARE_POINTS => Err(format!(
                "has {count} points but no arrays; such a grid may have {}",
                limits::MAX_BARE_POINTS
            )),
            _ => Ok(()),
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

    /// Checks and measures the mesh, unless it is the `earlier` one again.
    pub fn into_dataset(mut self, earlier: Option<&Mesh>) -> Parsed<Dataset<'static>> {
        self.check_size()?;
        let lattice = self.lattice.clone();
        let implicit =
            lattice.as_ref().and_then(|lattice| lattice.implicit_mesh(&self.excluded_cells()));
        let mesh = match implicit {
            Some(mesh) => {
                mesh.map(|mesh| earlier.filter(|e| e.grid_equals(&mesh)).cloned().unwrap_or(mesh))
            }
            None => {
                self.list()?;
                match earlier.filter(|mesh| mesh.lists_equal(&self.points, &self.cells)) {
                    Some(mesh) => Ok(mesh.clone()),
                    None => Mesh::new(self.points, self.cells),
                }
            }
        };
        let mesh = mesh.and_then(|mesh| mesh.with_patches(self.patches));
        let mesh = mesh.map_err(|error| in_part(&self.first_cells, error.to_string()))?;
        let Self {
            single_precision, cell_arrays, point_arrays, field_arrays, gaps, warnings, ..
        } = self;
        Ok(Dataset {
            mesh,
            single_precision,
            cell_arrays,
            point_arrays,
            field_arrays,
            lattice,
            gaps,
            warnings,
        })
    }
}

/// Turns a message about a cell of the whole into one about that cell of its part.
fn in_part(first_cells: &[(usize, String)], message: String) -> String {
    let reworded = || {
        let (cell, rest) = message.strip_prefix("cell ")?.split_once(' ')?;
        let cell: usize = cell.parse().ok()?;
        let (first, label) = first_cells.iter().rfind(|(first, _)| *first <= cell)?;
        Some(format!("{label}: cell {} {rest}", cell - first))
    };
    reworded().unwrap_or(message)
}

/// Offsets from zero, and point indices.
pub(super) type Lists = (Vec<usize>, Vec<u32>);

/// The cells of polygonal data, from its vertices, lines, polygons and strips: VTK's order.
pub(super) fn polygonal_cells(groups: [Option<Lists>; 4]) -> Parsed<Cells> {
    const POLYVERTEX: u8 = 2;
    const TRIANGLE: u8 = 5;
    let mut cells = Cells::new();
    for (group, lists) in groups.into_iter().enumerate() {
        let Some((offsets, connectivity)) = lists.filter(|lists| !lists.0.is_empty()) else {
            continue;
        };
        let listed = Cells::from_arrays(vec![0; offsets.len() - 1], offsets, connectivity);
        let listed = listed.map_err(|error| error.to_string())?;
        for points in (0..listed.len()).map(|cell| listed.points(cell)) {
            let vtk_type = match (group, points.len()) {
                (0, 1) => VERTEX,
                (0, _) => POLYVERTEX,
                (1, 2) => LINE,
                (1, _) => POLYLINE,
                (2, 3) => TRIANGLE,
                (2, 4) => QUADRILATERAL,
                (2, _) => POLYGON,
                _ => TRIANGLE_STRIP,
            };
            cells.push(vtk_type, points);
        }
    }
    Ok(cells)
}

/// Cells from flat arrays. `find_faces` is called for each polyhedron in turn, with its index and
/// its part of `connectivity`, and fills in its face stream: see [`faces_of_stream`].
pub(super) fn cells_from_arrays(
    types: Vec<u8>,
    offsets: Vec<usize>,
    connectivity: Vec<u32>,
    mut find_faces: impl FnMut(usize, &[u32], &mut Vec<u32>) -> Parsed<()>,
) -> Parsed<Cells> {
    let listed = Cells::from_arrays(types, offsets, connectivity).map_err(|e| e.to_string())?;
    if !listed.types.contains(&POLYHEDRON) {
        return Ok(listed);
    }
    let (mut cells, mut stream) = (Cells::new(), Vec::new());
    for (cell, &vtk_type) in listed.types.iter().enumerate() {
        if vtk_type != POLYHEDRON {
            cells.push(vtk_type, listed.points(cell));
            continue;
        }
        stream.clear();
        let faces = find_faces(cell, listed.points(cell), &mut stream)
            .and_then(|()| faces_of_stream(&stream))
            .map_err(|cause| format!("cell {cell} (a polyhedron): {cause}"))?;
        cells.push_polyhedron(faces);
    }
    Ok(cells)
}

/// A face stream is the number of faces, then each face as a counted list of points.
fn faces_of_stream(stream: &[u32]) -> Parsed<Vec<&[u32]>> {
    let (&count, lists) = stream.split_first().ok_or("it has no faces")?;
    counted_lists(lists, count as usize).collect::<Option<_>>().ok_or_else(|| {
        format!("its {count} faces do not add up to the {} numbers given", lists.len())
    })
}

/// Splits `numbers` into `count` lists that each follow their length. Ends with a `None` if the
/// numbers run out or some are left over.
pub(super) fn counted_lists(
    numbers: &[u32],
    mut count: usize,
) -> impl Iterator<Item = Option<&[u32]>> {
    let mut rest = Some(numbers);
    std::iter::from_fn(move || {
        let numbers = rest.take()?;
        if count == 0 {
            return (!numbers.is_empty()).then_some(None);
        }
        count -= 1;
        let split = numbers.split_first().and_then(|(&n, tail)| tail.split_at_checked(n as usize));
        rest = split.map(|(_, tail)| tail);
        Some(split.map(|(list, _)| list))
    })
}
