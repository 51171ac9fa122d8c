//! Code pages, in which the older games keep names that are not ASCII.

use alloc::{string::String, vec::Vec};
use core::fmt::Debug;

/// A code page that agrees with ASCII. [`Names::for_label`](crate::Names) knows the usual ones;
/// implement this to use those of your platform instead.
pub trait CodePage: Debug + Sync + core::panic::RefUnwindSafe {
    /// Its name, such as `gbk`.
    fn label(&self) -> &str;

    /// The text of these bytes, unless they are malformed.
    fn decode(&self, bytes: &[u8]) -> Option<String>;

    /// The bytes of this text, unless it has a character that the code page lacks.
    fn encode(&self, text: &str) -> Option<Vec<u8>>;
}

#[cfg(feature = "code-pages")]
pub(super) use standard::{USUAL, for_label};

/// Code pages to try where hashes will tell whether one was right.
#[cfg(not(feature = "code-pages"))]
pub(super) static USUAL: [&dyn CodePage; 0] = [];

#[cfg(feature = "code-pages")]
mod standard {
    use super::{CodePage, String, Vec};
    use encoding_rs::*;

    #[derive(Debug)]
    struct Standard(&'static Encoding);

    macro_rules! all {
        ($($encoding:ident)*) => { [$(&Standard(&$encoding)),*] };
    }

    /// Code pages to try where hashes will tell whether one was right.
    pub(in crate::names) static USUAL: [&dyn CodePage; 9] = all!(
        WINDOWS_1252_INIT WINDOWS_1251_INIT WINDOWS_1250_INIT GBK_INIT BIG5_INIT EUC_KR_INIT
        SHIFT_JIS_INIT IBM866_INIT MACINTOSH_INIT
    );

    static RARE: [&dyn CodePage; 27] = all!(
        UTF_8_INIT GB18030_INIT EUC_JP_INIT KOI8_R_INIT KOI8_U_INIT X_MAC_CYRILLIC_INIT
        WINDOWS_874_INIT WINDOWS_1253_INIT WINDOWS_1254_INIT WINDOWS_1255_INIT WINDOWS_1256_INIT
        WINDOWS_1257_INIT WINDOWS_1258_INIT ISO_8859_2_INIT ISO_8859_3_INIT ISO_8859_4_INIT
        ISO_8859_5_INIT ISO_8859_6_INIT ISO_8859_7_INIT ISO_8859_8_INIT ISO_8859_8_I_INIT
        ISO_8859_10_INIT ISO_8859_13_INIT ISO_8859_14_INIT ISO_8859_15_INIT ISO_8859_16_INIT
        X_USER_DEFINED_INIT
    );

    pub(in crate::names) fn for_label(label: &str) -> Option<&'static dyn CodePage> {
        let found = match label.to_ascii_lowercase().trim_start_matches("cp") {
            "932" => SHIFT_JIS,
            "936" => GBK,
            "949" => EUC_KR,
            "950" => BIG5,
            _ => Encoding::for_label_no_replacement(label.as_bytes())?,
        };
        let mut known = USUAL.into_iter().chain(RARE);
        known.find(|page| page.label() == found.name())
    }

    impl CodePage for Standard {
        fn label(&self) -> &str {
            self.0.name()
        }

        fn decode(&self, bytes: &[u8]) -> Option<String> {
            let text = self
                .0
                .decode_without_bom_handling_and_without_replacement(bytes)?;
            Some(text.into_owned())
        }

        fn encode(&self, text: &str) -> Option<Vec<u8>> {
            let (bytes, _, lossy) = self.0.encode(text);
            (!lossy).then(|| bytes.into_owned())
        }
    }
}
