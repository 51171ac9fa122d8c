//! Getting a fuzzer past the cipher and the MD5s.
//!
//! A changed byte in an encrypted table turns all that follows it into noise, so a fuzzer that
//! changes an archive's bytes hardly ever makes a table that leads anywhere. Let it change the plain
//! form instead, and call [`encrypt_tables`] on each input:
//!
//! ```
//! # let input = [0; 32];
//! let mut archive = input.to_vec();
//! mpq_tables::fuzzing::encrypt_tables(&mut archive);
//! // Give `archive` to the reader under test.
//! ```
//!
//! With the feature `arbitrary`, `ArbitraryArchive` makes whole archives and needs no seeds.

#[cfg(feature = "arbitrary")]
mod archive;
mod cipher;
#[cfg(feature = "arbitrary")]
mod tables;

#[cfg(feature = "arbitrary")]
pub use archive::{ArbitraryArchive, ArbitraryFile};
pub use cipher::{decrypt_tables, encrypt_tables};
