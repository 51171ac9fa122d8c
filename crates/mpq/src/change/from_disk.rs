//! Putting files from disk into an edit, where they came from if they were extracted.

use super::edits::{Changes, Place, Taken};
use super::inputs::{Collected, Presence, clash};
use crate::names::paths::untagged;
use crate::names::spelling::fold;
use crate::support::Map;
use crate::{
    BlockIndex, Error, FileId, FileOptions, Locale, Overwrite, Refusal, Source, placeholder_index,
};
use std::{collections::HashMap, path::Path, vec::Vec};

impl<'a, S: Source> Changes<'a, S> {
    /// Adds files from disk, as [`add`](Self::add) or [`replace`](Self::replace) does. A path that
    /// extraction made up, such as a placeholder or `s.de-DE.tbl`, leads back to its file.
    ///
    /// # Errors
    /// As for those, or a placeholder stands for a file that was never nameless.
    pub fn add_collected(
        &mut self,
        collected: &'a Collected,
        locale: Option<Locale>,
        overwrite: Overwrite,
        adjust: impl Fn(FileOptions) -> FileOptions,
    ) -> Result<(), Error> {
        let mut folders = None;
        let game = self.index.draft().game();
        let notices = collected.notices(game, &mut |name| self.presence(name, &mut folders))?;
        self.notices.extend(notices);
        let taken = match overwrite {
            Overwrite::Yes => Taken::Replace,
            _ => Taken::Refuse,
        };
        let (mut extracted_nameless, mut sources) = (None, HashMap::<_, &Path>::new());
        for file in &collected.files {
            let place = match self.place(file.name(), locale)? {
                place if collected.named => place,
                place @ Place::New(..) => self
                    .origin_of(file.name(), locale)?
                    .map_or(place, Place::Existing),
                Place::Existing(id) => {
                    let (name, _) = self.index.label(id);
                    if let Some(index) = placeholder_index(file.name())
                        && !name.is_empty()
                        && placeholder_index(&name).is_none()
                    {
                        self.check_was_nameless(file.name(), index, &mut extracted_nameless)?;
                    }
                    Place::Existing(id)
                }
            };
            if let Place::Existing(id) = place
                && let Some(first) = sources.get(&id)
            {
                return Err(clash(first, file.path()));
            }
            let adjust = |mut options: FileOptions| {
                options.modified = file.modified();
                adjust(options)
            };
            let id = self.put(file.name(), place, taken, file, adjust)?;
            sources.insert(id, file.path());
        }
        Ok(())
    }

    /// The file that would be extracted to this path, though its name is another.
    fn origin_of(&mut self, path: &[u8], locale: Option<Locale>) -> Result<Option<FileId>, Error> {
        let (name, locale) = match untagged(path) {
            Some((name, tag)) if locale.is_none_or(|given| given == tag) => (name, Some(tag)),
            _ => match self.index.behind_path(path)? {
                Some(name) => (name, locale),
                None => return Ok(None),
            },
        };
        Ok(self.index.target(&name, locale).ok().map(|(id, _)| id))
    }

    /// An edit knows more names than an extraction. But a placeholder for a file that any listing
    /// names is from another archive, or from before its blocks moved.
    fn check_was_nameless(
        &self,
        path: &[u8],
        index: BlockIndex,
        named: &mut Option<Vec<BlockIndex>>,
    ) -> Result<(), Error> {
        let named = match named {
            Some(named) => named,
            None => {
                let listing = self.index.editor.archive().list()?;
                let files = listing.iter().filter(|file| file.name().is_some());
                named.insert(files.map(|file| file.entry().index()).collect())
            }
        };
        match named.binary_search(&index) {
            Ok(_) => Err(Refusal::ForeignPlaceholder.of(path)),
            Err(_) => Ok(()),
        }
    }

    fn presence(&mut self, name: &[u8], folders: &mut Option<Map>) -> Result<Presence, Error> {
        if self.index.resolve(name)?.is_some() {
            return Ok(Presence::File);
        }
        let top = |name: &'_ [u8]| name.iter().position(|byte| b"/\\".contains(byte));
        let Some(end) = top(name) else {
            return Ok(Presence::Neither);
        };
        let (names, draft) = (self.index.names, self.index.draft());
        draft.load_names()?;
        let folders = folders.get_or_insert_with(|| {
            let (mut folders, mut last): (Map, &[u8]) = (Map::new(), &[]);
            for stored in draft.files().filter_map(|file| file.name) {
                if let Some(folder) = top(stored).map(|end| &stored[..end])
                    && folder != last
                {
                    folders.insert(names.identity(folder), 0);
                    last = folder;
                }
            }
            folders
        });
        let found = folders.get(&fold(&name[..end]));
        Ok(found.map_or(Presence::Neither, |_| Presence::Folder))
    }
}
