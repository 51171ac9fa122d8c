//! The one commit: it places the data, writes special files and tables, and switches the header.

use super::assemble::Assembled;
use super::directory::FileId;
use super::draft::{Draft, Old, OwnNames, Pending};
use super::listfile::StoredListfile;
use super::output::{Output, SizeLimit};
use super::piece::Workers;
use super::placement::{Compaction, Placement};
use super::relocate::{self, Mode};
use super::slots;
use super::survey::Survey;
use super::trailer::MARK;
use crate::error::At;
use crate::medium::Host;
use crate::{
    Archive, Attributes, BlockIndex, Error, Executor, FixedLayout, Header, Part, Refusal,
    SingleThread, Sink, Source, Warning, buffer,
};
use alloc::vec::Vec;
use core::{fmt, ops::Deref};

/// The outcome of a commit, with which its draft can [go on](Draft::resume).
#[must_use = "it may hold warnings"]
pub struct Committed {
    /// What had to be left behind, or other readers may mind.
    pub warnings: Vec<Warning>,
    mode: Mode,
    size: u64,
    /// It is missing if the sink got a copy of the old archive.
    result: Option<Assembled>,
}

impl Committed {
    /// The length of what the sink holds.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Copies an archive to an empty sink as it is.
    pub(super) fn copy<S: Source>(old: &Archive<S>, sink: &mut dyn Sink) -> Result<Self, Error> {
        let mut out = Output::new(sink, 0, 0, SizeLimit::NONE);
        out.copy(old.host(), 0..old.size, Part::Archive)?;
        out.flush()?;
        Ok(Self {
            warnings: Vec::new(),
            mode: Mode::Rewrite,
            size: old.size,
            result: None,
        })
    }
}

impl<S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'_, A, C> {
    /// Writes the archive with its changes. Untouched files are never compressed again, and those
    /// whose names are unknown survive too. The draft still has its changes afterwards, until it is
    /// [resumed](Self::resume).
    ///
    /// # Errors
    /// A source or the sink fails, a codec is compiled out, the archive does not allow this
    /// [placement](Self::placement) or grows past what its version or the policy allows, or
    /// something in it could not be kept.
    pub fn commit(
        &mut self,
        placement: Placement,
        mut sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Committed, Error> {
        self.check_editable()?;
        let (mode, layout) = match placement {
            Placement::Appended if !self.can_append() => return Err(Refusal::CannotAppend.into()),
            Placement::Appended => (Mode::Append, None),
            Placement::NewFile => (Mode::Rewrite, None),
            Placement::Fixed(layout) => (Mode::Rewrite, Some(layout)),
        };
        self.write(mode, layout, &mut sink, executor)
    }

    /// Commits to an empty sink, without dead space. If there are no changes, the result is never
    /// larger than the old archive: some protected maps cannot be made regular in as few bytes, and
    /// a sink that can [cut](Sink::cut_to) then gets a copy, with [`Warning::AlreadyCompact`].
    ///
    /// # Errors
    /// As for [`commit`](Self::commit).
    pub fn compact(
        &mut self,
        mut sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Committed, Error> {
        let placement = self.placement(Compaction::ALWAYS);
        let committed = self.commit(placement, &mut sink, executor)?;
        let may_copy = placement == Placement::NewFile && !self.pending.changes;
        match self.archive() {
            Some(old) if may_copy && committed.size > old.size && sink.cut_to(0)? => {
                let mut copy = Committed::copy(old, &mut sink)?;
                buffer::push(&mut copy.warnings, Warning::AlreadyCompact)?;
                Ok(copy)
            }
            _ => Ok(committed),
        }
    }

    /// Puts `compacted` into the sink that holds the old archive, for where no new file can take
    /// the old one's place. It must be what [`compact`](Self::compact) has just written, signed or not.
    ///
    /// The draft is first committed beyond the end of both, which frees the front for the copy. So
    /// a cut at any point leaves the old files or the new ones, though not yet a signature or a
    /// fixed layout. Those who are reading the old archive meanwhile see it change.
    ///
    /// # Errors
    /// As for [`commit`](Self::commit), or there is no old archive.
    pub fn overwrite(
        &mut self,
        compacted: &dyn Source,
        mut sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<(), Error> {
        let old = self.archive().ok_or(Refusal::CannotAppend)?;
        let size = compacted.size()?;
        let (origin, header_len) = (old.offset(), old.header().version.header_len());
        let beyond = size + MARK.len() as u64;
        let layout = self.fixed_layout();
        drop(self.write(Mode::Move { beyond }, layout, &mut sink, executor)?);
        let (compacted, body) = (Host::whole(compacted, size), origin + u64::from(header_len));
        let mut out = Output::new(&mut sink, body, origin, SizeLimit::NONE);
        out.copy(compacted, body..size, Part::Archive)?;
        out.write(MARK)?;
        out.switch(&compacted.read_vec(origin, header_len.into(), Part::Header)?)?;
        sink.cut_to(size)?;
        Ok(())
    }

    fn write(
        &mut self,
        mode: Mode,
        layout: Option<&'static FixedLayout>,
        sink: &mut dyn Sink,
        workers: &dyn Workers,
    ) -> Result<Committed, Error> {
        let specials = self.prepare(mode, layout)?;
        // The text is changed where it is. After a failure, the next commit finds it empty and
        // reads it again.
        let listfile = self.listfile.as_mut().map(core::mem::take);
        let (mut assembly, relocation) = self.plan(mode, layout, specials, workers)?;
        if let Some((archive, text)) = self.archive().zip(listfile) {
            assembly.listfile = Some(StoredListfile::of(archive, text)?);
        }
        let version = assembly.format.version;
        let limit = self.size_limit(version);
        let old = self.surveyed().map(|(it, survey)| (it, &survey.trailer));
        let mut start = 0;
        if let Some((archive, trailer)) = old.filter(|_| mode != Mode::Rewrite) {
            let is_cut = trailer.end < archive.size && sink.cut_to(trailer.end)?;
            start = if is_cut { trailer.end } else { archive.size };
        }
        let origin = old.map_or(0, |(archive, _)| archive.offset());
        let mut out = Output::new(sink, start, origin, limit);
        match (old, mode) {
            (None, _) => self.form.start(&mut out, version)?,
            (Some((old, _)), Mode::Rewrite) => out.copy(old.host(), 0..origin, Part::Archive)?,
            (Some(_), _) => out.write(MARK)?,
        }
        if let Mode::Move { beyond } = mode {
            out.pad_to_host(beyond)?;
        }
        let data_start = layout.map_or(version.header_len().into(), FixedLayout::data_start);
        out.skip_to(data_start)?;
        let mut pins = Vec::new();
        if let Some((archive, _)) = old {
            let (format, plan) = (&assembly.format, &mut assembly.plan);
            pins = relocation.carry(archive, &mut out, format, plan, data_start)?;
        }
        let storage = |name: &[u8], size| self.special_storage(name, size);
        let layout = layout.filter(|_| mode == Mode::Rewrite);
        let mut result = assembly.write(&mut out, &storage, layout)?;
        let mut warnings = assembly.warnings;
        if !pins.is_empty() {
            buffer::push(&mut warnings, Warning::NotMoved(pins.len()))?;
        }
        if result.header.sector_shift == 0 {
            match old {
                Some((archive, _)) => result.header.sector_shift = archive.header().sector_shift,
                None => buffer::push(&mut warnings, Warning::SmallSectors)?,
            }
        }
        let mut header = [0; Header::MAX_LEN];
        let header = result.header.emit(&mut header);
        if let Some((archive, trailer)) = old {
            relocate::restore(archive, &mut out, &pins)?;
            out.copy(archive.host(), trailer.kept.clone(), Part::Archive)?;
            archive.check_still_found(header, out.end())?;
        }
        if mode == Mode::Rewrite {
            out.finish(header)?;
        } else {
            out.switch(header)?;
        }
        Ok(Committed {
            warnings,
            mode,
            size: out.end(),
            result: Some(result),
        })
    }

    /// The block and the slot that each file will have after a commit that appends.
    ///
    /// # Errors
    /// As for [`commit`](Self::commit), as far as that can be told without writing.
    pub fn places(&mut self) -> Result<Vec<(FileId, BlockIndex, Option<u32>)>, Error> {
        if !self.pending.changes {
            let links = self.directory.live();
            return buffer::collect(links.filter_map(|(id, it)| Some((id, it.block?, it.slot))));
        }
        let layout = self.fixed_layout().filter(|_| !self.can_append());
        let specials = self.prepare(Mode::Append, layout)?;
        let (assembly, _) = self.plan(Mode::Append, layout, specials, &SingleThread)?;
        let (_, slots) = slots::build(&assembly.plan, &assembly.sizing, assembly.format.version)?;
        let placed = assembly.plan.placed().filter(|(_, link, _)| link.is_live());
        buffer::collect(placed.map(|(id, _, row)| (id, row, slots[id.get()])))
    }

    /// Goes on from the draft's last commit, with no changes, over a `source` that holds the result.
    /// Its names and its [handles](FileId) stay. After an append, nothing is read again.
    ///
    /// # Errors
    /// As for [`Archive::new`].
    pub fn resume(&mut self, committed: Committed, source: S) -> Result<(), Error>
    where
        A: From<Archive<S>>,
    {
        let Some(result) = committed.result else {
            // A copy has the same files in the same places, but it may have been signed.
            let archive = self.open_result(source)?.into();
            if let Some(old) = &mut self.old {
                (old.archive, old.survey) = (archive, None);
            }
            return Ok(());
        };
        let (header, old) = (result.header, self.old.as_ref());
        let parse = |bytes| Attributes::parse(bytes, header.block_count).at(Part::Attributes);
        let attributes = result.attributes.map(parse).transpose()?;
        let mut next = match old.filter(|_| committed.mode == Mode::Append) {
            Some(old) => {
                let tables = result.tables.load(&header)?;
                let mut next = Old::new(A::from(old.archive.successor(source, &header, tables)?));
                let end = old.archive.offset() + header.archive_size;
                let trailer = &mut next.survey.insert(Survey::default()).trailer;
                (trailer.archive_end, trailer.end) = (end, committed.size);
                trailer.kept = end..committed.size;
                next
            }
            None => Old::new(self.open_result(source)?.into()),
        };
        let has_names = old.is_none_or(|old| old.own_names.is_some());
        next.own_names = has_names.then(OwnNames::default);
        self.attributes_loaded = attributes.is_some();
        self.directory.move_links(&result.rows, &result.slots);
        let tables = &next.archive.opened.tables;
        (self.directory.classic, self.directory.extended) =
            (tables.has_classic(), tables.extended.is_some());
        (self.old, self.attributes, self.listfile) = (Some(next), attributes, result.listfile);
        (self.form.options.version, self.pending) = (Some(header.version), Pending::default());
        self.files.clear();
        self.sources.clear();
        Ok(())
    }

    /// Opens what a commit has written, with the options of the old archive.
    pub(super) fn open_result<T: Source>(&self, source: T) -> Result<Archive<T>, Error> {
        let options = self.archive().map(|old| old.options).unwrap_or_default();
        options.strict(false).open_source(source)
    }
}

impl fmt::Debug for Committed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Committed")
            .field("warnings", &self.warnings))
        .finish_non_exhaustive()
    }
}
