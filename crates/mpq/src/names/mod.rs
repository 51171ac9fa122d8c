//! Names: from what a person typed to entries, and from an entry to a path and back.

#[cfg(feature = "std")]
pub(crate) mod paths;
mod placeholder;
mod recover;

pub use placeholder::{placeholder_index, placeholder_name};
pub use recover::recover_names;
