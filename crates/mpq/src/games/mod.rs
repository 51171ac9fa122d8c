//! The games: what each reads, and what to write for it.

mod profile;

pub use profile::{Profile, edit};
