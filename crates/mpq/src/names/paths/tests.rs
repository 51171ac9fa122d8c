use super::*;
use alloc::string::String;

fn on(host: Host, names: &[&[u8]]) -> Vec<String> {
    let files: Vec<_> = (names.iter())
        .map(|name| (Cow::from(*name), Locale::NEUTRAL))
        .collect();
    let paths = host.assign(&files, Locale::NEUTRAL).into_iter();
    paths
        .map(|(path, _)| String::from_utf8(path).unwrap())
        .collect()
}

fn paths(names: &[&str]) -> Vec<String> {
    let names: Vec<_> = names.iter().map(|name| name.as_bytes()).collect();
    on(Host::THIS, &names)
}

#[test]
fn nothing_leads_outside() {
    let names = [
        r"..\..\a",
        "/etc/b",
        r"C:\c",
        r"\\server\d",
        r".\e\.\f",
        r"\/\",
        "con",
        r"g\Lpt1 .txt",
        "h\x1B",
    ];
    assert_eq!(
        paths(&names),
        [
            "__/__/a",
            "etc/b",
            "C_/c",
            "server/d",
            "e/f",
            "_",
            "_con",
            "g/_Lpt1 .txt",
            "h_"
        ]
    );
}

#[test]
fn harmless_names_stay() {
    let names = ["a..blp", "a .blp", "50%.txt", "console.txt", ".hidden"];
    assert_eq!(paths(&names), names);
}

#[test]
fn coinciding_paths_are_numbered() {
    let names = ["a/b.x", r"a\b.x", r"\A\B.x", "a", r"a\b~2.x"];
    assert_eq!(
        paths(&names),
        ["a/b~3.x", "a/b.x", "a/B~4.x", "a~2", "a/b~2.x"]
    );
}

#[test]
fn long_names_are_cut_between_characters_and_stay_apart() {
    let long = paths(&[&"é".repeat(200), &"é".repeat(201)]);
    assert_eq!(long, ["é".repeat(127), "é".repeat(110) + "~2"]);
}

#[test]
fn a_folder_keeps_its_first_spelling() {
    assert_eq!(
        paths(&[r"DBFiles\Sub\a", r"DBFILES\b", r"dbfiles\SUB\New\c"]),
        ["DBFiles/Sub/a", "DBFiles/b", "DBFiles/Sub/New/c"]
    );
}

#[test]
fn an_escaped_name_fits_and_comes_back() {
    let long = on(
        Host::ANY,
        &[&[0xFF; 200], &[0xFF; 201], b"\xBD\xA3 50%.blp"],
    );
    assert_eq!(long[0], "%FF".repeat(85));
    assert_eq!(long[1], "%FF".repeat(73) + "~2");
    assert_eq!(
        *Host::ANY.unescape(long[2].as_bytes()),
        *b"\xBD\xA3 50%.blp"
    );
    for literal in [&b"a%20b"[..], b"%C3%A9", b"100%"] {
        assert_eq!(*Host::ANY.unescape(literal), *literal);
    }
}

#[cfg(feature = "std")]
#[test]
fn names_that_a_host_takes_for_one_stay_apart() {
    let names = ["é", "e\u{301}", "É"].map(str::as_bytes);
    assert_eq!(on(Host::ANY, &names), ["é", "e\u{301}~2", "É~3"]);
}

#[test]
fn invented_paths_are_known() {
    for path in [
        "File00000017.mdx",
        "a/s.de-DE.tbl",
        "x.neutral",
        "x.0x041d+2.y",
    ] {
        assert!(is_invented(path.as_bytes()), "{path}");
    }
    for path in [
        "File17.mdx",
        "de-DE.tbl",
        "v.1033.txt",
        "a.de-DE/b",
        "a.deDE.x",
    ] {
        assert!(!is_invented(path.as_bytes()), "{path}");
    }
}
