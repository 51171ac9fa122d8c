//! What differs between systems and file systems.

use crate::{Site, noise};
use std::fs;

#[test]
fn every_way_to_replace_an_archive_leaves_just_that() {
    let site = Site::with(&["sample.mpq"]);
    site.put("new", "new");
    site.put("key", fs::read(crate::repo("tests/keys/weak.pem")).unwrap());
    for line in [
        "create --force sample.mpq key",
        "add sample.mpq new",
        "compact sample.mpq",
        "sign sample.mpq --key key",
    ] {
        site.ok(line);
        assert_eq!(fs::read_dir(site.path("")).unwrap().count(), 3, "{line}");
    }
    assert_eq!(site.ok("cat sample.mpq new"), "new");
}

#[test]
fn paths_may_be_longer_than_260_characters() {
    let (site, deep) = (Site::new(), vec!["d".repeat(60); 5].join("/"));
    site.put(&format!("in/{deep}/small"), "small");
    site.put(&format!("in/{deep}/large"), noise(100_000));
    let archive = format!("{deep}/a.mpq");
    fs::create_dir_all(site.path(&deep)).unwrap();
    site.ok(&format!("create {archive} in"));
    site.ok(&format!("compact {archive}"));
    for flag in ["", " --force"] {
        site.ok(&format!("extract {archive} -o out{flag}"));
        assert_eq!(site.get(&format!("out/{deep}/small")), b"small");
        assert!(site.get(&format!("out/{deep}/large")) == noise(100_000));
    }
}

#[test]
fn a_file_is_no_folder_to_extract_to() {
    let site = Site::with(&["sample.mpq"]);
    site.put("file", "mine");
    for output in ["file", "file --force", "file/below"] {
        let output = site.run(&format!("extract sample.mpq -o {output}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains("file: it is not a folder"), "{message}");
        assert!(!output.status.success() && !message.contains("--force"));
    }
    assert_eq!(site.get("file"), b"mine");
}

#[cfg(unix)]
#[test]
fn a_read_only_folder_is_named_and_still_allows_an_edit_in_place() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    let site = Site::new();
    site.put("new", "new");
    site.put("shelf/first", "first");
    site.ok("create shelf/a.mpq shelf/first");
    // The superuser may write anywhere, so another user gets a copy of the command.
    let is_root = fs::metadata(site.path("new")).unwrap().uid() == 0;
    assert!(site.shell("cp \"$(command -v mpq)\" .").status.success());
    let chmod = |name, mode| fs::set_permissions(site.path(name), PermissionsExt::from_mode(mode));
    let modes = [("", 0o755), ("mpq", 0o755), ("new", 0o644)];
    for (name, mode) in [&modes[..], &[("shelf/a.mpq", 0o666), ("shelf", 0o555)]].concat() {
        chmod(name, mode).unwrap();
    }
    let run = |line: &str| {
        let mut command = std::process::Command::new(site.path("mpq"));
        if is_root {
            command.uid(65534).gid(65534);
        }
        command.current_dir(site.path("")).args(line.split(' '));
        command.output().unwrap()
    };
    let add = run("add shelf/a.mpq new");
    let before = site.path("shelf/a.mpq").metadata().unwrap().len();
    let (compact, create) = (run("compact shelf/a.mpq"), run("create shelf/b.mpq new"));
    chmod("shelf", 0o755).unwrap();
    let message = String::from_utf8_lossy(&create.stderr);
    assert!(
        message.contains("in the folder shelf: Permission denied"),
        "{message}"
    );
    assert!(!create.status.success() && add.status.success() && compact.status.success());
    assert!(site.path("shelf/a.mpq").metadata().unwrap().len() < before);
    site.ok("verify shelf/a.mpq");
    assert_eq!(site.ok("list shelf/a.mpq").lines().count(), 2);
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded_on_disk_but_not_for_names() {
    let site = Site::new();
    for name in ["a.blp", "b.BLP", "c.txt"] {
        site.put(name, name);
    }
    site.ok("create one.mpq *.txt");
    site.ok("create two.mpq c.txt");
    site.ok("add o*.mpq *.blp");
    assert_eq!(site.ok("verify *.mpq").lines().count(), 2);
    site.says("compact *.mpq", 2, &["matches 2 files"]);
    site.says("verify *.w3x", 1, &["*.w3x"]);
    fs::remove_file(site.path("b.BLP")).unwrap();
    site.ok("extract one.mpq *.blp -o out");
    assert_eq!(site.get("out/b.BLP"), b"b.BLP");
    assert!(!site.path("out/c.txt").exists());
}

#[cfg(windows)]
#[test]
fn an_archive_that_a_game_holds_is_read_and_not_changed() {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_READ: u32 = 1;
    let site = Site::with(&["sample.mpq"]);
    site.put("new", "new");
    let before = site.get("sample.mpq");
    let mut options = fs::File::options();
    options.read(true).share_mode(FILE_SHARE_READ);
    let game = options.open(site.path("sample.mpq")).unwrap();
    site.ok("verify sample.mpq");
    site.ok("compact sample.mpq -o copy.mpq");
    for line in [
        "add sample.mpq new",
        "compact sample.mpq",
        "create --force sample.mpq new",
    ] {
        site.says(line, 1, &["sample.mpq", "a running game"]);
    }
    drop(game);
    assert!(site.get("sample.mpq") == before);
    assert_eq!(fs::read_dir(site.path("")).unwrap().count(), 3);
}

#[test]
fn force_replaces_an_extracted_file_that_was_made_read_only() {
    let site = Site::new();
    site.put("file", "new");
    site.put("out/file", "old");
    let mut permissions = fs::metadata(site.path("out/file")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(site.path("out/file"), permissions).unwrap();
    site.ok("create a.mpq file");
    site.ok("extract a.mpq -o out --force");
    assert_eq!(site.get("out/file"), b"new");
}
