//! StormLib's error codes, which are the system's where it has one.

use mpq::Error;
use std::io;

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Code(pub u32);

pub(crate) type Result<T> = std::result::Result<T, Code>;

const fn code(windows: u32, unix: u32) -> Code {
    Code(if cfg!(windows) { windows } else { unix })
}

const BSD: bool = cfg!(any(target_vendor = "apple", target_os = "freebsd"));

impl Code {
    pub(crate) const FILE_NOT_FOUND: Self = Self(2);
    pub(crate) const ACCESS_DENIED: Self = code(5, 1);
    pub(crate) const INVALID_HANDLE: Self = code(6, 9);
    pub(crate) const NOT_ENOUGH_MEMORY: Self = code(8, 12);
    pub(crate) const BAD_FORMAT: Self = code(11, 1000);
    pub(crate) const NO_MORE_FILES: Self = code(18, 1001);
    /// Windows calls it a sharing violation.
    pub(crate) const IN_USE: Self = code(32, 1);
    pub(crate) const HANDLE_EOF: Self = code(38, 1002);
    pub(crate) const NOT_SUPPORTED: Self = code(50, if BSD { 45 } else { 95 });
    pub(crate) const INVALID_PARAMETER: Self = code(87, 22);
    pub(crate) const DISK_FULL: Self = code(112, 28);
    pub(crate) const INSUFFICIENT_BUFFER: Self = code(122, if BSD { 55 } else { 105 });
    pub(crate) const NEGATIVE_SEEK: Self = code(131, 29);
    pub(crate) const ALREADY_EXISTS: Self = code(183, 17);
    pub(crate) const CAN_NOT_COMPLETE: Self = Self(1003);
    pub(crate) const FILE_CORRUPT: Self = code(1392, 1004);
    pub(crate) const AVI_FILE: Self = Self(10000);
    pub(crate) const UNKNOWN_FILE_KEY: Self = Self(10001);
    pub(crate) const CHECKSUM_ERROR: Self = Self(10002);
    pub(crate) const INTERNAL_FILE: Self = Self(10003);
    pub(crate) const BASE_FILE_MISSING: Self = Self(10004);
    pub(crate) const FILE_INCOMPLETE: Self = Self(10006);
    pub(crate) const CANT_FIND_PATCH_PREFIX: Self = Self(10008);
    pub(crate) const FILE_DELETED: Self = Self(10010);

    /// Fails with this code if the condition holds.
    pub(crate) fn when(self, condition: bool) -> Result<()> {
        if condition { Err(self) } else { Ok(()) }
    }

    fn of_io(error: &io::Error) -> Self {
        match (error.raw_os_error(), error.kind()) {
            (Some(number), _) => Self(number as u32),
            (_, io::ErrorKind::NotFound) => Self::FILE_NOT_FOUND,
            (_, io::ErrorKind::PermissionDenied) => Self::ACCESS_DENIED,
            (_, io::ErrorKind::AlreadyExists) => Self::ALREADY_EXISTS,
            (_, io::ErrorKind::StorageFull) => Self::DISK_FULL,
            (_, io::ErrorKind::UnexpectedEof) => Self::HANDLE_EOF,
            (_, io::ErrorKind::InvalidInput) => Self::INVALID_PARAMETER,
            _ => Self::CAN_NOT_COMPLETE,
        }
    }
}

impl From<io::Error> for Code {
    fn from(error: io::Error) -> Self {
        Self::of_io(&error)
    }
}

impl From<Error> for Code {
    fn from(error: Error) -> Self {
        match &error {
            _ if error.is_sector_checksum() => Self::CHECKSUM_ERROR,
            _ if error.is_not_downloaded() => Self::FILE_INCOMPLETE,
            Error::Io(cause) => cause
                .downcast_ref()
                .map_or(Self::CAN_NOT_COMPLETE, Self::of_io),
            Error::NotAnArchive => Self::BAD_FORMAT,
            Error::NotFound(_) | Error::NoSuchBlock(_) => Self::FILE_NOT_FOUND,
            Error::Unsupported(_) | Error::CompiledOut(_) => Self::NOT_SUPPORTED,
            Error::LimitExceeded(..) | Error::OutOfMemory => Self::NOT_ENOUGH_MEMORY,
            Error::UnknownKey(_) => Self::UNKNOWN_FILE_KEY,
            Error::IsDelta => Self::BASE_FILE_MISSING,
            Error::IsDeleteMarker => Self::FILE_DELETED,
            Error::AlreadyExists(_) => Self::ALREADY_EXISTS,
            Error::Refused { name: Some(_), .. } => Self::INVALID_PARAMETER,
            Error::Refused { .. } => Self::CAN_NOT_COMPLETE,
            Error::InUse | Error::Changed => Self::IN_USE,
            _ => Self::FILE_CORRUPT,
        }
    }
}

impl From<mpq::IoError> for Code {
    fn from(error: mpq::IoError) -> Self {
        Error::from(error).into()
    }
}
