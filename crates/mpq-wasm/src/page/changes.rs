//! Listing the files, and changing them. Each change returns a `Step` of `page/types.ts`.

use mpq::{Affected, Error, Notice};
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;

use super::json;
use super::state::{Content, Page, Session};
use crate::failure::{Failure, Outcome};
use crate::host::{self, HostSource};

#[wasm_bindgen]
impl Page {
    /// Every file as it is now.
    pub fn items(&mut self) -> Outcome<String> {
        let items = (self.session()?.files()).map(|file| json::item(&file).to_string());
        Ok(format!("[{}]", Vec::from_iter(items).join(",")))
    }

    /// Gives the next number to new content.
    #[wasm_bindgen(js_name = addContent)]
    pub fn add_content(&mut self, source: u32) {
        let (number, source) = (self.contents().len(), HostSource(source));
        self.contents().push(Content { number, source });
    }

    /// Goes back to the `edits` of an earlier step.
    #[wasm_bindgen(js_name = setEdits)]
    pub fn set_edits(&mut self, edits: &str) -> Outcome<String> {
        let (all, contents) = (serde_json::from_str::<Vec<Value>>(edits), self.contents());
        let parse = |all: Vec<_>| {
            all.iter()
                .map(|it| json::parse_edit(it, contents))
                .collect()
        };
        let edits: Option<Vec<_>> = all.ok().and_then(parse);
        let edits = edits.ok_or_else(|| Failure::argument("the edits are malformed".into()))?;
        let session = self.session_mut()?;
        let notices = session.set_edits(edits)?;
        Ok(step(session, &[], &notices))
    }

    /// The contents of the files have the numbers from `first` on.
    pub fn add(&mut self, folder: &str, paths: Vec<String>, first: usize) -> Outcome<String> {
        let contents = self.contents_from(first, paths.len())?;
        self.change(|session| session.add(folder, paths.iter().zip(contents)))
    }

    pub fn replace(&mut self, file: usize, content: usize) -> Outcome<String> {
        let content = self.contents_from(content, 1)?[0];
        self.change(|session| session.replace(file, content))
    }

    pub fn remove(&mut self, files: &[usize]) -> Outcome<String> {
        self.change(|session| session.remove(files))
    }

    pub fn revert(&mut self, files: &[usize]) -> Outcome<String> {
        self.change(|session| session.revert(files))
    }

    pub fn rename(&mut self, file: usize, typed: &str) -> Outcome<String> {
        self.change(|session| session.rename(file, typed))
    }

    #[wasm_bindgen(js_name = renameFolder)]
    pub fn rename_folder(&mut self, folder: &str, typed: &str) -> Outcome<String> {
        self.change(|session| session.rename_folder(folder, typed))
    }

    #[wasm_bindgen(js_name = moveInto)]
    pub fn move_into(
        &mut self,
        files: &[usize],
        folders: Vec<String>,
        to: &str,
    ) -> Outcome<String> {
        let folders = Vec::from_iter(folders.iter().map(String::as_str));
        self.change(|session| session.move_into(files, &folders, to))
    }

    /// Names files from a listfile, or else by recovery.
    #[wasm_bindgen(js_name = findNames)]
    pub fn find_names(&mut self, listfile: Option<Vec<u8>>) -> Outcome<String> {
        self.change(|session| match listfile {
            Some(listfile) => session.add_listfile(&listfile),
            None => session.recover_names(),
        })
    }
}

impl Page {
    fn contents_from(&mut self, first: usize, count: usize) -> Outcome<Vec<Content>> {
        let contents = self.contents().get(first..first.saturating_add(count));
        let missing = || Failure::argument("that content was never given".into());
        Ok(contents.ok_or_else(missing)?.to_vec())
    }

    fn change(
        &mut self,
        work: impl FnOnce(&mut Session) -> Result<Affected, Error>,
    ) -> Outcome<String> {
        let session = self.session_mut()?;
        let affected = host::sound(work(session)?)?;
        Ok(step(session, &affected.files, &affected.notices))
    }
}

fn step(session: &Session, affected: &[usize], notices: &[Notice]) -> String {
    let pending = session.edits().filter_map(|edit| session.file(edit.file));
    let step = json!({
        "edits": Value::from_iter(session.edits().map(json::edit)).to_string(),
        "pending": Value::from_iter(pending.map(|file| json::item(&file))),
        "affected": affected,
        "warnings": Value::from_iter(notices.iter().map(json::notice)),
    });
    step.to_string()
}
