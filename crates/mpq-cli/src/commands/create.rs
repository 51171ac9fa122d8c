use super::info::ATTRIBUTES;
use crate::args;
use crate::console::{Console, count};
use crate::encoding::CodePage;
use crate::failure::{Context, Failure, Outcome, shown};
use crate::storage::{Input, StorageArgs, inputs};
use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Builder, Compression, Error, FileOptions, Game,
    Profile, Source, Version,
};
use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to make
    archive: PathBuf,
    /// Files, which go in under their file names, and folders, whose contents go in
    #[arg(value_name = "PATH", required_unless_present = "delete_markers")]
    paths: Vec<PathBuf>,
    /// Replace the archive if it exists
    #[arg(short, long)]
    force: bool,
    /// Take this game's defaults, and refuse what it cannot read
    #[arg(long, value_parser = args::game())]
    game: Option<Game>,
    #[command(flatten)]
    code_page: CodePage,
    /// Hide this name in the archives that this one patches; repeatable
    #[arg(long = "delete-marker", value_name = "NAME")]
    delete_markers: Vec<OsString>,
    #[command(flatten)]
    form: FormArgs,
    #[command(flatten)]
    storage: StorageArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Archive")]
struct FormArgs {
    /// Format version, 1 to 4 [default: the game's, else the lowest that will do]
    #[arg(long, value_name = "VERSION", value_parser = version)]
    format: Option<Version>,
    /// A power of two from 512 to 16M [default: the game's, else 4096]
    #[arg(long, value_name = "BYTES", value_parser = sector_size)]
    sector_size: Option<u32>,
    /// What (attributes) holds: any of crc32, time and md5, or none [default: the game's, else crc32,md5]
    #[arg(long, value_name = "LIST", value_parser = attributes)]
    attributes: Option<AttributeKinds>,
    /// Leave out (listfile)
    #[arg(long)]
    no_listfile: bool,
    /// Write HET and BET alone, without hash and block table (versions 3 and 4)
    #[arg(long)]
    no_classic_tables: bool,
    /// Compress the tables (versions 2 to 4)
    #[arg(long)]
    compress_tables: bool,
    /// Put this file before the archive, such as a Warcraft III map header
    #[arg(long, value_name = "FILE")]
    prefix: Option<PathBuf>,
    /// Put this file in a user data block before the archive
    #[arg(long, value_name = "FILE")]
    user_data: Option<PathBuf>,
}

fn version(text: &str) -> Result<Version, &'static str> {
    text.parse()
        .ok()
        .and_then(Version::new)
        .ok_or("expected 1, 2, 3 or 4")
}

fn sector_size(text: &str) -> Result<u32, &'static str> {
    let size = u32::try_from(args::bytes(text)?)
        .ok()
        .filter(|size| size.is_power_of_two() && (512..=16 << 20).contains(size));
    size.ok_or("expected a power of two from 512 to 16M")
}

fn attributes(text: &str) -> Result<AttributeKinds, &'static str> {
    text.split(',')
        .filter(|word| *word != "none")
        .try_fold(AttributeKinds::NONE, |kinds, word| {
            let known = ATTRIBUTES.iter().find(|(_, name)| *name == word);
            known
                .map(|(kind, _)| kinds | *kind)
                .ok_or("expected crc32, time and md5 with commas between them, or none")
        })
}

impl FormArgs {
    fn over(&self, mut options: ArchiveOptions) -> ArchiveOptions {
        options.version = self.format.or(options.version);
        options
            .sector_size(self.sector_size.unwrap_or(options.sector_size))
            .attributes(self.attributes.unwrap_or(options.attributes))
            .listfile(!self.no_listfile)
            .classic_tables(!self.no_classic_tables)
            .compress_tables(self.compress_tables)
    }
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (path, profile) = (&self.archive, self.game.map(Profile::of));
        let read = |path: &Option<PathBuf>| {
            path.as_ref()
                .map(|path| fs::read(path).of(path))
                .transpose()
        };
        let (prefix, user_data) = (
            read(&self.form.prefix)?.unwrap_or_default(),
            read(&self.form.user_data)?,
        );
        let inputs = inputs(&self.paths, path, false, console)?;

        let mut builder = Builder::new(
            self.form
                .over(profile.map_or_else(ArchiveOptions::new, Profile::archive_options)),
        );
        if let Some(profile) = profile {
            self.form
                .format
                .map_or(Ok(()), |version| profile.admit_version(version))
                .of(path)?;
            builder.set_policy(profile);
        }
        builder.set_prefix(&prefix);
        if let Some(data) = &user_data {
            builder.set_user_data(data);
        }
        for Input { file, modified } in &inputs {
            let name = self.code_page.stored(file.name()).of(path)?;
            let mut options = self
                .storage
                .over(builder.default_options(&name, file.size().of(path)?));
            options.modified = *modified;
            match builder.add_with(&name, file, options) {
                Err(Error::AlreadyExists(_)) => return Err(collision(path, &inputs, file)),
                added => added.of(path)?,
            }
        }
        for name in &self.delete_markers {
            let name = self.code_page.stored(name.as_encoded_bytes()).of(path)?;
            let marker = FileOptions::new(Compression::None).delete_marker(true);
            builder
                .add_with(name, [], marker.locale(self.storage.locale))
                .of(path)?;
        }
        mpq::save(path, super::overwrite(self.force), |file| {
            builder.write_to(file, &console.threads("Packing"))
        })
        .of(path)?;
        if self.game.is_none() {
            warn_of_the_likely_game(path, console).of(path)?;
        }
        console.note(path, format_args!("packed {}", count(inputs.len(), "file")));
        Ok(())
    }
}

/// A name such as `map.scx` promises something that the defaults may not keep.
fn warn_of_the_likely_game(path: &Path, console: &Console) -> Result<(), Error> {
    let archive = Archive::open(path)?;
    if let Some(game) = archive.game()
        && let Some(problem) = Profile::of(game).check(&archive.list()?).first()
    {
        console.warn(
            path,
            format_args!("the archive seems to be for {game}: {problem} (use --game {game})"),
        );
    }
    Ok(())
}

/// Names both of two inputs that would be one file in the archive.
pub(super) fn collision(archive: &Path, inputs: &[Input], second: &mpq::HostFile) -> Failure {
    let name = crate::select::fold(second.name());
    let first = inputs
        .iter()
        .map(|input| &input.file)
        .find(|file| crate::select::fold(file.name()) == name)
        .unwrap_or(second);
    let (first, second) = (shown(first.path()), shown(second.path()));
    Failure::Failed(format!(
        "{}: {first} and {second} would have the same name, since an archive ignores case",
        shown(archive)
    ))
}
