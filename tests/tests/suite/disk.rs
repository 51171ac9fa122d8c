//! Saving, locking and collecting input.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Builder, Error, HostFile, LockedArchive, OpenOptions, Overwrite,
    SingleThread, Sink,
};
use std::{fs, path::PathBuf};

fn sample() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("模型 é.mpq");
    fs::write(&path, vector("sample.mpq")).unwrap();
    (folder, path)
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
    let locked = LockedArchive::open(&link, OpenOptions::new()).unwrap();
    let mut editor = locked.edit().unwrap();
    editor.add("new", "new").unwrap();
    locked.compact(editor, &SingleThread).unwrap();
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
