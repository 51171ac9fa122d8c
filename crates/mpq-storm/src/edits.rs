//! Every change but adding.

use crate::boundary::{CompactCallback, PathText, Text};
use crate::code::{Code, Result};
use crate::files::{Origin, Reading};
use crate::handles::{Handle, lock};
use crate::state::{MANY_FLUSHES, Mpq, Signing};
use crate::{names, search};
use mpq::{AttributeKinds, Compaction, is_reserved};

/// A name that callers may change, in an archive that is ready for that.
fn changeable<'a>(mpq: &mut Mpq, name: &'a Text) -> Result<&'a [u8]> {
    let name = name.name()?;
    Code::INTERNAL_FILE.when(is_reserved(name))?;
    mpq.edit().map(|_| name)
}

pub(crate) fn remove(mpq: Handle, name: Text) -> Result<()> {
    mpq.with(|mpq: &mut Mpq| {
        let name = changeable(mpq, &name)?;
        let file = mpq.find(name, names::locale())?;
        Code::INTERNAL_FILE.when(file.name.as_deref().is_some_and(is_reserved))?;
        Ok(mpq.edit()?.draft_mut().remove(file.id)?)
    })
}

pub(crate) fn rename(mpq: Handle, old: Text, new: Text) -> Result<()> {
    mpq.with(|mpq: &mut Mpq| {
        Code::INTERNAL_FILE.when(is_reserved(new.name()?))?;
        let (old, new, locale) = (changeable(mpq, &old)?, new.name()?, names::locale());
        Code::ALREADY_EXISTS.when(mpq.open.find(new, locale)?.is_some())?;
        let file = mpq.find(old, locale)?;
        Code::INTERNAL_FILE.when(file.name.as_deref().is_some_and(is_reserved))?;
        mpq.edit()?.rename(file.id, new, file.locale).map(drop)
    })
}

pub(crate) fn set_locale(file: Handle, lcid: u32) -> Result<()> {
    file.with(|file: &mut Reading| {
        let Origin::Archive(_, shared, open_file) = &mut file.origin else {
            return Err(Code::INVALID_HANDLE);
        };
        let (mut mpq, locale) = (lock(shared)?, names::locale_of(lcid));
        let name = open_file.name.as_deref().ok_or(Code::CAN_NOT_COMPLETE)?;
        Code::INTERNAL_FILE.when(is_reserved(name))?;
        let open = mpq.edit()?;
        // HET knows no locales, so there the file itself is in the way.
        let has_het = open.archive.header().version >= mpq::Version::V3;
        Code::ALREADY_EXISTS.when(has_het || open.find_exact(name, locale)?.is_some())?;
        let now = open.find_exact(name, open_file.file.locale)?;
        let id = open.rename(now.ok_or(Code::FILE_NOT_FOUND)?.id, name, locale)?;
        (
            open_file.file.id,
            open_file.file.locale,
            open_file.file.slot,
        ) = (id, locale, None);
        mpq.edited()
    })
}

pub(crate) fn capacity(mpq: Handle) -> Result<u32> {
    mpq.with(|mpq: &mut Mpq| Ok(mpq.open.capacity))
}

pub(crate) fn set_capacity(mpq: Handle, count: u32) -> Result<()> {
    mpq.with(|mpq: &mut Mpq| mpq.edit().map(|open| open.set_capacity(count)))
}

pub(crate) fn attributes(mpq: Handle) -> Result<u32> {
    mpq.with(|mpq: &mut Mpq| Ok(mpq.open.attribute_kinds().bits()))
}

pub(crate) fn set_attributes(mpq: Handle, flags: u32) -> Result<()> {
    mpq.with(|mpq: &mut Mpq| {
        let open = mpq.edit()?;
        open.draft_mut()
            .set_attributes(AttributeKinds::from_bits(flags))?;
        open.set_capacity(open.capacity);
        Ok(())
    })
}

pub(crate) fn update_attributes(mpq: Handle, name: Text) -> Result<()> {
    mpq.with(|mpq: &mut Mpq| {
        mpq.edit()?;
        let file = mpq.find(name.name()?, names::locale())?;
        Ok(mpq.edit()?.draft_mut().update_checksums(file.id)?)
    })
}

/// The signature is made when the archive is saved.
pub(crate) fn sign(mpq: Handle, kind: u32) -> Result<()> {
    const WEAK: u32 = 1;
    mpq.with(|mpq: &mut Mpq| {
        Code::INVALID_PARAMETER.when(kind != WEAK)?;
        mpq.edit()?;
        mpq.signing = Signing::Due;
        Ok(())
    })
}

pub(crate) fn compact(handle: Handle, listfile: PathText) -> Result<()> {
    const COMPACTING: u32 = 4;
    const CLOSING: u32 = 5;
    let (callback, total) = handle.with(|mpq: &mut Mpq| {
        let total = mpq.edit()?.archive.archive_size();
        Ok((mpq.on_compact, total))
    })?;
    if listfile.get().is_some() {
        search::add_listfile(handle, listfile)?;
    }
    callback.call(COMPACTING, 0, total);
    handle.with(|mpq: &mut Mpq| {
        mpq.edit()?;
        if mpq.commits > MANY_FLUSHES {
            mpq.open.draft_mut().store_names();
        }
        mpq.commit(Compaction::ALWAYS, false)?;
        mpq.commits = 0;
        Ok(())
    })?;
    callback.call(COMPACTING, total, total);
    callback.call(CLOSING, total, total);
    Ok(())
}

pub(crate) fn set_callback(mpq: Handle, callback: CompactCallback) -> Result<()> {
    mpq.with(|mpq: &mut Mpq| {
        mpq.on_compact = callback;
        Ok(())
    })
}
