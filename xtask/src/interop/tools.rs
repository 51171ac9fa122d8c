//! mpyq reads a replay of ours, and OpenSSL confirms our signatures.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use mpq::sign::{Kind, PrivateKey, Tail};
use mpq::{
    Archive, ArchiveOptions, Builder, Compression, FileOptions, Locale, LockedArchive, OpenOptions,
    SingleThread, Version,
};

use super::{expect, open_in_stormlib};
use crate::process::Run;
use crate::storm::{Signature, Storm};
use crate::vectors::inputs;
use crate::workspace::{read, write};

const MPYQ_SCRIPT: &str = "
import hashlib, sys, mpyq
archive = mpyq.MPQArchive(sys.argv[1])
print(archive.header['user_data_header']['content'].decode())
for name in archive.files:
    print(name.decode(), hashlib.md5(archive.read_file(name)).hexdigest())
";

pub fn mpyq(scratch: &Path) -> Result<()> {
    let files = [
        (
            "replay.details",
            Compression::Bzip2,
            true,
            inputs::text(900),
        ),
        (
            "replay.game.events",
            Compression::Bzip2,
            true,
            inputs::sparse(70_000),
        ),
        (
            "replay.initData",
            Compression::Zlib,
            true,
            inputs::noise(300),
        ),
        (
            "replay.tracker.events",
            Compression::Zlib,
            false,
            inputs::text(40_000),
        ),
    ];
    for version in [Version::V2, Version::V4] {
        let mut builder = Builder::new(ArchiveOptions::new().version(version).sector_size(16384));
        builder.set_user_data(b"the header of a replay");
        let mut expected = String::from("the header of a replay");
        for (name, compression, single_unit, content) in &files {
            builder.add_with(
                name,
                content,
                FileOptions::new(*compression).single_unit(*single_unit),
            )?;
            expected += &format!("\n{name} {:x}", md5::compute(content));
        }
        let path = scratch.join("ours.SC2Replay");
        write(&path, builder.to_vec()?)?;
        let printed = Command::new("python3")
            .args(["-c", MPYQ_SCRIPT])
            .arg(&path)
            .text()
            .context("mpyq failed; `pip install mpyq` installs it")?;
        ensure!(
            printed == expected,
            "mpyq reads version {version} as:\n{printed}"
        );
    }
    println!("mpyq reads our replays");
    Ok(())
}

pub fn openssl(storm: &Storm, scratch: &Path, keys: &Path) -> Result<()> {
    let (path, content) = (scratch.join("Signed.w3x"), inputs::text(9000));
    for (version, prefix) in [
        (Version::V1, &b"HM3W\0\0\0\0"[..]),
        (Version::V1, b"a stub"),
        (Version::V2, b""),
        (Version::V4, b""),
    ] {
        let path = if prefix.starts_with(b"HM3W") {
            path.clone()
        } else {
            path.with_extension("mpq")
        };
        for (kind, tail, text) in [
            (Kind::Weak, Tail::None, ""),
            (Kind::Strong, Tail::None, ""),
            (Kind::Strong, Tail::Archive, "ARCHIVE"),
            (Kind::Strong, Tail::FileName(b"Signed.w3x"), "SIGNED.W3X"),
        ] {
            let mut builder = Builder::new(ArchiveOptions::new().version(version));
            builder.set_prefix(prefix);
            builder.add("file", &content)?;
            write(&path, builder.to_vec()?)?;
            let key =
                PrivateKey::from_pem(str::from_utf8(&read(&keys.join(format!("{kind}.pem")))?)?)?;
            LockedArchive::open(&path, OpenOptions::new())?.sign(&key, tail, &SingleThread)?;

            let bytes = read(&path)?;
            let start = if prefix == b"a stub" { 512 } else { 0 };
            let public = keys.join(format!("{kind}.pub.pem"));
            match kind {
                Kind::Weak => confirm_weak(scratch, &public, &bytes, start),
                _ => confirm_strong(scratch, &public, &bytes[start..], text),
            }
            .with_context(|| format!("{kind} signature on version {version} with tail {text:?}"))?;

            // StormLib knows only Blizzard's keys, but it must find the signature where it belongs.
            let theirs = open_in_stormlib(storm, &path, &bytes)?;
            expect(&theirs, "file", &content)?;
            let found = theirs.signature();
            ensure!(
                found
                    == if kind == Kind::Weak {
                        Signature::WeakInvalid
                    } else {
                        Signature::StrongInvalid
                    },
                "StormLib finds {found:?}"
            );
        }
    }
    println!("OpenSSL confirms our weak and strong signatures");
    Ok(())
}

fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().rev().copied().collect()
}

fn confirm_weak(scratch: &Path, key: &Path, host: &[u8], start: usize) -> Result<()> {
    let archive = Archive::new(host)?;
    let at = (archive.offset()
        + archive
            .find("(signature)", Locale::NEUTRAL)?
            .context("no (signature)")?
            .position()) as usize;
    let (message, signature) = (scratch.join("message"), scratch.join("signature"));
    write(
        &message,
        [&host[start..at], &[0; 72], &host[at + 72..]].concat(),
    )?;
    write(&signature, reversed(&host[at + 8..at + 72]))?;
    Command::new("openssl")
        .args(["dgst", "-md5", "-verify"])
        .arg(key)
        .arg("-signature")
        .arg(signature)
        .arg(message)
        .bytes()
        .map(drop)
}

fn confirm_strong(scratch: &Path, key: &Path, signed: &[u8], tail: &str) -> Result<()> {
    let (archive, trailer) = signed.split_at(signed.len() - 260);
    let (message, signature) = (scratch.join("message"), scratch.join("signature"));
    write(&message, [archive, tail.as_bytes()].concat())?;
    write(
        &signature,
        reversed(trailer.strip_prefix(b"NGIS").context("no NGIS")?),
    )?;
    let digest = Command::new("openssl")
        .args(["dgst", "-sha1", "-binary"])
        .arg(message)
        .bytes()?;
    let raw_rsa = [
        "pkeyutl",
        "-verifyrecover",
        "-pkeyopt",
        "rsa_padding_mode:none",
        "-pubin",
        "-inkey",
    ];
    let block = Command::new("openssl")
        .args(raw_rsa)
        .arg(key)
        .arg("-in")
        .arg(signature)
        .bytes()?;
    ensure!(
        reversed(&block) == [&digest[..], &[0xBB; 235], &[0x0B]].concat(),
        "OpenSSL recovers another block"
    );
    Ok(())
}
