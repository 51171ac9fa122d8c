//! Changing archives: edits, saving, and making patches.

#[cfg(any(feature = "std", feature = "diff"))]
mod damage;
#[cfg(feature = "diff")]
mod diff;
#[cfg(feature = "std")]
pub(crate) mod disk;
mod edits;
#[cfg(feature = "std")]
mod from_disk;
#[cfg(feature = "std")]
mod ignored;
#[cfg(feature = "std")]
mod inputs;
#[cfg(any(feature = "std", feature = "diff"))]
mod inside;
#[cfg(feature = "std")]
mod merge;
#[cfg(feature = "patterns")]
mod move_folder;
#[cfg(feature = "std")]
mod prefix;
#[cfg(feature = "std")]
mod project;
#[cfg(feature = "std")]
mod rebuild;
#[cfg(feature = "std")]
mod remake;
#[cfg(feature = "std")]
mod roots;
#[cfg(feature = "sign")]
mod signing;
#[cfg(feature = "std")]
mod sync;
mod targets;

#[cfg(feature = "diff")]
#[expect(deprecated)]
pub use diff::{DiffSummary, diff};
#[cfg(feature = "std")]
#[expect(deprecated)]
pub use disk::{
    ArchiveFile, Guard, HostFile, LockedArchive, Overwrite, OwnedDraft, SharedSource,
    check_distinct, save, save_with_warnings,
};
pub use edits::Changes;
#[cfg(feature = "session")]
pub(crate) use edits::{Place, Taken};
#[cfg(feature = "std")]
pub use inputs::{Collected, Collector};
#[cfg(feature = "std")]
pub(crate) use inputs::{clash, files_of_folder};
#[cfg(feature = "std")]
pub use prefix::{check_prefix, read_prefix};
#[cfg(feature = "std")]
pub use project::{Manifest, Project};
#[cfg(feature = "std")]
pub use rebuild::RebuildOptions;
#[cfg(feature = "std")]
pub use remake::Written;
#[cfg(feature = "sign")]
#[expect(deprecated)]
pub use signing::{sign_copy, usual_tail};
#[cfg(feature = "std")]
pub use sync::{SyncOptions, Synced};
#[cfg(feature = "session")]
pub(crate) use {inputs::is_never_packed, roots::extra_folder};
