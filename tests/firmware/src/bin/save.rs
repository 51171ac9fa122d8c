//! Saves a game to flash in 64 KiB of RAM, and then saves it again with the power cut at every
//! write and erase in turn.

#![no_std]
#![no_main]

use core::cell::RefCell;
use core::fmt::Write;

use mpq_firmware::board::{self, Console, report};
use mpq_firmware::{chip::Chip, slots::Slots};
use mpq_io::{
    ArchiveOptions, Builder, Compression, Editor, Error, FileOptions, IoError, OpenOptions,
    SingleThread, Source,
};

#[global_allocator]
static HEAP: board::Heap = board::Heap::new();

const LOST: Error = Error::Io(IoError::message("the save is lost or mixed"));

/// The game's state, which takes an eighth of the RAM and several sectors.
type Hero = [u8; 8200];

/// A level that is larger than the heap, and so is made as it is written.
struct Level;

impl Source for Level {
    fn size(&self) -> Result<u64, IoError> {
        Ok(70_000)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        for (at, byte) in (position as u32..).zip(buffer) {
            *byte = (at / 40 % 251) as u8;
        }
        Ok(())
    }
}

fn packed() -> FileOptions {
    FileOptions::new(Compression::Pkware).encrypt(true)
}

/// What the hero's byte at a position is in the save with this number.
fn hero_byte(number: u32, at: u32) -> u8 {
    (at * at / 4096 + number * (at % 3)) as u8
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut HERO: Hero = [0; _];
    HEAP.run(|| {
        let result = play(HERO);
        (result.inspect_err(|error| _ = writeln!(Console, "error: {error}"))).is_ok()
    })
}

/// The first save makes an archive. Each later one replaces the hero, and copies the rest as stored.
fn save(slots: &Slots<'_, Chip>, hero: &mut Hero) -> Result<(), Error> {
    let newest = slots.newest()?;
    let number = newest.map_or(0, |save| save.number + 1);
    (0..)
        .zip(&mut *hero)
        .for_each(|(at, byte)| *byte = hero_byte(number, at));
    let Some(newest) = newest else {
        return slots.save(|sink| first_save(hero, sink));
    };
    let old = OpenOptions::new().open_minimal(slots.source(newest)?)?;
    let mut editor = Editor::open(&old)?;
    editor.replace_with("hero.bin", &hero[..], packed())?;
    slots.save(|sink| editor.rewrite(sink, &SingleThread).map(drop))
}

/// It is kept apart so that the builder and the editor are not on the stack together.
#[inline(never)]
fn first_save(hero: &Hero, sink: impl mpq_io::Sink) -> Result<(), Error> {
    let mut builder = Builder::new(ArchiveOptions::new());
    builder.add_with("hero.bin", hero, packed())?;
    builder.add_with("level.bin", Level, packed())?;
    builder.finish(sink, &SingleThread).map(drop)
}

/// Returns the number of the newest save, after checking that its hero is that save's.
#[inline(never)]
fn load(slots: &Slots<'_, Chip>, hero: &mut Hero) -> Result<u32, Error> {
    let newest = slots.newest()?.ok_or(LOST)?;
    let archive = OpenOptions::new().open_minimal(slots.source(newest)?)?;
    archive.open_file("hero.bin")?.read_exact_at(0, hero)?;
    let is_whole = (0..)
        .zip(hero)
        .all(|(at, byte)| *byte == hero_byte(newest.number, at));
    is_whole.then_some(newest.number).ok_or(LOST)
}

fn play(hero: &mut Hero) -> Result<(), Error> {
    let chip = RefCell::new(Chip {
        cells: board::take_external_memory().ok_or(LOST)?,
        power: None,
        is_off: false,
    });
    let slots = Slots(&chip);
    save(&slots, hero)?;
    for cuts in 0.. {
        let before = load(&slots, hero)?;
        chip.borrow_mut().power = Some(cuts);
        let saved = save(&slots, hero);
        if !core::mem::take(&mut chip.borrow_mut().is_off) {
            saved?;
            report("power cuts", cuts);
            break;
        }
        chip.borrow_mut().power = None;
        // What was cut leaves the old save, and the next one must cope with its remains.
        if saved.is_ok() || load(&slots, hero)? != before {
            return Err(LOST);
        }
        save(&slots, hero)?;
    }
    report("last save", load(&slots, hero)?);
    report("RAM", board::ram());
    report("peak heap", board::peak_heap());
    report("peak stack", board::peak_stack());

    let archive = slots.source(slots.newest()?.ok_or(LOST)?)?;
    board::print("written: ");
    for position in 0..archive.size()? {
        let mut byte = [0];
        archive.read_exact_at(position, &mut byte)?;
        _ = write!(Console, "{:02x}", byte[0]);
    }
    board::print("\n");
    Ok(())
}
