//! The info classes of an archive.

use super::numbers::{long, word};
use crate::archive::SIGNATURE;
use crate::archives::FORCE_LISTFILE;
use crate::code::{Code, Result};
use crate::files::CHECK_SECTORS;
use crate::provider;
use crate::state::Mpq;
use mpq::{Archive, Game, Irregularity, Locale, Part, SharedSource, Source};
use mpq_tables::UserDataHeader;
use std::ops::RangeInclusive;

const SIGNATURES: RangeInclusive<u32> = 27..=30;
const MAX_FILE_COUNT: u32 = 33;

pub(super) fn answer(mpq: &mut Mpq, class: u32) -> Result<Vec<u8>> {
    // A signature is of what is on the disk, so StormLib flushes before it tells of one.
    if SIGNATURES.contains(&class) {
        mpq.save(false)?;
    }
    let (open, archive) = (&mpq.open, &mpq.open.archive);
    let header = archive.header();
    let raw = |at: u64, len: u64| {
        Code::FILE_CORRUPT.when(at.saturating_add(len) > archive.source().size()?)?;
        let mut bytes = vec![0; len as usize];
        archive.source().read_exact_at(at, &mut bytes)?;
        Ok::<_, Code>(bytes)
    };
    let table = |part| archive.read_table(part)?.ok_or(Code::FILE_NOT_FOUND);
    let start = |part, len: usize| {
        Ok::<_, Code>(table(part)?.get(..len).ok_or(Code::FILE_CORRUPT)?.to_vec())
    };
    let user_data = archive.user_data_offset().ok_or(Code::INVALID_PARAMETER);
    let strong = || (archive.strong_signature_offset()?).ok_or(Code::FILE_NOT_FOUND);
    let block_len = UserDataHeader::LEN as u64;
    Ok(match class {
        0 => mpq.path.to_bytes(),
        1 => match &mpq.bitmap {
            Some(bitmap) => bitmap.clone(),
            None => provider::full_bitmap(archive.source().size()?),
        },
        2 => long(user_data.unwrap_or(archive.offset())),
        3 => raw(user_data?, block_len)?,
        4 => raw(
            user_data? + block_len,
            (archive.offset() - user_data?).saturating_sub(block_len),
        )?,
        5 => long(archive.offset()),
        6 => word(header.version.header_len()),
        7 => raw(archive.offset(), header.version.header_len().into())?,
        8 => long(header.het.position),
        9 => long(header.het.stored_size),
        10 => start(Part::Het, 44)?,
        12 => long(header.bet.position),
        13 => long(header.bet.stored_size),
        14 => {
            // Its last word counts the kinds of flags, which follow it.
            let head = start(Part::Bet, 88)?;
            let kinds = head.last_chunk().map_or(0, |it| u32::from_le_bytes(*it)) as usize;
            start(Part::Bet, kinds.saturating_mul(4).saturating_add(88))?
        }
        16 => long(header.hash.position),
        17 => long(header.hash.stored_size),
        18 if header.hash_slots == 0 => word(0_u32),
        18 => word(open.capacity),
        19 => table(Part::HashTable)?,
        20 => long(header.block.position),
        21 => long(header.block.stored_size),
        22 => word(header.block_count),
        23 => table(Part::BlockTable)
            .and_then(|rows| Code::FILE_NOT_FOUND.when(rows.is_empty()).map(|()| rows))?,
        24 => long(header.hi_block.position),
        25 => long(header.hi_block.stored_size),
        26 => table(Part::HiBlockTable)?,
        27 if archive.find(SIGNATURE, Locale::NEUTRAL)?.is_some() => word(1_u32),
        27 => word(2 * u32::from(strong().is_ok())),
        28 => long(strong()?),
        29 => word(strong().map(|_| 260_u32)?),
        30 => raw(strong()?, 260)?,
        31 => long(archive.archive_size()),
        32 => word(archive.archive_size()),
        MAX_FILE_COUNT => word(open.capacity),
        34 => word(open.capacity.max(header.block_count)),
        35 => word(header.sector_size().unwrap_or(0)),
        36 => word(match &mpq.patches {
            Some(patches) => patches.chain.files()?.files.len() as u64,
            None => open.count() as u64,
        }),
        37 if header.raw_chunk_size == 0 => return Err(Code::FILE_NOT_FOUND),
        37 => word(header.raw_chunk_size),
        38 => word(mpq.flags & 0xFFFF),
        39 => word(archive_flags(mpq, archive)?),
        _ => return Err(Code::NOT_SUPPORTED),
    })
}

/// The `MPQ_FLAG_*` bits, as version 9.40 numbers them.
fn archive_flags(mpq: &Mpq, archive: &Archive<SharedSource>) -> Result<u32> {
    let found = archive.irregularities()?;
    let flags = [
        (0x1, !mpq.open.is_writable()),
        (0x2, mpq.open.draft().has_changes() || mpq.open.is_new),
        (0x4, !found.is_empty()),
        (0x8, found.contains(Irregularity::HashTableCut)),
        (0x10, found.contains(Irregularity::BlockTableCut)),
        (0x20, mpq.flags & CHECK_SECTORS != 0),
        (0x200, archive.game() == Some(Game::StarCraft)),
        (0x400, archive.game() == Some(Game::Warcraft3)),
        (0x2000, mpq.flags & FORCE_LISTFILE != 0),
    ];
    Ok(flags.iter().map(|(bit, set)| bit * u32::from(*set)).sum())
}
