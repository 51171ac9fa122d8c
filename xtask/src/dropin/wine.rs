//! C programs under Wine, on each of our forms for Windows and on a real `StormLib.dll`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::compare::compare;
use super::headers::{LANGUAGES, every_function};
use super::windows::{self, KINDS};
use super::{Side, Trial, WARNINGS, programs, vendored};
use crate::process::Run;
use crate::toolchain::emulator::Emulator;
use crate::toolchain::rust_tools;
use crate::workspace::copy;

/// What the static libraries call into.
const SYSTEM: [&str; 4] = ["-lntdll", "-luserenv", "-lws2_32", "-ldbghelp"];

/// How a program gets the library.
#[derive(Clone, Copy, Debug)]
enum Form {
    Dll,
    StaticForMingw,
    StaticForMsvc,
}

/// One processor and one kind of path.
struct Build<'a> {
    trial: &'a Trial<'a>,
    wine: &'a Emulator<'a>,
    kind: &'a str,
}

pub fn run(trial: &Trial<'_>, wines: &[Emulator<'_>; 2], seeds: u32) -> Result<()> {
    let real = programs::install(trial, &["richchk"])?
        .join("richchk/mpq/stormlib/dlls/windows/x64/StormLib.dll");
    // The static libraries hold the same code, so a few sequences show that they are linked well.
    let [many, few] = [seeds, seeds.min(4)].map(|last| last.to_string());
    let theirs = |last: &str| {
        let build = Build {
            trial,
            wine: &wines[0],
            kind: "unicode",
        };
        let program = build.link("calls", Form::Dll, &format!("real-{last}"))?;
        copy(&real, &program.with_file_name("StormLib.dll"))?;
        build.run(&program, &["1", last])
    };
    let (of_many, of_few) = (theirs(&many)?, theirs(&few)?);
    for (wine, kind) in wines.iter().flat_map(|wine| KINDS.map(|kind| (wine, kind))) {
        let build = Build { trial, wine, kind };
        for (form, last, expected) in [
            (Form::Dll, &many, &of_many),
            (Form::StaticForMingw, &few, &of_few),
            (Form::StaticForMsvc, &few, &of_few),
        ] {
            let what = format!("{}, {kind}, {form:?}", wine.toolchain.triple());
            let lines = compare(&what, |side| match side {
                Side::Theirs => Ok(expected.clone()),
                Side::Ours => build.run(&build.link("calls", form, "calls")?, &["1", last]),
            })?;
            println!("storm: {what}: gives the {lines} lines of the real DLL for x64");
        }
        build.run(&build.link("own", Form::Dll, "own")?, &[])?;
        build.headers()?;
    }
    println!("storm: threads, wrong handles and the headers work with each DLL");
    Ok(())
}

impl Build<'_> {
    fn compiler(&self, name: &str) -> Command {
        let mut cc = self.wine.tool(name);
        cc.args(WARNINGS)
            .arg("-I")
            .arg(self.trial.package.join("include"));
        // On x86, MSVC aligns the stack to four bytes only.
        cc.args(
            self.wine
                .is_32_bit()
                .then_some("-mpreferred-stack-boundary=2"),
        );
        if self.kind == "unicode" {
            cc.args(["-DUNICODE", "-D_UNICODE"]);
        }
        cc
    }

    fn import_library(&self) -> PathBuf {
        windows::dlls(&self.trial.package, self.wine).join("StormLib.lib")
    }

    /// A path for a program, in a new folder that has the DLL if the program needs that.
    fn program(&self, name: &str, form: Form) -> Result<PathBuf> {
        let name = format!(
            "{name}-{}-{}-{form:?}",
            self.wine.toolchain.triple(),
            self.kind
        );
        let folder = self.trial.folder(&name, Side::Ours)?;
        if let Form::Dll = form {
            let dll = self
                .import_library()
                .with_file_name(self.kind)
                .join("StormLib.dll");
            copy(&dll, &folder.join("StormLib.dll"))?;
        }
        Ok(folder.join("program.exe"))
    }

    fn run(&self, program: &Path, arguments: &[&str]) -> Result<String> {
        let mut command = self.wine.command(program);
        command
            .current_dir(program.with_file_name(""))
            .args(arguments)
            .text()
    }

    fn headers(&self) -> Result<()> {
        for (compiler, flags) in LANGUAGES {
            let (program, mut cc) = (self.program(compiler, Form::Dll)?, self.compiler(compiler));
            cc.args(flags)
                .arg(self.trial.source("headers"))
                .arg(every_function(self.trial)?);
            cc.args(["-static", "-xnone"]).arg(self.import_library());
            cc.arg("-o").arg(&program).run()?;
            self.run(&program, &[])?;
        }
        Ok(())
    }

    fn link(&self, source: &str, form: Form, name: &str) -> Result<PathBuf> {
        let program = self.program(name, form)?;
        let object = program.with_extension("o");
        self.compiler("gcc")
            .arg("-c")
            .arg(self.trial.source(source))
            .arg("-o")
            .arg(&object)
            .run()?;
        let packed =
            |triple: &str| vendored::libraries(&self.trial.package, triple).join(self.kind);
        let gcc = || {
            let mut gcc = self.wine.tool("gcc");
            gcc.arg(&object);
            gcc
        };
        let (mut linker, library) = match form {
            Form::Dll => (gcc(), self.import_library()),
            Form::StaticForMingw => (
                gcc(),
                packed(self.wine.toolchain.triple()).join("libstorm.a"),
            ),
            Form::StaticForMsvc => (
                self.linker_for_msvc(&object)?,
                packed(&windows::msvc(self.wine)).join("storm.lib"),
            ),
        };
        linker
            .arg(library)
            .args(SYSTEM)
            .args(["-static", "-lpthread", "-s", "-o"]);
        linker.arg(&program).run().map(|()| program)
    }

    /// LLD with MinGW's runtime and Wine's DLLs, since Microsoft's linker and runtime are not free.
    fn linker_for_msvc(&self, object: &Path) -> Result<Command> {
        let folder = &object.with_file_name("");
        let file = |name: &str| {
            self.wine
                .tool("gcc")
                .arg(format!("-print-file-name={name}"))
                .text()
                .map(PathBuf::from)
        };
        let imports = |dll: &str, names: &[&str]| {
            let names = Vec::from_iter(names.iter().map(|name| name.to_string()));
            windows::import_library(self.wine, dll, &names, folder)
        };
        let runtime = folder.join("runtime.o");
        self.compiler("gcc")
            .arg("-c")
            .arg(self.trial.source("msvc_runtime"))
            .arg("-o")
            .arg(&runtime)
            .run()?;
        let mut lld = Command::new(rust_tools()?.join("rust-lld"));
        let emulation = if self.wine.is_32_bit() {
            "i386pe"
        } else {
            "i386pep"
        };
        lld.args(["-flavor", "gnu", "-m", emulation, "--gc-sections"]);
        lld.args([&file("crt2.o")?, object, &runtime]);
        lld.arg(imports("vcruntime140", &["__CxxFrameHandler3"])?);
        lld.arg(imports(
            "ntdll",
            &[
                "__chkstk", "_chkstk", "_alldiv", "_allrem", "_aulldiv", "_aullrem",
            ],
        )?);
        for library in ["libgcc.a", "libmsvcrt.a"] {
            lld.arg("-L").arg(file(library)?.with_file_name(""));
        }
        lld.args(["-lmingw32", "-lgcc", "-lmingwex", "-lmsvcrt", "-lkernel32"]);
        Ok(lld)
    }
}
