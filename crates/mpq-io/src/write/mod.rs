//! Writing. Changes are collected in a [`Draft`], and nothing is written until that is committed:
//! old blocks are carried over, new files are packed, and the tables follow.

mod assemble;
mod builder;
mod carry;
mod change;
mod commit;
mod copied;
mod directory;
mod draft;
mod editor;
mod format;
mod listfile;
mod lookup;
mod new_archive;
mod new_file;
mod options;
mod output;
mod pack;
mod piece;
mod placement;
mod plan;
mod policy;
mod prepare;
mod relocate;
#[cfg(feature = "sign")]
mod sign;
mod slots;
mod smallest;
mod space;
mod stored;
mod survey;
mod tables;
mod trailer;
mod warning;
mod wav;

pub use builder::Builder;
pub use change::FileName;
pub use commit::Committed;
pub use directory::FileId;
pub use draft::Draft;
pub use editor::Editor;
pub use lookup::DraftFile;
pub use options::{ArchiveOptions, FileOptions};
pub use placement::{Compaction, Placement};
pub use policy::Policy;
pub use warning::Warning;
