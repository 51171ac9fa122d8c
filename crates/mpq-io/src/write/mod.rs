//! Writing. A [`Builder`] or an [`Editor`] only fills in a draft; nothing is read or written until
//! that is committed: old blocks are carried over, new files packed, and the tables emitted.

mod add;
mod assemble;
mod builder;
mod by_entry;
mod carry;
mod commit;
mod draft;
mod editor;
mod exact;
mod format;
mod loan;
mod new_file;
mod options;
mod output;
mod pack;
mod piece;
mod policy;
mod relocate;
mod series;
mod slots;
mod smallest;
mod space;
mod stored;
mod tables;
mod trailer;
mod warning;
mod wav;

pub use builder::Builder;
pub use editor::Editor;
pub use options::{ArchiveOptions, FileOptions};
pub use policy::Policy;
#[doc(hidden)]
pub use series::Series;
pub use warning::Warning;
