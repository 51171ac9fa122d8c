//! `merge`, and what `compact` can do beyond giving back space.

use crate::{Site, noise};
use mpq::{Archive, Flags};

#[test]
fn a_merged_chain_reads_as_the_chain() {
    let (site, old) = (Site::new(), noise(700_000));
    let new = [&old[..300_000], b"inserted", &old[300_000..]].concat();
    for (name, content) in [("big", &old[..]), ("same", b"same"), ("gone", b"gone")] {
        site.put(&format!("old/{name}"), content);
    }
    for (name, content) in [("big", &new[..]), ("same", b"same"), ("new", b"new")] {
        site.put(&format!("new/{name}"), content);
    }
    site.put("header", "a stub");
    site.ok("create old.mpq old --prefix header --compression bzip2 --fix-key");
    site.ok("create new.mpq new");
    site.says("diff old.mpq new.mpq -o patch.mpq", 0, &["1 delta"]);
    site.says(
        "merge old.mpq --patch patch.mpq -o all.mpq",
        0,
        &["3 files, 2 of"],
    );
    assert_eq!(site.ok("diff new.mpq all.mpq"), "");
    site.ok("verify all.mpq");
    assert!(site.get("all.mpq").starts_with(b"a stub"));
    let all = Archive::new(site.get("all.mpq")).unwrap();
    assert!(all.entry("same").unwrap().flags().contains(Flags::FIX_KEY));

    site.says(
        "merge old.mpq --patch patch.mpq -o old.mpq -f",
        1,
        &["an input"],
    );
    site.says("merge patch.mpq -o alone.mpq", 1, &["big", "delta"]);
    assert!(!site.path("alone.mpq").exists());
}

#[test]
fn compact_stores_the_names_that_it_is_given() {
    let site = Site::new();
    site.put("in/secret.dat", "x");
    site.put("names.txt", "other\r\nsecret.dat\r\n");
    site.ok("create a.mpq in --no-listfile");
    assert!(!site.ok("list a.mpq").contains("secret.dat"));
    site.ok("compact a.mpq --listfile names.txt");
    assert_eq!(site.ok("list a.mpq"), "secret.dat\n");
}

#[test]
fn the_smallest_map_has_the_same_files() {
    let site = Site::new();
    site.put("in/war3map.j", noise(3000).repeat(6));
    site.put("in/war3map.w3i", "i");
    site.put("in/war3map.w3e", "e");
    site.put("header", "HM3W");
    site.ok("create a.w3x in --game warcraft3 --prefix header");
    site.ok("unpack a.w3x p");
    site.ok("compact a.w3x --smallest -o b.w3x");
    site.ok("pack p --smallest");
    for smallest in ["b.w3x", "p.w3x"] {
        assert!(site.get(smallest).len() < site.get("a.w3x").len() / 3);
        assert_eq!(site.ok(&format!("diff a.w3x {smallest}")), "");
        site.ok(&format!("verify {smallest} --game warcraft3"));
    }
}
