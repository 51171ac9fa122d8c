//! The games: what each reads, and what to write for it.

#[cfg(feature = "std")]
mod folders;
mod installation;
mod profile;

#[cfg(feature = "std")]
pub(crate) use folders::{is_patch_prefix, is_top_folder};
pub use installation::{Installation, InstalledArchive, LeftOut};
#[cfg(feature = "std")]
pub(crate) use profile::follow_game;
pub use profile::{Profile, edit};
