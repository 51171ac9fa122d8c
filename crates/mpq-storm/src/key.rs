//! The key of `SFileSignArchive`.

use crate::code::{Code, Result};
use mpq::sign::PrivateKey;

/// Blizzard's weak key, the only one whose weak signatures the games take. Its private exponent
/// is public knowledge, and StormLib signs with it.
const MODULUS: &str = "92627704BFB882CC0523B90CB1AC0459272175968D025EDA47DD7C49371BF8FA\
                       EB0E0A92167557AD51B78CCB68C5426290EE9FB14BC118E430349EA4ED6AD837";
const EXPONENT: &str = "36D8B3B550CC261DA11358633C32B2526109F54FDA3778289AE28E8DB41B43F6\
                        D659C33F59F85254798FAADAA1FDB408D945C5AF4AE75E781EB5E6472EBFDBF1";

pub(crate) fn weak() -> Result<PrivateKey> {
    let bytes = |hex: &str| -> Vec<u8> {
        let pairs = (0..hex.len()).step_by(2).map(|at| &hex[at..at + 2]);
        pairs
            .flat_map(|pair| u8::from_str_radix(pair, 16))
            .collect()
    };
    PrivateKey::from_parts(&bytes(MODULUS), &bytes(EXPONENT)).or(Err(Code::CAN_NOT_COMPLETE))
}
