use core::fmt;

/// Why a key or a signature cannot be used.
///
/// A signature that does not match is no error but a [`Verdict`](crate::Verdict).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The signature has this many bytes instead of 64 or 256.
    SignatureLength(usize),
    /// The text holds no PEM block with a key.
    NoPemKey,
    /// The key's encoding is damaged, or its numbers cannot be those of an RSA key.
    MalformedKey,
    /// The key is protected by a passphrase.
    EncryptedKey,
    /// The key is in OpenSSH's own format.
    OpenSshKey,
    /// The key is for an algorithm other than RSA.
    NotRsa,
    /// The modulus has this many bits instead of 512 or 2048.
    KeySize(usize),
    /// The public exponent is not 65537.
    Exponent,
    /// A public key was given where a private one is needed.
    NotPrivate,
    /// The private exponent does not belong to the modulus.
    InconsistentKey,
    /// A buffer could not be allocated.
    OutOfMemory,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SignatureLength(len) => write!(
                f,
                "the signature has {len} bytes; it must have 64 (weak) or 256 (strong)"
            ),
            Self::NoPemKey => {
                f.write_str("no PEM key found; expected a line such as -----BEGIN PRIVATE KEY-----")
            }
            Self::MalformedKey => f.write_str("the key is damaged"),
            Self::EncryptedKey => f.write_str(
                "the key is encrypted; decrypt it with `openssl pkey -in KEY -out PLAIN`",
            ),
            Self::OpenSshKey => f.write_str(
                "the key is in OpenSSH's format; convert a copy with `ssh-keygen -p -m PEM -f KEY`",
            ),
            Self::NotRsa => f.write_str("the key is not an RSA key"),
            Self::KeySize(bits) => write!(
                f,
                "the key has {bits} bits; it must have 512 (weak) or 2048 (strong)"
            ),
            Self::Exponent => f.write_str("the key's public exponent must be 65537"),
            Self::NotPrivate => f.write_str("this is a public key; signing needs the private one"),
            Self::InconsistentKey => {
                f.write_str("the key's private exponent does not belong to its modulus")
            }
            Self::OutOfMemory => f.write_str("out of memory"),
        }
    }
}

impl core::error::Error for Error {}
