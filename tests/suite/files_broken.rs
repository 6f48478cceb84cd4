//! A broken file gets a message with the file, the place and the cause, and never a panic.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};
use polyvof::io::{self, Dataset};
use rand::{Rng, SeedableRng};

const SAMPLES: [&str; 9] = [
    "arrays/ascii.vtk",
    "arrays/binary.vtk",
    "arrays/ascii.vtu",
    "arrays/binary.vtu",
    "plane/legacy42_binary_global_ids.vtk",
    "plane/polyhedra_old_mixed.vtu",
    "plane/vtu_base64_lz4_blocks.vtu",
    "plane/vtu_raw_lzma.vtu",
    "plane/vtu_raw_zlib_uint64.vtu",
];

fn read(bytes: impl AsRef<[u8]>) -> Result<Dataset<'static>, String> {
    let file = tempfile::Builder::new().prefix("broken").tempfile().unwrap();
    fs::write(&file, bytes).unwrap();
    let result = io::read(&file).map_err(|error| error.to_string());
    result.inspect_err(|message| assert!(message.contains("broken"), "{message}"))
}

fn assert_refused(bytes: impl AsRef<[u8]>, cause: &str) {
    let message = read(bytes).map(drop).expect_err(cause);
    assert!(message.contains(cause), "{message:?} should say {cause:?}");
}

#[test]
fn each_fault_is_named() {
    let (legacy, xml, old) = ("arrays/ascii.vtk", "arrays/ascii.vtu", SAMPLES[5]);
    for (file, from, to, cause) in [
        (legacy, "0.25 0.5", "0.25 0,5", "line 25: array \"alpha\": value 1 is \"0,5\""),
        (legacy, "0.25 0.5", "0.25 0.5 1", "has more than its 2 tuples"),
        (legacy, "POINTS 5", "POINTS 99999999999999", "array \"POINTS\": value 15 is \"CELLS\""),
        (legacy, "CELL_DATA 2", "CELL_DATA 3", "for 3 cells, but there are 2"),
        (legacy, "0 1 2 3 4 3", "0 1 2 7 4 3", "cell 0 uses point 7"),
        (legacy, "0 1 2 3 4 3", "0 1 2 -1 4 3", "value 3 is -1"),
        (legacy, "0 1 2 3 4 3", "0 1 2 3 5 3", "cell 1 (a polyhedron): its 5 faces"),
        (legacy, "alpha double", "alpha real", "unknown type \"real\""),
        (legacy, "0 0 1 1 1 1", "0 0 1 1 1 nan", "point 4 is not finite"),
        (xml, "0.25 0.5", "0.25", "array \"alpha\": has 1 values instead of 2"),
        (xml, "NumberOfCells=\"2\"", "NumberOfCells=\"-2\"", "is not a count"),
        (xml, "Name=\"alpha\"", "Name=\"alpha\" NumberOfComponents=\"0\"", "has 0 components"),
        (xml, "</CellData>", "</Cell>", "bad XML"),
        (old, "Name=\"faces\"", "Name=\"sides\"", "no array \"faces\""),
    ] {
        let text = fs::read_to_string(format!("tests/data/{file}")).unwrap();
        assert_refused(text.replacen(from, to, 1), cause);
    }
    assert_refused("", "empty");
    assert_refused("solid cube", "not a VTK file");
    assert_refused("# vtk DataFile Version 2.0\rtitle\rASCII\r", "CR alone");
    assert_refused("<html/>", "not a VTK file");
    assert_refused("<a>".repeat(100_000), "nest 64 deep");
}

#[test]
fn a_header_is_checked_before_its_sizes_are_allocated() {
    let file = |points: u64, header: &[u64]| {
        let bytes = header.iter().flat_map(|size| size.to_le_bytes()).chain([0; 8]);
        format!(
            "<VTKFile type='UnstructuredGrid' header_type='UInt64' \
             compressor='vtkZLibDataCompressor'><UnstructuredGrid>\
             <Piece NumberOfPoints='{points}' NumberOfCells='1'><Points>\
             <DataArray type='Float64' NumberOfComponents='3' format='binary'>{}</DataArray>\
             </Points></Piece></UnstructuredGrid></VTKFile>",
            BASE64_STANDARD.encode(Vec::from_iter(bytes)),
        )
    };
    assert_refused(file(1, &[u64::MAX, 24, 0, 8]), "end early");
    assert_refused(file(1, &[1, 24 << 30, 0, 8]), "are not 3 values");
    assert_refused(file(1 << 30, &[1, 24 << 30, 0, 8]), "8 compressed bytes cannot hold");
    assert_refused(file(1, &[1, 24, 0, u64::MAX]), "end early");
    assert_refused(file(1, &[1, 0, 24, 8]), "blocks of 0 bytes");
    assert_refused(file(1, &[1, 24, 0, 8]), "block 0 is damaged");
}

/// Both have a length that is four bytes over.
#[test]
fn a_value_too_many_is_not_taken_for_a_header_that_counts_itself() {
    let array =
        |values: usize| [&12_u32.to_le_bytes()[..], &0.5_f32.to_le_bytes().repeat(values)].concat();
    let alpha = |form: &str| format!("<DataArray type='Float32' Name='alpha' {form}");
    let file = |arrays: String, appended: &[u8]| {
        let start = format!(
            "<VTKFile type='ImageData'><ImageData WholeExtent='0 2 0 1 0 1'>\
             <Piece Extent='0 2 0 1 0 1'><CellData>{arrays}</CellData></Piece></ImageData>\
             <AppendedData encoding='raw'>_"
        );
        [start.as_bytes(), appended, b"\n  </AppendedData></VTKFile>"].concat()
    };
    for values in [2, 3] {
        let (bytes, first) = (array(values), alpha("format='appended' offset='0'/>"));
        let inline = format!("format='binary'>{}</DataArray>", BASE64_STANDARD.encode(&bytes));
        let next = format!(
            "<DataArray type='Float32' Name='p' format='appended' offset='{}'/>",
            bytes.len()
        );
        for file in [
            file(alpha(&inline), &[]),
            file(first.clone(), &bytes),
            file(first + &next, &[&bytes[..], &array(2)].concat()),
        ] {
            let found = read(file).and_then(|dataset| {
                let alpha = dataset.fractions(Some("alpha")).map_err(|error| error.to_string())?;
                Ok(alpha.values.to_vec())
            });
            match values {
                2 => assert_eq!(found.unwrap(), [0.5; 2]),
                _ => assert!(found.unwrap_err().contains("has 12 bytes, which are not 2 values")),
            }
        }
    }
}

#[test]
fn an_xml_file_cut_in_its_data_is_refused() {
    for file in SAMPLES.iter().filter(|file| file.ends_with(".vtu")) {
        let bytes = fs::read(format!("tests/data/{file}")).unwrap();
        for length in (0..bytes.len() - 40).step_by(bytes.len() / 50) {
            assert!(read(&bytes[..length]).is_err(), "{file} cut at {length}");
        }
    }
}

#[test]
fn random_damage_is_refused_or_leaves_a_whole_dataset() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    for file in SAMPLES {
        let (bytes, mut refused) = (fs::read(format!("tests/data/{file}")).unwrap(), 0);
        for _ in 0..120 {
            let (mut bytes, place) = (bytes.clone(), random.random_range(0..bytes.len()));
            match random.random_range(0..4) {
                0 => bytes.truncate(place),
                1 => bytes[place] = random.random(),
                2 => bytes[place] = random.random_range(b'0'..=b'9'),
                _ => drop(bytes.splice(place..place, *b"999999999999999999")),
            }
            let Ok(dataset) = read(bytes) else {
                refused += 1;
                continue;
            };
            for array in dataset.cell_arrays() {
                assert_eq!(array.values().len(), array.components() * dataset.mesh().cell_count());
            }
        }
        assert!(refused > 40, "{file}: {refused}");
    }
}
