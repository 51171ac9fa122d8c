//! Putting files from disk into an edit, where they came from if they were extracted.

use super::edits::{Changes, Place, Taken};
use super::inputs::{Collected, clash};
use super::roots::Presence;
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
        let (mut named_blocks, mut sources) = (None, HashMap::<_, &Path>::new());
        for file in &collected.files {
            let place = if collected.named {
                self.place(file.name(), locale)?
            } else {
                self.place_of_path(file.name(), locale, &mut named_blocks)?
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

    /// Where a file on disk goes, which may have been extracted from the archive. `named_blocks` is
    /// kept from one call to the next.
    pub(crate) fn place_of_path(
        &mut self,
        path: &[u8],
        locale: Option<Locale>,
        named_blocks: &mut Option<Vec<BlockIndex>>,
    ) -> Result<Place, Error> {
        let place = self.place(path, locale)?;
        let Place::Existing(id) = place else {
            return Ok(self.origin_of(path, locale)?.map_or(place, Place::Existing));
        };
        let (name, _) = self.index.label(id);
        if let Some(index) = placeholder_index(path)
            && !name.is_empty()
            && placeholder_index(&name).is_none()
        {
            self.check_was_nameless(path, index, named_blocks)?;
        }
        Ok(place)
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

    /// What the archive has of a name. `folders` is kept from one call to the next.
    pub(crate) fn presence(
        &mut self,
        name: &[u8],
        folders: &mut Option<Map>,
    ) -> Result<Presence, Error> {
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
