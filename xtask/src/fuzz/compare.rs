//! What the dictionary and the seeds in the repository add to a campaign.

use std::fs::File;
use std::process::Command;

use anyhow::{Context, Result};

use super::{DICTIONARY, GUIDANCE, LIMITS, Target, build, seeds};
use crate::process::Run;
use crate::workspace::{Workspace, create_folder, read, write};

/// Prints the edges that libFuzzer reaches in each way, from a new corpus each time.
pub fn report(workspace: &Workspace, targets: &[&Target], seconds: u32) -> Result<()> {
    let binaries = build(workspace, targets, "plain", &GUIDANCE)?;
    println!("| Target | From nothing | Dictionary | And seeds |\n|---|--:|--:|--:|");
    for Target { name, .. } in targets {
        let edges = |has_dictionary: bool, has_seeds: bool| -> Result<String> {
            let scratch = workspace.scratch("fuzz-compare")?;
            let (corpus, log) = (scratch.join("corpus"), scratch.join("log"));
            create_folder(&corpus)?;
            let seeds = seeds::kept(workspace, name)?;
            for (number, seed) in seeds.iter().enumerate().filter(|_| has_seeds) {
                write(&corpus.join(number.to_string()), seed)?;
            }
            let dictionary = format!("-dict={}", workspace.root.join(DICTIONARY).display());
            Command::new(binaries.join(name))
                .current_dir(&scratch)
                .args(LIMITS)
                .args(["-seed=1", &format!("-max_total_time={seconds}")])
                .args(has_dictionary.then_some(dictionary))
                .arg(corpus)
                .stderr(File::create(&log)?)
                .run()?;
            let log = String::from_utf8_lossy(&read(&log)?).into_owned();
            let (_, last) = log
                .rsplit_once("cov: ")
                .context("libFuzzer gave no figure")?;
            Ok(last.chars().take_while(char::is_ascii_digit).collect())
        };
        let row = [
            edges(false, false)?,
            edges(true, false)?,
            edges(true, true)?,
        ];
        println!("| `{name}` | {} |", row.join(" | "));
    }
    Ok(())
}
