//! The commands that write a whole archive from another, or from its folder.

pub(super) mod compact;
pub(super) mod merge;
pub(super) mod project;

use crate::console::{Console, Place};
use crate::failure::Outcome;
use crate::words::count;
use mpq::Written;
use std::path::Path;

fn sum_up(
    verb: &str,
    written: &Written,
    place: &Place,
    output: &Path,
    console: &Console,
) -> Outcome {
    console.notices(place, &written.notices);
    console.left_behind(output, &written.warnings);
    let files = count(written.files, "file");
    match written.copied {
        0 => console.note(output, format_args!("{verb} {files}")),
        copied => console.note(
            output,
            format!("{verb} {files}, {copied} of them unchanged"),
        ),
    }
    console.findings(place, &written.findings)
}
