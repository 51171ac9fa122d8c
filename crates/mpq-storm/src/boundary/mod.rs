//! What a C caller hands over, as types that safe code can use.
//!
//! Only the caller makes these values, and the interface obliges it to pass null or a valid
//! pointer. Their safe methods rest on that.

mod callbacks;
pub(crate) mod last_error;
mod paths;
mod pointers;
#[cfg(windows)]
mod windows;

pub(crate) use callbacks::{AddCallback, AddFunction, CompactCallback, CompactFunction};
pub(crate) use paths::{HostPath, PathText, Unit, units_of};
pub(crate) use pointers::{Array, Pointer, Text};
