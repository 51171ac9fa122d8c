//! A whole archive, then one byte: if it is odd, the archive's tables are still to be encrypted and
//! its header's MD5s to be computed.

#![no_main]

use mpq_fuzz as _;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mode, archive)) = input.split_last() else {
        return;
    };
    let mut archive = archive.to_vec();
    if mode % 2 == 1 {
        mpq_tables::fuzzing::encrypt_tables(&mut archive);
    }
    mpq_tests::exercise(&archive);
});
