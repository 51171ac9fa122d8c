//! The archive's block count (a word), and a decoded `(attributes)` file.

#![no_main]

use mpq_tables::{Attributes, BlockIndex, FileAttributes, FileTime};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((blocks, bytes)) = mpq_fuzz::word(data) else {
        return;
    };
    let Ok(parsed) = Attributes::parse(bytes.to_vec(), blocks) else {
        return;
    };
    assert_eq!(parsed.get(BlockIndex(blocks)), FileAttributes::default());
    // No entry takes less than a bit, so any further ones are empty.
    let count = blocks.min(8 * bytes.len() as u32);
    let all = |attributes: &Attributes| {
        (0..count)
            .map(|index| attributes.get(BlockIndex(index)))
            .collect::<Vec<_>>()
    };
    let mut files = all(&parsed);
    for time in files.iter().filter_map(|file| file.modified) {
        let (seconds, nanoseconds) = time.to_unix();
        assert_eq!(FileTime::from_unix(seconds, nanoseconds), Some(time));
    }

    let again = Attributes::parse(parsed.clone().emit(), blocks).unwrap();
    assert_eq!(all(&again), files);

    let rebuilt = Attributes::new(parsed.kinds(), files.iter().copied())
        .unwrap()
        .emit();
    if count % 8 == 1 {
        // The format has no room for this one bit.
        files[count as usize - 1].delta = false;
    }
    assert_eq!(all(&Attributes::parse(rebuilt, count).unwrap()), files);
});
