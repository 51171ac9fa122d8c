//! Options for writing, from the objects that `js/arguments.js` has checked the types of.

use mpq::{ArchiveOptions, AttributeKinds, Compression, FileOptions, FileTime, Level, Version};
use wasm_bindgen::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::opening::choose;

#[wasm_bindgen]
extern "C" {
    /// The form of a new archive.
    pub type Form;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn game(this: &Form) -> Option<String>;
    #[wasm_bindgen(method, getter, js_name = codePage)]
    pub(crate) fn code_page(this: &Form) -> Option<String>;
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
    pub(crate) fn locale(this: &Change) -> Option<String>;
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

/// The methods by name. The sound's own header decides between mono and stereo.
fn methods() -> Vec<(&'static str, Compression)> {
    let all = Compression::ALL
        .iter()
        .filter(|it| **it != Compression::AdpcmStereo);
    all.map(|method| (method.name(), *method)).collect()
}

fn out_of_range(option: &str) -> Failure {
    Failure::argument(format!("{option} is out of range"))
}

fn time(milliseconds: f64) -> Option<FileTime> {
    let milliseconds = milliseconds as i64;
    let nanoseconds = milliseconds.rem_euclid(1000) as u32 * 1_000_000;
    FileTime::from_unix(milliseconds.div_euclid(1000), nanoseconds)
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
                options.attributes =
                    options.attributes | choose("attributes", &word, &AttributeKinds::NAMED)?;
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
            options.compression = choose("compression", &word, &methods())?;
        }
        if let Some(number) = self.level() {
            options.level = Level::new(number).ok_or_else(|| out_of_range("level"))?;
        }
        if let Some(milliseconds) = self.modified() {
            options.modified = Some(time(milliseconds).ok_or_else(|| out_of_range("modified"))?);
        }
        let needs_sectors = self.sector_checksums() == Some(true) || options.compression.is_lossy();
        let single_unit = options.single_unit && !needs_sectors;
        options.single_unit = self.single_unit().unwrap_or(single_unit);
        options.encrypt = self.encrypt().unwrap_or(options.encrypt);
        options.fix_key = (self.fix_key()).unwrap_or(options.fix_key && options.encrypt);
        options.sector_checksums = self.sector_checksums().unwrap_or(options.sector_checksums);
        Ok(options)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_word_is_answered_with_the_right_ones() {
        let failure = choose("attributes", "sha1", &AttributeKinds::NAMED).unwrap_err();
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
        let types = include_str!("../../js/api.ts");
        let games = mpq::Game::ALL.iter().map(|game| game.name());
        for word in games.chain(methods().into_iter().map(|(name, _)| name)) {
            assert!(types.contains(&format!("\"{word}\"")), "{word}");
        }
    }
}
