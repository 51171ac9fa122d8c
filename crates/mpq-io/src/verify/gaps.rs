//! Whether zeros or the end of the source have taken the place of some file's data.

use crate::error::{NOT_DOWNLOADED, ZEROS, unless_damaged};
use crate::listing::Id;
use crate::medium::zeros::{self, GAP};
use crate::{Archive, Entry, Error, FileReader, Flags, Part, Source, name};
use core::ops::Range;
use mpq_crypt::NameHash;

/// The work that one search may cause, in bytes decoded. Deflate makes runs of zeros too.
const BUDGET: u64 = 32 << 20;

impl<S: Source> Archive<S> {
    /// [`check_complete`](Self::check_complete), and a bounded search for files that are cut off
    /// or have a gap.
    pub(crate) fn check_for_gaps(&self) -> Result<(), Error> {
        if self.source.is_partial() {
            return Err(Error::corrupt(Part::Archive, NOT_DOWNLOADED));
        }
        self.check_complete()?;
        self.check_gaps(&zeros::sample(self.host())?)
    }

    /// Fails if one of these runs of zeros, which are in order, has damaged a file. Where the
    /// header does not give the archive's size, also if a file is cut off.
    pub(super) fn check_gaps(&self, gaps: &[Range<u64>]) -> Result<(), Error> {
        let unsized_archive = self
            .opened
            .at
            .found
            .contains(crate::Irregularity::ArchiveSize);
        if !unsized_archive && !gaps.iter().any(|gap| gap.end - gap.start >= GAP as u64) {
            return Ok(());
        }
        let special = name::SPECIAL.map(|name| Id::Classic(NameHash::new(name).check));
        let mut search = Search {
            archive: self,
            gaps,
            budget: BUDGET,
        };
        for item in self.items()? {
            let entry = match item.id {
                // Protectors do blank these.
                id if self.is_map() && special.contains(&id) => continue,
                _ => item.entry,
            };
            if search.budget == 0 {
                break;
            }
            search.examine(entry, unsized_archive)?;
        }
        Ok(())
    }
}

struct Search<'a, S> {
    archive: &'a Archive<S>,
    gaps: &'a [Range<u64>],
    budget: u64,
}

impl<S: Source> Search<'_, S> {
    fn has_gap(&self, start: u64, len: u64) -> bool {
        let end = start.saturating_add(len);
        let first = self.gaps.partition_point(|gap| gap.end <= start);
        let within = self.gaps[first..].iter().take_while(|gap| gap.start < end);
        // A gap counts as long as it is, however little of it lies here.
        within.take(2).any(|gap| gap.end - gap.start >= GAP as u64)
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
        if entry.size() == 0 || !coded || !past_the_end && !self.has_gap(at, stored) {
            return Ok(());
        }
        // A false entry may lie anywhere. A real one has sizes that agree, or starts well.
        let believable = stored <= entry.size() + entry.size() / 16 + 1024
            && stored <= host.available(at)
            && entry.flags == entry.stored_flags();
        let zeroed = Err(Error::corrupt(Part::File(entry.index), ZEROS));
        if !believable && !entry.is_packed() || !self.spend(4096) {
            return Ok(());
        }
        let mut file = match FileReader::new(archive, &entry) {
            Ok(file) => file,
            Err(error @ (Error::Io(_) | Error::OutOfMemory)) => return Err(error),
            // Zeros hide the key, and no cipher gives them.
            Err(Error::UnknownKey(_) | Error::Corrupt { .. }) if believable => {
                let mut start = [0; 8];
                let blank = host.read_up_to(at, &mut start)? == [0; 8];
                let regular = archive.opened.at.found.is_empty() && !entry.is_packed();
                return if blank || regular { zeroed } else { Ok(()) };
            }
            Err(_) => return Ok(()),
        };
        file.check_sectors(true);
        let sectors = file.layout.sectors();
        if !self.spend(4 * u64::from(sectors)) || !believable && !self.reads(&mut file, 0)? {
            return Ok(());
        }
        let table_has_gap = self.has_gap(file.layout.resolve(host, 0), file.layout.table_len());
        for sector in 0..sectors {
            let (at, len) = match file.layout.span(host, sector) {
                Ok((offset, len)) => (file.layout.resolve(host, offset), u64::from(len)),
                Err(Error::Truncated(_)) => return Err(Error::Truncated(Part::Archive)),
                Err(error) if !error.is_damage() => return Err(error),
                Err(_) if table_has_gap => return zeroed,
                Err(_) => break,
            };
            if len > host.available(at) {
                return Err(Error::Truncated(Part::Archive));
            }
            let suspect = self.has_gap(at, len) || len == 0 && table_has_gap;
            if suspect && self.fails(&mut file, sector)? {
                return zeroed;
            }
        }
        Ok(())
    }

    fn reads(&mut self, file: &mut FileReader<'_, S>, sector: u32) -> Result<bool, Error> {
        Ok(self.attempt(file, sector)? == Some(true))
    }

    fn fails(&mut self, file: &mut FileReader<'_, S>, sector: u32) -> Result<bool, Error> {
        Ok(self.attempt(file, sector)? == Some(false))
    }

    /// Whether a sector decodes, if that can be found out.
    fn attempt(
        &mut self,
        file: &mut FileReader<'_, S>,
        sector: u32,
    ) -> Result<Option<bool>, Error> {
        if file.size() == 0 || !self.spend(file.layout.plain_size(sector).into()) {
            return Ok(None);
        }
        let position = u64::from(sector) * u64::from(file.layout.unit);
        match unless_damaged(file.read_at(position, &mut [0])) {
            Ok(read) => Ok(Some(read.is_some())),
            Err(error @ (Error::Io(_) | Error::OutOfMemory)) => Err(error),
            Err(_) => Ok(None),
        }
    }
}
