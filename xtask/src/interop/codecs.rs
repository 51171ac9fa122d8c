//! Huffman and ADPCM leave an encoder no choice, so ours must give StormLib's bytes.

use anyhow::{Context, Result, ensure};
use mpq_codecs::pkware::Dictionary;
use mpq_codecs::{Compression, Encoder, Level, huffman, pkware};

use crate::storm::Storm;
use crate::storm::flags::Mask;
use crate::vectors::inputs;

pub fn equal_output(storm: &Storm) -> Result<()> {
    let (mut theirs, mut compared) = (Vec::new(), 0);
    for len in [300, 1001, 4096, 16384] {
        let plains = [inputs::text(len), inputs::sparse(len), inputs::skewed(len)];
        for (plain, kind) in plains
            .iter()
            .flat_map(|plain| (0..=8).map(move |kind| (plain, kind)))
        {
            let mut ours = vec![Mask::HUFFMAN.bits()];
            huffman::encode(
                huffman::Type::new(kind).context("no such type")?,
                plain,
                &mut ours,
            )?;
            // StormLib keeps a stream only if it saves something.
            if ours.len() + 2 < plain.len() {
                ensure!(
                    ours == storm.compress(plain, Mask::HUFFMAN, kind, 0, &mut theirs)?,
                    "Huffman type {kind} differs on {len} bytes"
                );
                compared += 1;
            }
        }
        for (channels, method, mask) in [
            (1, Compression::AdpcmMono, Mask::ADPCM_MONO),
            (2, Compression::AdpcmStereo, Mask::ADPCM_STEREO),
        ] {
            let samples = inputs::samples(len, channels);
            // Our levels rise with quality; StormLib's give shifts 3, 4 and 5 in this order.
            for (level, their_level) in [(1, 1), (6, 0), (9, 3)] {
                let mut ours = Vec::new();
                Encoder::new().encode(
                    method,
                    Level::new(level).context("no such level")?,
                    &samples,
                    &mut ours,
                )?;
                ensure!(
                    ours == storm.compress(
                        &samples,
                        mask | Mask::HUFFMAN,
                        0,
                        their_level,
                        &mut theirs
                    )?,
                    "{method:?} differs at level {level}"
                );
                compared += 1;
            }
        }
        for mode in [pkware::Mode::Binary, pkware::Mode::Ascii] {
            for dictionary in [Dictionary::Kib1, Dictionary::Kib2, Dictionary::Kib4] {
                let (mut ours, mut back) = (Vec::new(), vec![0; len]);
                pkware::encode(mode, dictionary, Level::DEFAULT, &plains[0], &mut ours)?;
                ensure!(
                    storm.explode(&ours, &mut back)? == len && back == plains[0],
                    "StormLib misreads PKWare {mode:?} {dictionary:?}"
                );
            }
        }
    }
    ensure!(compared >= 60, "only {compared} streams could be compared");
    println!(
        "{compared} Huffman and ADPCM streams equal StormLib's; it explodes every PKWare variant"
    );
    Ok(())
}
