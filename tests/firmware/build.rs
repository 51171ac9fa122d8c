//! Hands the memory layout to the linker.

use std::{env, fs, io, path::PathBuf};

fn main() -> io::Result<()> {
    let (ram, stack) = match env::var_os("CARGO_FEATURE_MORE_RAM") {
        None => ("64K", "16K"),
        Some(_) => ("4M", "128K"),
    };
    let layout = include_str!("memory.x.in")
        .replace("RAM_SIZE", ram)
        .replace("STACK_SIZE", stack);
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    fs::write(out.join("memory.x"), layout)?;
    // A chip's support crate would name its interrupts here.
    fs::write(out.join("device.x"), "")?;
    println!("cargo::rustc-link-search={}", out.display());
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    // Merges identical functions.
    println!("cargo::rustc-link-arg-bins=--icf=all");
    println!("cargo::rerun-if-changed=memory.x.in");
    Ok(())
}
