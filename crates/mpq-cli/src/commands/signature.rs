//! `sign`, and the words for a signature that `info` and `verify` share.

use crate::console::Console;
use crate::failure::{Context, Failure, Outcome, shown};
use crate::open::OpenArgs;
use mpq::sign::{KeyError, Kind, PrivateKey, PublicKey, Status, Tail, Verdict};
use mpq::{Archive, Error, Source};
use serde_json::{Value, json};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to sign
    archive: PathBuf,
    /// The private key
    #[arg(long, value_name = "PEM")]
    key: PathBuf,
    /// What a strong signature covers beside the archive [default: name after a Warcraft III map header, else none]
    #[arg(long)]
    tail: Option<TailArg>,
    #[command(flatten)]
    open: OpenArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum TailArg {
    /// Nothing
    None,
    /// The file's name, as for maps; renaming the file then breaks the signature
    Name,
    /// The word ARCHIVE, as for World of Warcraft's patches
    Archive,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let key = read_key(&self.key, PrivateKey::from_pem)?;
        if self.tail.is_some() && key.kind() == Kind::Weak {
            return Err(Failure::Usage(
                "--tail is for strong signatures, and this key makes a weak one".into(),
            ));
        }
        let locked = self.open.locked(path, console)?;
        let mut start = [0; 4];
        locked
            .archive()
            .source()
            .read_exact_at(0, &mut start)
            .of(path)?;
        let tail = match self.tail.unwrap_or(if &start == b"HM3W" {
            TailArg::Name
        } else {
            TailArg::None
        }) {
            TailArg::None => Tail::None,
            TailArg::Name => Tail::FileName(file_name(path).unwrap_or_default()),
            TailArg::Archive => Tail::Archive,
        };
        let warnings = locked
            .sign(&key, tail, &console.threads("Signing"))
            .of(path)?;
        console.left_behind(path, &warnings);
        console.note(path, format_args!("signed with a {} signature", key.kind()));
        Ok(())
    }
}

fn file_name(path: &Path) -> Option<&[u8]> {
    path.file_name().map(|name| name.as_encoded_bytes())
}

pub(super) fn read_key<K>(path: &Path, parse: fn(&str) -> Result<K, KeyError>) -> Outcome<K> {
    let text = fs::read(path).of(path)?;
    parse(&String::from_utf8_lossy(&text))
        .map_err(|error| Failure::Failed(format!("{}: {error}", shown(path))))
}

pub(super) fn check(
    archive: &Archive<File>,
    path: &Path,
    keys: &[PublicKey],
) -> Result<Option<Verdict>, Error> {
    archive.verify_signature(keys, file_name(path))
}

pub(super) fn json(verdict: Option<Verdict>) -> Value {
    verdict.map_or(Value::Null, |verdict| {
        json!({ "kind": verdict.kind.to_string(), "status": verdict.status.to_string(), "key": verdict.key.map(|key| key.to_string()) })
    })
}

pub(super) fn describe(verdict: Option<Verdict>) -> String {
    let Some(verdict) = verdict else {
        return "unsigned".into();
    };
    match (verdict.kind, verdict.key) {
        (kind, Some(key)) if verdict.status == Status::Valid => {
            format!("valid {kind} signature ({key} key)")
        }
        (kind, Some(key)) if verdict.may_be_renamed() => {
            format!(
                "invalid {kind} signature ({key} key); a map's signature covers its file name, so renaming the map causes this too"
            )
        }
        (kind, Some(key)) => format!("invalid {kind} signature ({key} key)"),
        (kind, None) => format!("{kind} signature by an unknown key"),
    }
}
