//! Looks names up, streams and seeks through a flash driver; with features, also checks signatures
//! and writes an archive. `cargo xtask firmware` checks each number that it prints.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::vec::Vec;
use core::fmt::Write;
use core::hint::black_box;

use mpq_firmware::storage::{Driver, Partition};
use mpq_firmware::{Digest, board, board::Console, board::report};
use mpq_io::{Error, Flash, Locale, OpenOptions};

type Archive = mpq_io::Archive<Flash<Driver>>;

/// Each is larger than 64 KiB.
const ASSETS: &[&str] = &[
    "plain.bin",
    "encrypted.bin",
    #[cfg(feature = "pkware")]
    "pkware.bin",
    #[cfg(feature = "huffman")]
    "huffman.bin",
    #[cfg(feature = "adpcm")]
    "adpcm.bin",
    #[cfg(all(feature = "huffman", feature = "adpcm"))]
    "huffman+adpcm.bin",
    #[cfg(feature = "sparse")]
    "sparse.bin",
    #[cfg(feature = "zlib")]
    "zlib.bin",
];
const EXTRAS: &[&str] = &[
    #[cfg(feature = "bzip2")]
    "bzip2.bin",
    #[cfg(feature = "lzma")]
    "lzma.bin",
];

#[global_allocator]
static HEAP: board::Heap = board::Heap::new();

#[cortex_m_rt::entry]
fn main() -> ! {
    HEAP.run(|| {
        tour()
            .inspect_err(|error| _ = writeln!(Console, "error: {error}"))
            .is_ok()
    })
}

fn tour() -> Result<(), Error> {
    let assets = open(Partition::Assets)?;
    report("table heap", board::peak_heap());
    look_up(&assets)?;
    for name in ASSETS {
        stream_and_seek(&assets, name)?;
    }
    for name in EXTRAS {
        stream_and_seek(&open(Partition::Extras)?, name)?;
    }
    #[cfg(feature = "sign")]
    {
        check_signature(
            &assets,
            "strong signature",
            include_str!("../../../keys/strong.pub.pem"),
        )?;
        check_signature(
            &open(Partition::Update)?,
            "weak signature",
            include_str!("../../../keys/weak.pub.pem"),
        )?;
    }
    #[cfg(feature = "write")]
    write_archive()?;
    report("RAM", board::ram());
    report("peak heap", board::peak_heap());
    report("peak stack", board::peak_stack());

    if !cfg!(feature = "more-ram") {
        // Asking for more than the heap has is an error, after which all goes on as before.
        let whole = assets.read("encrypted.bin");
        report(
            "out of memory",
            matches!(whole, Err(Error::OutOfMemory)).into(),
        );
        stream_and_seek(&assets, "encrypted.bin")?;
    }
    let mut starved = 0;
    for name in ASSETS {
        starved += u32::from(starve(&assets, name)?);
    }
    for name in EXTRAS {
        starved += u32::from(starve(&open(Partition::Extras)?, name)?);
    }
    report("starved", starved);
    Ok(())
}

/// Starts to read with more and more of the heap free. Says whether it ever had too little.
fn starve(archive: &Archive, name: &str) -> Result<bool, Error> {
    let mut free = 0;
    loop {
        let mut taken = heapless::Vec::<Vec<u8>, 128>::new();
        let (spared, mut size) = (black_box(Vec::<u8>::with_capacity(free)), 4 << 20);
        while size > 0 {
            let mut block = Vec::new();
            if block.try_reserve_exact(size).is_err() || taken.push(black_box(block)).is_err() {
                size /= 2;
            }
        }
        drop(spared);
        match archive
            .open_file(name)
            .and_then(|mut file| file.read_exact_at(0, &mut [0; 16]))
        {
            Err(Error::OutOfMemory) => free += 256,
            read => return read.map(|()| free > 0),
        }
    }
}

fn open(partition: Partition) -> Result<Archive, Error> {
    let (offset, len) = partition.span();
    OpenOptions::new().open_low_memory(Flash::window(Driver, offset, len)?)
}

/// Reads every seventh of the numbered files. The last numbers are not in the archive.
fn look_up(archive: &Archive) -> Result<(), Error> {
    let (mut digest, mut missing) = (Digest::EMPTY, 0);
    for number in (0..21_000).step_by(7) {
        let mut name = heapless::String::<32>::new();
        _ = write!(name, r"tiles\{number}.txt");
        match archive.find(&name, Locale::NEUTRAL)? {
            Some(entry) => digest.update(&archive.read(entry)?),
            None => missing += 1,
        }
    }
    report("names found", digest.0);
    report("names missing", missing);
    Ok(())
}

fn stream_and_seek(archive: &Archive, name: &str) -> Result<(), Error> {
    let mut file = archive.open_file(name)?;
    let (mut digest, mut buffer, mut position) = (Digest::EMPTY, [0; 256], 0);
    while let len @ 1.. = file.read_at(position, &mut buffer)? {
        digest.update(&buffer[..len]);
        position += len as u64;
    }
    report(name, digest.0);

    // Backwards, and across the ends of sectors.
    let mut digest = Digest::EMPTY;
    for step in (0..12).rev() {
        file.read_exact_at(step * 8190, &mut buffer)?;
        digest.update(&buffer);
    }
    report("  seeking", digest.0);
    Ok(())
}

#[cfg(feature = "sign")]
fn check_signature(archive: &Archive, label: &str, pem: &str) -> Result<(), Error> {
    use mpq_io::sign::{KeyId, PublicKey, Status};

    let key = PublicKey::from_pem(pem).expect("the built-in key is sound");
    // Blizzard's keys are tried too, so ask whose signature it is.
    let ours = archive
        .verify_signature(&[key], None)?
        .is_some_and(|verdict| {
            verdict.status == Status::Valid && verdict.key == Some(KeyId::Custom(0))
        });
    report(label, ours.into());
    Ok(())
}

/// Builds an archive in RAM and prints it in hexadecimal.
#[cfg(feature = "write")]
fn write_archive() -> Result<(), Error> {
    use mpq_io::{ArchiveOptions, Builder, Compression, FileOptions};

    let mut builder = Builder::new(ArchiveOptions::new());
    let content = &include_bytes!("tour.rs")[..];
    for (name, compression, compiled) in [
        ("plain", Compression::None, true),
        ("pkware", Compression::Pkware, cfg!(feature = "pkware")),
        ("zlib", Compression::Zlib, cfg!(feature = "zlib")),
        ("bzip2", Compression::Bzip2, cfg!(feature = "bzip2")),
        ("lzma", Compression::Lzma, cfg!(feature = "lzma")),
    ] {
        if compiled {
            builder.add_with(name, content, FileOptions::new(compression).encrypt(true))?;
        }
    }
    let bytes = builder.to_vec()?;
    board::print("written: ");
    for byte in bytes {
        _ = write!(Console, "{byte:02x}");
    }
    board::print("\n");
    Ok(())
}
