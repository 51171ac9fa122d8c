//! The manifest of an unpacked archive.

#![no_main]

use mpq::Manifest;
use mpq_fuzz as _;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    match Manifest::parse(data) {
        Ok(manifest) => {
            let text = manifest.to_string();
            assert_eq!(Manifest::parse(text.as_bytes()).unwrap(), manifest);
            let from_windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
            assert_eq!(Manifest::parse(from_windows.as_bytes()).unwrap(), manifest);
        }
        Err(error) => assert!(error.to_string().starts_with("line ")),
    }
});
