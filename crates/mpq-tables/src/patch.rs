//! The two headers of a delta: one stored in the clear, one inside the decoded data.

use crate::bytes::{array, put, put_words, u32_at, words};
use crate::error::{Error, ensure};

/// What precedes the stored data of a delta, never compressed or encrypted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct PatchInfo {
    /// Bytes from the start of this structure to the stored delta.
    pub len: u32,
    /// Size of the delta once decoded.
    pub delta_size: u32,
    /// MD5 of the decoded delta.
    pub md5: [u8; 16],
}

impl PatchInfo {
    /// Length in bytes of the known fields.
    pub const LEN: usize = 28;
    const VALID: u32 = 0x8000_0000;

    /// Parses the start of `bytes`.
    ///
    /// # Errors
    /// The bytes are too few, or the length or flags are impossible.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let [len, flags, delta_size, ..] = words::<7>(bytes)?;
        ensure(
            (Self::LEN as u32..=1024).contains(&len) && flags & Self::VALID != 0,
            "it has no valid patch info",
        )?;
        Ok(Self {
            len,
            delta_size,
            md5: array(bytes, 12),
        })
    }

    /// The stored form of the known fields.
    pub fn emit(&self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        put_words(&mut bytes, &[self.len, Self::VALID, self.delta_size]);
        put(&mut bytes, 12, self.md5);
        bytes
    }
}

/// How a delta's payload gives the new file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum DeltaKind {
    /// The payload is the new file.
    Copy,
    /// The payload is a run-length packed bsdiff.
    Bsd0,
}

/// The start of a decoded delta. The payload follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct DeltaHeader {
    /// How to read the payload.
    pub kind: DeltaKind,
    /// Size of the file that the delta applies to.
    pub old_size: u32,
    /// MD5 of that file.
    pub old_md5: [u8; 16],
    /// Size of the result.
    pub new_size: u32,
    /// MD5 of the result.
    pub new_md5: [u8; 16],
    /// Size of the payload as it stands.
    pub payload_size: u32,
    /// Size of the payload once its runs are unpacked.
    pub unpacked_size: u32,
}

const TAGS: [(usize, [u8; 4]); 3] = [(0x00, *b"PTCH"), (0x10, *b"MD5_"), (0x38, *b"XFRM")];
const TOTAL_SIZE: usize = 0x04;
const OLD_SIZE: usize = 0x08;
const NEW_SIZE: usize = 0x0C;
const MD5_PART_SIZE: usize = 0x14;
const OLD_MD5: usize = 0x18;
const NEW_MD5: usize = 0x28;
const PAYLOAD_PART_SIZE: usize = 0x3C;
const KIND: usize = 0x40;
/// The last part counts its own tag, size and kind.
const PAYLOAD_PART_HEAD: u32 = 12;

impl DeltaHeader {
    /// Length in bytes.
    pub const LEN: usize = 68;

    /// Parses the start of `bytes`.
    ///
    /// # Errors
    /// The bytes are too few, or a tag, a size or the kind is wrong.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = bytes.get(..Self::LEN).ok_or(Error::Truncated)?;
        ensure(
            TAGS.iter().all(|(at, tag)| array(bytes, *at) == *tag),
            "it is not a PTCH delta",
        )?;
        let size = |at, head| {
            u32_at(bytes, at)
                .checked_sub(head)
                .ok_or(Error::Malformed("impossible part size"))
        };
        Ok(Self {
            kind: match &array(bytes, KIND) {
                b"COPY" => DeltaKind::Copy,
                b"BSD0" => DeltaKind::Bsd0,
                _ => return Err(Error::Malformed("unknown kind of delta")),
            },
            old_size: u32_at(bytes, OLD_SIZE),
            old_md5: array(bytes, OLD_MD5),
            new_size: u32_at(bytes, NEW_SIZE),
            new_md5: array(bytes, NEW_MD5),
            payload_size: size(PAYLOAD_PART_SIZE, PAYLOAD_PART_HEAD)?,
            unpacked_size: size(TOTAL_SIZE, Self::LEN as u32)?,
        })
    }

    /// The stored form.
    pub fn emit(&self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        for (at, tag) in TAGS {
            put(&mut bytes, at, tag);
        }
        for (at, word) in [
            (
                TOTAL_SIZE,
                self.unpacked_size.saturating_add(Self::LEN as u32),
            ),
            (OLD_SIZE, self.old_size),
            (NEW_SIZE, self.new_size),
            (MD5_PART_SIZE, 40),
            (
                PAYLOAD_PART_SIZE,
                self.payload_size.saturating_add(PAYLOAD_PART_HEAD),
            ),
        ] {
            put(&mut bytes, at, word.to_le_bytes());
        }
        put(&mut bytes, OLD_MD5, self.old_md5);
        put(&mut bytes, NEW_MD5, self.new_md5);
        put(
            &mut bytes,
            KIND,
            if self.kind == DeltaKind::Copy {
                *b"COPY"
            } else {
                *b"BSD0"
            },
        );
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn delta_header() {
        let bytes = b"PTCH\x84\0\0\0\x08\0\0\0\x08\0\0\0MD5_\x28\0\0\0\
            \xE8\xDC\x40\x81\xB1\x34\x34\xB4\x51\x89\xA7\x20\xB7\x7B\x68\x18\
            \x69\x09\xCE\xD0\xD8\x91\x7B\x0B\x22\xA1\x0F\xEF\x8B\xC8\xCE\x15XFRM\x34\0\0\0BSD0";
        let header = DeltaHeader::parse(bytes).unwrap();
        assert_eq!(
            (header.kind, header.payload_size, header.unpacked_size),
            (DeltaKind::Bsd0, 40, 64)
        );
        assert_eq!(
            (header.old_md5, header.new_md5),
            (md5::compute("abcdefgh").0, md5::compute("abceXYab").0)
        );
        assert_eq!(&header.emit(), bytes);
    }

    #[test]
    fn patch_info() {
        let bytes = b"\x1C\0\0\0\0\0\0\x80\x6C\0\0\0aaaaaaaaaaaaaaaa";
        let info = PatchInfo {
            len: 28,
            delta_size: 108,
            md5: [b'a'; 16],
        };
        assert_eq!((PatchInfo::parse(bytes), &info.emit()), (Ok(info), bytes));
        assert!(PatchInfo::parse(&[0; 28]).is_err());
    }
}
