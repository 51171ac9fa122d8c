//! Every encoder. Input: a byte each for the method, the level and the number of repeats, then
//! the data.

#![no_main]

use mpq_codecs::{Level, checks};
use mpq_fuzz as _;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[method, level, repeats], data)) = data.split_first_chunk() else {
        return;
    };
    let level = Level::new(1 + level % 9).unwrap();
    let data = &data[..data.len().min(4096)];
    // A few inputs grow past the encoders' 64 KiB windows, with a change in each repeat.
    let mut plain = data.to_vec();
    for round in 0xEC..repeats {
        plain.extend(
            data.iter()
                .map(|&byte| if byte == round { 0 } else { byte }),
        );
    }
    match checks::COMPRESSIONS.get(usize::from(method)) {
        Some(&compression) => checks::round_trip(compression, level, &plain),
        None => checks::options(method, level, &plain),
    }
});
