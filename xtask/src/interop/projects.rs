//! Real archives that are unpacked and packed again, or merged, read as before.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use mpq::{Archive, Flags, Listfile, Locale, Opener, Overwrite, Project, Threads};
use xtask::expected::Expected;

use crate::storm::Storm;
use crate::storm::flags::Open;
use crate::workspace::{Workspace, read, write};

pub fn folder(workspace: &Workspace, storm: &Storm, folder: &Path) -> Result<()> {
    let (archives, threads) = (xtask::expected::load(folder)?, Threads::new());
    let mut rows = 0;
    crate::corpus::each(&archives, |expected| {
        let scratch = workspace.scratch("projects")?;
        let output = scratch.join(expected.path.file_name().context("no file name")?);
        let project = Project::new(scratch.join("unpacked")).overwrite(Overwrite::Yes);
        let _ = project.unpack(&mut Opener::new().open(&expected.path)?, &threads)?;
        let files = project.pack(&output, &threads)?.files;
        let [before, after] =
            [&expected.path, &output].map(|path| path.metadata().map(|it| it.len()));
        let (before, after) = (before?, after?);
        // Ours are made to try every field, and some have only a few hundred bytes.
        ensure!(
            after * 100 <= before * 105 || folder.starts_with(&workspace.root),
            "{before} bytes became {after}"
        );
        rows += reads_as_before(storm, expected, &output).context("after pack")?;

        let (first, again) = (read(&output)?, project.pack(&output, &threads)?);
        ensure!(read(&output)? == first, "packing again gives other bytes");
        let listing = Archive::open(&output)?;
        let listing = listing.list()?;
        let has_deltas = (listing.iter()).any(|file| file.entry().flags().contains(Flags::DELTA));
        if has_deltas {
            return Ok(());
        }
        ensure!(again.copied == files, "{} of {files} reused", again.copied);
        edits_arrive(&project, &scratch.join("unpacked"), &output)?;

        let _ = (Opener::new().open(&expected.path)?).flatten(&output, Overwrite::Yes, &threads)?;
        reads_as_before(storm, expected, &output).context("after merge")?;
        Ok(())
    })?;
    println!(
        "{} archives read as before after unpack and pack, and after merge; StormLib reads {rows} of their rows",
        archives.len()
    );
    Ok(())
}

/// One file is changed and another deleted, wherever the folder keeps their stored bytes.
fn edits_arrive(project: &Project, folder: &Path, output: &Path) -> Result<()> {
    let manifest = String::from_utf8(read(&folder.join(".mpq/manifest.txt"))?)?;
    let is_plain = |line: &&str| line.starts_with("file ") && !line.contains('=');
    let paths = manifest
        .lines()
        .filter(is_plain)
        .filter_map(|line| line.split('"').nth(1));
    let [changed, .., deleted] = Vec::from_iter(paths)[..] else {
        return Ok(());
    };
    write(&folder.join(changed), "changed")?;
    std::fs::remove_file(folder.join(deleted))?;
    let _ = project.pack(output, &Threads::new())?;
    let archive = Archive::open(output)?;
    let find = |path: &str| {
        let all = archive.find_all(path.replace('/', "\\"))?;
        anyhow::Ok(all.into_iter().find(|it| it.locale() == Locale::NEUTRAL))
    };
    let found = find(changed)?.context("the changed file is missing")?;
    ensure!(
        *archive.read(found)? == *b"changed",
        "{changed} is as before"
    );
    ensure!(find(deleted)?.is_none(), "{deleted} is still there");
    Ok(())
}

/// Returns how many rows StormLib has read.
fn reads_as_before(storm: &Storm, expected: &Expected, packed: &Path) -> Result<usize> {
    let (before, after) = (contents(&expected.path)?, contents(packed)?);
    if let Some((hashes, _)) = before.iter().find(|(key, md5)| after.get(key) != Some(md5)) {
        anyhow::bail!("the entry {hashes:x?} reads differently");
    }
    let user_data = |path| Archive::open(path)?.user_data();
    ensure!(
        user_data(packed)? == user_data(&expected.path)?,
        "other user data"
    );

    let theirs = match storm.open(packed, Open::READ_ONLY) {
        Err(_) if storm.open(&expected.path, Open::READ_ONLY).is_err() => return Ok(0),
        opened => opened?,
    };
    // Block numbers may change, so a row without a name is found by its content.
    let by_index = (0..Archive::open(packed)?.header().block_count).filter_map(|index| {
        theirs
            .read(format!("File{index:08}.xxx").as_bytes(), 0)
            .ok()
    });
    let named = theirs.entries(None)?;
    let named = (named.iter()).filter_map(|entry| theirs.read(&entry.name, entry.locale).ok());
    let all: HashSet<_> = (by_index
        .chain(named)
        .map(|bytes| format!("{:x}", md5::compute(bytes))))
    .collect();
    let original = storm.open(&expected.path, Open::READ_ONLY).ok();
    let mut count = 0;
    for row in expected.rows_after_edit()? {
        let name = row.index().map_or(row.entry.as_bytes().to_vec(), |index| {
            format!("File{:08}.xxx", index.0).into()
        });
        let reads = |archive: &crate::storm::Archive<'_>| {
            row.check_bytes(&archive.read(&name, row.locale.language())?)
        };
        // The listfiles of all locales become one, which may have more names.
        let has_its_names = || {
            let old = original.as_ref()?.read(&name, row.locale.language()).ok()?;
            let new = theirs.read(&name, row.locale.language()).ok()?;
            let [old, new] = [&old, &new].map(|bytes| Listfile::parse(bytes).ok());
            let (old, new) = (old?, new?);
            Some(old.lines().all(|line| new.lines().any(|it| it == line)))
        };
        let found = name == b"(listfile)" && has_its_names() == Some(true)
            || reads(&theirs).is_ok()
            || row.index().is_some() && all.contains(&row.md5);
        let was_found = original.as_ref().is_some_and(|it| reads(it).is_ok());
        ensure!(
            found || !was_found,
            "StormLib no longer reads {}",
            row.entry
        );
        count += usize::from(found);
    }
    Ok(count)
}

/// What a name would find an entry by.
type Key = (Option<u64>, Locale);

/// The MD5 of each readable entry.
fn contents(path: &Path) -> Result<BTreeMap<Key, [u8; 16]>> {
    let (archive, mut all) = (Archive::open(path)?, BTreeMap::new());
    let mut listing = archive.list()?;
    mpq::recover_names(&mut listing)?;
    let mut by_block = BTreeMap::new();
    for file in listing.iter().filter(|file| !file.is_shadowed()) {
        let (entry, hashes) = (file.entry(), file.hashes());
        let key = (hashes.check().or(hashes.het()), entry.locale());
        let md5 = by_block
            .entry((entry.index(), file.name()))
            .or_insert_with(|| {
                let read = archive.read(entry).or_else(|_| archive.read_delta(entry));
                read.ok().map(|bytes| md5::compute(&*bytes).0)
            });
        if let Some(md5) = md5.filter(|_| !file.name().is_some_and(mpq::is_special)) {
            all.insert(key, md5);
        }
    }
    Ok(all)
}
