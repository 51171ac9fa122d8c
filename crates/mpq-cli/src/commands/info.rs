use crate::console::{Console, Place};
use crate::failure::{Context, Outcome};
use crate::open::ChainArgs;
use crate::out::Out;
use crate::{json, words};
use mpq::{Chain, Input, Locale, Name, Summary, describe_signature};
use serde_json::Value;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive or the game's folder to describe
    archive: PathBuf,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    /// The locale to take from a game's folder [default: the game's setting]
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (chain, place) = self.chain.open(&self.archive, self.locale, console)?;
        let summary = chain.summary().of(&self.archive)?;
        console.notices(&place, &summary.notices);
        let (info, mut out) = (object(&summary, &chain, &place), Out::new());
        let printed = if self.json {
            out.json(&info).and_then(|()| out.line(""))
        } else {
            print(&info, &summary, &mut out)
        };
        let printed = printed.and_then(|()| out.finish());
        console.findings(&place, &summary.findings).and(printed)
    }
}

fn object(summary: &Summary, chain: &Chain<Input>, place: &Place) -> Value {
    let (mut info, input) = (json::summary(summary), chain.base().source());
    if let Some(wrapper) = input.wrapper() {
        info["wrapper"] = wrapper.to_string().into();
        info["not_downloaded"] = input.missing().into();
    }
    if let Some(installation) = chain.installation() {
        info["locale"] = installation.locale().into();
        let row = |it: mpq::LeftOut| serde_json::json!({ "path": it.path, "reason": it.reason });
        info["left_out"] = installation.left_out().into_iter().map(row).collect();
    }
    if chain.archives().len() > 1 || chain.installation().is_some() {
        info["total_archive_size"] = summary.total_archive_size.into();
        let layers = 0..chain.archives().len();
        info["order"] = layers
            .map(|layer| json::name(place.of(Some(layer))))
            .collect();
    }
    info
}

/// The fields that tell of all archives of a chain. The others tell of its base.
const OF_CHAIN: [&str; 8] = [
    "game",
    "locale",
    "order",
    "files",
    "nameless",
    "size",
    "total_archive_size",
    "irregularities",
];

fn print(info: &Value, summary: &Summary, out: &mut Out) -> Outcome {
    const SIZES: [&str; 7] = [
        "total_archive_size",
        "archive_size",
        "sector_size",
        "size",
        "user_data_size",
        "dead_space",
        "not_downloaded",
    ];
    let lines = |lines: Vec<String>| lines.join(&format!("\n{:16}", ""));
    let mut rows = Vec::from_iter(info.as_object().into_iter().flatten());
    // What is left out has been told already.
    rows.retain(|(key, _)| *key != "left_out");
    let base = info["order"].get(0).map(plain);
    let is_of_base = |key: &str| base.is_some() && !OF_CHAIN.contains(&key);
    rows.sort_by_key(|(key, _)| is_of_base(key));
    let first_of_base = rows.iter().position(|(key, _)| is_of_base(key));
    for (at, (key, value)) in rows.into_iter().enumerate() {
        if let Some(base) = base.as_ref().filter(|_| first_of_base == Some(at)) {
            out.line(format_args!("\nOf the base archive alone, {base}:"))?;
        }
        let text = match (key.as_str(), value) {
            ("signature", _) => describe_signature(summary.signature).to_string(),
            ("game", Value::Null) => "unknown".into(),
            ("irregularities", _) if !summary.irregularities.is_empty() => {
                let found = summary.irregularities.iter();
                lines(found.map(|it| format!("{}: {it}", it.name())).collect())
            }
            ("order", Value::Array(archives)) => {
                let mut all: Vec<_> = archives.iter().map(plain).collect();
                if out.is_terminal {
                    all.push("(a later archive wins)".into());
                }
                lines(all)
            }
            (key, _) => match value.as_u64() {
                Some(bytes @ 1024..) if out.is_terminal && SIZES.contains(&key) => {
                    format!("{} ({bytes} bytes)", words::size(bytes))
                }
                _ => plain(value),
            },
        };
        let label = key
            .replace("total_archive_size", "all archives")
            .replace('_', " ");
        out.line(format_args!("{:<16}{text}", label + ":"))?;
    }
    Ok(())
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => Name::new(text).to_string(),
        Value::Array(items) if !items.is_empty() => {
            items.iter().map(plain).collect::<Vec<_>>().join(", ")
        }
        Value::Array(_) | Value::Null => "none".into(),
        other => other.to_string(),
    }
}
