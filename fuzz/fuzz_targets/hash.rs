//! The declared slot count (a word), a byte, and a decrypted hash table. The last slot is repeated
//! eight times that byte, which makes the long runs that switch lookup from probing to an index.

#![no_main]

use mpq_tables::{BlockIndex, Error, HashTable, Locale, NameHash, Slot};

const BLOCKS: u32 = 1000;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((declared, [repeats, bytes @ ..])) = mpq_fuzz::word(data) else {
        return;
    };
    let (given, partial) = bytes.as_chunks::<{ Slot::LEN }>();
    let Some(last) = given.last() else { return };
    let stored = [
        given.as_flattened(),
        &last.repeat(usize::from(*repeats) * 8),
        partial,
    ]
    .concat();
    let mut table = HashTable::parse(stored, declared).unwrap();
    let slots: Vec<_> = table.slots().collect();
    assert!(slots.len() <= declared as usize);
    let again = HashTable::parse(table.clone().emit(), declared).unwrap();
    assert!(again.slots().eq(slots.iter().copied()));

    // The first few slots double as the names to look for.
    let mut names: Vec<_> = (0..).zip(given).take(4).filter_map(name).collect();
    for &(hash, locale, _) in &names {
        assert_eq!(locale.to_string().parse(), Ok(locale));
        for wanted in [locale, Locale::NEUTRAL] {
            assert_eq!(
                table.find(hash, wanted, BLOCKS),
                model(&slots, declared, hash, wanted)
            );
        }
    }
    for &(hash, locale, block) in &names {
        edit(&mut table, hash, locale, block);
    }
    // Equal check values mean one name, and a name has one home.
    names
        .iter_mut()
        .for_each(|(hash, ..)| hash.home = (hash.check >> 8) as u32);
    let mut fresh = HashTable::new(4).unwrap();
    for &(hash, locale, block) in &names {
        fresh
            .insert(hash, locale, BlockIndex(block.0 % BLOCKS))
            .unwrap();
    }
    assert!(
        names
            .iter()
            .all(|&(hash, locale, _)| fresh.find(hash, locale, BLOCKS).is_some())
    );
});

fn name((number, bytes): (u32, &[u8; Slot::LEN])) -> Option<(NameHash, Locale, BlockIndex)> {
    let slot = Slot::parse(bytes);
    assert_eq!(Slot::parse(&slot.emit()), slot);
    let Slot::Used {
        check,
        locale,
        index,
    } = slot
    else {
        return None;
    };
    // The unused byte says how far before its slot the name's home is.
    let home = number.wrapping_sub(bytes[11].into());
    Some((NameHash { home, check }, locale, BlockIndex(index)))
}

/// Lookup as the games do it, one step at a time.
fn model(slots: &[Slot], declared: u32, hash: NameHash, wanted: Locale) -> Option<Slot> {
    let mask = declared.checked_sub(1)?;
    let home = hash.home & mask;
    // Stepping keeps the bits above the lowest run of ones, and visits each slot with them once.
    let run = mask & !declared;
    let mut order: Vec<_> = (0..slots.len() as u32)
        .filter(|n| n & !run == home & !run)
        .collect();
    order.sort_by_key(|&n| n < home);

    let mut best = None;
    for slot in order
        .into_iter()
        .map(|n| slots[n as usize])
        .take_while(|slot| *slot != Slot::Free)
    {
        let Slot::Used {
            check,
            locale,
            index,
        } = slot
        else {
            continue;
        };
        if check != hash.check || index & 0x0FFF_FFFF >= BLOCKS {
            continue;
        }
        if locale == wanted && wanted != Locale::NEUTRAL {
            return Some(slot);
        }
        let language = locale.language() == 0 || locale.language() == wanted.language();
        if language && (locale.platform() == 0 || locale.platform() == wanted.platform()) {
            best = Some(slot);
        }
    }
    best
}

/// What is inserted is found, and is gone once removed. A failed insertion changes nothing.
fn edit(table: &mut HashTable, hash: NameHash, locale: Locale, block: BlockIndex) {
    let before = table.clone().emit();
    if let Err(error) = table.insert(hash, locale, block) {
        assert!(error == Error::Full || block.0 >= 1 << 28);
        assert!(table.clone().emit() == before);
        return;
    }
    let found = |table: &HashTable| table.find(hash, locale, u32::MAX);
    assert_eq!(found(table).and_then(|slot| slot.block()), Some(block));
    assert!(table.remove(hash, locale));
    assert!(!matches!(found(table), Some(Slot::Used { locale: left, .. }) if left == locale));
    assert!(!table.remove(hash, locale));
}
