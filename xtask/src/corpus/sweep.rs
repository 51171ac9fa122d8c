//! Each archive cut and zeroed at many points, as unfinished downloads are.
//!
//! Whenever that loses or changes a file, `verify` must fail and an edit must be refused, unless
//! the archive holds no means to tell.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, ensure};
use mpq::{Archive, Editor, Entry, Flags, Listed, Listing, OpenOptions, SingleThread};
use xtask::expected::Expected;

use super::each;
use crate::workspace::read;

/// An archive up to this size gets all the points, and a larger one fewer.
const SMALL: usize = 128 << 10;

#[derive(Clone, Debug)]
enum Damage {
    Cut(usize),
    Zeroed(Range<usize>),
}

impl Damage {
    fn apply(&self, bytes: &[u8]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        match self {
            Self::Cut(len) => bytes.truncate(*len),
            Self::Zeroed(range) => bytes[range.clone()].fill(0),
        }
        bytes
    }
}

/// Cuts, zeros to the end, and missing pieces: evenly spread, and ever closer to the end, where
/// the tables are.
fn damages(len: usize, points: usize) -> Vec<Damage> {
    let points = (points * SMALL / len.max(SMALL)).max(points.div_ceil(4));
    let spread = (1..=points).map(|n| len * n / (points + 1));
    let reach = len.min(1 << 16) as f64;
    let near_the_end = (0..points).map(|n| len - reach.powf(n as f64 / points as f64) as usize);
    let mut all = Vec::new();
    for (n, at) in spread.chain(near_the_end).enumerate() {
        let piece = [512, 4096, 16384][n % 3];
        let start = at / piece * piece;
        all.extend([
            Damage::Cut(at),
            Damage::Zeroed(at..len),
            Damage::Zeroed(start..len.min(start + piece)),
        ]);
    }
    all
}

#[derive(Default)]
struct Tally {
    tried: usize,
    noticed: usize,
    beyond_telling: usize,
}

pub fn run(archives: &[Expected], points: usize) -> Result<()> {
    let mut tally = Tally::default();
    each(archives, |expected| {
        let (bytes, options) = (read(&expected.path)?, OpenOptions::new());
        let options = options.file_name(&expected.name);
        let archive = options.open_source(&bytes[..])?;
        archive.check_complete()?;
        let whole = Whole::of(&archive.list()?)?;
        let mut missed = Vec::new();
        for damage in damages(bytes.len(), points) {
            let damaged = damage.apply(&bytes);
            tally.tried += 1;
            match whole.judge(options, &damaged) {
                Outcome::Harmless => {}
                Outcome::Noticed => tally.noticed += 1,
                Outcome::BeyondTelling => tally.beyond_telling += 1,
                Outcome::Missed(what) => missed.push(format!("{damage:?}: {what}")),
            }
        }
        ensure!(
            missed.is_empty(),
            "of {} bytes\n  {}",
            bytes.len(),
            missed.join("\n  ")
        );
        Ok(())
    })?;
    println!(
        "of {} cut or zeroed copies, {} are noticed, {} hold no means to tell, and the rest lose \
         no file",
        tally.tried, tally.noticed, tally.beyond_telling
    );
    ensure!(tally.noticed > 0, "no copy lost a file");
    Ok(())
}

enum Outcome {
    Harmless,
    Noticed,
    BeyondTelling,
    Missed(String),
}

/// What the undamaged archive gives.
struct Whole {
    files: Vec<File>,
    problems: Vec<String>,
}

struct File {
    check: Option<u64>,
    entry: Entry,
    content: Vec<u8>,
}

impl Whole {
    fn of(listing: &Listing<'_, &[u8]>) -> Result<Self> {
        let mut files: Vec<File> = Vec::new();
        // The special files only describe the others, and maps are read without them.
        let own = |file: &Listed<'_>| file.name().is_some_and(mpq::is_special);
        let own: Vec<_> = (listing.iter().filter(own).map(|file| file.entry().index())).collect();
        for file in listing.iter() {
            let (check, entry) = (file.hashes().check(), file.entry());
            let alias = files
                .last()
                .is_some_and(|it| it.entry.index() == entry.index());
            if alias || own.contains(&entry.index()) || entry.size() == 0 {
                continue;
            }
            if let Some(content) = content(listing.archive(), entry) {
                files.push(File {
                    check,
                    entry,
                    content,
                });
            }
        }
        let problems = listing.verify(&SingleThread)?.problems;
        let problems = problems.iter().map(ToString::to_string).collect();
        Ok(Self { files, problems })
    }

    fn judge(&self, options: OpenOptions, damaged: &[u8]) -> Outcome {
        let Ok(archive) = options.open_source(damaged) else {
            return Outcome::Noticed;
        };
        // Both verifying and editing start with this.
        let (Ok(()), Ok(listing)) = (archive.check_complete(), archive.list()) else {
            return Outcome::Noticed;
        };
        let now: HashMap<_, _> = (listing.iter())
            .map(|file| ((file.hashes().check(), file.entry().index()), file.entry()))
            .collect();
        let (mut lost, mut silently) = (None, false);
        for file in &self.files {
            let found = now.get(&(file.check, file.entry.index()));
            // The old entry has the key, which the listfile may no longer give.
            let same_row = found.is_some_and(|now| {
                let row = |it: &Entry| (it.position(), it.size(), it.flags());
                row(now) == row(&file.entry)
            });
            match content(&archive, file.entry).filter(|_| same_row) {
                Some(content) if content == file.content => {}
                Some(content) if is_only_blanked(file, &content) => silently = true,
                _ => lost = Some(file.entry.index()),
            }
            if lost.is_some() {
                break;
            }
        }
        if lost.is_none() && !silently {
            return Outcome::Harmless;
        }
        let verifies = listing.verify(&SingleThread).is_ok_and(|report| {
            (report.problems.iter()).all(|problem| self.problems.contains(&problem.to_string()))
        });
        let editable = Editor::new(listing).is_ok();
        match (verifies, editable, lost) {
            (false, false, _) => Outcome::Noticed,
            (true, _, None) => Outcome::BeyondTelling,
            _ => Outcome::Missed(format!(
                "verifies: {verifies}, editable: {editable}, lost: {lost:?}"
            )),
        }
    }
}

fn content(archive: &Archive<&[u8]>, entry: Entry) -> Option<Vec<u8>> {
    let read = match entry.flags().contains(Flags::DELTA) {
        true => archive.read_delta(entry),
        false => archive.read(entry),
    };
    read.ok().map(mpq::Contents::into_vec)
}

/// Whether the zeros fell on bytes that are stored as they are. Only a checksum can tell then.
fn is_only_blanked(file: &File, now: &[u8]) -> bool {
    now.len() == file.content.len()
        && (now.iter().zip(&file.content)).all(|(now, was)| now == was || *now == 0)
        && !file.entry.flags().contains(Flags::ENCRYPTED)
}
