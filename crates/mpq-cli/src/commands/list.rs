use crate::console::{Console, Out, hex};
use crate::failure::{Context, Outcome};
use crate::open::{OpenArgs, PatchArgs};
use crate::select::SelectArgs;
use mpq::{Archive, Entry, FileAttributes, Flags, placeholder_name};
use serde_json::{Value, json};
use std::{borrow::Cow, collections::HashSet, fs::File, path::PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to list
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
    patches: PatchArgs,
    #[command(flatten)]
    open: OpenArgs,
}

struct Row<'a> {
    name: Option<&'a [u8]>,
    entry: Entry,
    layer: usize,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let chain = self.open.chain(path, &self.patches)?;
        let archives: Vec<_> = chain.archives().collect();
        let asked = self.select.as_listfile(self.open.code_page);
        if let [archive] = archives[..] {
            let mut listing = self.open.listing(archive, path, console)?;
            listing.add_listfile(&asked).of(path)?;
            let rows = listing.iter().map(|file| Row {
                name: file.name(),
                entry: file.entry(),
                layer: 0,
            });
            return self.print(&archives, rows.collect(), console);
        }
        let files = self.open.chain_files(&chain, &asked, path, console)?;
        let rows = files.iter().map(|file| Row {
            name: file.name(),
            entry: file.entry(),
            layer: file.layer(),
        });
        self.print(&archives, rows.collect(), console)
    }

    fn print(
        &self,
        archives: &[&Archive<File>],
        mut rows: Vec<Row<'_>>,
        console: &Console,
    ) -> Outcome {
        let detailed = self.long || self.json;
        let code_page = self.open.code_page;
        let selection = self
            .select
            .among(rows.iter().map(|row| (row.name, row.entry)), code_page)?;
        let attributes: Vec<_> = archives
            .iter()
            .map(|archive| detailed.then(|| archive.attributes().ok())??)
            .collect();
        // A block is shown nameless only once, and only if no name leads to it.
        let mut blocks: HashSet<_> = rows
            .iter()
            .filter(|row| row.name.is_some())
            .map(|row| (row.layer, row.entry.index()))
            .collect();
        rows.retain(|row| row.name.is_some() || blocks.insert((row.layer, row.entry.index())));
        rows.retain(|row| {
            detailed || self.select.all || !row.entry.flags().contains(Flags::DELETE_MARKER)
        });

        let (mut out, mut printed) = (Out::new(), HashSet::new());
        let mut separator = "[\n";
        for row in rows {
            let name = row.name.map_or_else(
                || Cow::Owned(placeholder_name(archives[row.layer], row.entry).into()),
                Cow::Borrowed,
            );
            if !selection.takes(&name, row.entry) || !detailed && !printed.insert(name.clone()) {
                continue;
            }
            let known = attributes[row.layer]
                .as_ref()
                .map(|all| all.get(row.entry.index()))
                .unwrap_or_default();
            if self.json {
                out.bytes(std::mem::replace(&mut separator, ",\n").as_bytes())?;
                out.json(&object(&row, &code_page.readable(&name), known))?;
                continue;
            }
            if self.long {
                out.bytes(columns(row.entry, known).as_bytes())?;
            }
            out.name(&code_page.readable(&name))?;
        }
        if self.json {
            out.line(if separator == ",\n" { "\n]" } else { "[]" })?;
        }
        out.finish()?;
        selection.check(&self.archive, console)
    }
}

fn modified(known: FileAttributes) -> Option<jiff::Timestamp> {
    jiff::Timestamp::from_second(known.modified?.to_unix().0).ok()
}

fn columns(entry: Entry, known: FileAttributes) -> String {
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
    let flags: String = LETTERS
        .iter()
        .map(|(flag, letter)| {
            if entry.flags().contains(*flag) {
                *letter
            } else {
                '-'
            }
        })
        .collect();
    let time = modified(known).map_or("-".into(), |time| time.to_string());
    let (index, locale) = (entry.index(), entry.locale().to_string());
    format!(
        "{index:>6} {:>10} {:>10} {time:<20} {locale:<7} {flags} ",
        entry.size(),
        entry.stored_size()
    )
}

fn object(row: &Row<'_>, readable: &[u8], known: FileAttributes) -> Value {
    let entry = row.entry;
    json!({
        "name": String::from_utf8_lossy(readable),
        "name_hex": row.name.map(hex),
        "index": entry.index().0,
        "size": entry.size(),
        "stored_size": entry.stored_size(),
        "locale": entry.locale().language(),
        "platform": entry.locale().platform(),
        "flags": entry.flags().names().collect::<Vec<_>>(),
        "crc32": known.crc32.map(|crc32| format!("{crc32:08x}")),
        "md5": known.md5.map(|md5| hex(&md5)),
        "modified": modified(known).map(|time| time.to_string()),
    })
}
