//! One table of edits for the library, the command, the C interface and the npm package.
//!
//! `README.md` describes the table. This crate parses it, builds its archives and checks the
//! results. Each front end has a driver among its own tests, which only makes the changes.

mod build;
mod check;
mod content;
pub mod diablo;
pub mod large_map;
mod parse;
mod rows;
mod run;
mod scenario;
mod words;

pub use check::problems;
pub use content::{noise, text};
pub use run::{Driver, Outcome, run, table};
pub use scenario::{Change, Failure, FailureKind, FrontEnd, NewFile, Read, Scenario};
