//! Results, built as plain objects by `js/records.js`.

use mpq::sign::Verdict;
use mpq::{Entry, FileAttributes, Irregularities, Problem, Warning};
use wasm_bindgen::prelude::*;

use crate::archive::Archive;
use crate::failure::error_code;
use crate::options::ATTRIBUTES;

/// Lists of words cross as one string with spaces.
mod js {
    use wasm_bindgen::prelude::*;

    #[wasm_bindgen(raw_module = "./records.js")]
    extern "C" {
        pub(crate) fn error(code: &str, message: &str) -> JsValue;
        pub(super) fn warning(code: &str, message: &str) -> JsValue;
        pub(super) fn irregularity(name: &str, description: &str) -> JsValue;
        pub(super) fn problem(entry: Option<String>, code: &str, message: &str) -> JsValue;
        pub(super) fn signature(
            kind: &str,
            status: &str,
            key: Option<String>,
            renamed: bool,
        ) -> JsValue;
        pub(super) fn verification(
            files: usize,
            unchecked: usize,
            irregularities: Vec<JsValue>,
            problems: Vec<JsValue>,
        ) -> JsValue;
        #[allow(clippy::too_many_arguments)]
        pub(super) fn entry(
            name: &[u8],
            named: bool,
            special: bool,
            index: u32,
            size: f64,
            stored_size: f64,
            locale: u16,
            platform: u8,
            flags: &str,
            crc32: Option<u32>,
            md5: Option<&[u8]>,
            modified: Option<f64>,
        ) -> JsValue;
        #[allow(clippy::too_many_arguments)]
        pub(super) fn info(
            version: u32,
            game: Option<&str>,
            offset: f64,
            archive_size: f64,
            sector_size: Option<u32>,
            tables: &str,
            hash_slots: u32,
            blocks: u32,
            attributes: &str,
            irregularities: Vec<JsValue>,
        ) -> JsValue;
    }
}

pub(crate) use js::error;

fn words(words: impl Iterator<Item = &'static str>) -> String {
    words.collect::<Vec<_>>().join(" ")
}

pub(crate) fn warning(warning: Warning) -> JsValue {
    js::warning(warning.name(), &warning.to_string())
}

pub(crate) fn irregularities(found: Irregularities) -> Vec<JsValue> {
    found
        .iter()
        .map(|one| js::irregularity(one.name(), &one.to_string()))
        .collect()
}

pub(crate) fn signature(verdict: Verdict) -> JsValue {
    js::signature(
        &verdict.kind.to_string(),
        &verdict.status.to_string(),
        verdict.key.map(|key| key.to_string()),
        verdict.may_be_renamed(),
    )
}

fn problem(problem: &Problem) -> JsValue {
    let name = problem.name.as_ref().map(ToString::to_string);
    js::problem(
        name.or(problem.entry.map(|entry| format!("#{}", entry.index()))),
        error_code(&problem.error),
        &problem.error.to_string(),
    )
}

pub(crate) fn verification(report: &mpq::Verification) -> JsValue {
    js::verification(
        report.files,
        report.unchecked.len(),
        irregularities(report.irregularities),
        report.problems.iter().map(problem).collect(),
    )
}

pub(crate) fn entry(
    archive: &Archive,
    name: Option<&[u8]>,
    entry: Entry,
    known: FileAttributes,
) -> JsValue {
    let placeholder = name
        .is_none()
        .then(|| mpq::placeholder_name(archive, entry));
    let milliseconds = known.modified.map(|time| {
        let (seconds, nanoseconds) = time.to_unix();
        seconds as f64 * 1e3 + f64::from(nanoseconds / 1_000_000)
    });
    js::entry(
        name.unwrap_or(placeholder.unwrap_or_default().as_bytes()),
        name.is_some(),
        name.is_some_and(mpq::is_special),
        entry.index().0,
        entry.size() as f64,
        entry.stored_size() as f64,
        entry.locale().language(),
        entry.locale().platform(),
        &words(entry.flags().names()),
        known.crc32,
        known.md5.as_ref().map(|md5| &md5[..]),
        milliseconds,
    )
}

pub(crate) fn info(
    archive: &Archive,
    attributes: Option<&mpq::Attributes>,
    found: Irregularities,
) -> JsValue {
    let header = archive.header();
    let tables = ["het", "bet", "hash", "block", "hi-block"]
        .into_iter()
        .zip(header.tables())
        .filter_map(|(name, table)| {
            (table.stored_size != 0 && table.position != 0).then_some(name)
        });
    let kinds = ATTRIBUTES
        .into_iter()
        .filter(|(_, kind)| attributes.is_some_and(|all| all.kinds().contains(*kind)))
        .map(|(name, _)| name);
    js::info(
        header.version.number().into(),
        archive.game().map(mpq::Game::name),
        archive.offset() as f64,
        header.archive_size as f64,
        header.sector_size(),
        &words(tables),
        header.hash_slots,
        header.block_count,
        &words(kinds),
        irregularities(found),
    )
}
