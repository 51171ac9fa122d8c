//! Any bytes, from which `Arbitrary` makes an encrypted archive and one table of each kind.

#![no_main]

use mpq_fuzz as _;
use mpq_tables::fuzzing::{ArbitraryArchive, decrypt_tables};
use mpq_tables::{
    Attributes, BetTable, BlockIndex, BlockTable, Envelope, Error, HashTable, Header, HetHash,
    HetTable, NameHash, TableSpan, Version,
};

type Tables = (HashTable, BlockTable, HetTable, BetTable, Attributes);

libfuzzer_sys::fuzz_target!(|input: (ArbitraryArchive, Tables)| {
    let (mut archive, (slots, blocks, het, bet, attributes)) = input;
    decrypt_tables(&mut archive.bytes);
    let found = finds_every_file(&archive);
    assert!(archive.is_altered || found == Ok(true));

    let again = HashTable::parse(slots.clone().emit(), slots.slots().len() as u32).unwrap();
    assert_eq!(again.emit(), slots.emit());
    let (low, high) = blocks.clone().emit();
    assert_eq!(BlockTable::parse(low, high), Ok(blocks));
    assert!(het.entries(&bet).all(|(_, index)| bet.get(index).is_some()));
    assert_eq!(HetTable::parse(het.clone().emit()), Ok(het));
    assert_eq!(BetTable::parse(bet.clone().emit()), Ok(bet));
    assert_eq!(attributes.get(BlockIndex(u32::MAX)), Default::default());
});

fn finds_every_file(
    ArbitraryArchive { bytes, files, .. }: &ArbitraryArchive,
) -> Result<bool, Error> {
    let header = Header::parse(bytes)?;
    let stored = |span: TableSpan| {
        let rest = bytes.get(span.position as usize..).unwrap_or_default();
        rest[..rest.len().min(span.stored_size as usize)].to_vec()
    };
    let slots = HashTable::parse(stored(header.hash), header.hash_slots)?;
    let blocks = BlockTable::parse(stored(header.block), stored(header.hi_block))?;
    let mut numbered = (0..).map(BlockIndex).zip(files);
    let in_classic = numbered.clone().all(|(index, file)| {
        let slot = slots.find(NameHash::new(file.name), file.locale, blocks.count());
        slot.and_then(|slot| slot.block()) == Some(index)
    });
    if header.version < Version::V3 {
        return Ok(in_classic);
    }
    let body = |span, magic| {
        let mut table = stored(span);
        Envelope::parse(&table, magic).map(|_| table.split_off(Envelope::LEN))
    };
    let het = HetTable::parse(body(header.het, HetTable::MAGIC)?)?;
    let bet = BetTable::parse(body(header.bet, BetTable::MAGIC)?)?;
    let in_extended = numbered.all(|(index, file)| {
        het.find(HetHash::new(file.name), &bet) == Some(index)
            && bet.get(index) == blocks.get(index)
    });
    Ok(in_classic && in_extended)
}
