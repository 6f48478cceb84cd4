//! From a dataset to vtkio's.

use num_traits::FromPrimitive;
use vtkio::model::{self, Attributes, CellType, DataSet, IOBuffer, VertexNumbers};

use super::arrays;
use crate::io::{Array, Dataset, Parsed};
use crate::mesh::cell_type::POLYHEDRON;
use crate::{Cells, Error, Result};

pub(super) fn dataset(dataset: &Dataset) -> Result<DataSet> {
    let attributes =
        |all: &[Array]| all.iter().map(arrays::export).collect::<Parsed<_>>().map_err(Error::Field);
    let data = Attributes {
        point: attributes(&dataset.point_arrays)?,
        cell: attributes(&dataset.cell_arrays)?,
    };
    // An image goes as its coordinates, since vtkio would round its spacing to single precision.
    if let Some(([x, y, z], [0, 1, 2])) = dataset.given_grid().and_then(|grid| grid.axes()) {
        let extent = model::Extent::Ranges([&x, &y, &z].map(|axis| 0..=axis.len() as i32 - 1));
        let coords = model::Coordinates { x: x.into(), y: y.into(), z: z.into() };
        return Ok(DataSet::inline(model::RectilinearGridPiece { extent, coords, data }));
    }
    let mesh = &dataset.mesh;
    let coordinates = mesh.points().as_flattened();
    let points = match dataset.writes_singles() {
        true => IOBuffer::F32(coordinates.iter().map(|&x| x as f32).collect()),
        false => IOBuffer::F64(coordinates.to_vec()),
    };
    let cells = cells(dataset.parents.as_ref().map_or(mesh.cells(), |parents| &parents.cells))?;
    Ok(DataSet::inline(model::UnstructuredGridPiece { points, cells, data }))
}

/// A polyhedron lists its face stream in the place of its points, as in a legacy file.
fn cells(cells: &Cells) -> Result<model::Cells> {
    let (mut types, mut connectivity, mut offsets) = (Vec::new(), Vec::new(), Vec::new());
    for (cell, &number) in cells.types.iter().enumerate() {
        let fault =
            || Error::Mesh(format!("cell {cell} has the VTK type {number}, which vtkio lacks"));
        types.push(CellType::from_u8(number).ok_or_else(fault)?);
        if number == POLYHEDRON {
            connectivity.push(cells.faces(cell).len() as u64);
            for face in cells.faces(cell) {
                connectivity.push(face.len() as u64);
                connectivity.extend(face.iter().map(|&point| u64::from(point)));
            }
        } else {
            connectivity.extend(cells.points(cell).iter().map(|&point| u64::from(point)));
        }
        offsets.push(connectivity.len() as u64);
    }
    Ok(model::Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types })
}
