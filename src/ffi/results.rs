//! Counts and arrays by name.

use std::borrow::Cow;
use std::ffi::{c_char, c_int};

use super::border::{Outcome, Output, bad_argument, guard, null, text};
use super::handle::{Handle, HandleState, with};
use crate::geometry::Plane;
use crate::transport::Advected;
use crate::{Estimate, Surface};

const COUNTS: &str = "cells, points, faces, face_points, dimension, interface_cells, resolved, \
                      fallback, unresolved, clamped, passes, bytes_sent, polygons, polygon_points, \
                      curved, planar";
const DOUBLES: &str = "curvature, principal_curvatures, normal, interface_point, interface_area, \
                       area, planes, polygon_points, courant, gained, redistributed, overshoot";
const INTEGERS: &str = "status, interface_cells, polygon_offsets, polygon_cells, face_offsets, \
                        face_points, owner, neighbour";

fn unknown<T>(what: &str, name: &str, names: &str) -> Outcome<T> {
    Err(bad_argument(format!("unknown {what} {name:?}; choose from {names}")))
}

impl HandleState {
    fn surface(&mut self) -> Outcome<&Surface> {
        let surface =
            self.surface.take().map_or_else(|| self.last().map(|last| last.surface()), Ok)?;
        Ok(self.surface.insert(surface))
    }

    fn estimate(&mut self) -> Outcome<&Estimate> {
        Ok(self.last()?.last())
    }

    fn advected(&self) -> Outcome<&Advected> {
        let fault = || bad_argument("there is no step of advection: call polyvof_advect first");
        self.transport.last.as_ref().ok_or_else(fault)
    }

    fn count(&mut self, name: &str) -> Outcome<usize> {
        Ok(match name {
            "cells" => self.mesh.cell_count(),
            "points" => self.mesh.point_count(),
            "faces" => self.mesh.faces().len(),
            "face_points" => self.mesh.faces().points.len(),
            "dimension" => self.mesh.dimension(),
            "interface_cells" => self.estimate()?.summary().interface_cells,
            "resolved" => self.estimate()?.summary().resolved,
            "fallback" => self.estimate()?.summary().fallback,
            "unresolved" => self.estimate()?.summary().unresolved,
            "clamped" => self.estimate()?.summary().clamped,
            "passes" => self.estimate()?.summary().passes,
            "bytes_sent" => self.estimate()?.summary().bytes_sent,
            "polygons" => self.surface()?.cells.len(),
            "polygon_points" => self.surface()?.points.len(),
            "curved" => self.advected()?.curved,
            "planar" => self.advected()?.planar,
            _ => return unknown("count", name, COUNTS),
        })
    }

    fn doubles(&mut self, name: &str) -> Outcome<Cow<'_, [f64]>> {
        Ok(match name {
            "curvature" => self.estimate()?.curvature().into(),
            "principal_curvatures" => self.estimate()?.principal_curvatures().as_flattened().into(),
            "normal" => self.estimate()?.normal().as_flattened().into(),
            "interface_point" => self.estimate()?.interface_point().as_flattened().into(),
            "interface_area" => self.estimate()?.interface_area().into(),
            "area" => vec![self.estimate()?.summary().area].into(),
            "planes" => self.last()?.planes().iter().flat_map(Plane::numbers).collect(),
            "polygon_points" => self.surface()?.points.as_flattened().into(),
            "courant" => vec![self.advected()?.courant].into(),
            "gained" => vec![self.advected()?.gained].into(),
            "redistributed" => vec![self.advected()?.redistributed].into(),
            "overshoot" => vec![self.advected()?.overshoot].into(),
            _ => return unknown("array of doubles", name, DOUBLES),
        })
    }

    fn integers(&mut self, name: &str) -> Outcome<Vec<i32>> {
        let (base, mesh) = (self.base.0, self.mesh.clone());
        let number = |index: usize| {
            let fault = |_| bad_argument(format!("{name} does not fit in 32 bits"));
            i32::try_from(index + base as usize).map_err(fault)
        };
        let numbers = |indices: &[usize]| indices.iter().copied().map(number).collect();
        let sides = || (0..mesh.faces().len()).map(|face| mesh.faces().cells(face));
        match name {
            "status" => Ok(self.estimate()?.status().iter().map(|&status| status as i32).collect()),
            "interface_cells" => numbers(self.estimate()?.interface_cells()),
            "polygon_offsets" => numbers(&self.surface()?.offsets),
            "polygon_cells" => numbers(&self.surface()?.cells),
            "face_offsets" => numbers(&mesh.faces().offsets),
            "face_points" => mesh.faces().points.iter().map(|&at| number(at as usize)).collect(),
            "owner" => sides().map(|(owner, _)| number(owner)).collect(),
            "neighbour" => sides().map(|(_, cell)| cell.map_or(Ok(base - 1), number)).collect(),
            _ => unknown("array of integers", name, INTEGERS),
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_count(
    estimator: *mut Handle,
    name: *const c_char,
    count: *mut i64,
) -> c_int {
    // SAFETY: the contract.
    unsafe {
        let (name, count) = (text("name", name), Output::new("count", count, 1));
        with(estimator, |state| count?.fill(&[state.count(name?)? as i64]))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_get_doubles(
    estimator: *mut Handle,
    name: *const c_char,
    values: *mut f64,
    values_length: i64,
) -> c_int {
    // SAFETY: the contract.
    unsafe {
        let (name, values) = (text("name", name), Output::new("values", values, values_length));
        with(estimator, |state| values?.fill(&state.doubles(name?)?))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_get_integers(
    estimator: *mut Handle,
    name: *const c_char,
    values: *mut i32,
    values_length: i64,
) -> c_int {
    // SAFETY: the contract.
    unsafe {
        let (name, values) = (text("name", name), Output::new("values", values, values_length));
        with(estimator, |state| values?.fill(&state.integers(name?)?))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_warnings(
    estimator: *mut Handle,
    text: *mut *const c_char,
) -> c_int {
    // SAFETY: the contract.
    let (handle, text) = unsafe { (estimator.as_mut(), Output::new("text", text, 1)) };
    guard(|| {
        let state = &mut handle.ok_or_else(|| null("estimator"))?.state;
        state.last()?;
        text?.fill(&[state.warnings.as_ptr()])
    })
}
