//! MetaImage files that hold their own voxels.
#![no_main]

mod common;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A name with a slash would lead out of the fuzzer's folder.
    if bytes.starts_with(b"NDims") && !bytes.contains(&b'/') {
        common::read_file(bytes);
    }
});
