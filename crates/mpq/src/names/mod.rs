//! Names: from what a person typed to entries, and from an entry to a path and back.

mod code_page;
mod extension;
#[cfg(feature = "std")]
mod lists;
mod odd;
pub(crate) mod paths;
#[cfg(feature = "patterns")]
pub(crate) mod pattern;
mod placeholder;
pub(crate) mod recover;
pub(crate) mod resolve;
#[cfg(feature = "name-rules")]
mod rules;
pub(crate) mod spelling;

pub use code_page::CodePage;
#[cfg(feature = "std")]
pub use lists::{NameList, listfiles_at};
pub(crate) use odd::oddity;
#[cfg(feature = "session")]
pub(crate) use odd::refuse_odd;
#[cfg(feature = "patterns")]
pub use pattern::Patterns;
pub use placeholder::{placeholder_index, placeholder_name};
pub use recover::recover_names;
pub use resolve::Miss;
pub use spelling::Names;
