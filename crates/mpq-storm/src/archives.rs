//! Opening, creating, patching and closing archives.

use crate::archive::{Access, Draft, OpenArchive, Specials};
use crate::boundary::{HostPath, PathText, Pointer, Text};
use crate::code::{Code, Result};
use crate::handles::{Handle, lock};
use crate::lookup;
use crate::patches::{Patch, Patches};
use crate::provider::{self, READ_ONLY};
use crate::state::{Mpq, Signing};
use crate::storage::CreateInfo;
use crate::stream::Nested;
use mpq::{
    ArchiveFile, Error, Game, Limit, Limits, OpenOptions, Part, SharedSource, Source, Version,
};
use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex};

const NO_LISTFILE: u32 = 0x1_0000;
const NO_ATTRIBUTES: u32 = 0x2_0000;
const NO_HEADER_SEARCH: u32 = 0x4_0000;
const FORCE_V1: u32 = 0x8_0000;
pub(crate) const FORCE_LISTFILE: u32 = 0x40_0000;

fn options(path: &HostPath, flags: u32) -> OpenOptions {
    let searches = flags & NO_HEADER_SEARCH == 0;
    let search = if searches { u64::MAX } else { 1 };
    let limits = Limits::new().with(Limit::HeaderSearch, search);
    OpenOptions::new().file_name(path.to_utf8()).limits(limits)
}

fn handle_of(access: Access, path: HostPath, flags: u32) -> Result<Mpq> {
    let specials = Specials {
        read_listfile: flags & NO_LISTFILE == 0,
        read_attributes: flags & NO_ATTRIBUTES == 0,
        force_listfile: flags & FORCE_LISTFILE != 0,
    };
    let host = std::path::absolute(path.to_path()).unwrap_or_default();
    let open = OpenArchive::new(access, specials, host.parent().unwrap_or(Path::new(".")))?;
    Ok(Mpq::new(open, path, flags))
}

/// `open` opens the archive in `source`.
fn load(
    source: &dyn Source,
    path: HostPath,
    flags: u32,
    open: impl Fn(OpenOptions) -> std::result::Result<Access, Error>,
) -> Result<Mpq> {
    let options = options(&path, flags);
    let version = |it: &Access| it.draft().archive().map(|it| it.header().version);
    let opened = match open(options) {
        Ok(access) if flags & FORCE_V1 != 0 && version(&access) > Some(Version::V1) => {
            open(options.game(Game::Warcraft3))
        }
        opened => opened,
    };
    let access = opened.map_err(|error| {
        let mut start = [0; 12];
        let _ = source.read_exact_at(0, &mut start);
        match error {
            _ if start.starts_with(b"RIFF") && start.ends_with(b"AVI ") => Code::AVI_FILE,
            Error::LimitExceeded(Limit::HeaderSearch, _) | Error::Truncated(Part::Header) => {
                Code::BAD_FORMAT
            }
            error => error.into(),
        }
    })?;
    // StormLib looks for a bitmap in whatever it opens, and says so when asked for the flags.
    handle_of(access, path, flags | provider::USE_BITMAP)
}

fn read_only(source: SharedSource, path: HostPath, flags: u32) -> Result<Mpq> {
    load(&source, path, flags, |options| {
        let archive = options.open_source(source.clone())?;
        Draft::edit(Arc::new(archive)).map(Access::ReadOnly)
    })
}

fn open_path(mut path: HostPath, flags: u32) -> Result<Mpq> {
    let flags = provider::take_prefixes(&mut path, flags)?;
    if flags & (READ_ONLY | NO_LISTFILE | NO_ATTRIBUTES) != 0 {
        let (source, bitmap) = provider::open(&path, flags)?;
        return Ok(Mpq {
            bitmap,
            ..read_only(source, path, flags)?
        });
    }
    // Callers learn here, and not at their first edit, that they may not write.
    let host = path.to_path();
    drop(File::options().read(true).write(true).open(&host)?);
    let open = |options| ArchiveFile::open(&host, options).map(Access::Writable);
    load(&File::open(&host)?, path, flags, open)
}

fn hand_out(out: Pointer<Handle>, mpq: impl FnOnce() -> Result<Mpq>) -> Result<()> {
    out.required()?.set(Handle::NULL);
    out.set(Handle::new(mpq()?));
    Ok(())
}

pub(crate) fn open(path: PathText, flags: u32, out: Pointer<Handle>) -> Result<()> {
    let path = path.required()?;
    hand_out(out, || open_path(path, flags))
}

pub(crate) fn open_entry(
    parent: Handle,
    name: Text,
    flags: u32,
    out: Pointer<Handle>,
) -> Result<()> {
    hand_out(out, || {
        let (stream, _) = Mpq::with(parent, |mpq| {
            lookup::locate(mpq, name.name()?, lookup::FROM_MPQ)?.open(mpq, false)
        })?;
        let path = HostPath::of_name(name.name()?);
        let source = Arc::new(Nested(Mutex::new(stream)));
        read_only(source, path, flags | READ_ONLY)
    })
}

pub(crate) fn open_patch(mpq: Handle, path: PathText, prefix: Text, flags: u32) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        let path = path.required()?;
        Code::ACCESS_DENIED.when(mpq.open.is_writable())?;
        let Mpq { open, path, .. } = open_path(path, flags & 0xFF | READ_ONLY)?;
        let prefix = prefix.get().map(Vec::from);
        let mut patches = match mpq.patches.take() {
            Some(patches) => patches,
            None => Patches::new((mpq.open.archive.clone(), mpq.path.clone()))?,
        };
        let pushed = patches.push(Patch { open, path, prefix });
        mpq.patches = Some(patches).filter(|patches| !patches.layers.is_empty());
        pushed
    })
}

pub(crate) fn is_patched(mpq: Handle) -> Result<bool> {
    Mpq::with(mpq, |mpq| Ok(mpq.patches.is_some()))
}

pub(crate) fn create(path: PathText, info: Option<CreateInfo>, out: Pointer<Handle>) -> Result<()> {
    let (mut path, info) = (path.required()?, info.ok_or(Code::INVALID_PARAMETER)?);
    let (form, slots, specials) = info.options()?;
    hand_out(out, || {
        let flags = provider::take_prefixes(&mut path, info.stream_flags)?;
        Code::NOT_SUPPORTED.when(flags & 0xFF != 0)?;
        let (host, options) = (path.to_path(), options(&path, 0));
        // A damaged archive is one too, and must not be buried under a new one.
        match options.open(&host) {
            Err(Error::NotAnArchive | Error::Io(_)) => {}
            _ => return Err(Code::ALREADY_EXISTS),
        }
        let mut empty = Draft::new(form);
        empty.set_hash_slots(slots);
        empty.set_special_storage(specials[0], specials[1]);
        let file = ArchiveFile::create(&host, empty, options)?;
        let mut mpq = handle_of(Access::Writable(file), path, flags & 0xFFFF & !READ_ONLY)?;
        mpq.edit()?.is_new = true;
        (mpq.storage, mpq.is_created) = (Some(specials), true);
        if info.signature_flags != 0 {
            mpq.signing = Signing::Due;
        }
        Ok(mpq)
    })
}

pub(crate) fn flush(mpq: Handle) -> Result<()> {
    Mpq::with(mpq, |mpq| mpq.save(false))
}

pub(crate) fn close(mpq: Handle) -> Result<()> {
    let shared = mpq.close::<Mpq>()?;
    let mut mpq = lock(&shared)?;
    mpq.store_unfinished();
    mpq.closed = true;
    mpq.save(true)
}

/// Only the HTTP provider would call it.
pub(crate) fn set_download_callback(mpq: Handle) -> Result<()> {
    Mpq::with(mpq, |mpq| Code::NOT_SUPPORTED.when(mpq.bitmap.is_none()))
}

/// `SFILE_MARKERS`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Markers {
    size: u32,
    signature: u32,
    hash_key: Text,
    block_key: Text,
}

/// Only the markers that every archive has are taken.
pub(crate) fn set_markers(markers: Option<Markers>) -> Result<()> {
    let whole = markers.filter(|markers| markers.size as usize >= size_of::<Markers>());
    let markers = whole.ok_or(Code::INVALID_PARAMETER)?;
    let is = |key: Text, usual: &[u8]| key.get().is_none_or(|key| key.eq_ignore_ascii_case(usual));
    let usual = [0, u32::from_le_bytes(mpq::Header::MAGIC)].contains(&markers.signature)
        && is(markers.hash_key, b"(hash table)")
        && is(markers.block_key, b"(block table)");
    Code::NOT_SUPPORTED.when(!usual)
}
