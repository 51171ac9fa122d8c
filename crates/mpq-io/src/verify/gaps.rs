//! Whether zeros or the end of the source have taken the place of some file's data.

use crate::error::{ZEROS, if_readable, unless_damaged};
use crate::listing::Id;
use crate::medium::zeros::{self, GAP};
use crate::verify::{chunks::Chunked, sums::Sums};
use crate::{
    Archive, AttributeKinds, Attributes, Entry, Error, FileReader, Flags, Irregularity, Part,
    Source, name,
};
use core::ops::Range;
use mpq_crypt::NameHash;

/// The work that one search may cause, in bytes decoded. Deflate makes runs of zeros too.
const BUDGET: u64 = 32 << 20;
/// The least that a downloader leaves out. Among bytes that are stored as they are, a shorter run
/// of zeros is too common to look into.
const PIECE: u64 = 512;

impl<S: Source> Archive<S> {
    /// [`check_complete`](Self::check_complete), and a bounded search for files that are cut off
    /// or have a gap.
    pub(crate) fn check_for_gaps(&self) -> Result<(), Error> {
        self.check_complete()?;
        self.check_gaps(&zeros::sample(self.host())?)
    }

    /// Fails if one of these runs of zeros, which are in order, has damaged a file. Only the one
    /// at the end of the source may be shorter than a gap. Where the header does not give the
    /// archive's size, also fails if a file is cut off.
    pub(super) fn check_gaps(&self, gaps: &[Range<u64>]) -> Result<(), Error> {
        let unsized_archive = self.opened.at.found.contains(Irregularity::ArchiveSize);
        if !unsized_archive && gaps.iter().all(Range::is_empty) {
            return Ok(());
        }
        let special = name::SPECIAL.map(|name| Id::Classic(NameHash::new(name).check));
        let mut search = Search {
            archive: self,
            gaps,
            budget: BUDGET,
            attributes: None,
        };
        for item in self.items()? {
            // Protectors do blank these.
            if self.is_map() && special.contains(&item.id) {
                continue;
            }
            if search.budget == 0 {
                break;
            }
            search.examine(item.entry, unsized_archive)?;
        }
        Ok(())
    }
}

struct Search<'a, S> {
    archive: &'a Archive<S>,
    gaps: &'a [Range<u64>],
    budget: u64,
    /// Loaded when first needed.
    attributes: Option<Option<Attributes>>,
}

impl<S: Source> Search<'_, S> {
    /// The runs of zeros that reach into these bytes, each in its whole length.
    fn within(&self, start: u64, len: u64) -> impl Iterator<Item = &Range<u64>> {
        let end = start.saturating_add(len);
        let first = self.gaps.partition_point(|gap| gap.end <= start);
        let gaps = self.gaps[first..].iter();
        gaps.take_while(move |gap| gap.start < end).take(64)
    }

    fn has_gap(&self, start: u64, len: u64) -> bool {
        self.within(start, len)
            .any(|gap| gap.end - gap.start >= GAP as u64)
    }

    /// Whether a piece of a download may be missing here. Tools leave a map's sums stale, so its
    /// plain files count only with a run that starts or ends where a piece would.
    fn lacks_piece(&self, entry: Entry, start: u64, len: u64) -> bool {
        let any = entry.is_packed() || !self.archive.is_map();
        let at_an_edge = |at: u64| at.is_multiple_of(PIECE) || at == self.archive.size;
        self.within(start, len).any(|gap| {
            gap.end - gap.start >= PIECE && (any || at_an_edge(gap.start) || at_an_edge(gap.end))
        })
    }

    /// Whether the zeros fail a checksum of the whole file.
    fn fails_sums(&mut self, entry: Entry) -> Result<bool, Error> {
        let archive = self.archive;
        let chunks = Chunked::of_file(archive, &entry);
        if chunks.count() > 0 {
            let affordable = self.spend(chunks.len);
            return Ok(affordable && unless_damaged(chunks.check_all(archive.host()))?.is_none());
        }
        if self.attributes.is_none() {
            self.attributes = Some(if_readable(archive.attributes())?.flatten());
        }
        let all = self.attributes.as_ref().and_then(Option::as_ref);
        let noted = all.map(|all| all.get(entry.index)).unwrap_or_default();
        let kind = match (noted.crc32, noted.md5) {
            (Some(_), _) => AttributeKinds::CRC32,
            (None, Some(_)) => AttributeKinds::MD5,
            (None, None) => return Ok(false),
        };
        let (true, Ok(mut file)) = (self.spend(entry.size()), archive.open_file(entry)) else {
            return Ok(false);
        };
        let Some(found) = if_readable(Sums::of_file(&mut file, kind))? else {
            return Ok(false);
        };
        let differs = match noted.crc32 {
            Some(_) => found.crc32 != noted.crc32,
            None => found.md5 != noted.md5,
        };
        Ok(differs && !file.stream.met_lossy_sector())
    }

    /// Whether there is enough left, which is then spent.
    fn spend(&mut self, cost: u64) -> bool {
        let enough = cost <= self.budget;
        self.budget = self.budget.saturating_sub(if enough { cost } else { 512 });
        enough
    }

    fn examine(&mut self, entry: Entry, may_be_cut: bool) -> Result<(), Error> {
        let (archive, host) = (self.archive, self.archive.host());
        let (at, stored) = (host.resolve(entry.position()), entry.stored_size());
        let coded = entry.is_packed() || entry.flags.contains(Flags::ENCRYPTED);
        let past_the_end = may_be_cut && stored > host.available(at);
        let zeroed = Err(Error::corrupt(Part::File(entry.index), ZEROS));
        if entry.size() == 0 || !past_the_end && self.within(at, stored).next().is_none() {
            return Ok(());
        }
        if !coded {
            let blanked = self.lacks_piece(entry, at, stored) && self.fails_sums(entry)?;
            return if blanked { zeroed } else { Ok(()) };
        }
        // A false entry may lie anywhere. A real one has sizes that agree, or starts well.
        let believable = stored <= entry.size() + entry.size() / 16 + 1024
            && stored <= host.available(at)
            && entry.flags == entry.stored_flags();
        if !believable && !entry.is_packed() || !self.spend(4096) {
            return Ok(());
        }
        let mut file = match FileReader::new(archive, &entry) {
            Ok(file) => file,
            Err(error @ (Error::Io(_) | Error::OutOfMemory)) => return Err(error),
            // Zeros hide the key, and no cipher gives them.
            Err(Error::UnknownKey(_) | Error::Corrupt { .. })
                if believable && self.has_gap(at, stored) =>
            {
                let mut start = [0; 8];
                let blank = host.read_up_to(at, &mut start)? == [0; 8];
                let regular = archive.opened.at.found.is_empty() && !entry.is_packed();
                return if blank || regular { zeroed } else { Ok(()) };
            }
            Err(_) => return Ok(()),
        };
        file.check_sectors(true);
        let sectors = file.stream.layout.sectors();
        if !self.spend(4 * u64::from(sectors))
            || !believable && self.decodes(&mut file, 0)? != Some(true)
        {
            return Ok(());
        }
        let table_has_gap = self.has_gap(
            file.stream.layout.resolve(host, 0),
            file.stream.layout.table_len(),
        );
        let mut raw_and_blank = false;
        for sector in 0..sectors {
            let (at, len) = match file.stream.layout.span(host, sector) {
                Ok((offset, len)) => (file.stream.layout.resolve(host, offset), u64::from(len)),
                Err(Error::Truncated(_)) => return Err(Error::Truncated(Part::Archive)),
                Err(error) if !error.is_damage() => return Err(error),
                Err(_) if table_has_gap => return zeroed,
                Err(_) => break,
            };
            if len > host.available(at) {
                return Err(Error::Truncated(Part::Archive));
            }
            let suspect = self.within(at, len).next().is_some() || len == 0 && table_has_gap;
            if suspect && self.decodes(&mut file, sector)? == Some(false) {
                return zeroed;
            }
            raw_and_blank |= len == file.stream.layout.plain_size(sector).into()
                && self.lacks_piece(entry, at, len);
        }
        let blanked = raw_and_blank && self.fails_sums(entry)?;
        if blanked { zeroed } else { Ok(()) }
    }

    /// Whether a sector decodes, if that can be found out.
    fn decodes(
        &mut self,
        file: &mut FileReader<'_, S>,
        sector: u32,
    ) -> Result<Option<bool>, Error> {
        if file.size() == 0 || !self.spend(file.stream.layout.plain_size(sector).into()) {
            return Ok(None);
        }
        let position = u64::from(sector) * u64::from(file.stream.layout.unit);
        let read = if_readable(unless_damaged(file.read_at(position, &mut [0])))?;
        Ok(read.map(|undamaged| undamaged.is_some()))
    }
}
