//! The options with which every command opens an archive.

use crate::console::{Console, Place};
use crate::failure::{Context, Failure, Outcome, shown};
use crate::values::{self, CodePage};
use mpq::{
    Chain, Game, Guard, Input, Limit, Limits, Locale, LockedArchive, Names, OpenOptions, Opener,
    Warning,
};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const LISTFILES: &str = "MPQ_LISTFILES";

#[derive(clap::Args)]
pub(crate) struct OpenArgs {
    /// A list of names that may be in the archive, or a folder of such lists; repeatable [default: $MPQ_LISTFILES]
    #[arg(long = "listfile", value_name = "PATH")]
    pub listfiles: Vec<PathBuf>,
    /// Go by this game's rules instead of guessing the game
    #[arg(long, value_parser = values::game())]
    pub game: Option<Game>,
    #[command(flatten)]
    code_page: CodePage,
    /// Refuse irregular archives instead of reading them as the game does
    #[arg(long)]
    strict: bool,
    /// Largest decoded table, listfile or attributes [default: 128M]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, help_heading = "Limits")]
    max_table_size: Option<u64>,
    /// Largest decoded file [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, help_heading = "Limits")]
    max_file_size: Option<u64>,
    /// Largest decoded sector [default: 1G]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, help_heading = "Limits")]
    max_sector_size: Option<u64>,
    /// How far into the file to look for the header [default: 256M]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, help_heading = "Limits")]
    max_header_search: Option<u64>,
    /// Most bytes to decode from one archive [default: 256G]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, help_heading = "Limits")]
    max_total_size: Option<u64>,
    /// Most zeros to pad the short sectors of one file with [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, help_heading = "Limits")]
    max_padding: Option<u64>,
    /// Largest archive to take from standard input or a pipe [default: 8G]
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, help_heading = "Limits")]
    max_pipe_size: Option<u64>,
    /// A further file that the command reads, and that no output may replace.
    #[arg(skip)]
    pub also_read: Option<PathBuf>,
}

impl OpenArgs {
    pub(crate) fn names(&self) -> Names {
        self.code_page.names()
    }

    /// The files of `--listfile`, or else of the variable.
    fn listfile_paths(&self, console: &Console) -> Outcome<Vec<PathBuf>> {
        let mut given = self.listfiles.clone();
        if given.is_empty() {
            let variable = std::env::var_os(LISTFILES).unwrap_or_default();
            given.extend(std::env::split_paths(&variable).filter(|it| it != Path::new("")));
            if let Some(missing) = given.iter().find(|it| !it.exists()) {
                let message = format!("{LISTFILES} names {}, which does not exist", shown(missing));
                return Err(Failure::Failed(message));
            }
        }
        let mut all = Vec::new();
        for path in &given {
            let found = mpq::listfiles_at(path).of(path)?;
            if found.is_empty() {
                console.warn(path, "the folder has no listfile");
            }
            all.extend(found);
        }
        Ok(all)
    }

    pub(crate) fn opener(&self, console: &Console) -> Outcome<Opener> {
        let given = [
            (Limit::TableSize, self.max_table_size),
            (Limit::FileSize, self.max_file_size),
            (Limit::SectorSize, self.max_sector_size),
            (Limit::HeaderSearch, self.max_header_search),
            (Limit::TotalSize, self.max_total_size),
            (Limit::Padding, self.max_padding),
            (Limit::PipeSize, self.max_pipe_size),
        ];
        let limits = given
            .into_iter()
            .fold(Limits::new(), |all, (limit, bytes)| {
                bytes.map_or(all, |bytes| all.with(limit, bytes))
            });
        let options = OpenOptions::new().limits(limits).strict(self.strict);
        let mut opener = Opener::new().options(options).names(self.names());
        let listfiles = self.listfile_paths(console)?;
        opener = opener.guard(Guard::new().protect(listfiles.iter().chain(&self.also_read)));
        if let Some(game) = self.game {
            opener = opener.game(game);
        }
        for path in &listfiles {
            let bytes = mpq::read_input(path).of(path)?;
            if bytes.trim_ascii().is_empty() {
                console.warn(path, "the listfile is empty");
            }
            opener = opener.listfile(bytes);
        }
        Ok(opener)
    }

    /// Locks an archive for `work`, which commits, and tells what that had to leave behind.
    pub(crate) fn transact(
        &self,
        path: &Path,
        console: &Console,
        work: impl FnOnce(&LockedArchive) -> Outcome<Vec<Warning>>,
    ) -> Outcome {
        let locked = self.opener(console)?.lock(path)?;
        let warnings = locked.transact(work).of(path)??;
        console.left_behind(path, &warnings);
        Ok(())
    }
}

/// The options of the commands that only read.
#[derive(clap::Args)]
pub(crate) struct ReadArgs {
    /// The authentication code of an encrypted .MPQE archive
    #[arg(long, value_name = "CODE")]
    auth_code: Option<String>,
    #[command(flatten)]
    pub open: OpenArgs,
}

impl ReadArgs {
    /// `locale` chooses among those of a game's folder.
    pub(crate) fn opener(&self, locale: Option<Locale>, console: &Console) -> Outcome<Opener> {
        let mut opener = self.open.opener(console)?;
        if let Some(code) = &self.auth_code {
            opener = opener.auth_code(code);
        }
        Ok(locale.into_iter().fold(opener, Opener::locale))
    }
}

/// The options of the commands that read an archive with its patches.
#[derive(clap::Args)]
pub(crate) struct ChainArgs {
    /// Lay a patch archive or a plain folder over the archive; repeatable, oldest first
    #[arg(long = "patch", value_name = "PATH")]
    pub patches: Vec<PathBuf>,
    /// Folder in which the patches keep this archive's files, or "" for none [default: detected]
    #[arg(long, value_name = "FOLDER", requires = "patches")]
    patch_prefix: Option<OsString>,
    #[command(flatten)]
    pub read: ReadArgs,
}

impl ChainArgs {
    pub(crate) fn opener(&self, locale: Option<Locale>, console: &Console) -> Outcome<Opener> {
        let opener = self.read.opener(locale, console)?;
        let opener = self.patches.iter().fold(opener, Opener::patch);
        Ok(match &self.patch_prefix {
            Some(prefix) => opener.patch_prefix(prefix.as_encoded_bytes()),
            None => opener,
        })
    }

    pub(crate) fn open(
        &self,
        path: &Path,
        locale: Option<Locale>,
        console: &Console,
    ) -> Outcome<(Chain<Input>, Place)> {
        let chain = self.opener(locale, console)?.open(path)?;
        let place = console.opened(path, &chain);
        Ok((chain, place))
    }
}
