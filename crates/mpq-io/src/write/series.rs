//! Many commits in a row, which leave no dead tables between their files.
//!
//! The special files and the tables, here called the tail, are moved out beyond a gap, and new
//! files fill that gap. Each commit writes its tail where no header on disk can lead, and then
//! switches the header. A tidy commit puts the tail right after the files again.

use super::assemble::Row;
use super::format::Format;
use super::new_file::{Kind, NewFile};
use super::output::{Output, SizeLimit};
use super::pack::pack;
use super::tables::TableWriter;
use super::trailer::MARK;
use crate::error::At;
use crate::open::locate::ALIGNMENT;
use crate::{
    AttributeKinds, Attributes, BlockIndex, Compression, Error, Executor, FileOptions, Header,
    Listfile, Listing, Locale, Name, Part, SingleThread, Sink, Source, buffer, name,
};
use alloc::vec::Vec;
use core::fmt;
use mpq_crypt::NameHash;
use mpq_tables::{HashTable, HetHash};

/// Tails take turns in this many places. A header is synced only by the next commit, so either
/// of the last two may be the one on disk.
const LANES: u64 = 3;
/// The gap for the files of later commits.
const GAP: u64 = 4 << 20;
/// Beside more than this, one dead tail does not matter, and an editor needs no gap.
const MOST: u64 = 64 << 20;
const SPECIALS: [&[u8]; 2] = [name::LISTFILE, name::ATTRIBUTES];

/// A file to add: its name, its content and how to store it.
type Addition<'a> = (&'a [u8], &'a (dyn Source + Sync), FileOptions);

/// Commits to a regular archive in place, any number of times, each as safe as
/// [`Editor::append`](crate::Editor::append). Unlike that, it overwrites earlier tails, so
/// whoever has the archive open must have read its special files already.
#[doc(hidden)]
pub struct Series {
    format: Format,
    origin: u64,
    limit: SizeLimit,
    extended: bool,
    specials: [Option<FileOptions>; 2],
    /// These three leave out the special files.
    rows: Vec<Row>,
    names: Vec<Option<(Vec<u8>, Locale)>>,
    slots: HashTable,
    /// Host positions: where the next file goes, where the gap ends, and where the archive does.
    files_end: u64,
    gap_end: u64,
    end: u64,
    lane_len: u64,
    turn: u64,
}

impl Series {
    /// Starts on the archive as it is on disk, with these options for `(listfile)` and
    /// `(attributes)`. `None` if it is irregular, signed, followed by other data, or lacks a hash
    /// table or a name.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn new<S: Source>(
        listing: &Listing<'_, S>,
        specials: [FileOptions; 2],
    ) -> Result<Option<Self>, Error> {
        let (archive, trailer) = (listing.archive(), listing.trailer()?);
        let (header, origin) = (archive.header(), archive.offset());
        let plain = archive.irregularities()?.is_empty()
            && !trailer.signed
            && trailer.kept.is_empty()
            && trailer.footer.is_none()
            && origin % ALIGNMENT == 0
            && header.hash_slots.is_power_of_two()
            && (header.raw_chunk_size == 0 || header.raw_chunk_size >= 1024)
            && listing.iter().all(|file| {
                file.slot().is_some()
                    && !file.is_stray()
                    && file.name().is_some_and(|name| name != name::SIGNATURE)
            });
        if !plain {
            return Ok(None);
        }
        let attributes = archive.attributes()?;
        let end = origin + archive.archive_size();
        let mut series = Self {
            format: Format {
                attributes: attributes
                    .as_ref()
                    .map_or(AttributeKinds::NONE, Attributes::kinds),
                ..Format::of(archive)
            },
            origin,
            limit: SizeLimit::of(header.version, &specials[0]),
            extended: header.het.stored_size != 0,
            specials: [None; 2],
            rows: Vec::new(),
            names: Vec::new(),
            slots: HashTable::new(header.hash_slots).at(Part::HashTable)?,
            files_end: end,
            gap_end: end,
            end,
            lane_len: 0,
            turn: 0,
        };
        let tables = header
            .tables()
            .into_iter()
            .filter(|table| table.stored_size != 0);
        let mut tail = buffer::collect(tables.map(|table| table.position))?;
        let mut last = 0;
        for file in listing.iter() {
            let (name, entry) = (file.name().unwrap_or_default(), file.entry());
            match SPECIALS
                .iter()
                .position(|special| (*special, Locale::NEUTRAL) == (name, entry.locale))
            {
                Some(which) => {
                    series.specials[which] = Some(specials[which]);
                    buffer::push(&mut tail, entry.position())?;
                }
                None => {
                    last = last.max(entry.position() + entry.stored_size());
                    let sums = attributes.as_ref().map(|all| all.get(entry.index));
                    series.link(entry.index.0 as usize, name, entry.locale)?;
                    series.rows[entry.index.0 as usize] = Row {
                        block: entry.block,
                        attributes: sums.unwrap_or_default(),
                    };
                }
            }
        }
        if let Some(start) = tail.into_iter().filter(|start| *start >= last).min() {
            (series.files_end, series.gap_end) = (origin + start, origin + start);
        }
        Ok(Some(series))
    }

    fn link(&mut self, row: usize, name: &[u8], locale: Locale) -> Result<(), Error> {
        while self.rows.len() <= row {
            buffer::push(&mut self.rows, Row::default())?;
            buffer::push(&mut self.names, None)?;
        }
        self.names[row] = Some((buffer::copy(name)?, locale));
        let linked = self
            .slots
            .insert(NameHash::new(name), locale, BlockIndex(row as u32));
        linked.at(Part::HashTable)
    }

    fn unlink(&mut self, name: &[u8], locale: Locale) -> Result<(), Error> {
        let hash = NameHash::new(name);
        let slot = self.slots.find(hash, locale, self.rows.len() as u32);
        let row = slot
            .and_then(|slot| slot.block())
            .filter(|_| self.slots.remove(hash, locale));
        let row = row.ok_or_else(|| Error::NotFound(Name::new(name)))?.0 as usize;
        (self.rows[row], self.names[row]) = (Row::default(), None);
        while self.names.pop_if(|name| name.is_none()).is_some() {
            self.rows.pop();
        }
        Ok(())
    }

    /// The rows without a file, and those that would follow.
    fn gaps(&self) -> impl Iterator<Item = usize> {
        (0..).filter(|row| self.names.get(*row).is_none_or(Option::is_none))
    }

    /// The most that these files, and the tail with them, can take.
    fn bounds(&self, added: &[Addition<'_>]) -> (u64, u64) {
        let stored = |size: u64| size.saturating_add(size / 16 + 256);
        let sizes = added
            .iter()
            .map(|file| stored(file.1.size().unwrap_or(u64::MAX)));
        let names = self
            .names
            .iter()
            .map(|name| name.as_ref().map_or(0, |name| name.0.len()));
        let per_file = names.chain(added.iter().map(|file| file.0.len()));
        let tail = per_file.map(|name| name as u64 + 96).sum::<u64>()
            + 16 * self.slots.slots().len() as u64;
        (sizes.fold(0, u64::saturating_add), stored(tail) + 2048)
    }

    /// Whether a commit may add these files. The hash table must have room for them.
    pub fn takes(&self, added: &[Addition<'_>]) -> bool {
        let (files, tail) = self.bounds(added);
        let far = self.end.max(self.gap_end + LANES * self.lane_len);
        files <= MOST && far + files + GAP + (2 * LANES + 1) * tail <= self.limit.bytes
    }

    /// Removes and adds files. `sink` must hold the archive. Unless the commit is `tidy`, it leaves
    /// a gap, uncompressed special files, and no HET and BET.
    ///
    /// # Errors
    /// A source or the sink fails. The archive is then that of the last commit, and the series
    /// must be dropped, as it must after a tidy commit.
    pub fn commit(
        &mut self,
        mut sink: impl Sink + Send,
        removed: &[(&[u8], Locale)],
        added: &[Addition<'_>],
        tidy: bool,
        executor: &impl Executor,
    ) -> Result<(), Error> {
        let (files, tail) = self.bounds(added);
        let needed = self.files_end + files + tail;
        if needed > self.gap_end || tail > self.lane_len {
            sink.write_all_at(self.end, MARK)?;
            let far = (self.end + MARK.len() as u64).max(self.gap_end + LANES * self.lane_len);
            self.gap_end = far.max(needed + if tidy { 0 } else { GAP });
            (self.lane_len, self.turn) = (2 * tail, 0);
            self.switch(&mut sink, false)?;
            sink.sync()?;
        }
        removed
            .iter()
            .try_for_each(|(name, locale)| self.unlink(name, *locale))?;
        self.add(&mut sink, added, executor)?;
        self.switch(&mut sink, tidy)?;
        if tidy {
            sink.sync()?;
            sink.cut_to(self.end)?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        sink: &mut (dyn Sink + Send),
        added: &[Addition<'_>],
        executor: &impl Executor,
    ) -> Result<(), Error> {
        let rows = buffer::collect(self.gaps().take(added.len()))?;
        let mut files = Vec::new();
        for (row, (name, source, options)) in rows.iter().zip(added) {
            self.link(*row, name, options.locale)?;
            buffer::push(
                &mut files,
                NewFile::new(name, *source, *options, Kind::File)?,
            )?;
        }
        let files = buffer::collect(added.iter().map(|file| file.0).zip(&files))?;
        let limit = SizeLimit {
            bytes: self.gap_end,
            reason: "a file grew beyond its gap",
        };
        let mut out = Output::new(sink, self.files_end, self.origin, limit);
        pack(
            &self.format,
            &mut out,
            &files,
            executor,
            &mut |i, block, attributes| {
                self.rows[rows[i]] = Row { block, attributes };
            },
        )?;
        self.files_end = out.end();
        out.flush()
    }

    /// Writes a tail, and then the header that leads to it.
    fn switch(&mut self, sink: &mut (dyn Sink + Send), tidy: bool) -> Result<(), Error> {
        let lane = self.gap_end + self.turn % LANES * self.lane_len;
        let room = if tidy {
            self.files_end..self.gap_end
        } else {
            lane..lane + self.lane_len
        };
        let limit = SizeLimit {
            bytes: room.end,
            reason: "the tables grew beyond their place",
        };
        let mut out = Output::new(sink, room.start, self.origin, limit);
        let header = self.write_tail(&mut out, tidy)?;
        (self.end, self.turn) = (out.end(), self.turn + 1);
        out.write(MARK)?;
        out.sync()?;
        out.fill_in(0, header.emit(&mut [0; Header::MAX_LEN]))
    }

    fn listfile(&self, tidy: bool) -> Result<Vec<u8>, Error> {
        let names = self.names.iter().flatten().map(|(name, _)| &name[..]);
        let mut names = buffer::collect(names.filter(|name| !name::is_reserved(name)))?;
        if tidy {
            names.sort_by_cached_key(|name| name.to_ascii_lowercase());
            names.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        }
        Listfile::emit(names).at(Part::Archive)
    }

    fn write_tail(&self, out: &mut Output<'_>, tidy: bool) -> Result<Header, Error> {
        let (mut rows, mut slots) = (
            buffer::collect(self.rows.iter().copied())?,
            self.slots.clone(),
        );
        let mut format = self.format;
        if !tidy {
            format.attributes = AttributeKinds::NONE;
        }
        let wanted = SPECIALS.into_iter().zip(self.specials);
        let wanted = wanted.filter_map(|(name, options)| Some((name, options?)));
        let specials = buffer::collect(wanted.zip(self.gaps()))?;
        for ((name, options), row) in &specials {
            if *row == rows.len() {
                buffer::push(&mut rows, Row::default())?;
            }
            let content = match *name {
                name::LISTFILE => self.listfile(tidy)?,
                _ => Attributes::new(
                    self.format.attributes,
                    rows.iter().map(|row| row.attributes),
                )
                .at(Part::Attributes)?
                .emit(),
            };
            let options = if tidy {
                *options
            } else {
                FileOptions::new(Compression::None)
            };
            let file = NewFile::new(name, content, options, Kind::File)?;
            pack(
                &format,
                out,
                &[(name, &file)],
                &SingleThread,
                &mut |_, block, attributes| {
                    rows[*row] = Row { block, attributes };
                },
            )?;
            let linked = slots.insert(
                NameHash::new(name),
                Locale::NEUTRAL,
                BlockIndex(*row as u32),
            );
            linked.at(Part::HashTable)?;
        }

        let mut header = Header::new(format.version, format.sector_shift());
        (header.raw_chunk_size, header.block_count) = (format.raw_chunk, rows.len() as u32);
        let blocks = buffer::collect(rows.iter().map(|row| row.block))?;
        let mut writer = TableWriter {
            out,
            header: &mut header,
            compress: false,
        };
        if tidy && self.extended && !blocks.is_empty() {
            let files = self.names.iter().enumerate();
            let files = files.filter_map(|(row, name)| {
                name.as_ref()
                    .map(|(name, locale)| (&name[..], *locale, row))
            });
            let own = specials
                .iter()
                .map(|((name, _), row)| (*name, Locale::NEUTRAL, *row));
            let names = files
                .chain(own)
                .map(|(name, locale, row)| (locale, BlockIndex(row as u32), HetHash::new(name)));
            writer.extended(&blocks, buffer::collect(names)?)?;
        }
        writer.classic(&blocks, slots)?;
        header.archive_size = out.position();
        Ok(header)
    }
}

impl fmt::Debug for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Series")
            .field("end", &self.end)
            .finish_non_exhaustive()
    }
}
