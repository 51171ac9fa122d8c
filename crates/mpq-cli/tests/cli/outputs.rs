//! No command replaces or removes what it reads, a link, or what it did not write.

use crate::{Site, repo};

/// What a command writes, and a line that writes it to `OUT`.
enum Writes {
    Nothing,
    /// The archive that it is given. It also reads `names.txt`.
    #[cfg_attr(
        not(unix),
        expect(dead_code, reason = "only the test of links runs it")
    )]
    InPlace(&'static str),
    /// A file, made from these inputs.
    File(&'static str, &'static [&'static str]),
    /// A folder that gets this file, made from the archive `IN` if it reads any.
    Folder(&'static str, &'static str),
}

/// Every command must be here, so a new one cannot go without the checks below.
fn writes(command: &str) -> Vec<Writes> {
    use Writes::{File, Folder, InPlace, Nothing};
    match command {
        "list" | "info" | "cat" | "which" | "grep" | "verify" | "recover" | "completions" => {
            vec![Nothing]
        }
        "add" => vec![InPlace("add OUT names.txt")],
        "remove" => vec![InPlace("remove OUT file")],
        "rename" => vec![InPlace("rename OUT file other")],
        "sync" => vec![InPlace("sync OUT p --delete")],
        "sign" => vec![InPlace("sign OUT --key key.pem")],
        "create" => vec![File(
            "create OUT a.mpq --user-data names.txt --force",
            &["a.mpq", "names.txt"],
        )],
        "compact" => vec![
            InPlace("compact OUT"),
            InPlace("compact OUT --regular"),
            File(
                "compact a.mpq --prefix names.txt -o OUT --force",
                &["names.txt"],
            ),
            File(
                "compact a.mpq --listfile names.txt -o OUT --force",
                &["names.txt"],
            ),
        ],
        "merge" => vec![File(
            "merge a.mpq --patch b.mpq --listfile names.txt -o OUT --force",
            &["a.mpq", "b.mpq", "names.txt"],
        )],
        "diff" => vec![File(
            "diff a.mpq b.mpq --listfile names.txt -o OUT --force",
            &["a.mpq", "b.mpq", "names.txt"],
        )],
        "pack" => vec![File(
            "pack p -o OUT --force",
            &["p/file", "p/.mpq/manifest.txt"],
        )],
        "extract" => vec![Folder("extract IN -o OUT --force", "file")],
        "unpack" => vec![Folder("unpack IN OUT --force", "file")],
        "man" => vec![Folder("man OUT", "mpq.1")],
        new => panic!("say here what `mpq {new}` writes"),
    }
}

fn site() -> Site {
    let site = Site::new();
    site.build("a.mpq", &[(b"file", "old")]);
    site.build("b.mpq", &[(b"file", "new")]);
    site.put("names.txt", "file\n");
    site.put(
        "key.pem",
        std::fs::read(repo("tests/keys/strong.pem")).unwrap(),
    );
    site.ok("unpack a.mpq p");
    site
}

fn each(check: impl Fn(&Site, Writes)) {
    for command in Site::new().commands() {
        for writes in writes(&command) {
            if let Writes::Nothing = writes {
                assert!(
                    !Site::new()
                        .ok(&format!("{command} --help"))
                        .contains("--output"),
                    "{command}"
                );
            } else {
                check(&site(), writes);
            }
        }
    }
}

#[test]
fn no_command_writes_over_what_it_reads() {
    let spares = |site: &Site, line: &str, input: &str| {
        let before = site.get(input);
        site.says(line, 1, &[]);
        assert_eq!(site.get(input), before, "{line}");
    };
    each(|site, writes| match writes {
        Writes::File(line, inputs) => {
            site.ok(&line.replace("OUT", "fine"));
            for input in inputs {
                spares(site, &line.replace("OUT", &format!("./{input}")), input);
            }
        }
        Writes::Folder(line, file) if line.contains("IN") => {
            let (input, line) = (format!("out/{file}"), line.replace("OUT", "out"));
            site.put(&input, site.get("a.mpq"));
            spares(site, &line.replace("IN", &input), &input);
            site.put(&input, "a name\n");
            spares(
                site,
                &line.replace("IN", &format!("a.mpq --listfile {input}")),
                &input,
            );
            site.ok(&line.replace("IN", "a.mpq"));
        }
        _ => {}
    });
}

#[test]
fn no_command_makes_a_file_called_dash() {
    each(|site, writes| {
        if let Writes::File(line, _) | Writes::Folder(line, _) = writes {
            site.says(
                &line.replace("OUT", "-").replace("IN", "a.mpq"),
                1,
                &["standard output"],
            );
            assert!(!site.path("-").exists(), "{line}");
        }
    });
}

#[cfg(unix)]
#[test]
fn no_command_replaces_a_link_or_a_pipe() {
    use std::os::unix::fs::FileTypeExt;
    each(|site, writes| {
        assert!(site.shell("mkfifo pipe").status.success());
        site.put("real", site.get("b.mpq"));
        let links = [
            ("to-pipe", "pipe"),
            ("dangling", "nothing"),
            ("to-file", "real"),
        ];
        links
            .iter()
            .for_each(|(link, target)| site.link(link, target));
        match writes {
            Writes::File(line, _) | Writes::InPlace(line) => {
                for output in ["pipe", "to-pipe", "dangling"] {
                    site.says(&line.replace("OUT", output), 1, &[]);
                }
                // The user named this one, so its file gets the data.
                site.ok(&line.replace("OUT", "to-file"));
            }
            Writes::Folder(line, file) => {
                for (folder, target) in links.map(|(link, target)| (format!("{link}.d"), target)) {
                    let inside = format!("{folder}/{file}");
                    site.link(&inside, target);
                    site.says(
                        &line.replace("OUT", &folder).replace("IN", "a.mpq"),
                        1,
                        &["link"],
                    );
                    assert!(site.path(&inside).is_symlink(), "{line}");
                }
                assert_eq!(site.get("real"), site.get("b.mpq"));
            }
            Writes::Nothing => {}
        }
        assert!(links.iter().all(|(link, _)| site.path(link).is_symlink()));
        assert!(site.path("pipe").metadata().unwrap().file_type().is_fifo());
        assert!(!site.path("nothing").exists());
    });
}

#[test]
fn unpacking_a_map_into_its_campaign_spares_the_map() {
    let site = site();
    site.put("map.w3x", site.get("a.mpq"));
    site.ok("create c.w3n map.w3x");
    site.ok("unpack c.w3n d");
    site.says("unpack d/map.w3x d --force", 1, &["map.w3x", "input"]);
    site.ok("pack d");
    assert_eq!(site.ok("diff c.w3n d.w3n"), "");
}

#[test]
fn extracting_many_spares_every_input() {
    let site = Site::new();
    site.build("a.mpq", &[(b"b.mpq", "no archive")]);
    site.build("a/b.mpq", &[(b"file", "inner")]);
    for order in ["a.mpq a/b.mpq", "a/b.mpq a.mpq"] {
        site.says(&format!("extract --force --each {order}"), 1, &["input"]);
        assert_eq!(site.ok("cat a/b.mpq file"), "inner");
    }
}

#[cfg(unix)]
#[test]
fn a_link_in_place_of_a_folder_is_not_followed() {
    let site = site();
    site.put("elsewhere/keep", "");
    site.link("out/a", "elsewhere");
    site.says("extract --each a.mpq -o out --force", 1, &["link"]);
    site.build("c.mpq", &[(br"a\file", "text")]);
    site.says("unpack c.mpq out --force", 1, &["link"]);
    site.link("q/.mpq", "elsewhere");
    site.says("unpack c.mpq q --force", 1, &["link"]);
    assert_eq!(site.path("elsewhere").read_dir().unwrap().count(), 1);
}

#[test]
fn every_removal_is_named_and_the_users_files_stay() {
    let site = site();
    let names = Vec::from_iter((0..9).map(|n| format!("gone{n}")));
    site.build(
        "many.mpq",
        &Vec::from_iter(names.iter().map(|it| (it.as_bytes(), "text"))),
    );
    site.ok("unpack many.mpq q");
    site.put("q/gone3", "edited since");
    site.put("q/file/mine", "mine");
    site.says("unpack a.mpq q --force", 1, &["mine", "in the way"]);
    assert_eq!(site.get("q/gone3"), b"edited since");
    std::fs::rename(site.path("q/file"), site.path("q/art")).unwrap();
    site.says(
        "unpack a.mpq q --force -q",
        0,
        &Vec::from_iter(names.iter().map(String::as_str)),
    );
    assert_eq!(site.get("q/art/mine"), b"mine");
}

#[test]
fn unpacking_needs_no_force_if_nothing_is_replaced() {
    let site = site();
    site.put("q/README", "mine");
    site.ok("unpack a.mpq q");
    site.ok("unpack a.mpq q");
    site.put("r/file", "mine");
    site.says("unpack a.mpq r", 1, &["file", "--force"]);
    assert_eq!(site.path("r").read_dir().unwrap().count(), 1);
}
