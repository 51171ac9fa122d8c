//! Between the user's UTF-8 and the code page of an archive's names.

use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, IBM866, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252,
};
use mpq::{Listfile, Name};
use std::borrow::Cow;

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct CodePage {
    /// Code page of names that are not UTF-8, such as gbk, euc-kr or windows-1251
    #[arg(long, value_name = "LABEL", value_parser = parse)]
    encoding: Option<&'static Encoding>,
}

fn parse(label: &str) -> Result<&'static Encoding, &'static str> {
    let found = match label.to_ascii_lowercase().trim_start_matches("cp") {
        "932" => Some(SHIFT_JIS),
        "936" => Some(GBK),
        "949" => Some(EUC_KR),
        "950" => Some(BIG5),
        _ => Encoding::for_label_no_replacement(label.as_bytes()),
    };
    found
        .filter(|encoding| encoding.is_ascii_compatible())
        .ok_or("expected a code page such as gbk, euc-kr, shift_jis or windows-1251")
}

fn decode<'a>(encoding: &'static Encoding, name: &'a [u8]) -> Option<Cow<'a, [u8]>> {
    str::from_utf8(name).err()?;
    Some(
        encoding
            .decode_without_bom_handling_and_without_replacement(name)?
            .into_owned()
            .into_bytes()
            .into(),
    )
}

fn encode<'a>(encoding: &'static Encoding, name: &'a [u8]) -> Option<Cow<'a, [u8]>> {
    let (bytes, _, lossy) = encoding.encode(str::from_utf8(name).ok()?);
    (!lossy).then_some(bytes)
}

impl CodePage {
    /// A stored name for people and paths. One that is UTF-8 already stays so.
    pub(crate) fn readable<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        self.encoding
            .and_then(|encoding| decode(encoding, name))
            .unwrap_or(name.into())
    }

    pub(crate) fn shown(&self, name: &[u8]) -> Name {
        Name::new(self.readable(name))
    }

    /// A new name as it is to be stored.
    pub(crate) fn stored<'a>(&self, name: &'a [u8]) -> Result<Cow<'a, [u8]>, mpq::Error> {
        match self.encoding.filter(|_| str::from_utf8(name).is_ok()) {
            Some(encoding) => encode(encoding, name).ok_or(mpq::Error::refused(
                Some(name),
                "the code page of --encoding cannot hold this name",
            )),
            None => Ok(name.into()),
        }
    }

    /// The stored names that a user's name may stand for, the likelier first.
    pub(crate) fn spellings<'a>(&self, name: &'a [u8]) -> Vec<Cow<'a, [u8]>> {
        let encoded = self.stored(name).ok().filter(|encoded| **encoded != *name);
        encoded.into_iter().chain([name.into()]).collect()
    }

    /// The names of a listfile that was saved in another encoding than the archive's. Trying the
    /// usual code pages is no guesswork, because only a name with the right hashes is taken.
    pub(crate) fn respell(&self, listfile: &[u8]) -> Result<Vec<u8>, mpq::Error> {
        let usual = [
            WINDOWS_1252,
            WINDOWS_1251,
            WINDOWS_1250,
            GBK,
            BIG5,
            EUC_KR,
            SHIFT_JIS,
            IBM866,
            MACINTOSH,
        ];
        let encodings = self
            .encoding
            .as_ref()
            .map_or(&usual[..], std::slice::from_ref);
        let list = Listfile::parse(listfile).map_err(|_| mpq::Error::OutOfMemory)?;
        let mut names = b"\n".to_vec();
        for name in list.candidates().filter(|name| !name.is_ascii()) {
            for other in encodings
                .iter()
                .filter_map(|encoding| decode(encoding, name).or_else(|| encode(encoding, name)))
            {
                names.extend(other.iter().chain(b"\n"));
            }
        }
        Ok(names)
    }
}
