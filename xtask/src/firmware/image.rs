//! Building one program of the firmware, and running it under QEMU.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::{MANIFEST, TARGET, flash};
use crate::process::Run;
use crate::toolchain::Toolchain;
use crate::workspace::{read, write};

/// A sound run takes a few seconds.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// A 32-bit little-endian ELF file.
#[derive(Clone)]
pub struct Image(Vec<u8>);

/// What a program printed, and whether it ended well.
pub struct Output {
    pub text: String,
    pub ending: Result<()>,
}

impl Image {
    pub fn build(toolchain: &Toolchain<'_>, program: &str, features: &[&str]) -> Result<Self> {
        toolchain
            .cargo("build")
            .args([
                "--quiet",
                "--release",
                "--locked",
                "--manifest-path",
                MANIFEST,
            ])
            .args(["--bin", program, "--features", &features.join(",")])
            .run()?;
        let bytes = read(
            &toolchain
                .target_dir()
                .join(TARGET)
                .join("release")
                .join(program),
        )?;
        ensure!(
            bytes.starts_with(b"\x7FELF\x01\x01"),
            "{program} is not a 32-bit ELF file"
        );
        Ok(Self(bytes))
    }

    fn word(&self, at: usize) -> usize {
        u32::from_le_bytes([0, 1, 2, 3].map(|byte| self.0[at + byte])) as usize
    }

    /// The file position, load address and length of all that is programmed into the flash.
    fn segments(&self) -> impl Iterator<Item = [usize; 3]> {
        const LOAD: usize = 1;
        let (table, count) = (self.word(0x1C), self.word(0x2C) & 0xFFFF);
        (0..count)
            .map(move |index| table + 32 * index)
            .filter(|&at| self.word(at) == LOAD && self.word(at + 16) != 0)
            .map(|at| [4, 12, 16].map(|field| self.word(at + field)))
    }

    /// Everything from the vector table to the end of the initial data.
    pub fn flash_size(&self) -> u32 {
        let ends = self.segments().map(|[_, address, len]| address + len);
        ends.max().unwrap_or(0) as u32
    }

    /// The same program, starting with only `len` bytes of stack.
    pub fn with_stack(&self, len: u32) -> Result<Self> {
        const RAM: u32 = 0x2000_0000;
        let vectors = self.segments().find(|[_, address, _]| *address == 0);
        let [at, ..] = vectors.context("the image has no vector table")?;
        let mut image = self.clone();
        image.0[at..at + 4].copy_from_slice(&(RAM + len / 8 * 8).to_le_bytes());
        Ok(image)
    }

    /// Runs it with `archives` in the flash. The files that QEMU needs go into `folder`.
    pub fn run(&self, archives: &[u8], folder: &Path) -> Result<Output> {
        write(&folder.join("program.elf"), &self.0)?;
        write(&folder.join("archives.bin"), archives)?;
        write(&folder.join("console.txt"), "")?;
        let loader = format!(
            "loader,file=archives.bin,addr={:#x},force-raw=on",
            flash::ADDRESS
        );
        let ending = Command::new("qemu-system-arm")
            .current_dir(folder)
            .args(["-machine", "mps2-an385", "-display", "none"])
            .args(["-monitor", "none", "-serial", "none"])
            .args(["-nic", "user,restrict=on"])
            .args(["-chardev", "file,id=console,path=console.txt"])
            .args([
                "-semihosting-config",
                "enable=on,target=native,chardev=console",
            ])
            .args(["-kernel", "program.elf", "-device", &loader])
            .run_within(TIME_LIMIT);
        let text = String::from_utf8_lossy(&read(&folder.join("console.txt"))?).into_owned();
        Ok(Output { text, ending })
    }
}
