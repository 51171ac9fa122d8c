//! The smallest useful reader: streams one file from an archive in memory-mapped flash.

#![no_std]
#![no_main]

use core::mem::ManuallyDrop;

use mpq_firmware::{Digest, board, storage::Partition};
use mpq_io::{Error, OpenOptions};

#[cortex_m_rt::entry]
fn main() -> ! {
    board::run(|| stream().is_ok())
}

fn stream() -> Result<(), Error> {
    let (options, flash) = (OpenOptions::new(), Partition::Assets.mapped());
    // The archive stays open for good, so no code is needed to free it.
    let archive = ManuallyDrop::new(match cfg!(feature = "low-memory") {
        true => options.open_low_memory(flash)?,
        false => options.open_minimal(flash)?,
    });
    let mut file = archive.open_file("pkware.bin")?;
    let (mut digest, mut buffer, mut position) = (Digest::EMPTY, [0; 256], 0);
    while let len @ 1.. = file.read_at(position, &mut buffer)? {
        digest.update(&buffer[..len]);
        position += len as u64;
    }
    board::report("pkware.bin", digest.0);
    board::report("peak heap", board::peak_heap());
    board::report("peak stack", board::peak_stack());
    Ok(())
}
