//! StormLib, the independent check and benchmark peer, behind a safe interface.
//!
//! It is loaded at run time, so `xtask` builds without it. `STORM_LIB` names another build.

// Calling a C library is unsafe by nature. Nothing unsafe leaves this module.
#![allow(unsafe_code)]
#![allow(
    dead_code,
    reason = "mirrors StormLib's interface, of which each task uses a part"
)]

mod archive;
mod codec;
mod ffi;
pub mod flags;

use std::marker::PhantomData;

use anyhow::{Context, Result, anyhow};

pub use archive::{Archive, CreateOptions, FileOptions, Signature};
pub use codec::{Literals, TableKey};

/// The loaded library. It keeps the locale and the last error in globals, so it stays on one thread.
pub struct Storm {
    api: ffi::Api,
    one_thread: PhantomData<*const ()>,
}

impl Storm {
    pub fn load() -> Result<Self> {
        let name = std::env::var_os("STORM_LIB").unwrap_or("libstorm.so.9".into());
        Self::load_from(&name)
    }

    /// Another library with StormLib's interface. Load it second, or it takes StormLib's name.
    pub fn load_from(name: &std::ffi::OsStr) -> Result<Self> {
        let api = ffi::Api::load(name)
            .context("cannot load StormLib; install Debian's libstorm-dev, or set STORM_LIB")?;
        Ok(Self {
            api,
            one_thread: PhantomData,
        })
    }

    /// Turns the result of a call that has just returned into an error that names `action`.
    fn check(&self, succeeded: bool, action: impl FnOnce() -> String) -> Result<()> {
        if succeeded {
            return Ok(());
        }
        // SAFETY: takes no arguments.
        let code = unsafe { (self.api.GetLastError)() };
        Err(anyhow!("StormLib cannot {} (its error {code})", action()))
    }
}
