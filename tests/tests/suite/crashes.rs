//! A commit cut off at every point.

use crate::support::*;
use mpq::{Archive, ArchiveOptions, Editor, IoError, SingleThread, Sink};

/// Records a commit, failing once `budget` calls are spent.
struct Recorder {
    /// The writes between syncs.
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

fn commit(old: &[u8], budget: usize) -> (Recorder, bool) {
    let archive = Archive::new(old).unwrap();
    let mut editor = Editor::new(archive.list().unwrap()).unwrap();
    editor
        .replace_with("replaced", noise(1500, 3), ZLIB.fix_key(true))
        .unwrap();
    editor.remove("removed", NEUTRAL).unwrap();
    editor.rename("renamed", NEUTRAL, "rekeyed").unwrap();
    (0..6).for_each(|n| editor.add(format!("added{n}"), text(700, n)).unwrap());
    let mut recorder = Recorder {
        epochs: vec![Vec::new()],
        budget,
    };
    let done = editor.append(&mut recorder, &SingleThread).is_ok();
    (recorder, done)
}

#[test]
fn a_commit_cut_anywhere_leaves_the_old_archive_or_the_new() {
    let content = text(1200, 1);
    let files = ["kept", "replaced", "removed", "renamed"]
        .map(|name| (name, &content[..], ZLIB.encrypt(true)));
    for version in VERSIONS {
        let old = [
            vec![7; 512],
            build(
                ArchiveOptions::new().version(version).sector_size(512),
                &files,
            ),
        ]
        .concat();
        let before = state(&old);
        let after = {
            let mut bytes = old.clone();
            commit(&old, usize::MAX)
                .0
                .epochs
                .concat()
                .iter()
                .for_each(|(at, block)| bytes.write_all_at(*at, block).unwrap());
            state(&bytes)
        };
        assert_ne!(before, after);
        for budget in 0.. {
            let (mut recorder, done) = commit(&old, budget);
            let unsynced = recorder.epochs.pop().unwrap();
            let mut synced = old.clone();
            recorder
                .epochs
                .concat()
                .iter()
                .for_each(|(at, block)| synced.write_all_at(*at, block).unwrap());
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
                    bytes
                        .write_all_at(
                            *at,
                            &block[..if torn { block.len() / 2 } else { block.len() }],
                        )
                        .unwrap();
                }
                let found = state(&bytes);
                assert!(
                    found == after || found == before && !done,
                    "version {version}, cut after {budget} calls"
                );
                // What a crash leaves must not get in the way of trying again.
                assert!(found == after || commit(&bytes, usize::MAX).1);
            }
            if done {
                assert!(budget > 8 && unsynced.is_empty());
                break;
            }
        }
    }
}
