//! A file of one archive on its way into another, as stored if that can be done.

use super::carry::{Carried, Transfer};
use super::format::Format;
use super::new_file::{Body, Kind, Original, PendingFile, try_box};
use super::output::Output;
use crate::error::{At, unless_damaged};
use crate::read::layout::{Layout, masked_framing};
use crate::{
    Archive, AttributeKinds, Attributes, Entry, Error, FileAttributes, FileOptions, FileReader,
    Flags, Game, Part, Source, Version,
};
use mpq_codecs::Framing;
use mpq_crypt::Key;
use mpq_tables::{Block, DeltaHeader};

/// What is found out once about an archive that files are taken from.
pub(super) struct SourceArchive {
    /// The address identifies the archive, since all of them are borrowed until the commit.
    address: usize,
    attributes: Option<Attributes>,
    regular: bool,
}

struct StoredFile<'a, S> {
    archive: &'a Archive<S>,
    entry: Entry,
    regular: bool,
    kinds: AttributeKinds,
    attributes: FileAttributes,
}

impl SourceArchive {
    pub(super) fn new<S: Source>(archive: &Archive<S>) -> Result<Self, Error> {
        Ok(Self {
            address: core::ptr::from_ref(archive).addr(),
            attributes: unless_damaged(archive.attributes())?.flatten(),
            regular: archive.irregularities()?.is_empty(),
        })
    }

    pub(super) fn is<S>(&self, archive: &Archive<S>) -> bool {
        self.address == core::ptr::from_ref(archive).addr()
    }

    /// One of the archive's files. Should it need compressing again, then as in `storage`.
    pub(super) fn file<'a, S: Source + Sync, C>(
        &self,
        archive: &'a Archive<S>,
        entry: Entry,
        storage: FileOptions,
    ) -> Result<PendingFile<Body<'a, C>>, Error> {
        let all = self.attributes.as_ref();
        let stored = StoredFile {
            archive,
            entry,
            regular: self.regular,
            kinds: all.map_or(AttributeKinds::NONE, Attributes::kinds),
            attributes: all.map(|all| all.get(entry.index)).unwrap_or_default(),
        };
        let encrypted = entry.flags.contains(Flags::ENCRYPTED);
        let mut options = (storage.locale(entry.locale).keep_slashes(true))
            .encrypt(encrypted)
            .fix_key(encrypted && entry.flags.contains(Flags::FIX_KEY))
            .delete_marker(entry.flags.contains(Flags::DELETE_MARKER));
        options.modified = stored.attributes.modified;
        if options.is_lossy() {
            options.compression = crate::Compression::Pkware;
        }
        let (size, kind) = match entry.flags {
            _ if options.delete_marker => (0, Kind::File),
            flags if flags.contains(Flags::DELTA) => stored.delta()?,
            _ => (entry.block.size, Kind::File),
        };
        options.delta = matches!(kind, Kind::Delta { .. });
        let content = Body::Copied(try_box(stored)?);
        Ok(PendingFile::new(size, options, kind, content))
    }
}

/// Whether a block is read in the same way under either sector size.
pub(super) fn fits_both(entry: &Entry, old: u32, new: u32) -> bool {
    let (flags, is_delta) = (entry.flags, entry.flags.contains(Flags::DELTA));
    old == new
        || flags.contains(Flags::SINGLE_UNIT)
        || !entry.is_packed() && !flags.contains(Flags::ENCRYPTED)
        || !is_delta && entry.block.size <= old.min(new)
}

impl<S: Source> StoredFile<'_, S> {
    fn delta(&self) -> Result<(u32, Kind), Error> {
        let mut reader = FileReader::new(self.archive, &self.entry)?;
        let mut start = [0; DeltaHeader::LEN];
        reader.read_exact_at(0, &mut start)?;
        let header = DeltaHeader::parse(&start).at(Part::Delta)?;
        let info = reader.stream.layout.patch_info.ok_or(Error::IsDelta)?;
        let kind = Kind::Delta {
            info,
            new_size: self.entry.block.size,
            new_md5: header.new_md5,
        };
        Ok((info.delta_size, kind))
    }

    /// Whether its flags and masks mean in that format what they mean here.
    fn is_read_in(&self, format: &Format) -> Result<bool, Error> {
        let (own, flags) = (Format::of(self.archive), self.entry.flags);
        let masked = flags.contains(Flags::COMPRESSED) && self.entry.size() > 0;
        if !fits_both(&self.entry, own.sector_size, format.sector_size)
            || masked && masked_framing(self.archive.header()) != Framing::Masked
        {
            return Ok(false);
        }
        let same_masks = (own.version == Version::V1) == (format.version == Version::V1);
        if same_masks && format.game.is_none_or(|game| own.game == Some(game)) {
            return Ok(true);
        }
        if flags & Game::known_flags(format.game) != flags {
            return Ok(false);
        }
        let masks = match FileReader::new(self.archive, &self.entry) {
            _ if !masked => return Ok(true),
            // Without its key it can only be copied.
            Err(Error::UnknownKey(_)) => return Ok(true),
            reader => reader?.masks()?,
        };
        Ok(format.game != Some(Game::Diablo) && masks.iter().all(|mask| format.reads(*mask)))
    }

    fn examine(&self, format: &Format, key: Option<Key>) -> Result<Carried, Error> {
        let new_key = key.filter(|key| Some(*key) != self.entry.key && self.entry.size() > 0);
        Carried::examine(self.archive, self.entry, new_key, self.regular, format)
    }
}

impl<S: Source + Sync> Original for [StoredFile<'_, S>; 1] {
    fn read(&self, at: u32, buffer: &mut [u8]) -> Result<(), Error> {
        match buffer {
            [] => Ok(()),
            _ => FileReader::new(self[0].archive, &self[0].entry)?.read_exact_at(at.into(), buffer),
        }
    }

    fn unit(&self) -> u32 {
        let layout = Layout::new(self[0].archive.erased(), &self[0].entry, Default::default());
        let coded = (layout.ok()).filter(|it| it.framing.is_some() || it.key.is_some());
        coded.map_or(1, |layout| layout.unit)
    }

    fn is_packed(&self) -> bool {
        self[0].entry.is_packed()
    }

    fn attributes(&self) -> (AttributeKinds, FileAttributes) {
        (self[0].kinds, self[0].attributes)
    }

    fn stored_size_in(&self, format: &Format) -> Result<Option<u64>, Error> {
        if !self[0].is_read_in(format)? {
            return Ok(None);
        }
        let carried = self[0].examine(format, None)?;
        Ok(
            matches!(carried.transfer, Transfer::Copy | Transfer::Rebuild)
                .then(|| carried.stored_size()),
        )
    }

    fn can_copy_to(&self, format: &Format) -> Result<bool, Error> {
        let StoredFile {
            archive,
            entry,
            regular,
            ..
        } = self[0];
        // In a regular archive, such a block is copied even if its sectors make no sense.
        let host = archive.host();
        let is_movable = regular
            && !entry.flags.contains(Flags::FIX_KEY)
            && format.raw_chunk == archive.header().raw_chunk_size
            && entry.stored_size() <= host.available(host.resolve(entry.position()));
        if is_movable {
            return self[0].is_read_in(format);
        }
        Ok(self.stored_size_in(format)?.is_some())
    }

    fn copy(
        &self,
        out: &mut Output<'_>,
        format: &Format,
        key: Option<Key>,
    ) -> Result<Block, Error> {
        let carried = self[0].examine(format, key)?;
        out.make_room(carried.room(format))?;
        carried.write(self[0].archive, out, format)
    }
}
