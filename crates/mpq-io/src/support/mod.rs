//! Memory and threads, which know nothing of the format.

pub(crate) mod buffer;
pub(crate) mod executor;
pub(crate) mod lock;
