//! What a reader finds in a file, before it is checked and measured as a mesh.

use super::values::Kind;
use super::{Array, Dataset, Parsed, Values};
use crate::mesh::cell_type::POLYHEDRON;
use crate::{Cells, Mesh};

/// A mesh or a part of one. Its cell and point arrays have a tuple for each cell and point.
#[derive(Default)]
pub(super) struct Piece {
    pub points: Vec<[f64; 3]>,
    pub single_precision: bool,
    pub cells: Cells,
    pub cell_arrays: Vec<Array<'static>>,
    pub point_arrays: Vec<Array<'static>>,
    pub field_arrays: Vec<Array<'static>>,
}

impl Piece {
    pub fn set_points(&mut self, coordinates: &Values) -> Parsed<()> {
        let numbers = coordinates.to_f64().ok_or("the points are not numbers")?;
        self.points = numbers.as_chunks().0.to_vec();
        self.single_precision = coordinates.kind() == Kind::Float32;
        Ok(())
    }

    /// Adds another piece's points and cells after these. Both must have the same arrays.
    pub fn append(&mut self, mut other: Self) -> Parsed<()> {
        if other.points.is_empty() && other.cells.is_empty() {
            return Ok(());
        }
        if self.points.is_empty() && self.cells.is_empty() {
            other.field_arrays.append(&mut self.field_arrays);
            *self = other;
            return Ok(());
        }
        let total = self.points.len() + other.points.len();
        u32::try_from(total).map_err(|_| format!("{total} points are too many"))?;
        let (shift, count) = (self.points.len() as u32, other.points.len());
        let shifted = |points: &[u32]| points.iter().map(|point| point + shift).collect::<Vec<_>>();
        for (cell, &vtk_type) in other.cells.types.iter().enumerate() {
            let points = other.cells.points(cell);
            if let Some(point) = points.iter().find(|&&point| point as usize >= count) {
                return Err(format!(
                    "cell {cell} uses point {point}, but there are {count} points"
                ));
            }
            match vtk_type {
                POLYHEDRON => self.cells.push_polyhedron(other.cells.faces(cell).map(shifted)),
                _ => self.cells.push(vtk_type, &shifted(points)),
            }
        }
        self.points.append(&mut other.points);
        self.single_precision &= other.single_precision;
        append_arrays(&mut self.cell_arrays, other.cell_arrays)?;
        append_arrays(&mut self.point_arrays, other.point_arrays)
    }

    /// Checks and measures the mesh, unless it is the `earlier` one again.
    pub fn into_dataset(self, earlier: Option<&Mesh>) -> Parsed<Dataset<'static>> {
        let Self { points, single_precision, cells, cell_arrays, point_arrays, field_arrays } =
            self;
        let mesh = match earlier.filter(|mesh| mesh.lists_equal(&points, &cells)) {
            Some(mesh) => mesh.clone(),
            None => Mesh::new(points, cells).map_err(|error| error.to_string())?,
        };
        Ok(Dataset { mesh, single_precision, cell_arrays, point_arrays, field_arrays })
    }
}

fn append_arrays(arrays: &mut [Array<'static>], mut others: Vec<Array<'static>>) -> Parsed<()> {
    let missing = |name: &str| format!("the array {name:?} is not in every piece alike");
    for array in arrays {
        let same = |other: &Array| other.name == array.name && other.components == array.components;
        let other =
            others.remove(others.iter().position(same).ok_or_else(|| missing(&array.name))?);
        let name = &array.name;
        array.values.append(other.values).map_err(|cause| format!("the array {name:?} {cause}"))?;
    }
    others.first().map_or(Ok(()), |other| Err(missing(&other.name)))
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
