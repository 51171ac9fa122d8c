//! Between an archive and its form with plain tables.

use crate::{Envelope, Header, Key, Version, md5};

/// Encrypts the plain tables of an archive that starts with its header, and makes the MD5s of
/// version 4 true. Any bytes will do: what they lack of a table is left out, and without a header
/// they stay as they are.
pub fn encrypt_tables(archive: &mut [u8]) {
    run_cipher(archive, Key::encrypt);
}

/// Undoes [`encrypt_tables`], which makes a seed of a real archive.
pub fn decrypt_tables(archive: &mut [u8]) {
    run_cipher(archive, Key::decrypt);
}

fn run_cipher(bytes: &mut [u8], cipher: fn(Key, &mut [u8])) {
    let claimed = Header::parse_as(bytes, Version::V1).ok();
    let version = claimed.and_then(|it| Version::new((it.version_field as u8).wrapping_add(1)));
    let Ok(mut header) = Header::parse_as(bytes, version.unwrap_or(Version::V1)) else {
        return;
    };
    for (table, clear, key) in [
        (&mut header.het, Envelope::LEN, Some(Key::HASH_TABLE)),
        (&mut header.bet, Envelope::LEN, Some(Key::BLOCK_TABLE)),
        (&mut header.hash, 0, Some(Key::HASH_TABLE)),
        (&mut header.block, 0, Some(Key::BLOCK_TABLE)),
        (&mut header.hi_block, 0, None),
    ] {
        let start = usize::try_from(table.position).ok().filter(|at| *at != 0);
        let rest = start.and_then(|at| bytes.get_mut(at..)).unwrap_or_default();
        let len = table.stored_size.min(rest.len() as u64) as usize;
        if let Some(key) = key {
            cipher(key, &mut rest[clear.min(len)..len]);
        }
        table.md5 = table.md5.map(|_| md5::compute(&rest[..len]).0);
    }
    if header.version == Version::V4 {
        bytes[..Header::MAX_LEN].copy_from_slice(header.emit(&mut [0; Header::MAX_LEN]));
    }
}
