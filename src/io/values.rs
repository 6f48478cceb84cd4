//! The values of an array in their own type, and their making from words and bytes.

use std::borrow::Cow;
use std::ops::Range;

use super::{Parsed, limits, text};

/// Defines [`Values`] with a variant for each number type, and whatever is the same for them all.
macro_rules! values {
    ($($variant:ident($number:ty)),*) => {
        /// An array's values, tuple after tuple. Numbers are owned or borrowed.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Values<'a> {
            $(
                #[doc = concat!("VTK's `", stringify!($variant), "`.")]
                $variant(Cow<'a, [$number]>),
            )*
            /// VTK's `Bit`.
            Bit(Vec<bool>),
            /// VTK's `String`, which may be in any encoding.
            String(Vec<Vec<u8>>),
        }

        $(
            impl From<Vec<$number>> for Values<'_> {
                fn from(numbers: Vec<$number>) -> Self {
                    Self::$variant(numbers.into())
                }
            }

            impl<'a> From<&'a [$number]> for Values<'a> {
                fn from(numbers: &'a [$number]) -> Self {
                    Self::$variant(numbers.into())
                }
            }
        )*

        /// The type of an array's values.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(super) enum Kind {
            $($variant,)*
            Bit,
            String,
        }

        impl Kind {
            /// From its name in XML files.
            pub fn named(name: &str) -> Option<Self> {
                [$(Self::$variant,)* Self::Bit, Self::String]
                    .into_iter()
                    .find(|kind| kind.name() == name)
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($variant),)*
                    Self::Bit => "Bit",
                    Self::String => "String",
                }
            }

            /// The bytes in a number. Bits and strings are stored as a row of single bytes.
            pub fn size(self) -> usize {
                match self {
                    $(Self::$variant => size_of::<$number>(),)*
                    Self::Bit | Self::String => 1,
                }
            }

            pub fn zeros(self, count: usize) -> Parsed<Values<'static>> {
                Ok(match self {
                    $(Self::$variant => limits::zeros::<$number>(count)?.into(),)*
                    Self::Bit => Values::Bit(limits::zeros(count)?),
                    Self::String => Values::String(limits::zeros(count)?),
                })
            }

            /// One value a word; for strings, one character code a word.
            pub fn parse<'w>(self, words: impl Iterator<Item = &'w [u8]>) -> Parsed<Values<'static>> {
                Ok(match self {
                    $(Self::$variant => parse_all::<$number>(words, self)?.into(),)*
                    Self::Bit => {
                        Values::Bit(parse_all::<u8>(words, self)?.iter().map(|&b| b != 0).collect())
                    }
                    Self::String => {
                        // Codes above 127 are written signed or unsigned, as the writer's `char` is.
                        let codes = parse_all::<i16>(words, self)?;
                        split_strings(&codes.iter().map(|&code| code as u8).collect::<Vec<_>>())
                    }
                })
            }

            /// The values in `length` bytes, which `fill` writes straight into their final place.
            pub fn decode(
                self,
                length: usize,
                big_endian: bool,
                fill: impl FnOnce(&mut [u8]) -> Parsed<()>,
            ) -> Parsed<Values<'static>> {
                Ok(match self {
                    $(Self::$variant => decode::<$number>(length, big_endian, fill)?.into(),)*
                    Self::Bit => unpack_bits(&decode(length, big_endian, fill)?),
                    Self::String => split_strings(&decode(length, big_endian, fill)?),
                })
            }
        }

        impl Values<'_> {
            /// The number of values: tuples times components.
            pub fn len(&self) -> usize {
                match self {
                    $(Self::$variant(numbers) => numbers.len(),)*
                    Self::Bit(bits) => bits.len(),
                    Self::String(strings) => strings.len(),
                }
            }

            /// The values as `f64`, borrowed if they are that already. `None` for strings.
            pub fn to_f64(&self) -> Option<Cow<'_, [f64]>> {
                if let Self::Float64(numbers) = self {
                    return Some(Cow::Borrowed(numbers));
                }
                match self {
                    $(Self::$variant(numbers) => Some(numbers.iter().map(|&x| x as f64).collect()),)*
                    Self::Bit(bits) => Some(bits.iter().map(|&bit| f64::from(bit)).collect()),
                    Self::String(_) => None,
                }
            }

            pub(super) fn kind(&self) -> Kind {
                match self {
                    $(Self::$variant(_) => Kind::$variant,)*
                    Self::Bit(_) => Kind::Bit,
                    Self::String(_) => Kind::String,
                }
            }

            /// What [`Kind::decode`] reads, in this machine's byte order.
            pub(super) fn bytes(&self) -> Cow<'_, [u8]> {
                match self {
                    $(Self::$variant(numbers) => bytemuck::cast_slice(numbers).into(),)*
                    Self::Bit(bits) => bits.chunks(8).map(pack_bits).collect(),
                    Self::String(strings) => {
                        strings.iter().flat_map(|string| string.iter().copied().chain([0])).collect()
                    }
                }
            }

            /// Overwrites values, starting at `to`, with some of `other`, which is of the same type.
            pub(super) fn copy_from(&mut self, to: usize, other: &Values, from: Range<usize>) {
                let to = to..to + from.len();
                match (self, other) {
                    $((Self::$variant(a), Values::$variant(b)) => a.to_mut()[to].copy_from_slice(&b[from]),)*
                    (Self::Bit(a), Values::Bit(b)) => a[to].copy_from_slice(&b[from]),
                    (Self::String(a), Values::String(b)) => a[to].clone_from_slice(&b[from]),
                    _ => unreachable!("joined arrays have one type"),
                }
            }

            /// The values as counts or indices, which must be whole, not negative, and fit a `T`.
            pub(super) fn indices<T: TryFrom<u64> + Default>(&self) -> Parsed<Vec<T>> {
                match self {
                    $(Self::$variant(numbers) => convert(numbers, |number| {
                        let is_whole = number >= <$number>::default() && number as u64 as $number == number;
                        T::try_from(number as u64).ok().filter(|_| is_whole)
                    }),)*
                    _ => Err(format!("is {}, not whole numbers", self.type_name())),
                }
            }
        }
    };
}

values! {
    Int8(i8), UInt8(u8), Int16(i16), UInt16(u16), Int32(i32), UInt32(u32), Int64(i64), UInt64(u64),
    Float32(f32), Float64(f64)
}

impl Kind {
    /// The bytes that `count` values take; unknown for strings.
    pub fn length(self, count: usize) -> Option<usize> {
        match self {
            Self::String => None,
            Self::Bit => Some(count.div_ceil(8)),
            _ => Some(count.saturating_mul(self.size())),
        }
    }

    pub fn decode_slice(self, bytes: &[u8], big_endian: bool) -> Parsed<Values<'static>> {
        self.decode(bytes.len(), big_endian, |target| {
            target.copy_from_slice(bytes);
            Ok(())
        })
    }
}

impl Values<'_> {
    /// [`Values::indices`], in the same memory where they have 32 bits already.
    pub(super) fn into_indices(self) -> Parsed<Vec<u32>> {
        match self {
            Self::UInt32(numbers) => Ok(numbers.into_owned()),
            Self::Int32(numbers) if numbers.iter().fold(0, |bits, number| bits | number) >= 0 => {
                Ok(numbers.into_owned().into_iter().map(|number| number as u32).collect())
            }
            other => other.indices(),
        }
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// VTK's name for the type, such as `Float32`.
    pub fn type_name(&self) -> &'static str {
        self.kind().name()
    }

    /// Checks that there are `count` values, after dropping the bits that only fill a last byte.
    pub(super) fn with_count(mut self, count: usize) -> Parsed<Self> {
        if let Self::Bit(bits) = &mut self
            && bits.len() == count.div_ceil(8).saturating_mul(8)
        {
            bits.truncate(count);
        }
        match self.len() {
            found if found == count => Ok(self),
            found => Err(format!("has {found} values instead of {count}")),
        }
    }
}

/// Each number as an index. Loops without an early exit run in vector registers.
fn convert<N: Copy + std::fmt::Display, T: Default>(
    numbers: &[N],
    index: impl Fn(N) -> Option<T>,
) -> Parsed<Vec<T>> {
    let is_sound = numbers.iter().fold(true, |all, &number| all & index(number).is_some());
    if !is_sound && let Some(at) = numbers.iter().position(|&number| index(number).is_none()) {
        return Err(format!("value {at} is {}, which is out of range", numbers[at]));
    }
    Ok(numbers.iter().map(|&number| index(number).unwrap_or_default()).collect())
}

fn parse_all<'w, T: std::str::FromStr>(
    words: impl Iterator<Item = &'w [u8]>,
    kind: Kind,
) -> Parsed<Vec<T>> {
    let fault =
        |i, word| format!("value {i} is {}, which is no {}", text::quoted(word), kind.name());
    words.enumerate().map(|(i, word)| text::parse(word).ok_or_else(|| fault(i, word))).collect()
}

fn decode<T: bytemuck::Pod + Default>(
    length: usize,
    big_endian: bool,
    fill: impl FnOnce(&mut [u8]) -> Parsed<()>,
) -> Parsed<Vec<T>> {
    let size = size_of::<T>();
    if !length.is_multiple_of(size) {
        return Err(format!("{length} bytes are no whole number of {size}-byte values"));
    }
    let mut numbers = limits::zeros(length / size)?;
    let bytes = bytemuck::cast_slice_mut(&mut numbers);
    fill(bytes)?;
    if big_endian != cfg!(target_endian = "big") {
        bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
    Ok(numbers)
}

/// The first bit is a byte's highest.
fn unpack_bits(bytes: &[u8]) -> Values<'static> {
    Values::Bit(bytes.iter().flat_map(|byte| (0..8).map(move |i| byte << i >= 0x80)).collect())
}

fn pack_bits(bits: &[bool]) -> u8 {
    bits.iter().enumerate().map(|(i, &bit)| u8::from(bit) << (7 - i)).sum()
}

/// Each string ends with a zero byte.
fn split_strings(bytes: &[u8]) -> Values<'static> {
    let strings = bytes.split_inclusive(|&byte| byte == 0);
    Values::String(strings.map(|text| text.strip_suffix(&[0]).unwrap_or(text).to_vec()).collect())
}
