//! Limits on what a file may claim, checked before anything is allocated.

use super::Parsed;

/// Of XML elements inside one another.
pub(super) const MAX_DEPTH: usize = 64;
/// Of XML elements in a file.
pub(super) const MAX_ELEMENTS: usize = 10_000_000;
/// Of files that name one another.
pub(super) const MAX_FILE_DEPTH: usize = 16;
/// Of a grid's points along one axis.
pub(super) const MAX_AXIS_POINTS: usize = 1 << 24;
/// Of the points of a grid that has no array, and so no bytes to bear out its size.
pub(super) const MAX_BARE_POINTS: usize = 1 << 24;
/// Of components in a tuple.
pub(super) const MAX_COMPONENTS: usize = 1 << 20;
/// Of the working memory that an LZMA block may ask for, in KiB.
pub(super) const MAX_LZMA_KIB: u32 = 256 << 10;
/// Of one array's bytes, decompressed.
pub(super) const MAX_ARRAY_BYTES: u64 = 256 << 30;

/// The number of values in `tuples` of `components`.
pub(super) fn value_count(tuples: usize, components: usize) -> Parsed<usize> {
    if !(1..=MAX_COMPONENTS).contains(&components) {
        return Err(format!("has {components} components; 1 to {MAX_COMPONENTS} are allowed"));
    }
    tuples.checked_mul(components).ok_or_else(|| format!("{tuples} tuples are too many"))
}

/// `count` zeros, or an error where the limit or the machine forbids so many.
pub(super) fn zeros<T: Clone + Default>(count: usize) -> Parsed<Vec<T>> {
    if (count as u64).saturating_mul(size_of::<T>() as u64) > MAX_ARRAY_BYTES {
        let limit = MAX_ARRAY_BYTES >> 30;
        return Err(format!("{count} values exceed the limit of {limit} GiB an array"));
    }
    // `vec!` leaves the pages untouched until they are filled, but aborts on failure: so ask first.
    Vec::<T>::new()
        .try_reserve_exact(count)
        .map_err(|_| format!("there is not enough memory for {count} values"))?;
    Ok(vec![T::default(); count])
}
