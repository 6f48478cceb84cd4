//! The clip and place kernels, for a single cell and for many.

use std::array::from_fn;
use std::ffi::c_int;

use super::border::{
    self, Base, Fault, Outcome, Output, fixed, guard, guard_arithmetic, input, null,
};
use crate::geometry::{Paraboloid, Plane, Polyhedron, Vec3};

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cell_create(
    points: *const f64,
    points_length: i64,
    offsets: *const i32,
    offsets_length: i64,
    face_points: *const i32,
    face_points_length: i64,
    index_base: i32,
    cell: *mut *mut Polyhedron,
) -> c_int {
    // SAFETY: the contract.
    guard(|| unsafe {
        Output::new("cell", cell, 1)?.fill(&[std::ptr::null_mut()])?;
        let made = polyhedron(
            Base(index_base),
            border::vectors("points", points, points_length)?,
            input("offsets", offsets, offsets_length)?,
            input("face_points", face_points, face_points_length)?,
        )?;
        Output::new("cell", cell, 1)?.fill(&[Box::into_raw(Box::new(made))])
    })
}

fn polyhedron(
    base: Base,
    points: &[[f64; 3]],
    offsets: &[i32],
    corners: &[i32],
) -> Outcome<Polyhedron> {
    if !(0..=1).contains(&base.0) {
        return Err(border::bad_argument(format!("index_base is {}, not 0 or 1", base.0)));
    }
    let offsets = base.offsets(offsets, offsets.len().saturating_sub(1), corners.len())?;
    let corners = base.indices("face_points", corners, points.len())?;
    let faces: Vec<_> = offsets.windows(2).map(|range| &corners[range[0]..range[1]]).collect();
    base.outcome(Polyhedron::new_located(points, &faces))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cell_destroy(cell: *mut Polyhedron) {
    // SAFETY: by the contract it came from `polyvof_cell_create`, and is not used again.
    drop((!cell.is_null()).then(|| unsafe { Box::from_raw(cell) }));
}

/// The body of an exported function that finds one number of a cell.
///
/// # Safety
/// The contract, for `cell` and `out`.
unsafe fn measure(
    cell: *const Polyhedron,
    (name, out): (&'static str, *mut f64),
    kernel: impl FnOnce(&Polyhedron) -> Outcome<f64>,
) -> c_int {
    // SAFETY: promised by the caller.
    let (cell, out) = unsafe { (cell.as_ref(), Output::new(name, out, 1)) };
    guard_arithmetic(|| out?.fill(&[kernel(cell.ok_or_else(|| null("cell"))?)?]))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cell_volume(cell: *const Polyhedron, volume: *mut f64) -> c_int {
    // SAFETY: the contract.
    unsafe { measure(cell, ("volume", volume), |cell| Ok(cell.volume())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cell_clip_plane(
    cell: *const Polyhedron,
    normal: *const f64,
    offset: f64,
    volume: *mut f64,
) -> c_int {
    // SAFETY: the contract.
    unsafe {
        measure(cell, ("volume", volume), |cell| {
            Ok(cell.volume_below(&Plane::new(fixed("normal", normal)?, offset)?))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cell_place_plane(
    cell: *const Polyhedron,
    normal: *const f64,
    fraction: f64,
    offset: *mut f64,
) -> c_int {
    // SAFETY: the contract.
    let normal = unsafe { fixed("normal", normal) };
    // SAFETY: the contract.
    unsafe { measure(cell, ("offset", offset), |cell| place(cell, normal?, fraction)) }
}

/// The offset goes with the caller's normal, whatever its length.
fn place(cell: &Polyhedron, normal: [f64; 3], fraction: f64) -> Outcome<f64> {
    let plane = cell.place_plane(normal, fraction)?;
    Ok(plane.offset * plane.normal.dot(&Vec3::from(normal)))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cell_clip_paraboloid(
    cell: *const Polyhedron,
    origin: *const f64,
    axis: *const f64,
    tangent: *const f64,
    coefficients: *const f64,
    volume: *mut f64,
) -> c_int {
    // SAFETY: the contract.
    unsafe {
        measure(cell, ("volume", volume), |cell| {
            Ok(cell.volume_below_paraboloid(&Paraboloid::new(
                fixed("origin", origin)?,
                fixed("axis", axis)?,
                fixed("tangent", tangent)?,
                fixed("coefficients", coefficients)?,
            )?))
        })
    }
}

/// The body of an exported function that finds one number of each of many cells, from `N` of `data`.
///
/// # Safety
/// The contract, for all three arrays.
unsafe fn measure_each<const N: usize>(
    (cells, count): (*const *const Polyhedron, i64),
    (what, data, length): (&str, *const f64, i64),
    (name, out, out_length): (&'static str, *mut f64, i64),
    kernel: impl Fn(&Polyhedron, &[f64; N]) -> Outcome<f64>,
) -> c_int {
    guard_arithmetic(|| {
        // SAFETY: promised by the caller.
        let (cells, data, out) = unsafe {
            (
                input("cells", cells, count)?,
                input(what, data, length)?,
                Output::new(name, out, out_length)?,
            )
        };
        let (out, needed) = (out.of_length(cells.len())?, N * cells.len());
        if data.len() != needed {
            return Err(border::bad_argument(format!(
                "{what} needs the length {needed}, not {length}"
            )));
        }
        let one = |(place, (cell, numbers)): (usize, (&*const Polyhedron, _))| {
            // SAFETY: by the contract each is null, or came from `polyvof_cell_create`.
            let found = unsafe { cell.as_ref() }
                .ok_or_else(|| null("it"))
                .and_then(|cell| kernel(cell, numbers));
            found.map_err(|Fault { code, message }| Fault {
                code,
                message: format!("cell {place}, counting from 0: {message}"),
            })
        };
        out.fill(
            &cells
                .iter()
                .zip(data.as_chunks().0)
                .enumerate()
                .map(one)
                .collect::<Outcome<Vec<_>>>()?,
        )
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cells_clip_planes(
    cells: *const *const Polyhedron,
    cells_length: i64,
    planes: *const f64,
    planes_length: i64,
    volumes: *mut f64,
    volumes_length: i64,
) -> c_int {
    let kernel = |cell: &Polyhedron, &[x, y, z, offset]: &[f64; 4]| {
        Ok(cell.volume_below(&Plane::new([x, y, z], offset)?))
    };
    // SAFETY: the contract.
    unsafe {
        measure_each(
            (cells, cells_length),
            ("planes", planes, planes_length),
            ("volumes", volumes, volumes_length),
            kernel,
        )
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cells_place_planes(
    cells: *const *const Polyhedron,
    cells_length: i64,
    targets: *const f64,
    targets_length: i64,
    offsets: *mut f64,
    offsets_length: i64,
) -> c_int {
    let kernel =
        |cell: &Polyhedron, &[x, y, z, fraction]: &[f64; 4]| place(cell, [x, y, z], fraction);
    // SAFETY: the contract.
    unsafe {
        measure_each(
            (cells, cells_length),
            ("targets", targets, targets_length),
            ("offsets", offsets, offsets_length),
            kernel,
        )
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn polyvof_cells_clip_paraboloids(
    cells: *const *const Polyhedron,
    cells_length: i64,
    paraboloids: *const f64,
    paraboloids_length: i64,
    volumes: *mut f64,
    volumes_length: i64,
) -> c_int {
    let kernel = |cell: &Polyhedron, numbers: &[f64; 15]| {
        let [origin, axis, tangent] = [0, 3, 6].map(|first| from_fn(|k| numbers[first + k]));
        Ok(cell.volume_below_paraboloid(&Paraboloid::new(
            origin,
            axis,
            tangent,
            from_fn(|k| numbers[9 + k]),
        )?))
    };
    // SAFETY: the contract.
    unsafe {
        measure_each(
            (cells, cells_length),
            ("paraboloids", paraboloids, paraboloids_length),
            ("volumes", volumes, volumes_length),
            kernel,
        )
    }
}
