//! Any bytes, read as the form of an archive and a sequence of edits to it.

#![no_main]

use mpq_fuzz as _;

libfuzzer_sys::fuzz_target!(|script: &[u8]| mpq_tests::run_edit_script(script));
