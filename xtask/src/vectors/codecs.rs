//! Single sectors for every codec, and `index.tsv` with what they decode to.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::inputs;
use crate::process::Run;
use crate::storm::flags::Mask;
use crate::storm::{Literals, Storm};
use crate::workspace::write;

pub fn generate(storm: &Storm, folder: &Path) -> Result<()> {
    let mut index = Index {
        storm,
        folder,
        rows: "stream\tframing\tsize\tmd5\n".into(),
    };
    pkware(&mut index)?;
    huffman(&mut index)?;
    adpcm(&mut index)?;
    general(&mut index)?;
    combinations(&mut index)?;
    lzma(&mut index)?;
    write(&folder.join("index.tsv"), index.rows)
}

struct Index<'a> {
    storm: &'a Storm,
    folder: &'a Path,
    rows: String,
}

impl Index<'_> {
    fn record(&mut self, name: &str, framing: &str, stream: &[u8], decoded: &[u8]) -> Result<()> {
        ensure!(stream.len() < decoded.len(), "{name} would be stored raw");
        write(&self.folder.join(format!("{name}.bin")), stream)?;
        Ok(writeln!(
            self.rows,
            "{name}.bin\t{framing}\t{}\t{:x}",
            decoded.len(),
            md5::compute(decoded)
        )?)
    }

    /// Records a stream with a mask byte, once StormLib has decoded it.
    fn masked(&mut self, name: &str, stream: &[u8], plain: &[u8]) -> Result<()> {
        let mut decoded = vec![0; plain.len()];
        let len = self
            .storm
            .decompress(stream, &mut decoded)
            .with_context(|| name.to_owned())?;
        let lossy =
            Mask::from_bits_retain(stream[0]).intersects(Mask::ADPCM_MONO | Mask::ADPCM_STEREO);
        ensure!(
            len == plain.len() && (lossy || decoded == plain),
            "StormLib misreads {name}"
        );
        self.record(name, "masked", stream, &decoded)
    }

    fn compressed(
        &mut self,
        name: &str,
        plain: &[u8],
        mask: Mask,
        huffman_type: u8,
        level: u8,
    ) -> Result<()> {
        let stream = compress(self.storm, plain, mask, huffman_type, level)?;
        self.masked(
            name,
            &stream.with_context(|| format!("StormLib left a stage out of {name}"))?,
            plain,
        )
    }
}

/// `None` if StormLib drops a stage because it saves nothing.
pub fn compress(
    storm: &Storm,
    plain: &[u8],
    mask: Mask,
    huffman_type: u8,
    level: u8,
) -> Result<Option<Vec<u8>>> {
    let stream = storm
        .compress(plain, mask, huffman_type, level, &mut Vec::new())?
        .to_vec();
    Ok(Some(stream).filter(|stream| stream.len() < plain.len() && stream[0] == mask.bits()))
}

/// A name such as `sparse+zlib`, in the order of encoding.
pub fn mask_name(mask: Mask) -> String {
    if mask == Mask::LZMA {
        return "lzma".into();
    }
    let names: Vec<_> = mask.iter_names().map(|(name, _)| name).collect();
    names.join("+").to_lowercase().replace('_', "-")
}

fn pkware(index: &mut Index<'_>) -> Result<()> {
    let plain = [
        inputs::text(1500),
        (0..=255).collect(),
        inputs::echoes(9000),
    ]
    .concat();
    for (mode, literals) in [("binary", Literals::Binary), ("ascii", Literals::Ascii)] {
        for dictionary in [1024, 2048, 4096] {
            let name = format!("pkware-{mode}-{dictionary}");
            let stream = index.storm.implode_with(&plain, literals, dictionary)?;
            let mut decoded = vec![0; plain.len()];
            index.storm.explode(&stream, &mut decoded)?;
            ensure!(decoded == plain, "StormLib misreads {name}");
            index.record(&name, "imploded", &stream, &plain)?;
        }
    }
    // StormLib chooses the dictionary by the size of the input.
    for len in [0x5FF, 0x600, 0xC00] {
        index.compressed(
            &format!("pkware-masked-{len}"),
            &inputs::text(len),
            Mask::PKWARE,
            0,
            0,
        )?;
    }
    Ok(())
}

/// An input that Huffman's type `kind` shortens, and that makes it use its escape if it can.
pub fn huffman_input(kind: u8, len: usize) -> Vec<u8> {
    match kind {
        2 => [inputs::text(len - 20), inputs::noise(20)].concat(),
        _ => inputs::skewed(len),
    }
}

fn huffman(index: &mut Index<'_>) -> Result<()> {
    for kind in 0..=8 {
        index.compressed(
            &format!("huffman-type{kind}"),
            &huffman_input(kind, 2048),
            Mask::HUFFMAN,
            kind,
            0,
        )?;
    }
    let every_byte = [(0..=255).collect(), inputs::text(3000)].concat();
    index.compressed("huffman-full-tree", &every_byte, Mask::HUFFMAN, 0, 0)
}

fn adpcm(index: &mut Index<'_>) -> Result<()> {
    for (channels, adpcm) in [(1, Mask::ADPCM_MONO), (2, Mask::ADPCM_STEREO)] {
        let plain = inputs::samples(2048 / channels, channels);
        for mask in [adpcm, adpcm | Mask::PKWARE, adpcm | Mask::ZLIB] {
            index.compressed(&mask_name(mask), &plain, mask, 0, 0)?;
        }
        let mask = adpcm | Mask::HUFFMAN;
        for (level, shift) in [(1, 3), (0, 4), (3, 5)] {
            index.compressed(
                &format!("{}-shift{shift}", mask_name(mask)),
                &plain,
                mask,
                0,
                level,
            )?;
        }
    }
    Ok(())
}

fn general(index: &mut Index<'_>) -> Result<()> {
    // The smaller the input, the smaller the window that the zlib header declares.
    for len in [200, 4096, 40_000] {
        index.compressed(&format!("zlib-{len}"), &inputs::text(len), Mask::ZLIB, 0, 0)?;
    }
    for len in [4096, 40_000] {
        index.compressed(
            &format!("bzip2-{len}"),
            &inputs::text(len),
            Mask::BZIP2,
            0,
            0,
        )?;
    }
    index.compressed("sparse", &inputs::sparse(4096), Mask::SPARSE, 0, 0)?;
    // StormLib finishes these with an item longer than the output has room for.
    for (name, zeros, end) in [
        ("sparse-oversized-copy", 40, &[7, 8][..]),
        ("sparse-oversized-zeros", 40, &[7, 7, 7, 7, 0, 0]),
    ] {
        index.compressed(
            name,
            &[&[1][..], &vec![0; zeros], end].concat(),
            Mask::SPARSE,
            0,
            0,
        )?;
    }
    Ok(())
}

/// Every lossless mask of several bits in which some input of ours keeps all the stages.
fn combinations(index: &mut Index<'_>) -> Result<()> {
    let lossless = Mask::SPARSE | Mask::HUFFMAN | Mask::ZLIB | Mask::PKWARE | Mask::BZIP2;
    let candidates = [
        inputs::sparse(4096),
        inputs::periodic(1 << 16),
        inputs::periodic(1 << 20),
    ];
    for mask in (0..=u8::MAX).map(Mask::from_bits_retain) {
        if !lossless.contains(mask) || mask.bits().count_ones() < 2 || mask == Mask::LZMA {
            continue;
        }
        let mut found = None;
        for plain in &candidates {
            if let Some(stream) = compress(index.storm, plain, mask, 0, 0)? {
                found = Some((stream, plain));
                break;
            }
        }
        match found {
            Some((stream, plain)) => index.masked(&mask_name(mask), &stream, plain)?,
            None => println!("vectors: no input keeps every stage of {}", mask_name(mask)),
        }
    }
    Ok(())
}

/// In an LZMA sector, after the mask byte and the filter byte.
const LZMA_PROPERTIES: Range<usize> = 2..7;
const LZMA_SIZE: Range<usize> = 7..15;

/// An LZMA sector around the output of `xz`, which has an end marker and gives no size.
pub fn xz(folder: &Path, plain: &[u8], options: &str) -> Result<Vec<u8>> {
    let path = folder.join("xz-input");
    write(&path, plain)?;
    let stream = Command::new("xz")
        .args(["--format=lzma", "--stdout", &format!("--lzma1={options}")])
        .arg(&path)
        .bytes()?;
    std::fs::remove_file(path)?;
    Ok([&[Mask::LZMA.bits(), 0], &stream[..]].concat())
}

pub fn with_lzma_size(mut sector: Vec<u8>, size: usize) -> Vec<u8> {
    sector[LZMA_SIZE].copy_from_slice(&(size as u64).to_le_bytes());
    sector
}

/// StormLib's own LZMA sector, in the correct form and in the faulty one of versions before 2023.
pub fn storm_lzma(storm: &Storm, plain: &[u8]) -> Result<[Vec<u8>; 2]> {
    let written = compress(storm, plain, Mask::LZMA, 0, 0)?.context("LZMA saves nothing")?;
    // The faulty form has the properties one byte early, and then a byte of stray memory.
    let early = LZMA_PROPERTIES.start - 1..LZMA_PROPERTIES.end - 1;
    let properties = &written[if written[1] == 0 {
        LZMA_PROPERTIES
    } else {
        early
    }];
    let (mask, rest) = (&written[..1], &written[LZMA_SIZE.start..]);
    Ok([
        [mask, &[0], properties, rest].concat(),
        [mask, properties, &[0xA5], rest].concat(),
    ])
}

fn lzma(index: &mut Index<'_>) -> Result<()> {
    let plain = [inputs::text(2048), inputs::echoes(2048)].concat();
    let sector = xz(index.folder, &plain, "preset=6")?;
    index.masked("lzma-xz-unknown-size", &sector, &plain)?;
    index.masked("lzma-xz", &with_lzma_size(sector, plain.len()), &plain)?;
    let sector = xz(index.folder, &plain, "dict=4KiB,lc=0,lp=2,pb=0")?;
    index.masked(
        "lzma-xz-other-properties",
        &with_lzma_size(sector, plain.len()),
        &plain,
    )?;

    let [correct, faulty] = storm_lzma(index.storm, &plain)?;
    index.masked("lzma-no-end-marker", &correct, &plain)?;
    // StormLib cannot read this one, but has just read the same data behind a correct header.
    index.record("lzma-old-stormlib", "masked", &faulty, &plain)
}
