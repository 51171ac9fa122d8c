//! The C interface's driver for the table in `tests/scenarios/`.

use super::calls::{self, Mpq, in_locale};
use super::take_turn;
use mpq::{Compression, Locale};
use mpq_scenarios::{Change, Driver, Failure, FailureKind, FrontEnd, NewFile, Read, Scenario};
use std::path::Path;

struct Interface;

impl Driver for Interface {
    const FRONT_END: FrontEnd = FrontEnd::C;

    fn change(&self, archive: &Path, scenario: &Scenario) -> Result<(), Failure> {
        let mpq = Mpq::open(archive, 0).map_err(failure)?;
        let changed = scenario.changes.iter().try_for_each(|it| apply(it, &mpq));
        changed.and(mpq.close()).map_err(failure)
    }

    fn read(&self, archive: &Path, read: &Read) -> Result<Vec<u8>, Failure> {
        let mpq = Mpq::open(archive, calls::OPEN_READ_ONLY).map_err(failure)?;
        let content = in_locale(lcid(read.locale), || mpq.read(&read.name));
        mpq.close().and(content).map_err(failure)
    }
}

fn lcid(locale: Option<Locale>) -> u32 {
    locale.unwrap_or_default().language().into()
}

fn apply(change: &Change, mpq: &Mpq) -> calls::Result {
    match change {
        Change::Add(file) => write(file, 0, mpq),
        Change::Replace(file) => write(file, calls::REPLACE_EXISTING, mpq),
        Change::Remove(name, locale) => in_locale(lcid(*locale), || mpq.remove(name)),
        Change::Rename(old, new, locale) => in_locale(lcid(*locale), || mpq.rename(old, new)),
        Change::Compact => mpq.compact(),
    }
}

fn write(file: &NewFile, mut flags: u32, mpq: &Mpq) -> calls::Result {
    let (flag, compression) = match file.compression.map(|(method, _)| method) {
        None | Some(Compression::None) => (0, 0),
        Some(Compression::Implode) => (calls::IMPLODE, 0),
        Some(Compression::Zlib) => (calls::COMPRESS, calls::ZLIB),
        Some(Compression::Pkware) => (calls::COMPRESS, calls::PKWARE),
        Some(Compression::Bzip2) => (calls::COMPRESS, calls::BZIP2),
        Some(other) => panic!("the driver has no mask for {other:?}"),
    };
    for (is_set, flag) in [
        (true, flag),
        (file.encrypt, calls::ENCRYPTED),
        (file.fix_key, calls::FIX_KEY),
        (file.sector_checksums, calls::SECTOR_CRC),
    ] {
        if is_set {
            flags |= flag;
        }
    }
    let locale = lcid(file.locale);
    mpq.write(&file.name, &file.content, locale, flags, compression)?;
    // An edit can be read at once, before it is committed.
    let read = in_locale(locale, || mpq.read(&file.name));
    assert!(read.as_ref() == Ok(&file.content), "{}", file.name);
    Ok(())
}

fn failure(code: u32) -> Failure {
    let kind = match code {
        calls::ALREADY_EXISTS => FailureKind::Taken,
        calls::FILE_NOT_FOUND => FailureKind::NotFound,
        _ => FailureKind::Refused,
    };
    let message = format!("error {code}");
    Failure { kind, message }
}

#[test]
fn the_c_interface_follows_the_scenarios() {
    let _turn = take_turn();
    mpq_scenarios::run(&Interface);
}

/// The map is too large for the table, and cheap only where files can be sparse.
#[cfg(unix)]
#[test]
fn a_warcraft_3_map_is_not_taken_past_2_gib() {
    use mpq_scenarios::{large_map, noise};

    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.w3x");
    let size = large_map::write(&path);
    let mpq = Mpq::open(&path, 0).unwrap();
    let added = mpq.put("new.bin", &noise(2 * large_map::ROOM));
    let result = added.and(mpq.close());
    let now = path.metadata().unwrap().len();
    assert!(result.is_err(), "the map has grown to {now} bytes");
    assert_eq!(now, size);
    let archive = mpq::Archive::open(&path).unwrap();
    assert!(archive.entry("war3map.w3e").is_ok() && archive.entry("new.bin").is_err());
}
