//! Options, from the objects that `js/arguments.js` has checked the types of.

use mpq::{
    ArchiveOptions, AttributeKinds, Compression, FileOptions, FileTime, Game, Level, Limit, Limits,
    Locale, OpenOptions, Version,
};
use wasm_bindgen::prelude::*;

use crate::failure::{Failure, Outcome};

#[wasm_bindgen]
extern "C" {
    /// How to open an archive.
    pub type Opening;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn game(this: &Opening) -> Option<String>;
    #[wasm_bindgen(method, getter, js_name = fileName)]
    pub(crate) fn file_name(this: &Opening) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter)]
    fn strict(this: &Opening) -> bool;
    #[wasm_bindgen(method)]
    fn limit(this: &Opening, name: &str) -> Option<f64>;

    /// A public key.
    pub type Key;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn modulus(this: &Key) -> Vec<u8>;

    /// The form of a new archive.
    pub type Form;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn game(this: &Form) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn prefix(this: &Form) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter, js_name = userData)]
    pub(crate) fn user_data(this: &Form) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter)]
    fn version(this: &Form) -> Option<u8>;
    #[wasm_bindgen(method, getter, js_name = sectorSize)]
    fn sector_size(this: &Form) -> Option<u32>;
    #[wasm_bindgen(method, getter)]
    fn attributes(this: &Form) -> Option<Vec<String>>;
    #[wasm_bindgen(method, getter)]
    fn listfile(this: &Form) -> Option<bool>;
    #[wasm_bindgen(method, getter, js_name = classicTables)]
    fn classic_tables(this: &Form) -> Option<bool>;
    #[wasm_bindgen(method, getter, js_name = compressTables)]
    fn compress_tables(this: &Form) -> Option<bool>;

    /// A file to add, or another step of an edit.
    pub type Change;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn action(this: &Change) -> String;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn name(this: &Change) -> Vec<u8>;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn to(this: &Change) -> Vec<u8>;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn source(this: &Change) -> u32;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn locale(this: &Change) -> String;
    #[wasm_bindgen(method, getter)]
    fn compression(this: &Change) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn level(this: &Change) -> Option<u8>;
    #[wasm_bindgen(method, getter)]
    fn encrypt(this: &Change) -> Option<bool>;
    #[wasm_bindgen(method, getter, js_name = fixKey)]
    fn fix_key(this: &Change) -> Option<bool>;
    #[wasm_bindgen(method, getter, js_name = singleUnit)]
    fn single_unit(this: &Change) -> Option<bool>;
    #[wasm_bindgen(method, getter, js_name = sectorChecksums)]
    fn sector_checksums(this: &Change) -> Option<bool>;
    #[wasm_bindgen(method, getter)]
    fn modified(this: &Change) -> Option<f64>;
}

pub(crate) const ATTRIBUTES: [(&str, AttributeKinds); 3] = [
    ("crc32", AttributeKinds::CRC32),
    ("time", AttributeKinds::TIME),
    ("md5", AttributeKinds::MD5),
];

const METHODS: [(&str, Compression); 11] = [
    ("none", Compression::None),
    ("zlib", Compression::Zlib),
    ("pkware", Compression::Pkware),
    ("implode", Compression::Implode),
    ("bzip2", Compression::Bzip2),
    ("lzma", Compression::Lzma),
    ("huffman", Compression::Huffman),
    ("sparse", Compression::Sparse),
    ("sparse+zlib", Compression::SparseZlib),
    ("sparse+bzip2", Compression::SparseBzip2),
    ("adpcm", Compression::AdpcmMono),
];

const LIMITS: [(&str, Limit); 6] = [
    ("tableSize", Limit::TableSize),
    ("fileSize", Limit::FileSize),
    ("sectorSize", Limit::SectorSize),
    ("headerSearch", Limit::HeaderSearch),
    ("totalSize", Limit::TotalSize),
    ("padding", Limit::Padding),
];

fn choose<T: Copy>(option: &str, word: &str, choices: &[(&str, T)]) -> Outcome<T> {
    let chosen = choices.iter().find(|(name, _)| *name == word);
    chosen.map(|(_, value)| *value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        let names = names.join(", ");
        Failure::argument(format!("{option} must be one of {names}, not {word}"))
    })
}

fn out_of_range(option: &str) -> Failure {
    Failure::argument(format!("{option} is out of range"))
}

pub(crate) fn game(name: Option<String>) -> Outcome<Option<Game>> {
    let games: Vec<_> = Game::ALL.iter().map(|game| (game.name(), *game)).collect();
    name.map(|name| choose("game", &name, &games)).transpose()
}

pub(crate) fn locale(text: &str) -> Outcome<Locale> {
    text.parse().map_err(|_| {
        Failure::argument(format!(
            "locale must be a tag such as de-DE or a 16-bit number, not {text}"
        ))
    })
}

fn time(milliseconds: f64) -> Option<FileTime> {
    let milliseconds = milliseconds as i64;
    let nanoseconds = milliseconds.rem_euclid(1000) as u32 * 1_000_000;
    FileTime::from_unix(milliseconds.div_euclid(1000), nanoseconds)
}

impl Opening {
    pub(crate) fn options(&self, game: Option<Game>) -> OpenOptions {
        let limits = LIMITS.into_iter().fold(Limits::new(), |all, (name, one)| {
            self.limit(name)
                .map_or(all, |bytes| all.with(one, bytes as u64))
        });
        let options = OpenOptions::new()
            .limits(limits)
            .strict(self.strict())
            .file_name(self.file_name().unwrap_or_default());
        game.map_or(options, |game| options.game(game))
    }
}

impl Form {
    /// Lays what was given over the defaults.
    pub(crate) fn over(&self, mut options: ArchiveOptions) -> Outcome<ArchiveOptions> {
        if let Some(number) = self.version() {
            let version = Version::new(number);
            options.version = Some(version.ok_or_else(|| out_of_range("version"))?);
        }
        if let Some(words) = self.attributes() {
            options.attributes = AttributeKinds::NONE;
            for word in words {
                options.attributes = options.attributes | choose("attributes", &word, &ATTRIBUTES)?;
            }
        }
        Ok(options
            .sector_size(self.sector_size().unwrap_or(options.sector_size))
            .listfile(self.listfile().unwrap_or(options.listfile))
            .classic_tables(self.classic_tables().unwrap_or(options.classic_tables))
            .compress_tables(self.compress_tables().unwrap_or(options.compress_tables)))
    }
}

impl Change {
    /// Lays what was given over a file's defaults.
    pub(crate) fn over(&self, mut options: FileOptions) -> Outcome<FileOptions> {
        if let Some(word) = self.compression() {
            options.compression = choose("compression", &word, &METHODS)?;
        }
        if let Some(number) = self.level() {
            options.level = Level::new(number).ok_or_else(|| out_of_range("level"))?;
        }
        if let Some(milliseconds) = self.modified() {
            options.modified = Some(time(milliseconds).ok_or_else(|| out_of_range("modified"))?);
        }
        let needs_sectors =
            self.sector_checksums() == Some(true) || options.compression == Compression::AdpcmMono;
        let single_unit = options.single_unit && !needs_sectors;
        options.single_unit = self.single_unit().unwrap_or(single_unit);
        options.encrypt = self.encrypt().unwrap_or(options.encrypt);
        options.fix_key = (self.fix_key()).unwrap_or(options.fix_key && options.encrypt);
        options.sector_checksums = self.sector_checksums().unwrap_or(options.sector_checksums);
        Ok(options.locale(locale(&self.locale())?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_word_is_answered_with_the_right_ones() {
        let failure = choose("attributes", "sha1", &ATTRIBUTES).unwrap_err();
        assert_eq!(failure.code, "invalid-argument");
        assert_eq!(
            failure.message,
            "attributes must be one of crc32, time, md5, not sha1"
        );
    }

    #[test]
    fn times_before_1970_keep_their_fraction() {
        assert_eq!(time(-1.0).unwrap().to_unix(), (-1, 999_000_000));
        assert_eq!(time(-8.64e15), None);
    }

    #[test]
    fn the_types_name_every_game_and_method() {
        let types = include_str!("../js/api.ts");
        let games = Game::ALL.iter().map(|game| game.name());
        for word in games.chain(METHODS.map(|(name, _)| name)) {
            assert!(types.contains(&format!("\"{word}\"")), "{word}");
        }
    }
}
