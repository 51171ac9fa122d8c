use crate::console::{Console, Place};
use crate::failure::{Context, Outcome};
use crate::storage::{NamingArgs, StorageArgs};
use crate::values::{self, CodePage};
use mpq::{
    ArchiveOptions, AttributeKinds, Builder, Chain, Compression, FileOptions, Game, Guard,
    OpenOptions, Profile, Version,
};
use std::{ffi::OsString, path::PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to make
    archive: PathBuf,
    /// Files, which go in under their file names, and folders, whose contents go in
    #[arg(value_name = "PATH", required_unless_present_any = ["delete_markers", "files_from"])]
    paths: Vec<PathBuf>,
    /// Replace the archive if it exists
    #[arg(short, long)]
    force: bool,
    /// Take this game's defaults, and refuse what it cannot read
    #[arg(long, value_parser = values::game())]
    game: Option<Game>,
    #[command(flatten)]
    code_page: CodePage,
    /// Hide this name in the archives that this one patches; repeatable
    #[arg(long = "delete-marker", value_name = "NAME")]
    delete_markers: Vec<OsString>,
    #[command(flatten)]
    naming: NamingArgs,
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
    /// Put this file before the archive, or of a map its header
    #[arg(long, value_name = "FILE")]
    prefix: Option<PathBuf>,
    /// Put this file in a user data block before the archive
    #[arg(long, value_name = "FILE")]
    user_data: Option<PathBuf>,
}

fn version(text: &str) -> Result<Version, &'static str> {
    (text.parse().ok().and_then(Version::new)).ok_or("expected 1, 2, 3 or 4")
}

fn sector_size(text: &str) -> Result<u32, &'static str> {
    let size = u32::try_from(values::bytes(text)?)
        .ok()
        .filter(|size| size.is_power_of_two() && (512..=16 << 20).contains(size));
    size.ok_or("expected a power of two from 512 to 16M")
}

fn attributes(text: &str) -> Result<AttributeKinds, &'static str> {
    AttributeKinds::from_names(text)
        .ok_or("expected crc32, time and md5 with commas between them, or none")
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
        let path = &self.archive;
        let place = Place::file(&self.archive);
        let names = self.code_page.names();
        let prefix = self.form.prefix.as_ref().map(mpq::read_prefix);
        let prefix = prefix.transpose().of(path)?.unwrap_or_default();
        // The prefix may be the very map that is replaced, since its header has been read by then.
        let guard = Guard::new().protect(
            self.form
                .user_data
                .iter()
                .chain(&self.naming.list.files_from),
        );
        guard.check(path).of(path)?;
        let user_data = self.form.user_data.as_ref();
        let user_data = user_data
            .map(|data| mpq::read_input(data).of(data))
            .transpose()?;
        let inputs = self
            .naming
            .collector()
            .collect(self.naming.paths(&self.paths, path, names)?, path)
            .of(path)?;

        let profile = self.game.map(Profile::of);
        let defaults = profile.map_or_else(ArchiveOptions::new, Profile::archive_options);
        let mut builder = Builder::new(self.form.over(defaults));
        if let Some(profile) = profile {
            if let Some(version) = self.form.format {
                profile.admit_version(version).of(path)?;
            }
            builder.set_policy(profile);
        }
        builder.set_prefix(&prefix);
        if let Some(data) = &user_data {
            builder.set_user_data(data);
        }
        let mut notices = inputs
            .add_to(&mut builder, names, self.storage.adjust()?)
            .of(path)?;
        for name in &self.delete_markers {
            let name = names.stored(name.as_encoded_bytes()).of(path)?;
            let marker = FileOptions::new(Compression::None).delete_marker(true);
            let marker = marker.locale(self.storage.locale.unwrap_or_default());
            builder.add_with(name, [], marker).of(path)?;
        }
        notices.extend(mpq::check_prefix(path, &prefix).filter(|_| self.force));
        console.notices(&place, &notices);

        super::save(builder, &guard, path, self.force, console)?;
        if self.game.is_none() {
            let written = Chain::open(path, OpenOptions::new()).of(path)?;
            console.notices(&place, written.check_likely_game().of(path)?.as_slice());
        }
        console.done(path, "packed", inputs.files().len());
        Ok(())
    }
}
