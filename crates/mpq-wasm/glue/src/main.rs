//! Turns a module from rustc into `NAME.js`, `NAME.d.ts` and `NAME_bg.wasm`.

#![forbid(unsafe_code)]

mod copies;
mod panics;

use anyhow::{Result, bail};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let args: Vec<_> = std::env::args_os().skip(1).collect();
    let [module, folder, name] = &args[..] else {
        bail!("usage: mpq-wasm-glue MODULE FOLDER NAME");
    };
    let mut module = walrus::Module::from_file(module)?;
    panics::trap_on_panic(&mut module);
    panics::blank_locations(&mut module);
    copies::share(&mut module)?;
    Bindgen::new()
        .input_bytes(&name.to_string_lossy(), module.emit_wasm())
        .out_name(&name.to_string_lossy())
        .web(true)?
        .typescript(true)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)
}
