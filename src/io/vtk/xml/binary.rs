//! Binary arrays in XML files: raw or base64, whole or in compressed blocks.
//!
//! An uncompressed array is its length in bytes, then the bytes. A compressed one is the number of
//! blocks, a block's length, the last block's length (0 if it is full), each block's compressed
//! length, then the blocks.

use std::borrow::Cow;
use std::io::Read;
use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::PAD;
use flate2::{Decompress, FlushDecompress, Status};
use rayon::prelude::*;

use super::tree::Element;
use crate::io::values::Kind;
use crate::io::{Parsed, Values, limits};

const CUT_SHORT: &str = "the data end early: the file is cut short, or a size in it is wrong";

#[cfg(target_arch = "x86_64")]
pub(super) static BASE64: LazyLock<base64::engine::Simd> =
    LazyLock::new(|| base64::engine::Simd::standard(PAD));
#[cfg(not(target_arch = "x86_64"))]
pub(super) static BASE64: LazyLock<base64::engine::GeneralPurpose> =
    LazyLock::new(|| base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, PAD));

/// The bytes from an array's start to that of the next.
pub(super) enum Stream<'a> {
    Raw(&'a [u8]),
    /// `spare` holds bytes that were decoded with the last ones taken.
    Base64 {
        text: &'a [u8],
        spare: Vec<u8>,
    },
}

impl<'a> Stream<'a> {
    pub fn base64(text: &'a [u8]) -> Self {
        Self::Base64 { text, spare: Vec::new() }
    }

    /// Whether only blanks or an end tag are left.
    fn is_spent(&self) -> bool {
        let (Self::Raw(rest) | Self::Base64 { text: rest, .. }) = self;
        let has_spare = matches!(self, Self::Base64 { spare, .. } if !spare.is_empty());
        !has_spare && matches!(rest.trim_ascii_start(), [] | [b'<', b'/', ..])
    }

    fn take(&mut self, length: usize) -> Parsed<Cow<'a, [u8]>> {
        match self {
            Self::Raw(bytes) => Ok(bytes.split_off(..length).ok_or(CUT_SHORT)?.into()),
            Self::Base64 { text, spare } if length > text.len() + spare.len() => {
                Err(CUT_SHORT.into())
            }
            Self::Base64 { text, spare } => {
                let mut bytes = std::mem::take(spare);
                bytes.reserve(length + 2);
                while bytes.len() < length {
                    decode_some(text, length - bytes.len(), &mut bytes)?;
                }
                *spare = bytes.split_off(length);
                Ok(bytes.into())
            }
        }
    }
}

/// Decodes towards `wanted` more bytes. Some writers pad the header apart from the data and some
/// wrap lines, so a plain run is decoded at once and any other group of four by itself.
fn decode_some(text: &mut &[u8], wanted: usize, bytes: &mut Vec<u8>) -> Parsed<()> {
    let fault = |_| "the data are not valid base64".to_owned();
    let ahead = &text[..text.len().min(wanted.div_ceil(3) * 4)];
    let is_break = |c: &u8| (*c <= b' ') | (*c == b'=');
    // A block without an early exit is searched in vector registers.
    let is_plain = |block: &&[u8]| !block.iter().fold(false, |any, c| any | is_break(c));
    let start: usize = ahead.chunks(256).take_while(is_plain).map(<[u8]>::len).sum();
    let plain =
        ahead[start..].iter().position(is_break).map_or(ahead.len(), |at| start + at) / 4 * 4;
    if plain > 0 {
        *text = &text[plain..];
        return BASE64.decode_vec(&ahead[..plain], bytes).map_err(fault);
    }
    let mut group = [0; 4];
    for character in &mut group {
        *text = text.trim_ascii_start();
        *character = *text.split_off_first().ok_or(CUT_SHORT)?;
    }
    BASE64.decode_vec(group, bytes).map_err(fault)
}

#[derive(Clone, Copy)]
enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

impl Compressor {
    /// More than the most bytes that the method can make of one.
    fn greatest_ratio(self) -> usize {
        match self {
            Self::Zlib => 1100,
            Self::Lz4 => 300,
            Self::Lzma => 10_000,
        }
    }

    /// Whether `packed` is sound and fills `block` exactly.
    fn unpack(self, packed: &[u8], block: &mut [u8], zlib: &mut Decompress) -> bool {
        match self {
            Self::Zlib => {
                zlib.reset(true);
                let status = zlib.decompress(packed, block, FlushDecompress::Finish);
                matches!(status, Ok(Status::StreamEnd)) && zlib.total_out() == block.len() as u64
            }
            Self::Lz4 => {
                lz4_flex::block::decompress_into(packed, block).is_ok_and(|n| n == block.len())
            }
            Self::Lzma => {
                let mut xz =
                    lzma_rust2::XzReader::new_mem_limit(packed, false, limits::MAX_LZMA_KIB);
                xz.read_exact(block).is_ok() && matches!(xz.read(&mut [0]), Ok(0))
            }
        }
    }
}

/// How a file stores all its binary arrays.
pub(super) struct Encoding {
    big_endian: bool,
    header: Kind,
    compressor: Option<Compressor>,
}

impl Encoding {
    pub fn of(root: &Element) -> Parsed<Self> {
        let big_endian = match root.attribute("byte_order") {
            None | Some("LittleEndian") => false,
            Some("BigEndian") => true,
            Some(other) => return Err(format!("unknown byte_order {other:?}")),
        };
        let header = match root.attribute("header_type") {
            None | Some("UInt32") => Kind::UInt32,
            Some("UInt64") => Kind::UInt64,
            Some(other) => return Err(format!("unknown header_type {other:?}")),
        };
        let compressor = match root.attribute("compressor") {
            None | Some("") => None,
            Some("vtkZLibDataCompressor") => Some(Compressor::Zlib),
            Some("vtkLZ4DataCompressor") => Some(Compressor::Lz4),
            Some("vtkLZMADataCompressor") => Some(Compressor::Lzma),
            Some(other) => return Err(format!("unknown compressor {other:?}")),
        };
        Ok(Self { big_endian, header, compressor })
    }

    /// Reads an array. Its header must agree with `count`, where that is known.
    pub fn read(
        &self,
        mut stream: Stream,
        kind: Kind,
        count: Option<usize>,
    ) -> Parsed<Values<'static>> {
        let first = self.sizes(&mut stream, 1)?[0];
        let Some(compressor) = self.compressor else {
            // Some writers count the header in its own length, which VTK accepts. An array with a
            // value too many can have that length too, but it also has the bytes.
            let wanted = count.and_then(|count| kind.length(count));
            if let Some(wanted) =
                wanted.filter(|&n| first.checked_sub(n) == Some(self.header.size()))
            {
                let bytes = stream.take(wanted)?;
                if stream.is_spent() {
                    return kind.decode_slice(&bytes, self.big_endian);
                }
            }
            check_length(first, kind, count)?;
            return kind.decode_slice(&stream.take(first)?, self.big_endian);
        };
        if first == 0 {
            return kind.decode_slice(&[], self.big_endian);
        }
        let sizes = self.sizes(&mut stream, first.saturating_add(2))?;
        let (full, packed_sizes) = (sizes[0], &sizes[2..]);
        let last = if sizes[1] == 0 { full } else { sizes[1] };
        if full == 0 || last > full {
            return Err(format!("the header has blocks of {full} bytes and a last one of {last}"));
        }
        let length = full.saturating_mul(first - 1).saturating_add(last);
        check_length(length, kind, count)?;
        let packed = stream.take(packed_sizes.iter().fold(0, |sum, &n| n.saturating_add(sum)))?;
        if length / compressor.greatest_ratio() > packed.len() {
            return Err(format!("{} compressed bytes cannot hold {length}", packed.len()));
        }
        let mut rest = &packed[..];
        let blocks: Vec<_> = packed_sizes.iter().filter_map(|&n| rest.split_off(..n)).collect();
        kind.decode(length, self.big_endian, |bytes| {
            let sound = bytes.par_chunks_mut(full).zip(blocks).map_init(
                || Decompress::new(true),
                |zlib, (block, packed)| compressor.unpack(packed, block, zlib),
            );
            let damaged = sound.position_first(|sound| !sound);
            damaged.map_or(Ok(()), |block| Err(format!("compressed block {block} is damaged")))
        })
    }

    fn sizes(&self, stream: &mut Stream, count: usize) -> Parsed<Vec<usize>> {
        let bytes = stream.take(count.saturating_mul(self.header.size()))?;
        self.header.decode_slice(&bytes, self.big_endian)?.indices()
    }
}

fn check_length(length: usize, kind: Kind, count: Option<usize>) -> Parsed<()> {
    match count {
        Some(count) if kind.length(count).is_some_and(|wanted| wanted != length) => {
            Err(format!("has {length} bytes, which are not {count} values of {}", kind.name()))
        }
        _ => Ok(()),
    }
}
