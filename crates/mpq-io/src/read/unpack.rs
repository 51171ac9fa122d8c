//! From one stored sector to its plain bytes, overlooking only what the game does.

use super::layout::{Layout, Shape};
use crate::error::{At, WRONG_CHECKSUM, ZEROS, unless_damaged};
use crate::medium::{Host, zeros};
use crate::minimal::sector::{TOO_LONG, has_checksum, misfit};
use crate::{Error, Irregularity, Limit, OpenOptions, Part, buffer};
use alloc::vec::Vec;
use mpq_codecs::{Decoder, Framing};

/// A sector, decrypted.
#[derive(Clone, Copy)]
pub(super) struct Stored<'a> {
    pub bytes: &'a [u8],
    /// Whether it had a run of zeros while it was encrypted.
    pub had_gap: bool,
}

/// Whether bytes that are longer than their content start like a stream all the same.
pub(super) fn starts_like_stream(framing: Framing, stored: &[u8]) -> bool {
    match (framing, stored) {
        (Framing::Imploded, [0 | 1, 4..=6, ..]) => true,
        (Framing::Imploded, _) => false,
        (_, [0x01 | 0x02 | 0x08 | 0x10 | 0x12 | 0x22 | 0x30, ..] | [0x20, 0, ..]) => true,
        (_, [mask, ..]) => matches!(mask, 0x40 | 0x41 | 0x48 | 0x80 | 0x81 | 0x88),
        (_, []) => false,
    }
}

/// Where a sector goes.
pub(super) enum Target<'a> {
    /// Exactly its plain size.
    Slice(&'a mut [u8]),
    /// The end of a buffer, which grows only as bytes really decode.
    Append(&'a mut Vec<u8>),
}

#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub host: Host<'a>,
    pub options: &'a OpenOptions,
    /// The game takes whatever a sector decodes to.
    pub is_map: bool,
    /// No protector has been at the header, to lay files across each other and the tables.
    pub is_regular: bool,
}

/// Which sectors are held against their checksums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Checks {
    None,
    /// Those whose stream has no checksum of its own. A map is forgiven a mismatch.
    #[default]
    Usual,
    All,
}

#[derive(Debug, Default)]
pub(super) struct Unpacker {
    decoder: Decoder,
    pub checks: Checks,
    pub file: FileState,
}

#[derive(Debug, Default)]
pub(super) struct FileState {
    checksums: Option<Vec<u8>>,
    padding: u64,
    /// Sectors before this one have been counted in `padding`.
    counted: u32,
    pub lossy: bool,
}

impl Unpacker {
    pub(super) fn unpack(
        &mut self,
        rules: Rules<'_>,
        layout: &mut Layout,
        sector: u32,
        Stored {
            bytes: stored,
            had_gap,
        }: Stored<'_>,
        mut target: Target<'_>,
    ) -> Result<(), Error> {
        let part = match layout.shape {
            Shape::Single(_) => Part::File(layout.index),
            _ => Part::Sector(layout.index, sector),
        };
        let size = layout.plain_size(sector) as usize;
        // A game takes a sector that is too long as raw, and has no single units.
        let may_be_long = stored.len() > size && (!rules.is_map || layout.shape != Shape::Table);
        let framing = layout.framing.filter(|framing| {
            stored.len() < size || may_be_long && starts_like_stream(*framing, stored)
        });
        let mask = stored
            .first()
            .copied()
            .filter(|_| framing == Some(Framing::Masked));
        self.file.lossy |= mask.is_some_and(|mask| mask & 0xC0 != 0);
        // zlib and bzip2 streams vouch for themselves, which is better than the sector's checksum.
        let vouched = matches!(mask, Some(0x02 | 0x10 | 0x22 | 0x30));
        if framing.is_some() && may_be_long {
            if !vouched {
                return Err(Error::corrupt(part, TOO_LONG));
            }
            layout.found.note(Irregularity::LongStream, true);
        }
        // A protector's false entry may lie across zeros, but has no sound sector table.
        if had_gap && framing.is_none() && (rules.is_regular || layout.shape == Shape::Table) {
            return Err(Error::corrupt(part, ZEROS));
        }
        if layout.has_checksums
            && (self.checks == Checks::All || self.checks == Checks::Usual && !vouched)
            && !self.checksum_holds(rules.host, layout, sector, stored)?
        {
            if self.checks == Checks::All || !rules.is_map {
                return Err(Error::corrupt(part, WRONG_CHECKSUM));
            }
            layout.found.note(Irregularity::SectorChecksums, true);
        }

        let (len, cut) = match (framing, &mut target) {
            _ if stored.is_empty() => (0, false),
            (Some(framing), target) => {
                let decoded = match target {
                    Target::Slice(out) => self.decoder.decode(framing, stored, out),
                    Target::Append(out) => self.decoder.decode_to_vec(framing, stored, size, out),
                };
                decoded.map(|decoded| (decoded.len, decoded.cut)).at(part)?
            }
            (None, target) => {
                match target {
                    Target::Slice(out) => out.copy_from_slice(&stored[..size]),
                    Target::Append(out) => buffer::extend(out, &stored[..size])?,
                }
                layout
                    .found
                    .note(Irregularity::LongSector, stored.len() > size);
                (size, false)
            }
        };
        if let Some((irregularity, reason)) = misfit(len, cut, size) {
            if rules.is_map && (had_gap || zeros::has_gap(stored)) {
                return Err(Error::corrupt(part, ZEROS));
            }
            if !rules.is_map || may_be_long {
                return Err(Error::corrupt(part, reason));
            }
            layout.found.note(irregularity, true);
            self.pad(rules, sector, size - len, target)?;
        }
        if rules.options.strict {
            layout.found.refuse()
        } else {
            Ok(())
        }
    }

    fn pad(
        &mut self,
        rules: Rules<'_>,
        sector: u32,
        missing: usize,
        target: Target<'_>,
    ) -> Result<(), Error> {
        let is_new = sector >= self.file.counted;
        let earlier = if is_new { self.file.padding } else { 0 };
        let padding = earlier + missing as u64;
        rules.options.limits.check(Limit::Padding, padding)?;
        if is_new {
            (self.file.padding, self.file.counted) = (padding, sector + 1);
        }
        match target {
            Target::Slice(out) => {
                let len = out.len() - missing;
                out[len..].fill(0);
                Ok(())
            }
            Target::Append(out) => buffer::resize(out, out.len() + missing),
        }
    }

    fn checksum_holds(
        &mut self,
        host: Host<'_>,
        layout: &mut Layout,
        sector: u32,
        stored: &[u8],
    ) -> Result<bool, Error> {
        if self.file.checksums.is_none() {
            let loaded = match self.load_checksums(host, layout) {
                Err(Error::CompiledOut(_)) if self.checks != Checks::All => None,
                loaded => unless_damaged(loaded)?,
            };
            layout
                .found
                .note(Irregularity::SectorChecksums, loaded.is_none());
            self.file.checksums = Some(loaded.unwrap_or_default());
        }
        let all = self.file.checksums.as_deref().unwrap_or_default();
        let expected = all.as_chunks().0.get(sector as usize);
        Ok(expected.is_none_or(|word| has_checksum(stored, *word)))
    }

    pub(super) fn load_checksums(
        &mut self,
        host: Host<'_>,
        layout: &mut Layout,
    ) -> Result<Vec<u8>, Error> {
        let part = Part::File(layout.index);
        let (at, len) = layout.checksum_block(host)?;
        let stored = host.read_vec(at, len.into(), part)?;
        let size = 4 * layout.sectors() as usize;
        if stored.is_empty() || stored.len() == size {
            return Ok(stored);
        }
        let mut checksums = Vec::new();
        let decoded = (self.decoder).decode_to_vec(Framing::Masked, &stored, size, &mut checksums);
        let decoded = decoded.at(part)?;
        if decoded.len != size || decoded.cut {
            let reason = "its checksums decode to the wrong size";
            return Err(Error::corrupt(part, reason));
        }
        Ok(checksums)
    }
}
