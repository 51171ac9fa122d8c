//! Checks that the tests, `xtask` and the fuzz targets share.

mod edit_script;
mod exercise;
mod expected;

pub use edit_script::run_edit_script;
pub use exercise::{exercise, recipher_tables};
pub use expected::{Expected, Row, expected};

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;
