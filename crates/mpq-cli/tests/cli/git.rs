//! A map in a real git repository.

use crate::Site;

/// Runs a script with git as it is set up on Windows, and with nothing of this computer's settings.
#[track_caller]
fn git(site: &Site, script: &str) -> String {
    site.put("config", "[core]\nautocrlf = true\n[user]\nname = test\nemail = test@example.com\n[init]\ndefaultBranch = main\n");
    let setup = "unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE; export GIT_CONFIG_GLOBAL=\"$PWD/config\" GIT_CONFIG_NOSYSTEM=1";
    let output = site.shell(&format!("{setup}\n{script}"));
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        output.status.success(),
        "{messages}{}",
        String::from_utf8_lossy(&output.stdout)
    );
    messages
}

#[test]
fn two_saves_of_a_map_merge() {
    let site = Site::new();
    // An editor gives every file a new time with each save.
    let save = r#"save() { SOURCE_DATE_EPOCH=$2 mpq create $1.w3x $1 --game warcraft3; }"#;
    for (folder, a, b) in [
        ("base", "a\n", "b\r\n"),
        ("left", "A\n", "b\r\n"),
        ("right", "a\n", "B\r\n"),
    ] {
        site.put(&format!("{folder}/war3map.j"), a);
        site.put(&format!("{folder}/war3map.wts"), b);
        site.put(&format!("{folder}/new-{folder}.txt"), folder);
        site.put(&format!("{folder}/new-base.txt"), "base");
    }
    git(
        &site,
        &format!(
            "{save}; save base 1000; save left 2000; save right 3000
        git init -q origin; mpq unpack base.w3x origin
        git -C origin add -A; git -C origin commit -qm base
        git clone -q origin clone; cd clone
        for branch in left right; do
            git checkout -qb $branch main; mpq unpack ../$branch.w3x . --force
            git add -A; git commit -qm $branch
        done
        git merge -q --no-edit left; mpq pack . -o ../merged.w3x
        test -z \"$(git status --porcelain)\""
        ),
    );
    assert_eq!(site.ok("cat merged.w3x war3map.j"), "A\n");
    assert_eq!(site.ok("cat merged.w3x war3map.wts"), "B\r\n");
    let rows = site.json("list merged.w3x --json");
    let times = Vec::from_iter(
        rows.as_array()
            .unwrap()
            .iter()
            .map(|row| &row["modified"].as_str().unwrap()[14..19]),
    );
    assert_eq!(times, ["16:40", "33:20", "50:00", "33:20", "50:00"]);
}

#[test]
fn neighbours_that_are_stored_anew_on_two_branches_merge() {
    let site = Site::new();
    site.build("base.mpq", &[(b"a", "old"), (b"b", "old")]);
    git(
        &site,
        "git init -q p; mpq unpack base.mpq p; git -C p add -A; git -C p commit -qm base
        for name in a b; do
            cp base.mpq saved.mpq; printf new > $name; mpq add saved.mpq $name --force --fix-key
            git -C p checkout -qb $name-saved main; mpq unpack saved.mpq p --force
            git -C p commit -qam saved
        done
        git -C p merge -q --no-edit a-saved; mpq pack p",
    );
    let packed = mpq::Archive::new(site.get("p.mpq")).unwrap();
    for name in ["a", "b"] {
        assert_eq!(packed.read(name).unwrap(), b"new");
        assert!(
            packed
                .entry(name)
                .unwrap()
                .flags()
                .contains(mpq::Flags::FIX_KEY)
        );
    }
}

#[test]
fn what_would_differ_in_a_clone_is_warned_of() {
    let site = Site::new();
    site.build("a.mpq", &[(b"model.mdx", "model")]);
    site.put("repo/.gitignore", "*.mdx\nbuild/\n*.txt\n");
    site.put("repo/map/.gitattributes", "* text=auto\n");
    site.put("repo/map/build/old.w3x", "old");
    let said = git(
        &site,
        "git init -q repo; mpq unpack a.mpq repo/map; mpq pack repo/map",
    );
    for words in [
        ".gitattributes lets git",
        "git ignores repo/map/model.mdx",
        "git ignores repo/map/build,",
    ] {
        assert!(said.contains(words), "{said}");
    }
    assert!(!said.contains("manifest.txt"), "{said}");
    assert_eq!(site.get("repo/map/.gitattributes"), b"* text=auto\n");
}
