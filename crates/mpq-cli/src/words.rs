//! The library's values in words, each with the flag that helps if there is one.

use mpq::{
    DifferenceKind, Error, Fault, Limit, Locale, Miss, Notice, OpenError, Refusal,
    describe_signature,
};
use std::io;

const FIND_NAMES: &str = "give names with --listfile, or find them with `mpq recover`";

pub(crate) fn error(error: &Error) -> String {
    hint(error).map_or_else(|| error.to_string(), |hint| format!("{error} ({hint})"))
}

fn hint(error: &Error) -> Option<&'static str> {
    let exists = |error: &io::Error| error.kind() == io::ErrorKind::AlreadyExists;
    Some(match error {
        Error::Io(cause) if cause.downcast_ref().is_some_and(exists) => {
            "use --force to overwrite it"
        }
        Error::Refused {
            kind: Refusal::AuthCodeNeeded | Refusal::WrongAuthCode,
            ..
        } => "use --auth-code",
        Error::UnknownKey(_) => "give its name with --listfile, or try `mpq recover`",
        Error::IsDelta => "name the base archive, and this one with --patch",
        Error::Irregular(_) => "leave out --strict to read it as the game does",
        Error::LimitExceeded(Limit::TableSize, _) => "raise it with --max-table-size",
        Error::LimitExceeded(Limit::FileSize, _) => "raise it with --max-file-size",
        Error::LimitExceeded(Limit::SectorSize, _) => "raise it with --max-sector-size",
        Error::LimitExceeded(Limit::HeaderSearch, _) => {
            "no header so far; raise it with --max-header-search"
        }
        Error::LimitExceeded(Limit::TotalSize, _) => "raise it with --max-total-size",
        Error::LimitExceeded(Limit::Padding, _) => "raise it with --max-padding",
        Error::LimitExceeded(Limit::PipeSize, _) => "raise it with --max-pipe-size, or name a file",
        Error::Refused {
            kind: Refusal::Unfinished,
            ..
        } => "use `mpq unpack --force`, or restore the folder from git and delete this file",
        _ => return None,
    })
}

/// Without the path.
pub(crate) fn not_opened(failure: &OpenError) -> String {
    match failure.foreign {
        Some(foreign) => format!("not an MPQ archive: it is {foreign}"),
        None => error(&failure.error),
    }
}

pub(crate) fn miss(miss: &Miss) -> String {
    let locales: Vec<_> = miss.locales.iter().map(Locale::to_string).collect();
    match (&locales[..], miss.nameless) {
        _ if let Some(meant) = &miss.suggestion => {
            let shell = meant.as_bytes().contains(&b'\\') && !cfg!(windows);
            let how = if shell {
                " A shell needs quotes around it, or / for \\."
            } else {
                ""
            };
            format!("{miss}. Did you mean {meant}?{how}")
        }
        ([], 0) => error(&miss.error),
        ([], nameless) => format!(
            "{miss}, which has {} ({FIND_NAMES})",
            count(nameless, "nameless file")
        ),
        _ => format!("{miss} (use --locale with {})", locales.join(" or ")),
    }
}

pub(crate) fn fault(fault: &Fault) -> String {
    match fault {
        Fault::Error(cause) => error(cause),
        Fault::Miss(cause) => miss(cause),
        Fault::Game(game, cause) => format!("{game}: {}", error(cause)),
        Fault::OtherKey(verdict) => format!(
            "not signed with a key given by --key: {}",
            describe_signature(*verdict)
        ),
        other => other.to_string(),
    }
}

pub(crate) fn notice(notice: &Notice) -> String {
    let hint = match notice {
        Notice::ListfileUnreadable { error: cause, .. } => match hint(cause) {
            Some(hint) => hint,
            None => return notice.to_string(),
        },
        Notice::WrongForGame { game, .. } => &format!("use --game {game}"),
        Notice::Nameless(_) | Notice::KeptAsStored(_) => FIND_NAMES,
        Notice::OtherLocales { .. } => "use --locale",
        Notice::Lookalike(_) => "use --encoding to replace it",
        Notice::InventedName(_) => "`mpq unpack` and `mpq pack` keep true names",
        Notice::FolderDropped { .. } => "use --relative to keep it, or --into",
        Notice::Foreign(_) => "list it in .mpqignore to leave it out",
        Notice::IgnoredByGit(_) => "commit it, or list it in .mpqignore",
        Notice::HeaderDropped => "use --prefix with the old map to keep it",
        Notice::NoFolder { .. } => "name its folder with --patch-prefix",
        _ => return notice.to_string(),
    };
    format!("{notice} ({hint})")
}

pub(crate) fn change(kind: DifferenceKind) -> &'static str {
    match kind {
        DifferenceKind::Added => "added",
        DifferenceKind::Removed => "removed",
        DifferenceKind::Changed => "changed",
    }
}

/// A count with its noun, such as "1 file" or "2 files".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A size for people, such as "1.5 MiB".
pub(crate) fn size(bytes: u64) -> String {
    match bytes {
        ..1024 => format!("{bytes} B"),
        _ => indicatif::HumanBytes(bytes).to_string(),
    }
}
