//! Checks that the tests and the fuzz targets share.

mod edit_script;
mod exercise;

pub use edit_script::run_edit_script;
pub use exercise::exercise;

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;

#[cfg(doctest)]
#[doc = include_str!("../../docs/firmware.md")]
struct FirmwarePage;
