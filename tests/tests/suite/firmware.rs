//! The reader without a heap, and the drivers of firmware as sources and sinks.

use crate::support::*;
use embedded_storage::nor_flash::{self, NorFlash, NorFlashErrorKind, ReadNorFlash};
use mpq::{
    Archive, ArchiveOptions, Builder, Editor, EmbeddedFile, Error, Flash, FlashWriter,
    MinimalArchive, OpenOptions, SharedFlash, SingleThread, Sink, Threads, Version,
};
use proptest::prelude::*;
use std::cell::RefCell;

fn read_minimal(bytes: &[u8], name: &str, step: usize) -> Result<Vec<u8>, Error> {
    let archive = MinimalArchive::new(bytes)?;
    let entry = archive.find(name, NEUTRAL)?.ok_or(Error::NotAnArchive)?;
    let (mut sectors, mut content) = (
        vec![0; 1 << 17],
        vec![0; entry.size().min(1 << 16) as usize],
    );
    let mut file = archive.open_file(entry, &mut sectors)?;
    for (number, piece) in content.chunks_mut(step).enumerate().rev() {
        assert_eq!(file.read_at((number * step) as u64, piece)?, piece.len());
    }
    assert_eq!(file.read_at(entry.size(), &mut [0])?, 0);
    Ok(content)
}

#[test]
fn the_minimal_reader_refuses_what_it_cannot_vouch_for() {
    let content = text(3000, 1);
    let bytes = build(bare(), &[("a", &content, PKWARE.sector_checksums(true))]);
    let archive = MinimalArchive::new(&bytes).unwrap();
    let entry = archive.find("A", GERMAN).unwrap().unwrap();
    assert!(archive.open_file(entry, &mut [0; 1024]).is_ok());
    let small = archive.open_file(entry, &mut [0; 1023]).unwrap_err();
    assert_eq!(
        small.to_string(),
        "unsupported: a buffer of less than two sectors"
    );
    let later = MinimalArchive::new(vector("v4.mpq"));
    assert!(matches!(later, Err(Error::Unsupported(_))));
    for len in 0..bytes.len() {
        assert!(read_minimal(&bytes[..len], "a", 100).is_err());
    }
    // With sector checksums, no flipped bit in the file's own bytes gives other content.
    let stored = entry.position() as usize..(entry.position() + entry.stored_size()) as usize;
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        let read = read_minimal(&damaged, "a", 700);
        assert!(
            !stored.contains(&at) || read.map_or(true, |read| read == content),
            "{at}"
        );
    }
}

/// Flash that panics if a unit is programmed twice.
struct Chip<const UNIT: usize>(Vec<Option<u8>>);

impl<const UNIT: usize> nor_flash::ErrorType for Chip<UNIT> {
    type Error = NorFlashErrorKind;
}

impl<const UNIT: usize> ReadNorFlash for Chip<UNIT> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        for (byte, cell) in bytes.iter_mut().zip(&self.0[offset as usize..]) {
            *byte = cell.unwrap_or(0xFF);
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.len()
    }
}

impl<const UNIT: usize> NorFlash for Chip<UNIT> {
    const WRITE_SIZE: usize = UNIT;
    const ERASE_SIZE: usize = 4096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.0[from as usize..to as usize].fill(None);
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        nor_flash::check_write(self, offset, bytes.len())?;
        assert!(bytes.as_ptr().addr().is_multiple_of(UNIT.min(32)));
        for (byte, cell) in bytes.iter().zip(&mut self.0[offset as usize..]) {
            assert_eq!(cell.replace(*byte), None);
        }
        Ok(())
    }
}

const SLOT: u32 = 128 << 10;

/// Builds into one slot and edits into the other, through one driver behind a `RefCell`.
fn save_twice<const UNIT: usize>(form: ArchiveOptions, storage: mpq::FileOptions, content: &[u8]) {
    let chip = RefCell::new(Chip::<UNIT>(vec![Some(0); 2 * SLOT as usize]));
    let builder = || {
        let mut builder = Builder::new(form);
        builder.add_with("kept", content, storage).unwrap();
        builder
    };
    let mut first = FlashWriter::erase(SharedFlash(&chip), 0, SLOT).unwrap();
    builder().finish(&mut first, &SingleThread).unwrap();
    let old = Archive::new(Flash::window(SharedFlash(&chip), 0, first.written()).unwrap()).unwrap();
    let in_memory = builder().to_vec().unwrap();
    let mut stored = vec![0; first.written() as usize];
    chip.borrow_mut().read(0, &mut stored).unwrap();
    assert!(stored == in_memory);

    let mut editor = Editor::open(&old).unwrap();
    editor.rename("kept", NEUTRAL, "moved").unwrap();
    editor.add_with("new", content, storage).unwrap();
    let mut second = FlashWriter::erase(SharedFlash(&chip), SLOT, SLOT).unwrap();
    editor
        .rewrite(&mut second, &Threads::with_count(2))
        .unwrap();
    let mut stored = vec![0; second.written() as usize];
    chip.borrow_mut().read(SLOT, &mut stored).unwrap();
    assert_sound(&stored);
    let new = Archive::new(stored).unwrap();
    assert!(new.read("moved").unwrap() == content && new.read("new").unwrap() == content);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_minimal_reader_reads_every_storage_backwards(storage in storage(), content in content(), step in 1..3000_usize) {
        let bytes = build(bare().version(Version::V1), &[("dir/a", &content, storage)]);
        let prefixed = [&[7; 1024][..], &bytes].concat();
        prop_assert_eq!(read_minimal(&prefixed, "DIR/a", step).unwrap(), content);
    }

    #[test]
    fn flash_is_programmed_once_whatever_its_unit(form in form(), storage in storage(), content in content()) {
        save_twice::<1>(form, storage, &content);
        save_twice::<8>(form, storage, &content);
        save_twice::<256>(form, storage, &content);
    }
}

#[test]
fn a_flash_writer_names_what_it_cannot_do() {
    let erase = |offset, len| FlashWriter::erase(Chip::<4>(vec![None; 8192]), offset, len);
    assert!(erase(1, 4096).is_err() && erase(0, 100).is_err() && erase(4096, 8192).is_err());
    let mut slot = erase(0, 4096).unwrap();
    slot.write_all_at(10, b"abc").unwrap();
    let mut error = |at, bytes| slot.write_all_at(at, bytes).unwrap_err().to_string();
    assert!(error(9, b"ab").contains("twice") && error(4095, b"ab").contains("does not fit"));
}

/// A file that gives a few bytes at a time and, as on a FAT card, cannot seek beyond its end.
struct CardFile(Vec<u8>, usize);

impl embedded_io::ErrorType for CardFile {
    type Error = embedded_io::ErrorKind;
}

impl embedded_io::Read for CardFile {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        let len = buffer.len().min(self.0.len() - self.1).min(100);
        buffer[..len].copy_from_slice(&self.0[self.1..][..len]);
        self.1 += len;
        Ok(len)
    }
}

impl embedded_io::Write for CardFile {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        let len = bytes.len().min(100);
        self.0.write_all_at(self.1 as u64, &bytes[..len]).unwrap();
        self.1 += len;
        Ok(len)
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl embedded_io::Seek for CardFile {
    fn seek(&mut self, to: embedded_io::SeekFrom) -> Result<u64, Self::Error> {
        self.1 = match to {
            embedded_io::SeekFrom::Start(at) if at <= self.0.len() as u64 => at as usize,
            embedded_io::SeekFrom::End(0) => self.0.len(),
            _ => return Err(embedded_io::ErrorKind::InvalidInput),
        };
        Ok(self.1 as u64)
    }
}

#[test]
fn one_embedded_file_is_the_source_and_the_sink_of_an_edit() {
    let file = EmbeddedFile::new(CardFile(vector("v1.mpq"), 0));
    let archive = OpenOptions::new().open_low_memory(&file).unwrap();
    let (before, hero) = (names(&archive).len(), text(9000, 3));
    let mut editor = Editor::open(&archive).unwrap();
    editor.add_with("hero", &hero, PKWARE).unwrap();
    editor.append(&file, &SingleThread).unwrap();
    let bytes = file.into_inner().0;
    assert_sound(&bytes);
    let after = Archive::new(bytes).unwrap();
    assert!(after.read("hero").unwrap() == hero && names(&after).len() == before + 1);
}
