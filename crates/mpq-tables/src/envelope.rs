use crate::bytes::{put_words, words};
use crate::error::{Error, ensure};

/// The twelve clear bytes in front of the encrypted body of HET or BET.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Envelope {
    /// [`HetTable::MAGIC`](crate::HetTable::MAGIC) or [`BetTable::MAGIC`](crate::BetTable::MAGIC).
    pub magic: [u8; 4],
    /// Size of the body once decoded. A body stored in less is compressed.
    pub body_size: u32,
}

impl Envelope {
    /// Length in bytes.
    pub const LEN: usize = 12;

    /// Parses the start of `bytes`, which must carry `magic`.
    ///
    /// # Errors
    /// The bytes are too few, or have another magic or version.
    pub fn parse(bytes: &[u8], magic: [u8; 4]) -> Result<Self, Error> {
        let [found, version, body_size] = words(bytes)?;
        ensure(found.to_le_bytes() == magic, "wrong magic")?;
        ensure(version == 1, "unknown version")?;
        Ok(Self { magic, body_size })
    }

    /// The stored form.
    pub fn emit(&self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        put_words(
            &mut bytes,
            &[u32::from_le_bytes(self.magic), 1, self.body_size],
        );
        bytes
    }
}

#[test]
fn stored_form() {
    let bytes = *b"HET\x1A\x01\0\0\0\x23\0\0\0";
    let envelope = Envelope::parse(&bytes, crate::HetTable::MAGIC).unwrap();
    assert_eq!((envelope.body_size, envelope.emit()), (0x23, bytes));
    assert!(Envelope::parse(&bytes, crate::BetTable::MAGIC).is_err());
}
