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
mod report;
mod support;
#[cfg(feature = "std")]
mod threads;
mod view;
mod wrappers;

pub use change::*;
pub use games::*;
pub use mpq_io::*;
pub use names::*;
pub use report::*;
#[cfg(feature = "std")]
pub use threads::Threads;
pub use view::*;
pub use wrappers::*;
