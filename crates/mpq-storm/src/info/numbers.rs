//! Numbers as a C program reads them.

/// A `DWORD`.
pub(super) fn word(value: impl Into<u64>) -> Vec<u8> {
    (value.into() as u32).to_ne_bytes().into()
}

/// A `ULONGLONG`.
pub(super) fn long(value: impl Into<u64>) -> Vec<u8> {
    value.into().to_ne_bytes().into()
}
