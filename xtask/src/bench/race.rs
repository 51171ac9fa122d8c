//! Timing two contestants in turns, and printing the result as a Markdown table.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;

/// Which rows are measured, and how.
#[derive(clap::Args)]
pub struct Rules {
    /// Run only the rows whose names start with this; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Leave out the rows whose names start with this; may be repeated
    #[arg(long, value_name = "TEXT")]
    skip: Vec<String>,
    /// Timed runs of each contestant; the median counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    pub rounds: u8,
    /// Count the processor time of all threads, not the time that passes: for a busy machine
    #[arg(long)]
    cpu_time: bool,
}

pub struct Table<'a> {
    rules: &'a Rules,
    /// What each name is printed after.
    prefix: &'a str,
    printed: RefCell<Vec<String>>,
}

/// One run of a contestant. It times itself, so that it can prepare and clear up.
pub type Contestant<'a> = &'a mut dyn FnMut() -> Result<Duration>;

static BY_CPU_TIME: AtomicBool = AtomicBool::new(false);

pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<Duration> {
    let start = Instant::now();
    let now = || match BY_CPU_TIME.load(Ordering::Relaxed) {
        true => super::cpu::time(),
        false => Ok(start.elapsed()),
    };
    let before = now()?;
    std::hint::black_box(work()?);
    Ok(now()? - before)
}

impl<'a> Table<'a> {
    pub fn start(rules: &'a Rules, prefix: &'a str) -> Self {
        BY_CPU_TIME.store(rules.cpu_time, Ordering::Relaxed);
        println!("| Work | We | Peer | Ratio | Note |\n|---|--:|--:|--:|---|");
        Self {
            rules,
            prefix,
            printed: RefCell::default(),
        }
    }

    pub fn wants(&self, row: &str) -> bool {
        let Rules { only, skip, .. } = self.rules;
        let is_among = |starts: &[String]| starts.iter().any(|start| row.starts_with(start));
        (only.is_empty() || is_among(only)) && !is_among(skip)
    }

    /// Whether any row that starts with `prefix` may be wanted.
    pub fn wants_group(&self, prefix: &str) -> bool {
        self.wants(prefix) || self.rules.only.iter().any(|only| only.starts_with(prefix))
    }

    /// The median time of each. Who goes first alternates, so that neither gets the warmer cache.
    pub fn race(&self, contestants: [Contestant<'_>; 2]) -> Result<[Duration; 2]> {
        let mut times = [Vec::new(), Vec::new()];
        for round in 0..usize::from(self.rules.rounds) {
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
        let ratio = figure(times[1].div_duration_f64(times[0]));
        let note = match (self.rules.cpu_time, note) {
            (true, "") => "CPU time".to_owned(),
            (true, _) => format!("{note}; CPU time"),
            (false, _) => note.to_owned(),
        };
        self.print(name, &format!("{ours} | {theirs} | {ratio}x | {note}"));
    }

    pub fn remark(&self, name: &str, ours: &str, note: &str) {
        self.print(name, &format!("{ours} | | | {note}"));
    }

    fn print(&self, name: &str, cells: &str) {
        let line = format!("| {}{name} | {} |", self.prefix, cells.trim());
        println!("{line}");
        self.printed.borrow_mut().push(line);
    }

    pub fn into_rows(self) -> Vec<String> {
        self.printed.into_inner()
    }
}

/// Three significant digits, or more before the point.
fn figure(value: f64) -> String {
    let decimals = [100.0, 10.0].iter().filter(|bound| value < **bound).count();
    format!("{value:.decimals$}")
}
