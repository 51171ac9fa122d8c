//! Adding files, from the caller's memory or from disk.

use crate::boundary::{AddCallback, PathText, Pointer, Text};
use crate::code::{Code, Result};
use crate::handles::{Handle, Shared, lock};
use crate::names;
use crate::spool::Upload;
use crate::state::{Mpq, NewFile};
use crate::storage::{self, NEXT_SAME, REPLACE_EXISTING};
use mpq::{FileOptions, FileTime, Flags, Locale, Source, Version, is_reserved, placeholder_index};
use mpq_tables::{DeltaHeader, DeltaKind};
use std::fs::File;
use std::io::Read;
use std::time::UNIX_EPOCH;

/// What the handle of a file that is written stands for.
pub(crate) struct Writing {
    pub handle: Handle,
    pub name: Vec<u8>,
    pub size: u32,
    pub mpq: Shared<Mpq>,
    /// Why there is none any more.
    data: Result<Upload>,
    /// The archive has it, among its [unfinished](Mpq::unfinished) files or its others.
    pub is_handed_over: bool,
    time: u64,
    pub locale: Locale,
    flags: u32,
    /// For the first sector and the others.
    masks: [u32; 2],
    sector_size: u32,
    callback: AddCallback,
}

/// The time, the size, the locale and the flags of a new file.
type Announced = (u64, u32, u32, u32);

impl Writing {
    fn start(handle: Handle, name: Text, (time, size, lcid, flags): Announced) -> Result<Self> {
        let (shared, name) = (handle.get::<Mpq>()?, name.name()?);
        let mut mpq = lock(&shared)?;
        mpq.store_unfinished();
        let (callback, is_created) = (mpq.on_add, mpq.is_created);
        Code::INVALID_PARAMETER.when(placeholder_index(name).is_some())?;
        Code::INTERNAL_FILE.when(is_reserved(name))?;
        Code::ACCESS_DENIED.when(!mpq.open.is_writable())?;
        let both = Flags::IMPLODED | Flags::COMPRESSED;
        Code::INVALID_PARAMETER.when(Flags::from_bits(flags).contains(both))?;
        let open = mpq.edit()?;
        let header = *open.archive.header();
        let locale = match header.version {
            Version::V1 | Version::V2 => names::locale_of(lcid),
            _ => Locale::NEUTRAL,
        };
        // As in StormLib, a flag that the archive's game ignores is dropped.
        let game = open.archive.game();
        let mut flags = game.map_or(flags, |game| flags & game.rules().flags.bits());
        if is_created {
            flags = storage::flags_in_new_archive(flags, header.version);
        }
        let options = storage::file_options(flags, [0; 2], header.version);
        open.draft().admit(name, &options)?;
        let taken = flags & REPLACE_EXISTING == 0 && open.find_exact(name, locale)?.is_some();
        Code::ALREADY_EXISTS.when(taken)?;
        let data = Ok(open.spool.reserve(size));
        drop(mpq);
        callback.call(0, size, false);
        Ok(Self {
            handle,
            name: name.into(),
            size,
            mpq: shared,
            data,
            is_handed_over: false,
            time,
            locale,
            flags,
            // No write names a method for an empty file, which still keeps its flags.
            masks: [storage::PKWARE; 2],
            sector_size: header.sector_size().unwrap_or(512),
            callback,
        })
    }

    /// Returns the ends of the sectors that it has filled, for the callback.
    fn write(&mut self, bytes: &[u8], mask: u32) -> Result<impl Iterator<Item = u32> + use<>> {
        let data = self.data.as_mut().map_err(|code| *code)?;
        let before = self.size - data.missing();
        let fits = Code::DISK_FULL.when(bytes.len() as u64 > data.missing().into());
        if let Err(code) = fits.and_then(|()| Ok(data.write(bytes)?)) {
            self.data = Err(code);
            return Err(code);
        }
        let (after, size, unit) = (before + bytes.len() as u32, self.size, self.sector_size);
        self.masks = [if before < unit { mask } else { self.masks[0] }, mask];
        let ends = (before / unit + 1..=size.div_ceil(unit))
            .map(move |n| n.saturating_mul(unit).min(size));
        Ok(ends.take_while(move |end| *end <= after && before < after))
    }

    /// How many bytes it has been given.
    pub(crate) fn written(&self) -> u32 {
        (self.data.as_ref()).map_or(0, |data| self.size - data.missing())
    }

    pub(crate) fn options(&self, mpq: &Mpq) -> FileOptions {
        let version = mpq.open.archive.header().version;
        let mut options = storage::file_options(self.flags, self.masks, version);
        options.modified = Some(FileTime(self.time)).filter(|time| time.0 != 0);
        options.locale(self.locale)
    }

    /// The flags that it will be stored with.
    pub(crate) fn flags(&self) -> Flags {
        const OF_STORAGE: u32 = 0x0713_0300;
        Flags::from_bits(self.flags & OF_STORAGE) | Flags::EXISTS
    }

    fn is_whole(&self) -> bool {
        self.data.as_ref().is_ok_and(|data| data.missing() == 0)
    }

    fn to_file(&self, mpq: &Mpq) -> Result<NewFile> {
        let data = self.data.clone()?;
        Code::CAN_NOT_COMPLETE.when(!self.is_whole())?;
        let mut start = [0; DeltaHeader::LEN];
        let read = data.read_exact_at(0, &mut start).ok();
        let header = read.and_then(|()| DeltaHeader::parse(&start).ok());
        let asked = Flags::from_bits(self.flags).contains(Flags::DELTA);
        let is_delta = header.is_some_and(|header| asked || header.kind == DeltaKind::Bsd0);

        let (mut options, game) = (self.options(mpq), mpq.open.archive.game());
        options.delta = is_delta && game.is_none_or(|it| it.rules().flags.contains(Flags::DELTA));
        Ok(NewFile {
            name: self.name.clone(),
            data,
            options,
        })
    }

    /// Hands the file to the archive once it is whole, and takes it back after a failed write.
    fn hand_over(&mut self, own: Handle) -> Result<()> {
        if self.is_handed_over == self.is_whole() {
            return Ok(());
        }
        let mut mpq = lock(&self.mpq)?;
        if self.is_handed_over {
            mpq.unfinished.remove(&own);
        } else {
            let file = self.to_file(&mpq)?;
            mpq.unfinished.insert(own, file);
        }
        self.is_handed_over = !self.is_handed_over;
        Ok(())
    }

    fn finish(&self, own: Handle) -> Result<()> {
        let mut mpq = lock(&self.mpq)?;
        let file = if self.is_handed_over {
            mpq.unfinished.remove(&own)
        } else {
            Some(self.to_file(&mpq)?)
        };
        file.map_or(Ok(()), |file| mpq.store(file))?;
        mpq.edited()
    }
}

pub(crate) fn create(
    mpq: Handle,
    name: Text,
    announced: Announced,
    out: Pointer<Handle>,
) -> Result<()> {
    mpq.get::<Mpq>()?;
    out.required()?.set(Handle::NULL);
    let handle = Handle::new(Writing::start(mpq, name, announced)?);
    out.set(handle);
    // An empty file is whole already.
    handle.with(|file: &mut Writing| file.hand_over(handle))
}

pub(crate) fn write(handle: Handle, bytes: Option<&[u8]>, mask: u32) -> Result<()> {
    let (ends, size, callback) = handle.with(|file: &mut Writing| {
        let ends = file.write(bytes.ok_or(Code::INVALID_PARAMETER)?, mask);
        file.hand_over(handle)?;
        Ok((ends?, file.size, file.callback))
    })?;
    for end in ends {
        callback.call(end, size, false);
    }
    Ok(())
}

pub(crate) fn finish(handle: Handle) -> Result<()> {
    let shared = handle.close::<Writing>()?;
    let file = lock(&shared)?;
    file.finish(handle)?;
    file.callback.call(file.size, file.size, true);
    Ok(())
}

/// As in StormLib, closing a whole file stores it. Any other is given up.
pub(crate) fn close(handle: Handle) -> Result<()> {
    let shared = handle.close::<Writing>()?;
    let file = lock(&shared)?;
    if file.is_whole() {
        file.finish(handle)?;
    }
    Ok(())
}

pub(crate) fn add(
    mpq: Handle,
    path: PathText,
    name: Text,
    flags: u32,
    [first, rest]: [u32; 2],
) -> Result<()> {
    const PIECE: u32 = 256 << 10;
    let mut source = File::open(path.required()?.to_path())?;
    let metadata = source.metadata()?;
    let size = u32::try_from(metadata.len()).or(Err(Code::DISK_FULL))?;
    let age = (metadata.modified().ok()).and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    // StormLib keeps whole seconds where the system has no FILETIME of its own.
    let fraction = |age: &std::time::Duration| if cfg!(windows) { age.subsec_nanos() } else { 0 };
    let time = age.and_then(|age| FileTime::from_unix(age.as_secs() as i64, fraction(&age)));
    let announced = (time.map_or(0, |time| time.0), size, names::lcid(), flags);
    let mut file = Writing::start(mpq, name, announced)?;
    let mut piece = vec![0; size.min(PIECE) as usize];
    for at in (0..size).step_by(PIECE as usize) {
        let piece = &mut piece[..(size - at).min(PIECE) as usize];
        source.read_exact(piece)?;
        for end in file.write(piece, 0)? {
            file.callback.call(end, size, false);
        }
    }
    file.masks = [first, if rest == NEXT_SAME { first } else { rest }];
    file.finish(Handle::NULL)?;
    file.callback.call(size, size, true);
    Ok(())
}

pub(crate) fn set_callback(mpq: Handle, callback: AddCallback) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        mpq.on_add = callback;
        Ok(())
    })
}
