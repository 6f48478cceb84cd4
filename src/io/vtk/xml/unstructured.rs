//! `.vtu` files: unstructured grids.

use std::io::{self, Write};
use std::iter::{once, repeat_n};

use super::document::Document;
use super::tree::Element;
use super::writer::Writer;
use crate::Cells;
use crate::io::vtk::cell_forms::{self, CURVED_HEXAHEDRA};
use crate::io::vtk::lists::{cells_from_arrays, stream_faces};
use crate::io::{Dataset, Parsed, Piece, Values};
use crate::mesh::cell_type::POLYHEDRON;

pub(super) fn read_piece(document: &Document, element: &Element) -> Parsed<Piece> {
    let mut piece = document.points(element, element.required_count("NumberOfPoints")?)?;
    let count = element.required_count("NumberOfCells")?;
    if count > 0 {
        piece.cells = read_cells(document, element.child("Cells")?, count)?;
    }
    cell_forms::resolve(&mut piece).map(|()| piece)
}

fn read_cells(document: &Document, section: &Element, count: usize) -> Parsed<Cells> {
    let indices = |name, count| document.topology(section, name, count, Values::into_indices);
    let offsets = |name, count| document.offsets(section, name, count);
    let types = document.topology(section, "types", Some(count), |types| types.indices::<u8>())?;
    let cell_offsets = offsets("offsets", Some(count))?;
    let connectivity = indices("connectivity", cell_offsets.last().copied())?;

    if !types.contains(&POLYHEDRON) {
        Cells::from_arrays(types, cell_offsets, connectivity).map_err(|error| error.to_string())
    } else if section.array_named("face_connectivity").is_some() {
        // Since VTK 9.4: a list of faces, and for each cell a list of indices into it.
        let face_offsets = offsets("face_offsets", None)?;
        let face_points = indices("face_connectivity", face_offsets.last().copied())?;
        let polyhedron_offsets = offsets("polyhedron_offsets", Some(count))?;
        let cell_faces = indices("polyhedron_to_faces", polyhedron_offsets.last().copied())?;
        let faces = [(polyhedron_offsets, cell_faces), (face_offsets, face_points)];
        cells_from_arrays(types, cell_offsets, connectivity, |cell, _, stream| {
            stream_faces(&faces, "polyhedron_offsets", cell, stream)
        })
    } else {
        // The polyhedra's face streams in a row, and where each ends; -1 for other cells.
        let streams = indices("faces", None)?;
        let ends = document.topology(section, "faceoffsets", Some(count), |values| {
            Ok(values.to_f64().ok_or("is not numbers")?.into_owned())
        })?;
        let mut start = 0;
        cells_from_arrays(types, cell_offsets, connectivity, |cell, _, stream| {
            let end = ends[cell] as usize;
            stream.extend(streams.get(start..end).ok_or("its faceoffsets value is out of range")?);
            start = end;
            Ok(())
        })
    }
}

/// Polyhedra go in the `faces` and `faceoffsets` layout, which old and new readers all know.
pub(in crate::io::vtk) fn write_grid(file: &mut dyn Write, dataset: &Dataset) -> io::Result<()> {
    let mesh = &dataset.mesh;
    let (points, count) = (mesh.point_count(), mesh.cell_count());
    // Before version 2.1, VTK takes the points of curved hexahedra to be in an older order.
    let is_curved = |number| CURVED_HEXAHEDRA.contains(number);
    let mut xml = match mesh.listing().is_none() && mesh.cells().types.iter().any(is_curved) {
        true => Writer::start_version(file, "UnstructuredGrid", "", "2.2")?,
        false => Writer::start(file, "UnstructuredGrid", "")?,
    };
    xml.section("FieldData", &dataset.field_arrays)?;
    xml.open("Piece", &[("NumberOfPoints", points), ("NumberOfCells", count)])?;
    xml.section("PointData", &dataset.point_arrays)?;
    xml.section("CellData", &dataset.cell_arrays)?;
    if let Some(grid) = mesh.listing() {
        let (vtk_type, corners) = grid.cell_type();
        xml.points((0..points).map(|point| grid.point(point)), false)?;
        xml.open("Cells", &[])?;
        let connectivity = (0..count).flat_map(|cell| grid.corners(cell));
        xml.indices("connectivity", points, connectivity.map(i64::from))?;
        xml.indices("offsets", count * corners, (1..=count).map(|end| (end * corners) as i64))?;
        xml.cell_types(repeat_n(vtk_type, count))?;
        return xml.finish();
    }
    let cells = dataset.parents.as_ref().map_or(mesh.cells(), |parents| &parents.cells);
    xml.points(mesh.points().iter().copied(), dataset.single_precision)?;
    xml.open("Cells", &[])?;
    xml.indices("connectivity", points, cells.connectivity.iter().map(|&point| point.into()))?;
    xml.offsets(&cells.offsets)?;
    xml.cell_types(cells.types.iter().copied())?;
    if cells.types.contains(&POLYHEDRON) {
        write_faces(&mut xml, cells, points)?;
    }
    xml.finish()
}

fn write_faces(xml: &mut Writer, cells: &Cells, point_count: usize) -> io::Result<()> {
    let is_polyhedron = |cell: &usize| cells.types[*cell] == POLYHEDRON;
    let length = |cell| 1 + cells.faces(cell).map(|face| 1 + face.len()).sum::<usize>();
    let polyhedra = (0..cells.len()).filter(is_polyhedron);
    let total: usize = polyhedra.clone().map(length).sum();
    let streams =
        polyhedra.flat_map(|cell| {
            let faces = cells.faces(cell);
            once(faces.len() as i64).chain(faces.flat_map(|face| {
                once(face.len() as i64).chain(face.iter().map(|&point| point.into()))
            }))
        });
    xml.indices("faces", total.max(point_count), streams)?;
    let ends = (0..cells.len()).scan(0, |end, cell| {
        if !is_polyhedron(&cell) {
            return Some(-1);
        }
        *end += length(cell) as i64;
        Some(*end)
    });
    xml.indices("faceoffsets", total, ends)
}
