//! Makes the shared library look like StormLib's to a loader.

use std::{env, fs, path::Path};

/// StormLib.dll hands these two on to the system, and bindings look them up there.
const FORWARDED: [&str; 2] = ["GetLastError", "SetLastError"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let var = |name| env::var(name).unwrap_or_default();
    let link = |argument: &str| println!("cargo::rustc-cdylib-link-arg={argument}");
    let forwards = FORWARDED.map(|name| format!("{name}=kernel32.{name}"));
    match (&*var("CARGO_CFG_TARGET_OS"), &*var("CARGO_CFG_TARGET_ENV")) {
        ("windows", "msvc") => forwards
            .iter()
            .for_each(|one| link(&format!("/EXPORT:{one}"))),
        ("windows", _) => {
            let path = Path::new(&var("OUT_DIR")).join("forwards.def");
            fs::write(&path, format!("EXPORTS\n{}\n", forwards.join("\n")))
                .expect("OUT_DIR is writable");
            link(&path.to_string_lossy());
        }
        ("macos", _) => link("-Wl,-install_name,@rpath/libstorm.9.dylib"),
        // Worker threads end a moment after their call, so the code must outlast `dlclose`.
        _ => link("-Wl,-soname,libstorm.so.9,-z,nodelete"),
    }
}
