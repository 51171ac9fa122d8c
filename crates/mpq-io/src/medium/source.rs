use crate::IoError;
use alloc::borrow::{Cow, ToOwned};
use alloc::{boxed::Box, rc::Rc, vec::Vec};

/// Bytes that can be read at any position: a slice, a file, flash, a browser's `File`.
///
/// Reads go through `&self`, so an archive over a `Sync` source serves many threads. The bytes
/// must not change while they are in use.
pub trait Source {
    /// The length in bytes.
    ///
    /// # Errors
    /// The source cannot tell.
    fn size(&self) -> Result<u64, IoError>;

    /// Fills all of `buffer` from `position` on.
    ///
    /// # Errors
    /// The source fails or ends first.
    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError>;

    /// All the bytes, if they are in memory. Readers then borrow instead of copying.
    fn as_slice(&self) -> Option<&[u8]> {
        None
    }

    /// Hears that these bytes are likely to be read soon, perhaps in many pieces. A source for
    /// which each request is slow can then fetch them together.
    fn will_read(&self, position: u64, len: u64) {
        let _ = (position, len);
    }
}

impl Source for [u8] {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.len() as u64)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let rest = usize::try_from(position)
            .ok()
            .and_then(|start| self.get(start..));
        let bytes = rest.and_then(|rest| rest.get(..buffer.len()));
        buffer.copy_from_slice(bytes.ok_or(IoError::PAST_THE_END)?);
        Ok(())
    }

    fn as_slice(&self) -> Option<&[u8]> {
        Some(self)
    }
}

macro_rules! forward {
    ($(impl[$($generics:tt)*] $type:ty, $this:ident => $inner:expr;)*) => {$(
        impl<$($generics)*> Source for $type {
            fn size(&$this) -> Result<u64, IoError> {
                Source::size($inner)
            }

            fn read_exact_at(&$this, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
                Source::read_exact_at($inner, position, buffer)
            }

            fn as_slice(&$this) -> Option<&[u8]> {
                Source::as_slice($inner)
            }

            fn will_read(&$this, position: u64, len: u64) {
                Source::will_read($inner, position, len)
            }
        }
    )*};
}

forward! {
    impl[] Vec<u8>, self => &self[..];
    impl[] str, self => self.as_bytes();
    impl[] alloc::string::String, self => self.as_bytes();
    impl[const N: usize] [u8; N], self => &self[..];
    impl[S: Source + ?Sized] &S, self => &**self;
    impl[S: Source + ?Sized] Box<S>, self => &**self;
    impl[S: Source + ?Sized] Rc<S>, self => &**self;
    impl[S: Source + ToOwned + ?Sized] Cow<'_, S>, self => &**self;
}

#[cfg(target_has_atomic = "ptr")]
forward! {
    impl[S: Source + ?Sized] alloc::sync::Arc<S>, self => &**self;
}
