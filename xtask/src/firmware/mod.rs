//! `cargo xtask firmware`: builds `tests/firmware`, runs it under QEMU, and checks what it prints.

mod check;
mod flash;
mod image;
mod table;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::process::{Run, is_installed};
use crate::storm::Storm;
use crate::toolchain::Toolchain;
use crate::workspace::{Workspace, read};
use flash::Flash;
use image::Image;

const TARGET: &str = "thumbv7m-none-eabi";
const MANIFEST: &str = "tests/firmware/Cargo.toml";

/// For the whole image of the readers that have only PKWare.
const MINIMAL_BUDGET: u32 = 10 << 10;
const STREAM_BUDGET: u32 = 22 << 10;
const LOW_MEMORY_BUDGET: u32 = 32 << 10;
/// For what a second type of source adds, with its driver.
const SECOND_SOURCE_BUDGET: u32 = 3328;
/// For the heap with every feature.
const HEAP_BUDGET: u32 = 1205 << 10;
/// For 32,768 slots and 20,000 files.
const TABLE_HEAP_BUDGET: u32 = 8 << 10;

const MINIMAL: Config = Config {
    program: Program::Minimal,
    features: &["pkware"],
};
const STREAM: Config = Config::stream(&["pkware"]);
const TWO_SOURCES: Config = Config::stream(&["pkware", "two-sources"]);
const LOW_MEMORY: Config = Config::stream(&["pkware", "low-memory"]);
const SAVE: Config = Config {
    program: Program::Save,
    features: &["pkware"],
};
const LZMA: Config = Config::tour(&["lzma"]);
const BZIP2: Config = Config::tour(&["bzip2"]);
/// These fit in 64 KiB of RAM together.
const SMALL: Config = Config::tour(&["pkware", "huffman", "adpcm", "sparse", "zlib", "sign"]);
const EVERYTHING: Config = Config::tour(&[
    "pkware", "huffman", "adpcm", "sparse", "zlib", "sign", "bzip2", "lzma", "write", "more-ram",
]);

#[derive(clap::Args)]
pub struct Args {
    /// Run each feature alone, and rewrite the table in docs/firmware.md
    #[arg(long)]
    table: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Program {
    Minimal,
    Stream,
    Save,
    Tour,
}

impl Program {
    fn name(self) -> &'static str {
        match self {
            Self::Minimal => "minimal",
            Self::Stream => "stream",
            Self::Save => "save",
            Self::Tour => "tour",
        }
    }
}

struct Config {
    program: Program,
    features: &'static [&'static str],
}

impl Config {
    const fn stream(features: &'static [&'static str]) -> Self {
        Self {
            program: Program::Stream,
            features,
        }
    }

    const fn tour(features: &'static [&'static str]) -> Self {
        Self {
            program: Program::Tour,
            features,
        }
    }

    fn has(&self, feature: &str) -> bool {
        self.features.contains(&feature)
    }
}

/// In bytes.
struct Usage {
    flash: u32,
    heap: u32,
    stack: u32,
}

/// What every run needs.
struct Bench<'w> {
    workspace: &'w Workspace,
    toolchain: Toolchain<'w>,
    storm: Storm,
    flash: Flash,
    scratch: PathBuf,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    ensure!(
        is_installed("qemu-system-arm"),
        "install qemu-system-arm to run the firmware"
    );
    let (storm, scratch) = (Storm::load()?, workspace.scratch("firmware")?);
    let bench = Bench {
        workspace,
        toolchain: Toolchain::find(workspace, TARGET)?,
        flash: Flash::make(&storm, &workspace.root, &scratch)?,
        storm,
        scratch,
    };
    if args.table {
        return table::rewrite(&bench);
    }

    let (minimal, usage) = bench.measure(&MINIMAL)?;
    within("the flash", usage.flash, MINIMAL_BUDGET)?;
    bench.overflow_is_noticed(&minimal, usage.stack)?;
    let (one, two) = (bench.measure(&STREAM)?.1, bench.measure(&TWO_SOURCES)?.1);
    within(
        "a second source",
        two.flash - one.flash,
        SECOND_SOURCE_BUDGET,
    )?;
    within("the flash", one.flash, STREAM_BUDGET)?;
    within(
        "the flash",
        bench.measure(&LOW_MEMORY)?.1.flash,
        LOW_MEMORY_BUDGET,
    )?;
    bench.measure(&SAVE)?;
    bench.measure(&LZMA)?;
    bench.measure(&BZIP2)?;
    let (small, _) = bench.measure(&SMALL)?;
    bench.damage_is_noticed(&small)?;
    within("the heap", bench.measure(&EVERYTHING)?.1.heap, HEAP_BUDGET)?;
    lint(workspace)
}

fn within(what: &str, bytes: u32, budget: u32) -> Result<()> {
    ensure!(
        bytes <= budget,
        "{what} takes {bytes} bytes, of a budget of {budget}"
    );
    Ok(())
}

impl Bench<'_> {
    /// Builds and runs one configuration, and checks its answers.
    fn measure(&self, config: &Config) -> Result<(Image, Usage)> {
        let program = config.program.name();
        println!("firmware: {program} [{}]", config.features.join(" "));
        let image = Image::build(&self.toolchain, program, config.features)?;
        let output = image.run(&self.flash.bytes, &self.scratch)?;
        let text = &output.text;
        output
            .ending
            .with_context(|| format!("the firmware printed:\n{text}"))?;
        let answers = check::answers(text, config, &self.flash)?;
        let number = |label| anyhow::Ok(check::value(text, label)?.parse::<u32>()?);
        let usage @ Usage { flash, heap, stack } = Usage {
            flash: image.flash_size(),
            heap: number("peak heap")?,
            stack: number("peak stack")?,
        };
        println!(
            "  flash {flash}, peak heap {heap}, peak stack {stack} bytes; right answers: {answers}"
        );
        match config.program {
            Program::Minimal | Program::Stream => {}
            Program::Save => {
                let cuts = number("power cuts")?;
                check::saved(&self.storm, text, cuts, &self.scratch)?;
                println!("  it survives {cuts} power cuts, and StormLib reads its last save");
            }
            Program::Tour => {
                let tables = number("table heap")?;
                println!("  the tables take {tables} bytes of that heap");
                within("the tables' heap", tables, TABLE_HEAP_BUDGET)?;
            }
        }
        if config.has("write") {
            let content = read(&self.workspace.root.join("tests/firmware/src/bin/tour.rs"))?;
            check::written(&self.storm, text, config, &content, &self.scratch)?;
            println!("  StormLib reads the archive that it wrote");
        }
        Ok((image, usage))
    }

    fn overflow_is_noticed(&self, image: &Image, needed: u32) -> Result<()> {
        let output = image
            .with_stack(needed - 64)?
            .run(&self.flash.bytes, &self.scratch)?;
        ensure!(
            output.ending.is_err() && output.text.contains("hard fault"),
            "a stack overflow went unnoticed:\n{}",
            output.text
        );
        println!("  with 64 bytes too little stack it faults, as it should");
        Ok(())
    }

    fn damage_is_noticed(&self, image: &Image) -> Result<()> {
        let output = image.run(&self.flash.damaged()?, &self.scratch)?;
        output.ending?;
        let complaint = check::answers(&output.text, &SMALL, &self.flash).err();
        let complaint = complaint.map(|error| error.to_string()).unwrap_or_default();
        ensure!(
            complaint.contains("got `plain.bin: ")
                && complaint.contains("got `strong signature: 0`"),
            "a flipped bit went unnoticed:\n{}",
            output.text
        );
        println!("  with one bit flipped a digest and the signature fail, as they should");
        Ok(())
    }
}

/// The firmware is outside the workspace, whose lints pass it by. Clippy checks it for the host,
/// which needs no standard library for the target.
fn lint(workspace: &Workspace) -> Result<()> {
    println!("firmware: rustfmt and clippy");
    let manifest = ["--manifest-path", MANIFEST];
    workspace.cargo("fmt").arg("--check").args(manifest).run()?;
    workspace
        .cargo("clippy")
        .args(manifest)
        .args(["--quiet", "--locked", "--all-features", "--", "-Dwarnings"])
        .run()
}
