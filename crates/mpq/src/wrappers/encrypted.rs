//! MPQE: the stream under Salsa20, with the authentication code for a key.

use crate::{Error, IoError, Refusal, Source};
use core::fmt;
use salsa20::Salsa20;
use salsa20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};

const NONCE: [u8; 8] = *b"00000000";

pub(super) struct Encrypted {
    key: [u8; 32],
}

impl Encrypted {
    /// `None` unless the code turns the start of the source into that of an archive.
    pub(super) fn find(
        source: &impl Source,
        file_size: u64,
        code: &str,
    ) -> Result<Option<Self>, Error> {
        let key = code.as_bytes().try_into();
        let key = key.map_err(|_| {
            Refusal::WrongAuthCode.because(None, "an authentication code has 32 characters")
        })?;
        let (this, mut start) = (Self { key }, [0; 4]);
        if file_size >= start.len() as u64 {
            this.read(source, 0, &mut start)?;
        }
        Ok(matches!(&start, b"MPQ\x1A" | b"MPQ\x1B").then_some(this))
    }

    pub(super) fn read(
        &self,
        source: &impl Source,
        position: u64,
        buffer: &mut [u8],
    ) -> Result<(), IoError> {
        source.read_exact_at(position, buffer)?;
        let mut cipher = Salsa20::new(&self.key.into(), &NONCE.into());
        cipher
            .try_seek(position)
            .and_then(|()| cipher.try_apply_keystream(buffer))
            .map_err(|_| IoError::message("read past the end of the key stream"))
    }
}

/// Leaves out the key.
impl fmt::Debug for Encrypted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Encrypted")
    }
}

/// The values are libsodium's.
#[test]
fn the_key_stream_is_that_of_salsa20() {
    let cipher = Encrypted {
        key: *b"0123456789ABCDEFGHIJKLMNOPQRSTUV",
    };
    let stream_at = |position| {
        let mut bytes = [0; 3];
        cipher.read(&[0; 68], position, &mut bytes).unwrap();
        bytes
    };
    assert_eq!(stream_at(0), [0xBB, 0x42, 0x44]);
    assert_eq!(stream_at(65), [0x7E, 0xF3, 0xE0]);
}
