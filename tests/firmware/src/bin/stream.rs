//! Streams one file with the ordinary reader, which has a heap and reads far more archives.

#![no_std]
#![no_main]

use core::mem::ManuallyDrop;

use mpq_firmware::storage::{Driver, Partition};
use mpq_firmware::{Digest, board};
use mpq_io::{Error, Flash, OpenOptions, Source};

#[global_allocator]
static HEAP: board::Heap = board::Heap::new();

#[cortex_m_rt::entry]
fn main() -> ! {
    HEAP.run(|| run().is_ok())
}

fn run() -> Result<(), Error> {
    stream(Partition::Assets.mapped())?;
    if cfg!(feature = "two-sources") {
        let (offset, len) = Partition::Assets.span();
        stream(Flash::window(Driver, offset, len)?)?;
    }
    board::report("peak heap", board::peak_heap());
    board::report("peak stack", board::peak_stack());
    Ok(())
}

fn stream(source: impl Source) -> Result<(), Error> {
    // The archive stays open for good, so no code is needed to free it.
    let archive = ManuallyDrop::new(if cfg!(feature = "low-memory") {
        OpenOptions::new().open_low_memory(source)?
    } else {
        OpenOptions::new().open_minimal(source)?
    });
    let mut file = archive.open_file("pkware.bin")?;
    let (mut digest, mut buffer, mut position) = (Digest::EMPTY, [0; 256], 0);
    while let len @ 1.. = file.read_at(position, &mut buffer)? {
        digest.update(&buffer[..len]);
        position += len as u64;
    }
    board::report("pkware.bin", digest.0);
    Ok(())
}
