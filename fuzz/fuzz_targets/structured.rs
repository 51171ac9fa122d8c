//! Any bytes, from which `Arbitrary` makes an archive whose tables are encrypted.

#![no_main]

use mpq_fuzz as _;
use mpq_tables::fuzzing::ArbitraryArchive;

libfuzzer_sys::fuzz_target!(|made: ArbitraryArchive| {
    mpq_tests::exercise(&made.bytes);
    if made.is_altered || made.files.iter().any(|file| file.content.is_none()) {
        return;
    }
    let archive = mpq::Archive::new(&made.bytes).unwrap();
    for file in &made.files {
        let entry = archive.find(file.name, file.locale).unwrap().unwrap();
        assert_eq!(Some(archive.read(entry).unwrap().into_vec()), file.content);
    }
});
