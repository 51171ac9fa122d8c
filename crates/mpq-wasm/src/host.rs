//! Sources, sinks, progress and code pages, served by `js/host.js`.
//!
//! JavaScript objects are known by number, which makes these types `Sync`. No import throws: an
//! exception would skip Rust's destructors. The host keeps it, and throws it once the call is over.

use std::cell::RefCell;

use mpq::{CodePage, Error, Executor, IoError, SingleThread, Sink, Source};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./host.js")]
extern "C" {
    #[wasm_bindgen(js_name = sourceSize)]
    fn source_size(source: u32) -> f64;
    /// Reading takes two steps, since a caller's source may grow the memory under a buffer.
    #[wasm_bindgen(js_name = fetchRange)]
    fn fetch_range(source: u32, position: f64, length: usize) -> bool;
    #[wasm_bindgen(js_name = takeRange)]
    fn take_range(buffer: &mut [u8]);
    #[wasm_bindgen(js_name = willRead)]
    fn will_read(source: u32, position: f64, length: f64);
    #[wasm_bindgen(js_name = hasFailed)]
    fn has_failed() -> bool;
    #[wasm_bindgen(js_name = writeOutput)]
    fn write_output(position: f64, bytes: &[u8]) -> bool;
    #[wasm_bindgen(js_name = reportProgress)]
    fn report_progress(done: f64, total: f64);
    #[wasm_bindgen(js_name = decodeName)]
    fn decode_name(label: &str, bytes: &[u8]) -> Option<String>;
    #[wasm_bindgen(js_name = encodeName)]
    fn encode_name(label: &str, text: &str) -> Option<Vec<u8>>;
}

/// A source that the host has registered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HostSource(pub u32);

impl Source for HostSource {
    fn size(&self) -> Result<u64, IoError> {
        Ok(source_size(self.0) as u64)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        if position.saturating_add(buffer.len() as u64) > self.size()? {
            return Err(IoError::message("read past the end of the source"));
        }
        if !fetch_range(self.0, position as f64, buffer.len()) {
            // If the source has failed instead, the host throws that error and not this one.
            return Err(IoError::not_downloaded());
        }
        take_range(buffer);
        Ok(())
    }

    fn will_read(&self, position: u64, len: u64) {
        will_read(self.0, position as f64, len as f64);
    }
}

/// Passes a result that may be kept: one that does not make do without a read that failed.
pub(crate) fn sound<T>(result: T) -> Result<T, Error> {
    if has_failed() {
        Err(IoError::not_downloaded().into())
    } else {
        Ok(result)
    }
}

/// The sink and the progress callback of the call under way.
#[derive(Clone, Copy)]
pub(crate) struct Call;

impl Sink for Call {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        write_output(position as f64, bytes)
            .then_some(())
            .ok_or(IoError::message("the sink failed"))
    }
}

impl Executor for Call {
    fn run<J: Send, W: Default, T: Send>(
        &self,
        jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        finish: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        self.run_finishing_here(jobs, work, finish)
    }

    fn run_finishing_here<J: Send, W: Default, T: Send>(
        &self,
        jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        finish: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        SingleThread.run_finishing_here(jobs, work, finish)
    }

    fn progress(&self, done: u64, total: u64) {
        report_progress(done as f64, total as f64);
    }
}

/// A code page of the engine's, whose tables would otherwise outweigh the whole module.
#[derive(Debug)]
struct HostCodePage(String);

impl CodePage for HostCodePage {
    fn label(&self) -> &str {
        &self.0
    }

    fn decode(&self, bytes: &[u8]) -> Option<String> {
        decode_name(&self.0, bytes)
    }

    fn encode(&self, text: &str) -> Option<Vec<u8>> {
        encode_name(&self.0, text)
    }
}

/// The code page with a label that the host knows. Each is made once, and stays.
pub(crate) fn code_page(label: String) -> &'static dyn CodePage {
    thread_local! {
        static KNOWN: RefCell<Vec<&'static HostCodePage>> = const { RefCell::new(Vec::new()) };
    }
    KNOWN.with_borrow_mut(|known| {
        let found = known.iter().copied().find(|page| page.0 == label);
        found.unwrap_or_else(|| *known.push_mut(Box::leak(Box::new(HostCodePage(label)))))
    })
}
