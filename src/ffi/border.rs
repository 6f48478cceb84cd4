//! What every call passes through: raw arguments in, a status code and a message out.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Error;

pub const POLYVOF_OK: c_int = 0;
pub const POLYVOF_ERROR_ARGUMENT: c_int = 1;
pub const POLYVOF_ERROR_MESH: c_int = 2;
pub const POLYVOF_ERROR_FIELD: c_int = 3;
pub const POLYVOF_ERROR_OPTIONS: c_int = 4;
pub const POLYVOF_ERROR_COMMUNICATION: c_int = 5;
pub const POLYVOF_ERROR_UNSUPPORTED: c_int = 6;
pub const POLYVOF_ERROR_INTERNAL: c_int = 7;

/// A status code with its message.
pub struct Fault {
    pub code: c_int,
    pub message: String,
}

pub type Outcome<T = ()> = Result<T, Fault>;

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Mesh(_) => POLYVOF_ERROR_MESH,
            Error::Field(_) => POLYVOF_ERROR_FIELD,
            Error::Options(_) => POLYVOF_ERROR_OPTIONS,
            Error::Communication(_) => POLYVOF_ERROR_COMMUNICATION,
            _ => POLYVOF_ERROR_UNSUPPORTED,
        };
        Self { code, message: error.to_string() }
    }
}

pub fn bad_argument(message: impl Into<String>) -> Fault {
    Fault { code: POLYVOF_ERROR_ARGUMENT, message: message.into() }
}

pub fn null(name: &str) -> Fault {
    bad_argument(format!("{name} is a null pointer"))
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

pub fn last_error() -> String {
    LAST_ERROR.try_with(|last| last.borrow().to_string_lossy().into_owned()).unwrap_or_default()
}

#[unsafe(no_mangle)]
pub extern "C" fn polyvof_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
pub extern "C" fn polyvof_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Room for any platform's `fenv_t`.
#[repr(C, align(16))]
struct FloatEnvironment([u8; 128]);

unsafe extern "C" {
    fn feholdexcept(saved: *mut FloatEnvironment) -> c_int;
    fn fesetenv(saved: *const FloatEnvironment) -> c_int;
}

/// Runs the body of an exported function.
///
/// Many solvers trap floating-point exceptions, while the fits test for NaN after the fact. So traps
/// are off during the call, and for good in the threads that it starts, which inherit that.
pub fn guard(body: impl FnOnce() -> Outcome) -> c_int {
    let mut saved = FloatEnvironment([0; 128]);
    // SAFETY: `saved` is larger than `fenv_t`, and as well aligned.
    let held = unsafe { feholdexcept(&mut saved) } == 0;
    let outcome = without_panic(body);
    if held {
        // SAFETY: `feholdexcept` has filled it.
        unsafe { fesetenv(&saved) };
    }
    status(outcome)
}

/// The same for a body that only computes, on this thread. Saving the x87 unit's state would take as
/// long as a clip, and Rust's arithmetic never uses that unit.
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn guard_arithmetic(body: impl FnOnce() -> Outcome) -> c_int {
    /// The bits of the register MXCSR that turn the six traps off.
    const MASKS: u32 = 0x1F80;
    let read = || {
        let mut state = 0_u32;
        // SAFETY: this writes four bytes to `state`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut state, options(nostack)) };
        state
    };
    // SAFETY: the state is one that the register has held, or that with more traps off.
    let write =
        |state: u32| unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &state, options(nostack)) };
    let saved = read();
    if saved & MASKS != MASKS {
        write(saved | MASKS);
    }
    let outcome = without_panic(body);
    if read() != saved {
        write(saved);
    }
    status(outcome)
}

#[cfg(not(target_arch = "x86_64"))]
pub use guard as guard_arithmetic;

#[inline]
fn status(outcome: Outcome) -> c_int {
    let Err(fault) = outcome else { return POLYVOF_OK };
    // A thread that is ending has nowhere to keep the message.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_string(&fault.message)));
    fault.code
}

#[inline]
pub fn without_panic<T>(body: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(Fault { code: POLYVOF_ERROR_INTERNAL, message: format!("a bug in polyvof: {cause}") })
    })
}

fn checked_length<T>(name: &str, data: *const T, length: i64) -> Outcome<usize> {
    if !(0..=(isize::MAX as usize / size_of::<T>()) as i64).contains(&length) {
        Err(bad_argument(format!("{name} cannot have the length {length}")))
    } else if length > 0 && data.is_null() {
        Err(null(name))
    } else if length > 0 && !data.is_aligned() {
        Err(bad_argument(format!("{name} is not aligned for its type")))
    } else {
        Ok(length as usize)
    }
}

/// An array of the caller's.
///
/// # Safety
/// `data` is null, or points to `length` elements that do not change during `'a`.
pub unsafe fn input<'a, T>(name: &str, data: *const T, length: i64) -> Outcome<&'a [T]> {
    Ok(match checked_length(name, data, length)? {
        0 => &[],
        // SAFETY: aligned, not null and not too long, as just checked; the rest is promised.
        length => unsafe { std::slice::from_raw_parts(data, length) },
    })
}

/// An array of fixed length.
///
/// # Safety
/// As for [`input`], with `N` elements.
#[inline(always)]
pub unsafe fn fixed<const N: usize>(name: &str, data: *const f64) -> Outcome<[f64; N]> {
    // SAFETY: promised by the caller.
    let values = unsafe { input(name, data, N as i64) }?;
    Ok(std::array::from_fn(|k| values[k]))
}

/// Points or vectors as x, y, z, x, y, z, ...
///
/// # Safety
/// As for [`input`].
pub unsafe fn vectors<'a>(name: &str, data: *const f64, length: i64) -> Outcome<&'a [[f64; 3]]> {
    let each = if name.starts_with("cell") { "cell" } else { "point" };
    if length < 0 {
        // The Fortran module's way to say that the array has another shape.
        return Err(bad_argument(format!("{name} must have the shape (3, number of {each}s)")));
    }
    // SAFETY: promised by the caller.
    match unsafe { input(name, data, length) }?.as_chunks() {
        (vectors, []) => Ok(vectors),
        _ => Err(bad_argument(format!("{name} needs 3 numbers a {each}, but has {length}"))),
    }
}

/// A string of the caller's.
///
/// # Safety
/// `data` is null, or points to a string that ends in a zero and does not change during `'a`.
pub unsafe fn text<'a>(name: &str, data: *const c_char) -> Outcome<&'a str> {
    if data.is_null() {
        return Err(null(name));
    }
    // SAFETY: not null; the rest is promised.
    let text = unsafe { CStr::from_ptr(data) };
    text.to_str().map_err(|_| bad_argument(format!("{name} is not UTF-8")))
}

/// An array for results. It is no slice, since it may be uninitialised or lie over an input.
pub struct Output<T> {
    name: &'static str,
    data: *mut T,
    length: usize,
}

// SAFETY: it stands for a `&mut [T]`, and the caller waits while another thread fills it.
unsafe impl<T: Send> Send for Output<T> {}

impl<T> Output<T> {
    /// # Safety
    /// `data` is null, or has room for `length` elements for as long as the result lives.
    pub unsafe fn new(name: &'static str, data: *mut T, length: i64) -> Outcome<Self> {
        Ok(Self { name, data, length: checked_length(name, data, length)? })
    }

    /// Nothing if the caller passed the length 0, and otherwise an array of the `needed` length.
    pub fn if_wanted(self, needed: usize) -> Outcome<Option<Self>> {
        (self.length > 0).then(|| self.of_length(needed)).transpose()
    }

    pub fn of_length(self, needed: usize) -> Outcome<Self> {
        let Self { name, length, .. } = self;
        let fault = || bad_argument(format!("{name} needs the length {needed}, not {length}"));
        (length == needed).then_some(self).ok_or_else(fault)
    }

    /// Writes to the start of the array, as far as it reaches.
    pub fn start_with(self, values: impl Iterator<Item = T>) {
        for (place, value) in (0..self.length).zip(values) {
            // SAFETY: there is room, as `new` was promised.
            unsafe { self.data.add(place).write(value) };
        }
    }

    pub fn fill(self, values: &[T]) -> Outcome
    where
        T: Copy,
    {
        let array = self.of_length(values.len())?;
        if !values.is_empty() {
            // SAFETY: there is room, as `new` was promised, and the values are the library's own.
            unsafe { array.data.copy_from_nonoverlapping(values.as_ptr(), values.len()) };
        }
        Ok(())
    }
}

/// The number that the caller gives to the first cell, point or face: 0, or 1 as in Fortran.
#[derive(Clone, Copy, Default)]
pub struct Base(pub i32);

impl Base {
    /// The element at `place` of an array, which numbers one of `count` things, counted from 0.
    pub fn index(self, name: &str, place: usize, value: i32, count: usize) -> Outcome<usize> {
        let base = i64::from(self.0);
        let fault = || {
            let (place, last) = (place as i64 + base, count as i64 + base - 1);
            bad_argument(format!("{name}[{place}] is {value}, outside {base} to {last}"))
        };
        usize::try_from(i64::from(value) - base).ok().filter(|&at| at < count).ok_or_else(fault)
    }

    pub fn indices(self, name: &str, values: &[i32], count: usize) -> Outcome<Vec<usize>> {
        let index = |(place, &value)| self.index(name, place, value, count);
        values.iter().enumerate().map(index).collect()
    }

    /// Where each of `count` lists starts in an array of this length, and where the last ends.
    pub fn offsets(self, values: &[i32], count: usize, length: usize) -> Outcome<Vec<usize>> {
        let offsets = self.indices("offsets", values, length + 1)?;
        let fits = offsets.len() == count + 1 && (offsets[0], offsets[count]) == (0, length);
        let (first, last) = (self.0, length + self.0 as usize);
        let fault =
            || format!("offsets needs {} numbers that rise from {first} to {last}", count + 1);
        if fits && offsets.is_sorted() { Ok(offsets) } else { Err(bad_argument(fault())) }
    }

    /// For a message of the library's that names a number. Those count from 0, which a caller who
    /// does not must be told.
    pub fn explain(self, error: Error) -> Fault {
        let mut fault = Fault::from(error);
        if self.0 != 0 {
            fault.message += " (counting from 0)";
        }
        fault
    }
}
