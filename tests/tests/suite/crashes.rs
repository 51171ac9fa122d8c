//! A commit cut off at every point.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Draft, Editor, IoError, Placement, SingleThread, Sink, Version,
};
use std::sync::Arc;

/// Records a commit, failing once `budget` calls are spent.
struct Recorder {
    /// The writes between syncs. One without bytes stands for cutting the file there.
    epochs: Vec<Vec<(u64, Vec<u8>)>>,
    budget: usize,
}

impl Recorder {
    fn spend(&mut self) -> Result<(), IoError> {
        self.budget = self
            .budget
            .checked_sub(1)
            .ok_or(IoError::message("disk full"))?;
        Ok(())
    }
}

impl Sink for Recorder {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        // A disk writes whole blocks of 512 bytes, so that is where a write can be torn.
        let (first, rest) = bytes.split_at(bytes.len().min(512 - position as usize % 512));
        let mut at = position;
        for block in [first].into_iter().chain(rest.chunks(512)) {
            self.spend()?;
            self.epochs.last_mut().unwrap().push((at, block.to_vec()));
            at += block.len() as u64;
        }
        Ok(())
    }

    fn sync(&mut self) -> Result<(), IoError> {
        self.spend()?;
        self.epochs.push(Vec::new());
        Ok(())
    }

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        self.spend()?;
        self.epochs.last_mut().unwrap().push((len, Vec::new()));
        Ok(true)
    }
}

fn apply(bytes: &mut Vec<u8>, at: u64, block: &[u8]) {
    match block {
        [] => bytes.truncate(at as usize),
        _ => bytes.write_all_at(at, block).unwrap(),
    }
}

type State = Vec<(String, Vec<u8>)>;

fn state(bytes: &[u8]) -> State {
    assert_sound(bytes);
    let archive = Archive::new(bytes).unwrap();
    names(&archive)
        .into_iter()
        .map(|name| (name.clone(), archive.read(name).unwrap().into_vec()))
        .collect()
}

fn archive(version: Version) -> Vec<u8> {
    let content = text(1200, 1);
    let files = ["kept", "replaced", "removed", "renamed"]
        .map(|name| (name, &content[..], ZLIB.fix_key(true)));
    let options = ArchiveOptions::new().version(version).sector_size(512);
    [
        vec![7; 512],
        build(options, &files),
        b"someone's data".to_vec(),
    ]
    .concat()
}

/// Cuts `commit`, which says whether it succeeded, after each number of calls to its sink.
fn cut_everywhere(old: &[u8], mut commit: impl FnMut(&mut Recorder) -> bool) {
    let mut run = |budget| {
        let mut recorder = Recorder {
            epochs: vec![Vec::new()],
            budget,
        };
        let done = commit(&mut recorder);
        let (unsynced, mut synced) = (recorder.epochs.pop().unwrap(), old.to_vec());
        for (at, block) in recorder.epochs.concat() {
            apply(&mut synced, at, &block);
        }
        (synced, unsynced, done)
    };
    let (before, after) = (state(old), state(&run(usize::MAX).0));
    assert_ne!(before, after);
    for budget in 0.. {
        let (synced, unsynced, done) = run(budget);
        // All unsynced writes land, none does, only the last does, or a random half.
        let chance = noise(unsynced.len(), budget as u64);
        let fates: [&dyn Fn(usize) -> bool; 4] =
            [&|_| true, &|_| false, &|i| i + 1 == unsynced.len(), &|i| {
                chance[i] < 128
            }];
        for lands in fates {
            let mut bytes = synced.clone();
            for (i, (at, block)) in unsynced.iter().enumerate().filter(|(i, _)| lands(*i)) {
                // Appending can also stop at any byte, as when the disk is full.
                let torn = i + 1 == unsynced.len() && *at >= old.len() as u64;
                apply(
                    &mut bytes,
                    *at,
                    &block[..if torn {
                        block.len().div_ceil(2)
                    } else {
                        block.len()
                    }],
                );
            }
            let found = state(&bytes);
            assert!(
                found == after || found == before && !done,
                "cut after {budget} calls"
            );
            // What a crash leaves must not get in the way of the next edit.
            let archive = Archive::new(&bytes).unwrap();
            let (mut editor, mut next) = (Editor::open(&archive).unwrap(), bytes.clone());
            editor.add("later", "more").unwrap();
            editor.append(&mut next, &SingleThread).unwrap();
            assert_eq!(state(&next).len(), found.len() + 1);
        }
        if done {
            assert!(budget > 4 && unsynced.iter().all(|(_, block)| block.is_empty()));
            break;
        }
    }
}

#[test]
fn a_commit_cut_anywhere_leaves_the_old_archive_or_the_new() {
    for old in VERSIONS.map(archive) {
        cut_everywhere(&old, |sink| {
            let archive = Archive::new(&old).unwrap();
            let mut editor = Editor::new(archive.list().unwrap()).unwrap();
            editor
                .replace_with("replaced", noise(1500, 3), ZLIB.fix_key(true))
                .unwrap();
            editor.remove("removed", NEUTRAL).unwrap();
            editor.rename("renamed", NEUTRAL, "rekeyed").unwrap();
            (0..6).for_each(|n| editor.add(format!("added{n}"), text(700, n)).unwrap());
            editor.append(sink, &SingleThread).is_ok()
        });
    }
}

/// One draft lives through every failed commit and every flush, as under the C interface.
#[test]
fn so_does_each_of_many_flushes_and_a_compaction_in_place() {
    for mut bytes in VERSIONS.map(archive) {
        let mut draft = Draft::edit(Arc::new(Archive::new(bytes.clone()).unwrap())).unwrap();
        let mut moving = draft.find("renamed", None).unwrap().unwrap();
        for round in 0..5 {
            let (name, content) = (format!("added{round}"), noise(1500, round));
            let added = draft
                .add(&name, content.clone(), ZLIB.fix_key(true))
                .unwrap();
            moving = draft
                .rename(moving, format!("moved{round}"), NEUTRAL)
                .unwrap();
            let (overwrites, mut compacted) = (round % 3 == 2, Vec::new());
            let committed = if overwrites {
                let committed = draft.compact(&mut compacted, &SingleThread).unwrap();
                cut_everywhere(&bytes, |sink| {
                    draft.overwrite(&compacted, sink, &SingleThread).is_ok()
                });
                bytes = compacted;
                committed
            } else {
                cut_everywhere(&bytes, |sink| {
                    draft
                        .commit(Placement::Appended, sink, &SingleThread)
                        .is_ok()
                });
                draft
                    .commit(Placement::Appended, &mut bytes, &SingleThread)
                    .unwrap()
            };
            assert_eq!(draft.read(added).unwrap(), content);
            draft.resume(committed, bytes.clone()).unwrap();
            assert_eq!(draft.read(added).unwrap(), content);
            assert_eq!(draft.read(moving).unwrap(), text(1200, 1));
            assert!(bytes.ends_with(b"someone's data"));
        }
    }
}

#[test]
fn a_draft_can_go_to_another_thread() {
    let mut draft = Draft::edit(Arc::new(Archive::new(archive(Version::V1)).unwrap())).unwrap();
    let added = draft.add("new", "content", ZLIB).unwrap();
    let read = std::thread::spawn(move || draft.read(added).unwrap());
    assert_eq!(read.join().unwrap(), b"content");
}
