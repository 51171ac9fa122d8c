//! What the two kinds of signature hash, and how they pad the digest.

use core::fmt;

/// The two kinds of signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// 512-bit RSA over MD5. It proves integrity and not authorship.
    Weak,
    /// 2048-bit RSA over SHA-1.
    Strong,
}

/// The length of a strong signature, in bytes.
pub(crate) const MAX_LEN: usize = 256;

/// The DER prefix with which PKCS #1 names MD5.
const MD5_INFO: &[u8] = b"\x30\x20\x30\x0C\x06\x08\x2A\x86\x48\x86\xF7\x0D\x02\x05\x05\x00\x04\x10";

impl Kind {
    pub(crate) fn from_len(len: usize) -> Option<Self> {
        [Self::Weak, Self::Strong]
            .into_iter()
            .find(|kind| kind.len() == len)
    }

    /// The length in bytes of modulus, signature and padded block.
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Weak => 64,
            Self::Strong => MAX_LEN,
        }
    }

    pub(crate) fn digest_len(self) -> usize {
        match self {
            Self::Weak => 16,
            Self::Strong => 20,
        }
    }
}

/// `weak` or `strong`.
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Weak => "weak",
            Self::Strong => "strong",
        })
    }
}

/// What a strong signature hashes after the archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tail<'a> {
    /// Nothing, as for Storm's own key and StarCraft II maps.
    None,
    /// The word `ARCHIVE`, as for World of Warcraft patches.
    Archive,
    /// The archive's file name, without directory and in any case, as for Warcraft III maps.
    /// Renaming the file then breaks the signature.
    FileName(&'a [u8]),
}

/// The running digest of the signed range.
#[derive(Clone)]
pub(crate) enum Digest {
    Weak(md5::Context),
    Strong(sha1_smol::Sha1),
}

impl Digest {
    pub(crate) fn new(kind: Kind) -> Self {
        match kind {
            Kind::Weak => Self::Weak(md5::Context::new()),
            Kind::Strong => Self::Strong(sha1_smol::Sha1::new()),
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Weak(_) => Kind::Weak,
            Self::Strong(_) => Kind::Strong,
        }
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Weak(md5) => md5.consume(bytes),
            Self::Strong(sha1) => sha1.update(bytes),
        }
    }

    /// Builds, in `buffer`, the little-endian padded block that a signature encrypts.
    /// The digest comes first in it.
    pub(crate) fn block<'b>(&self, tail: Tail<'_>, buffer: &'b mut [u8; MAX_LEN]) -> &'b [u8] {
        let block = &mut buffer[..self.kind().len()];
        match self.clone() {
            Self::Weak(md5) => {
                let digest = md5.finalize().0;
                let parts: [&[u8]; 5] = [&[0, 1], &[0xFF; 27], &[0], MD5_INFO, &digest];
                for (slot, byte) in block.iter_mut().rev().zip(parts.into_iter().flatten()) {
                    *slot = *byte;
                }
            }
            Self::Strong(mut sha1) => {
                match tail {
                    Tail::None => {}
                    Tail::Archive => sha1.update(b"ARCHIVE"),
                    Tail::FileName(name) => {
                        for byte in name {
                            sha1.update(&[byte.to_ascii_uppercase()]);
                        }
                    }
                }
                let digest = sha1.digest().bytes();
                block.fill(0xBB);
                block[..digest.len()].copy_from_slice(&digest);
                block[MAX_LEN - 1] = 0x0B;
            }
        }
        block
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind().fmt(f)
    }
}
