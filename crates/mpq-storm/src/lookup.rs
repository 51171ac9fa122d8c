//! From a name and a scope to a file and its content.

use crate::archive::{Details, FileInfo, OpenArchive};
use crate::boundary::HostPath;
use crate::code::{Code, Result};
use crate::names;
use crate::state::Mpq;
use crate::stream::Stream;
use mpq::{Archive, Chain, ChainFile, Flags, Locale, SharedSource, is_reserved, placeholder_index};
use std::sync::Arc;

pub(crate) const FROM_MPQ: u32 = 0;
pub(crate) const CHECK_EXISTS: u32 = 0xFFFF_FFFC;
pub(crate) const BASE_FILE: u32 = 0xFFFF_FFFD;
const ANY_LOCALE: u32 = 0xFFFF_FFFE;
pub(crate) const LOCAL_FILE: u32 = 0xFFFF_FFFF;

pub(crate) enum Located {
    Base(FileInfo),
    Patched(Arc<Chain<SharedSource>>, ChainFile),
}

/// What a caller can ask of an open file.
pub(crate) struct OpenFile {
    pub name: Option<Vec<u8>>,
    pub file: FileInfo,
    pub details: Details,
    pub archive: Arc<Archive<SharedSource>>,
    /// The archives that make it up, lowest first.
    pub paths: Vec<HostPath>,
}

pub(crate) fn locate(mpq: &mut Mpq, name: &[u8], scope: u32) -> Result<Located> {
    let locale = match scope {
        FROM_MPQ | CHECK_EXISTS | BASE_FILE => names::locale(),
        ANY_LOCALE => {
            let locales = mpq.open.locales(name)?;
            let first = locales
                .first()
                .filter(|_| !locales.contains(&Locale::NEUTRAL));
            first.copied().unwrap_or_default()
        }
        _ => return Err(Code::INVALID_PARAMETER),
    };
    let patched = matches!(scope, FROM_MPQ | CHECK_EXISTS) && !is_reserved(name);
    let patches = mpq.patches.as_ref().filter(|_| patched);
    let Some(chain) = patches.map(|it| it.chain.clone()) else {
        return mpq.find(name, locale).map(Located::Base);
    };
    match chain.find(name, locale) {
        Ok(Some(file)) => Ok(Located::Patched(chain, file)),
        Ok(None) if placeholder_index(name).is_some() => mpq.find(name, locale).map(Located::Base),
        Ok(None) if chain.is_deleted(name, locale)? => Err(Code::FILE_DELETED),
        Ok(None) | Err(mpq::Error::IsDelta) => Err(Code::FILE_NOT_FOUND),
        Err(error) => Err(error.into()),
    }
}

/// The archive at a position of the chain.
pub(crate) fn layer(mpq: &mut Mpq, layer: usize) -> (&mut OpenArchive, &HostPath) {
    let patch = mpq.patches.as_mut().and_then(|patches| patches.at(layer));
    patch.map_or((&mut mpq.open, &mpq.path), |patch| {
        (&mut patch.open, &patch.path)
    })
}

impl Located {
    /// `checked` holds each sector against its checksum.
    pub(crate) fn open(self, mpq: &mut Mpq, checked: bool) -> Result<(Stream, OpenFile)> {
        let (chain, file) = match self {
            Self::Patched(chain, file) => (chain, file),
            Self::Base(file) => {
                let (archive, details) = mpq.open.content(file.id)?;
                let stream = Stream::of_entry(archive.clone(), details.entry, checked);
                let open_file = OpenFile {
                    name: file.name.clone(),
                    file,
                    details,
                    archive,
                    paths: vec![mpq.path.clone()],
                };
                return Ok((stream, open_file));
            }
        };
        // As in StormLib, the handle tells of the whole file that the deltas start from.
        let history = file.history();
        let is_whole = |(_, entry): &(usize, mpq::Entry)| !entry.flags().contains(Flags::DELTA);
        let history = &history[history.iter().rposition(is_whole).unwrap_or(0)..];
        let (at, entry) = history[0];
        let (open, _) = layer(mpq, at);
        let open_file = OpenFile {
            name: file.name().map(Vec::from),
            file: open.at_block(entry.index())?.ok_or(Code::FILE_CORRUPT)?,
            details: open.details_of(entry),
            archive: open.archive.clone(),
            paths: Vec::from_iter(history.iter().map(|(at, _)| layer(mpq, *at).1.clone())),
        };
        let stream = match history {
            [_] => Stream::of_entry(open_file.archive.clone(), entry, checked),
            _ => Stream::of_chain(chain, &file),
        };
        Ok((stream, open_file))
    }
}

/// The name under which StormLib shows a nameless file.
pub(crate) fn placeholder(file: &FileInfo, stream: &mut Stream) -> Vec<u8> {
    let mut start = [0; 8];
    let (len, _) = stream.read(0, &mut start);
    names::placeholder(file.index.unwrap_or(mpq::BlockIndex(0)), &start[..len])
}
