//! Timing two contestants in turns, and printing the result as a Markdown table.

use std::time::{Duration, Instant};

use anyhow::Result;

pub struct Table<'a> {
    only: &'a str,
    rounds: u8,
}

/// One run of a contestant. It times itself, so that it can prepare and clear up.
pub type Contestant<'a> = &'a mut dyn FnMut() -> Result<Duration>;

pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<Duration> {
    let start = Instant::now();
    std::hint::black_box(work()?);
    Ok(start.elapsed())
}

impl<'a> Table<'a> {
    pub fn start(only: &'a str, rounds: u8) -> Self {
        println!("| Work | We | Peer | Ratio | |\n|---|--:|--:|--:|---|");
        Self { only, rounds }
    }

    pub fn wants(&self, row: &str) -> bool {
        row.contains(self.only)
    }

    /// Whether any row that starts with `prefix` may be wanted.
    pub fn wants_group(&self, prefix: &str) -> bool {
        prefix.contains(self.only) || self.only.starts_with(prefix)
    }

    /// The median time of each. Who goes first alternates, so that neither gets the warmer cache.
    pub fn race(&self, contestants: [Contestant<'_>; 2]) -> Result<[Duration; 2]> {
        let mut times = [Vec::new(), Vec::new()];
        for round in 0..usize::from(self.rounds) {
            for turn in [round % 2, 1 - round % 2] {
                times[turn].push(contestants[turn]()?);
            }
        }
        Ok(times.map(|mut times| {
            times.sort();
            times[times.len() / 2]
        }))
    }

    /// With `bytes`, the times are shown as rates. The ratio is the peer's time over ours.
    pub fn row(&self, name: &str, times: [Duration; 2], bytes: Option<usize>, note: &str) {
        let [ours, theirs] = times.map(|time| match bytes {
            Some(bytes) => format!("{} MB/s", figure(bytes as f64 / 1e6 / time.as_secs_f64())),
            None if time.as_secs() > 0 => format!("{} s", figure(time.as_secs_f64())),
            None if time.as_millis() > 0 => format!("{} ms", figure(time.as_secs_f64() * 1e3)),
            None => format!("{} µs", figure(time.as_secs_f64() * 1e6)),
        });
        println!(
            "| {name} | {ours} | {theirs} | {}x | {note} |",
            figure(times[1].div_duration_f64(times[0]))
        );
    }

    pub fn remark(&self, name: &str, ours: &str, note: &str) {
        println!("| {name} | {ours} | | | {note} |");
    }
}

/// Three significant digits, or more before the point.
fn figure(value: f64) -> String {
    let decimals = [100.0, 10.0].iter().filter(|bound| value < **bound).count();
    format!("{value:.decimals$}")
}
