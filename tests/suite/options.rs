//! The table of options, the fronts that it serves, and the descriptions of named choices.

use polyvof::{Axis, Method, Normals, Options, ValueKind};

fn source(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// As C and Fortran write them.
fn parse(words: &str) -> polyvof::Result<Options> {
    let mut options = Options::default();
    for (name, text) in words.split(' ').map(|word| word.split_once('=').unwrap()) {
        let row = Options::TABLE.iter().find(|row| row.name == name).unwrap();
        row.set(&mut options, text.as_ref())?;
    }
    Ok(options)
}

#[test]
fn the_header_and_python_list_every_row() {
    let header = source("bindings/c/polyvof.h");
    let python = source("bindings/python/polyvof/_options.py");
    for row in Options::TABLE {
        let word = format!("\n *   {}={} ", row.name, row.placeholder);
        assert!(header.contains(&word), "polyvof.h lacks {word:?}");
        assert!(python.contains(&format!("\n    {}: ", row.field)), "Python lacks {}", row.field);
    }
}

#[test]
fn text_and_builders_set_the_same_fields() {
    let text = "method=pv normals=lvira degree=3 radius=inf stencil=7 order=4 column_height=9 \
                weights=net.txt tolerance=1e-3 warm_start=1 periodic=x periodic=Z axisymmetric=y \
                centred=1 stabilise=0 symmetry=xmin symmetry=lid contact_angle=a=b=60 contact_angle=ymin=90";
    let built = Options::default()
        .with_method(Method::Pv)
        .with_normals(Normals::Lvira)
        .with_degree(3)
        .with_radius(f64::INFINITY)
        .with_stencil(7)
        .with_order(4)
        .with_column_height(9)
        .with_centred(true)
        .with_weights("net.txt")
        .with_tolerance(1e-3)
        .with_warm_start(true)
        .with_stabilise(false)
        .with_periodic([true, false, true])
        .with_axisymmetric(Axis::Y)
        .with_symmetry("xmin")
        .with_symmetry("lid")
        .with_contact_angle("a=b", 60.0)
        .with_contact_angle("ymin", 90.0);
    assert_eq!(parse(text).unwrap(), built);
    assert_eq!((built.degree, built.warm_start, built.symmetry.len()), (Some(3), true, 2));
    assert_eq!(parse("warm_start=true warm_start=false").unwrap(), Options::default());
}

#[test]
fn any_bad_number_is_answered_with_the_range() {
    let is_number = |kind| matches!(kind, ValueKind::Whole | ValueKind::Real);
    for row in Options::TABLE.iter().filter(|row| is_number(row.kind)) {
        let (_, range) = row.help.split_once("Its range: ").expect("a number needs a range");
        for text in ["-1", "1.5x", "", "nan", "100000000000000000000000"] {
            let checked = parse(&format!("{}={text}", row.name)).and_then(|set| set.check());
            let message = checked.unwrap_err().to_string();
            assert!(message.contains(range.trim_end_matches('.')), "{message}");
        }
    }
}

#[test]
fn the_normals_of_height_functions_take_their_options() {
    let options = Options::from(Method::Pv).with_order(4);
    let message = options.check().unwrap_err().to_string();
    assert_eq!(message, "an order applies to the method hf, not to pv");
    options.with_normals(Normals::Hf).check().unwrap();
}

#[cfg(feature = "cli")]
mod command {
    use polyvof::{Method, Normals, Options};
    use tempfile::tempdir;

    use crate::common::command::{json, run};

    #[test]
    fn help_has_every_row_and_says_what_every_method_is() {
        let folder = tempdir().unwrap();
        for subcommand in ["curvature", "evolve", "compare", "study"] {
            let (help, _) = run(&folder, &format!("{subcommand} --help"), 0);
            // Long lines may be wrapped.
            let help = Vec::from_iter(help.split_whitespace()).join(" ");
            for (name, description) in Method::DESCRIBED.iter().chain(Normals::DESCRIBED) {
                assert!(help.contains(description), "{subcommand} does not describe {name}");
            }
            for row in Options::TABLE.iter().filter(|_| !matches!(subcommand, "compare" | "study"))
            {
                assert!(help.contains(&format!("--{}", row.name.replace('_', "-"))));
            }
        }
    }

    #[test]
    fn a_report_says_what_its_methods_are() {
        let arguments = "compare --meshes hex --dimension 2 --cells 12 --resolutions 4 \
                         --placements 1 --methods csf,pv:normals=youngs -o out";
        let folder = tempdir().unwrap();
        let (text, _) = run(&folder, arguments, 0);
        assert!(text.contains("Continuum surface force"), "{text}");
        let page = std::fs::read_to_string(folder.path().join("out/report.html")).unwrap();
        assert!(page.contains(Method::Pv.description()) && page.contains("Parker and Youngs"));
        assert!(!page.contains(Method::Pc.description()));
    }

    #[test]
    fn a_warm_start_carries_over_between_the_steps_of_a_series() {
        let folder = tempdir().unwrap();
        run(&folder, "evolve --case ellipsoid --cells 16 --until 1e-6 --frames 1 -o in.pvd", 0);
        let medians = |flag: &str| {
            let summary = json(&folder, &format!("curvature in.pvd -o out.pvd {flag}"));
            [0, 1].map(|step| summary["steps"][step]["curvature"]["median"].as_f64().unwrap())
        };
        let (cold, warm) = (medians(""), medians("--warm-start"));
        assert_eq!(medians("--warm-start=false"), cold);
        assert_eq!(warm[0], cold[0]);
        assert!(warm[1] != cold[1] && (warm[1] / cold[1] - 1.0).abs() < 0.02, "{warm:?} {cold:?}");
    }

    #[test]
    fn a_number_too_large_is_answered_with_the_range() {
        for (arguments, range) in [
            ("curvature in --degree", "2, 3 or 4"),
            ("info in --threads", "from 1 to 65535"),
            ("evolve in --until 1 --frames", "from 1 to 65535"),
            ("evolve --case star --cells", "from 8 to 1024"),
            ("mesh hex -o out.vtu --cells", "from 1 to"),
            ("compare --placements", "from 1 to 10000"),
            ("compare --seed", "from 0 to"),
        ] {
            let (_, error) = run(&tempdir().unwrap(), &format!("{arguments} {}", u128::MAX), 2);
            assert!(error.contains(range), "{arguments}: {error}");
        }
    }
}
