//! An archive that may be written, in a folder where no new file can be made.

use super::calls::{Mpq, OPEN_READ_ONLY};
use super::{assert_holds, take_turn};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::{env, thread};

/// It holds the archive's path when the test runs as its own child.
const CHILD_VARIABLE: &str = "MPQ_TEST_UNPRIVILEGED_EDIT";
const CREATE_SIGNATURE: u32 = 0x40_0000;

unsafe extern "C" {
    safe fn geteuid() -> u32;
    safe fn setuid(user: u32) -> i32;
}

/// Root may write to any folder, and cannot come back from being another user. So the edit is
/// made in a process of its own.
fn edit_without_privileges(path: &Path) {
    const NOBODY: u32 = 65534;
    if geteuid() == 0 {
        assert_eq!(setuid(NOBODY), 0);
    }
    let probe = fs::write(path.with_file_name("probe"), "");
    assert!(probe.is_err(), "the folder is writable");
    let mpq = Mpq::open(path, 0).unwrap();
    mpq.put("new.txt", b"new").unwrap();
    assert_eq!(mpq.close(), Ok(()), "closing fails");
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

#[track_caller]
fn assert_signed(path: &Path) {
    let mpq = Mpq::open(path, OPEN_READ_ONLY).unwrap();
    assert!(mpq.has_valid_weak_signature());
    mpq.close().unwrap();
}

#[test]
fn a_signed_archive_is_edited_and_signed_again() {
    if let Some(path) = env::var_os(CHILD_VARIABLE) {
        return edit_without_privileges(path.as_ref());
    }
    // The usual folder for temporary files may be one that only this user can enter.
    let (_turn, folder) = (take_turn(), tempfile::tempdir_in("/tmp").unwrap());
    let path = folder.path().join("a.mpq");
    let mpq = Mpq::create(&path, CREATE_SIGNATURE, 16).unwrap();
    mpq.put("old.txt", b"old").unwrap();
    mpq.close().unwrap();
    assert_signed(&path);

    set_mode(&path, 0o666);
    set_mode(folder.path(), 0o555);
    // The test harness names each thread after its test.
    let child = Command::new(env::current_exe().unwrap())
        .args(["--exact", thread::current().name().unwrap()])
        .env(CHILD_VARIABLE, &path)
        .output();
    set_mode(folder.path(), 0o755);

    let child = child.unwrap();
    let said = String::from_utf8_lossy(&child.stdout);
    assert!(child.status.success(), "{said}");
    assert_holds(&path, &[("old.txt", b"old"), ("new.txt", b"new")]);
    assert_signed(&path);
}
