//! Seeds for the table parsers: the tables of the golden archives, decrypted.

use anyhow::{Context, Result};
use mpq_tables::{
    AttributeKinds, Attributes, Block, DeltaHeader, DeltaKind, Envelope, FileAttributes, FileTime,
    Flags, Header, Key, Listfile, PatchInfo, SectorTable, TableSpan,
};

pub type Seeds = Vec<Vec<u8>>;

/// Two bytes of `len` and then `bytes`, as `mpq_fuzz::sized` splits them.
pub fn sized(len: usize, bytes: &[u8]) -> Vec<u8> {
    [&(len as u16).to_le_bytes(), bytes].concat()
}

/// What `target` can use of one archive.
pub fn from_archive(target: &str, host: &[u8]) -> Result<Seeds> {
    let mut starts = (0..host.len()).step_by(512).map(|start| &host[start..]);
    let archive = starts
        .find(|rest| rest.starts_with(&Header::MAGIC))
        .context("no header")?;
    let header = Header::parse(archive)?;
    let stored = |span: TableSpan| &archive[span.position as usize..][..span.stored_size as usize];
    // Each gives nothing for a table that is absent or compressed.
    let classic = |span, count: u32, key| {
        Some(decrypted(stored(span), key))
            .filter(|table| count > 0 && table.len() == 16 * count as usize)
    };
    let extended = |span, key| {
        let (envelope, body) = stored(span).split_at_checked(Envelope::LEN)?;
        let size = Envelope::parse(envelope, *envelope.first_chunk()?)
            .ok()?
            .body_size;
        Some(decrypted(body.get(..size as usize)?, key))
    };
    let hash = classic(header.hash, header.hash_slots, Key::HASH_TABLE);
    let block = classic(header.block, header.block_count, Key::BLOCK_TABLE);
    let (het, bet) = (
        extended(header.het, Key::HASH_TABLE),
        extended(header.bet, Key::BLOCK_TABLE),
    );

    let mut seeds = Seeds::new();
    match (target, hash, block, het, bet) {
        ("header", ..) => {
            let starts = [host, archive, stored(header.het), stored(header.bet)];
            seeds.extend(starts.map(|bytes| bytes[..bytes.len().min(Header::MAX_LEN)].to_vec()));
        }
        ("hash", Some(table), ..) => {
            seeds.push([&header.hash_slots.to_le_bytes()[..], &[0], &table].concat());
            let used = table
                .as_chunks::<16>()
                .0
                .iter()
                .filter(|slot| slot[15] == 0)
                .flatten();
            seeds.push(
                2048u32
                    .to_le_bytes()
                    .iter()
                    .chain(&[255])
                    .chain(used)
                    .copied()
                    .collect(),
            );
        }
        ("block", _, Some(table), ..) => {
            let high = vec![1; table.len() / 8];
            seeds.extend([sized(0, &table), sized(high.len(), &[high, table].concat())]);
        }
        ("het", .., Some(het), Some(bet)) => seeds.push(sized(het.len(), &[het, bet].concat())),
        ("bet", .., Some(bet)) => seeds.push(bet),
        ("sector_table", _, Some(table), ..) => {
            let sector_size = header.sector_size().context("no sector size")?;
            let blocks = table
                .as_chunks()
                .0
                .iter()
                .map(|entry| Block::parse(entry, 0));
            seeds.extend(blocks.filter_map(|block| sector_table(archive, block, sector_size)));
        }
        _ => {}
    }
    Ok(seeds)
}

fn decrypted(bytes: &[u8], key: Key) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    key.decrypt(&mut bytes);
    bytes
}

fn sector_table(archive: &[u8], block: Block, sector_size: u32) -> Option<Vec<u8>> {
    let in_the_clear = block.flags.intersects(Flags::COMPRESSED | Flags::IMPLODED)
        && !block
            .flags
            .intersects(Flags::ENCRYPTED | Flags::SINGLE_UNIT);
    let checksums = block.flags.contains(Flags::SECTOR_CHECKSUMS);
    let len = SectorTable::len_for(block.size.div_ceil(sector_size), checksums) as usize;
    let table = archive.get(block.position as usize..)?.get(..len)?;
    in_the_clear.then(|| [&sector_size.to_le_bytes(), table].concat())
}

/// No golden archive holds a delta.
pub fn delta_headers() -> Seeds {
    let (old_md5, new_md5) = ([1; 16], [2; 16]);
    let header = |kind| {
        DeltaHeader {
            kind,
            old_size: 8,
            old_md5,
            new_size: 9,
            new_md5,
            payload_size: 40,
            unpacked_size: 64,
        }
        .emit()
        .to_vec()
    };
    let info = PatchInfo {
        len: PatchInfo::LEN as u32,
        delta_size: 108,
        md5: new_md5,
    };
    vec![
        header(DeltaKind::Copy),
        header(DeltaKind::Bsd0),
        info.emit().to_vec(),
    ]
}

/// Every choice of arrays, at counts on both sides of the rounding of the bit array.
pub fn attributes() -> Result<Seeds> {
    let mut kinds = vec![AttributeKinds::NONE];
    for kind in [
        AttributeKinds::CRC32,
        AttributeKinds::TIME,
        AttributeKinds::MD5,
        AttributeKinds::DELTA,
    ] {
        kinds.extend(kinds.clone().into_iter().map(|others| others | kind));
    }
    let mut file = FileAttributes::default();
    (file.crc32, file.modified, file.md5, file.delta) =
        (Some(7), Some(FileTime(1 << 57)), Some([9; 16]), true);
    let mut seeds = Seeds::new();
    for kinds in kinds {
        for count in [2u32, 9, 30] {
            let bytes = Attributes::new(kinds, (0..count).map(|_| file))?.emit();
            let bits = if kinds.contains(AttributeKinds::DELTA) {
                (count as usize + 6) / 8
            } else {
                0
            };
            let arrays = &bytes[..bytes.len() - bits];
            let word_per_entry = [arrays, &vec![0; 4 * count as usize]].concat();
            for (count, bytes) in [
                (count, &bytes[..]),
                (count + 1, &bytes),
                (count, &word_per_entry),
            ] {
                seeds.push([&count.to_le_bytes(), bytes].concat());
            }
        }
    }
    Ok(seeds)
}

/// `names` as an archive stores them, and as people save them.
pub fn listfiles(names: &[&str]) -> Result<Seeds> {
    let stored = Listfile::emit(names.iter().map(|name| name.as_bytes()))?;
    let text = format!("\u{FEFF}\"{}\"\n", names.join("; "));
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    Ok(vec![
        stored,
        utf16(&text),
        utf16(&names.join("\n")),
        text.into_bytes(),
    ])
}
