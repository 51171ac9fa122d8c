//! StormLib 9.40, which Debian has only in releases after the one that CI runs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::Run;
use crate::workspace::{Workspace, create_folder};

const VERSION: &str = "9.40+dfsg-1_amd64";
/// Each with its SHA-256.
const PACKAGES: [(&str, &str); 2] = [
    (
        "libstorm9",
        "e482e819f37a287496fd7749cc2691ce6d31f324c54857aa4b2908b00e2c9dbe",
    ),
    (
        "libstorm-dev",
        "ad6345f0a33a777e4b3fc1efe02f71b1920bf7fb2be6c2f19665358353307cb2",
    ),
];

/// The folders with its headers and with its library.
pub struct Newest {
    pub include: PathBuf,
    pub lib: PathBuf,
}

/// Unpacks it below `target/`, from the mirror that has the installed version.
pub fn fetch(workspace: &Workspace) -> Result<Newest> {
    let root = workspace.target.join(format!("stormlib-{VERSION}"));
    let newest = Newest {
        include: root.join("usr/include"),
        lib: root.join("usr/lib/x86_64-linux-gnu"),
    };
    if !newest.include.join("StormPort.h").exists() {
        create_folder(&root)?;
        unpack(&root).with_context(|| format!("cannot get Debian's StormLib {VERSION}"))?;
    }
    Ok(newest)
}

fn unpack(root: &Path) -> Result<()> {
    let mut apt = Command::new("apt-get");
    let installed = apt.args(["download", "--print-uris", "libstorm9"]).text()?;
    let address = installed
        .split('\'')
        .nth(1)
        .and_then(|it| it.rsplit_once('/'));
    let (folder, _) = address.context("apt knows no libstorm9; run `apt-get update`")?;
    for (name, digest) in PACKAGES {
        let file = root.join(format!("{name}.deb"));
        Command::new("/usr/lib/apt/apt-helper")
            .args([
                "-oAPT::Sandbox::User=root",
                "download-file",
                &format!("{folder}/{name}_{VERSION}.deb"),
            ])
            .arg(&file)
            .arg(format!("SHA256:{digest}"))
            .bytes()?;
        Command::new("dpkg-deb")
            .arg("--extract")
            .args([&file, root])
            .run()?;
    }
    Ok(())
}
