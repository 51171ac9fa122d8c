//! The library's values as JSON. Programs rely on these fields.

use crate::words;
use mpq::sign::Verdict;
use mpq::{Difference, Finding, Irregularities, Name, Row, Summary};
use serde_json::{Value, json};

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn name(name: &Name) -> Value {
    String::from_utf8_lossy(name.as_bytes()).into()
}

pub(crate) fn modified(row: &Row) -> Option<jiff::Timestamp> {
    jiff::Timestamp::from_second(row.attributes.modified?.to_unix().0).ok()
}

pub(crate) fn irregularities(found: Irregularities) -> Value {
    found.iter().map(|one| one.name()).collect()
}

pub(crate) fn signature(verdict: Option<Verdict>) -> Value {
    verdict.map_or(Value::Null, |verdict| {
        json!({
            "kind": verdict.kind.to_string(),
            "status": verdict.status.to_string(),
            "key": verdict.key.map(|key| key.to_string()),
        })
    })
}

/// `archive` is given where there are several.
pub(crate) fn row(row: &Row, archive: Option<&Name>) -> Value {
    let (entry, known) = (row.entry, row.attributes);
    let mut object = json!({
        "name": name(&row.name),
        "name_hex": row.stored_name.as_ref().map(|name| hex(name.as_bytes())),
        "index": entry.index().0,
        "size": entry.size(),
        "stored_size": entry.stored_size(),
        "locale": entry.locale().language(),
        "platform": entry.locale().platform(),
        "flags": entry.flags().names().collect::<Vec<_>>(),
        "crc32": known.crc32.map(|crc32| format!("{crc32:08x}")),
        "md5": known.md5.map(|md5| hex(&md5)),
        "modified": modified(row).map(|time| time.to_string()),
    });
    if let Some(archive) = archive {
        object["archive"] = name(archive);
    }
    object
}

pub(crate) fn difference(difference: &Difference) -> Value {
    json!({
        "change": words::change(difference.kind),
        "name": name(&difference.name),
        "locale": difference.locale.language(),
        "platform": difference.locale.platform(),
    })
}

pub(crate) fn summary(summary: &Summary) -> Value {
    json!({
        "version": summary.version.number(),
        "game": summary.game.map(mpq::Game::name),
        "offset": summary.offset,
        "archive_size": summary.archive_size,
        "sector_size": summary.sector_size,
        "tables": summary.tables,
        "hash_slots": summary.hash_slots,
        "blocks": summary.blocks,
        "files": summary.files,
        "nameless": summary.nameless,
        "size": summary.size,
        "user_data_size": summary.user_data_size,
        "attributes": summary.attributes.names().collect::<Value>(),
        "signature": signature(summary.signature),
        "irregularities": irregularities(summary.irregularities),
        "dead_space": summary.dead_space,
    })
}

/// `archive` is given where there are several.
pub(crate) fn finding(finding: &Finding, archive: Option<&Name>) -> Value {
    let entry = finding.name.as_ref().map(Name::to_string);
    let mut object = json!({ "entry": entry, "error": words::fault(&finding.fault) });
    if let Some(archive) = archive {
        object["archive"] = name(archive);
    }
    object
}
