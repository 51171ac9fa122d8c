//! `SFileGetFileInfo`. The classes have the numbers of `SFileInfoClass`.

use crate::archive::SIGNATURE;
use crate::boundary::Pointer;
use crate::code::{Code, Result};
use crate::files::{CHECK_SECTORS, Origin, Reading};
use crate::handles::{Handle, lock};
use crate::lookup::OpenFile;
use crate::state::Mpq;
use crate::{names, provider};
use mpq::{Archive, Flags, Game, Irregularity, Locale, Part, SharedSource, Source};
use mpq_tables::{Key, UserDataHeader};

const HET_TABLE: u32 = 11;
const BET_TABLE: u32 = 15;
const MAX_FILE_COUNT: u32 = 33;
const FIRST_OF_FILE: u32 = 40;
const LAST: u32 = 56;

fn word(value: impl Into<u64>) -> Vec<u8> {
    (value.into() as u32).to_ne_bytes().into()
}

fn long(value: impl Into<u64>) -> Vec<u8> {
    value.into().to_ne_bytes().into()
}

pub(crate) fn get(
    object: Handle,
    class: u32,
    out: Option<&mut [u8]>,
    needed: Pointer<u32>,
) -> Result<()> {
    let bytes = match class {
        ..FIRST_OF_FILE => object.with(|mpq: &mut Mpq| of_archive(mpq, class)),
        FIRST_OF_FILE..=LAST => object.with(|file: &mut Reading| match &mut file.origin {
            Origin::Archive(_, mpq, open_file) => {
                if matches!(class, 42 | 43 | 48) {
                    lock(mpq)?.open.place(&mut open_file.file)?;
                }
                of_file(open_file, class)
            }
            Origin::Disk(_) => Err(Code::INVALID_HANDLE),
        }),
        _ => Err(Code::INVALID_PARAMETER),
    }?;
    needed.set(bytes.len() as u32);
    let out = out.and_then(|out| out.get_mut(..bytes.len()));
    out.ok_or(Code::INSUFFICIENT_BUFFER)?
        .copy_from_slice(&bytes);
    Ok(())
}

/// Only private structures would have to be freed.
pub(crate) fn free(class: u32) -> Result<()> {
    Err(match class {
        HET_TABLE | BET_TABLE => Code::NOT_SUPPORTED,
        _ => Code::INVALID_PARAMETER,
    })
}

fn of_archive(mpq: &mut Mpq, class: u32) -> Result<Vec<u8>> {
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
    let user_data = archive.user_data_offset().ok_or(Code::FILE_NOT_FOUND);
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
        // StormLib looks for a bitmap in whatever it only reads.
        38 => word(mpq.flags & 0xFFFF | (mpq.flags & provider::READ_ONLY) << 2),
        39 => word(archive_flags(mpq, archive)?),
        _ => return Err(Code::NOT_SUPPORTED),
    })
}

/// The `MPQ_FLAG_*` bits, as version 9.40 numbers them.
fn archive_flags(mpq: &Mpq, archive: &Archive<SharedSource>) -> Result<u32> {
    let found = archive.irregularities()?;
    let flags = [
        (0x1, !mpq.open.is_writable()),
        (0x2, mpq.open.draft().has_changes()),
        (0x4, !found.is_empty()),
        (0x8, found.contains(Irregularity::HashTableCut)),
        (0x10, found.contains(Irregularity::BlockTableCut)),
        (0x20, mpq.flags & CHECK_SECTORS != 0),
        (0x200, archive.game() == Some(Game::StarCraft)),
        (0x400, archive.game() == Some(Game::Warcraft3)),
    ];
    Ok(flags.iter().map(|(bit, set)| bit * u32::from(*set)).sum())
}

fn of_file(open_file: &OpenFile, class: u32) -> Result<Vec<u8>> {
    let (file, entry, noted) = (
        &open_file.file,
        open_file.details.entry,
        open_file.details.attributes,
    );
    let check = file.check.ok_or(Code::INVALID_HANDLE);
    let index = file.index.map_or(0, |it| it.0);
    let position = match open_file.details.position {
        0 => open_file.archive.header().header_size.into(),
        position => position,
    };
    let time = noted.modified.map_or(0, |time| time.0);
    let sizes = [entry.size(), entry.stored_size()].map(word);
    let flags = word(entry.stored_flags().bits());
    let adjusts = entry.flags().contains(Flags::ENCRYPTED | Flags::FIX_KEY);
    let (at, size) = (entry.position(), entry.size() as u32);
    let key = || {
        // An empty file has no sector to tell its key.
        let name = (open_file.name.as_ref()).filter(|_| entry.flags().contains(Flags::ENCRYPTED));
        let adjusted = |key: Key| if adjusts { key.adjusted(at, size) } else { key };
        let by_name = name.map(|name| adjusted(Key::for_name(name)).get());
        (open_file.archive.key(entry).ok().flatten().or(by_name)).unwrap_or(0)
    };
    Ok(match class {
        FIRST_OF_FILE => {
            let end = crate::boundary::HostPath(Vec::new());
            let paths = open_file.paths.iter().chain([&end]);
            paths.flat_map(|path| path.to_bytes()).collect()
        }
        41 => {
            let numbers = [file.het.unwrap_or(0), position, time].map(long);
            let md5 = noted.md5.unwrap_or_default();
            let sums = [word(noted.crc32.unwrap_or(0)), md5.into()].concat();
            // The pointer to the name is null, and the name follows.
            let name = [&[0; 8], open_file.name.as_deref().unwrap_or_default(), &[0]].concat();
            [numbers.concat(), sizes.concat(), flags, sums, name].concat()
        }
        42 => {
            // Only the table has the reserved byte, and a file that waits is not in it.
            let slot = file.slot.unwrap_or(u32::MAX);
            let check = check?;
            let lcid = names::lcid_of(file.locale);
            let table = open_file.archive.read_table(Part::HashTable).ok().flatten();
            let stored = (table.as_ref()).and_then(|it| it.as_chunks::<16>().0.get(slot as usize));
            let stored = stored.filter(|it| it.starts_with(&check.to_le_bytes()));
            let reserved = u32::from(stored.map_or(0xFF, |stored| stored[11]));
            [long(check), word(lcid | reserved << 24), word(index)].concat()
        }
        43 => word(file.slot.unwrap_or(u32::MAX)),
        44 => word(check?),
        45 => word(check? >> 32),
        46 => long(file.het.unwrap_or(0)),
        47 => word(names::lcid_of(file.locale)),
        48 => word(index),
        49 => long(position),
        50 => long(time),
        51 => word(entry.size()),
        52 => word(entry.stored_size()),
        53 => flags,
        54 => word(key()),
        55 if adjusts => word(Key::new(key()).unadjusted(at, size).get()),
        55 => word(key()),
        _ => word(noted.crc32.unwrap_or(0)),
    })
}
