//! The command on file systems that refuse things. `strace` makes the calls fail as they do there.

use std::collections::HashSet;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use mpq_tables::Key;

use crate::process::Run;
use crate::workspace::{Workspace, list, read, write};

const REFUSALS: [(&str, &[&str]); 2] = [
    (
        "exFAT",
        &[
            "link,linkat,fchmod,fchown:error=EPERM",
            "renameat2:error=EINVAL",
            "flistxattr,fgetxattr,fsetxattr,fremovexattr:error=EOPNOTSUPP",
        ],
    ),
    ("NFS without locks", &["flock:error=ENOLCK"]),
];

pub fn run(workspace: &Workspace) -> Result<()> {
    let program = workspace.command()?;
    // So much that extraction would rather link than copy.
    let content = "shared ".repeat(500_000);
    for (system, refusals) in REFUSALS {
        let folder = workspace.scratch("file-systems")?;
        let mpq = |line: &str| {
            let mut strace = Command::new("strace");
            strace
                .current_dir(&folder)
                .args(["-f", "-y", "-o", "trace"]);
            strace.args(refusals.iter().map(|calls| format!("--inject={calls}")));
            strace.arg(&program).arg("-q");
            strace.args(line.split(' ')).run().context(system)?;
            locks_may_write(&String::from_utf8_lossy(&read(&folder.join("trace"))?))
        };
        write(&folder.join("file"), "file")?;
        let mut locks = mpq("create a.mpq file")?;
        locks += mpq("create --force a.mpq file")?;
        locks += mpq("add --force a.mpq file")?;
        locks += mpq("compact a.mpq")?;
        ensure!(locks >= 3, "{system}: only {locks} locks were seen");
        let archive = mpq::Archive::open(folder.join("a.mpq"))?;
        ensure!(*archive.read("file")? == *b"file", "{system}: a wrong file");

        write(&folder.join("aliases.mpq"), aliases(&content)?)?;
        mpq("extract aliases.mpq -o out")?;
        let files = list(&folder.join("out"))?;
        let whole = |path| read(path).is_ok_and(|bytes| bytes == content.as_bytes());
        ensure!(
            files.len() == 4 && files.iter().all(|path| whole(path)),
            "{system}: extracted {files:?}"
        );
        ensure!(list(&folder)?.len() == 5, "{system}: files were left");
        println!("cross: the command works as on {system}");
    }
    super::cuts::run(workspace)
}

/// Counts the exclusive locks, which NFS gives only to descriptors that may write.
fn locks_may_write(trace: &str) -> Result<usize> {
    let (mut read_only, mut locks) = (HashSet::new(), 0);
    for line in trace.lines() {
        if let Some((call, descriptor)) = line.rsplit_once(") = ") {
            match call.contains(" open") && call.contains("O_RDONLY") {
                true => read_only.insert(descriptor),
                false => read_only.remove(descriptor),
            };
        }
        let call = line.split_once(" flock(");
        if let Some((descriptor, _)) = call.and_then(|(_, rest)| rest.split_once(", LOCK_EX")) {
            ensure!(!read_only.contains(descriptor), "NFS refuses: {line}");
            locks += 1;
        }
    }
    Ok(locks)
}

/// An archive with four names for one block.
fn aliases(content: &str) -> Result<Vec<u8>> {
    let options = mpq::ArchiveOptions::new().attributes(mpq::AttributeKinds::NONE);
    let mut builder = mpq::Builder::new(options);
    builder.add("a", content)?;
    for name in ["b", "c", "d"] {
        builder.add(name, "")?;
    }
    let mut bytes = builder.to_vec()?;
    let start = mpq::Archive::new(&bytes)?.header().block.position as usize;
    let rows = &mut bytes[start..];
    Key::BLOCK_TABLE.decrypt(rows);
    (1..4).for_each(|row| rows.copy_within(..16, 16 * row));
    Key::BLOCK_TABLE.encrypt(rows);
    Ok(bytes)
}
