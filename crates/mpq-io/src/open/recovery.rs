//! The searches for what an archive does not say, or says in the wrong place.

use crate::Error;
use crate::medium::Host;
use crate::read::key::{self, Found};
use crate::tables::{Match, Tables};
use mpq_crypt::{Key, NameHash};

/// An archive gets these on opening, so that firmware which opens without them does not link them.
#[derive(Debug)]
pub(crate) struct Recovery {
    pub key_from_sector_table: fn(Host<'_>, u64, u32, u32, u32) -> Found,
    pub key_from_file_header: fn(Host<'_>, u64, u32) -> Found,
    pub stray_slots: fn(&Tables, Host<'_>, &[u8], Visit<'_>) -> Result<(), Error>,
}

type Visit<'a> = &'a mut dyn FnMut(Match, Key);

pub(super) static ALL: Recovery = Recovery {
    key_from_sector_table: key::from_sector_table,
    key_from_file_header: key::from_file_header,
    stray_slots,
};

/// Some of Blizzard's tools put names that are not ASCII where no probe can predict.
fn stray_slots(
    tables: &Tables,
    host: Host<'_>,
    name: &[u8],
    visit: Visit<'_>,
) -> Result<(), Error> {
    if name.is_ascii() {
        return Ok(());
    }
    let check = NameHash::new(name).check;
    let extended = NameHash::sign_extended_check(name);
    tables.for_each_slot(host, &mut |number, slot| {
        match tables.to_match(number, slot) {
            Some(found) if found.check == check => visit(found, Key::for_name(name)),
            Some(found) if found.check == extended => {
                visit(found, Key::for_sign_extended_name(name))
            }
            _ => {}
        }
        Ok(())
    })
}
