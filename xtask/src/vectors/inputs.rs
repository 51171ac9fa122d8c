//! Made-up file contents. Integer arithmetic alone keeps them the same on every machine.

/// Marsaglia's xorshift.
struct Random(u32);

impl Random {
    fn new(seed: usize) -> Self {
        Self((seed as u32).wrapping_mul(0x9E37_79B9) | 1)
    }

    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        self.0 as usize % bound
    }
}

/// `len` bytes from repeated calls of `append`. The length is also the seed.
fn fill(len: usize, mut append: impl FnMut(&mut Vec<u8>, &mut Random)) -> Vec<u8> {
    let (mut bytes, mut random) = (Vec::new(), Random::new(len));
    while bytes.len() < len {
        append(&mut bytes, &mut random);
    }
    bytes.truncate(len);
    bytes
}

/// Lines of English.
pub fn text(len: usize) -> Vec<u8> {
    const PARTS: [[&str; 4]; 3] = [
        [
            "The scout ",
            "A weary miner ",
            "Our last archer ",
            "Nobody ",
        ],
        ["guards ", "crosses ", "has found ", "will rebuild "],
        [
            "the north bridge.\r\n",
            "2 towers!\r\n",
            "the old quarry.\r\n",
            "a ford (at dawn).\r\n",
        ],
    ];
    fill(len, |bytes, random| {
        for choices in PARTS {
            bytes.extend(choices[random.below(choices.len())].bytes());
        }
    })
}

/// Bytes that no codec shortens.
pub fn noise(len: usize) -> Vec<u8> {
    fill(len, |bytes, random| bytes.push(random.below(256) as u8))
}

/// Short records between runs of zeros, some of both longer than one sparse item holds.
pub fn sparse(len: usize) -> Vec<u8> {
    fill(len, |bytes, random| {
        let longest = if random.below(12) == 0 { 300 } else { 9 };
        bytes.extend((0..=random.below(longest)).map(|i| 1 + (i % 7) as u8));
        let zeros = [1, 2, 3, 20, 60, 130, 131, 280][random.below(8)];
        bytes.resize(bytes.len() + zeros, 0);
    })
}

/// Mostly small values, which Huffman's tables favour, and a few that need its escape.
pub fn skewed(len: usize) -> Vec<u8> {
    fill(len, |bytes, random| {
        let bound = [2, 2, 4, 4, 8, 8, 16, 256][random.below(8)];
        bytes.push(random.below(bound) as u8);
    })
}

/// Copies of every size from every distance up to 4 KiB, between literals of any value.
pub fn echoes(len: usize) -> Vec<u8> {
    fill(len, |bytes, random| {
        bytes.extend((0..3).map(|_| random.below(256) as u8));
        let distance = 1 + random.below(bytes.len().min(4096));
        let longest = [2, 8, 8, 30, 30, 600][random.below(6)];
        for _ in 0..2 + random.below(longest) {
            bytes.push(bytes[bytes.len() - distance]);
        }
    })
}

/// One pattern over and over, which stays compressible through several stages.
pub fn periodic(len: usize) -> Vec<u8> {
    b"\x01\x02\0\0\0\0\0\0"
        .iter()
        .copied()
        .cycle()
        .take(len)
        .collect()
}

/// 16-bit samples of plucked tones, each channel at its own pitch, with silence and clipping.
pub fn samples(frames: usize, channels: usize) -> Vec<u8> {
    let mut strings = vec![(0i64, 0i64); channels];
    let mut bytes = Vec::new();
    for frame in 0..frames {
        for (channel, (position, speed)) in (0..).zip(&mut strings) {
            if frame % 1500 == 40 {
                *speed += 9000 << 8;
            }
            *speed -= *position * (4 + 3 * channel) / 64 + *speed / 160;
            *position += *speed;
            bytes.extend(((*position >> 8).clamp(-32768, 32767) as i16).to_le_bytes());
        }
    }
    bytes
}

/// [`samples`] as a WAV file of 11,025 Hz.
pub fn wav(frames: usize, channels: u16) -> Vec<u8> {
    const RATE: u32 = 11_025;
    let data = samples(frames, channels.into());
    let len = data.len() as u32;
    let parts: [&[u8]; 10] = [
        b"RIFF",
        &(len + 36).to_le_bytes(),
        b"WAVEfmt \x10\0\0\0\x01\0",
        &channels.to_le_bytes(),
        &RATE.to_le_bytes(),
        &(RATE * 2 * u32::from(channels)).to_le_bytes(),
        &(2 * channels).to_le_bytes(),
        b"\x10\0data",
        &len.to_le_bytes(),
        &data,
    ];
    parts.concat()
}
