//! What crosses the border: arrays, errors, and work on other threads.

use std::borrow::Cow;
use std::collections::btree_map::{BTreeMap, Entry};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

/// The values in these bytes, copied only if they are not aligned.
pub(super) fn view<T: Pod>(bytes: &[u8]) -> Cow<'_, [T]> {
    let copy = |_| bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
    bytemuck::try_cast_slice(bytes).map_or_else(copy, Cow::Borrowed)
}

/// Values on their way to `numpy.frombuffer`, as a `bytearray`.
pub(super) struct Buffer<T>(pub Vec<T>);

impl<T> FromIterator<T> for Buffer<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(Vec::from_iter(values))
    }
}

impl<'py, T: Pod> IntoPyObject<'py> for Buffer<T> {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let bytes = bytemuck::cast_slice(&self.0);
        PyByteArray::new_with(py, bytes.len(), |target| {
            target.copy_from_slice(bytes);
            Ok(())
        })
    }
}

/// The exception that Python's own library would raise.
pub(super) fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::File { path, .. } => match std::fs::File::open(path) {
            Err(cause) => std::io::Error::new(cause.kind(), message).into(),
            Ok(_) => PyOSError::new_err(message),
        },
        _ => PyValueError::new_err(message),
    }
}

/// Does `work` without the GIL, on `threads` threads or, given 0, on all cores.
pub(super) fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> crate::Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| pool.install(work))));
    let outcome = outcome.map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        PyRuntimeError::new_err(format!("internal error in polyvof: {text}"))
    })?;
    outcome.map_err(exception)
}

/// Pools are kept by process: a child that `multiprocessing` forks has none of its parent's threads,
/// and would wait for ever on rayon's global pool.
fn pool(threads: usize) -> PyResult<&'static ThreadPool> {
    static POOLS: Mutex<BTreeMap<(u32, usize), &ThreadPool>> = Mutex::new(BTreeMap::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    match pools.entry((std::process::id(), threads)) {
        Entry::Occupied(entry) => Ok(entry.get()),
        Entry::Vacant(entry) => {
            let pool = ThreadPoolBuilder::new().num_threads(threads).build();
            let pool = pool.map_err(|error| PyOSError::new_err(error.to_string()))?;
            Ok(entry.insert(Box::leak(Box::new(pool))))
        }
    }
}
