//! The library's reports, built as plain objects by `js/records.js`.

use mpq::{
    ChainFile, Entry, FileAttributes, Files, Finding, Irregularities, Name, Notice, Row, Summary,
};
use wasm_bindgen::prelude::*;

use crate::failure::error_code;

/// Lists of words cross as one string with spaces.
mod js {
    use wasm_bindgen::prelude::*;

    #[wasm_bindgen(raw_module = "./records.js")]
    extern "C" {
        #[wasm_bindgen(js_name = emptyList)]
        pub(super) fn empty_list() -> JsValue;
        pub(super) fn append(list: &JsValue, item: JsValue);
        pub(crate) fn warning(code: &str, message: &str, layer: Option<usize>) -> JsValue;
        pub(super) fn irregularity(name: &str, description: &str) -> JsValue;
        pub(super) fn problem(
            entry: Option<&str>,
            code: &str,
            message: &str,
            layer: Option<usize>,
        ) -> JsValue;
        pub(super) fn listing(entries: JsValue, problems: JsValue, warnings: JsValue) -> JsValue;
        #[allow(clippy::too_many_arguments)]
        pub(super) fn entry(
            name: &[u8],
            stored_name: Option<&[u8]>,
            special: bool,
            layer: usize,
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
            irregularities: JsValue,
            files: usize,
            nameless: usize,
            size: f64,
            dead_space: f64,
            problems: JsValue,
            warnings: JsValue,
        ) -> JsValue;
    }
}

#[cfg(feature = "full")]
pub(crate) use js::warning;

pub(crate) fn list(items: impl Iterator<Item = JsValue>) -> JsValue {
    let list = js::empty_list();
    for item in items {
        js::append(&list, item);
    }
    list
}

fn words(words: impl Iterator<Item = &'static str>) -> String {
    words.flat_map(|word| [word, " "]).collect()
}

pub(crate) fn notice(notice: &Notice) -> JsValue {
    js::warning(notice.name(), &notice.to_string(), notice.layer())
}

pub(crate) fn irregularities(found: Irregularities) -> JsValue {
    list((found.iter()).map(|one| js::irregularity(one.name(), &one.to_string())))
}

pub(crate) fn problems(findings: &[Finding]) -> JsValue {
    list(findings.iter().map(|finding| {
        js::problem(
            finding.name.as_ref().map(ToString::to_string).as_deref(),
            finding.fault.error().map_or("bad-signature", error_code),
            &finding.fault.to_string(),
            finding.layer,
        )
    }))
}

pub(crate) fn listing(rows: impl Iterator<Item = Row>, all: &Files) -> JsValue {
    let entries = list(rows.map(|row| {
        let stored = row.stored_name.as_ref().map(Name::as_bytes);
        entry(&row.name, stored, row.layer, row.entry, row.attributes)
    }));
    let notices = list(all.notices.iter().map(notice));
    js::listing(entries, problems(&all.findings), notices)
}

pub(crate) fn found(name: &Name, file: &ChainFile, known: FileAttributes) -> JsValue {
    entry(name, file.name(), file.layer(), file.entry(), known)
}

fn entry(
    name: &Name,
    stored_name: Option<&[u8]>,
    layer: usize,
    entry: Entry,
    known: FileAttributes,
) -> JsValue {
    let milliseconds = known.modified.map(|time| {
        let (seconds, nanoseconds) = time.to_unix();
        seconds as f64 * 1e3 + f64::from(nanoseconds / 1_000_000)
    });
    js::entry(
        name.as_bytes(),
        stored_name,
        stored_name.is_some_and(mpq::is_special),
        layer,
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

pub(crate) fn info(summary: &Summary) -> JsValue {
    js::info(
        summary.version.number().into(),
        summary.game.map(mpq::Game::name),
        summary.offset as f64,
        summary.archive_size as f64,
        summary.sector_size,
        &words(summary.tables.iter().copied()),
        summary.hash_slots,
        summary.blocks,
        &words(summary.attributes.names()),
        irregularities(summary.irregularities),
        summary.files,
        summary.nameless,
        summary.size as f64,
        summary.dead_space as f64,
        problems(&summary.findings),
        list(summary.notices.iter().map(notice)),
    )
}
