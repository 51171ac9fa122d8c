//! The WebAssembly core of the JavaScript package, and of the page.
//!
//! Nothing here is public API: `js/` checks the types of arguments, and shapes the results.
//! Archives and files stay on the JavaScript side and cross a piece at a time, because a module's
//! memory is limited to 4 GiB and never shrinks.

#![forbid(unsafe_code)]
// wasm-bindgen exports only what is `pub`.
#![allow(unreachable_pub)]
// On other targets it exports nothing.
#![cfg_attr(not(target_family = "wasm"), allow(dead_code))]

mod failure;
#[cfg(feature = "full")]
mod full;
mod host;
mod listed;
mod opening;
#[cfg(feature = "page")]
mod page;
mod ranges;
mod records;
mod view;
