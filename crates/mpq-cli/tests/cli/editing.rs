//! `add`, `remove`, `rename` and `compact`.

use crate::{Site, noise};

#[test]
fn every_command_takes_either_slash_and_any_case() {
    let site = Site::new();
    site.build("a.mpq", &[(br"a\b.txt", "old"), (br"c\d.txt", "other")]);
    site.put("new", "new");
    site.says(
        "add a.mpq new --as a/b.txt",
        1,
        &[r"a\b.txt: already in the archive", "--force"],
    );
    site.ok("add a.mpq new --as A/B.TXT --force");
    site.says("rename a.mpq a/b.txt C/D.txt", 1, &[r"c\d.txt: already"]);
    site.ok(r"rename a.mpq A\B.TXT e/f.txt");
    site.ok("remove a.mpq C/d.txt");
    assert_eq!(
        (site.ok("list a.mpq"), site.ok("cat a.mpq e/f.txt")),
        ("e\\f.txt\n".into(), "new".into())
    );
    site.says("add a.mpq new new --as x", 2, &["--as"]);
}

#[test]
fn a_command_is_one_transaction() {
    let site = Site::with(&["sample.mpq"]);
    let before = site.get("sample.mpq");
    site.says(
        "remove sample.mpq readme.txt absent",
        1,
        &["absent: not found"],
    );
    let _writer =
        mpq::LockedArchive::open(site.path("sample.mpq"), mpq::OpenOptions::new()).unwrap();
    site.says(
        "remove sample.mpq readme.txt",
        1,
        &["sample.mpq: the archive is in use"],
    );
    assert_eq!(site.get("sample.mpq"), before);
}

#[test]
fn locales_are_changed_one_at_a_time() {
    let site = Site::with(&["locales.mpq"]);
    let german = site.ok("cat locales.mpq greeting.txt --locale de-DE");
    site.says(
        "remove locales.mpq greeting.txt",
        0,
        &["stays in other locales: de-DE, es-ES"],
    );
    site.says(
        "remove locales.mpq greeting.txt",
        1,
        &["--locale with de-DE or es-ES"],
    );
    site.ok("rename locales.mpq greeting.txt greeting.txt --locale de-DE --to-locale neutral");
    assert_eq!(site.ok("cat locales.mpq greeting.txt"), german);
}

#[test]
fn compaction_gives_space_back_here_or_elsewhere() {
    let site = Site::with(&["sample.mpq"]);
    let size = site.get("sample.mpq").len();
    site.put("large", noise(50_000));
    site.ok("add sample.mpq large");
    site.ok("remove sample.mpq large");
    site.ok("compact sample.mpq -o copy.mpq");
    site.says(
        "compact sample.mpq -o copy.mpq",
        1,
        &["copy.mpq: ", "--force"],
    );
    assert!(site.get("sample.mpq").len() > 50_000 && site.get("copy.mpq").len() < size + 100);
    site.ok("compact sample.mpq");
    assert_eq!(site.get("sample.mpq"), site.get("copy.mpq"));
}
