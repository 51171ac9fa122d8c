//! Keys from PEM text.

use alloc::{string::String, vec::Vec};

use base64ct::{Base64, Encoding};
use pkcs1::der::Decode;
use pkcs1::{RsaPrivateKey, RsaPublicKey, UintRef};
use pkcs8::{AlgorithmIdentifierRef, PrivateKeyInfo, SubjectPublicKeyInfoRef};

use crate::{Error, PrivateKey, PublicKey};

impl PublicKey {
    /// Reads the first key in `pem`: a `PUBLIC KEY`, an `RSA PUBLIC KEY`, or the public half of
    /// what [`PrivateKey::from_pem`] reads.
    ///
    /// # Errors
    ///
    /// If there is no key, or it is damaged, encrypted, not RSA, not of 512 or 2048 bits, or has an
    /// exponent other than 65537. Each has its own [`Error`].
    pub fn from_pem(pem: &str) -> Result<Self, Error> {
        let block = blocks(pem).next().ok_or(Error::NoPemKey)?;
        let der = block.der()?;
        let key = match block.label {
            "PUBLIC KEY" => {
                let info: SubjectPublicKeyInfoRef<'_> = parse(&der)?;
                require_rsa(info.algorithm)?;
                parse(info.subject_public_key.raw_bytes())?
            }
            "RSA PUBLIC KEY" => parse::<RsaPublicKey<'_>>(&der)?,
            label => private(label, &der)?.public_key(),
        };
        require_exponent(key.public_exponent)?;
        Self::from_modulus(key.modulus.as_bytes())
    }

    /// Like [`from_pem`](Self::from_pem), for the bytes of a file in UTF-8, UTF-16 or UTF-32.
    ///
    /// # Errors
    ///
    /// As [`from_pem`](Self::from_pem).
    pub fn from_pem_bytes(file: &[u8]) -> Result<Self, Error> {
        Self::from_pem(&ascii(file)?)
    }
}

impl PrivateKey {
    /// Reads the first private key in `pem`: a `PRIVATE KEY` (PKCS #8) or an `RSA PRIVATE KEY`
    /// (PKCS #1), as `openssl genrsa` writes them.
    ///
    /// # Errors
    ///
    /// As [`PublicKey::from_pem`], and [`Error::NotPrivate`] if there is only a public key.
    pub fn from_pem(pem: &str) -> Result<Self, Error> {
        let Some(block) = blocks(pem).find(|block| block.label.ends_with("PRIVATE KEY")) else {
            return Err(blocks(pem)
                .next()
                .map_or(Error::NoPemKey, |_| Error::NotPrivate));
        };
        let der = block.der()?;
        let key = private(block.label, &der)?;
        require_exponent(key.public_exponent)?;
        Self::from_parts(key.modulus.as_bytes(), key.private_exponent.as_bytes())
    }

    /// Like [`from_pem`](Self::from_pem), for the bytes of a file in UTF-8, UTF-16 or UTF-32.
    ///
    /// # Errors
    ///
    /// As [`from_pem`](Self::from_pem).
    pub fn from_pem_bytes(file: &[u8]) -> Result<Self, Error> {
        Self::from_pem(&ascii(file)?)
    }
}

/// PEM is ASCII, so any other encoding only adds zeros and a byte-order mark.
fn ascii(file: &[u8]) -> Result<String, Error> {
    let mut text = String::new();
    text.try_reserve_exact(file.len())
        .map_err(|_| Error::OutOfMemory)?;
    let letters = file.iter().filter(|byte| (1..0x80).contains(*byte));
    text.extend(letters.copied().map(char::from));
    Ok(text)
}

struct Block<'a> {
    label: &'a str,
    /// From the end of the opening line to the next block.
    rest: &'a str,
}

/// The blocks that hold keys. Line breaks are free, since keys get pasted and reflowed.
fn blocks(pem: &str) -> impl Iterator<Item = Block<'_>> {
    pem.split("-----BEGIN ")
        .skip(1)
        .filter_map(|text| text.split_once("-----"))
        .map(|(label, rest)| Block { label, rest })
        .filter(|block| block.label.ends_with(" KEY"))
}

impl Block<'_> {
    fn der(&self) -> Result<Vec<u8>, Error> {
        let (body, _) = self
            .rest
            .split_once("-----END ")
            .ok_or(Error::MalformedKey)?;
        if self.label.starts_with("ENCRYPTED") || body.contains("4,ENCRYPTED") {
            return Err(Error::EncryptedKey);
        }
        let mut der = Vec::new();
        der.try_reserve_exact(body.len())
            .map_err(|_| Error::OutOfMemory)?;
        der.extend(body.bytes().filter(|byte| !byte.is_ascii_whitespace()));
        let len = Base64::decode_in_place(&mut der)
            .map_err(|_| Error::MalformedKey)?
            .len();
        der.truncate(len);
        Ok(der)
    }
}

fn private<'a>(label: &str, der: &'a [u8]) -> Result<RsaPrivateKey<'a>, Error> {
    match label {
        "RSA PRIVATE KEY" => parse(der),
        "PRIVATE KEY" => {
            let info: PrivateKeyInfo<'_> = parse(der)?;
            require_rsa(info.algorithm)?;
            parse(info.private_key)
        }
        "OPENSSH PRIVATE KEY" => Err(Error::OpenSshKey),
        _ => Err(Error::NotRsa),
    }
}

fn parse<'a, T: Decode<'a>>(der: &'a [u8]) -> Result<T, Error> {
    T::from_der(der).map_err(|_| Error::MalformedKey)
}

fn require_rsa(algorithm: AlgorithmIdentifierRef<'_>) -> Result<(), Error> {
    const RSA: pkcs8::ObjectIdentifier =
        pkcs8::ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
    (algorithm.oid == RSA).then_some(()).ok_or(Error::NotRsa)
}

fn require_exponent(exponent: UintRef<'_>) -> Result<(), Error> {
    (exponent.as_bytes() == [1, 0, 1])
        .then_some(())
        .ok_or(Error::Exponent)
}
