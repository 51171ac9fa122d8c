//! What an archive keeps of a name.

use super::items::Id;
use crate::{Error, Refusal};
use core::{fmt, str::FromStr};
use mpq_tables::HetHash;

/// The hashes under which an entry is stored, which stand in for a name that is not known.
/// There is at least one.
///
/// ```
/// use mpq_io::NameHashes;
///
/// let hashes: NameHashes = "hash:4e9b98a7fd657910,het:e955e9e414c107a7".parse()?;
/// assert_eq!(hashes.check(), Some(0x4E9B_98A7_FD65_7910));
/// assert_eq!(hashes.to_string(), "hash:4e9b98a7fd657910,het:e955e9e414c107a7");
/// # Ok::<(), mpq_io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameHashes {
    pub(crate) check: Option<u64>,
    pub(crate) het: Option<HetHash>,
}

impl NameHashes {
    pub(crate) fn new(id: Id, het: Option<HetHash>) -> Self {
        let (check, het) = match id {
            Id::Classic(check) => (Some(check), het),
            Id::Het(hash) => (None, het.or(Some(hash))),
        };
        Self { check, het }
    }

    /// The two check values of its slot in the hash table, the first in the low half.
    pub fn check(&self) -> Option<u64> {
        self.check
    }

    /// The hash by which HET leads to its block.
    pub fn het(&self) -> Option<u64> {
        self.het.map(HetHash::get)
    }
}

/// Prints `hash:` and `het:` with 16 hexadecimal digits each, and a comma if there are both.
impl fmt::Display for NameHashes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut comma = "";
        for (label, hash) in [("hash", self.check), ("het", self.het())] {
            if let Some(hash) = hash {
                write!(f, "{comma}{label}:{hash:016x}")?;
                comma = ",";
            }
        }
        Ok(())
    }
}

/// Reads what `Display` prints.
impl FromStr for NameHashes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let wrong = || Refusal::InvalidHashes.into();
        let (mut check, mut het) = (None, None);
        for part in text.split(',') {
            let (field, digits) = match part.split_once(':') {
                Some(("hash", digits)) => (&mut check, digits),
                Some(("het", digits)) => (&mut het, digits),
                _ => return Err(wrong()),
            };
            if field.is_some() || digits.len() != 16 || digits.starts_with('+') {
                return Err(wrong());
            }
            *field = Some(u64::from_str_radix(digits, 16).map_err(|_| wrong())?);
        }
        let het = het.map(HetHash::from_bits);
        Ok(Self { check, het })
    }
}

#[test]
fn only_whole_hashes_are_read() {
    let het: NameHashes = "het:E955E9E414C107A7".parse().unwrap();
    assert_eq!(
        (het.check, het.het),
        (None, Some(HetHash::new("(attributes)")))
    );
    for text in [
        "",
        "hash:12",
        "hash:+123456789abcdef",
        "hash:0123456789abcdef,",
        "hash:0123456789abcdef,hash:0123456789abcdef",
    ] {
        assert!(text.parse::<NameHashes>().is_err(), "{text}");
    }
}
