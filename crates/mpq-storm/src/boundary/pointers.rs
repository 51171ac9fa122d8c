//! Pointers to one value, to a string and to an array.

use crate::code::{Code, Result};
use std::ffi::{CStr, c_char};
use std::slice;

/// Null, or a value that may be read and written during the call. It need not be aligned.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub(crate) struct Pointer<T: Copy>(*mut T);

impl<T: Copy> Pointer<T> {
    /// Fails if it is null.
    pub(crate) fn required(self) -> Result<Self> {
        Code::INVALID_PARAMETER
            .when(self.0.is_null())
            .map(|()| self)
    }

    pub(crate) fn address(self) -> usize {
        self.0 as usize
    }

    /// Only for what the interface has the caller fill in.
    pub(crate) fn get(self) -> Option<T> {
        // SAFETY: see the type.
        (!self.0.is_null()).then(|| unsafe { self.0.read_unaligned() })
    }

    pub(crate) fn set(self, value: T) {
        if !self.0.is_null() {
            // SAFETY: see the type.
            unsafe { self.0.write_unaligned(value) }
        }
    }

    /// A structure whose first word is its size. Fields beyond that size are zero.
    ///
    /// # Safety
    /// Any bytes must be a valid `T`.
    pub(crate) unsafe fn sized(self) -> Option<T> {
        let size = Pointer(self.0.cast::<u32>()).get()? as usize;
        // SAFETY: the caller says how much there is, and zeros are valid.
        unsafe {
            let mut value: T = std::mem::zeroed();
            let len = size.clamp(size_of::<u32>(), size_of::<T>());
            (&raw mut value).cast::<u8>().copy_from(self.0.cast(), len);
            Some(value)
        }
    }
}

/// Null, or a string that ends in a zero byte.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub(crate) struct Text(*const c_char);

impl Text {
    pub(crate) fn get(&self) -> Option<&[u8]> {
        // SAFETY: see the type.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }.to_bytes())
    }

    /// Fails if it is null or empty.
    pub(crate) fn name(&self) -> Result<&[u8]> {
        let name = self.get().filter(|name| !name.is_empty());
        name.ok_or(Code::INVALID_PARAMETER)
    }
}

/// Null, or an array whose length the caller gives beside it.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub(crate) struct Array<T>(*mut T);

impl<T> Array<T> {
    /// # Safety
    /// It must have `len` elements that last for the call.
    pub(crate) unsafe fn items<'a>(self, len: usize) -> Option<&'a [T]> {
        // SAFETY: as required.
        (!self.0.is_null()).then(|| unsafe { slice::from_raw_parts(self.0, len) })
    }

    /// # Safety
    /// It must have room for `len` elements, which nothing else uses during the call.
    pub(crate) unsafe fn room<'a>(self, len: usize) -> Option<&'a mut [T]> {
        // SAFETY: as required.
        (!self.0.is_null()).then(|| unsafe { slice::from_raw_parts_mut(self.0, len) })
    }

    /// The elements up to `end`, or up to a zero if that is null.
    ///
    /// # Safety
    /// `end` must be null or lie in the same array; if it is null, the array must hold a zero.
    pub(crate) unsafe fn until<'a>(self, end: Self) -> Option<&'a [T]>
    where
        T: Copy + Default + PartialEq,
    {
        let len = match (self.0.is_null(), end.0.is_null()) {
            (true, _) => return None,
            // SAFETY: as required.
            (_, true) => (0..)
                .take_while(|i| unsafe { *self.0.add(*i) } != T::default())
                .count(),
            _ => (end.0 as usize).checked_sub(self.0 as usize)? / size_of::<T>(),
        };
        // SAFETY: as required.
        unsafe { self.items(len) }
    }

    pub(super) const NULL: Self = Self(std::ptr::null_mut());
}
