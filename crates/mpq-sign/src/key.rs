//! The caller's keys.

use core::fmt;

use crate::scheme::MAX_LEN;
use crate::{Error, Kind};

/// An RSA public key of 512 or 2048 bits with the exponent 65537.
#[derive(Clone, PartialEq, Eq)]
pub struct PublicKey {
    kind: Kind,
    /// Big-endian, in the first `kind.len()` bytes.
    modulus: [u8; MAX_LEN],
}

impl PublicKey {
    /// Takes a big-endian modulus. Leading zeros are ignored.
    ///
    /// ```
    /// use mpq_sign::{Error, Kind, PublicKey};
    ///
    /// assert_eq!(PublicKey::from_modulus(&[0xC5; 64])?.kind(), Kind::Weak);
    /// assert_eq!(PublicKey::from_modulus(&[0xC5; 128]), Err(Error::KeySize(1024)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::KeySize`] unless it has 512 or 2048 bits; [`Error::MalformedKey`] if it is even.
    pub fn from_modulus(big_endian: &[u8]) -> Result<Self, Error> {
        let digits = trim(big_endian);
        let spare = digits.first().map_or(0, |top| top.leading_zeros() as usize);
        let kind = Kind::from_len(digits.len())
            .filter(|_| spare == 0)
            .ok_or(Error::KeySize(digits.len().saturating_mul(8) - spare))?;
        if digits[kind.len() - 1] & 1 == 0 {
            return Err(Error::MalformedKey);
        }
        let mut modulus = [0; MAX_LEN];
        modulus[..digits.len()].copy_from_slice(digits);
        Ok(Self { kind, modulus })
    }

    /// The kind of signature that this key checks, which follows from its size.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn modulus(&self) -> &[u8] {
        &self.modulus[..self.kind.len()]
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PublicKey({}, ", self.kind)?;
        self.modulus()
            .iter()
            .try_for_each(|byte| write!(f, "{byte:02X}"))?;
        f.write_str(")")
    }
}

/// An RSA private key of 512 or 2048 bits with the public exponent 65537.
///
/// Its `Debug` output holds only the public half.
#[derive(Clone)]
pub struct PrivateKey {
    public: PublicKey,
    /// Big-endian, with leading zeros.
    exponent: [u8; MAX_LEN],
}

impl PrivateKey {
    /// Takes a modulus and a private exponent, both big-endian.
    ///
    /// [`Signer::finish`](crate::Signer::finish) finds out whether they belong together.
    ///
    /// # Errors
    ///
    /// As [`PublicKey::from_modulus`]; [`Error::MalformedKey`] if the exponent is the longer one.
    pub fn from_parts(modulus: &[u8], private_exponent: &[u8]) -> Result<Self, Error> {
        let public = PublicKey::from_modulus(modulus)?;
        let digits = trim(private_exponent);
        if digits.len() > public.kind.len() {
            return Err(Error::MalformedKey);
        }
        let mut exponent = [0; MAX_LEN];
        exponent[MAX_LEN - digits.len()..].copy_from_slice(digits);
        Ok(Self { public, exponent })
    }

    /// The kind of signature that this key makes, which follows from its size.
    pub fn kind(&self) -> Kind {
        self.public.kind
    }

    /// The key that checks this one's signatures.
    pub fn public_key(&self) -> PublicKey {
        self.public.clone()
    }

    pub(crate) fn modulus(&self) -> &[u8] {
        self.public.modulus()
    }

    pub(crate) fn exponent(&self) -> &[u8] {
        trim(&self.exponent)
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey")
            .field("public", &self.public)
            .finish_non_exhaustive()
    }
}

fn trim(big_endian: &[u8]) -> &[u8] {
    let zeros = big_endian.iter().take_while(|&&byte| byte == 0).count();
    &big_endian[zeros..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_counted_in_bits() {
        assert_eq!(PublicKey::from_modulus(&[]), Err(Error::KeySize(0)));
        assert_eq!(PublicKey::from_modulus(&[0; 64]), Err(Error::KeySize(0)));
        assert_eq!(
            PublicKey::from_modulus(&[0x7F; 64]),
            Err(Error::KeySize(511))
        );
        assert_eq!(
            PublicKey::from_modulus(&[0x01; 257]),
            Err(Error::KeySize(2049))
        );
        let mut padded = [0x81; 257];
        padded[0] = 0;
        assert_eq!(
            PublicKey::from_modulus(&padded).unwrap().kind(),
            Kind::Strong
        );
    }

    #[test]
    fn impossible_numbers_are_refused() {
        assert_eq!(
            PublicKey::from_modulus(&[0x80; 64]),
            Err(Error::MalformedKey)
        );
        let long_exponent = PrivateKey::from_parts(&[0x81; 64], &[1; 65]);
        assert_eq!(long_exponent.unwrap_err(), Error::MalformedKey);
    }

    #[test]
    fn debug_hides_the_private_exponent() {
        let show = |exponent| alloc::format!("{:?}", PrivateKey::from_parts(&[0x81; 64], exponent));
        assert_eq!(show(&[3]), show(&[5; 64]));
    }

    #[test]
    fn built_in_keys_are_well_formed() {
        for (id, modulus) in crate::builtin::KEYS {
            let kind = PublicKey::from_modulus(modulus).unwrap().kind();
            assert_eq!(kind == Kind::Weak, id == crate::KeyId::Weak);
        }
    }
}
