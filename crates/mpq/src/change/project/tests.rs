use super::Project;
use crate::{
    Archive, ArchiveOptions, Builder, Chain, Error, Notice, Overwrite, Refusal, SingleThread,
};
use std::{path::Path, string::String, vec::Vec};

type Files = Vec<(String, String)>;

fn files(all: &[(&str, &str)]) -> Files {
    let mut all = Vec::from_iter(
        all.iter()
            .map(|(name, text)| ((*name).into(), (*text).into())),
    );
    all.sort();
    all
}

fn chain(files: &Files, prefix: &str) -> Chain<Vec<u8>> {
    let mut builder = Builder::new(ArchiveOptions::new());
    builder.set_prefix(prefix.as_bytes());
    for (name, text) in files {
        builder.add(name, text.as_bytes()).unwrap();
    }
    Chain::new(Archive::new(builder.to_vec().unwrap()).unwrap())
}

fn packed(project: &Project, output: &Path) -> Result<(Files, bool), Error> {
    let _ = project.pack(output, &SingleThread).map_err(|it| it.error)?;
    let archive = Archive::new(std::fs::read(output).unwrap()).unwrap();
    let (listing, text) = (archive.list().unwrap(), |it: &[u8]| {
        String::from_utf8_lossy(it).into_owned()
    });
    let names = listing
        .iter()
        .map(|it| it.name().unwrap())
        .filter(|it| !crate::is_special(it));
    let mut all = Vec::from_iter(names.map(|it| (text(it), text(&archive.read(it).unwrap()))));
    all.sort();
    Ok((all, archive.offset() > 0))
}

#[test]
fn a_cut_at_any_step_gives_the_old_archive_the_new_one_or_a_refusal() {
    let old = files(&[
        ("same", "1"),
        ("edited", "2"),
        (r"gone\deep\a", "3"),
        ("Case", "4"),
        ("x", "5"),
        (r"y\z", "6"),
    ]);
    let new = files(&[
        ("same", "1"),
        ("edited", "7"),
        (r"new\b", "8"),
        ("case", "4"),
        (r"x\z", "9"),
        ("y", "0"),
    ]);
    let (mut cut, mut total) = (0, 0);
    while cut <= total {
        // The next unpacking finishes the work, or goes back.
        for (next, prefix) in [(&new, ""), (&old, "header")] {
            let site = tempfile::tempdir().unwrap();
            let output = site.path().join("out.mpq");
            let project = Project::new(site.path().join("p")).overwrite(Overwrite::Yes);
            let _ = project
                .unpack(&mut chain(&old, "header"), &SingleThread)
                .unwrap();
            let (update, steps, _) = project
                .prepare(&mut chain(&new, ""), &SingleThread)
                .unwrap();
            total = steps.len();
            steps[..cut].iter().for_each(|step| step.take().unwrap());
            assert!(matches!(
                packed(&project, &output),
                Err(Error::Refused {
                    kind: Refusal::InTheWay,
                    ..
                })
            ));
            drop(update);
            match packed(&project, &output) {
                Ok(found) if cut == 0 => assert_eq!(found, (old.clone(), true)),
                Ok(found) => assert_eq!((cut, found), (total, (new.clone(), false))),
                Err(error) => assert!(
                    matches!(
                        error,
                        Error::Refused {
                            kind: Refusal::Unfinished,
                            ..
                        }
                    ),
                    "{error}"
                ),
            }
            let written = project
                .unpack(&mut chain(next, prefix), &SingleThread)
                .unwrap();
            assert_eq!(
                packed(&project, &output).unwrap(),
                (next.clone(), !prefix.is_empty()),
                "{cut}"
            );
            assert!(site.path().join("p/.gitattributes").exists());
            if *next == new && cut < total {
                let removed = written
                    .notices
                    .iter()
                    .filter(|it| matches!(it, Notice::Removed(_)));
                assert_eq!(removed.count(), 5, "{cut}: {:?}", written.notices);
                assert!(!site.path().join("p/gone").exists(), "{cut}");
            }
        }
        cut += 1;
    }
    assert!(total > 15);
}
