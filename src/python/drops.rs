//! Drops, their surface and their files.

use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::runtime::{Buffer, run};
use crate::drops::{COLUMNS, Drops, Tracker, Value, write_table};
use crate::study::Report;

#[pyclass(name = "Tracker", module = "polyvof._core", frozen)]
pub(super) struct PyTracker(pub Mutex<Tracker>);

#[pymethods]
impl PyTracker {
    #[new]
    fn new() -> Self {
        Self(Mutex::default())
    }
}

/// With the parts of split cells, each with its parent.
#[pyclass(name = "Drops", module = "polyvof._core", frozen)]
pub(super) struct PyDrops(pub Drops, pub Vec<(usize, usize)>);

/// A name and its entries.
type Column = (&'static str, Vec<Py<PyAny>>);

#[derive(IntoPyObject)]
struct Totals {
    time: Option<f64>,
    sauter_diameter: Option<f64>,
    fluid_volume: f64,
    dust_volume: f64,
    dust_count: usize,
    warnings: Vec<String>,
}

#[derive(IntoPyObject)]
struct SurfaceArrays {
    points: Buffer<[f64; 3]>,
    normals: Buffer<[f64; 3]>,
    curvature: Buffer<f64>,
    ids: Buffer<u64>,
    triangles: Buffer<[usize; 3]>,
    lines: Buffer<[usize; 2]>,
}

#[pymethods]
impl PyDrops {
    fn totals(&self) -> Totals {
        let Drops { time, fluid_volume, dust_volume, dust_count, .. } = self.0;
        let (sauter_diameter, warnings) = (self.0.sauter_diameter(), self.0.warnings.clone());
        Totals { time, sauter_diameter, fluid_volume, dust_volume, dust_count, warnings }
    }

    fn columns(&self, py: Python<'_>) -> PyResult<Vec<Column>> {
        let object = |value| match value {
            Value::Real(number) => number.into_py_any(py),
            Value::Whole(number) => number.into_py_any(py),
            Value::Text(text) => text.into_py_any(py),
        };
        let columns = COLUMNS.iter().map(|&(name, entry)| {
            let entries = self.0.rows.iter().map(|row| object(entry(&self.0, row)));
            Ok((name, entries.collect::<PyResult<_>>()?))
        });
        columns.collect()
    }

    /// For each piece: its ends, its angle and its drop's id.
    fn contacts(&self) -> Buffer<f64> {
        let pieces = self.0.contacts.iter();
        pieces
            .flat_map(|at| at.ends.into_iter().flatten().chain([at.angle, at.id as f64]))
            .collect()
    }

    fn cell_ids(&self) -> Buffer<u64> {
        let mut ids = self.0.cell_ids();
        self.1.iter().for_each(|&(part, parent)| ids[part] = ids[parent]);
        Buffer(ids)
    }

    fn surface(&self) -> Option<SurfaceArrays> {
        self.0.surface.clone().map(|surface| SurfaceArrays {
            points: Buffer(surface.points),
            normals: Buffer(surface.normals),
            curvature: Buffer(surface.curvature),
            ids: Buffer(surface.ids),
            triangles: Buffer(surface.triangles),
            lines: Buffer(surface.lines),
        })
    }

    fn surface_warnings(&self) -> Vec<String> {
        self.0.surface.iter().flat_map(|surface| surface.warnings.clone()).collect()
    }

    fn write_surface(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        run(py, 1, || self.0.surface.iter().try_for_each(|surface| surface.write(&path)))
    }

    fn write_contacts(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        run(py, 1, || self.0.write_contacts(path))
    }
}

/// Writes the report if it is given a title, though an empty one, and else the table.
#[pyfunction]
pub(super) fn write_drops(
    py: Python<'_>,
    steps: Vec<Py<PyDrops>>,
    path: PathBuf,
    title: Option<&str>,
) -> PyResult<()> {
    let steps = Vec::from_iter(steps.iter().map(|step| step.get().0.clone().into_table()));
    run(py, 1, || match title {
        Some(title) => Report::of_drops(title, &steps).write_page(path),
        None => write_table(&steps, path),
    })
}

/// Whether the command would take a vector of this name for the velocity.
#[pyfunction]
pub(super) fn is_velocity_name(name: &str) -> bool {
    crate::drops::is_velocity_name(name)
}
