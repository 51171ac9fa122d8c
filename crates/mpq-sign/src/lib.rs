#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod builtin;
mod error;
mod key;
#[cfg(feature = "pem")]
mod pem;
mod rsa;
mod scheme;
mod sign;
mod verify;

pub use builtin::KeyId;
pub use error::Error;
pub use key::{PrivateKey, PublicKey};
pub use scheme::{Kind, Tail};
pub use sign::Signer;
pub use verify::{Status, Verdict, Verifier};
