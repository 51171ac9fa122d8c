//! StormLib's C interface over the `mpq` crate; `docs/stormlib.md` is its manual.
//!
//! `boundary` holds the exports and all `unsafe`. The other modules give each call StormLib's
//! results and error codes, and leave the format to `mpq`.

#![deny(unsafe_code)]

mod archive;
mod archives;
#[allow(unsafe_code)]
mod boundary;
mod code;
mod codecs;
mod edits;
mod escapes;
#[allow(unsafe_code)]
mod exports;
mod files;
mod handles;
mod info;
mod key;
mod lookup;
mod names;
mod patches;
mod provider;
mod search;
mod spool;
mod state;
mod storage;
mod stream;
mod uploads;
mod verify;

// These tests call the exports as C does. They are compiled into the crate, because Cargo would
// give up link-time optimization of the shared library if there were an `rlib` for them to link.
#[cfg(test)]
#[allow(unsafe_code)]
#[path = "../tests/interface/mod.rs"]
mod tests;
