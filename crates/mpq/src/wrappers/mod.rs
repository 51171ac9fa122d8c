//! Sources that wrap a source: archives that are partly downloaded, split or encrypted.

mod encrypted;

#[cfg(feature = "std")]
mod input;
mod partial;
mod split;
mod stretches;
mod unwrapped;

#[cfg(feature = "std")]
pub(crate) use input::refuse_wrapped;
#[cfg(feature = "std")]
pub use input::{Input, read_input};
pub use unwrapped::{Unwrapped, Wrapper};
