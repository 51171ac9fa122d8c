//! A whole archive from a fuzzer's bytes.

use super::cipher::encrypt_tables;
use super::tables::built;
use crate::{
    BetTable, Block, BlockIndex, BlockTable, Envelope, Flags, HashTable, Header, HetHash, HetTable,
    Key, Locale, NameHash, SectorTable, TableSpan, Version,
};
use alloc::{vec, vec::Vec};
use arbitrary::{Arbitrary, Result, Unstructured};

/// Ordinary names, and those that make a reader parse a file or guess a game.
const NAMES: [&str; 12] = [
    "a",
    r"dir\b.txt",
    r"dir\sub\c.wav",
    "\u{E9}.txt",
    "(listfile)",
    "(attributes)",
    "(signature)",
    "(user data)",
    "(patch_metadata)",
    r"staredit\scenario.chk",
    "war3map.w3i",
    "replay.initData",
];

/// An archive of any version whose tables are encrypted and lead to its files.
///
/// Many are sound. The others have a few bytes of their header or their plain tables changed, or
/// files with false sizes and flags, whose bytes then reach the codecs.
///
/// ```
/// use arbitrary::{Arbitrary, Unstructured};
/// use mpq_tables::{Header, fuzzing::ArbitraryArchive};
///
/// // A target takes it directly: `fuzz_target!(|archive: ArbitraryArchive| ...)`.
/// let archive = ArbitraryArchive::arbitrary(&mut Unstructured::new(b"any bytes"))?;
/// assert!(archive.is_altered || Header::parse(&archive.bytes).is_ok());
/// # Ok::<(), arbitrary::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ArbitraryArchive {
    /// The archive, from its header on.
    pub bytes: Vec<u8>,
    /// Its files in the order of their blocks. No two have the same name.
    pub files: Vec<ArbitraryFile>,
    /// Whether its header or its tables were changed after they were laid out.
    pub is_altered: bool,
}

/// One file of an [`ArbitraryArchive`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ArbitraryFile {
    /// Its name.
    pub name: &'static str,
    /// The variant of its name.
    pub locale: Locale,
    /// What it reads as in an archive that is not altered, unless its block is false.
    pub content: Option<Vec<u8>>,
}

impl Arbitrary<'_> for ArbitraryArchive {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let mut header = Header::new(input.arbitrary()?, input.int_in_range(0..=3)?);
        let mut changes = Vec::<(u16, u8)>::new();
        for _ in 0..input.int_in_range(0..=7_u8)?.saturating_sub(3) {
            changes.push(input.arbitrary()?);
        }
        let mut bytes = vec![0; header.header_size as usize];
        let (mut files, mut blocks) = (Vec::<ArbitraryFile>::new(), Vec::new());
        for _ in 0..input.int_in_range(1..=8)? {
            let name = *input.choose(&NAMES)?;
            if files.iter().all(|file| file.name != name) {
                let locale = Locale::new(*input.choose(&[0, 0, 0, 0x409, 0x407])?);
                let sector_size = 512 << header.sector_shift;
                let (block, content) = add_file(input, name, sector_size, &mut bytes)?;
                blocks.push(block);
                files.push(ArbitraryFile {
                    name,
                    locale,
                    content,
                });
            }
        }
        let tables_start = bytes.len();
        add_tables(&mut header, &files, &blocks, &mut bytes)?;
        let header_len = header.header_size as usize;
        bytes[..header_len].copy_from_slice(header.emit(&mut [0; Header::MAX_LEN]));
        for (place, byte) in &changes {
            let at = usize::from(*place) % (header_len + bytes.len() - tables_start);
            bytes[at
                .checked_sub(header_len)
                .map_or(at, |at| tables_start + at)] = *byte;
        }
        encrypt_tables(&mut bytes);
        Ok(Self {
            bytes,
            files,
            is_altered: !changes.is_empty(),
        })
    }
}

/// Appends a file's stored bytes. Returns its block, and its content if that block is true.
fn add_file(
    input: &mut Unstructured<'_>,
    name: &str,
    sector_size: usize,
    out: &mut Vec<u8>,
) -> Result<(Block, Option<Vec<u8>>)> {
    let choices = [Flags::COMPRESSED, Flags::ENCRYPTED, Flags::FIX_KEY];
    let (chosen, is_false) = (u8::arbitrary(input)?, input.int_in_range(0..=3)? == 3);
    let mut flags = Flags::EXISTS;
    for (bit, flag) in choices.into_iter().enumerate() {
        flags = flags.with(flag, chosen >> bit & 1 == 1);
    }
    // Repeating the bytes makes a file of several sectors from a short input.
    let (len, times) = (input.int_in_range(0..=255)?, input.int_in_range(1..=16)?);
    let content = input.bytes(len.min(input.len()))?.repeat(times);
    let mut block = Block {
        position: out.len() as u64,
        stored_size: 0,
        size: content.len() as u32,
        flags,
    };
    if is_false {
        block.size += u32::from(u16::arbitrary(input)?);
        block.flags = Flags::from_bits(flags.bits() ^ u32::arbitrary(input)?);
    }
    let mut key = Key::for_name(name);
    if flags.contains(Flags::FIX_KEY) {
        key = key.adjusted(block.position, block.size);
    }
    let mut append = |bytes: &[u8], key: Key| {
        let start = out.len();
        out.extend_from_slice(bytes);
        if flags.contains(Flags::ENCRYPTED) {
            key.encrypt(&mut out[start..]);
        }
        block.stored_size += bytes.len() as u32;
    };
    // A sector that is as long as its content is stored raw, so this needs no codec.
    if flags.contains(Flags::COMPRESSED) && !content.is_empty() {
        let lengths = Vec::from_iter(content.chunks(sector_size).map(|it| it.len() as u32));
        let first = SectorTable::len_for(lengths.len() as u32, false) as u32;
        append(
            &built(SectorTable::emit(first, &lengths))?,
            key.for_sector_table(),
        );
    }
    for (number, sector) in (0..).zip(content.chunks(sector_size)) {
        append(sector, key.for_sector(number));
    }
    Ok((block, (!is_false).then_some(content)))
}

/// Appends the plain tables, and notes them in the header.
fn add_tables(
    header: &mut Header,
    files: &[ArbitraryFile],
    blocks: &[Block],
    out: &mut Vec<u8>,
) -> Result<()> {
    let count = blocks.len() as u32;
    (header.hash_slots, header.block_count) = ((count + 1).next_power_of_two(), count);
    let mut slots = built(HashTable::new(header.hash_slots))?;
    let (mut het, mut bet) = (built(HetTable::new(count))?, Vec::new());
    for (index, (file, block)) in (0..).map(BlockIndex).zip(files.iter().zip(blocks)) {
        built(slots.insert(NameHash::new(file.name), file.locale, index))?;
        built(het.insert(HetHash::new(file.name), index))?;
        bet.push((*block, Some(HetHash::new(file.name))));
    }
    let mut append = |table: Vec<u8>| {
        let span = TableSpan {
            position: out.len() as u64,
            stored_size: table.len() as u64,
            // Encrypting the tables puts in the true one.
            md5: Some([0xFF; 16]),
        };
        out.extend(table);
        span
    };
    if header.version >= Version::V3 {
        let enveloped = |magic, body: Vec<u8>| {
            let body_size = body.len() as u32;
            [&Envelope { magic, body_size }.emit()[..], &body].concat()
        };
        header.het = append(enveloped(HetTable::MAGIC, het.emit()));
        header.bet = append(enveloped(
            BetTable::MAGIC,
            built(BetTable::new(&bet))?.emit(),
        ));
    }
    header.hash = append(slots.emit());
    header.block = append(built(BlockTable::new(blocks))?.emit().0);
    header.archive_size = out.len() as u64;
    Ok(())
}
