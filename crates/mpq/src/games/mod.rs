//! The games: what each reads, and what to write for it.

mod installation;
mod profile;

pub use installation::{Installation, InstalledArchive};
#[cfg(feature = "std")]
pub(crate) use profile::follow_game;
pub use profile::{Profile, edit};
