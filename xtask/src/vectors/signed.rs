//! Archives that StormLib wrote and OpenSSL signed, with the keys in `tests/keys/`.
//!
//! StormLib 9.22 crashes when it signs, and can make no strong signature anyway.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{inputs, repack};
use crate::process::Run;
use crate::storm::flags::{Mask, Open, Storage};
use crate::storm::{CreateOptions, FileOptions, Signature, Storm};
use crate::workspace::{read, write};

/// Eight zero bytes and the signature.
const WEAK_FILE_LEN: usize = 72;

pub fn generate(storm: &Storm, keys: &Path, folder: &Path) -> Result<()> {
    let signer = Signer {
        storm,
        keys,
        folder,
    };
    // In a Warcraft III map the signed range includes this header.
    let mut map_header = b"HM3W\0\0\0\0Lantern Ford\0".to_vec();
    map_header.resize(512, 0);

    signer.weak("weak.mpq", &[])?;
    signer.weak("weak.w3x", &map_header)?;
    signer.strong("strong.mpq", 4, &[], "")?;
    signer.strong("strong-archive-tail.mpq", 2, &[], "ARCHIVE")?;
    signer.strong(
        "strong-name-tail.w3x",
        1,
        &map_header,
        "STRONG-NAME-TAIL.W3X",
    )
}

struct Signer<'a> {
    storm: &'a Storm,
    keys: &'a Path,
    folder: &'a Path,
}

impl Signer<'_> {
    /// An archive with one text file, after an empty weak signature if `weak`.
    fn unsigned(&self, name: &str, version: u32, weak: bool) -> Result<Vec<u8>> {
        let path = self.folder.join(name);
        let mut archive = self.storm.create(&path, &CreateOptions::new(version))?;
        if weak {
            // StormLib refuses to add the true name.
            archive.add(b"placeholder", &[0; WEAK_FILE_LEN], &FileOptions::default())?;
        }
        let options = FileOptions {
            storage: Storage::COMPRESSED,
            mask: Mask::ZLIB,
            ..FileOptions::default()
        };
        archive.add(b"signed.txt", &inputs::text(1000), &options)?;
        archive.close()?;
        read(&path)
    }

    fn weak(&self, name: &str, prefix: &[u8]) -> Result<()> {
        let mut archive = self.unsigned(name, 1, true)?;
        repack::rename(self.storm, &mut archive, 0, "(signature)")?;
        let mut host = [prefix, &archive].concat();
        let mut signature = self.openssl(&["dgst", "-md5", "-sign", "weak.pem"], None, &host)?;
        signature.reverse();
        let zeros = archive
            .windows(WEAK_FILE_LEN)
            .rposition(|window| window == [0; WEAK_FILE_LEN]);
        let end = prefix.len() + zeros.context("the placeholder is missing")? + WEAK_FILE_LEN;
        host[end - signature.len()..end].copy_from_slice(&signature);
        self.save(name, &host, Signature::WeakInvalid)
    }

    fn strong(&self, name: &str, version: u32, prefix: &[u8], tail: &str) -> Result<()> {
        let host = [prefix, &self.unsigned(name, version, false)?].concat();
        let digest = self.openssl(
            &["dgst", "-sha1", "-binary"],
            None,
            &[&host, tail.as_bytes()].concat(),
        )?;
        let block: Vec<_> = digest
            .into_iter()
            .chain([0xBB; 235])
            .chain([0x0B])
            .rev()
            .collect();
        // Decrypting without padding is the bare operation of the private key.
        let bare = [
            "pkeyutl",
            "-decrypt",
            "-inkey",
            "strong.pem",
            "-pkeyopt",
            "rsa_padding_mode:none",
        ];
        let mut signature = self.openssl(&bare, Some("-in"), &block)?;
        signature.reverse();
        self.save(
            name,
            &[&host, &b"NGIS"[..], &signature].concat(),
            Signature::StrongInvalid,
        )
    }

    fn openssl(
        &self,
        arguments: &[&str],
        input_flag: Option<&str>,
        input: &[u8],
    ) -> Result<Vec<u8>> {
        let path = self.folder.join("openssl-input");
        write(&path, input)?;
        let output = Command::new("openssl")
            .current_dir(self.keys)
            .args(arguments)
            .args(input_flag)
            .arg(&path)
            .bytes()?;
        std::fs::remove_file(path)?;
        Ok(output)
    }

    /// StormLib knows only Blizzard's keys, so at best it finds the signature and rejects it.
    fn save(&self, name: &str, host: &[u8], expected: Signature) -> Result<()> {
        let path = self.folder.join(name);
        write(&path, host)?;
        let found = self.storm.open(&path, Open::READ_ONLY)?.signature();
        ensure!(
            found == expected,
            "StormLib takes the signature of {name} for {found:?}"
        );
        Ok(())
    }
}
