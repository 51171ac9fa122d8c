//! The archive is the file that was opened, whatever becomes of its path.

use super::calls::Mpq;
use super::{assert_holds, take_turn};
use mpq_scenarios::noise;
use std::fs;
use std::path::Path;

const REMOVED_LEN: usize = 50_000;

/// Makes an archive with `kept.txt`, and with `removed.bin` to give compacting something to do.
fn create(path: &Path) {
    let mpq = Mpq::create(path, 0, 16).unwrap();
    mpq.put("removed.bin", &noise(REMOVED_LEN)).unwrap();
    mpq.put("kept.txt", b"kept").unwrap();
    mpq.close().unwrap();
}

#[track_caller]
fn assert_compacted(path: &Path) {
    assert_holds(path, &[("kept.txt", b"kept")]);
    let size = path.metadata().unwrap().len();
    assert!(size < REMOVED_LEN as u64, "it still has {size} bytes");
}

#[test]
fn a_new_archive_that_is_renamed_before_it_is_closed_gets_the_data() {
    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let [old, new] = ["old.mpq", "new.mpq"].map(|name| folder.path().join(name));
    let mpq = Mpq::create(&old, 0, 16).unwrap();
    mpq.put("before.txt", b"before").unwrap();
    fs::rename(&old, &new).unwrap();
    mpq.put("after.txt", b"after").unwrap();
    mpq.close().unwrap();
    assert!(!old.exists(), "the old name is back");
    assert_holds(&new, &[("before.txt", b"before"), ("after.txt", b"after")]);
}

/// Opens an archive, moves it aside, puts another at its path, and compacts.
fn compact_after_moving(before_moving: fn(&Mpq), after_moving: fn(&Mpq)) {
    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let [path, aside] = ["a.mpq", "aside.mpq"].map(|name| folder.path().join(name));
    create(&path);
    let mpq = Mpq::open(&path, 0).unwrap();
    before_moving(&mpq);
    fs::rename(&path, &aside).unwrap();
    let other = Mpq::create(&path, 0, 16).unwrap();
    other.put("other.txt", b"other").unwrap();
    other.close().unwrap();
    let other = fs::read(&path).unwrap();

    after_moving(&mpq);
    mpq.compact().unwrap();
    mpq.close().unwrap();
    assert!(fs::read(&path).unwrap() == other, "the other was changed");
    assert_compacted(&aside);
}

#[test]
fn compacting_an_archive_that_was_edited_and_then_moved_leaves_its_successor_alone() {
    compact_after_moving(|mpq| mpq.remove("removed.bin").unwrap(), |_| {});
}

#[test]
fn compacting_an_archive_that_was_moved_and_then_edited_leaves_its_successor_alone() {
    compact_after_moving(|_| {}, |mpq| mpq.remove("removed.bin").unwrap());
}

#[cfg(target_os = "linux")]
mod memfd {
    use super::*;
    use std::ffi::{c_char, c_int, c_uint};
    use std::os::fd::{FromRawFd, OwnedFd};
    use std::path::PathBuf;

    unsafe extern "C" {
        fn memfd_create(name: *const c_char, flags: c_uint) -> c_int;
    }

    /// A file that is in no folder, and the path that leads to it while it is open.
    fn memfd() -> (OwnedFd, PathBuf) {
        // SAFETY: the name ends in a zero.
        let number = unsafe { memfd_create(c"archive".as_ptr(), 0) };
        assert!(number >= 0);
        // SAFETY: the descriptor is new, and nothing else owns it.
        let file = unsafe { OwnedFd::from_raw_fd(number) };
        (file, format!("/proc/self/fd/{number}").into())
    }

    #[test]
    fn an_archive_is_created_in_it() {
        let (_turn, (_file, path)) = (take_turn(), memfd());
        create(&path);
        assert_holds(&path, &[("kept.txt", b"kept")]);
    }

    #[test]
    fn an_archive_in_it_is_opened_edited_and_compacted() {
        let (_turn, (_file, path)) = (take_turn(), memfd());
        let folder = tempfile::tempdir().unwrap();
        let on_disk = folder.path().join("a.mpq");
        create(&on_disk);
        fs::write(&path, fs::read(on_disk).unwrap()).unwrap();

        let mpq = Mpq::open(&path, 0).unwrap();
        assert_eq!(mpq.read("kept.txt").unwrap(), b"kept");
        mpq.put("new.txt", b"new").unwrap();
        mpq.close().unwrap();
        assert_holds(&path, &[("kept.txt", b"kept"), ("new.txt", b"new")]);

        let mpq = Mpq::open(&path, 0).unwrap();
        mpq.remove("removed.bin").unwrap();
        mpq.compact().unwrap();
        mpq.close().unwrap();
        assert_compacted(&path);
    }
}
