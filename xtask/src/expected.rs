//! Tables of expected contents, as the golden vectors and the corpus have them.

use anyhow::{Context, Result, bail, ensure};
use mpq::{Archive, BlockIndex, Locale, Name, Source};
use std::path::{Path, PathBuf};

/// One archive of a folder with an `expected.tsv`.
pub struct Expected {
    /// Its path within the folder.
    pub name: String,
    pub path: PathBuf,
    pub rows: Vec<Row>,
}

/// One file that must read correctly.
#[derive(Clone)]
pub struct Row {
    pub locale: Locale,
    /// A name, or `#` and a block index.
    pub entry: Name,
    pub size: usize,
    pub md5: String,
}

/// Reads the `expected.tsv` of a folder.
pub fn load(folder: &Path) -> Result<Vec<Expected>> {
    let table = folder.join("expected.tsv");
    let bytes =
        std::fs::read(&table).with_context(|| format!("cannot read {}", table.display()))?;
    let mut archives: Vec<Expected> = Vec::new();
    for line in bytes
        .split(|byte| *byte == b'\n')
        .skip(1)
        .filter(|line| !line.is_empty())
    {
        let [archive, locale, entry, size, md5] =
            line.split(|byte| *byte == b'\t').collect::<Vec<_>>()[..]
        else {
            bail!("{}: not five columns: {}", table.display(), Name::new(line));
        };
        let name = str::from_utf8(archive)?;
        let row = Row {
            locale: Locale::new(u16::from_str_radix(str::from_utf8(locale)?, 16)?),
            entry: Name::new(entry),
            size: str::from_utf8(size)?.parse()?,
            md5: str::from_utf8(md5)?.trim().into(),
        };
        match archives.last_mut().filter(|last| last.name == name) {
            Some(last) => last.rows.push(row),
            None => archives.push(Expected {
                name: name.into(),
                path: folder.join(name),
                rows: vec![row],
            }),
        }
    }
    ensure!(!archives.is_empty(), "{} has no rows", table.display());
    Ok(archives)
}

impl Row {
    /// The block of a row without a name.
    pub fn index(&self) -> Option<BlockIndex> {
        str::from_utf8(self.entry.as_bytes().strip_prefix(b"#")?)
            .ok()?
            .parse()
            .ok()
            .map(BlockIndex)
    }

    /// Fails unless these are the row's bytes.
    pub fn check_bytes(&self, bytes: &[u8]) -> Result<()> {
        let md5 = format!("{:x}", md5::compute(bytes));
        ensure!(
            (bytes.len(), &md5) == (self.size, &self.md5),
            "{}: got {} bytes with MD5 {md5}",
            self.entry,
            bytes.len()
        );
        Ok(())
    }

    /// Finds the nameless rows again by their contents, after an edit has warned of new numbers.
    pub fn renumber(rows: &mut [Self], path: &Path) -> Result<()> {
        let archive = Archive::open(path)?;
        let listing = archive.list()?;
        for row in rows.iter_mut().filter(|row| row.index().is_some()) {
            let is_it = |entry: &mpq::Entry| {
                (archive.read(*entry)).is_ok_and(|bytes| row.check_bytes(&bytes).is_ok())
            };
            let found = listing.iter().map(|file| file.entry()).find(is_it);
            let found = found.with_context(|| format!("{} is gone", row.entry))?;
            row.entry = Name::new(format!("#{}", found.index()));
        }
        Ok(())
    }

    /// Fails unless the archive has the row's file.
    pub fn check(&self, archive: &Archive<impl Source>) -> Result<()> {
        self.check_bytes(&self.read(archive)?)
    }

    /// Reads the row's file.
    pub fn read(&self, archive: &Archive<impl Source>) -> Result<Vec<u8>> {
        let read = || match self.index() {
            Some(index) => match archive.read(index) {
                Err(mpq::Error::UnknownKey(_)) => {
                    let listing = archive.list()?;
                    let listed = listing.iter().find(|file| file.entry().index() == index);
                    archive.read(listed.ok_or(mpq::Error::NoSuchBlock(index))?.entry())
                }
                read => read,
            },
            None => archive.read(
                archive
                    .find(&self.entry, self.locale)?
                    .ok_or(mpq::Error::NotFound(self.entry.clone()))?,
            ),
        };
        Ok(read().with_context(|| self.entry.to_string())?.into_vec())
    }
}

impl Expected {
    /// Checks every row from the path, from memory without a file name, without a heap, and in
    /// low-memory mode. Returns whether that mode can open the archive.
    pub fn check_every_way(&self) -> Result<bool> {
        let from_path = Archive::open(&self.path)?;
        self.rows.iter().try_for_each(|row| row.check(&from_path))?;
        let bytes = std::fs::read(&self.path)?;
        let in_memory = Archive::new(&bytes).context("from memory")?;
        self.rows
            .iter()
            .try_for_each(|row| row.check(&in_memory))
            .context("from memory")?;
        self.check_minimal(&in_memory).context("without a heap")?;

        let low = match mpq::OpenOptions::new().open_low_memory(&bytes) {
            Err(mpq::Error::Unsupported(_)) => return Ok(false),
            low => low.context("in low-memory mode")?,
        };
        self.rows
            .iter()
            .try_for_each(|row| row.check(&low))
            .context("in low-memory mode")?;
        let (listed, low_listed) = (in_memory.list()?, low.list()?);
        let same = listed
            .iter()
            .map(|file| (file.name(), file.entry()))
            .eq(low_listed.iter().map(|file| (file.name(), file.entry())));
        ensure!(
            same && low.game() == in_memory.game(),
            "low-memory mode lists other entries"
        );
        Ok(true)
    }

    /// The reader without a heap must give every regular file of a regular version 1 archive.
    fn check_minimal(&self, archive: &Archive<&Vec<u8>>) -> Result<()> {
        if archive.header().version != mpq::Version::V1 || !archive.irregularities()?.is_empty() {
            return Ok(());
        }
        let minimal = mpq::MinimalArchive::new(archive.source())?;
        for row in self.rows.iter().filter(|row| row.index().is_none()) {
            let entry = minimal.find(&row.entry, row.locale)?;
            let entry = entry.with_context(|| format!("{} is not found", row.entry))?;
            if archive.read(entry)?.irregularities().is_empty() {
                let (mut sectors, mut bytes) = (vec![0; 2 * row.size], vec![0; row.size]);
                minimal
                    .open_file(entry, &mut sectors)?
                    .read_at(0, &mut bytes)?;
                row.check_bytes(&bytes)?;
            }
        }
        Ok(())
    }

    /// The rows that an edit must keep: all but the files that it writes anew or drops.
    pub fn rows_after_edit(&self) -> Result<Vec<Row>> {
        let archive = Archive::open(&self.path)?;
        let listing = archive.list()?;
        let own = listing.iter().filter(|file| {
            file.name().is_some_and(mpq::is_reserved) && file.entry().locale() == Locale::NEUTRAL
        });
        let own: Vec<_> = own.map(|file| Some(file.entry().index())).collect();
        let is_own = |row: &Row| {
            own.contains(&row.index())
                || mpq::is_reserved(row.entry.as_bytes()) && row.locale == Locale::NEUTRAL
        };
        Ok(self
            .rows
            .iter()
            .filter(|row| !is_own(row))
            .cloned()
            .collect())
    }

    /// Copies the archive into `folder`, adds a file and compacts it, and calls `check` with the
    /// copy and the rows that it must have after each of the two steps.
    pub fn edit(
        &self,
        folder: &Path,
        mut check: impl FnMut(&Path, &[Row]) -> Result<()>,
    ) -> Result<()> {
        let content = "a new file\n".repeat(500);
        let md5 = format!("{:x}", md5::compute(&content));
        let added = Row {
            locale: Locale::NEUTRAL,
            entry: Name::new(r"added\by the test.txt"),
            size: content.len(),
            md5,
        };
        let mut rows = self.rows_after_edit()?;
        rows.push(added.clone());
        let copy = folder.join(self.path.file_name().context("no file name")?);
        std::fs::write(&copy, std::fs::read(&self.path)?)?;
        for step in ["add", "compact"] {
            let locked = mpq::LockedArchive::open(&copy, mpq::OpenOptions::new())?;
            let mut editor = locked.edit().context(step)?;
            let warnings = if step == "add" {
                editor.add(&added.entry, &content)?;
                locked.commit(editor, &mpq::SingleThread).context(step)?
            } else {
                locked.compact(editor, &mpq::SingleThread).context(step)?
            };
            if warnings.contains(&mpq::Warning::Renumbered) {
                Row::renumber(&mut rows, &copy)?;
            }
            check(&copy, &rows).with_context(|| format!("after {step}"))?;
        }
        Ok(std::fs::remove_file(copy)?)
    }
}
