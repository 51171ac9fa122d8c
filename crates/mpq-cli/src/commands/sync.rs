use crate::console::{Console, Place};
use crate::failure::{Context, Outcome};
use crate::open::OpenArgs;
use crate::storage::source_date_epoch;
use crate::words::count;
use mpq::SyncOptions;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to change
    archive: PathBuf,
    /// The folder whose files it is to hold, less what .mpqignore lists
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also remove the files that the folder lacks; nameless and ignored ones stay
    #[arg(long)]
    delete: bool,
    /// Only list what would change
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[command(flatten)]
    open: OpenArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let mut options = SyncOptions::new().delete(self.delete).dry_run(self.dry_run);
        options = self.open.game.into_iter().fold(options, SyncOptions::game);
        options = source_date_epoch()?
            .into_iter()
            .fold(options, SyncOptions::time);
        options = cache_folder().into_iter().fold(options, SyncOptions::cache);
        let locked = self.open.opener(console)?.lock(path)?;
        let synced = locked
            .sync(&self.folder, &options, &console.threads("Syncing"))
            .of(path)?;
        console.notices(&Place::file(path), &synced.notices);
        console.left_behind(path, &synced.warnings);
        super::diff::print(&synced.differences)?;
        match synced.differences.len() {
            0 => console.note(path, "nothing to change"),
            files if self.dry_run => {
                console.note(path, format!("would sync {}", count(files, "file")))
            }
            files => console.done(path, "synced", files),
        }
        Ok(())
    }
}

/// Where the system has programs keep what they can work out again.
fn cache_folder() -> Option<PathBuf> {
    let variable = |name| {
        std::env::var_os(name)
            .map(PathBuf::from)
            .filter(|it| it.is_absolute())
    };
    let usual = if cfg!(windows) {
        variable("LOCALAPPDATA")
    } else {
        variable("HOME").map(|home| {
            home.join(if cfg!(target_vendor = "apple") {
                "Library/Caches"
            } else {
                ".cache"
            })
        })
    };
    Some(variable("XDG_CACHE_HOME").or(usual)?.join("mpq/sync"))
}
