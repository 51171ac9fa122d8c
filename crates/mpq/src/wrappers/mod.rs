//! Sources that wrap a source: archives that are partly downloaded, split or encrypted.

mod encrypted;

#[cfg(feature = "std")]
pub(crate) mod folder;
#[cfg(feature = "std")]
mod input;
mod partial;
mod split;
mod stretches;
mod unwrapped;

#[cfg(feature = "std")]
pub use input::{Input, read_input};
#[cfg(feature = "std")]
pub(crate) use input::{read_pipe, refuse_wrapped};
pub use unwrapped::{Unwrapped, Wrapper};
