//! The longest that a sector may be (a word), and a decrypted sector table.

#![no_main]

use mpq_tables::{Key, SectorTable};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((max_len, bytes)) = mpq_fuzz::word(data) else {
        return;
    };
    let Ok(table) = SectorTable::parse(bytes) else {
        return assert!(bytes.is_empty() || bytes.len() % 4 != 0);
    };
    assert_eq!(
        SectorTable::len_for(table.count(), false),
        bytes.len() as u64
    );
    assert!(table.sector(table.count(), u32::MAX).is_err());

    let first = mpq_fuzz::word(bytes).unwrap().0;
    let (mut next, mut lengths) = (first, Vec::new());
    for sector in 0..table.count() {
        let (start, len) = table.sector(sector, u32::MAX).unwrap();
        assert_eq!(start, next);
        assert_eq!(
            table.sector(sector, max_len).ok(),
            (len <= max_len).then_some((start, len))
        );
        next = start.wrapping_add(len);
        lengths.push(len);
    }
    let end = u64::from(first) + lengths.iter().copied().map(u64::from).sum::<u64>();
    assert_eq!(
        SectorTable::emit(first, &lengths).ok().as_deref(),
        (end >> 32 == 0).then_some(bytes)
    );

    // The first offset gives away the key of a nameless file, whatever the key.
    let (key, mut stored) = (Key::new(max_len).for_sector_table(), bytes.to_vec());
    key.encrypt(&mut stored);
    assert!(
        Key::candidates(*stored.first_chunk().unwrap(), first.to_le_bytes())
            .any(|found| found == key)
    );
    key.decrypt(&mut stored);
    assert_eq!(stored, bytes);
});
