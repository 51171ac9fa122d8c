use crate::bytes::{put_words, words};
use crate::error::{Error, ensure};

/// The start of a user data block, which precedes the archive in replays. The data follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct UserDataHeader {
    /// Bytes reserved for the data.
    pub capacity: u32,
    /// Position of the archive's header, from the start of this block.
    pub header_position: u32,
    /// Bytes of data in use.
    pub used: u32,
}

impl UserDataHeader {
    /// The first four bytes.
    pub const MAGIC: [u8; 4] = *b"MPQ\x1B";
    /// Length in bytes.
    pub const LEN: usize = 16;

    /// Parses the start of `bytes`.
    ///
    /// # Errors
    /// The bytes are too few, lack the magic, or give sizes that do not nest.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let [magic, capacity, header_position, used] = words(bytes)?;
        ensure(magic.to_le_bytes() == Self::MAGIC, "wrong magic")?;
        ensure(
            used <= capacity && capacity <= header_position,
            "its sizes do not nest",
        )?;
        Ok(Self {
            capacity,
            header_position,
            used,
        })
    }

    /// The stored form.
    pub fn emit(&self) -> [u8; Self::LEN] {
        let magic = u32::from_le_bytes(Self::MAGIC);
        let mut bytes = [0; Self::LEN];
        put_words(
            &mut bytes,
            &[magic, self.capacity, self.header_position, self.used],
        );
        bytes
    }
}

#[test]
fn replay_block() {
    let bytes = *b"MPQ\x1B\0\x02\0\0\0\x04\0\0\x3C\0\0\0";
    let header = UserDataHeader {
        capacity: 512,
        header_position: 1024,
        used: 60,
    };
    assert_eq!(UserDataHeader::parse(&bytes), Ok(header));
    assert_eq!(header.emit(), bytes);
    assert!(
        UserDataHeader::parse(
            &UserDataHeader {
                used: 513,
                ..header
            }
            .emit()
        )
        .is_err()
    );
    assert_eq!(UserDataHeader::parse(&bytes[..15]), Err(Error::Truncated));
}
