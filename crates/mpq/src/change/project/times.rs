//! The files' times. An editor changes all of them with each save, so they are kept out of the
//! manifest, in a text whose merges cannot conflict.

use super::line::{Kind, Line};
use crate::FileTime;
use std::collections::HashMap;
use std::{format, string::String};

/// Takes the times out of the lines, and returns their text.
pub(super) fn take(lines: &mut [Line]) -> String {
    let row = |line: &mut Line| {
        let time = line.storage.0.modified.take()?;
        (line.kind != Kind::Marker).then(|| format!("{} {}\n", time.0, line.path))
    };
    lines.iter_mut().filter_map(row).collect()
}

/// Gives the lines their times. A merge may leave several for one path, and the latest counts.
/// No game needs them, so a row that cannot be read is passed over.
pub(super) fn apply(text: &[u8], lines: &mut [Line]) {
    let text = String::from_utf8_lossy(text);
    let mut times = HashMap::with_capacity(lines.len());
    for (ticks, path) in text.lines().filter_map(|row| row.split_once(' ')) {
        if let Ok(ticks) = ticks.parse::<u64>() {
            let latest = times.entry(path).or_insert(ticks);
            *latest = ticks.max(*latest);
        }
    }
    for line in lines {
        let time = times.get(&*line.path).map(|ticks| FileTime(*ticks));
        line.storage.0.modified = line.storage.0.modified.or(time);
    }
}
