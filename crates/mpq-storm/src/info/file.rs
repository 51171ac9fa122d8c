//! The info classes of a file that is being read or written.

use super::numbers::{long, word};
use crate::archive::{FileInfo, SharedArchive};
use crate::boundary::HostPath;
use crate::code::{Code, Result};
use crate::files::{Origin, Reading};
use crate::handles::{Handle, lock};
use crate::lookup::{Located, OpenFile};
use crate::names;
use crate::state::Mpq;
use crate::uploads::Writing;
use mpq::{Entry, FileAttributes, Flags, Part};
use mpq_tables::Key;

const FILE_ENTRY: u32 = 41;
const HASH_ENTRY: u32 = 42;
const HASH_INDEX: u32 = 43;
const FILE_INDEX: u32 = 48;

/// All that the answers are made of.
struct Facts<'a> {
    name: Option<&'a [u8]>,
    file: &'a FileInfo,
    paths: &'a [HostPath],
    position: u64,
    size: u64,
    stored_size: u64,
    flags: Flags,
    attributes: FileAttributes,
    /// Where its content is, unless some of that has yet to be written.
    content: Option<(&'a SharedArchive, Entry)>,
}

pub(super) fn answer(object: Handle, class: u32) -> Result<Vec<u8>> {
    let needs_place = matches!(class, HASH_ENTRY | HASH_INDEX | FILE_INDEX);
    if let Ok(shared) = object.get::<Writing>() {
        let writing = lock(&shared)?;
        let mut mpq = lock(&writing.mpq)?;
        mpq.store_unfinished();
        return of_writing(&writing, &mut mpq, class, needs_place);
    }
    object.with(|file: &mut Reading| match &mut file.origin {
        Origin::Archive(_, mpq, open_file) => {
            if needs_place {
                lock(mpq)?.open.place(&mut open_file.file)?;
            }
            Facts::of(open_file).answer(class)
        }
        Origin::Disk(_) => match class {
            FILE_ENTRY => Err(Code::FILE_NOT_FOUND),
            HASH_INDEX => Ok(word(0_u32)),
            _ => Err(Code::INVALID_PARAMETER),
        },
    })
}

fn of_writing(writing: &Writing, mpq: &mut Mpq, class: u32, needs_place: bool) -> Result<Vec<u8>> {
    let (name, options) = (&writing.name[..], writing.options(mpq));
    let found = mpq.open.find_exact(name, writing.locale)?;
    // A stand-in shows where the tables will have a file that is not in them yet.
    let needs_stand_in = found.is_none() && !writing.is_handed_over;
    if needs_stand_in {
        let open = mpq.edit()?;
        open.put(name, open.spool.reserve(0), options)?;
    }
    let file = mpq.open.find_exact(name, writing.locale)?;
    let mut file = file.ok_or(Code::FILE_NOT_FOUND)?;
    let placed = needs_place.then(|| mpq.open.place(&mut file));
    if needs_stand_in {
        mpq.open.draft_mut().remove(file.id)?;
    }
    placed.transpose()?;
    if writing.is_handed_over {
        return Facts::of(&Located::Base(file).open(mpq, false)?.1).answer(class);
    }
    let mut attributes = FileAttributes::default();
    attributes.modified = options.modified;
    let facts = Facts {
        name: Some(name),
        file: &file,
        paths: std::slice::from_ref(&mpq.path),
        position: mpq.open.archive.archive_size(),
        size: writing.size.into(),
        stored_size: writing.written().into(),
        flags: writing.flags(),
        attributes,
        content: None,
    };
    facts.answer(class)
}

impl<'a> Facts<'a> {
    fn of(open_file: &'a OpenFile) -> Self {
        let (archive, details) = (&open_file.archive, open_file.details);
        Self {
            name: open_file.name.as_deref(),
            file: &open_file.file,
            paths: &open_file.paths,
            position: match details.position {
                0 => archive.header().header_size.into(),
                position => position,
            },
            size: details.entry.size(),
            stored_size: details.entry.stored_size(),
            flags: details.entry.stored_flags(),
            attributes: details.attributes,
            content: Some((archive, details.entry)),
        }
    }

    fn answer(&self, class: u32) -> Result<Vec<u8>> {
        let file = self.file;
        let check = file.check.ok_or(Code::INVALID_HANDLE);
        let index = word(file.index.map_or(0, |it| it.0));
        let lcid = names::lcid_of(file.locale);
        let time = self.attributes.modified.map_or(0, |time| time.0);
        let crc32 = self.attributes.crc32.unwrap_or(0);
        Ok(match class {
            40 => {
                let end = HostPath(Vec::new());
                let paths = self.paths.iter().chain([&end]);
                paths.flat_map(|path| path.to_bytes()).collect()
            }
            FILE_ENTRY => {
                let longs = [file.het.unwrap_or(0), self.position, time].map(long);
                let (sizes, flags) = ([self.size, self.stored_size], self.flags.bits());
                let words = [sizes.map(word), [flags, crc32].map(word)].concat();
                let md5 = self.attributes.md5.unwrap_or_default();
                // The pointer to the name is null, and the name follows.
                let name = [&[0; 8], self.name.unwrap_or_default(), &[0]].concat();
                [longs.concat(), words.concat(), md5.into(), name].concat()
            }
            HASH_ENTRY => {
                let reserved = u32::from(self.reserved_byte(check?).unwrap_or(0xFF));
                [long(check?), word(lcid | reserved << 24), index].concat()
            }
            HASH_INDEX => word(file.slot.unwrap_or(u32::MAX)),
            44 => word(check?),
            45 => word(check? >> 32),
            46 => long(file.het.unwrap_or(0)),
            47 => word(lcid),
            FILE_INDEX => index,
            49 => long(self.position),
            50 => long(time),
            51 => word(self.size),
            52 => word(self.stored_size),
            53 => word(self.flags.bits()),
            54 => word(self.keys()[0]),
            55 => word(self.keys()[1]),
            56 => word(crc32),
            _ => return Err(Code::INVALID_PARAMETER),
        })
    }

    /// Only the table has it, and a file that waits is not in the table.
    fn reserved_byte(&self, check: u64) -> Option<u8> {
        let table = self.content?.0.read_table(Part::HashTable).ok()??;
        let slot = table.as_chunks::<16>().0.get(self.file.slot? as usize)?;
        slot.starts_with(&check.to_le_bytes()).then_some(slot[11])
    }

    /// The key that the file is encrypted with, and the same before it was adjusted.
    fn keys(&self) -> [u32; 2] {
        let (flags, at) = match self.content {
            Some((_, entry)) => (entry.flags(), entry.position()),
            None => (self.flags, self.position),
        };
        let (adjusts, size) = (
            flags.contains(Flags::ENCRYPTED | Flags::FIX_KEY),
            self.size as u32,
        );
        let adjusted = |key: Key| if adjusts { key.adjusted(at, size) } else { key };
        // An empty file has no sector to tell its key.
        let name = self.name.filter(|_| flags.contains(Flags::ENCRYPTED));
        let by_name = name.map(|name| adjusted(Key::for_name(name)).get());
        let found = (self.content).and_then(|(archive, entry)| archive.key(entry).ok()?);
        let key = found.or(by_name).unwrap_or(0);
        let raw = Key::new(key).unadjusted(at, size).get();
        [key, if adjusts { raw } else { key }]
    }
}
