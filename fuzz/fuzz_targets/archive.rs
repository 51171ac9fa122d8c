//! A whole archive, then one byte: if it is odd, the archive's tables are still to be encrypted and
//! its header's MD5s to be computed.

#![no_main]

#[path = "../../xtask/src/fuzz/recipher.rs"]
mod recipher;

use mpq_fuzz as _;
use mpq_tables::Key;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mode, archive)) = input.split_last() else {
        return;
    };
    let mut archive = archive.to_vec();
    if mode % 2 == 1 {
        recipher::tables(&mut archive, Key::encrypt);
    }
    mpq_tests::exercise(&archive);
});
