//! Listing files, and the names that help with that.

use crate::archive::{Details, FileInfo};
use crate::boundary::{PathText, Pointer, Text};
use crate::code::{Code, Result};
use crate::handles::{Handle, Shared, lock};
use crate::lookup::{self, Located};
use crate::names::{self, MAX_PATH};
use crate::state::Mpq;
use mpq::{ChainFile, Listfile, placeholder_index};

/// `SFILE_FIND_DATA`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct FindData {
    name: [u8; MAX_PATH],
    plain_name: usize,
    /// The slot, the block, the size, the flags, the stored size, the time's halves and the locale.
    words: [u32; 8],
}

fn deliver(out: Pointer<FindData>, name: &[u8], words: [u32; 8]) {
    let name = &name[..name.len().min(MAX_PATH - 1)];
    let folder = name.iter().rposition(|byte| b"\\/".contains(byte));
    let mut data = FindData {
        name: [0; MAX_PATH],
        plain_name: out.address() + folder.map_or(0, |slash| slash + 1),
        words,
    };
    data.name[..name.len()].copy_from_slice(name);
    out.set(data);
}

fn words(file: &FileInfo, details: Details) -> [u32; 8] {
    let entry = details.entry;
    let time = details.attributes.modified.map_or(0, |time| time.0);
    [
        file.slot.unwrap_or(u32::MAX),
        file.index.map_or(0, |index| index.0),
        entry.size() as u32,
        entry.stored_flags().bits(),
        entry.stored_size() as u32,
        time as u32,
        (time >> 32) as u32,
        names::lcid_of(file.locale),
    ]
}

struct Search {
    mpq: Shared<Mpq>,
    mask: Vec<u8>,
    rest: Rest,
}

enum Rest {
    /// Callers edit while they search, so some of these may be gone by their turn.
    Table(std::vec::IntoIter<FileInfo>),
    Chain(std::vec::IntoIter<ChainFile>),
}

impl Search {
    fn next(&mut self, out: Pointer<FindData>) -> Result<()> {
        let mut mpq = lock(&self.mpq)?;
        loop {
            let (file, name, details) = match &mut self.rest {
                Rest::Table(files) => {
                    let file = files.find(|file| mpq.open.draft().file(file.id).is_some());
                    let file = file.ok_or(Code::NO_MORE_FILES)?;
                    (file.clone(), file.name, None)
                }
                Rest::Chain(files) => {
                    let found = files.next().ok_or(Code::NO_MORE_FILES)?;
                    let (open, entry) = (lookup::layer(&mut mpq, found.layer()).0, found.entry());
                    let mut file = open.at_block(entry.index())?.ok_or(Code::FILE_CORRUPT)?;
                    file.locale = entry.locale();
                    let name = found.name().map(Vec::from);
                    (file, name, Some(open.details_of(entry)))
                }
            };
            let name = match name {
                Some(name) => name,
                None => {
                    let (mut stream, _) = Located::Base(file.clone()).open(&mut mpq, false)?;
                    lookup::placeholder(&file, &mut stream)
                }
            };
            if names::matches(&self.mask, &name) {
                let details = details.map_or_else(|| mpq.open.details(file.id), Ok)?;
                deliver(out, &name, words(&file, details));
                return Ok(());
            }
        }
    }
}

pub(crate) fn first(
    mpq: Handle,
    mask: Text,
    out: Pointer<FindData>,
    listfile: PathText,
) -> Result<Handle> {
    let shared = mpq.get::<Mpq>()?;
    let mask = mask.get().ok_or(Code::INVALID_PARAMETER)?.into();
    let out = out.required()?;
    if listfile.get().is_some() {
        add_listfile(mpq, listfile)?;
    }
    let rest = Mpq::with(mpq, |mpq| {
        let Some(patches) = &mpq.patches else {
            return Ok(Rest::Table(mpq.open.list()?.into_iter()));
        };
        let mut files = patches.chain.files()?.files;
        // A placeholder opens only what the base has.
        files.retain(|file| file.layer() == 0 || file.name().is_some());
        Ok(Rest::Chain(files.into_iter()))
    })?;
    let mut search = Search {
        mpq: shared,
        mask,
        rest,
    };
    search.next(out).map(|()| Handle::new(search))
}

pub(crate) fn next(find: Handle, out: Pointer<FindData>) -> Result<()> {
    find.with(|search: &mut Search| search.next(out.required()?))
}

pub(crate) fn close(find: Handle) -> Result<()> {
    find.close::<Search>().map(drop)
}

/// The lines of a listfile that have yet to be delivered.
struct Lines(std::vec::IntoIter<Vec<u8>>);

impl Lines {
    fn next(&mut self, out: Pointer<FindData>) -> Result<()> {
        let (out, line) = (out.required()?, self.0.next());
        deliver(out, &line.ok_or(Code::NO_MORE_FILES)?, [0; 8]);
        Ok(())
    }
}

pub(crate) fn first_line(
    mpq: Handle,
    path: PathText,
    mask: Text,
    out: Pointer<FindData>,
) -> Result<Handle> {
    let bytes = match path.get() {
        Some(path) => std::fs::read(path.to_path())?,
        None => Mpq::with(mpq, |mpq| {
            let file = mpq.find(b"(listfile)", mpq::Locale::NEUTRAL)?;
            let (archive, details) = mpq.open.content(file.id)?;
            Ok(archive.read(details.entry)?.into_vec())
        })?,
    };
    let list = Listfile::parse(&bytes).or(Err(Code::NOT_ENOUGH_MEMORY))?;
    let lines = list
        .lines()
        .filter(|line| names::matches(mask.get().unwrap_or(b"*"), line));
    let mut lines = Lines(Vec::from_iter(lines.map(Vec::from)).into_iter());
    lines.next(out).map(|()| Handle::new(lines))
}

pub(crate) fn next_line(find: Handle, out: Pointer<FindData>) -> Result<()> {
    find.with(|lines: &mut Lines| lines.next(out))
}

pub(crate) fn close_lines(find: Handle) -> Result<()> {
    find.close::<Lines>().map(drop)
}

/// Without names, the archive's own are loaded.
fn learn_names(mpq: &mut Mpq, names: Option<&[u8]>) -> Result<()> {
    mpq.open.add_listfile(names)?;
    match mpq.patches.as_mut().zip(names) {
        Some((patches, names)) => patches.add_listfile(names),
        None => Ok(()),
    }
}

pub(crate) fn add_listfile(mpq: Handle, path: PathText) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        let bytes = path.get().map(|path| std::fs::read(path.to_path()));
        learn_names(mpq, bytes.transpose()?.as_deref())
    })
}

pub(crate) fn add_names(mpq: Handle, names: &[Text]) -> Result<()> {
    // The break comes first, so that no name passes for a byte order mark.
    let lines = (names.iter().filter_map(Text::get)).flat_map(|name| [b"\n", name]);
    let bytes = Vec::from_iter(lines.flatten().copied());
    Mpq::with(mpq, |mpq| {
        learn_names(mpq, Some(&bytes[..]).filter(|_| !names.is_empty()))
    })
}

pub(crate) fn locales(
    mpq: Handle,
    name: Text,
    out: Option<&mut [u32]>,
    count: Pointer<u32>,
) -> Result<()> {
    let locales = Mpq::with(mpq, |mpq| {
        let (name, _) = (name.name()?, count.required()?);
        Code::INVALID_PARAMETER.when(placeholder_index(name).is_some())?;
        mpq.open.locales(name)
    })?;
    let out = out.unwrap_or_default();
    for (place, locale) in out.iter_mut().zip(&locales) {
        *place = names::lcid_of(*locale);
    }
    count.set(locales.len() as u32);
    Code::INSUFFICIENT_BUFFER.when(out.len() < locales.len())
}
