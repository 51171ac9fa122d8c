//! Writing the archive, a file or a zip to the sink of the call, which may make the call wait.

use std::io::{self, BufWriter, Write};

use mpq::{Error, Executor, IoError, Name, RebuildOptions, Sink};
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;

use super::state::{Page, Reader};
use super::zip::Zip;
use crate::failure::{Failure, Outcome};
use crate::host::{self, Call};

/// This much of a file is held at a time.
const PIECE: u64 = 4 << 20;
/// Smaller writes are joined before they cross to JavaScript.
const BUFFER: usize = 256 << 10;

#[wasm_bindgen(raw_module = "../page/worker/pause.js")]
extern "C" {
    #[wasm_bindgen(js_name = mustPause)]
    fn must_pause() -> bool;
    /// Suspends the whole call until the sink has room again.
    fn pause();
}

#[wasm_bindgen]
extern "C" {
    /// What to write, and where the outcome goes.
    pub type Order;
    /// `archive`, `regular`, `file` or `zip`.
    #[wasm_bindgen(method, getter)]
    fn kind(this: &Order) -> String;
    #[wasm_bindgen(method, getter)]
    fn files(this: &Order) -> Vec<usize>;
    /// The time for files that have none, in seconds since 1970.
    #[wasm_bindgen(method, getter)]
    fn now(this: &Order) -> f64;
    #[wasm_bindgen(method, setter)]
    fn set_outcome(this: &Order, json_or_error: JsValue);
}

/// The sink of the call, and how much has been written to it in order.
#[derive(Default)]
struct Output(u64);

impl Sink for Output {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        Call.write_all_at(position, bytes)?;
        if must_pause() {
            pause();
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Sink::write_all_at(self, self.0, bytes).map_err(io::Error::other)?;
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[wasm_bindgen]
impl Page {
    /// It returns nothing, so that the host can call it without any glue, as pausing needs.
    pub fn write(&mut self, order: Order) {
        let written = match (&order.kind()[..], &order.files()[..]) {
            ("archive", _) => self.write_archive(),
            ("regular", _) => self.write_regular(),
            ("file", [file]) => self.write_file(*file),
            ("zip", files) => self.write_zip(files, order.now() as i64),
            (kind, _) => Err(Failure::argument(format!("cannot write a {kind}"))),
        };
        let json = |notes| Value::Array(notes).to_string().into();
        order.set_outcome(written.map_or_else(JsValue::from, json));
    }
}

/// Each returns its warnings.
impl Page {
    fn write_archive(&mut self) -> Outcome<Vec<Value>> {
        let editor = self.session()?.editor()?;
        let warnings = editor.rewrite(Output::default(), &Call)?;
        let all = warnings.iter().map(|it| warning(it.name(), it.to_string()));
        Ok(all.collect())
    }

    fn write_regular(&mut self) -> Outcome<Vec<Value>> {
        let written = self
            .session()?
            .rebuild(&RebuildOptions::new(), Output::default(), &Call)?;
        let notices = written
            .notices
            .iter()
            .map(|it| warning(it.name(), it.to_string()));
        let warnings = written
            .warnings
            .iter()
            .map(|it| warning(it.name(), it.to_string()));
        Ok(notices.chain(warnings).collect())
    }

    fn write_file(&mut self, file: usize) -> Outcome<Vec<Value>> {
        let mut reader = self.session()?.open(file)?;
        let total = reader.size();
        copy(&mut reader, &mut Output::default(), 0, total)?;
        let overlooked = reader.irregularities().iter();
        Ok(overlooked
            .map(|it| warning(it.name(), it.to_string()))
            .collect())
    }

    /// A file that cannot be read is left out.
    fn write_zip(&mut self, numbers: &[usize], now: i64) -> Outcome<Vec<Value>> {
        let chain = self.core().chain().clone();
        let session = self.session()?;
        let files = Vec::from_iter(numbers.iter().filter_map(|number| session.file(*number)));
        let named = files.iter().map(|file| {
            let readable = file.stored_name.map(|name| chain.names().shown(name));
            (
                readable.unwrap_or_else(|| Name::new(file.name)),
                file.locale,
            )
        });
        let paths = chain.portable_paths_of(&Vec::from_iter(named));
        let unchanged = files.iter().filter(|file| file.content.is_none());
        let unchanged = Vec::from_iter(unchanged.filter_map(|file| file.old.cloned()));
        let mut times = chain.rows(&unchanged).map(|row| row.attributes.modified);

        let mut zip = Zip::new(BufWriter::with_capacity(BUFFER, Output::default()));
        let (total, mut done) = (files.iter().map(|file| file.size).sum(), 0);
        let mut warnings = Vec::new();
        for (file, path) in files.iter().zip(paths) {
            let time = file
                .content
                .is_none()
                .then(|| times.next())
                .flatten()
                .flatten();
            let time = time.map_or(now, |time| time.to_unix().0);
            match host::sound(session.open(file.number).and_then(try_reading))? {
                Ok((mut reader, whole)) => {
                    zip.add(&path, time, |out| match whole {
                        Some(bytes) => Ok(out.write_all(&bytes)?),
                        None => copy(&mut reader, out, done, total),
                    })?;
                    let overlooked = reader.irregularities().iter();
                    warnings
                        .extend(overlooked.map(|it| warning(it.name(), format!("{path}: {it}"))));
                }
                Err(error) => warnings.push(warning("left-out", format!("{path}: {error}"))),
            }
            done += file.size;
            Call.progress(done, total);
        }
        Ok(zip.finish().map(|()| warnings)?)
    }
}

fn warning(code: &str, message: String) -> Value {
    json!({ "code": code, "message": message })
}

/// A zip cannot take back half a file, so each is read through first. A small one is kept.
fn try_reading(mut reader: Reader) -> Result<(Reader, Option<Vec<u8>>), Error> {
    let whole = reader.read(0..PIECE)?;
    for start in (PIECE..reader.size()).step_by(PIECE as usize) {
        reader.read(start..start + PIECE)?;
    }
    let is_whole = reader.size() <= PIECE;
    Ok((reader, is_whole.then_some(whole)))
}

/// `done` and `total` are the progress of the job that this is a part of.
fn copy(reader: &mut Reader, out: &mut dyn Write, done: u64, total: u64) -> Result<(), Error> {
    for start in (0..reader.size()).step_by(PIECE as usize) {
        Call.progress(done + start, total);
        out.write_all(&reader.read(start..start + PIECE)?)?;
    }
    Ok(())
}
