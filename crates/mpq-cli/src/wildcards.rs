//! `*` and `?` in paths on disk, which the shells of Windows leave to the program.
//!
//! An argument is such a path if its values are `PathBuf`s. No file on Windows has either
//! character in its name, so nothing needs an escape; brackets stand for themselves.

use clap::builder::ValueParser;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, Error};
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

/// Replaces each path that has wildcards by its matches.
pub(crate) fn expand(
    definition: impl Fn() -> Command,
    words: Vec<OsString>,
) -> Result<Vec<OsString>, Error> {
    let is_wild = |word: &OsString| has_wildcards(word);
    if !words.iter().any(is_wild) {
        return Ok(words);
    }
    // Only clap knows which argument a word belongs to, so it gets each with its number attached.
    let tag = |index: usize| format!("\0{index}");
    let tagged = words.iter().enumerate().map(|(index, word)| {
        let mut word = word.clone();
        if index > 0 && is_wild(&word) {
            word.push(tag(index));
        }
        word
    });
    let mut command = untyped(definition()).ignore_errors(true);
    let Ok(matches) = command.try_get_matches_from_mut(tagged) else {
        return Ok(words);
    };
    let mut paths = Vec::new();
    collect_paths(&command, &matches, &mut paths);

    let mut expanded = Vec::new();
    for (index, word) in words.into_iter().enumerate() {
        let own = paths
            .iter()
            .find_map(|(arg, value)| Some((*arg, value.strip_suffix(&tag(index))?)));
        match own {
            Some((arg, pattern)) => expanded.extend(spell(arg, &word, pattern)?),
            None => expanded.push(word),
        }
    }
    Ok(expanded)
}

fn is_path(arg: &Arg) -> bool {
    arg.get_value_parser().type_id() == ValueParser::path_buf().type_id()
}

/// Has all other arguments take any value, since a tagged one might not parse.
fn untyped(command: Command) -> Command {
    command
        .mut_args(|arg| {
            if is_path(&arg) || !arg.get_action().takes_values() {
                return arg;
            }
            arg.value_parser(ValueParser::os_string())
        })
        .mut_subcommands(untyped)
}

fn collect_paths<'a>(
    command: &'a Command,
    matches: &'a ArgMatches,
    paths: &mut Vec<(&'a Arg, &'a str)>,
) {
    for arg in command.get_arguments().filter(|arg| is_path(arg)) {
        let values = matches.get_raw(arg.get_id().as_str()).into_iter().flatten();
        paths.extend(values.filter_map(|value| Some((arg, value.to_str()?))));
    }
    if let Some((name, matches)) = matches.subcommand()
        && let Some(command) = command.find_subcommand(name)
    {
        collect_paths(command, matches, paths);
    }
}

/// The words that give `arg` all matches of `pattern`, which is `word` or ends it.
fn spell(arg: &Arg, word: &OsStr, pattern: &str) -> Result<Vec<OsString>, Error> {
    let found = find(Path::new(pattern));
    let takes_several = arg.get_num_args().is_some_and(|n| n.max_values() > 1);
    let repeats = matches!(arg.get_action(), ArgAction::Append);
    // A shell would hand the others on to the next argument, which means something else.
    if found.len() > 1 && !takes_several && !repeats {
        let message = format!(
            "{pattern} matches {} files, but {arg} takes one\n",
            found.len()
        );
        return Err(Error::raw(ErrorKind::TooManyValues, message));
    }
    let word = word.to_string_lossy();
    let attached = word.strip_suffix(pattern).unwrap_or_default();
    let flag = match (arg.get_long(), arg.get_short()) {
        _ if takes_several && attached.is_empty() => String::new(),
        (Some(long), _) => format!("--{long}="),
        (None, Some(short)) => format!("-{short}="),
        (None, None) => String::new(),
    };
    let words = found.into_iter().enumerate().map(|(n, path)| {
        let mut word = OsString::from(if n == 0 { attached } else { &flag });
        let like_a_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
        word.push(Path::new(if like_a_flag { "." } else { "" }).join(path));
        word
    });
    Ok(words.collect())
}

fn has_wildcards(text: &OsStr) -> bool {
    let mut bytes = text.as_encoded_bytes().iter();
    bytes.any(|byte| matches!(byte, b'*' | b'?'))
}

/// The matches in order or, as from a shell, the pattern itself if there are none.
fn find(pattern: &Path) -> Vec<PathBuf> {
    let mut found = vec![PathBuf::new()];
    for part in pattern.components() {
        match part {
            Component::Normal(mask) if has_wildcards(mask) => {
                let within = |folder: &PathBuf| matches_in(folder, mask);
                found = found.iter().flat_map(within).collect();
            }
            _ => found.iter_mut().for_each(|path| path.push(part)),
        }
    }
    found.retain(|path| path.symlink_metadata().is_ok());
    if found.is_empty() {
        found.push(pattern.into());
    }
    found
}

fn matches_in(folder: &Path, mask: &OsStr) -> Vec<PathBuf> {
    let folded = |text: &OsStr| -> Vec<char> {
        let upper = |c: char| c.to_uppercase().next().unwrap_or(c);
        text.to_string_lossy().chars().map(upper).collect()
    };
    // On Windows this has always meant every file, with a dot or without.
    let mask = folded(if mask == "*.*" { "*".as_ref() } else { mask });
    let entries = folder.join(".").read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries
        .map(|entry| entry.file_name())
        .filter(|name| fits(&mask, &folded(name)))
        .map(|name| folder.join(name))
        .collect();
    paths.sort();
    paths
}

fn fits(mask: &[char], name: &[char]) -> bool {
    // Whether the mask so far fits the first `n` characters, for each `n`.
    let mut reached: Vec<bool> = (0..=name.len()).map(|n| n == 0).collect();
    for &wanted in mask {
        if wanted == '*' {
            let first = reached.iter().position(|fits| *fits);
            reached[first.unwrap_or(name.len() + 1)..].fill(true);
            continue;
        }
        for (n, &found) in name.iter().enumerate().rev() {
            reached[n + 1] = reached[n] && (wanted == '?' || wanted == found);
        }
        reached[0] = false;
    }
    reached[name.len()]
}

#[test]
fn only_paths_are_expanded_and_each_in_its_own_way() {
    use clap::{arg, value_parser};
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    for name in ["a.w3x", "[É].W3X", "b.blp", "sub/plain"] {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    let definition = || {
        let path = || value_parser!(PathBuf);
        Command::new("mpq").subcommand(Command::new("do").args([
            arg!(<ARCHIVE>).value_parser(path()),
            arg!([PATHS]...).value_parser(path()),
            arg!(--only <PATTERN>),
            arg!(--count <N>).value_parser(value_parser!(u8)),
            arg!(-p --patch <ARCHIVE> ...).value_parser(path()),
        ]))
    };
    // `@` stands for the folder.
    let root = folder.path().join("").display().to_string();
    let expanded = |line: &str| {
        let words = line.split(' ').map(|word| word.replace('@', &root).into());
        let words = expand(definition, words.collect()).map_err(|error| error.to_string())?;
        let line = words.join(" ".as_ref()).to_string_lossy().into_owned();
        Ok::<_, String>(line.replace(&root, "@").replace('\\', "/"))
    };
    for (typed, meant) in [
        ("@?.blp @*.w3x", "@b.blp @[É].W3X @a.w3x"),
        ("x --only @*.w3x @[é]*", "x --only @*.w3x @[É].W3X"),
        ("x --count * @s*/*.*", "x --count * @sub/plain"),
        ("x @*/plain @*.none", "x @sub/plain @*.none"),
        ("-p @*.w3x x", "-p @[É].W3X --patch=@a.w3x x"),
        ("--patch=@*.w3x x", "--patch=@[É].W3X --patch=@a.w3x x"),
    ] {
        let found = expanded(&format!("mpq do {typed}"));
        assert_eq!(found, Ok(format!("mpq do {meant}")));
    }
    let refusal = expanded("mpq do @*.w3x").unwrap_err();
    assert!(refusal.contains("matches 2 files, but <ARCHIVE> takes one"));
}
