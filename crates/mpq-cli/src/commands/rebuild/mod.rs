//! The commands that write a whole archive from another.

pub(super) mod compact;
