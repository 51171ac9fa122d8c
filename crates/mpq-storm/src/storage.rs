//! StormLib's flags and masks for new files and archives, as options.

use crate::code::{Code, Result};
use mpq::{ArchiveOptions, AttributeKinds, Compression, FileOptions, Flags, Mask, Version};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(crate) const REPLACE_EXISTING: u32 = 0x8000_0000;
/// As the second mask: the same as the first.
pub(crate) const NEXT_SAME: u32 = u32::MAX;
/// As the flags of a special file: whatever suits the version.
const DEFAULT_FLAGS: u32 = u32::MAX;
const ZLIB: u32 = 0x02;
pub(crate) const PKWARE: u32 = 0x08;

static DEFAULT_MASK: AtomicU32 = AtomicU32::new(PKWARE);

pub(crate) fn default_masks() -> [u32; 2] {
    [DEFAULT_MASK.load(Relaxed), NEXT_SAME]
}

pub(crate) fn set_default_mask(mask: u32) -> Result<()> {
    const ZLIB_PKWARE_BZIP2_SPARSE: u32 = 0x3A;
    Code::INVALID_PARAMETER.when(mask & !ZLIB_PKWARE_BZIP2_SPARSE != 0)?;
    DEFAULT_MASK.store(mask, Relaxed);
    Ok(())
}

pub(crate) fn wave_masks(quality: u32) -> [u32; 2] {
    const ADPCM_HUFFMAN: u32 = 0x81;
    let is_lossy = matches!(quality, 1 | 2);
    [PKWARE, if is_lossy { ADPCM_HUFFMAN } else { PKWARE }]
}

/// The method for a mask. One that readers of this version would not know gives way to zlib.
fn method(mask: u32, version: Version) -> Compression {
    let has = |bits: u32| mask & bits != 0;
    let exact = u8::try_from(mask).ok().map(Mask::from_bits);
    match exact.and_then(Compression::from_mask) {
        Some(method) if FileOptions::new(method).suits(version) => method,
        _ if has(0x80) => Compression::AdpcmStereo,
        _ if has(0x40) => Compression::AdpcmMono,
        _ if has(ZLIB) => Compression::Zlib,
        _ if has(0x10) => Compression::Bzip2,
        _ if has(PKWARE) => Compression::Pkware,
        _ if has(0x21) => Compression::Zlib,
        _ => Compression::None,
    }
}

/// In an archive of version 1 that it has just created, StormLib stores no single unit.
pub(crate) fn flags_in_new_archive(flags: u32, version: Version) -> u32 {
    match version {
        Version::V1 => flags & !Flags::SINGLE_UNIT.bits(),
        _ => flags,
    }
}

/// `masks` are for the first sector and for the others.
pub(crate) fn file_options(flags: u32, masks: [u32; 2], version: Version) -> FileOptions {
    let lossless = |it: Compression| {
        if it.is_lossy() {
            Compression::Pkware
        } else {
            it
        }
    };
    let [first, rest] = masks.map(|mask| method(mask, version));
    let flags = Flags::from_bits(flags);
    let mut options = FileOptions::from_flags(flags, || match rest {
        _ if flags.contains(Flags::SINGLE_UNIT) => lossless(rest),
        Compression::None => lossless(first),
        _ => rest,
    });
    if flags.contains(Flags::COMPRESSED) && !options.single_unit {
        options = options.first_sector(lossless(first));
    }
    options.delete_marker(flags.contains(Flags::DELETE_MARKER))
}

/// `SFILE_CREATE_MPQ`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct CreateInfo {
    size: u32,
    version: u32,
    user_data: usize,
    user_data_len: u32,
    pub stream_flags: u32,
    listfile_flags: u32,
    attributes_flags: u32,
    pub signature_flags: u32,
    attributes: u32,
    sector_size: u32,
    raw_chunk_size: u32,
    files: u32,
}

impl CreateInfo {
    /// What the flags of `SFileCreateArchive` stand for.
    pub(crate) fn from_flags(flags: u32, files: u32) -> Self {
        let version = flags >> 24 & 0xF;
        let default_if = |bit| if flags & bit == 0 { 0 } else { DEFAULT_FLAGS };
        Self {
            size: size_of::<Self>() as u32,
            version,
            user_data: 0,
            user_data_len: 0,
            stream_flags: 0,
            listfile_flags: DEFAULT_FLAGS,
            attributes_flags: default_if(0x20_0000),
            signature_flags: default_if(0x40_0000),
            attributes: if version >= 2 { 0xF } else { 0x7 },
            sector_size: if version >= 2 { 0x4000 } else { 0x1000 },
            raw_chunk_size: if version >= 3 { 0x4000 } else { 0 },
            files,
        }
    }

    /// The form of the archive, its slots, and how to store `(listfile)` and `(attributes)`.
    pub(crate) fn options(&self) -> Result<(ArchiveOptions, u32, [FileOptions; 2])> {
        let wrong = self.size as usize > size_of::<Self>()
            || self.user_data != 0
            || self.user_data_len != 0
            || self.attributes > 0xF
            || !self.sector_size.is_power_of_two()
            || self.raw_chunk_size & self.raw_chunk_size.wrapping_sub(1) != 0;
        let version = u8::try_from(self.version)
            .ok()
            .and_then(|number| Version::new(number.checked_add(1)?));
        let version = version.filter(|_| !wrong).ok_or(Code::INVALID_PARAMETER)?;
        let attributes = if self.attributes_flags == 0 {
            0
        } else {
            self.attributes
        };
        let specials = [self.listfile_flags, attributes, self.signature_flags];
        let files =
            self.files.min(1 << 22) + specials.iter().filter(|flags| **flags != 0).count() as u32;
        let form = ArchiveOptions::new()
            .version(version)
            .sector_size(self.sector_size.clamp(512, 16 << 20))
            .raw_chunk_size(self.raw_chunk_size)
            .listfile(self.listfile_flags != 0)
            .attributes(AttributeKinds::from_bits(attributes));
        let usual = match version {
            Version::V1 => Flags::COMPRESSED | Flags::ENCRYPTED | Flags::FIX_KEY,
            _ => Flags::COMPRESSED | Flags::SINGLE_UNIT,
        };
        let storage = [self.listfile_flags, self.attributes_flags].map(|it| {
            let flags = if it == DEFAULT_FLAGS {
                usual.bits()
            } else {
                it
            };
            file_options(flags_in_new_archive(flags, version), [ZLIB; 2], version)
                .delete_marker(false)
        });
        Ok((form, files.next_power_of_two().max(4), storage))
    }
}
