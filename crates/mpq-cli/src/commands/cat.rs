use crate::console::{Console, Out};
use crate::failure::{Context, Failure, Outcome, shown};
use crate::open::{OpenArgs, PatchArgs};
use crate::select::fold;
use mpq::{Archive, BlockIndex, Chain, Error, Flags, Limit, Locale, Name, placeholder_index};
use std::{ffi::OsString, fmt::Display, fs::File, path::PathBuf};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true), override_usage = "mpq cat [OPTIONS] <ARCHIVE> <NAME|--index <N>|--user-data>")]
pub(crate) struct Args {
    /// The archive to read from
    archive: PathBuf,
    /// The file's name
    #[arg(group = "what")]
    name: Option<OsString>,
    /// Read the file with this block index, which needs no name
    #[arg(long, value_name = "N", group = "what", conflicts_with = "paths")]
    index: Option<u32>,
    /// Read the user data that precedes the archive
    #[arg(long, group = "what", conflicts_with = "paths")]
    user_data: bool,
    /// Read what a game in this locale reads, such as de-DE or 0x407
    #[arg(long, default_value_t = Locale::NEUTRAL)]
    locale: Locale,
    #[command(flatten)]
    patches: PatchArgs,
    #[command(flatten)]
    open: OpenArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let chain = self.open.chain(path, &self.patches)?;
        let archives: Vec<_> = chain.archives().collect();
        match (&self.name, self.index) {
            (Some(name), _) => self.by_name(&chain, &archives, name.as_encoded_bytes(), console),
            (None, Some(index)) => self.by_index(archives[0], BlockIndex(index), console),
            (None, None) => match archives[0].user_data().of(path)? {
                Some(data) => print(&data),
                None => Err(Failure::Failed(format!(
                    "{}: the archive has no user data",
                    shown(path)
                ))),
            },
        }
    }

    fn by_name(
        &self,
        chain: &Chain<File>,
        archives: &[&Archive<File>],
        name: &[u8],
        console: &Console,
    ) -> Outcome {
        let (path, label) = (&self.archive, Name::new(name));
        let spellings = self.open.code_page.spellings(name);
        for spelling in &spellings {
            match chain.find(spelling, self.locale).of_entry(path, &label)? {
                Some(file) if file.entry().flags().contains(Flags::DELTA) => {
                    return print(&chain.read_file(&file).of_entry(path, &label)?);
                }
                Some(file) => {
                    return self.stream(archives[file.layer()], file.entry(), &label, console);
                }
                None => {}
            }
        }
        let [archive] = archives else {
            return Err(Error::NotFound(label)).of(path);
        };
        if let Some(index) = placeholder_index(name) {
            return self.by_index(archive, index, console);
        }
        let mut listing = archive.list().of(path)?;
        listing.add_name(&spellings[0]).of(path)?;
        let same = |other: &[u8]| fold(other) == fold(&spellings[0]);
        let variants: Vec<_> = listing
            .iter()
            .filter(|file| file.name().is_some_and(same))
            .map(|file| file.entry())
            .collect();
        if variants
            .iter()
            .any(|entry| entry.flags().contains(Flags::DELETE_MARKER))
        {
            return Err(Error::IsDeleteMarker).of_entry(path, label);
        }
        let locales: Vec<_> = variants
            .iter()
            .map(|entry| entry.locale().to_string())
            .collect();
        let hint = if locales.is_empty() {
            String::new()
        } else {
            format!(
                " in this locale (use --locale with {})",
                locales.join(" or ")
            )
        };
        Err(Failure::Failed(format!(
            "{}: {}{hint}",
            shown(path),
            Error::NotFound(label)
        )))
    }

    fn by_index(&self, archive: &Archive<File>, index: BlockIndex, console: &Console) -> Outcome {
        // A name gives the key for certain, where recovery only may.
        let listing = self.open.listing(archive, &self.archive, console)?;
        let listed = listing
            .iter()
            .filter(|file| file.entry().index() == index)
            .min_by_key(|file| file.name().is_none());
        let label = format!("#{index}");
        match listed {
            Some(file) => self.stream(archive, file.entry(), label, console),
            None => self.stream(archive, index, label, console),
        }
    }

    /// What precedes a damaged sector is written before the error.
    fn stream(
        &self,
        archive: &Archive<File>,
        file: impl mpq::ToEntry,
        label: impl Display,
        console: &Console,
    ) -> Outcome {
        let mut reader = archive.open_file(file).of_entry(&self.archive, &label)?;
        archive
            .limits()
            .check(Limit::TotalSize, reader.size())
            .of_entry(&self.archive, &label)?;
        let (mut out, mut buffer, mut at) = (
            Out::new(),
            vec![0; reader.size().min(256 << 10) as usize],
            0,
        );
        while at < reader.size() {
            let len = reader
                .read_at(at, &mut buffer)
                .of_entry(&self.archive, &label)?;
            out.bytes(&buffer[..len])?;
            at += len as u64;
        }
        reader
            .irregularities()
            .iter()
            .for_each(|found| console.warn(&self.archive, format_args!("{label}: {found}")));
        out.finish()
    }
}

fn print(bytes: &[u8]) -> Outcome {
    let mut out = Out::new();
    out.bytes(bytes).and_then(|()| out.finish())
}
