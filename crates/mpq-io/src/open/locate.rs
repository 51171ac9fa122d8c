//! Finding the header that a game would use.

use crate::error::At;
use crate::medium::Host;
use crate::tables::{self, Tables};
use crate::{
    BlockIndex, Error, Flags, Game, Irregularities, Irregularity, Limit, Limits, Part, Version,
};
use mpq_tables::{Header, TableSpan, UserDataHeader};

/// Headers and user data blocks start at multiples of this.
pub(crate) const ALIGNMENT: u64 = 512;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Located {
    pub origin: u64,
    pub header: Header,
    pub user_data: Option<UserData>,
    pub found: Irregularities,
}

/// Host positions of a user data block and of its data, and the length of that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UserData {
    pub block: u64,
    pub at: u64,
    pub len: u32,
}

pub(super) fn header(
    host: Host<'_>,
    game: Option<Game>,
    limits: &Limits,
) -> Result<Located, Error> {
    let mut passed = Irregularities::default();
    // If no header will do, a fault says more than "not an archive". Decoys come first and are
    // malformed on purpose, so a header whose tables are cut off is likelier the real one.
    let mut first_fault = None;
    let mut at = 0;
    while at < host.size {
        if let Err(exceeded) = limits.check(Limit::HeaderSearch, at) {
            first_fault.get_or_insert(exceeded);
            break;
        }
        let mut start = [0; UserDataHeader::LEN];
        let start = &*host.read_up_to(at, &mut start)?;
        if at == 0 && start.starts_with(b"RIFF") && start.ends_with(b"AVI LIST") {
            break; // Warcraft III names its films `.mpq`.
        }
        let (attempt, if_false) = if start.starts_with(&Header::MAGIC) {
            (candidate(host, at, game), Irregularity::DecoyHeader)
        } else if start.starts_with(&UserDataHeader::MAGIC) {
            (
                through_user_data(host, at, start, game),
                Irregularity::FalseUserData,
            )
        } else {
            at += ALIGNMENT;
            continue;
        };
        match attempt {
            Ok(mut located) => {
                located.found |= passed;
                return Ok(located);
            }
            Err(fault @ Error::Truncated(_)) => first_fault = Some(fault),
            Err(fault) if fault.is_damage() => _ = first_fault.get_or_insert(fault),
            Err(error) => return Err(error),
        }
        passed.note(if_false, true);
        at += ALIGNMENT;
    }
    Err(first_fault.unwrap_or(Error::NotAnArchive))
}

/// Whether the source starts like an archive or a map, or has a header that a writer could have made.
pub(super) fn has_likely_header(host: Host<'_>, limits: &Limits) -> Result<bool, Error> {
    let (mut bytes, mut at) = ([0; 32], 0);
    let is_program = super::foreign::is_program(host)?;
    while at < host.size.min(limits.get(Limit::HeaderSearch)) {
        let start = &*host.read_up_to(at, &mut bytes)?;
        if at == 0 && (start.starts_with(b"MPQ") || start.starts_with(b"HM3W")) {
            return Ok(true);
        }
        let is_likely = |header: Header| {
            let version = Version::new((header.version_field as u8).wrapping_add(1));
            // A protector forges the size and the version, but cannot forge the number of slots.
            version.is_some_and(|it| it.header_len() == header.header_size)
                || !is_program && (header.hash_slots & tables::COUNT_MASK).is_power_of_two()
        };
        let is_cut = start.len() < 32 && start.starts_with(&Header::MAGIC);
        if is_cut || Header::parse_as(start, Version::V1).is_ok_and(is_likely) {
            return Ok(true);
        }
        at += ALIGNMENT;
    }
    Ok(false)
}

fn through_user_data(
    host: Host<'_>,
    at: u64,
    start: &[u8],
    game: Option<Game>,
) -> Result<Located, Error> {
    if game == Some(Game::Warcraft3) {
        return Err(Error::corrupt(
            Part::UserData,
            "Warcraft III does not follow it",
        ));
    }
    let [_, capacity, header_position, ..] = *start.as_chunks().0 else {
        return Err(Error::from_table(
            Part::UserData,
            mpq_tables::Error::Truncated,
        ));
    };
    let capacity = u32::from_le_bytes(capacity);
    let header_position = u32::from_le_bytes(header_position);
    let (skip, len) = match UserDataHeader::parse(start) {
        Ok(block) => (UserDataHeader::LEN as u32, block.used),
        // The older documents have the data start where the length in use now is.
        Err(_) if header_position >= capacity.max(16) && game != Some(Game::StarCraft) => {
            (12, capacity.min(header_position - 12))
        }
        Err(error) => return Err(Error::from_table(Part::UserData, error)),
    };
    let mut located = candidate(host, at + u64::from(header_position), game)?;
    located.user_data = Some(UserData {
        block: at,
        at: at + u64::from(skip),
        len,
    });
    Ok(located)
}

fn candidate(host: Host<'_>, origin: u64, game: Option<Game>) -> Result<Located, Error> {
    let mut bytes = [0; Header::MAX_LEN];
    let bytes = host.read_up_to(origin, &mut bytes)?;
    let parsed = match game {
        Some(game) if game.knows_only_version_1() => Header::parse_as(bytes, Version::V1),
        _ => Header::parse(bytes),
    };
    let header = match parsed {
        Err(mpq_tables::Error::Truncated) => return Err(Error::Truncated(Part::Header)),
        parsed => parsed.at(Part::Header)?,
    };
    let host = host.of(origin, &header);
    check(host, &header, game)?;
    Ok(Located {
        origin,
        found: judge(host, &header),
        header,
        user_data: None,
    })
}

/// The tests that make a game go on looking.
fn check(host: Host<'_>, header: &Header, game: Option<Game>) -> Result<(), Error> {
    let reject = |reason| Err(Error::corrupt(Part::Header, reason));
    if header.header_size < 32 && game != Some(Game::Diablo) {
        return reject("it claims to be shorter than 32 bytes");
    }
    if header.sector_size().is_none() {
        return reject("its sector size is 0");
    }
    if game == Some(Game::StarCraft)
        && (header.hash_slots | header.block_count).wrapping_mul(16) >> 28 != 0
    {
        return reject("its tables are too large for StarCraft");
    }
    if header.version == Version::V4 && header.hi_block.position != 0 && host.size >> 32 == 0 {
        return reject("it has a hi-block table in an archive below 4 GiB");
    }
    let beyond = |table: &TableSpan| host.resolve(table.position) > host.size;
    let lost = |table: &TableSpan| table.stored_size != 0 && beyond(table);
    let (classic, extended) = tables::pairs(header);
    if extended && !beyond(&header.het) && !beyond(&header.bet) {
        Ok(())
    } else if extended && !classic {
        Err(Error::Truncated(Part::Bet))
    } else if lost(&header.hash) {
        Err(Error::Truncated(Part::HashTable))
    } else if lost(&header.block) {
        Err(Error::Truncated(Part::BlockTable))
    } else {
        Ok(())
    }
}

fn judge(host: Host<'_>, header: &Header) -> Irregularities {
    let mut found = Irregularities::default();
    let header_len = header.version.header_len();
    found.note(Irregularity::HeaderSize, header.header_size != header_len);
    found.note(
        Irregularity::Version,
        header.version_field != u16::from(header.version.number() - 1),
    );
    found.note(Irregularity::SectorShift, header.sector_shift >= 32);
    found.note(
        Irregularity::CountHighBits,
        (header.hash_slots | header.block_count) >> 28 != 0,
    );
    let slots = header.hash_slots & tables::COUNT_MASK;
    found.note(
        Irregularity::SlotCount,
        slots != 0 && !slots.is_power_of_two(),
    );

    let own = TableSpan {
        position: 0,
        stored_size: header_len.into(),
        md5: None,
    };
    let spans = [&own, &header.hash, &header.block].map(|span| {
        let start = host.resolve(span.position);
        start..start.saturating_add(span.stored_size)
    });
    let count = if tables::pairs(header).0 {
        spans.len()
    } else {
        1
    };
    for (i, span) in spans[..count]
        .iter()
        .enumerate()
        .filter(|(_, span)| !span.is_empty())
    {
        found.note(Irregularity::WrappedPosition, span.start < host.origin);
        let overlaps = spans[..i]
            .iter()
            .any(|other| other.start.max(span.start) < other.end.min(span.end));
        found.note(Irregularity::TablesOverlap, overlaps);
    }
    found
}

impl Located {
    pub(crate) fn host<'a>(&self, host: Host<'a>) -> Host<'a> {
        host.of(self.origin, &self.header)
    }

    /// Where the last table ends, from the header.
    pub(crate) fn tables_end(&self) -> u64 {
        let header = &self.header;
        let tables = [
            &header.het,
            &header.bet,
            &header.hash,
            &header.block,
            &header.hi_block,
        ];
        let ends = tables.into_iter().map(|table| match table {
            TableSpan { position: 0, .. } | TableSpan { stored_size: 0, .. } => 0,
            table => table.position.saturating_add(table.stored_size),
        });
        ends.fold(header.version.header_len().into(), u64::max)
    }

    /// The archive's size. Version 2 has only 32 bits for it, so there the tables may know better.
    pub(crate) fn archive_size(&self) -> u64 {
        match (
            self.header.version,
            self.header.archive_size,
            self.tables_end(),
        ) {
            (Version::V2, field, end) if field == 0 || end >> 32 != 0 => end,
            (_, field, _) => field,
        }
    }

    /// Tells a false size from a cut archive, in which something was to end exactly there.
    pub(super) fn judge_archive_size(
        &mut self,
        host: Host<'_>,
        tables: &Tables,
    ) -> Result<(), Error> {
        let size = self.archive_size();
        let too_large = size > host.available(self.origin);
        let mut truncated = too_large && self.tables_end() == size;
        if too_large && self.found.is_empty() {
            for index in (0..tables.block_count()).map(BlockIndex) {
                truncated |= tables.block(host, index)?.is_some_and(|block| {
                    block.flags.contains(Flags::EXISTS)
                        && block.position.checked_add(block.stored_size.into()) == Some(size)
                });
            }
        }
        let wrapped = self.found.contains(Irregularity::WrappedPosition);
        self.found.note(Irregularity::Truncated, truncated);
        self.found.note(
            Irregularity::ArchiveSize,
            !truncated && (too_large || !wrapped && size < self.tables_end())
                || self.header.archive_size == 0 && size >> 32 == 0,
        );
        Ok(())
    }
}
