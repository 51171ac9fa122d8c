use core::fmt;

use crate::scheme::{Digest, MAX_LEN};
use crate::{Error, KeyId, Kind, PublicKey, Tail, builtin, rsa};

/// Whether a signature fits the bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// A known key signed these bytes.
    Valid,
    /// A known key signed other bytes, or another file name.
    Invalid,
    /// No known key made the signature. A damaged signature looks the same.
    UnknownKey,
}

/// `valid`, `invalid` or `unknown-key`.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Valid => "valid",
            Self::Invalid => "invalid",
            Self::UnknownKey => "unknown-key",
        })
    }
}

/// The result of checking a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Verdict {
    /// The kind of signature.
    pub kind: Kind,
    /// Whether it fits.
    pub status: Status,
    /// The key that made it; `None` exactly with [`Status::UnknownKey`].
    pub key: Option<KeyId>,
}

impl Verdict {
    /// Whether renaming the file could be all that made the signature invalid.
    ///
    /// That holds for the keys that sign a map's file name: Blizzard's two map keys, and any strong
    /// key of the caller's.
    pub fn may_be_renamed(&self) -> bool {
        self.status == Status::Invalid
            && self.kind == Kind::Strong
            && matches!(
                self.key,
                Some(KeyId::Warcraft3Map | KeyId::StarCraft2Map | KeyId::Custom(_))
            )
    }
}

/// Checks a signature over bytes fed in pieces.
///
/// ```
/// use mpq_sign::{Kind, Status, Verifier};
///
/// let mut verifier = Verifier::new(&[0x42; 256])?;
/// verifier.update(b"bytes of a map");
/// let verdict = verifier.finish(&[], Some(b"(2)Map.w3x"));
/// assert_eq!((verdict.kind, verdict.status), (Kind::Strong, Status::UnknownKey));
/// # Ok::<(), mpq_sign::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Verifier {
    signature: [u8; MAX_LEN],
    digest: Digest,
}

impl Verifier {
    /// Takes a signature as an archive stores it, little-endian. Its length decides the kind.
    ///
    /// Some installers carry a signature of all zeros as a placeholder. It fits no key, and is
    /// best reported as no signature.
    ///
    /// # Errors
    ///
    /// [`Error::SignatureLength`] unless it has 64 or 256 bytes.
    pub fn new(signature: &[u8]) -> Result<Self, Error> {
        let len = signature.len();
        let kind = Kind::from_len(len).ok_or(Error::SignatureLength(len))?;
        let mut verifier = Self {
            signature: [0; MAX_LEN],
            digest: Digest::new(kind),
        };
        verifier.signature[..len].copy_from_slice(signature);
        Ok(verifier)
    }

    /// Feeds the next bytes of the signed range.
    pub fn update(&mut self, bytes: &[u8]) {
        self.digest.update(bytes);
    }

    /// Tries the caller's `keys` and then the built-in ones, each with every [`Tail`].
    ///
    /// `file_name` is the archive's, without directory. Without it, a signature that covers the
    /// name comes out as invalid.
    pub fn finish(self, keys: &[PublicKey], file_name: Option<&[u8]>) -> Verdict {
        let kind = self.digest.kind();
        let custom = keys
            .iter()
            .enumerate()
            .map(|(i, key)| (KeyId::Custom(i), key.modulus()));
        let found = custom
            .chain(builtin::KEYS)
            .filter(|(_, modulus)| modulus.len() == kind.len())
            .find_map(|(id, modulus)| Some((id, self.check(modulus, file_name)?)));
        Verdict {
            kind,
            status: found.map_or(Status::UnknownKey, |(_, status)| status),
            key: found.map(|(id, _)| id),
        }
    }

    /// `None` if the padding shows that another key made the signature.
    fn check(&self, modulus: &[u8], file_name: Option<&[u8]>) -> Option<Status> {
        let kind = self.digest.kind();
        let recovered = &mut [0; MAX_LEN][..kind.len()];
        if !rsa::recover(modulus, &self.signature[..kind.len()], recovered) {
            return None;
        }
        let mut buffer = [0; MAX_LEN];
        let padding = kind.digest_len()..;
        if self.digest.block(Tail::None, &mut buffer)[padding.clone()] != recovered[padding] {
            return None;
        }
        let fits = [Tail::None, Tail::Archive]
            .into_iter()
            .chain(file_name.map(Tail::FileName))
            .any(|tail| self.digest.block(tail, &mut buffer) == recovered);
        Some(if fits { Status::Valid } else { Status::Invalid })
    }
}
