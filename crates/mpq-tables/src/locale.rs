use core::{fmt, str::FromStr};

/// Which variant of a name a slot holds: a Windows language id, and a platform that is nearly
/// always 0.
///
/// ```
/// use mpq_tables::Locale;
///
/// assert_eq!("de-DE".parse(), Ok(Locale::new(0x407)));
/// assert_eq!("0x407".parse::<Locale>().unwrap().to_string(), "de-DE");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Locale {
    language: u16,
    platform: u8,
}

const TAGS: [(u16, &str); 18] = [
    (0, "neutral"),
    (0x404, "zh-TW"),
    (0x405, "cs-CZ"),
    (0x407, "de-DE"),
    (0x409, "en-US"),
    (0x40A, "es-ES"),
    (0x40C, "fr-FR"),
    (0x410, "it-IT"),
    (0x411, "ja-JP"),
    (0x412, "ko-KR"),
    (0x413, "nl-NL"),
    (0x415, "pl-PL"),
    (0x416, "pt-BR"),
    (0x419, "ru-RU"),
    (0x804, "zh-CN"),
    (0x809, "en-GB"),
    (0x80A, "es-MX"),
    (0x816, "pt-PT"),
];

impl Locale {
    /// Any language on any platform.
    pub const NEUTRAL: Self = Self::new(0);

    /// A language on any platform.
    pub const fn new(language: u16) -> Self {
        Self {
            language,
            platform: 0,
        }
    }

    /// The same language on one platform.
    #[must_use]
    pub const fn with_platform(self, platform: u8) -> Self {
        Self { platform, ..self }
    }

    /// The Windows language id, 0 for neutral.
    pub const fn language(self) -> u16 {
        self.language
    }

    /// The platform, 0 for any.
    pub const fn platform(self) -> u8 {
        self.platform
    }
}

/// Prints `neutral`, a tag such as `de-DE`, or the id as `0x041d`; `+N` follows for platform N.
impl fmt::Display for Locale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match TAGS.iter().find(|(language, _)| *language == self.language) {
            Some((_, tag)) => f.write_str(tag)?,
            None => write!(f, "{:#06x}", self.language)?,
        }
        match self.platform {
            0 => Ok(()),
            platform => write!(f, "+{platform}"),
        }
    }
}

/// Reads what `Display` prints, tags without the dash or with `_`, and decimal ids.
impl FromStr for Locale {
    type Err = ParseLocaleError;

    fn from_str(text: &str) -> Result<Self, ParseLocaleError> {
        fn letters(text: &str) -> impl Iterator<Item = u8> {
            text.bytes()
                .filter(|c| !b"-_".contains(c))
                .map(|c| c.to_ascii_lowercase())
        }
        let (text, platform) = text.split_once('+').unwrap_or((text, "0"));
        let language = match TAGS.iter().find(|(_, tag)| letters(tag).eq(letters(text))) {
            Some((language, _)) => Ok(*language),
            None => match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
                Some(digits) => u16::from_str_radix(digits, 16),
                // `0407` is meant as hexadecimal, and must not pass for decimal.
                None if text.len() > 1 && text.starts_with('0') => u16::from_str_radix(text, 16),
                None => text.parse(),
            },
        };
        match (language, platform.parse()) {
            (Ok(language), Ok(platform)) => Ok(Self { language, platform }),
            _ => Err(ParseLocaleError),
        }
    }
}

/// The text names no [`Locale`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseLocaleError;

impl fmt::Display for ParseLocaleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("expected a language id such as 0x407, a tag such as de-DE, or neutral")
    }
}

impl core::error::Error for ParseLocaleError {}

#[test]
fn spellings() {
    use alloc::string::ToString;
    for text in ["0x407", "0407", "1031", "de-DE", "deDE", "de_de"] {
        assert_eq!(text.parse(), Ok(Locale::new(0x407)), "{text}");
    }
    let rare = Locale::new(0x41D).with_platform(2);
    assert_eq!(rare.to_string(), "0x041d+2");
    assert_eq!("0x041d+2".parse(), Ok(rare));
    assert_eq!("german".parse::<Locale>(), Err(ParseLocaleError));
}
