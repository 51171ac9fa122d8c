//! The games: what each reads, and what to write for it.

mod installation;
mod profile;

pub use installation::{Installation, InstalledArchive};
pub use profile::{Profile, edit};
