//! Writing VTK's XML in one pass, each array inline as base64 of zlib blocks.
//!
//! Only one array's compressed bytes are held at a time, and the result is well-formed XML.

use std::io::{self, Write};
use std::sync::LazyLock;

use base64::write::EncoderWriter;
use bytemuck::Pod;
use flate2::{Compress, Compression, FlushCompress, Status};
use rayon::prelude::*;

use super::binary::BASE64;
use crate::io::Array;
use crate::io::values::Kind;

/// The bytes in a block, before compression.
const BLOCK: usize = 1 << 16;
/// The bytes that are converted and then compressed together.
const BATCH: usize = 8 * RUN;
/// The bytes whose first block shows whether compression pays.
const RUN: usize = 8 * BLOCK;

pub(super) struct Writer<'a> {
    file: &'a mut dyn Write,
    open: Vec<&'static str>,
}

impl<'a> Writer<'a> {
    /// Opens a dataset of this kind.
    pub fn start(
        file: &'a mut dyn Write,
        kind: &'static str,
        attributes: &str,
    ) -> io::Result<Self> {
        // Every reader knows this one.
        Self::start_version(file, kind, attributes, "1.0")
    }

    /// The same, in another version of the format.
    pub fn start_version(
        file: &'a mut dyn Write,
        kind: &'static str,
        attributes: &str,
        version: &str,
    ) -> io::Result<Self> {
        let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
        writeln!(
            file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"{version}\" \
             byte_order=\"{order}\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">"
        )?;
        let mut writer = Self { file, open: vec!["VTKFile"] };
        writer.open_with(kind, attributes)?;
        Ok(writer)
    }

    /// Opens an element, which stays open until [`Self::finish`].
    pub fn open(&mut self, name: &'static str, counts: &[(&str, usize)]) -> io::Result<()> {
        let counts: String = counts.iter().map(|(key, n)| attribute(key, &n.to_string())).collect();
        self.open_with(name, &counts)
    }

    /// The same, with attributes as [`attribute`] writes them.
    pub fn open_with(&mut self, name: &'static str, attributes: &str) -> io::Result<()> {
        self.open.push(name);
        writeln!(self.file, "<{name}{attributes}>")
    }

    pub fn finish(self) -> io::Result<()> {
        self.open.iter().rev().try_for_each(|name| writeln!(self.file, "</{name}>"))
    }

    /// An element such as `CellData` with its arrays; nothing if there are none.
    pub fn section(&mut self, name: &str, arrays: &[Array]) -> io::Result<()> {
        if arrays.is_empty() {
            return Ok(());
        }
        writeln!(self.file, "<{name}{}>", roles(arrays))?;
        arrays.iter().try_for_each(|array| self.array(array))?;
        writeln!(self.file, "</{name}>")
    }

    pub fn array(&mut self, array: &Array) -> io::Result<()> {
        let tuples = array.values.len() / array.components;
        let details = attribute("NumberOfTuples", &tuples.to_string()) + &array.details();
        let mut blocks = Blocks::default();
        blocks.add(&array.values.bytes())?;
        self.element(&array.name, array.values.kind(), array.components, &details, &blocks)
    }

    pub fn points(
        &mut self,
        points: impl Iterator<Item = [f64; 3]>,
        single_precision: bool,
    ) -> io::Result<()> {
        writeln!(self.file, "<Points>")?;
        let (kind, blocks) = match single_precision {
            true => (Kind::Float32, Blocks::of(points.flatten().map(|x| x as f32))?),
            false => (Kind::Float64, Blocks::of(points.flatten())?),
        };
        self.element("Points", kind, 3, "", &blocks)?;
        writeln!(self.file, "</Points>")
    }

    pub fn cell_types(&mut self, types: impl Iterator<Item = u8>) -> io::Result<()> {
        self.element("types", Kind::UInt8, 1, "", &Blocks::of(types)?)
    }

    /// Whole numbers up to `greatest`, in 32 bits if they fit.
    pub fn indices(
        &mut self,
        name: &str,
        greatest: usize,
        indices: impl Iterator<Item = i64>,
    ) -> io::Result<()> {
        match i32::try_from(greatest) {
            Ok(_) => {
                self.element(name, Kind::Int32, 1, "", &Blocks::of(indices.map(|i| i as i32))?)
            }
            Err(_) => self.element(name, Kind::Int64, 1, "", &Blocks::of(indices)?),
        }
    }

    /// Where each list ends, from offsets that start with a zero.
    pub fn offsets(&mut self, offsets: &[usize]) -> io::Result<()> {
        let ends = offsets.iter().skip(1).map(|&end| end as i64);
        self.indices("offsets", offsets.last().copied().unwrap_or(0), ends)
    }

    fn element(
        &mut self,
        name: &str,
        kind: Kind,
        components: usize,
        details: &str,
        blocks: &Blocks,
    ) -> io::Result<()> {
        let tag = if kind == Kind::String { "Array" } else { "DataArray" };
        write!(self.file, "<{tag} type=\"{}\"{}", kind.name(), attribute("Name", name))?;
        if components > 1 {
            write!(self.file, " NumberOfComponents=\"{components}\"")?;
        }
        writeln!(self.file, "{details} format=\"binary\">")?;
        let sizes = [blocks.packed.len(), BLOCK, blocks.length % BLOCK].into_iter();
        let sizes = sizes.chain(blocks.packed.iter().map(Vec::len));
        self.base64(&[sizes.flat_map(|size| (size as u64).to_ne_bytes()).collect()])?;
        self.base64(&blocks.packed)?;
        writeln!(self.file, "\n</{tag}>")
    }

    fn base64(&mut self, parts: &[Vec<u8>]) -> io::Result<()> {
        let mut encoder = EncoderWriter::new(&mut *self.file, &*BASE64);
        parts.iter().try_for_each(|part| encoder.write_all(part))?;
        encoder.finish().map(drop)
    }
}

/// The attributes that give arrays their roles. A role is played by the first array that claims it.
pub(super) fn roles(arrays: &[Array]) -> String {
    let mut roles = std::collections::BTreeMap::new();
    for array in arrays.iter().rev() {
        roles.extend(array.roles.iter().map(|role| (role, attribute(role, &array.name))));
    }
    roles.into_values().collect()
}

impl Array<'_> {
    /// The attributes that name its components and mark it as ids.
    pub(super) fn details(&self) -> String {
        let names = self.component_names.iter();
        let names = names.map(|(index, name)| attribute(&format!("ComponentName{index}"), name));
        names.chain(self.is_id.then(|| attribute("IdType", "1"))).collect()
    }
}

/// ` key="value"`, escaped. XML has no way to write most control characters.
pub(super) fn attribute(key: &str, value: &str) -> String {
    let mut text = format!(" {key}=\"");
    for character in value.chars() {
        match character {
            '<' | '>' | '&' | '"' | '\t' | '\n' | '\r' => {
                text += &format!("&#{};", character as u32)
            }
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => text.push(char::REPLACEMENT_CHARACTER),
            _ => text.push(character),
        }
    }
    text + "\""
}

/// An array's bytes, compressed block by block.
#[derive(Default)]
struct Blocks {
    packed: Vec<Vec<u8>>,
    length: usize,
}

impl Blocks {
    fn of<T: Pod>(mut numbers: impl Iterator<Item = T>) -> io::Result<Self> {
        let (mut blocks, mut batch) = (Self::default(), Vec::new());
        loop {
            batch.clear();
            batch.extend(numbers.by_ref().take(BATCH / size_of::<T>()));
            if batch.is_empty() {
                return Ok(blocks);
            }
            blocks.add(bytemuck::cast_slice(&batch))?;
        }
    }

    /// Only the last call may end in the middle of a block.
    fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        // Results are zero away from the interface, so this block is common.
        static ZEROS: [u8; BLOCK] = [0; BLOCK];
        static PACKED_ZEROS: LazyLock<Option<Vec<u8>>> =
            LazyLock::new(|| pack(&mut Compress::new(Compression::best(), true), &ZEROS));
        let pack_run = |(zlib, plain): &mut (Compress, Compress), run: &[u8]| {
            // Coordinates and unsorted connectivity shrink by under a quarter, and take the longest.
            let mut pays = true;
            let pack_block = |(number, block): (usize, &[u8])| {
                if block == ZEROS {
                    return PACKED_ZEROS.clone();
                }
                let packed = pack(if pays { zlib } else { plain }, block)?;
                pays &= number > 0 || 4 * packed.len() < 3 * block.len();
                Some(packed)
            };
            run.chunks(BLOCK).enumerate().map(pack_block).collect::<Option<Vec<_>>>()
        };
        let compressors =
            || (Compress::new(Compression::fast(), true), Compress::new(Compression::none(), true));
        let packed: Option<Vec<_>> =
            bytes.par_chunks(RUN).map_init(compressors, pack_run).collect();
        self.packed.extend(
            packed.ok_or_else(|| io::Error::other("compression failed"))?.into_iter().flatten(),
        );
        self.length += bytes.len();
        Ok(())
    }
}

fn pack(zlib: &mut Compress, block: &[u8]) -> Option<Vec<u8>> {
    zlib.reset();
    // At worst a byte takes nine bits.
    let mut packed = Vec::with_capacity(block.len() + block.len() / 4 + 64);
    let status = zlib.compress_vec(block, &mut packed, FlushCompress::Finish).ok()?;
    packed.shrink_to_fit();
    (status == Status::StreamEnd).then_some(packed)
}
