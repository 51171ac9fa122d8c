//! Memory that may run out, and a map that needs no `std`.

use crate::Error;
use alloc::vec::Vec;

/// Every table of names has this one type, which keeps WebAssembly small.
#[cfg(feature = "std")]
pub(crate) type Map = std::collections::HashMap<Vec<u8>, usize>;
#[cfg(not(feature = "std"))]
pub(crate) type Map = alloc::collections::BTreeMap<Vec<u8>, usize>;

/// Bytes that many chains may hold, such as a list of a million names.
#[cfg(feature = "std")]
pub(crate) type Shared = std::sync::Arc<Vec<u8>>;
#[cfg(not(feature = "std"))]
pub(crate) type Shared = Vec<u8>;

pub(crate) fn share(bytes: Vec<u8>) -> Shared {
    #[cfg(feature = "std")]
    let bytes = bytes.into();
    bytes
}

pub(crate) fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Error> {
    items.try_reserve(1)?;
    items.push(item);
    Ok(())
}

pub(crate) fn extend(buffer: &mut Vec<u8>, bytes: &[u8]) -> Result<(), Error> {
    buffer.try_reserve(bytes.len())?;
    buffer.extend_from_slice(bytes);
    Ok(())
}

pub(crate) fn copy(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut buffer = Vec::new();
    extend(&mut buffer, bytes).map(|()| buffer)
}

pub(crate) fn copy_all<'a>(names: impl Iterator<Item = &'a [u8]>) -> Result<Vec<Vec<u8>>, Error> {
    let mut all = Vec::new();
    for name in names {
        push(&mut all, copy(name)?)?;
    }
    Ok(all)
}

/// Paths and maps abort when memory runs out, so work that makes many asks for the room first.
pub(crate) fn ensure_room(bytes: usize) -> Result<(), Error> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(bytes)?;
    core::hint::black_box(&room);
    Ok(())
}

pub(crate) fn zeros(len: usize) -> Result<Vec<u8>, Error> {
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(len)?;
    buffer.resize(len, 0);
    Ok(buffer)
}

/// Whether two contents of this length differ. Each function fills a buffer from a position.
pub(crate) fn differ(
    len: u64,
    mut first: impl FnMut(u64, &mut [u8]) -> Result<(), Error>,
    mut second: impl FnMut(u64, &mut [u8]) -> Result<(), Error>,
) -> Result<bool, Error> {
    const PIECE: u64 = 256 << 10;
    let (mut one, mut other) = (
        zeros(len.min(PIECE) as usize)?,
        zeros(len.min(PIECE) as usize)?,
    );
    for at in (0..len).step_by(PIECE as usize) {
        let len = (len - at).min(PIECE) as usize;
        first(at, &mut one[..len])?;
        second(at, &mut other[..len])?;
        if one[..len] != other[..len] {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A value that is worked out once. Without `std`, only `&mut` can keep it.
#[derive(Debug)]
pub(crate) struct Memo<T> {
    #[cfg(feature = "std")]
    value: std::sync::OnceLock<T>,
    #[cfg(not(feature = "std"))]
    value: Option<T>,
}

impl<T> Memo<T> {
    pub(crate) fn empty() -> Self {
        let value = Default::default();
        Self { value }
    }

    pub(crate) fn of(value: T) -> Self {
        let value = value.into();
        Self { value }
    }

    pub(crate) fn get(&self) -> Option<&T> {
        #[cfg(feature = "std")]
        return self.value.get();
        #[cfg(not(feature = "std"))]
        self.value.as_ref()
    }

    /// Keeps the value if it can.
    pub(crate) fn offer(&self, value: T) {
        #[cfg(feature = "std")]
        let value = self.value.set(value);
        drop(value);
    }
}
