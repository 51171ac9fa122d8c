//! `cargo xtask wasm`: builds the npm package and the page, and tests them as users get them.

mod build;
mod check;
mod tools;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use self::build::{ENTRY_POINTS, PAGE};
use self::tools::{CHROMIUM, FIREFOX, Task};
use crate::process::Run;
use crate::workspace::Workspace;

#[derive(clap::Args, Default)]
pub struct Args {
    /// Also read this folder of archives with an expected.tsv, and its textures in the page
    #[arg(long, value_name = "DIR")]
    corpus: Option<PathBuf>,
    /// Serve the page on loopback instead of packing and testing
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "8080")]
    #[arg(conflicts_with_all = ["corpus", "no_test", "bench"])]
    serve: Option<u16>,
    /// Stop once the package is packed
    #[arg(long, conflicts_with_all = ["corpus", "bench"])]
    no_test: bool,
    /// Race the package against StormJS from npm instead of testing
    #[arg(long, conflicts_with = "debug", requires = "corpus")]
    bench: bool,
    /// Build quickly, for development, and set no limit to the sizes
    #[arg(long)]
    debug: bool,
    /// The Chromium to test in [default: $CHROMIUM, else chromium on the PATH]
    #[arg(long, value_name = "PROGRAM")]
    chromium: Option<PathBuf>,
    /// The Firefox to test in [default: $FIREFOX, else firefox-esr or firefox on the PATH]
    #[arg(long, value_name = "PROGRAM")]
    firefox: Option<PathBuf>,
    /// Measure the page's saving beside the command instead of testing
    #[arg(long, conflicts_with_all = ["debug", "corpus", "serve", "no_test"])]
    bench_page: bool,
}

fn task(workspace: &Workspace, out: PathBuf) -> Task<'_> {
    Task {
        workspace,
        home: workspace.root.join("crates/mpq-wasm"),
        out,
    }
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let is_testing = !(args.no_test || args.bench || args.bench_page || args.serve.is_some());
    let mut browsers = Vec::new();
    if is_testing || args.bench_page {
        for (browser, given) in [(CHROMIUM, &args.chromium), (FIREFOX, &args.firefox)] {
            browsers.push((browser.name, browser.find(given.clone())?));
        }
    }
    let corpus = args.corpus.as_deref().map(|folder| {
        let table = folder.join("expected.tsv");
        ensure!(table.is_file(), "cannot find {}", table.display());
        Ok(std::path::absolute(folder)?)
    });
    let corpus = corpus.transpose()?;

    let scratch = args.serve.map_or("wasm", |_| "wasm-serve");
    let task = task(workspace, workspace.scratch(scratch)?);
    let (sizes, page) = (task.build(args.debug)?, task.out.join(PAGE));
    if let Some(port) = args.serve {
        return (task.node("tools/serve.js").arg(page).arg(port.to_string())).run();
    }
    for (entry, size) in ENTRY_POINTS.iter().zip(sizes) {
        let (name, limit) = (entry.name, entry.size_limit);
        println!("{name}: {size} of {limit} bytes gzipped");
        ensure!(args.debug || size <= limit, "{name} is too large");
    }
    let tarball = task.pack()?;
    if args.bench {
        task.bench(&task.install()?, corpus.as_deref())?;
    }
    if args.bench_page {
        task.bench_page(&browsers)?;
    }
    if is_testing {
        task.lint()?;
        task.test_package(&task.install()?, corpus.as_deref())?;
        for (name, program) in &browsers {
            task.test_page(name, program, corpus.as_deref())?;
        }
    }
    println!("package: {}", tarball.display());
    println!("page:    {}", page.display());
    Ok(())
}

/// The page and the package's tarball. With `reuse`, those of the last run will do.
pub fn products(workspace: &Workspace, reuse: bool) -> Result<[PathBuf; 2]> {
    let last = task(workspace, workspace.target.join("xtask/wasm"));
    let products = [last.out.join(PAGE), last.tarball()?];
    if !(reuse && products.iter().all(|file| file.is_file())) {
        let args = Args {
            no_test: true,
            debug: reuse,
            ..Args::default()
        };
        run(workspace, &args)?;
    }
    Ok(products)
}
