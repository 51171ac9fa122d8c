//! Finding the zeros that stand where a download has not arrived.

use super::Host;
use crate::error::unless_damaged;
use crate::{Error, Part, buffer};
use alloc::vec::Vec;
use core::ops::Range;

/// The shortest run that counts in a file's data. Some writers leave a few zeros by mistake.
pub(crate) const GAP: usize = 32;

/// Whether the bytes hold a [`GAP`], at a multiple of half its length.
pub(crate) fn has_gap(bytes: &[u8]) -> bool {
    let mut run = 0;
    bytes.as_chunks::<{ GAP / 2 }>().0.iter().any(|half| {
        run = if *half == [0; GAP / 2] { run + 1 } else { 0 };
        run == 2
    })
}

/// Where the zeros at the end of the source start, or its size if there are none. A long run is
/// only sampled.
pub(crate) fn at_the_end(host: Host<'_>) -> Result<u64, Error> {
    // How many zeros come right before a position, up to a gap's worth.
    let before = |end: u64| {
        let mut bytes = [0; GAP];
        let bytes = &mut bytes[..end.min(GAP as u64) as usize];
        let read = unless_damaged(host.read(end - bytes.len() as u64, bytes, Part::Archive))?;
        let zeros = bytes.iter().rev().take_while(|byte| **byte == 0).count();
        Ok::<_, Error>(read.map_or(0, |()| zeros as u64))
    };
    let (mut start, mut step) = (host.size, GAP as u64);
    loop {
        let zeros = before(start)?;
        if zeros < GAP as u64 {
            return Ok(start - zeros);
        }
        // The steps double while they land on zeros, and halve when they do not.
        while step > GAP as u64 && (step >= start || before(start - step + GAP as u64)? < zeros) {
            step /= 2;
        }
        (start, step) = (start - step, step * 2);
    }
}

/// From the first to the last zeros in an encrypted table that cannot be chance: two words in a
/// row, or the bytes at its very end.
pub(crate) fn in_table(host: Host<'_>, table: Range<u64>) -> Result<Option<Range<u64>>, Error> {
    let (mut found, mut at, mut run) = (None::<Range<u64>>, table.start, 0);
    host.stream(table.clone(), Part::Archive, |bytes| {
        for byte in bytes {
            (at, run) = (at + 1, if *byte == 0 { run + 1 } else { 0 });
            if run >= 8 || run >= 2 && at == table.end {
                found.get_or_insert(at - run..at).end = at;
            }
        }
        Ok(())
    })?;
    Ok(found)
}

/// Gaps, in order. All of a source of up to 4 MiB is searched, and as much of a larger one.
pub(crate) fn sample(host: Host<'_>) -> Result<Vec<Range<u64>>, Error> {
    const WINDOW: usize = 4096;
    const WINDOWS: u64 = 1024;
    const HALF: u64 = GAP as u64 / 2;
    let step = (host.size / WINDOWS).max(1).next_multiple_of(WINDOW as u64);
    let mut window = buffer::filled(WINDOW, 0)?;
    let mut gaps: Vec<Range<u64>> = Vec::new();
    for start in (0..host.size.div_ceil(step)).map(|n| n * step) {
        let bytes = host.read_up_to(start, &mut window)?;
        for (n, half) in (0..).zip(bytes.as_chunks::<{ GAP / 2 }>().0) {
            let at = start + n * HALF;
            match gaps.last_mut() {
                _ if *half != [0; GAP / 2] => {}
                Some(last) if last.end == at => last.end += HALF,
                Some(last) if last.end - last.start == HALF => *last = at..at + HALF,
                _ => buffer::push(&mut gaps, at..at + HALF)?,
            }
        }
    }
    gaps.retain(|gap| gap.end - gap.start > HALF);
    Ok(gaps)
}

#[test]
fn the_zeros_at_the_end_are_found_to_the_byte() {
    for (data, zeros) in [0, 1, 40, 5000]
        .into_iter()
        .flat_map(|data| [0, 1, 31, 32, 33, 64, 1000, 70_001].map(|zeros| (data, zeros)))
    {
        let bytes = [alloc::vec![7; data], alloc::vec![0; zeros]].concat();
        let host = Host::whole(&bytes, bytes.len() as u64);
        assert_eq!(at_the_end(host).unwrap(), data as u64, "{zeros}");
    }
}
