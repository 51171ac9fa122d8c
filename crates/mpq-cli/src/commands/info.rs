use super::signature;
use crate::console::{Console, Out};
use crate::failure::{Context, Outcome};
use crate::open::OpenArgs;
use mpq::{AttributeKinds, Flags, Irregularities, is_special};
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to describe
    archive: PathBuf,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    open: OpenArgs,
}

pub(super) const ATTRIBUTES: [(AttributeKinds, &str); 3] = [
    (AttributeKinds::CRC32, "crc32"),
    (AttributeKinds::TIME, "time"),
    (AttributeKinds::MD5, "md5"),
];

pub(super) fn irregularities_json(found: Irregularities) -> Value {
    found
        .iter()
        .map(|irregularity| irregularity.name())
        .collect()
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let archive = self.open.archive(path)?;
        let (header, listing) = (
            archive.header(),
            self.open.listing(&archive, path, console)?,
        );
        let files = || {
            listing.iter().filter(|file| {
                !file.name().is_some_and(is_special)
                    && !file.entry().flags().contains(Flags::DELETE_MARKER)
            })
        };
        let tables = ["het", "bet", "hash", "block", "hi-block"]
            .into_iter()
            .zip(header.tables());
        let kinds = archive
            .attributes()
            .ok()
            .flatten()
            .map_or(AttributeKinds::NONE, |attributes| attributes.kinds());
        let irregularities = archive.irregularities().of(path)?;
        // What is wrong with these shows as an irregularity, or under `verify`.
        let user_data = archive.user_data().ok().flatten();
        let verdict = signature::check(&archive, path, &[]).ok().flatten();
        let info = json!({
            "version": header.version.number(),
            "game": archive.game().map(mpq::Game::name),
            "offset": archive.offset(),
            "archive_size": header.archive_size,
            "sector_size": header.sector_size(),
            "tables": tables.filter(|(_, table)| table.stored_size != 0).map(|(name, _)| name).collect::<Value>(),
            "hash_slots": header.hash_slots,
            "blocks": header.block_count,
            "files": files().count(),
            "nameless": files().filter(|file| file.name().is_none()).count(),
            "size": files().map(|file| file.entry().size()).sum::<u64>(),
            "user_data_size": user_data.map(|data| data.len()),
            "attributes": ATTRIBUTES.iter().filter(|(kind, _)| kinds.contains(*kind)).map(|(_, name)| *name).collect::<Value>(),
            "signature": signature::json(verdict),
            "irregularities": irregularities_json(irregularities),
        });

        let mut out = Out::new();
        if self.json {
            out.json(&info)?;
            return out.line("").and_then(|()| out.finish());
        }
        for (key, value) in info.as_object().into_iter().flatten() {
            let text = match key.as_str() {
                "signature" => signature::describe(verdict),
                "game" if value.is_null() => "unknown".into(),
                "irregularities" if !irregularities.is_empty() => {
                    let lines: Vec<_> = irregularities
                        .iter()
                        .map(|found| format!("{}: {found}", found.name()))
                        .collect();
                    lines.join(&format!("\n{:16}", ""))
                }
                _ => plain(value),
            };
            out.line(format_args!("{:<16}{text}", key.replace('_', " ") + ":"))?;
        }
        out.finish()
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if !items.is_empty() => {
            items.iter().map(plain).collect::<Vec<_>>().join(", ")
        }
        Value::Array(_) | Value::Null => "none".into(),
        other => other.to_string(),
    }
}
