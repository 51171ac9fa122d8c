//! The workspace's automation, one module per task. Run `cargo xtask --help`.

#![deny(unsafe_code)]

mod api;
mod bench;
mod corpus;
mod cross;
mod dist;
mod dropin;
mod features;
mod firmware;
mod fuzz;
mod interop;
mod layers;
mod names;
mod process;
mod scenarios;
mod storm;
mod toolchain;
mod vectors;
mod wasm;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

use workspace::Workspace;

/// Checks, generators and builds for this workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Check that no public item, feature or flag has gone
    Api(api::Args),
    /// Measure speed and memory beside StormLib and other tools
    Bench(bench::Args),
    /// Check real archives against their expected contents
    Corpus(corpus::Args),
    /// Build for microcontrollers; run the tests under Wine, on PowerPC and on odd file systems
    Cross(cross::Args),
    /// Make the tarball or the Windows zip that users install, and try it
    Dist(dist::Args),
    /// Check each feature of each library alone, and with those of its dependencies
    Features(features::Args),
    /// Build the Cortex-M example, run it under QEMU, and check its answers and budgets
    Firmware(firmware::Args),
    /// Run the fuzz targets, seeded from the golden vectors
    Fuzz(fuzz::Args),
    /// Check what we write against StormLib, mpyq and OpenSSL, and read what StormLib writes
    Interop(interop::Args),
    /// Check that the crates depend only on the layers below them, and no files on each other
    Layers,
    /// Measure how many files of real archives are named without a listfile
    Names(names::Args),
    /// Serve the npm package's tests with the table of scenarios
    #[command(subcommand, hide = true)]
    Scenarios(scenarios::Step),
    /// Run C, Python and Windows programs on mpq-storm and on StormLib, and compare
    Storm(dropin::Args),
    /// Regenerate the golden archives and codec vectors with StormLib, xz and OpenSSL
    Vectors(vectors::Args),
    /// Build and test the npm package and the one-file page, or serve the page
    Wasm(wasm::Args),
}

fn run(task: Task) -> anyhow::Result<()> {
    let workspace = Workspace::load()?;
    match task {
        Task::Api(args) => api::run(&workspace, &args),
        Task::Bench(args) => bench::run(&workspace, &args),
        Task::Corpus(args) => corpus::run(&workspace, &args),
        Task::Cross(args) => cross::run(&workspace, &args),
        Task::Dist(args) => dist::run(&workspace, &args),
        Task::Features(args) => features::run(&workspace, &args),
        Task::Firmware(args) => firmware::run(&workspace, &args),
        Task::Fuzz(args) => fuzz::run(&workspace, &args),
        Task::Interop(args) => interop::run(&workspace, &args),
        Task::Layers => layers::run(&workspace),
        Task::Names(args) => names::run(&args),
        Task::Scenarios(step) => scenarios::run(&step),
        Task::Storm(args) => dropin::run(&workspace, &args),
        Task::Vectors(args) => vectors::run(&workspace, &args),
        Task::Wasm(args) => wasm::run(&workspace, &args),
    }
}

fn main() -> ExitCode {
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
