//! The exported functions, called by their names as a C program calls them.

mod calls;
mod flushes;
#[cfg(unix)]
mod opened_file;
mod scenarios;
#[cfg(unix)]
mod unwritable_folder;

use mpq::Archive;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Every test holds this, since the interface has one locale for the whole process.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The archive must be sound, and have these files.
#[track_caller]
fn assert_holds(path: &Path, files: &[(&str, &[u8])]) {
    let archive = Archive::open(path).unwrap();
    assert_eq!(mpq_scenarios::problems(&archive), [""; 0]);
    for (name, content) in files {
        assert!(archive.read(*name).unwrap() == *content, "{name} differs");
    }
}
