//! Every change but adding.

use crate::boundary::{CompactCallback, PathText, Text};
use crate::code::{Code, Result};
use crate::files::{Origin, Reading};
use crate::handles::{Handle, lock};
use crate::lookup::OpenFile;
use crate::state::{MANY_FLUSHES, Mpq, Signing};
use crate::uploads::Writing;
use crate::{names, search};
use mpq::{AttributeKinds, Compaction, FileId, Locale, is_reserved};

/// A name that callers may change, in an archive that is ready for that.
fn changeable<'a>(mpq: &mut Mpq, name: &'a Text) -> Result<&'a [u8]> {
    let name = name.name()?;
    Code::INTERNAL_FILE.when(is_reserved(name))?;
    mpq.edit().map(|_| name)
}

pub(crate) fn remove(mpq: Handle, name: Text) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        let name = changeable(mpq, &name)?;
        let file = mpq.find(name, names::locale())?;
        Code::INTERNAL_FILE.when(file.name.as_deref().is_some_and(is_reserved))?;
        Ok(mpq.edit()?.draft_mut().remove(file.id)?)
    })
}

pub(crate) fn rename(mpq: Handle, old: Text, new: Text) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        Code::INTERNAL_FILE.when(is_reserved(new.name()?))?;
        let (old, new, locale) = (changeable(mpq, &old)?, new.name()?, names::locale());
        let file = mpq.find(old, locale)?;
        Code::INTERNAL_FILE.when(file.name.as_deref().is_some_and(is_reserved))?;
        Code::ALREADY_EXISTS.when(mpq.open.find_exact(new, file.locale)?.is_some())?;
        mpq.edit()?.rename(file.id, new, file.locale).map(drop)
    })
}

pub(crate) fn set_locale(file: Handle, lcid: u32) -> Result<()> {
    let locale = names::locale_of(lcid);
    if let Ok(shared) = file.get::<Writing>() {
        let file = &mut *lock(&shared)?;
        let mut mpq = lock(&file.mpq)?;
        Code::ALREADY_EXISTS.when(locale == file.locale)?;
        check_locale(&mut mpq, &file.name, locale)?;
        if file.is_handed_over {
            change_locale(&mut mpq, &file.name, file.locale, locale)?;
        }
        file.locale = locale;
        return Ok(());
    }
    file.with(|file: &mut Reading| {
        let Origin::Archive(_, shared, OpenFile { name, file, .. }) = &mut file.origin else {
            return Err(Code::INVALID_HANDLE);
        };
        let mut mpq = lock(shared)?;
        let name = name.as_deref().ok_or(Code::CAN_NOT_COMPLETE)?;
        check_locale(&mut mpq, name, locale)?;
        let id = change_locale(&mut mpq, name, file.locale, locale)?;
        (file.id, file.locale, file.slot) = (id, locale, None);
        Ok(())
    })
}

/// Fails unless a file of this name may move to the locale.
fn check_locale(mpq: &mut Mpq, name: &[u8], locale: Locale) -> Result<()> {
    Code::INTERNAL_FILE.when(is_reserved(name))?;
    mpq.store_unfinished();
    let open = mpq.edit()?;
    // HET knows no locales, so there the file itself is in the way.
    let has_het = open.archive.header().version >= mpq::Version::V3;
    Code::ALREADY_EXISTS.when(has_het || open.find_exact(name, locale)?.is_some())
}

fn change_locale(mpq: &mut Mpq, name: &[u8], from: Locale, to: Locale) -> Result<FileId> {
    let open = mpq.edit()?;
    let file = open.find_exact(name, from)?.ok_or(Code::FILE_NOT_FOUND)?;
    let id = open.rename(file.id, name, to)?;
    mpq.edited().map(|()| id)
}

pub(crate) fn capacity(mpq: Handle) -> Result<u32> {
    Mpq::with(mpq, |mpq| Ok(mpq.open.capacity))
}

pub(crate) fn set_capacity(mpq: Handle, count: u32) -> Result<()> {
    Mpq::with(mpq, |mpq| mpq.edit().map(|open| open.set_capacity(count)))
}

pub(crate) fn attributes(mpq: Handle) -> Result<u32> {
    Mpq::with(mpq, |mpq| Ok(mpq.open.attribute_kinds().bits()))
}

pub(crate) fn set_attributes(mpq: Handle, flags: u32) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        let open = mpq.edit()?;
        open.draft_mut()
            .set_attributes(AttributeKinds::from_bits(flags))?;
        open.set_capacity(open.capacity);
        Ok(())
    })
}

pub(crate) fn update_attributes(mpq: Handle, name: Text) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        mpq.edit()?;
        let file = mpq.find(name.name()?, names::locale())?;
        Ok(mpq.edit()?.draft_mut().update_checksums(file.id)?)
    })
}

/// The signature is made when the archive is saved.
pub(crate) fn sign(mpq: Handle, kind: u32) -> Result<()> {
    const WEAK: u32 = 1;
    Mpq::with(mpq, |mpq| {
        Code::INVALID_PARAMETER.when(kind != WEAK)?;
        mpq.edit()?;
        mpq.signing = Signing::Due;
        Ok(())
    })
}

pub(crate) fn compact(handle: Handle, listfile: PathText) -> Result<()> {
    const COMPACTING: u32 = 4;
    const CLOSING: u32 = 5;
    let (callback, total) = Mpq::with(handle, |mpq| {
        let total = mpq.edit()?.archive.archive_size();
        Ok((mpq.on_compact, total))
    })?;
    if listfile.get().is_some() {
        search::add_listfile(handle, listfile)?;
    }
    callback.call(COMPACTING, 0, total);
    Mpq::with(handle, |mpq| {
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
    Mpq::with(mpq, |mpq| {
        mpq.on_compact = callback;
        Ok(())
    })
}
