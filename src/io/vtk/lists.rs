//! Cells from the flat lists of point numbers that all of VTK's formats hold.

use crate::Cells;
use crate::io::Parsed;
use crate::mesh::cell_type::{
    LINE, POLYGON, POLYHEDRON, POLYLINE, QUADRILATERAL, TRIANGLE, TRIANGLE_STRIP, VERTEX,
};

/// Offsets from zero, and point indices.
pub(super) type Lists = (Vec<usize>, Vec<u32>);

/// The cells of polygonal data, from its vertices, lines, polygons and strips: VTK's order.
pub(super) fn polygonal_cells(groups: [Option<Lists>; 4]) -> Parsed<Cells> {
    const POLYVERTEX: u8 = 2;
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

/// Fills in the face stream of a cell that lists its faces by their numbers, as since VTK 9.4.
/// `name` is that of the offsets of `cell_faces`.
pub(super) fn stream_faces(
    [cell_faces, face_points]: &[Lists; 2],
    name: &str,
    cell: usize,
    stream: &mut Vec<u32>,
) -> Parsed<()> {
    let faces = list(cell_faces, cell).ok_or_else(|| format!("its {name} are out of range"))?;
    stream.push(faces.len() as u32);
    for &face in faces {
        let points = list(face_points, face as usize)
            .ok_or_else(|| format!("its face {face} is out of range"))?;
        stream.extend([points.len() as u32].iter().chain(points));
    }
    Ok(())
}

fn list((offsets, items): &Lists, index: usize) -> Option<&[u32]> {
    items.get(*offsets.get(index)?..*offsets.get(index + 1)?)
}

/// A face stream is the number of faces, then each face as a counted list of points.
fn faces_of_stream(stream: &[u32]) -> Parsed<Vec<&[u32]>> {
    let (&count, lists) = stream.split_first().ok_or("it has no faces")?;
    counted_lists(lists, count as usize).collect::<Option<_>>().ok_or_else(|| {
        format!("its {count} faces do not add up to the {} numbers given", lists.len())
    })
}

/// The `count` lists that each follow their length in `numbers`, by their offsets.
pub(super) fn uncounted(numbers: &[u32], count: usize) -> Parsed<Lists> {
    let size = numbers.len();
    let (mut offsets, mut connectivity) = (vec![0], Vec::with_capacity(size.saturating_sub(count)));
    for list in counted_lists(numbers, count) {
        let fault = || format!("the {count} cells do not add up to the {size} numbers given");
        connectivity.extend_from_slice(list.ok_or_else(fault)?);
        offsets.push(connectivity.len());
    }
    Ok((offsets, connectivity))
}

/// Splits `numbers` into `count` lists that each follow their length. Ends with a `None` if the
/// numbers run out or some are left over.
fn counted_lists(numbers: &[u32], mut count: usize) -> impl Iterator<Item = Option<&[u32]>> {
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
