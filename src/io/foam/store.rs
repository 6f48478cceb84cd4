//! The folders that hold a case's files, and what wraps a file's content: gzip, a header, and the
//! blocks of a collated file.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::bufread::MultiGzDecoder;

use super::dictionary::Dictionary;
use super::scanner::{Format, Scanner};
use crate::Result;
use crate::io::limits::MAX_ARRAY_BYTES;
use crate::io::values::Kind;
use crate::io::{Parsed, file_error, text};

/// The bytes within which a file's header must start.
const HEADER_BYTES: u64 = 16 << 10;

/// A folder with `constant` and times in it: a case, a `processorN` or a collated `processorsN`.
#[derive(Clone, Debug)]
pub(super) struct Store {
    pub folder: PathBuf,
    /// Which blocks of its files to read. A file that is not collated is one block.
    pub blocks: Vec<usize>,
}

impl Store {
    /// The file of this name, or else its compressed form.
    pub fn find(&self, name: &Path) -> Option<PathBuf> {
        let plain = self.folder.join(name);
        let mut compressed = plain.clone().into_os_string();
        compressed.push(".gz");
        [plain, compressed.into()].into_iter().find(|path| path.is_file())
    }

    /// What `parse` makes of each block, given its class and its content after the header.
    pub fn read<T>(
        &self,
        name: &Path,
        parse: impl Fn(&str, &mut Scanner) -> Parsed<T>,
    ) -> Result<Vec<T>> {
        let missing = || file_error(&self.folder.join(name), "the file is missing");
        let path = self.find(name).ok_or_else(missing)?;
        let bytes = content(&path, MAX_ARRAY_BYTES).map_err(|cause| file_error(&path, cause))?;
        self.parse_blocks(&bytes, parse).map_err(|cause| file_error(&path, cause))
    }

    fn parse_blocks<T>(
        &self,
        bytes: &[u8],
        parse: impl Fn(&str, &mut Scanner) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut scanner = Scanner::new(bytes, Format::default());
        let header = placed(&mut scanner, |scanner| {
            read_header(scanner)?.ok_or("the FoamFile header is missing".into())
        })?;
        let class = header.word("class").unwrap_or_default();
        if class != "decomposedBlockData" {
            if self.blocks != [0] {
                return Err("the file is not collated, unlike its folder".into());
            }
            return placed(&mut scanner, |scanner| parse(class, scanner)).map(|value| vec![value]);
        }
        let blocks = placed(&mut scanner, read_blocks)?;
        // The content's header is in the first block, or else among the outer header's entries.
        let mut first = Scanner::new(blocks.first().copied().unwrap_or_default(), scanner.format);
        first.format.binary = header.word("data.format") == Some("binary");
        let inner = placed(&mut first, read_header)?;
        let class = inner.as_ref().map_or(header.word("data.class"), |inner| inner.word("class"));
        let parse_block = |&index: &usize| {
            let count = blocks.len();
            let block = blocks.get(index).ok_or_else(|| format!("it has only {count} blocks"))?;
            placed(&mut Scanner::new(block, first.format), |scanner| {
                read_header(scanner).and_then(|_| parse(class.unwrap_or_default(), scanner))
            })
            .map_err(|cause| format!("block {index}, {cause}"))
        };
        self.blocks.iter().map(parse_block).collect()
    }
}

/// Whether the file starts with a `FoamFile` header.
pub(super) fn has_header(path: &Path) -> bool {
    let start = content(path, HEADER_BYTES).unwrap_or_default();
    Scanner::new(&start, Format::default()).take_word("FoamFile")
}

/// The first `most` bytes of a file, decompressed.
fn content(path: &Path, most: u64) -> Parsed<Vec<u8>> {
    let read = || {
        let (mut file, mut bytes) = (BufReader::new(File::open(path)?), Vec::new());
        if io::BufRead::fill_buf(&mut file)?.starts_with(&[0x1F, 0x8B]) {
            MultiGzDecoder::new(file).take(most).read_to_end(&mut bytes)?;
        } else {
            bytes.try_reserve_exact(file.get_ref().metadata()?.len().min(most) as usize)?;
            file.take(most).read_to_end(&mut bytes)?;
        }
        io::Result::Ok(bytes)
    };
    text::without_byte_order_mark(read().map_err(|error| format!("cannot be read: {error}"))?)
}

/// Puts the place before the cause of an error.
fn placed<'a, T>(
    scanner: &mut Scanner<'a>,
    parse: impl FnOnce(&mut Scanner<'a>) -> Parsed<T>,
) -> Parsed<T> {
    parse(scanner).map_err(|cause| format!("{}: {cause}", scanner.place()))
}

/// Reads the header, if one comes next, and sets the scanner's format from it.
fn read_header(scanner: &mut Scanner) -> Parsed<Option<Dictionary>> {
    if !scanner.take_word("FoamFile") {
        return Ok(None);
    }
    let header = Dictionary::braced(scanner, 0)?;
    let format = &mut scanner.format;
    format.binary = match header.word("format") {
        None | Some("ascii") => false,
        Some("binary") => true,
        Some(other) => return Err(format!("the format {other:?} is neither ascii nor binary")),
    };
    for part in header.word("arch").unwrap_or_default().split(';').map(str::trim) {
        match part {
            "LSB" | "MSB" => format.big_endian = part == "MSB",
            "label=32" => format.label = Kind::Int32,
            "label=64" => format.label = Kind::Int64,
            "scalar=32" => format.scalar = Kind::Float32,
            "scalar=64" => format.scalar = Kind::Float64,
            _ if format.binary && (part.starts_with("label=") || part.starts_with("scalar=")) => {
                return Err(format!("the arch has {part:?}; only 32 and 64 bits can be read"));
            }
            _ => {}
        }
    }
    Ok(Some(header))
}

/// Each block is a list of bytes, which may stand as the entry `processorN`.
fn read_blocks<'a>(scanner: &mut Scanner<'a>) -> Parsed<Vec<&'a [u8]>> {
    let mut blocks = Vec::new();
    while scanner.peek().is_some() {
        scanner.take_word(&format!("processor{}", blocks.len()));
        scanner.take_word("List<char>");
        blocks.push(scanner.block()?);
        scanner.take(b';');
    }
    Ok(blocks)
}
