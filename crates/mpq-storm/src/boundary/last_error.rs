//! The calling thread's last error, and the guard around every call.

use crate::code::{Code, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};

#[cfg(not(windows))]
thread_local!(static LAST: std::cell::Cell<u32> = const { std::cell::Cell::new(0) });

pub(crate) fn get() -> u32 {
    #[cfg(windows)]
    return super::windows::GetLastError();
    #[cfg(not(windows))]
    LAST.get()
}

pub(crate) fn set(code: u32) {
    #[cfg(windows)]
    super::windows::SetLastError(code);
    #[cfg(not(windows))]
    LAST.set(code);
}

/// Runs a call. A panic becomes an error, and the last error is as before.
pub(crate) fn guard<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    let before = get();
    #[cfg(windows)]
    {
        static PINNED: std::sync::Once = std::sync::Once::new();
        PINNED.call_once(super::windows::stay_loaded);
    }
    let result = catch_unwind(AssertUnwindSafe(call));
    set(before);
    result.unwrap_or(Err(Code::CAN_NOT_COMPLETE))
}

#[test]
fn a_panic_becomes_an_error() {
    set(7);
    assert_eq!(guard::<()>(|| panic!("a bug")), Err(Code::CAN_NOT_COMPLETE));
    assert_eq!(get(), 7);
}
