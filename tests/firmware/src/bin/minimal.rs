//! The smallest useful reader: streams and seeks in one file of an archive in memory-mapped flash.
//! It has no heap.

#![no_std]
#![no_main]

use mpq_firmware::{Digest, board, storage::Partition};
use mpq_io::{Error, Locale, MinimalArchive};

#[global_allocator]
static HEAP: board::NoHeap = board::NoHeap;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SECTORS: [u8; 2 * 4096] = [0; _];
    static mut BUFFER: [u8; 256] = [0; _];
    board::run(|| matches!(stream(SECTORS, BUFFER), Ok(true)))
}

/// Says whether the file was there.
fn stream(sectors: &mut [u8], buffer: &mut [u8]) -> Result<bool, Error> {
    let archive = MinimalArchive::new(Partition::Assets.mapped())?;
    let Some(entry) = archive.find("pkware.bin", Locale::NEUTRAL)? else {
        return Ok(false);
    };
    let mut file = archive.open_file(entry, sectors)?;
    let (mut digest, mut position) = (Digest::EMPTY, 0);
    while let len @ 1.. = file.read_at(position, buffer)? {
        digest.update(&buffer[..len]);
        position += len as u64;
    }
    board::report("pkware.bin", digest.0);

    // Backwards, and across the ends of sectors.
    let mut digest = Digest::EMPTY;
    for step in (0..12).rev() {
        let len = file.read_at(step * 8190, buffer)?;
        digest.update(&buffer[..len]);
    }
    board::report("  seeking", digest.0);
    board::report("peak heap", board::peak_heap());
    board::report("peak stack", board::peak_stack());
    Ok(true)
}
