//! Sources that wrap a source: archives that are partly downloaded, split or encrypted.

mod encrypted;
mod footer;
#[cfg(feature = "std")]
mod input;
mod partial;
mod split;
mod stretches;
mod unwrapped;

#[cfg(feature = "std")]
pub use input::Input;
pub use unwrapped::{Unwrapped, Wrapper};
