use crate::console::{Console, Place};
use crate::failure::{Context, Outcome};
use crate::open::ChainArgs;
use crate::out::Out;
use crate::select::SelectArgs;
use crate::{json, words};
use mpq::{Chain, ChainFile, Flags, Input, Row};
use std::{collections::HashSet, path::PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive or the game's folder to list
    archive: PathBuf,
    #[command(flatten)]
    select: SelectArgs,
    /// Show block index, sizes, time, locale and storage, with a line per locale
    #[arg(short, long)]
    long: bool,
    /// Print a JSON array with an object per file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (path, selection) = (&self.archive, self.select.selection([]));
        let (chain, place) = self.chain.open(path, self.select.locale, console)?;
        let all = chain.select(&selection).of(path)?;
        console.notices(&place, &all.notices);
        let mut out = Out::new();
        let printed = if self.json {
            objects(&chain, &all.files, &place, &mut out)
        } else if self.long {
            table(&chain, &all.files, &place, &mut out)
        } else {
            self.names(&chain, &all.files, &mut out)
        };
        let printed = printed.and_then(|()| out.finish());
        console.findings(&place, &all.findings).and(printed)
    }

    fn names(&self, chain: &Chain<Input>, files: &[ChainFile], out: &mut Out) -> Outcome {
        let mut printed = HashSet::new();
        for file in files {
            let is_marker = file.entry().flags().contains(Flags::DELETE_MARKER);
            if (self.select.all || !is_marker)
                && file.name().is_none_or(|name| printed.insert(name))
            {
                out.name(chain.name_of(file).as_bytes())?;
            }
        }
        Ok(())
    }
}

fn objects(chain: &Chain<Input>, files: &[ChainFile], place: &Place, out: &mut Out) -> Outcome {
    let is_layered = chain.archives().len() > 1 || chain.installation().is_some();
    for (i, row) in chain.rows(files).enumerate() {
        out.bytes(if i == 0 { b"[\n" } else { b",\n" })?;
        let archive = is_layered.then(|| place.of(Some(row.layer)));
        out.json(&json::row(&row, archive))?;
    }
    out.line(if files.is_empty() { "[]" } else { "\n]" })
}

fn table(chain: &Chain<Input>, files: &[ChainFile], place: &Place, out: &mut Out) -> Outcome {
    let layers = chain.archives().len();
    let is_layered = chain.installation().is_some() || out.is_terminal && layers > 1;
    let labels = Vec::from_iter((0..layers).map(|layer| place.of(Some(layer)).to_string()));
    let width = (labels.iter()).fold("Archive".len(), |most, it| most.max(it.chars().count()));
    let archive = |label: &str| {
        if is_layered {
            format!("{label:<width$} ")
        } else {
            String::new()
        }
    };
    if out.is_terminal {
        out.line(format_args!(
            "{:>6} {:>10} {:>10} {:<20} {:<7} {:<8} {}Name",
            "Block",
            "Size",
            "Stored",
            "Modified",
            "Locale",
            "Flags",
            archive("Archive")
        ))?;
    }
    let (mut size, mut stored) = (0, 0);
    for row in chain.rows(files) {
        out.bytes((columns(&row) + &archive(&labels[row.layer])).as_bytes())?;
        out.name(row.name.as_bytes())?;
        size += row.entry.size();
        stored += row.entry.stored_size();
    }
    if out.is_terminal {
        let (files, readable) = (words::count(files.len(), "file"), words::size(size));
        out.line(format_args!(
            "{:>6} {size:>10} {stored:>10} {files}, {readable}",
            "Total"
        ))?;
    }
    Ok(())
}

fn columns(row: &Row) -> String {
    let entry = row.entry;
    const LETTERS: [(Flags, char); 8] = [
        (Flags::COMPRESSED, 'c'),
        (Flags::IMPLODED, 'i'),
        (Flags::ENCRYPTED, 'e'),
        (Flags::FIX_KEY, 'k'),
        (Flags::SINGLE_UNIT, 'u'),
        (Flags::SECTOR_CHECKSUMS, 's'),
        (Flags::DELTA, 'p'),
        (Flags::DELETE_MARKER, 'd'),
    ];
    let has = |flag| entry.flags().contains(flag);
    let flags = String::from_iter(LETTERS.map(|(flag, it)| if has(flag) { it } else { '-' }));
    let time = json::modified(row).map_or("-".into(), |time| time.to_string());
    let (index, locale) = (entry.index(), entry.locale().to_string());
    let (size, stored) = (entry.size(), entry.stored_size());
    format!("{index:>6} {size:>10} {stored:>10} {time:<20} {locale:<7} {flags} ")
}
