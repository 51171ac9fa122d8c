#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

mod cipher;
mod hash;
mod jenkins;
mod key;
mod table;

pub use cipher::Cipher;
pub use hash::NameHash;
pub use jenkins::jenkins_hash;
pub use key::Key;
