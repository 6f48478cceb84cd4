//! The estimator and its results.

use std::collections::HashMap;
use std::ffi::OsString;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::drops::{PyDrops, PyTracker};
use super::mesh::PyMesh;
use super::runtime::{Buffer, exception, run, view};
use crate::drops::DropOptions;
use crate::geometry::Plane;
use crate::io::{Dataset, Fractions, look_split};
use crate::transport::{Advector, Fluxes};
use crate::{Estimator, Options, Result};

/// The package lets one thread at a time call it, so the lock is never waited for.
#[pyclass(name = "Estimator", module = "polyvof._core", frozen)]
pub(super) struct PyEstimator {
    estimator: Mutex<Estimator>,
    advector: Mutex<Advector>,
    dataset: Arc<Dataset<'static>>,
    method: &'static str,
    threads: usize,
}

/// An estimate as a dictionary. The arrays have an entry for each of `cells` only.
#[derive(IntoPyObject)]
struct EstimateArrays {
    /// The interface cells, then the cells that the file marks as their duplicates or parts.
    cells: Buffer<usize>,
    curvature: Buffer<f64>,
    principal_curvatures: Buffer<[f64; 2]>,
    normal: Buffer<[f64; 3]>,
    interface_point: Buffer<[f64; 3]>,
    interface_area: Buffer<f64>,
    status: Buffer<u8>,
    surface: (Buffer<[f64; 3]>, Buffer<usize>, Buffer<usize>),
    summary: Counts,
}

#[derive(IntoPyObject)]
struct Counts {
    method: &'static str,
    cells: usize,
    interface_cells: usize,
    dimension: usize,
    volume: f64,
    fluid_volume: f64,
    area: f64,
    layer_width: f64,
    resolved: usize,
    fallback: usize,
    unresolved: usize,
    clamped: usize,
    passes: usize,
    warnings: Vec<String>,
}

/// A step of advection as a dictionary.
#[derive(IntoPyObject)]
struct AdvectedArrays {
    alpha: Buffer<f64>,
    fluid_volume: Buffer<f64>,
    outflow: f64,
    courant: f64,
    curved: usize,
    planar: usize,
    gained: f64,
    redistributed: f64,
    overshoot: f64,
}

#[pymethods]
impl PyEstimator {
    #[new]
    fn new(
        py: Python<'_>,
        mesh: &PyMesh,
        texts: HashMap<String, Vec<OsString>>,
        threads: usize,
    ) -> PyResult<Self> {
        let mut options = Options::default();
        for row in Options::TABLE {
            for text in texts.get(row.field).into_iter().flatten() {
                row.set(&mut options, text).map_err(exception)?;
            }
        }
        let method = options.method.name();
        let estimator = run(py, threads, || Estimator::new(&mesh.mesh, options))?.into();
        Ok(Self {
            estimator,
            advector: Mutex::default(),
            dataset: mesh.dataset.clone(),
            method,
            threads,
        })
    }

    fn estimate(&self, py: Python<'_>, alpha: &[u8]) -> PyResult<EstimateArrays> {
        self.with(py, |estimator| {
            let alpha = Fractions { name: "", values: view(alpha), from_points: false };
            estimator.estimate(&alpha.values)?;
            let (mesh, estimate) = (estimator.mesh(), estimator.last());
            let (own, summary) = (estimate.interface_cells(), estimate.summary());
            let mut pairs: Vec<_> = own.iter().map(|&cell| (cell, cell)).collect();
            let number = |cell| vec![cell as f64];
            let copies = self.dataset.send_to_duplicates(own, 1, number, &Default::default())?;
            pairs.extend(copies.into_iter().map(|(cell, owner)| (cell, owner[0] as usize)));
            // The area of a split cell is counted once, in its first part.
            let mut interface_area = gather(&pairs, estimate.interface_area());
            let parts = self.dataset.split_parts().iter();
            pairs.extend(parts.filter(|(_, parent)| own.binary_search(parent).is_ok()));
            interface_area.0.resize(pairs.len(), 0.0);
            // A file's reader has given this warning already, but arrays have had no reader.
            let split = look_split(mesh, &alpha.values)
                .filter(|new| !self.dataset.warnings().contains(new));
            let surface = estimator.visible_surface();
            Ok(EstimateArrays {
                cells: pairs.iter().map(|&(cell, _)| cell).collect(),
                curvature: gather(&pairs, estimate.curvature()),
                principal_curvatures: gather(&pairs, estimate.principal_curvatures()),
                normal: gather(&pairs, estimate.normal()),
                interface_point: gather(&pairs, estimate.interface_point()),
                interface_area,
                status: pairs.iter().map(|&(_, owner)| estimate.status()[owner] as u8).collect(),
                surface: (Buffer(surface.points), Buffer(surface.offsets), Buffer(surface.cells)),
                summary: Counts {
                    method: self.method,
                    cells: mesh.active_cell_count(),
                    interface_cells: summary.interface_cells,
                    dimension: mesh.dimension(),
                    volume: mesh.volume(),
                    fluid_volume: alpha.fluid_volume(mesh),
                    area: summary.area,
                    layer_width: summary.layer_width,
                    resolved: summary.resolved,
                    fallback: summary.fallback,
                    unresolved: summary.unresolved,
                    clamped: summary.clamped,
                    passes: summary.passes,
                    warnings: Vec::from_iter(split.into_iter().chain(summary.warnings.clone())),
                },
            })
        })
    }

    /// `velocity` is a vector for each cell or, failing that, the name of one of the file's; and whether
    /// the caller left the choice open.
    fn drops(
        &self,
        py: Python<'_>,
        alpha: &[u8],
        invert: bool,
        surface: bool,
        velocity: (Option<Bound<'_, PyBytes>>, Option<String>, bool),
        step: (Option<Py<PyTracker>>, Option<f64>),
    ) -> PyResult<PyDrops> {
        let vectors = velocity.0.as_ref().map(|bytes| view(bytes.as_bytes()));
        let (name, is_guessed, (tracker, time)) = (velocity.1.as_deref(), velocity.2, step);
        self.with(py, |estimator| {
            let options = DropOptions::default().with_invert(invert).with_surface(surface);
            let mut options = match (options.with_walls_of(&self.dataset), vectors) {
                (options, Some(vectors)) => options.with_velocity(vectors),
                (options, None) => options.with_velocity_of(&self.dataset, name)?.0,
            };
            options.is_velocity_guessed = is_guessed;
            let mut drops = match tracker.as_ref().zip(time) {
                Some((tracker, time)) => {
                    let mut tracker =
                        tracker.get().0.lock().unwrap_or_else(PoisonError::into_inner);
                    tracker.drops(estimator, &view(alpha), &options, time)?
                }
                None => estimator.drops(&view(alpha), &options)?,
            };
            drops.time = time;
            Ok(PyDrops(drops, self.dataset.split_parts().to_vec()))
        })
    }

    /// `extras` are the velocity at points and in cells, the inflow and the moved points. Also returns
    /// the mesh after the step.
    fn advect(
        &self,
        py: Python<'_>,
        alpha: &[u8],
        flux: &[u8],
        dt: f64,
        extras: [Option<Bound<'_, PyBytes>>; 4],
    ) -> PyResult<(AdvectedArrays, PyMesh)> {
        let [at_points, in_cells, inflow, moved] =
            extras.each_ref().map(|bytes| bytes.as_ref().map(|bytes| bytes.as_bytes()));
        let [at_points, in_cells, moved] =
            [at_points, in_cells, moved].map(|bytes| bytes.map(view));
        let (flux, inflow) = (view(flux), inflow.map(view));
        self.with(py, |estimator| {
            let fluxes = Fluxes::new(&flux, dt);
            let fluxes = at_points.as_deref().map_or(fluxes, |all| fluxes.with_point_velocity(all));
            let fluxes = in_cells.as_deref().map_or(fluxes, |all| fluxes.with_cell_velocity(all));
            let fluxes = inflow.as_deref().map_or(fluxes, |all| fluxes.with_inflow(all));
            let fluxes = moved.as_deref().map_or(fluxes, |all| fluxes.with_moved_points(all));
            let mut advector = self.advector.lock().unwrap_or_else(PoisonError::into_inner);
            let mut alpha = view(alpha).into_owned();
            let step = advector.step(estimator, &mut alpha, &fluxes)?;
            let arrays = AdvectedArrays {
                alpha: Buffer(alpha),
                fluid_volume: Buffer(step.fluid_volume.clone()),
                outflow: step.outflow,
                courant: step.courant,
                curved: step.curved,
                planar: step.planar,
                gained: step.gained,
                redistributed: step.redistributed,
                overshoot: step.overshoot,
            };
            Ok((arrays, PyMesh { mesh: estimator.mesh().clone(), dataset: self.dataset.clone() }))
        })
    }

    /// Returns the moved mesh.
    fn move_points(&self, py: Python<'_>, points: &[u8]) -> PyResult<PyMesh> {
        self.with(py, |estimator| {
            estimator.move_points(&view(points))?;
            Ok(PyMesh { mesh: estimator.mesh().clone(), dataset: self.dataset.clone() })
        })
    }

    /// Each plane's normal and offset.
    fn planes(&self, py: Python<'_>) -> PyResult<Buffer<[f64; 4]>> {
        self.with(py, |estimator| Ok(estimator.planes().iter().map(Plane::numbers).collect()))
    }

    fn extended_curvature(&self, py: Python<'_>) -> PyResult<Buffer<f64>> {
        self.with(py, |estimator| estimator.extended_curvature().map(Buffer))
    }

    /// The curvature and the wetted fraction.
    fn face_values(&self, py: Python<'_>, alpha: &[u8]) -> PyResult<[Buffer<f64>; 2]> {
        let values = self.with(py, |estimator| estimator.face_values(&view(alpha)))?;
        Ok([values.curvature, values.wetted_fraction].map(Buffer))
    }
}

impl PyEstimator {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Estimator) -> Result<T> + Send,
    ) -> PyResult<T> {
        let locked = || self.estimator.try_lock().ok().map(|mut estimator| work(&mut estimator));
        let done = run(py, self.threads, || locked().transpose())?;
        done.ok_or_else(|| PyRuntimeError::new_err("this estimator failed earlier; make a new one"))
    }
}

/// The value of the second cell of each pair.
fn gather<T: Copy>(pairs: &[(usize, usize)], values: &[T]) -> Buffer<T> {
    pairs.iter().map(|&(_, owner)| values[owner]).collect()
}
