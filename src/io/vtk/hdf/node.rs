//! HDF5 groups and their arrays. All that this crate asks of the HDF5 reader is here.

use std::path::Path;
use std::sync::Arc;

use hdf5_reader::error::Error;
use hdf5_reader::group::Group;
use hdf5_reader::{
    ByteOrder, Dataset, Datatype, ExternalLinkResolver, FilesystemExternalLinkResolver, Hdf5File,
    OpenOptions, SliceInfo, SliceInfoElem,
};

use crate::io::values::Kind;
use crate::io::{Array, Parsed, Values, limits};

/// How many times its file's size an array may be. Deflate reaches 1032 at most.
const MAX_EXPANSION: u64 = 2048;

/// Some rows of an array: the first, and how many.
pub(super) type Rows = (usize, usize);

/// Makes a missing linked file an error. The reader would leave its blocks out in silence.
struct StrictResolver(FilesystemExternalLinkResolver);

impl ExternalLinkResolver for StrictResolver {
    fn resolve_external_link(&self, file: &str) -> hdf5_reader::error::Result<Option<Hdf5File>> {
        let missing = || std::io::Error::other(format!("the linked file {file:?} is missing"));
        Ok(Some(self.0.resolve_external_link(file)?.ok_or_else(missing)?))
    }
}

pub(super) struct Node {
    group: Group,
    /// Within the file.
    pub path: String,
    pub groups: Vec<String>,
    pub arrays: Vec<String>,
}

impl Node {
    /// Links to other files are followed within the file's own folder.
    pub fn root(path: &Path) -> Parsed<Self> {
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        let links = FilesystemExternalLinkResolver::new(folder.unwrap_or(Path::new(".")));
        let options =
            OpenOptions::default().with_external_link_resolver(Arc::new(StrictResolver(links)));
        let root = Hdf5File::open_with_options(path, options).and_then(|file| file.root_group());
        Self::new(root.map_err(|error| format!("a damaged HDF5 file: {error}"))?, String::new())
    }

    fn new(group: Group, path: String) -> Parsed<Self> {
        let (groups, arrays) = group.member_names().map_err(|error| match error {
            Error::Context { source, .. }
                if matches!(*source, Error::UnsupportedLayoutClass(3)) =>
            {
                format!("{path}/: virtual datasets are not read; write the data into one file")
            }
            cause => format!("{path}/: {cause}"),
        })?;
        Ok(Self { group, path, groups, arrays })
    }

    pub fn fault(&self, name: &str, cause: impl ToString) -> String {
        format!("{}/{name}: {}", self.path, cause.to_string())
    }

    /// Where the group lies in its file, which follows the order of writing.
    pub fn address(&self) -> u64 {
        self.group.address()
    }

    pub fn has(&self, array: &str) -> bool {
        self.arrays.iter().any(|name| name == array)
    }

    pub fn child(&self, name: &str) -> Parsed<Option<Self>> {
        if !self.groups.iter().any(|group| group == name) {
            return Ok(None);
        }
        let group = self.group.group(name).map_err(|error| self.fault(name, error))?;
        Self::new(group, format!("{}/{name}", self.path)).map(Some)
    }

    /// An attribute that is text.
    pub fn text(&self, name: &str) -> Option<String> {
        let text = self.group.attribute(name).ok()?.read_string().ok()?;
        Some(text.trim_end_matches(['\0', ' ']).to_owned())
    }

    /// An attribute of `N` numbers.
    pub fn numbers<const N: usize>(&self, name: &str) -> Parsed<Option<[f64; N]>> {
        let all = self.group.attributes().map_err(|error| self.fault(name, error))?;
        let Some(found) = all.iter().find(|found| found.name == name) else { return Ok(None) };
        let decoded = number_kind(&found.datatype)
            .and_then(|(kind, big_endian)| kind.decode_slice(&found.raw_data, big_endian).ok());
        let numbers = decoded.and_then(|values| values.to_f64()?[..].try_into().ok());
        numbers.map(Some).ok_or_else(|| self.fault(name, format!("should be {N} numbers")))
    }

    fn dataset(&self, name: &str) -> Parsed<Dataset> {
        self.group.dataset(name).map_err(|error| match self.has(name) {
            true => self.fault(name, error),
            false => self.fault(name, "is missing"),
        })
    }

    /// The number of an array's dimensions; 0 if it is missing.
    pub fn rank(&self, name: &str) -> usize {
        self.dataset(name).map_or(0, |dataset| dataset.ndim())
    }

    /// Some rows of an array, or all. Each row is a tuple.
    pub fn array(&self, name: &str, rows: Option<Rows>) -> Parsed<Array<'static>> {
        let dataset = self.dataset(name)?;
        let most = self.group.storage().len().saturating_mul(MAX_EXPANSION);
        let (components, values) = read(&dataset, rows, most).map_err(|e| self.fault(name, e))?;
        let role = dataset.attribute("Attribute").ok().and_then(|role| role.read_string().ok());
        let is_named = |known: &&str| role.as_ref().is_some_and(|r| r.eq_ignore_ascii_case(known));
        let roles = crate::io::array::ROLES.into_iter().filter(is_named);
        Ok(roles.fold(Array::new(name, components, values), Array::with_role))
    }

    /// Counts or indices.
    pub fn indices<T: TryFrom<u64> + Default>(
        &self,
        name: &str,
        rows: Option<Rows>,
    ) -> Parsed<Vec<T>> {
        self.array(name, rows)?.values.indices().map_err(|cause| self.fault(name, cause))
    }

    /// One count or index from a table.
    pub fn entry(&self, name: &str, row: usize, column: usize) -> Parsed<usize> {
        let entries = self.indices(name, Some((row, 1)))?;
        entries.get(column).copied().ok_or_else(|| self.fault(name, "has too few columns"))
    }
}

/// The length of a row, and the values. `most` limits their bytes.
fn read(dataset: &Dataset, rows: Option<Rows>, most: u64) -> Parsed<(usize, Values<'static>)> {
    let (&height, rest) = dataset.shape().split_first().unwrap_or((&1, &[]));
    let (start, count) = rows.map_or((0, height), |(start, count)| (start as u64, count as u64));
    let end = start.saturating_add(count);
    if end > height {
        return Err(format!("has {height} rows, but the rows {start}..{end} are needed"));
    }
    let width = rest.iter().fold(1, |width: u64, &length| width.saturating_mul(length));
    let kind = number_kind(dataset.dtype()).map(|(kind, _)| kind);
    let size = dataset.raw_element_size().map_err(|error| error.to_string())? as u64;
    // Strings and half-precision numbers are read whole.
    let bytes =
        if kind.is_some() { count } else { height }.saturating_mul(width.saturating_mul(size));
    if bytes > most.min(limits::MAX_ARRAY_BYTES) {
        return Err(format!("claims {bytes} bytes, which the file is too small to hold"));
    }
    if let Datatype::FloatingPoint { size: 2, byte_order } = *dataset.dtype() {
        let bytes = dataset.read_raw_bytes().map_err(|error| error.to_string())?;
        let bits = if byte_order == ByteOrder::BigEndian {
            u16::from_be_bytes
        } else {
            u16::from_le_bytes
        };
        let pairs =
            bytes.as_chunks().0.iter().take((end * width) as usize).skip((start * width) as usize);
        let values = Values::from(Vec::from_iter(pairs.map(|&pair| widened(bits(pair)))));
        return Ok((width as usize, values.with_count((count * width) as usize)?));
    }
    let mut selection = SliceInfo::all(dataset.ndim());
    if let Some(first) = selection.selections.first_mut() {
        *first = SliceInfoElem::Slice { start, end, step: 1 };
    }
    macro_rules! read_as {
        ($($kind:ident $number:ty),*) => {
            match kind {
                Some(kind) if bytes == 0 => return Ok((width as usize, kind.decode_slice(&[], false)?)),
                $(Some(Kind::$kind) => dataset
                    .read_slice::<$number>(&selection)
                    .map(|array| array.into_raw_vec_and_offset().0.into()),)*
                _ => dataset.read_strings().map(|strings| {
                    let wanted = strings.into_iter().take((end * width) as usize);
                    let wanted = wanted.skip((start * width) as usize);
                    Values::String(wanted.map(String::into_bytes).collect())
                }),
            }
        };
    }
    let values = read_as!(
        Int8 i8, UInt8 u8, Int16 i16, UInt16 u16, Int32 i32, UInt32 u32, Int64 i64, UInt64 u64,
        Float32 f32, Float64 f64
    );
    let values = values.map_err(|error| error.to_string())?;
    Ok((width as usize, values.with_count(count.saturating_mul(width) as usize)?))
}

/// An IEEE number of half precision.
fn widened(half: u16) -> f32 {
    let (exponent, fraction) = (i32::from(half >> 10 & 0x1F), f32::from(half & 0x3FF));
    let size = match exponent {
        0 => fraction * 2f32.powi(-24),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        _ => (1024.0 + fraction) * 2f32.powi(exponent - 25),
    };
    if half >> 15 == 1 { -size } else { size }
}

/// The kind of a number, and whether it is big-endian.
fn number_kind(datatype: &Datatype) -> Option<(Kind, bool)> {
    let (family, size, order) = match *datatype {
        Datatype::FixedPoint { size, signed: true, byte_order } => ("Int", size, byte_order),
        Datatype::FixedPoint { size, byte_order, .. } => ("UInt", size, byte_order),
        Datatype::FloatingPoint { size, byte_order } => ("Float", size, byte_order),
        _ => return None,
    };
    let kind = Kind::named(&format!("{family}{}", 8 * u64::from(size)))?;
    Some((kind, order == ByteOrder::BigEndian))
}
