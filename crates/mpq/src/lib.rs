#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(not(windows), forbid(unsafe_code))]
#![cfg_attr(windows, deny(unsafe_code))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod change;
mod games;
mod names;
#[cfg(feature = "std")]
mod threads;
mod view;
mod wrappers;

#[cfg(any(feature = "std", feature = "diff"))]
pub use change::*;
pub use games::*;
pub use mpq_io::*;
pub use names::*;
#[cfg(feature = "std")]
pub use threads::Threads;
pub use view::*;
pub use wrappers::*;
