//! Saving, locking and collecting input.

#![allow(deprecated, reason = "released programs make these calls")]

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Builder, Error, HostFile, LockedArchive, OpenOptions, Overwrite,
    SingleThread, Sink, Warning,
};
use std::fs;
use std::path::{Path, PathBuf};

fn sample() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("模型 é.mpq");
    fs::write(&path, vector("sample.mpq")).unwrap();
    (folder, path)
}

/// Adds a file by writing the archive anew.
fn rewrite(path: &Path) -> Vec<Warning> {
    let locked = LockedArchive::open(path, OpenOptions::new()).unwrap();
    let done = locked.transact(|locked| {
        let mut editor = locked.edit()?;
        editor.add("new", "new")?;
        locked.compact(editor, &SingleThread)
    });
    done.unwrap().unwrap()
}

#[test]
fn a_failed_save_leaves_nothing_and_harms_nothing() {
    let (folder, path) = sample();
    for path in [&path, &folder.path().join("new.mpq")] {
        let saved = mpq::save(path, Overwrite::Yes, |mut file| {
            file.write_all_at(0, b"half")
                .map_err(Error::from)
                .and(Err::<(), _>(Error::OutOfMemory))
        });
        assert!(matches!(saved, Err(Error::OutOfMemory)));
    }
    assert!(mpq::save(&path, Overwrite::No, |_| Ok(())).is_err());
    assert_eq!(
        (
            fs::read_dir(folder.path()).unwrap().count(),
            fs::read(&path).unwrap()
        ),
        (1, vector("sample.mpq"))
    );
}

#[test]
fn a_second_writer_is_told_that_the_archive_is_in_use() {
    let (_folder, path) = sample();
    let first = LockedArchive::open(&path, OpenOptions::new()).unwrap();
    assert!(matches!(
        LockedArchive::open(&path, OpenOptions::new()),
        Err(Error::InUse)
    ));
    assert!(matches!(
        mpq::save(&path, Overwrite::Yes, |_| Ok(())),
        Err(Error::InUse)
    ));
    assert!(Archive::open(&path).is_ok());
    for succeeds in [true, false] {
        let mut editor = first.edit().unwrap();
        editor.add("new", "new").unwrap();
        assert_eq!(first.commit(editor, &SingleThread).is_ok(), succeeds);
    }

    assert_eq!(
        LockedArchive::open(&path, OpenOptions::new())
            .unwrap()
            .archive()
            .read("new")
            .unwrap(),
        b"new"
    );
}

#[test]
fn a_transaction_keeps_writers_out_until_the_new_file_is_in_place() {
    let (folder, path) = sample();
    let locked = LockedArchive::open(&path, OpenOptions::new()).unwrap();
    let done = locked.transact(|locked| {
        let mut editor = locked.edit()?;
        editor.add("new", "new")?;
        locked.compact(editor, &SingleThread)?;
        let second = LockedArchive::open(&path, OpenOptions::new());
        assert!(matches!(second, Err(Error::InUse)));
        assert_eq!(fs::read(&path)?, vector("sample.mpq"));
        Ok::<_, Error>(())
    });
    done.unwrap().unwrap();
    let next = LockedArchive::open(&path, OpenOptions::new()).unwrap();
    assert_eq!(next.archive().read("new").unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_rewrite_outside_a_transaction_leaves_the_old_state_readable() {
    let (folder, path) = sample();
    let locked = LockedArchive::open(&path, OpenOptions::new()).unwrap();
    let names = locked.archive().read("(listfile)").unwrap();
    let mut editor = locked.edit().unwrap();
    editor.add("new", "new").unwrap();
    locked.compact(editor, &SingleThread).unwrap();
    assert_eq!(Archive::open(&path).unwrap().read("new").unwrap(), b"new");
    assert_eq!(*locked.archive().read("(listfile)").unwrap(), *names);
    drop(locked);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn writers_that_race_lose_no_edit() {
    let (_folder, path) = sample();
    let add = |name: &str| {
        LockedArchive::open(&path, OpenOptions::new())?.transact(|locked| {
            let mut editor = locked.edit()?;
            editor.add(name, name)?;
            locked.compact(editor, &SingleThread)
        })?
    };
    let names = |writer| (0..4).map(move |n| format!("{writer}-{n}"));
    std::thread::scope(|scope| {
        for writer in 0..3 {
            scope.spawn(move || {
                for name in names(writer) {
                    let done = (0..100_000).any(|_| {
                        std::thread::sleep(std::time::Duration::from_millis(1));
                        add(&name).is_ok()
                    });
                    assert!(done);
                }
            });
        }
    });
    let archive = Archive::open(&path).unwrap();
    for name in (0..3).flat_map(names) {
        assert_eq!(archive.read(name.as_str()).unwrap(), name.as_bytes());
    }
}

#[test]
fn a_rewrite_says_when_it_parts_hard_links() {
    let (folder, path) = sample();
    let link = folder.path().join("link");
    fs::hard_link(&path, &link).unwrap();
    assert_eq!(rewrite(&path), [Warning::HardLinksParted(1)]);
    assert_eq!(fs::read(&link).unwrap(), vector("sample.mpq"));
    let save = || mpq::save_with_warnings(&link, Overwrite::Yes, |_| Ok(())).unwrap();
    assert_eq!(save().1, []);
    fs::hard_link(&link, folder.path().join("third")).unwrap();
    assert_eq!(save().1, [Warning::HardLinksParted(1)]);
}

#[test]
fn a_read_only_file_that_is_replaced_stays_so() {
    let (_folder, path) = sample();
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    mpq::save(&path, Overwrite::Yes, |_| Ok(())).unwrap();
    let now = fs::metadata(&path).unwrap();
    assert!(now.len() == 0 && now.permissions().readonly());
}

#[cfg(unix)]
#[test]
fn a_new_file_is_private_until_it_replaces_the_old_one() {
    use std::os::unix::fs::MetadataExt;
    let (_folder, path) = sample();
    let mode = mpq::save(&path, Overwrite::Yes, |file| Ok(file.metadata()?.mode()));
    assert_eq!(mode.unwrap() & 0o077, 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_rewrite_keeps_the_access_list_and_takes_none_from_the_folder() {
    const LIST: &str = "system.posix_acl_access";
    // user::rw-, user:1234:rw-, group::r--, mask::rw-, other::---
    let entries = [(1, 6), (2, 6), (4, 4), (16, 6), (32, 0)].map(|(tag, rights)| {
        let user = if tag == 2 { 1234 } else { u32::MAX };
        [[tag, 0, rights, 0], user.to_le_bytes()].concat()
    });
    let list = [vec![2, 0, 0, 0], entries.concat()].concat();
    let (folder, path) = sample();
    let plain = folder.path().join("plain.mpq");
    fs::copy(&path, &plain).unwrap();
    xattr::set(&path, LIST, &list).unwrap();
    xattr::set(&path, "user.origin", b"a friend").unwrap();
    xattr::set(folder.path(), "system.posix_acl_default", &list).unwrap();
    assert_eq!([rewrite(&path), rewrite(&plain)], [[], []]);
    let get = |path, name| xattr::get(path, name).unwrap();
    assert_eq!(get(&path, LIST), Some(list));
    assert_eq!(get(&path, "user.origin").unwrap(), b"a friend");
    assert_eq!(get(&plain, LIST), None);
}

#[test]
fn an_input_that_changes_fails_the_commit_and_the_archive_is_as_it_was() {
    let (folder, path) = sample();
    let input = folder.path().join("input");
    fs::write(&input, "first").unwrap();
    let locked = LockedArchive::open(&path, OpenOptions::new()).unwrap();
    let mut editor = locked.edit().unwrap();
    editor
        .add("written before the failure", noise(900_000, 1))
        .unwrap();
    editor
        .add("input", HostFile::collect(&input, None).unwrap().remove(0))
        .unwrap();
    fs::write(&input, "second").unwrap();
    assert!(
        locked
            .commit(editor, &SingleThread)
            .unwrap_err()
            .to_string()
            .contains("input: changed")
    );
    assert_eq!(fs::read(&path).unwrap(), vector("sample.mpq"));
}

#[cfg(unix)]
#[test]
fn compaction_keeps_permissions_and_goes_through_a_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, path) = sample();
    let link = folder.path().join("link");
    symlink(&path, &link).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    rewrite(&link);
    assert!(link.is_symlink() && Archive::open(&path).unwrap().read("new").is_ok());
    assert_eq!(
        fs::metadata(&path).unwrap().permissions().mode() & 0o777,
        0o640
    );
}

#[test]
fn a_folder_gives_relative_names_and_not_the_output() {
    let (folder, path) = sample();
    fs::create_dir_all(folder.path().join("b/c")).unwrap();
    ["b/c/d.txt", "a.txt"]
        .iter()
        .for_each(|name| fs::write(folder.path().join(name), name).unwrap());
    let files = HostFile::collect(folder.path().join("."), Some(&path)).unwrap();
    let mut builder = Builder::new(ArchiveOptions::new());
    files
        .iter()
        .for_each(|file| builder.add(file.name(), file).unwrap());
    assert_eq!(
        Archive::new(builder.to_vec().unwrap())
            .unwrap()
            .read("(listfile)")
            .unwrap(),
        "a.txt\r\nb\\c\\d.txt\r\n"
    );
    assert_eq!(
        HostFile::collect(folder.path().join("b/c/d.txt"), None).unwrap()[0].name(),
        b"d.txt"
    );
}
