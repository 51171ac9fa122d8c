//! The options with which every command opens an archive.

use crate::args;
use crate::console::Console;
use crate::encoding::CodePage;
use crate::failure::{Context, Outcome, describe};
use mpq::{Archive, Chain, ChainFile, Game, Limit, Limits, Listing, LockedArchive, OpenOptions};
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct OpenArgs {
    /// A list of names that may be in the archive; repeatable
    #[arg(long = "listfile", value_name = "FILE")]
    listfiles: Vec<PathBuf>,
    /// Go by this game's rules instead of guessing the game
    #[arg(long, value_parser = args::game())]
    pub game: Option<Game>,
    #[command(flatten)]
    pub code_page: CodePage,
    /// Refuse irregular archives instead of reading them as the game does
    #[arg(long)]
    strict: bool,
    /// Largest decoded table, listfile or attributes [default: 128M]
    #[arg(long, value_name = "BYTES", value_parser = args::bytes, help_heading = "Limits")]
    max_table_size: Option<u64>,
    /// Largest decoded file [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = args::bytes, help_heading = "Limits")]
    max_file_size: Option<u64>,
    /// Largest decoded sector [default: 1G]
    #[arg(long, value_name = "BYTES", value_parser = args::bytes, help_heading = "Limits")]
    max_sector_size: Option<u64>,
    /// How far into the file to look for the header [default: 256M]
    #[arg(long, value_name = "BYTES", value_parser = args::bytes, help_heading = "Limits")]
    max_header_search: Option<u64>,
    /// Most bytes to decode from one archive [default: 256G]
    #[arg(long, value_name = "BYTES", value_parser = args::bytes, help_heading = "Limits")]
    max_total_size: Option<u64>,
    /// Most zeros to pad the short sectors of one file with [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = args::bytes, help_heading = "Limits")]
    max_padding: Option<u64>,
}

impl OpenArgs {
    fn options_for_any_game(&self) -> OpenOptions {
        let given = [
            (Limit::TableSize, self.max_table_size),
            (Limit::FileSize, self.max_file_size),
            (Limit::SectorSize, self.max_sector_size),
            (Limit::HeaderSearch, self.max_header_search),
            (Limit::TotalSize, self.max_total_size),
            (Limit::Padding, self.max_padding),
        ];
        let limits = given
            .into_iter()
            .fold(Limits::new(), |limits, (limit, bytes)| {
                bytes.map_or(limits, |bytes| limits.with(limit, bytes))
            });
        OpenOptions::new().limits(limits).strict(self.strict)
    }

    fn options(&self) -> OpenOptions {
        let options = self.options_for_any_game();
        self.game.map_or(options, |game| options.game(game))
    }

    pub(crate) fn archive(&self, path: &Path) -> Outcome<Archive<File>> {
        self.options().open(path).of(path)
    }

    pub(crate) fn locked(&self, path: &Path, console: &Console) -> Outcome<LockedArchive> {
        let mut locked = LockedArchive::open(path, self.options()).of(path)?;
        self.listfiles(console)?
            .iter()
            .for_each(|bytes| locked.add_listfile(bytes));
        Ok(locked)
    }

    pub(crate) fn chain(&self, base: &Path, patches: &PatchArgs) -> Outcome<Chain<File>> {
        let mut chain = Chain::open(base, self.options()).of(base)?;
        for path in &patches.paths {
            // The rules of a map's game know no deltas, so a patch's name is no hint.
            let patch = self
                .options_for_any_game()
                .open_source(File::open(path).of(path)?)
                .of(path)?;
            chain
                .push(
                    patch,
                    patches
                        .patch_prefix
                        .as_ref()
                        .map(|prefix| prefix.as_encoded_bytes()),
                )
                .of(path)?;
        }
        Ok(chain)
    }

    fn listfiles(&self, console: &Console) -> Outcome<Vec<Vec<u8>>> {
        let mut lists = Vec::new();
        for path in &self.listfiles {
            let bytes = fs::read(path).of(path)?;
            if bytes.trim_ascii().is_empty() {
                console.warn(path, "the listfile is empty");
            }
            let respelled = self.code_page.respell(&bytes).of(path)?;
            lists.extend([bytes, respelled]);
        }
        Ok(lists)
    }

    pub(crate) fn listing<'a>(
        &self,
        archive: &'a Archive<File>,
        path: &Path,
        console: &Console,
    ) -> Outcome<Listing<'a, File>> {
        let mut listing = archive.list().of(path)?;
        self.listfiles(console)?
            .iter()
            .try_for_each(|bytes| listing.add_listfile(bytes))
            .of(path)?;
        if let Some(error) = listing.listfile_error().filter(|_| listing.nameless() > 0) {
            console.warn(
                path,
                format_args!(
                    "(listfile) is unreadable, so names are missing: {}",
                    describe(error)
                ),
            );
        }
        Ok(listing)
    }

    /// `asked` is one more listfile.
    pub(crate) fn chain_files(
        &self,
        chain: &Chain<File>,
        asked: &[u8],
        path: &Path,
        console: &Console,
    ) -> Outcome<Vec<ChainFile>> {
        let given = self.listfiles(console)?;
        let all: Vec<_> = given.iter().map(Vec::as_slice).chain([asked]).collect();
        chain.list(&all).of(path)
    }
}

#[derive(clap::Args)]
pub(crate) struct PatchArgs {
    /// Lay a patch archive over the archive; repeatable, oldest first
    #[arg(long = "patch", value_name = "ARCHIVE")]
    pub paths: Vec<PathBuf>,
    /// Folder in which the patches keep this archive's files, or "" for none [default: detected]
    #[arg(long, value_name = "FOLDER", requires = "paths")]
    patch_prefix: Option<OsString>,
}
