//! What the entry point that only reads goes without.

pub(crate) mod chains;
mod checks;
mod options;
mod write;
