//! Creating, reading and verifying archives.
//!
//! Every unsafe call here passes a handle that is still open, strings that outlive the call, and
//! buffers with their true lengths.

use std::ffi::{CStr, CString};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::ptr::{null, null_mut};

use anyhow::{Result, ensure};

use super::Storm;
use super::ffi::{CreateInfo, FindData, Handle};
use super::flags::{Attributes, Mask, Open, Storage, Verified};

/// The options of `SFileCreateArchive2`.
#[derive(Clone, Copy, Debug)]
pub struct CreateOptions {
    /// 1 to 4.
    pub version: u32,
    pub sector_size: u32,
    /// Version 4 only; 0 for no raw-chunk MD5s.
    pub raw_chunk_size: u32,
    pub max_files: u32,
    pub stream_flags: u32,
    /// How to store each special file, or `None` to leave it out.
    pub listfile: Option<Storage>,
    pub attributes_file: Option<Storage>,
    /// Signs with Blizzard's weak key on closing. Debian's 9.22 crashes there.
    pub signature: Option<Storage>,
    pub attributes: Attributes,
}

impl CreateOptions {
    /// In place of a special file's flags: whatever StormLib uses for that version.
    pub const USUAL: Option<Storage> = Some(Storage::from_bits_retain(u32::MAX));

    /// The customary sizes, a listfile, and no other special file.
    pub fn new(version: u32) -> Self {
        Self {
            version,
            sector_size: if version < 3 { 0x1000 } else { 0x4000 },
            raw_chunk_size: if version < 4 { 0 } else { 0x4000 },
            max_files: 16,
            stream_flags: 0,
            listfile: Self::USUAL,
            attributes_file: Self::USUAL,
            signature: None,
            attributes: Attributes::empty(),
        }
    }
}

/// How to add a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct FileOptions {
    pub storage: Storage,
    pub mask: Mask,
    pub locale: u16,
    /// A Windows FILETIME.
    pub time: u64,
}

/// One result of a search. A nameless entry gets a name such as `File00000012.xxx`, which opens it.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: Vec<u8>,
    pub block: u32,
    pub size: u32,
    pub stored_size: u32,
    pub storage: Storage,
    pub locale: u16,
    pub time: u64,
}

impl Entry {
    pub fn is_nameless(&self) -> bool {
        self.name
            .starts_with(format!("File{:08}.", self.block).as_bytes())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signature {
    None,
    Unreadable,
    WeakValid,
    WeakInvalid,
    StrongValid,
    StrongInvalid,
}

/// An open archive. Dropping it closes it, but only [`Archive::close`] reports a failure.
pub struct Archive<'s> {
    storm: &'s Storm,
    handle: Handle,
}

impl Storm {
    /// Creates an archive. If `path` holds something that is no archive, it is appended to that.
    pub fn create(&self, path: &Path, options: &CreateOptions) -> Result<Archive<'_>> {
        ensure!(
            (1..=4).contains(&options.version),
            "there is no version {}",
            options.version
        );
        let bits =
            |storage: Option<Storage>| storage.map_or(0, |flags| (flags | Storage::EXISTS).bits());
        let mut info = CreateInfo {
            size: size_of::<CreateInfo>() as u32,
            version: options.version - 1,
            reserved_data: null_mut(),
            reserved_len: 0,
            stream_flags: options.stream_flags,
            listfile_flags: bits(options.listfile),
            attributes_flags: bits(
                options
                    .attributes_file
                    .filter(|_| !options.attributes.is_empty()),
            ),
            signature_flags: bits(options.signature),
            attributes: options.attributes.bits(),
            sector_size: options.sector_size,
            raw_chunk_size: options.raw_chunk_size,
            max_files: options.max_files,
        };
        let (name, mut handle) = (c_path(path)?, null_mut());
        let ok = unsafe { (self.api.SFileCreateArchive2)(name.as_ptr(), &mut info, &mut handle) };
        self.check(ok, || format!("create {}", path.display()))?;
        Ok(Archive {
            storm: self,
            handle,
        })
    }

    pub fn open(&self, path: &Path, flags: Open) -> Result<Archive<'_>> {
        let (name, mut handle) = (c_path(path)?, null_mut());
        let ok =
            unsafe { (self.api.SFileOpenArchive)(name.as_ptr(), 0, flags.bits(), &mut handle) };
        self.check(ok, || format!("open {}", path.display()))?;
        Ok(Archive {
            storm: self,
            handle,
        })
    }
}

impl Archive<'_> {
    /// Writes what is pending and closes the archive.
    pub fn close(self) -> Result<()> {
        let this = ManuallyDrop::new(self);
        let ok = unsafe { (this.storm.api.SFileCloseArchive)(this.handle) };
        this.storm.check(ok, || "close the archive".into())
    }

    /// Lays a patch archive over this one, which must be open read-only.
    pub fn add_patch(&mut self, path: &Path, prefix: Option<&str>) -> Result<()> {
        let (name, prefix) = (c_path(path)?, prefix.map(CString::new).transpose()?);
        let prefix = prefix.as_deref().map_or(null(), CStr::as_ptr);
        let ok = unsafe {
            (self.storm.api.SFileOpenPatchArchive)(self.handle, name.as_ptr(), prefix, 0)
        };
        self.storm.check(ok, || format!("apply {}", path.display()))
    }

    pub fn add(&mut self, name: &[u8], data: &[u8], options: &FileOptions) -> Result<()> {
        self.add_pieces(name, &[(data, options.mask)], options)
    }

    /// Adds a file from pieces. Each sector gets the mask of the piece that completes it, which is
    /// how the header of a WAV file is kept lossless.
    pub fn add_pieces(
        &mut self,
        name: &[u8],
        pieces: &[(&[u8], Mask)],
        options: &FileOptions,
    ) -> Result<()> {
        let (api, c_name, mut file) = (&self.storm.api, CString::new(name)?, null_mut());
        let action = || format!("add {}", name.escape_ascii());
        let size = u32::try_from(pieces.iter().map(|(data, _)| data.len()).sum::<usize>())?;
        let (locale, flags) = (options.locale.into(), options.storage.bits());
        let ok = unsafe {
            (api.SFileCreateFile)(
                self.handle,
                c_name.as_ptr(),
                options.time,
                size,
                locale,
                flags,
                &mut file,
            )
        };
        self.storm.check(ok, action)?;
        let written = pieces
            .iter()
            .filter(|(data, _)| !data.is_empty())
            .try_for_each(|(data, mask)| {
                let ok = unsafe {
                    (api.SFileWriteFile)(file, data.as_ptr(), data.len() as u32, mask.bits().into())
                };
                self.storm.check(ok, action)
            });
        // This frees the handle, so it must follow a failed write too.
        let ok = unsafe { (api.SFileFinishFile)(file) };
        written.and(self.storm.check(ok, action))
    }

    pub fn remove(&mut self, name: &[u8], locale: u16) -> Result<()> {
        let c_name = self.select(name, locale)?;
        let ok = unsafe { (self.storm.api.SFileRemoveFile)(self.handle, c_name.as_ptr(), 0) };
        self.storm
            .check(ok, || format!("remove {}", name.escape_ascii()))
    }

    /// Lists the entries, with names from the archive and from `listfile`.
    pub fn entries(&self, listfile: Option<&Path>) -> Result<Vec<Entry>> {
        let (api, listfile) = (&self.storm.api, listfile.map(c_path).transpose()?);
        let listfile = listfile.as_deref().map_or(null(), CStr::as_ptr);
        // SAFETY: it holds only integers.
        let mut found: FindData = unsafe { std::mem::zeroed() };
        let search =
            unsafe { (api.SFileFindFirstFile)(self.handle, c"*".as_ptr(), &mut found, listfile) };
        let mut entries = Vec::new();
        if search.is_null() {
            return Ok(entries);
        }
        loop {
            entries.push(Entry {
                name: found
                    .name
                    .iter()
                    .copied()
                    .take_while(|&byte| byte != 0)
                    .collect(),
                block: found.block,
                size: found.size,
                stored_size: found.stored_size,
                storage: Storage::from_bits_retain(found.flags),
                locale: found.locale as u16,
                time: u64::from(found.time_high) << 32 | u64::from(found.time_low),
            });
            if !unsafe { (api.SFileFindNextFile)(search, &mut found) } {
                unsafe { (api.SFileFindClose)(search) };
                return Ok(entries);
            }
        }
    }

    pub fn has_file(&self, name: &CStr) -> bool {
        unsafe { (self.storm.api.SFileHasFile)(self.handle, name.as_ptr()) }
    }

    pub fn read(&self, name: &[u8], locale: u16) -> Result<Vec<u8>> {
        let mut buffer = Vec::new();
        self.read_into(name, locale, &mut buffer)?;
        Ok(buffer)
    }

    /// Reads a file into the start of `buffer`, which only ever grows, and returns that part.
    pub fn read_into<'b>(
        &self,
        name: &[u8],
        locale: u16,
        buffer: &'b mut Vec<u8>,
    ) -> Result<&'b [u8]> {
        self.read_by(name, locale, u32::MAX, buffer)
    }

    /// The same, in calls of up to `piece` bytes.
    pub fn read_by<'b>(
        &self,
        name: &[u8],
        locale: u16,
        piece: u32,
        buffer: &'b mut Vec<u8>,
    ) -> Result<&'b [u8]> {
        let (api, c_name, mut file) = (&self.storm.api, self.select(name, locale)?, null_mut());
        let ok = unsafe { (api.SFileOpenFileEx)(self.handle, c_name.as_ptr(), 0, &mut file) };
        self.storm
            .check(ok, || format!("open {}", name.escape_ascii()))?;
        let (size, mut got) = (unsafe { (api.SFileGetFileSize)(file, null_mut()) }, 0);
        let ok = size != u32::MAX && {
            buffer.resize(buffer.len().max(size as usize), 0);
            buffer[..size as usize]
                .chunks_mut(piece as usize)
                .all(|piece| {
                    let (start, len) = (piece.as_mut_ptr(), piece.len() as u32);
                    let ok = unsafe { (api.SFileReadFile)(file, start, len, &mut got, null_mut()) };
                    ok && got == len
                })
        };
        let result = self
            .storm
            .check(ok, || format!("read {}", name.escape_ascii()));
        unsafe { (api.SFileCloseFile)(file) };
        result.map(|()| &buffer[..size as usize])
    }

    /// Checks every sum that a file has, its raw-chunk MD5s included.
    pub fn verify_file(&self, name: &[u8], locale: u16) -> Result<Verified> {
        const EVERYTHING: u32 = 0xF;
        let name = self.select(name, locale)?;
        let found =
            unsafe { (self.storm.api.SFileVerifyFile)(self.handle, name.as_ptr(), EVERYTHING) };
        Ok(Verified::from_bits_retain(found))
    }

    /// Checks version 4's MD5 of the header, and the raw-chunk MD5s of HET and BET.
    pub fn verify_raw_tables(&self) -> Result<()> {
        for (part, name) in [(1, "the header"), (2, "HET"), (3, "BET")] {
            let code = unsafe { (self.storm.api.SFileVerifyRawData)(self.handle, part, null()) };
            ensure!(
                code == 0,
                "StormLib rejects the raw MD5s of {name} (its error {code})"
            );
        }
        Ok(())
    }

    pub fn signature(&self) -> Signature {
        match unsafe { (self.storm.api.SFileVerifyArchive)(self.handle) } {
            0 => Signature::None,
            2 => Signature::WeakValid,
            3 => Signature::WeakInvalid,
            4 => Signature::StrongValid,
            5 => Signature::StrongInvalid,
            _ => Signature::Unreadable,
        }
    }

    /// Sets the locale for the next lookup, and returns the name to pass to it.
    fn select(&self, name: &[u8], locale: u16) -> Result<CString> {
        unsafe { (self.storm.api.SFileSetLocale)(locale.into()) };
        Ok(CString::new(name)?)
    }
}

impl Drop for Archive<'_> {
    fn drop(&mut self) {
        unsafe { (self.storm.api.SFileCloseArchive)(self.handle) };
    }
}

fn c_path(path: &Path) -> Result<CString> {
    Ok(CString::new(path.as_os_str().as_encoded_bytes())?)
}
