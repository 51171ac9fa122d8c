//! Where a commit puts things, and when it compacts.

use super::directory::Data;
use super::draft::Draft;
use super::format::Format;
use super::output::SizeLimit;
use crate::open::locate::ALIGNMENT;
use crate::{Archive, FixedLayout, Game, Locale, Source, Version};
use core::ops::Deref;

/// Where a [commit](Draft::commit) puts the files and the tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// The whole archive goes to an empty sink, without dead space and with whatever precedes it.
    /// The header comes last, so what a failure leaves is no archive.
    NewFile,
    /// New data and tables go after the end of a sink that holds the old archive, and are synced.
    /// Then one write switches the header, so that a cut at any point leaves the old archive or the
    /// new one. What an interrupted commit left is [cut off](crate::Sink::cut_to) first.
    Appended,
    /// As for a new file, with the tables where a game demands them and no special files.
    Fixed(&'static FixedLayout),
}

/// How much dead space an archive may have before a commit writes it anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Compaction {
    percent: u32,
    /// Up to this many bytes of dead space are allowed whatever the share.
    least: u64,
}

impl Compaction {
    /// None at all: every commit writes a new file.
    pub const ALWAYS: Self = Self::beyond(0, 0);
    /// As much as the files and tables take, and 64 KiB in any case. That keeps an archive within a
    /// small multiple of its content, at a constant cost per byte written.
    pub const WHEN_WASTEFUL: Self = Self::beyond(100, 64 << 10);
    /// Any amount: a commit appends if it can.
    pub const NEVER: Self = Self::beyond(0, u64::MAX);

    /// This share of what the files and tables take, and this many bytes in any case.
    pub const fn beyond(percent: u32, least: u64) -> Self {
        Self { percent, least }
    }
}

impl<S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'_, A, C> {
    /// The best placement for a commit. It appends if the archive is regular, has been
    /// [checked](Self::check_editable), cannot pass the limit on its size, and has no more dead space
    /// than `compaction` allows. A saved game keeps its layout, and gets it back when it is compacted.
    pub fn placement(&self, compaction: Compaction) -> Placement {
        if self.can_append() && self.should_append(compaction) {
            return Placement::Appended;
        }
        self.fixed_layout()
            .map_or(Placement::NewFile, Placement::Fixed)
    }

    pub(super) fn fixed_layout(&self) -> Option<&'static FixedLayout> {
        let is_plain = match self.archive() {
            Some(old) => old.offset() == 0,
            None => self.form.prefix.is_empty() && self.form.user_data.is_none(),
        };
        let layout = &FixedLayout::DIABLO_SAVE;
        let find = |name: &str| self.directory.find(name.as_bytes(), Locale::NEUTRAL);
        let is_needed =
            self.game() == Some(layout.game) && layout.markers.iter().any(|it| find(it).is_some());
        let suits = |format: Format| {
            (format.version, format.sector_size) == (Version::V1, layout.sector_size)
        };
        (is_plain && (is_needed || self.is_save()) && suits(self.format())).then_some(layout)
    }

    /// Whether the old archive has the layout of a save of Diablo.
    pub(super) fn is_save(&self) -> bool {
        (self.archive()).is_some_and(|old| FixedLayout::DIABLO_SAVE.describes(old.header()))
    }

    /// The game that the result is written for: that of the policy, or else that of the old
    /// archive, once it has been [checked](Self::check_editable) and if it is [sure](Archive::sure_game).
    /// A save is for its own game whatever the policy, since no other reads it.
    pub fn game(&self) -> Option<Game> {
        match self.settings.policy().game() {
            Some(_) if self.is_save() => Some(FixedLayout::DIABLO_SAVE.game),
            game => game.or(self.surveyed().and_then(|(_, survey)| survey.game)),
        }
    }

    /// Even a game that is only a guess limits the size, since a refusal loses nothing.
    pub(super) fn size_limit(&self, version: Version) -> SizeLimit {
        let (policy, guess) = (
            self.settings.policy,
            self.archive().and_then(|it| it.game()),
        );
        let of_guess = || guess.and_then(|game| game.rules().max_size);
        SizeLimit::of(version, policy.map_or_else(of_guess, |it| it.max_size()))
    }

    /// Whether the archive is regular, stays readable while bytes are added after it, and may have
    /// its tables anywhere.
    pub(super) fn can_append(&self) -> bool {
        let Some(old) = self.archive().filter(|_| self.is_regular()) else {
            return false;
        };
        let (offset, header) = (old.offset(), old.header());
        // StormLib finds the size of version 2's compressed block table from the end of the file.
        let sized_by_file = header.version == Version::V2
            && header.block.stored_size < 16 * u64::from(header.block_count);
        let one_write = offset % ALIGNMENT + u64::from(header.header_size) <= ALIGNMENT;
        !sized_by_file && one_write && !FixedLayout::DIABLO_SAVE.describes(header)
    }

    fn should_append(&self, compaction: Compaction) -> bool {
        let Some((archive, survey)) = self.surveyed() else {
            return false;
        };
        let (format, header, trailer) = (self.format(), archive.header(), &survey.trailer);
        let (mut used, mut added) = (0, 4096 + 16 * u64::from(header.hash_slots));
        for (_, link) in self.directory.live() {
            // This much covers its rows in the tables and the special files.
            added += 128 + self.directory.name(link).map_or(128, <[u8]>::len) as u64;
            if let Data::Old(index) = link.data
                && let Ok(Some(block)) = archive.opened.tables.block(archive.host(), index)
            {
                used += format.with_digests(block.stored_size.into());
            }
        }
        for file in self.new_files() {
            added += format.most_for(file.size);
        }
        let used =
            (header.tables().into_iter()).fold(used, |sum, it| sum.saturating_add(it.stored_size));
        let dead = (trailer.archive_end.saturating_sub(archive.offset())).saturating_sub(used);
        // A new file takes a copy of what precedes the archive too.
        let copied = used.saturating_add(archive.offset());
        let allowed = copied.saturating_mul(compaction.percent.into()) / 100;
        let most = trailer.end + added + (trailer.kept.end - trailer.kept.start);
        compaction != Compaction::ALWAYS
            && self.shrink.is_none()
            && dead <= allowed.max(compaction.least)
            && most <= self.size_limit(header.version).bytes
    }
}
