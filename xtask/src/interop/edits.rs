//! StormLib on archives that we have edited, half edited or patched.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mpq::{
    Archive, ArchiveOptions, Builder, Compression, Editor, FileOptions, Locale, SingleThread,
    Version,
};

use super::{expect, open_in_stormlib};
use crate::storm::Storm;
use crate::storm::flags::Open;
use crate::vectors::inputs;
use crate::workspace::write;

const VERSIONS: [Version; 4] = [Version::V1, Version::V2, Version::V3, Version::V4];

fn build(options: ArchiveOptions, files: &[(&str, &[u8])]) -> Result<Archive<Vec<u8>>> {
    let mut builder = Builder::new(options);
    for (name, content) in files {
        builder.add_with(
            name,
            *content,
            FileOptions::new(Compression::Zlib).fix_key(true),
        )?;
    }
    Ok(Archive::new(builder.to_vec()?)?)
}

/// Until the header switches, all that an interrupted commit leaves is bytes after the archive.
pub fn interrupted_commits(storm: &Storm, scratch: &Path) -> Result<()> {
    let (path, before, after) = (
        scratch.join("interrupted.mpq"),
        inputs::text(5000),
        inputs::noise(3000),
    );
    let mut states = 0;
    for version in VERSIONS {
        let old = build(
            ArchiveOptions::new().version(version),
            &[("replaced", &before), ("renamed", &before)],
        )?;
        let (mut editor, mut new) = (Editor::new(old.list()?)?, old.source().clone());
        editor.replace("replaced", &after)?;
        editor.rename("renamed", Locale::NEUTRAL, "rekeyed")?;
        editor.append(&mut new, &SingleThread)?;
        let appended = &new[old.source().len()..];
        for len in (0..appended.len()).step_by(97).chain([appended.len()]) {
            let theirs =
                open_in_stormlib(storm, &path, &[old.source(), &appended[..len]].concat())?;
            expect(&theirs, "replaced", &before).and(expect(&theirs, "renamed", &before))?;
            states += 1;
        }
        let theirs = open_in_stormlib(storm, &path, &new)?;
        expect(&theirs, "replaced", &after).and(expect(&theirs, "rekeyed", &before))?;
    }
    println!(
        "StormLib reads {states} interrupted commits as the old archive, and each finished one as the new"
    );
    Ok(())
}

pub fn nameless_files(storm: &Storm, scratch: &Path) -> Result<()> {
    let content = inputs::text(5000);
    for version in VERSIONS {
        let old = build(
            ArchiveOptions::new().version(version).listfile(false),
            &[("gone", &content), ("secret", &content)],
        )?;
        let (mut editor, mut new) = (Editor::new(old.list()?)?, Vec::new());
        editor.remove("gone", Locale::NEUTRAL)?;
        (0..40).try_for_each(|n| editor.add(n.to_string(), "new"))?;
        editor.rewrite(&mut new, &SingleThread)?;
        let theirs = open_in_stormlib(storm, &scratch.join("grown.mpq"), &new)?;
        expect(&theirs, "secret", &content)
            .and(expect(&theirs, "39", b"new"))
            .with_context(|| format!("version {version}"))?;
    }
    println!(
        "StormLib finds a nameless file by its true name after we moved it and grew the table"
    );
    Ok(())
}

pub fn patches(storm: &Storm, scratch: &Path) -> Result<()> {
    let first = inputs::noise(60_000);
    let second = [&first[30_000..], b"inserted", &first[..25_000]].concat();
    let third: Vec<u8> = second
        .iter()
        .enumerate()
        .map(|(i, byte)| byte.wrapping_add(u8::from(i % 500 == 0)))
        .collect();
    for version in VERSIONS {
        let options = ArchiveOptions::new().version(version);
        let releases = [
            build(
                options,
                &[("changed", &first), ("same", b"same"), ("gone", b"gone")],
            )?,
            build(
                options,
                &[("changed", &second), ("same", b"same"), ("new", b"new")],
            )?,
            build(
                options,
                &[("changed", &third), ("same", b"same"), ("new", b"new")],
            )?,
        ];
        let mut theirs = open_in_stormlib(storm, &scratch.join("base.mpq"), releases[0].source())?;
        let releases = releases.map(mpq::Chain::new);
        for (i, (pair, expected)) in releases.windows(2).zip([&second, &third]).enumerate() {
            let mut patch = Builder::new(options.version(version.max(Version::V2)));
            let summary = pair[0].diff(&pair[1], &mut patch, &SingleThread)?;
            ensure!(summary.deltas == 1, "the patch has no delta");
            let path = scratch.join(format!("patch{i}.mpq"));
            write(&path, patch.to_vec()?)?;
            theirs.add_patch(&path, None)?;
            ensure!(
                theirs.read(b"changed", 0)? == *expected,
                "StormLib patches version {version} to other bytes"
            );
            ensure!(
                theirs.read(b"same", 0)? == b"same" && theirs.read(b"new", 0)? == b"new",
                "StormLib misses a file"
            );
            // Debian's StormLib opens a delete marker as an empty file.
            ensure!(
                theirs.read(b"gone", 0).unwrap_or_default().is_empty(),
                "StormLib sees a deleted file"
            );
        }
    }
    println!("StormLib applies our BSD0 patches, one on top of another");
    Ok(())
}

/// Adds a file to each regular archive of a folder and compacts it. StormLib must still read
/// every row that it read before, and the new file.
pub fn folder(storm: &Storm, scratch: &Path, folder: &Path) -> Result<()> {
    let (mut regular, mut rows_read, mut left_out) = (0, 0, Vec::new());
    crate::corpus::each(&xtask::expected::load(folder)?, |expected| {
        let is_regular = Archive::open(&expected.path)?.irregularities()?.is_empty();
        let Some(Ok(original)) = is_regular.then(|| storm.open(&expected.path, Open::READ_ONLY))
        else {
            left_out.push(expected.name.clone());
            return Ok(());
        };
        let read = |archive: &crate::storm::Archive<'_>, row: &xtask::expected::Row| {
            let name = row.index().map_or(row.entry.as_bytes().to_vec(), |index| {
                format!("File{:08}.xxx", index.0).into()
            });
            row.check_bytes(&archive.read(&name, row.locale.language())?)
        };
        let unreadable: Vec<_> = expected
            .rows
            .iter()
            .filter(|row| read(&original, row).is_err())
            .map(|row| &row.entry)
            .collect();
        if !unreadable.is_empty() {
            println!(
                "  {}: StormLib cannot read {unreadable:?} even before the edit",
                expected.name
            );
        }
        regular += 1;
        expected.edit(scratch, |copy, rows| {
            let edited = storm.open(copy, Open::READ_ONLY)?;
            for row in rows.iter().filter(|row| !unreadable.contains(&&row.entry)) {
                read(&edited, row)?;
                rows_read += 1;
            }
            Ok(())
        })
    })?;
    ensure!(
        regular > left_out.len(),
        "StormLib could check only {regular} archives"
    );
    println!(
        "StormLib reads {rows_read} rows of {regular} archives after adding and compacting; irregular or refused by it: {left_out:?}"
    );
    Ok(())
}
