//! Looking into files: their bytes, their text, and what a search finds in them.

use mpq::{Encoding, Executor, Text};
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;

use super::json;
use super::state::Page;
use crate::failure::{Failure, Outcome};
use crate::host::{self, Call};
use crate::records;

#[wasm_bindgen]
impl Page {
    /// How a file is stored, unless its content is new.
    pub fn storage(&mut self, file: usize) -> Outcome<String> {
        let file = self.session()?.file(file).filter(|it| it.content.is_none());
        let Some(old) = file.and_then(|file| file.old.cloned()) else {
            return Ok(Value::Null.to_string());
        };
        let modified = self.core().attributes_of(&old)?.modified;
        let storage = json!({
            "size": old.entry().stored_size(),
            "flags": Vec::from_iter(old.entry().flags().names()),
            "modified": modified.map(|time| time.to_unix().0),
        });
        Ok(storage.to_string())
    }

    #[wasm_bindgen(js_name = isText)]
    pub fn is_text(&mut self, file: usize) -> Outcome<bool> {
        Ok(self.select(file)?.reader.is_text()?)
    }

    #[wasm_bindgen(js_name = isArchive)]
    pub fn is_archive(&mut self, file: usize) -> Outcome<bool> {
        Ok(self.select(file)?.reader.is_archive()?)
    }

    pub fn read(&mut self, file: usize, start: f64, end: f64) -> Outcome<Vec<u8>> {
        Ok(self.select(file)?.reader.read(start as u64..end as u64)?)
    }

    /// What has been overlooked in a file so far.
    pub fn overlooked(&mut self, file: usize) -> Outcome<JsValue> {
        Ok(records::irregularities(
            self.select(file)?.reader.irregularities(),
        ))
    }

    /// The start and the end of each place of a text in turn. `passages` marks these.
    pub fn matches(&mut self, file: usize, text: String, most: usize) -> Outcome<Vec<f64>> {
        let selected = self.select(file)?;
        if selected.marks.0 != text {
            let places = host::sound(selected.reader.matches(&text, most)?)?;
            selected.marks = (text, places);
        }
        let bounds = selected.marks.1.iter().flat_map(|it| [it.start, it.end]);
        Ok(bounds.map(|at| at as f64).collect())
    }

    /// A range as text, or the strings in it.
    pub fn passages(
        &mut self,
        file: usize,
        start: f64,
        end: f64,
        strings: bool,
    ) -> Outcome<String> {
        let selected = self.select(file)?;
        let (range, marks) = (start as u64..end as u64, &selected.marks.1);
        let passages = if strings {
            selected.reader.strings(range, marks)?
        } else {
            vec![selected.reader.text(range, marks)?]
        };
        Ok(Value::from_iter(passages.iter().map(json::passage)).to_string())
    }

    pub fn find(&mut self, query: &str) -> Outcome<Vec<usize>> {
        Ok(self.session()?.find(query)?)
    }

    pub fn search(&mut self, text: &str) -> Outcome<String> {
        let progress = |done, total| Call.progress(done, total);
        let found = self.session()?.search(text, progress)?;
        let hits = found.files.iter().map(|it| {
            json!({ "id": it.file, "count": it.count, "excerpt": it.excerpt, "inner": it.inner })
        });
        let hits = Value::from_iter(hits);
        let all =
            json!({ "hits": hits, "unreadable": found.unreadable, "unopened": found.unopened });
        Ok(all.to_string())
    }

    /// A file's text, and where the bytes from `start` to `end` are in it, as JavaScript counts.
    #[wasm_bindgen(js_name = decodeText)]
    pub fn decode_text(&self, bytes: Vec<u8>, start: usize, end: usize) -> String {
        let text = Text::new(bytes, self.core().chain().names());
        let decoded = json!({
            "text": text.as_str(),
            "encoding": text.encoding().label(),
            "hasMark": text.has_mark(),
            "lineEnd": text.line_end(),
            "selection": ([start, end].map(|at| text.before(at).encode_utf16().count())),
        });
        decoded.to_string()
    }

    /// The file with another text, and perhaps in another encoding.
    #[wasm_bindgen(js_name = encodeText)]
    pub fn encode_text(
        &self,
        bytes: Vec<u8>,
        new: &str,
        label: Option<String>,
    ) -> Outcome<Vec<u8>> {
        let text = Text::new(bytes, self.core().chain().names());
        let encoding = label.as_deref().and_then(Encoding::for_label);
        let encoded = text.converted(new, encoding.unwrap_or(text.encoding()));
        encoded.map_err(|error| Failure {
            code: match error.character {
                char::REPLACEMENT_CHARACTER => "refused",
                _ => "unencodable",
            },
            message: error.to_string(),
        })
    }
}

/// The labels of the encodings that have every character of a text.
#[wasm_bindgen(js_name = encodingsFor)]
pub fn encodings_for(text: &str) -> Vec<String> {
    let all = Text::encodings_for(text).into_iter();
    all.map(|encoding| encoding.label().into()).collect()
}
