use alloc::vec::Vec;

use crate::scheme::{Digest, MAX_LEN};
use crate::{Error, PrivateKey, Tail, rsa};

/// Makes a signature over bytes fed in pieces. The key's size decides the kind.
///
/// Signing is not constant-time. The [crate's example](crate) shows it in use.
#[derive(Clone, Debug)]
pub struct Signer<'k> {
    key: &'k PrivateKey,
    digest: Digest,
}

impl<'k> Signer<'k> {
    /// Starts a signature with `key`.
    pub fn new(key: &'k PrivateKey) -> Self {
        Self {
            key,
            digest: Digest::new(key.kind()),
        }
    }

    /// Feeds the next bytes of the signed range.
    pub fn update(&mut self, bytes: &[u8]) {
        self.digest.update(bytes);
    }

    /// Returns the signature as an archive stores it: 64 or 256 bytes, little-endian.
    /// A weak signature ignores `tail`.
    ///
    /// # Errors
    ///
    /// [`Error::InconsistentKey`] if the key's own public half would reject the signature, and
    /// [`Error::OutOfMemory`].
    pub fn finish(self, tail: Tail<'_>) -> Result<Vec<u8>, Error> {
        let mut buffer = [0; MAX_LEN];
        let block = self.digest.block(tail, &mut buffer);
        let mut signature = Vec::new();
        signature
            .try_reserve_exact(block.len())
            .map_err(|_| Error::OutOfMemory)?;
        signature.resize(block.len(), 0);
        rsa::sign(
            self.key.modulus(),
            self.key.exponent(),
            block,
            &mut signature,
        );

        let recovered = &mut [0; MAX_LEN][..block.len()];
        if rsa::recover(self.key.modulus(), &signature, recovered) && recovered == block {
            Ok(signature)
        } else {
            Err(Error::InconsistentKey)
        }
    }
}
