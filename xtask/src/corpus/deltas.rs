//! Blizzard's own deltas. The files that they apply to are not in the corpus.

use anyhow::{Context, Result, ensure};
use mpq::{Archive, Entry, Flags, Name};
use mpq_tables::{DeltaHeader, DeltaKind, PatchInfo};
use xtask::expected::Expected;

use super::each;
use crate::workspace::read;

pub fn check(archives: &[Expected]) -> Result<()> {
    let mut deltas = 0;
    each(archives, |expected| {
        let archive = Archive::new(read(&expected.path)?)?;
        for file in archive.list()?.iter() {
            if file.entry().flags().contains(Flags::DELTA) {
                let name = Name::new(file.name().unwrap_or(b"a nameless delta"));
                check_one(&archive, file.entry()).context(name)?;
                deltas += 1;
            }
        }
        Ok(())
    })?;
    println!("{deltas} deltas match their MD5s and decode to the end");
    Ok(())
}

fn check_one(archive: &Archive<Vec<u8>>, entry: Entry) -> Result<()> {
    let info =
        PatchInfo::parse(&archive.source()[(archive.offset() + entry.position()) as usize..])?;
    let delta = archive.read_delta(entry)?;
    ensure!(md5::compute(&delta).0 == info.md5, "its MD5 differs");

    let header = DeltaHeader::parse(&delta)?;
    let payload = &delta[DeltaHeader::LEN..];
    ensure!(
        (payload.len() as u64, entry.size())
            == (header.payload_size.into(), header.new_size.into()),
        "its sizes disagree: {header:?}"
    );
    let noted = archive
        .attributes()?
        .and_then(|all| all.get(entry.index()).md5);
    ensure!(
        noted.is_none_or(|md5| md5 == header.new_md5),
        "(attributes) has another MD5 for its result"
    );
    // Zeros stand in for the older file, which still takes the payload through all its steps.
    let new = match header.kind {
        DeltaKind::Copy => payload.to_vec(),
        _ => mpq_codecs::delta::apply(
            &vec![0; header.old_size as usize],
            payload,
            header.unpacked_size,
            header.new_size,
        )?,
    };
    let stands_alone = header.kind == DeltaKind::Copy || header.old_size == 0;
    ensure!(
        !stands_alone || md5::compute(new).0 == header.new_md5,
        "the MD5 of its result differs"
    );
    Ok(())
}
