//! The length of HET's body (two bytes), that body, and BET's; both decrypted and decompressed.

#![no_main]

use mpq_tables::{BetTable, Block, BlockIndex, Error, HetHash, HetTable};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((het, bet)) = mpq_fuzz::sized(data).and_then(|(len, rest)| rest.split_at_checked(len))
    else {
        return;
    };
    let Ok(het) = HetTable::parse(het.to_vec()) else {
        return;
    };
    assert_eq!(HetTable::parse(het.clone().emit()).as_ref(), Ok(&het));
    insert(het.clone(), HetHash::new(bet));
    let Ok(bet) = BetTable::parse(bet.to_vec()) else {
        return;
    };

    let entries: Vec<_> = het.entries(&bet).collect();
    assert!(entries.len() <= data.len());
    assert!(entries.iter().all(|&(_, block)| bet.get(block).is_some()));
    // A damaged table may hold an entry where no probe reaches it, but invents none.
    let hashes: Vec<_> = entries.iter().map(|&(hash, _)| hash).take(32).collect();
    for &hash in hashes.iter().chain([&HetHash::new("(listfile)")]) {
        if let Some(block) = het.find(hash, &bet) {
            assert!(entries.contains(&(het.narrow(hash), block)));
        }
    }
    rebuild(hashes);
});

/// An insertion into any table is found, given a BET that knows the name.
fn insert(mut het: HetTable, hash: HetHash) {
    let bet = BetTable::new(&[(Block::default(), Some(hash))]).unwrap();
    let before = het.clone();
    match het.insert(hash, BlockIndex(0)) {
        Ok(()) => assert_eq!(het.find(hash, &bet), Some(BlockIndex(0))),
        Err(error) => assert!(error == Error::Full && het == before),
    }
}

/// The hashes alone, without names, are enough to build both tables anew.
fn rebuild(mut hashes: Vec<HetHash>) {
    let mut het = HetTable::new(hashes.len() as u32).unwrap();
    hashes.iter_mut().for_each(|hash| *hash = het.narrow(*hash));
    hashes.sort_unstable();
    hashes.dedup();
    let entries: Vec<_> = hashes
        .iter()
        .map(|&hash| (Block::default(), Some(hash)))
        .collect();
    let bet = BetTable::new(&entries).unwrap();
    let numbered = || hashes.iter().copied().zip((0..).map(BlockIndex));
    for (hash, block) in numbered() {
        het.insert(hash, block).unwrap();
    }
    let het = HetTable::parse(het.emit()).unwrap();
    assert!(numbered().all(|(hash, block)| het.find(hash, &bet) == Some(block)));
}
