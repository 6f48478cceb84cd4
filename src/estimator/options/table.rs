//! The table of options, which the command, C, Fortran and Python all read.

use std::ffi::OsStr;

use super::{Method, Normals, Options, ValueKind};
use crate::{Error, Result};

/// One option, as the fronts see it.
pub struct OptionRow {
    /// Its name in Rust and Python.
    pub field: &'static str,
    /// Its name in C and Fortran and, with hyphens, on the command line.
    pub name: &'static str,
    /// What stands for the value in help.
    pub placeholder: &'static str,
    /// The heading that it stands under in help.
    pub heading: &'static str,
    /// What it does, its default and its range.
    pub help: &'static str,
    /// What its value is.
    pub kind: ValueKind,
    /// The name and description of each value, if it is a choice.
    pub choices: &'static [(&'static str, &'static str)],
    /// Its range in words, and the value if that is out of range.
    pub(super) allowed: (&'static str, &'static [Refused]),
    /// The start of a sentence, and the methods that end it. With none, it applies to all.
    pub(super) only: (&'static str, &'static [Method]),
    pub(super) is_set: fn(&Options) -> bool,
    pub(super) read: fn(&mut Options, &OsStr) -> std::result::Result<(), String>,
}

type Refused = fn(&Options) -> Option<String>;

impl OptionRow {
    /// Sets the option from text, or adds to it if it is a list. [`Options::check`] must follow.
    pub fn set(&self, options: &mut Options, text: &OsStr) -> Result<()> {
        (self.read)(options, text).map_err(|cause| match self.kind {
            ValueKind::Whole | ValueKind::Real => self.out_of_range(&text.to_string_lossy()),
            _ => Error::Options(cause),
        })
    }

    pub(super) fn check(&self, options: &Options) -> Result<()> {
        let ((_, refused), (applies, methods)) = (self.allowed, self.only);
        if let Some(value) = refused.iter().find_map(|refused| refused(options)) {
            return Err(self.out_of_range(&value));
        }
        // The normals of height functions take the options that are that method's alone.
        let is_used = |&method: &Method| {
            method == options.method
                || (methods == [Method::Hf] && options.normals == Some(Normals::Hf))
        };
        if methods.is_empty() || !(self.is_set)(options) || methods.iter().any(is_used) {
            return Ok(());
        }
        let names = Vec::from_iter(methods.iter().map(|method| method.name())).join(", ");
        let (plural, method) = (if methods.len() > 1 { "s" } else { "" }, options.method);
        Err(Error::Options(format!("{applies} to the method{plural} {names}, not to {method}")))
    }

    fn out_of_range(&self, value: &str) -> Error {
        let (name, range) = (self.name.replace('_', " "), self.allowed.0);
        Error::Options(format!("the {name} must be {range}, not {value}"))
    }
}

/// Declares [`Options`] with its defaults, its builders and its table, from rows of the form
///
/// ```text
/// /// Help.
/// field: Type = default, "name" "PLACEHOLDER" {
///     builder: with_field(Argument),
///     allowed: "the range in words", |options| the value, if it is out of range,
///     only: "a field applies" to [Method, ...],
/// }
/// ```
///
/// Each line in the braces is optional, but a number needs a range.
/// The type gives the kind of value and the setter.
macro_rules! options {
    ($($heading:literal { $(
        $(#[doc = $help:literal])+
        $field:ident: $type:ty = $default:expr, $name:literal $placeholder:literal {
            $(builder: $builder:ident($argument:ty),)?
            $(allowed: $range:literal, $refused:expr,)?
            $(only: $applies:literal to [$($method:ident),+],)?
        }
    )* })*) => {
        /// The choices of an estimate. Start from [`Options::default`] or a [`Method`].
        ///
        /// ```
        /// use polyvof::{Method, Options};
        ///
        /// let options = Options::from(Method::Pv).with_stencil(3).with_contact_angle("ymin", 60.0);
        /// assert_eq!(options.stencil, Some(3));
        /// ```
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Options { $($(
            $(#[doc = $help])+
            $(#[doc = concat!(" Its range: ", $range, ".")])?
            pub $field: $type,
        )*)* }

        impl Default for Options {
            fn default() -> Self {
                Self { $($($field: $default,)*)* }
            }
        }

        impl Options {
            #[doc(hidden)]
            pub const TABLE: &[OptionRow] = &[$($(OptionRow {
                field: stringify!($field),
                name: $name,
                placeholder: $placeholder,
                heading: $heading,
                help: concat!($($help),+ $(, " Its range: ", $range, ".")?).trim_ascii(),
                kind: <$type>::KIND,
                choices: <$type>::CHOICES,
                allowed: (concat!($($range)?), &[$($refused)?]),
                only: (concat!($($applies)?), &[$($(Method::$method),+)?]),
                is_set: |options| options.$field != Options::default().$field,
                read: |options, text| options.$field.read(text),
            },)*)*];

            $($($(
                #[doc = concat!("Sets [`Options::", stringify!($field), "`].")]
                #[must_use]
                pub fn $builder(self, $field: $argument) -> Self {
                    Self { $field: $field.into(), ..self }
                }
            )?)*)*
        }
    };
}

pub(super) use options;
