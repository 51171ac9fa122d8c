//! Between an archive and its form with plain tables. The `archive` target uses this file too.

use mpq_tables::{Envelope, Header, Key, Version};

/// Runs the cipher over the tables of an archive that starts with its header, and makes the MD5s in
/// that header true. With [`Key::encrypt`], a fuzzer's changes to plain tables reach the parsers.
pub fn tables(bytes: &mut [u8], cipher: fn(Key, &mut [u8])) {
    let version = bytes
        .get(12)
        .and_then(|field| Version::new(field.wrapping_add(1)));
    let Some(Ok(mut header)) = version.map(|version| Header::parse_as(bytes, version)) else {
        return;
    };
    for (table, clear, key) in [
        (&mut header.het, Envelope::LEN, Some(Key::HASH_TABLE)),
        (&mut header.bet, Envelope::LEN, Some(Key::BLOCK_TABLE)),
        (&mut header.hash, 0, Some(Key::HASH_TABLE)),
        (&mut header.block, 0, Some(Key::BLOCK_TABLE)),
        (&mut header.hi_block, 0, None),
    ] {
        let rest = bytes
            .get_mut(table.position as usize..)
            .filter(|_| table.position != 0)
            .unwrap_or_default();
        let len = rest.len().min(table.stored_size as usize);
        key.inspect(|key| cipher(*key, &mut rest[clear.min(len)..len]));
        table.md5 = table.md5.map(|_| md5::compute(&rest[..len]).0);
    }
    if header.version == Version::V4 {
        bytes[..Header::MAX_LEN].copy_from_slice(header.emit(&mut [0; Header::MAX_LEN]));
    }
}
