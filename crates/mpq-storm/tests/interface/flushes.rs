//! What many commits do to an archive, and to those who read it meanwhile.

use super::calls::{CREATE_ATTRIBUTES, CREATE_V4, Mpq};
use super::{assert_holds, take_turn};
use mpq::{Archive, Chain, Finding, Input, Opener, SingleThread, VerifyOptions, Version};
use mpq_scenarios::{noise, text};
use std::path::Path;
use std::thread;

/// Dead space may reach the size of what is live, with an allowance for small archives. The commit
/// that takes it past that leaves one more set of tables and special files behind.
#[track_caller]
fn assert_bounded(path: &Path, round: usize) {
    const ALLOWANCE: u64 = 64 << 10;
    let archive = Archive::open(path).unwrap();
    let header = archive.header();
    let mut tables: u64 = header.tables().iter().map(|table| table.stored_size).sum();
    let mut live = u64::from(header.header_size) + tables;
    for file in archive.list().unwrap().iter() {
        live += file.entry().stored_size();
        if file.name().is_some_and(mpq::is_special) {
            tables += file.entry().stored_size();
        }
    }
    let size = path.metadata().unwrap().len();
    assert!(
        size <= 2 * live + ALLOWANCE + tables,
        "after round {round} the file has {size} bytes, of which {live} are live"
    );
}

#[test]
fn opening_adding_and_closing_300_times_stays_bounded() {
    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.mpq");
    let created = Mpq::create(&path, CREATE_ATTRIBUTES, 4000);
    created.unwrap().close().unwrap();
    for round in 1..=300 {
        let mpq = Mpq::open(&path, 0).unwrap();
        mpq.put(&format!("{round}.txt"), &text(round)).unwrap();
        mpq.close().unwrap();
        assert_bounded(&path, round);
    }
    assert_holds(&path, &[("1.txt", &text(1)), ("300.txt", &text(300))]);
    assert_eq!(Archive::open(&path).unwrap().header().hash_slots, 4096);
}

/// Flushes a small version 4 archive twelve times, and checks the file after each.
fn flush_version_4(check: impl Fn(&Path, usize)) {
    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.mpq");
    let mpq = Mpq::create(&path, CREATE_V4 | CREATE_ATTRIBUTES, 16).unwrap();
    mpq.put("first.bin", &noise(3000)).unwrap();
    mpq.close().unwrap();

    let mpq = Mpq::open(&path, 0).unwrap();
    for round in 1..=12 {
        let name = format!("{round}.txt");
        mpq.put(&name, &text(round)).unwrap();
        mpq.flush().unwrap();
        assert_holds(&path, &[("first.bin", &noise(3000)), (&name, &text(round))]);
        check(&path, round);
    }
    mpq.close().unwrap();
}

#[test]
fn twelve_flushes_keep_a_small_archive_small() {
    flush_version_4(assert_bounded);
}

#[test]
fn every_flush_keeps_het_and_bet() {
    flush_version_4(|path, round| {
        let header = *Archive::open(path).unwrap().header();
        assert_eq!(header.version, Version::V4);
        let has_both = header.het.stored_size > 0 && header.bet.stored_size > 0;
        assert!(has_both, "flush {round} has left no HET or no BET");
    });
}

/// Commits a state in which the files are `changing.bin` and `0.txt` up to that of this round.
fn flush_round(mpq: &Mpq, round: usize) {
    mpq.put("changing.bin", &noise(500 + round)).unwrap();
    mpq.put(&format!("{round}.txt"), &text(round)).unwrap();
    mpq.flush().unwrap();
}

#[track_caller]
fn assert_says_changed(failure: impl ToString) {
    let words = failure.to_string();
    assert!(words.contains("changed"), "the reader is told: {words}");
}

/// Does what `mpq verify` and `mpq list` do once they have opened the archive.
fn assert_committed_or_changed(chain: &Chain<Input>) {
    let says_changed = |findings: &[Finding]| findings.iter().for_each(assert_says_changed);
    says_changed(&chain.verify(&VerifyOptions::new(), &SingleThread).findings);
    match chain.files() {
        Err(error) => assert_says_changed(error),
        Ok(listed) if !listed.findings.is_empty() => says_changed(&listed.findings),
        Ok(listed) => {
            let mut names = Vec::from_iter(listed.files.iter().map(|file| file.name()));
            names.retain(|name| !name.is_some_and(mpq::is_special));
            let numbered = (1..names.len()).map(|count| format!("{}.txt", count - 1));
            for name in numbered.chain(["changing.bin".into()]) {
                assert!(names.contains(&Some(name.as_bytes())), "{name} is lost");
            }
        }
    }
}

#[test]
fn a_reader_from_before_some_flushes_sees_its_state_or_hears_that_it_changed() {
    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.mpq");
    let mpq = Mpq::create(&path, CREATE_ATTRIBUTES, 64).unwrap();
    let mut readers = Vec::new();
    for round in 0..12 {
        flush_round(&mpq, round);
        readers.push(Opener::new().open(&path).unwrap());
        // Without a later flush, there is nothing for a reader to complain of.
        let newest = Opener::new().open(&path).unwrap();
        assert!(newest.verify(&VerifyOptions::new(), &SingleThread).is_ok());
        assert_committed_or_changed(&newest);
    }
    mpq.close().unwrap();
    readers.iter().for_each(assert_committed_or_changed);
}

#[test]
fn a_reader_amid_flushes_sees_a_committed_state_or_hears_that_it_changed() {
    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.mpq");
    let mpq = Mpq::create(&path, CREATE_ATTRIBUTES, 256).unwrap();
    flush_round(&mpq, 0);
    mpq.close().unwrap();
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let mpq = Mpq::open(&path, 0).unwrap();
            (1..200).for_each(|round| flush_round(&mpq, round));
            mpq.close().unwrap();
        });
        while !writer.is_finished() {
            match Opener::new().open(&path) {
                Ok(chain) => assert_committed_or_changed(&chain),
                // Windows lets nobody open a file in the moment in which another takes its place.
                Err(failure) if cfg!(windows) && matches!(failure.error, mpq::Error::Io(_)) => {}
                Err(error) => assert_says_changed(error),
            }
        }
    });
}
