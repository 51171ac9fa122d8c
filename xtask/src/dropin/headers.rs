//! Our headers, beside StormLib's and beside our libraries.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::newest::Newest;
use super::{Side, Trial, WARNINGS};
use crate::process::Run;
use crate::workspace::{read, write};

/// The compilers, with the oldest standards that programs are likely to ask for.
pub const LANGUAGES: [(&str, [&str; 3]); 2] = [
    ("gcc", ["-xc", "-std=gnu99", "-pedantic"]),
    ("g++", ["-xc++", "-std=c++98", "-Wno-long-long"]),
];

pub fn on_linux(trial: &Trial<'_>, newest: &Newest) -> Result<()> {
    let (ours, lib) = (trial.package.join("include"), trial.package.join("lib"));
    let (program, all) = (trial.scratch.join("headers"), every_function(trial)?);
    for (compiler, flags) in LANGUAGES {
        for include in [&newest.include, &ours] {
            let mut cc = Command::new(compiler);
            // StormLib's own headers are not free of warnings.
            cc.args(flags)
                .args(WARNINGS.iter().filter(|_| *include == ours));
            cc.arg("-I")
                .arg(include)
                .arg(trial.source("headers"))
                .arg(&all);
            cc.arg("-L")
                .arg(&lib)
                .args(["-lstorm", "-o"])
                .arg(&program)
                .run()?;
            trial.command(&program, Side::Ours).run()?;
        }
    }
    let count = constants(trial, &ours, &newest.include)?;
    println!("storm: the headers work in C and C++, and {count} constants are those of 9.40");
    Ok(())
}

fn text(include: &Path) -> Result<String> {
    Ok(String::from_utf8(read(&include.join("StormLib.h"))?)?)
}

/// Writes a source that refers to each function of our header. It links only if the library has
/// them all and, on x86, only if their arguments have the declared sizes.
pub fn every_function(trial: &Trial<'_>) -> Result<PathBuf> {
    let header = text(&trial.package.join("include"))?;
    let names = header
        .lines()
        .filter_map(|line| line.split_once(" WINAPI S")?.1.split_once('('));
    let entries = Vec::from_iter(names.map(|(rest, _)| format!("(Function)S{rest}")));
    ensure!(
        entries.len() >= 60,
        "only {} functions were found",
        entries.len()
    );
    let source = format!(
        "#include <StormLib.h>\ntypedef void (*Function)(void);\nFunction every_function[] = {{{}}};\n",
        entries.join(", ")
    );
    let path = trial.scratch.join("every_function.c");
    write(&path, source).map(|()| path)
}

/// Has the compiler hold each number of our header against theirs, and returns how many there are.
fn constants(trial: &Trial<'_>, ours: &Path, theirs: &Path) -> Result<usize> {
    let header = text(ours)?;
    let definitions = header
        .lines()
        .filter_map(|line| line.strip_prefix("#define ")?.split_once(' '));
    let numbers =
        definitions.filter(|(_, value)| value.starts_with(|it: char| it.is_ascii_digit()));
    let claims =
        numbers.map(|(name, value)| format!("_Static_assert({name} == {value}, \"{name}\");\n"));
    let (claims, source) = (Vec::from_iter(claims), trial.scratch.join("constants.c"));
    write(
        &source,
        "#include <StormLib.h>\n".to_owned() + &claims.concat(),
    )?;
    Command::new("gcc")
        .args(["-fsyntax-only", "-I"])
        .args([theirs, &source])
        .run()?;
    Ok(claims.len())
}
