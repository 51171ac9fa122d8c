//! Finding the key of a file whose name is unknown, from bytes whose plaintext can be foreseen.

use super::offsets::WINDOW;
use crate::Error;
use crate::medium::Host;
use mpq_crypt::Key;
use mpq_tables::SectorTable;

pub(crate) type Found = Result<Option<Key>, Error>;

/// A sector table starts with its own length. Of the keys that give that, the one under which the
/// most offsets make sense is taken.
pub(crate) fn from_sector_table(
    host: Host<'_>,
    at: u64,
    sectors: u32,
    max_len: u32,
    stored_size: u32,
) -> Found {
    const SAMPLE: usize = WINDOW as usize / 8;
    let mut sample = [0; 4 * (SAMPLE + 1)];
    let sample = host.read_up_to(at, &mut sample[..4 * (SAMPLE.min(sectors as usize) + 1)])?;
    let Some(&first) = sample.first_chunk().filter(|_| sample.len() >= 8) else {
        return Ok(None);
    };
    let mut best = (0, None);
    // With checksums the table is a word longer, and protectors add up to three bytes.
    for gap in [0, 4, 1, 2, 3, 5, 6, 7] {
        let plain = (SectorTable::len_for(sectors, false) as u32 + gap).to_le_bytes();
        for key in Key::candidates(first, plain) {
            let mut decrypted = [0; 4 * (SAMPLE + 1)];
            let decrypted = &mut decrypted[..sample.len() / 4 * 4];
            decrypted.copy_from_slice(&sample[..decrypted.len()]);
            key.decrypt(decrypted);
            let Ok(table) = SectorTable::parse(decrypted) else {
                continue;
            };
            let sound = (0..).map_while(|sector| table.sector(sector, max_len).ok());
            let score = sound
                .map(|(start, len)| 1 + u32::from(start.wrapping_add(len) == stored_size))
                .sum();
            if score > best.0 {
                best = (score, Some(key.for_sector(1)));
            }
        }
    }
    Ok(best.1)
}

/// Without a table, the file may be of a kind whose first eight bytes are known.
pub(crate) fn from_file_header(host: Host<'_>, at: u64, size: u32) -> Found {
    const HEADERS: [[u8; 8]; 30] = [
        *b"MZ\x90\0\x03\0\0\0",
        *b"<?xml ve",
        *b"\x89PNG\r\n\x1A\n",
        *b"OggS\0\x02\0\0",
        *b"DDS \x7C\0\0\0",
        *b"MDLXVERS",
        *b"BLP1\0\0\0\0",
        *b"BLP1\x01\0\0\0",
        *b"BLP2\x01\0\0\0",
        *b"VER \x02\0\0\0",
        *b"TYPE\x04\0\0\0",
        *b"HM3W\0\0\0\0",
        *b"MPQ\x1A\x20\0\0\0",
        // PCX, DC6, DT1, two kinds of TGA, and JPEG.
        *b"\x0A\x05\x01\x08\0\0\0\0",
        *b"\x06\0\0\0\x01\0\0\0",
        *b"\x07\0\0\0\x06\0\0\0",
        *b"\0\0\x02\0\0\0\0\0",
        *b"\0\0\x0A\0\0\0\0\0",
        *b"\xFF\xD8\xFF\xE0\0\x10JF",
        *b"SMK2\x40\x01\0\0",
        *b"SMK2\x80\x02\0\0",
        *b"ID3\x03\0\0\0\0",
        *b"ID3\x04\0\0\0\0",
        *b"fLaC\0\0\0\x22",
        *b"ID;PWXL;",
        *b"MD20\x08\x01\0\0",
        *b"W3E!\x0B\0\0\0",
        *b"W3do\x08\0\0\0",
        *b"MP3W\0\0\0\0",
        *b"WTG!\x07\0\0\0",
    ];
    let mut start = [0; 8];
    if size < 8 || host.read_up_to(at, &mut start)?.len() < 8 {
        return Ok(None);
    }
    let riff = (u64::from(u32::from_le_bytes(*b"RIFF")) | u64::from(size - 8) << 32).to_le_bytes();
    let word = |bytes: &[u8; 8]| [bytes[0], bytes[1], bytes[2], bytes[3]];
    for known in 0..=HEADERS.len() {
        let header = known.checked_sub(1).map_or(&riff, |at| &HEADERS[at]);
        for key in Key::candidates(word(&start), word(header)) {
            let mut decrypted = start;
            key.decrypt(&mut decrypted);
            if decrypted == *header {
                return Ok(Some(key));
            }
        }
    }
    Ok(None)
}
