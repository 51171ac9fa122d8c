//! Allocation that fails with an error.

use alloc::vec::Vec;

use crate::Error;

/// Sets the length of `vec`, filling any new part with `value`.
pub(crate) fn resize<T: Clone>(vec: &mut Vec<T>, len: usize, value: T) -> Result<(), Error> {
    vec.try_reserve(len.saturating_sub(vec.len()))?;
    vec.resize(len, value);
    Ok(())
}

pub(crate) fn append(vec: &mut Vec<u8>, bytes: &[u8]) -> Result<(), Error> {
    vec.try_reserve(bytes.len())?;
    vec.extend_from_slice(bytes);
    Ok(())
}

/// Runs `write`, and takes back what it appended if it fails.
pub(crate) fn all_or_nothing(
    out: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
) -> Result<(), Error> {
    let start = out.len();
    let result = write(out);
    if result.is_err() {
        out.truncate(start);
    }
    result
}

/// Fails unless `bytes` could be allocated. This goes before a library that would abort instead.
#[cfg(not(any(feature = "fast", target_os = "none")))]
pub(crate) fn headroom(bytes: usize) -> Result<(), Error> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes)?;
    // The optimiser may drop an allocation that nothing uses.
    core::hint::black_box(&mut probe);
    Ok(())
}

/// Frees a scratch buffer that one large unit blew up, so that idle coders stay small.
pub(crate) fn trim(scratch: &mut Vec<u8>) {
    if scratch.capacity() > 1 << 20 {
        *scratch = Vec::new();
    }
}

/// `N` values on the heap, allocated on first use and never built on the stack.
pub(crate) struct Lazy<T, const N: usize>(Vec<T>);

impl<T: Default, const N: usize> Lazy<T, N> {
    pub(crate) const fn new() -> Self {
        Self(Vec::new())
    }

    #[inline]
    pub(crate) fn get(&mut self) -> Result<&mut [T; N], Error> {
        if self.0.is_empty() {
            self.allocate()?;
        }
        self.0.first_chunk_mut().ok_or(Error::OutOfMemory)
    }

    #[cold]
    fn allocate(&mut self) -> Result<(), Error> {
        self.0.try_reserve_exact(N)?;
        self.0.resize_with(N, T::default);
        Ok(())
    }
}
