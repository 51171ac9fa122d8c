//! What the entry point that only reads goes without.

mod chains;
mod checks;
mod options;
mod write;
