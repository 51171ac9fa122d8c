//! Creating, editing and signing. All write to the sink of the call.

use mpq::sign::{Kind, PrivateKey, Tail};
use mpq::{
    Archive, ArchiveOptions, ChainFile, Changes, Compaction, Draft, Editor, FileOptions, Locale,
    Notice, Profile, Source, Warning,
};
use wasm_bindgen::prelude::*;

use super::options::{Change, Form};
use crate::failure::{Failure, Outcome};
use crate::host::{Call, HostSource};
use crate::opening::{self, Opening, choose};
use crate::records;
use crate::view::Core;

#[wasm_bindgen]
extern "C" {
    /// The changes to make.
    pub type Edit;
    #[wasm_bindgen(method, getter)]
    fn changes(this: &Edit) -> Vec<Change>;
    #[wasm_bindgen(method, getter)]
    fn game(this: &Edit) -> Option<String>;
}

fn warnings(notices: &[Notice], warnings: &[Warning]) -> JsValue {
    let warning = |one: &Warning| records::warning(one.name(), &one.to_string(), None);
    records::list((notices.iter().map(records::notice)).chain(warnings.iter().map(warning)))
}

#[wasm_bindgen]
pub fn create(files: Vec<Change>, form: &Form) -> Outcome<JsValue> {
    let profile = opening::game(form.game())?.map(Profile::of);
    let options = form.over(profile.map_or_else(ArchiveOptions::new, Profile::archive_options))?;
    let (prefix, user_data) = (form.prefix().unwrap_or_default(), form.user_data());
    // This is the type of an editor's draft. A `Builder` would add a second copy of its code.
    let mut draft = Draft::<&Archive<HostSource>>::new(options);
    if let Some(profile) = profile {
        if let Some(version) = options.version {
            profile.admit_version(version)?;
        }
        draft.set_policy(profile);
    }
    draft.set_prefix(&prefix);
    if let Some(data) = &user_data {
        draft.set_user_data(data);
    }
    let names = opening::names(form.code_page());
    for file in &files {
        let (typed, source) = (file.name(), HostSource(file.source()));
        let name = names.stored(&typed)?;
        let options =
            file.over(draft.default_options(&name, source.size().map_err(mpq::Error::Io)?))?;
        let locale = opening::locale(file.locale())?.unwrap_or(Locale::NEUTRAL);
        draft.add(&name[..], Box::new(source), options.locale(locale))?;
    }
    let committed = draft.commit(draft.placement(Compaction::ALWAYS), Call, &Call)?;
    Ok(warnings(&[], &committed.warnings))
}

#[wasm_bindgen]
impl Core {
    pub fn edit(&self, edit: &Edit) -> Outcome<JsValue> {
        let mut changes = Changes::new(self.editor(edit.game())?, self.chain().names());
        for change in edit.changes() {
            apply(&change, &mut changes)?;
        }
        let (editor, notices) = changes.finish();
        Ok(warnings(&notices, &editor.rewrite(Call, &Call)?))
    }

    /// `written` is a source of what the sink has got.
    pub fn sign(
        &self,
        key: &str,
        tail: Option<String>,
        file_name: Option<Vec<u8>>,
        written: u32,
        opening: &Opening,
    ) -> Outcome<JsValue> {
        let key = PrivateKey::from_pem(key)
            .map_err(|error| Failure::argument(format!("key: {error}")))?;
        let name = file_name.as_deref().unwrap_or_default();
        let tails = [
            ("none", Tail::None),
            ("archive", Tail::Archive),
            ("file-name", Tail::FileName(name)),
        ];
        let tail = match tail {
            Some(word) => choose("tail", &word, &tails)?,
            None => mpq::usual_tail(self.chain().base(), name)?,
        };
        if key.kind() == Kind::Strong && matches!(tail, Tail::FileName([])) {
            return Err(Failure::argument(
                "this signature covers the file's name, so it needs a fileName".into(),
            ));
        }
        let (mut editor, written) = (self.editor(opening.game())?, HostSource(written));
        let signed = editor.draft().sign(&key, tail, Call, written, &Call)?;
        Ok(warnings(&[], &signed.warnings))
    }
}

impl Core {
    fn editor(&self, game: Option<String>) -> Outcome<Editor<'_, HostSource>> {
        let mut listing = self.chain().base().list()?;
        if listing.nameless() > 0 {
            for name in self.listed()?.all.files.iter().filter_map(ChainFile::name) {
                listing.add_name(name)?;
            }
        }
        let mut editor = mpq::edit(listing)?;
        if let Some(game) = opening::game(game)? {
            editor.set_policy(Profile::of(game));
        }
        Ok(editor)
    }
}

fn apply(change: &Change, changes: &mut Changes<'_, HostSource>) -> Outcome {
    let (name, locale) = (change.name(), opening::locale(change.locale())?);
    match change.action().as_str() {
        "remove" => drop(changes.remove([name], locale)?),
        "rename" => changes.rename(name, locale, change.to(), None)?,
        action => {
            // What is wrong with the options does not depend on the defaults.
            change
                .over(FileOptions::new(mpq::Compression::None))
                .map(drop)?;
            let adjust = |defaults| change.over(defaults).unwrap_or(defaults);
            let content = HostSource(change.source());
            match action {
                "replace" => changes.replace(name, locale, content, adjust)?,
                _ => changes.add(name, locale, content, adjust)?,
            }
        }
    }
    Ok(())
}
