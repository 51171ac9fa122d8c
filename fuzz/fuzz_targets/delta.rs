//! Applying and making BSD0 deltas. Input: the length of the old file in two bytes, that file,
//! and bytes that serve as the new file, as a payload, and as the parts of a payload.

#![no_main]

use mpq_codecs::delta::{apply, diff};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((old_len, data)) = mpq_fuzz::sized(data) else {
        return;
    };
    let (old, rest) = data.split_at(old_len.min(data.len()));
    let made = diff(old, rest).unwrap();
    let new_size = rest.len() as u32;
    assert_eq!(
        apply(old, &made.payload, made.unpacked_size, new_size).as_deref(),
        Ok(rest)
    );

    let Some((&[control, difference, size, implied], body)) = rest.split_first_chunk() else {
        return;
    };
    let _ = apply(old, rest, u32::MAX >> (implied % 32), size.into());

    // Leaving out zeros at the end, and packing, must not change what a payload means.
    let sizes = [control, difference, size].map(|size| u64::from(size).to_le_bytes());
    let short = [b"BSDIFF40", sizes.as_flattened(), body].concat();
    let full = [short.clone(), vec![0; implied.into()]].concat();
    let mut packed = vec![0; 4];
    for bytes in short.chunks(128) {
        packed.push(0x7F + bytes.len() as u8);
        packed.extend(bytes);
    }
    let [from_full, from_packed] =
        [&full, &packed].map(|payload| apply(old, payload, full.len() as u32, size.into()).ok());
    assert!(
        from_full
            .as_ref()
            .is_none_or(|new| new.len() == size.into())
    );
    if packed.len() < full.len() {
        assert_eq!(from_full, from_packed);
    }
});
