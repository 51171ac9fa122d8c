//! Creating and editing. Both write to the sink of the call.

use mpq::{ArchiveOptions, Builder, Error, Game, Listing, Profile, Source, Warning};
use wasm_bindgen::prelude::*;

use crate::failure::Outcome;
use crate::host::{Call, HostSource};
use crate::options::{self, Change, Form};

fn content(change: &Change) -> Result<(HostSource, u64), Error> {
    let source = HostSource(change.source());
    let size = source.size()?;
    Ok((source, size))
}

#[wasm_bindgen]
pub fn create(files: Vec<Change>, form: &Form) -> Outcome {
    let profile = options::game(form.game())?.map(Profile::of);
    let options = form.over(profile.map_or_else(ArchiveOptions::new, Profile::archive_options))?;
    let (prefix, user_data) = (form.prefix().unwrap_or_default(), form.user_data());
    let mut builder = Builder::new(options);
    if let Some(profile) = profile {
        if let Some(version) = options.version {
            profile.admit_version(version)?;
        }
        builder.set_policy(profile);
    }
    builder.set_prefix(&prefix);
    if let Some(data) = &user_data {
        builder.set_user_data(data);
    }
    for file in &files {
        let (name, (source, size)) = (file.name(), content(file)?);
        let options = file.over(builder.default_options(&name, size))?;
        builder.add_with(&name, source, options)?;
    }
    Ok(builder.write_to(Call, &Call)?)
}

pub(crate) fn edit(
    listing: Listing<'_, HostSource>,
    game: Option<Game>,
    changes: &[Change],
) -> Outcome<Vec<Warning>> {
    let mut editor = mpq::edit(listing)?;
    if let Some(game) = game {
        editor.set_policy(Profile::of(game));
    }
    for change in changes {
        let (name, locale) = (change.name(), options::locale(&change.locale())?);
        match change.action().as_str() {
            "remove" => editor.remove(&name, locale)?,
            "rename" => editor.rename(&name, locale, change.to())?,
            action => {
                let (source, size) = content(change)?;
                let options = change.over(editor.default_options(&name, size))?;
                if action == "replace" {
                    editor.replace_with(&name, source, options)?;
                } else {
                    editor.add_with(&name, source, options)?;
                }
            }
        }
    }
    Ok(editor.rewrite(Call, &Call)?)
}
