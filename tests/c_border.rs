//! The C header and the Fortran module against the Rust source, and the guard against panics.
//! `.ci/c` builds the libraries and runs programs on them.
//!
//! This is a program of its own, since `border.rs` defines symbols that the library exports too.

#[allow(dead_code)]
#[path = "../src/ffi/border.rs"]
mod border;

use std::collections::BTreeSet;
use std::fs;

use polyvof::mesh::cell_type;
use polyvof::{Error, Status};

const HEADER: &str = include_str!("../bindings/c/polyvof.h");
const MODULE: &str = include_str!("../bindings/fortran/polyvof.f90");

fn rust_source() -> String {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/ffi")).unwrap();
    files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect()
}

fn header_code() -> String {
    HEADER.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect()
}

fn squeeze(text: &str) -> String {
    text.split_whitespace().collect()
}

fn c_type(rust: &str) -> String {
    match rust.trim().split_once(' ') {
        Some(("*const", to)) if to.starts_with('*') => format!("{} const*", c_type(to)),
        Some(("*const", to)) => format!("const {}*", c_type(to)),
        Some(("*mut", to)) => format!("{}*", c_type(to)),
        _ => match rust.trim() {
            "" | "c_void" => "void",
            "c_char" => "char",
            "c_int" => "int",
            "f64" => "double",
            "i32" => "int32_t",
            "i64" => "int64_t",
            "Handle" => "polyvof_estimator",
            "Polyhedron" => "polyvof_cell",
            "Option<Exchange>" => "polyvof_exchange",
            other => panic!("{other} has no C type"),
        }
        .into(),
    }
}

/// The declaration in C of what follows `extern "C" fn` in Rust.
fn declaration(rust: &str) -> String {
    let signature = rust.split(['{', ';']).next().unwrap();
    let (name, rest) = signature.split_once('(').unwrap();
    let (parameters, result) = rest.split_once(')').unwrap();
    let parameters = parameters.split(',').filter_map(|parameter| parameter.split_once(':'));
    let parameters: Vec<_> = parameters.map(|(name, rust)| c_type(rust) + name).collect();
    let parameters = if parameters.is_empty() { "void".into() } else { parameters.join(",") };
    let result = c_type(&result.replace("->", ""));
    squeeze(&match name {
        "" => format!("typedef {result} (*polyvof_exchange)({parameters})"),
        _ => format!("{result} {name}({parameters})"),
    })
}

/// Each `POLYVOF_NAME = number`.
fn constants(text: &str) -> BTreeSet<(String, i32)> {
    let constant = |rest: &str| {
        let (name, value) = rest.lines().next()?.split_once(" = ")?;
        let value = value.split([',', ';', ' ']).next()?.parse().ok()?;
        Some((name.trim_end_matches(": c_int").to_owned(), value))
    };
    text.split("POLYVOF_").skip(1).filter_map(constant).collect()
}

#[test]
fn the_header_declares_the_exported_functions() {
    let rust: BTreeSet<_> =
        rust_source().split("extern \"C\" fn").skip(1).map(declaration).collect();
    let header: BTreeSet<_> =
        header_code().split(';').filter(|statement| statement.contains('(')).map(squeeze).collect();
    assert!(rust.len() > 20);
    assert_eq!(Vec::from_iter(rust.symmetric_difference(&header)), [""; 0]);
    for name in header.iter().filter_map(|c| c.split('(').next()?.rsplit_once("polyvof_")) {
        assert!(MODULE.contains(&format!("name='polyvof_{}'", name.1)), "{name:?}");
    }
}

#[test]
fn the_constants_agree_in_all_languages() {
    let mut rust = constants(&rust_source());
    let statuses = [
        ("NO_INTERFACE", Status::NoInterface),
        ("RESOLVED", Status::Resolved),
        ("FALLBACK", Status::Fallback),
        ("UNRESOLVED", Status::Unresolved),
    ];
    rust.extend(statuses.map(|(name, status)| (name.to_owned(), status as i32)));
    let python = include_str!("../bindings/python/polyvof/_arrays.py");
    for (name, number) in [
        ("TRIANGLE", cell_type::TRIANGLE),
        ("POLYGON", cell_type::POLYGON),
        ("PIXEL", cell_type::PIXEL),
        ("QUADRILATERAL", cell_type::QUADRILATERAL),
        ("TETRAHEDRON", cell_type::TETRAHEDRON),
        ("VOXEL", cell_type::VOXEL),
        ("HEXAHEDRON", cell_type::HEXAHEDRON),
        ("WEDGE", cell_type::WEDGE),
        ("PYRAMID", cell_type::PYRAMID),
        ("POLYHEDRON", cell_type::POLYHEDRON),
    ] {
        assert!(python.contains(&format!("    {name} = {number}\n")), "{name}");
        rust.insert((name.to_owned(), number.into()));
    }
    assert_eq!(constants(&header_code()), rust);
    assert_eq!(constants(MODULE), rust);
}

#[test]
fn a_panic_becomes_a_status_with_its_message() {
    assert_eq!(border::guard(|| panic!("at {}", 7)), border::POLYVOF_ERROR_INTERNAL);
    assert_eq!(border::last_error(), "a bug in polyvof: at 7");
}
