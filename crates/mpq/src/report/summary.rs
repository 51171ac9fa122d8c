//! An archive or a chain at a glance.

use super::{finding::Finding, notice::Notice};
use crate::{
    AttributeKinds, Chain, Error, Flags, Game, Installation, Irregularities, Source, Version,
    is_special,
};
use alloc::vec::Vec;

/// The form of a chain's base archive, and the files of the whole chain.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The format version.
    pub version: Version,
    /// The game whose rules apply.
    pub game: Option<Game>,
    /// Where the header is.
    pub offset: u64,
    /// Bytes from the header to the end of the archive.
    pub archive_size: u64,
    /// The same for all archives of the chain together.
    pub total_archive_size: u64,
    /// The size of a sector.
    pub sector_size: Option<u32>,
    /// Which of `het`, `bet`, `hash`, `block` and `hi-block` it has.
    pub tables: Vec<&'static str>,
    /// The size of the hash table.
    pub hash_slots: u32,
    /// The size of the block table.
    pub blocks: u32,
    /// Bytes that nothing uses, which compaction would give back.
    pub dead_space: u64,
    /// The size of the user data, if there is any.
    pub user_data_size: Option<usize>,
    /// What `(attributes)` holds.
    pub attributes: AttributeKinds,
    /// The signature, as far as Blizzard's keys tell.
    #[cfg(feature = "sign")]
    pub signature: Option<crate::sign::Verdict>,
    /// What is irregular in the headers and tables of all archives.
    pub irregularities: Irregularities,
    /// How many files there are, but for the special ones.
    pub files: usize,
    /// How many of them have no known name.
    pub nameless: usize,
    /// Their size in all.
    pub size: u64,
    /// Why these figures may fall short: archives that look incomplete.
    pub findings: Vec<Finding>,
    /// What else a person should hear of.
    pub notices: Vec<Notice>,
}

impl<S: Source> Chain<S> {
    /// Sums the chain up. What is damaged in the special files or the signature counts as absent
    /// here; [`verify`](Self::verify) names it.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn summary(&self) -> Result<Summary, Error> {
        Ok(Summary {
            #[cfg(feature = "sign")]
            signature: (self.base().verify_signature(&[], self.file_name(0)).ok()).flatten(),
            ..self.summary_unsigned()?
        })
    }

    /// The [`summary`](Self::summary) less the signature, which takes reading the whole archive.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn summary_unsigned(&self) -> Result<Summary, Error> {
        let (archive, mut notices) = (self.base(), Vec::new());
        let listings = self.listings(&[], &mut notices)?;
        let (header, all) = (archive.header(), self.entries_in(&listings, notices)?);
        let mut irregularities = Irregularities::default();
        for listing in &listings {
            irregularities |= listing.irregularities()?;
        }
        let files = all.files.iter().filter(|file| {
            !file.name().is_some_and(is_special)
                && !file.entry().flags().contains(Flags::DELETE_MARKER)
        });
        let tables = ["het", "bet", "hash", "block", "hi-block"]
            .into_iter()
            .zip(header.tables())
            .filter(|(_, table)| table.stored_size != 0);
        Ok(Summary {
            version: header.version,
            game: (self.installation().map(Installation::game)).or(archive.game()),
            offset: archive.offset(),
            archive_size: archive.archive_size(),
            total_archive_size: self.archives().map(|it| it.archive_size()).sum(),
            sector_size: header.sector_size(),
            tables: tables.map(|(name, _)| name).collect(),
            hash_slots: header.hash_slots,
            blocks: header.block_count,
            dead_space: listings[0].dead_space()?,
            user_data_size: archive.user_data().ok().flatten().map(|data| data.len()),
            attributes: (archive.attributes().ok().flatten())
                .map_or(AttributeKinds::NONE, |all| all.kinds()),
            #[cfg(feature = "sign")]
            signature: None,
            irregularities,
            files: files.clone().count(),
            nameless: files.clone().filter(|file| file.name().is_none()).count(),
            size: files.map(|file| file.entry().size()).sum(),
            findings: all.findings,
            notices: all.notices,
        })
    }
}
