//! Where two texts differ.

use alloc::vec::Vec;
use core::ops::Range;
use imara_diff::{Algorithm, Diff, InternedInput};

/// Some old pieces of a text, and the new ones that stand in their place.
pub(super) struct Hunk {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

pub(super) fn differences(old: &[&str], new: &[&str]) -> Vec<Hunk> {
    let mut input = InternedInput::default();
    input.update_before(old.iter().copied());
    input.update_after(new.iter().copied());
    let wide = |range: Range<u32>| range.start as usize..range.end as usize;
    let diff = Diff::compute(Algorithm::Myers, &input);
    let hunks = diff.hunks().map(|hunk| Hunk {
        old: wide(hunk.before),
        new: wide(hunk.after),
    });
    hunks.collect()
}

/// Equal lines may have different ends. So a line that is still where it was is not taken to have
/// moved, if as few changes explain the new text without that.
pub(super) fn changed_lines(old: &[&str], new: &[&str]) -> Vec<Hunk> {
    let hunks = differences(old, new);
    let differs = |line: &usize| Some(&old[*line]) != new.get(*line);
    let in_place = Vec::from_iter((0..old.len()).filter(differs));
    let changes: usize = hunks.iter().map(|it| it.old.len().max(it.new.len())).sum();
    let spares_a_line = in_place.windows(2).any(|pair| pair[0] + 1 < pair[1]);
    if old.len() == new.len() && in_place.len() <= changes && spares_a_line {
        return in_place
            .into_iter()
            .map(|at| line_for_line(at, at))
            .collect();
    }
    // Where as many lines come as go, each takes the place of one.
    let mut split = Vec::new();
    for hunk in hunks {
        if hunk.old.len() == hunk.new.len() {
            split.extend(
                hunk.old
                    .zip(hunk.new)
                    .map(|(old, new)| line_for_line(old, new)),
            );
        } else {
            split.push(hunk);
        }
    }
    split
}

fn line_for_line(old: usize, new: usize) -> Hunk {
    Hunk {
        old: old..old + 1,
        new: new..new + 1,
    }
}
