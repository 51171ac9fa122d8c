//! The check that an archive can be changed without harm.

use super::directory::Directory;
use super::trailer::Trailer;
use crate::error::NOT_DOWNLOADED;
use crate::{
    Archive, BlockIndex, Error, Game, Irregularities, Irregularity, Locale, Part, Refusal, Source,
    Version, Warning, buffer,
};
use alloc::vec::Vec;

/// What the check before the first change has found.
#[derive(Default)]
pub(super) struct Survey {
    /// The game, if it is sure enough to write for.
    pub game: Option<Game>,
    pub irregularities: Irregularities,
    pub trailer: Trailer,
    pub weakly_signed: bool,
    /// What every commit has to leave behind.
    pub losses: Vec<Warning>,
}

impl Survey {
    pub(super) fn of<S: Source>(
        archive: &Archive<S>,
        directory: &Directory,
        irregularities: Irregularities,
    ) -> Result<Self, Error> {
        let header = archive.header();
        if irregularities.contains(Irregularity::Truncated) {
            return Err(Refusal::Incomplete.into());
        }
        let mut is_linked = buffer::filled(archive.opened.tables.block_count() as usize, false)?;
        for index in directory.all().filter_map(|(_, link)| link.block) {
            is_linked[index.0 as usize] = true;
        }
        let (mut orphans, mut files_end) = (0, 0);
        for (index, is_linked) in (0..).map(BlockIndex).zip(is_linked) {
            match archive.entry_at(index, Locale::NEUTRAL, None)? {
                Some(entry) if is_linked => files_end = archive.end_of(&entry).max(files_end),
                Some(entry) => orphans += usize::from(!archive.is_decoy(&entry)),
                None => {}
            }
        }
        let trailer = archive.trailer(files_end)?;
        if (trailer.footer.as_ref()).is_some_and(|it| it.lacks(0, u64::MAX)) {
            return Err(Error::corrupt(Part::Archive, NOT_DOWNLOADED));
        }
        archive.check_for_gaps()?;
        if header.version == Version::V1
            && (header.version_field, header.header_size) == (3, Version::V4.header_len())
        {
            let reason = "this version 4 archive was opened for a game that knows only version 1";
            return Err(Refusal::WrongForGame.because(None, reason));
        }
        let weakly_signed = (archive.weak_signature_file()?)
            .is_some_and(|(_, it)| it.iter().any(|byte| *byte != 0));
        let leftover = archive.size - trailer.end;
        let losses = [
            (weakly_signed || trailer.signed).then_some(Warning::SignatureDropped),
            trailer.footer.is_some().then_some(Warning::FooterDropped),
            (leftover > 0).then_some(Warning::LeftoverDropped(leftover)),
            (orphans > 0).then_some(Warning::OrphansDropped(orphans)),
            irregularities
                .contains(Irregularity::FalseEntries)
                .then_some(Warning::FalseEntriesDropped),
        ];
        let losses = buffer::collect(losses.into_iter().flatten())?;
        Ok(Self {
            game: archive.sure_game()?,
            irregularities,
            trailer,
            weakly_signed,
            losses,
        })
    }
}
