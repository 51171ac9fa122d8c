//! From a path and its stream flags to the bytes of an archive.

use crate::boundary::HostPath;
use crate::code::{Code, Result};
use mpq::{Input, SharedSource, Source};
use std::{fs::File, sync::Arc};

pub(crate) const READ_ONLY: u32 = 0x100;
pub(crate) const USE_BITMAP: u32 = 0x400;
const BASE: u32 = 0x0F;
const MAP: u32 = 1;
const STREAM: u32 = 0xF0;
const ENCRYPTED: u32 = 0x20;
/// StormLib has the codes of Blizzard's installers built in. Ours come from the user.
const CODE_VARIABLE: &str = "MPQ_AUTH_CODE";

/// Takes the prefixes off a path, and returns the flags with what they say.
pub(crate) fn take_prefixes(path: &mut HostPath, flags: u32) -> Result<u32> {
    const STREAMS: [(&str, u32); 4] = [
        ("flat-", 0),
        ("part-", 0x10),
        ("mpqe-", 0x20),
        ("blk4-", 0x30),
    ];
    const BASES: [(&str, u32); 3] = [("file:", 0), ("map:", MAP), ("http:", 3)];
    let mut rest = path.clone();
    let stream = STREAMS.into_iter().find(|(prefix, _)| rest.strip(prefix));
    let flags = match BASES.into_iter().find(|(prefix, _)| rest.strip(prefix)) {
        Some((_, base)) => {
            rest.strip("//");
            *path = rest;
            flags & !(BASE | STREAM) | base | stream.map_or(0, |(_, bits)| bits)
        }
        None => flags,
    };
    Code::NOT_SUPPORTED.when(flags & BASE > MAP)?;
    Code::INVALID_PARAMETER.when(flags & STREAM > 0x30)?;
    let is_plain = flags & (BASE | STREAM) == 0;
    Ok(if is_plain { flags } else { flags | READ_ONLY })
}

/// The source for reading, and its bitmap if the caller wants one and it has one.
pub(crate) fn open(path: &HostPath, flags: u32) -> Result<(SharedSource, Option<Vec<u8>>)> {
    if flags & (STREAM | USE_BITMAP | READ_ONLY) == 0 {
        return Ok((Arc::new(File::open(path.to_path())?), None));
    }
    let code = std::env::var(CODE_VARIABLE).ok();
    let code = code.filter(|_| flags & STREAM == ENCRYPTED);
    Code::UNKNOWN_FILE_KEY.when(flags & STREAM == ENCRYPTED && code.is_none())?;
    let input = Input::open(path.to_path(), code.as_deref())?;
    let size = input.size()?;
    let bitmap = input
        .blocks()
        .map(|(block, there)| bitmap(size, block, there));
    Ok((Arc::new(input), bitmap))
}

/// A `TStreamBitmap`, and the bits after it.
fn bitmap(size: u64, block_size: u64, there: impl Iterator<Item = bool>) -> Vec<u8> {
    let there = Vec::from_iter(there);
    let byte = |bits: &[bool]| bits.iter().rfold(0, |byte, bit| byte << 1 | u8::from(*bit));
    let bits = Vec::from_iter(there.chunks(8).map(byte));
    let complete = !there.contains(&false);
    let words = [
        bits.len() as u32,
        there.len() as u32,
        block_size as u32,
        complete.into(),
    ];
    [
        &size.to_ne_bytes(),
        words.map(u32::to_ne_bytes).as_flattened(),
        &bits,
    ]
    .concat()
}

/// That of a plain file, in which even the spare bits are set.
pub(crate) fn full_bitmap(size: u64) -> Vec<u8> {
    const BLOCK: u64 = 0x4000;
    const HEADER: usize = 24;
    let mut bytes = bitmap(size, BLOCK, (0..size.div_ceil(BLOCK)).map(|_| true));
    bytes[HEADER..].fill(0xFF);
    bytes
}
