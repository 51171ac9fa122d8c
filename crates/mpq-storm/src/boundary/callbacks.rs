//! The caller's progress functions. They are called on its thread, with no lock held.

#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AddFunction(Option<unsafe extern "system" fn(usize, u32, u32, u32)>);

/// With the caller's own pointer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AddCallback(pub AddFunction, pub usize);

impl AddCallback {
    pub(crate) fn call(self, done: u32, total: u32, last: bool) {
        if let Some(function) = self.0.0 {
            // SAFETY: the caller gave this function and this pointer for such calls.
            unsafe { function(self.1, done, total, last.into()) }
        }
    }
}

#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CompactFunction(Option<unsafe extern "system" fn(usize, u32, u64, u64)>);

/// With the caller's own pointer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CompactCallback(pub CompactFunction, pub usize);

impl CompactCallback {
    pub(crate) fn call(self, stage: u32, done: u64, total: u64) {
        if let Some(function) = self.0.0 {
            // SAFETY: the caller gave this function and this pointer for such calls.
            unsafe { function(self.1, stage, done, total) }
        }
    }
}
