//! Where an archive's signature is and which bytes it covers.

use crate::{Archive, Error, Irregularity, Locale, Part, Source, Version, name};
use core::ops::Range;

/// Length of the `(signature)` file: eight zeros, then the signature.
pub(crate) const WEAK_FILE_LEN: usize = 72;
pub(crate) const STRONG_MAGIC: &[u8] = b"NGIS";
/// Length of a strong signature with its magic.
pub(crate) const STRONG_LEN: usize = 260;

impl<S: Source> Archive<S> {
    /// The host range that a signature covers. A strong one follows it directly.
    pub(crate) fn signed_range(&self) -> Result<Range<u64>, Error> {
        let (host, at) = (self.host(), &self.opened.at);
        let mut magic = [0; 4];
        let start = if host.read_up_to(0, &mut magic)? == b"HM3W" {
            0
        } else {
            host.origin
        };
        let size = match at.header.version {
            Version::V2 if at.found.contains(Irregularity::ArchiveSize) => at.tables_end(),
            _ => at.archive_size(),
        };
        let claimed = host.origin.saturating_add(size);
        let block_table = at.header.block;
        let borne_out = at.header.version != Version::V1
            || at.found.is_empty()
            || at.found.contains(Irregularity::Truncated)
            || claimed == host.size
            || size == block_table.position + block_table.stored_size;
        if borne_out {
            return Ok(start..claimed);
        }
        let before_signature = host.size.saturating_sub(STRONG_LEN as u64).max(host.origin);
        Ok(start..if self.has_strong_signature_at(before_signature)? {
            before_signature
        } else {
            host.size
        })
    }

    pub(crate) fn has_strong_signature_at(&self, at: u64) -> Result<bool, Error> {
        let host = self.host();
        Ok(host.available(at) >= STRONG_LEN as u64
            && host.read_up_to(at, &mut [0; 4])? == STRONG_MAGIC)
    }

    /// The host position and content of `(signature)`, if it has the right size.
    pub(crate) fn weak_signature_file(&self) -> Result<Option<(u64, [u8; WEAK_FILE_LEN])>, Error> {
        let entry = self.find(name::SIGNATURE, Locale::NEUTRAL)?;
        let Some(entry) = entry.filter(|entry| entry.stored_size() == WEAK_FILE_LEN as u64) else {
            return Ok(None);
        };
        let (at, mut bytes) = (self.host().resolve(entry.position()), [0; WEAK_FILE_LEN]);
        let read = crate::error::unless_damaged(self.host().read(at, &mut bytes, Part::Signature))?;
        Ok(read.map(|()| (at, bytes)))
    }
}

#[cfg(feature = "sign")]
mod rsa {
    use super::*;
    use crate::{Refusal, Sink};
    use alloc::vec::Vec;
    use mpq_sign::{Kind, PrivateKey, PublicKey, Signer, Tail, Verdict, Verifier};

    const WEAK_PADDING: usize = 8;

    /// A new signature and its place, from [`Archive::sign`].
    #[derive(Clone, Debug)]
    pub struct Signature {
        position: u64,
        bytes: Vec<u8>,
    }

    impl Signature {
        /// Writes it to a sink that holds the archive that was signed.
        ///
        /// # Errors
        /// The sink fails.
        pub fn write_to(&self, mut sink: impl Sink) -> Result<(), Error> {
            Ok(sink.write_all_at(self.position, &self.bytes)?)
        }
    }

    impl<S: Source> Archive<S> {
        /// Checks the signature against Blizzard's keys and `keys`, streaming the signed bytes.
        /// Returns `None` for an unsigned archive.
        ///
        /// The signature of a map also covers its file name, so give that, without folders.
        ///
        /// # Errors
        /// The source fails or ends within the signed range.
        pub fn verify_signature(
            &self,
            keys: &[PublicKey],
            file_name: Option<&[u8]>,
        ) -> Result<Option<Verdict>, Error> {
            let range = self.signed_range()?;
            let weak = self
                .weak_signature_file()?
                .filter(|(_, bytes)| bytes[WEAK_PADDING..].iter().any(|byte| *byte != 0));
            let mut strong = [0; STRONG_LEN];
            let signature = match &weak {
                Some((_, bytes)) => &bytes[WEAK_PADDING..],
                None if self.has_strong_signature_at(range.end)? => {
                    self.host().read(range.end, &mut strong, Part::Signature)?;
                    &strong[STRONG_MAGIC.len()..]
                }
                None => return Ok(None),
            };
            let mut verifier = Verifier::new(signature).map_err(failure)?;
            self.feed(range, weak.map(|(at, _)| at), &mut |bytes| {
                verifier.update(bytes)
            })?;
            Ok(Some(verifier.finish(keys, file_name)))
        }

        /// Signs the archive as it stands. The key's size decides the kind of signature.
        ///
        /// A weak signature goes into the `(signature)` file, which
        /// [`Editor::reserve_signature`](crate::Editor::reserve_signature) makes. A strong one
        /// follows the archive, ahead of anything else that did, and covers `tail` too.
        ///
        /// # Errors
        /// The source fails, there is no room for the signature, or a weak signature would hide a
        /// strong one.
        pub fn sign(&self, key: &PrivateKey, tail: Tail<'_>) -> Result<Signature, Error> {
            let range = self.signed_range()?;
            let signed_before = self.has_strong_signature_at(range.end)?;
            let (position, head, blank) = match (key.kind(), self.weak_signature_file()?) {
                (Kind::Weak, Some((at, _))) if !signed_before => {
                    (at, &[0; WEAK_PADDING][..], Some(at))
                }
                (Kind::Weak, None) => return Err(Refusal::NoSignatureFile.into()),
                (Kind::Strong, None) => (range.end, STRONG_MAGIC, None),
                _ => return Err(Refusal::OtherSignature.into()),
            };
            let mut signer = Signer::new(key);
            self.feed(range.clone(), blank, &mut |bytes| signer.update(bytes))?;
            let mut bytes = crate::buffer::copy(head)?;
            crate::buffer::extend(&mut bytes, &signer.finish(tail).map_err(failure)?)?;
            if blank.is_none() && !signed_before {
                self.host()
                    .stream(range.end..self.size, Part::Archive, |trailer| {
                        crate::buffer::extend(&mut bytes, trailer)
                    })?;
            }
            Ok(Signature { position, bytes })
        }

        /// Streams a range, with the `(signature)` file at `blank` as zeros.
        fn feed(
            &self,
            range: Range<u64>,
            blank: Option<u64>,
            update: &mut dyn FnMut(&[u8]),
        ) -> Result<(), Error> {
            let clamp = |at: u64| at.clamp(range.start, range.end.max(range.start));
            let blank = blank.map_or(range.end..range.end, |at| {
                clamp(at)..clamp(at + WEAK_FILE_LEN as u64)
            });
            for (part, zeros) in [
                (range.start..blank.start, blank.end - blank.start),
                (blank.end..range.end, 0),
            ] {
                self.host().stream(part, Part::Archive, |bytes| {
                    update(bytes);
                    Ok(())
                })?;
                update(&[0; WEAK_FILE_LEN][..zeros as usize]);
            }
            Ok(())
        }
    }

    fn failure(_: mpq_sign::Error) -> Error {
        Refusal::UnusableKey.into()
    }
}

#[cfg(feature = "sign")]
pub use rsa::Signature;
