//! The one draft behind every way of changing an archive, and its settings.

use super::assemble::Assembly;
use super::copied::SourceArchive;
use super::directory::{Directory, FileId, Link};
use super::new_archive::NewArchive;
use super::new_file::{Body, PendingFile};
use super::policy::{Settings, USUAL};
use super::relocate::Relocation;
use super::survey::Survey;
use crate::error::{At, unless_damaged};
use crate::tables::Tables;
use crate::{
    Archive, ArchiveOptions, AttributeKinds, Attributes, BlockIndex, Compression, Error,
    FileOptions, Locale, Part, Policy, Source, Version, name,
};
use alloc::{boxed::Box, vec::Vec};
use core::{fmt, ops::Deref};
use mpq_tables::HetHash;

/// Pending changes over an optional old archive. It answers lookups, listings and reads as the
/// result would, and a call that fails changes nothing. New content is read only by the
/// [commit](Self::commit).
///
/// `A` holds the old archive, as a reference or an `Arc` does, and `C` is the type of new content.
/// A draft is `Send` if those two are. [`Builder`](crate::Builder) and [`Editor`](crate::Editor)
/// are drafts that take content of any type.
///
/// ```
/// use mpq_io::{Archive, Compaction, Draft, SingleThread};
/// use std::sync::Arc;
///
/// # let mut builder = mpq_io::Builder::new(mpq_io::ArchiveOptions::new());
/// # builder.add("old.txt", "hello")?;
/// # let mut bytes = builder.to_vec()?;
/// let mut draft = Draft::edit(Arc::new(Archive::new(bytes.clone())?))?;
/// let options = draft.default_options("new.txt", 5);
/// let file = draft.add("new.txt", "world", options)?;
/// assert_eq!(draft.read(file)?, b"world");
///
/// let placement = draft.placement(Compaction::NEVER);
/// let committed = draft.commit(placement, &mut bytes, &SingleThread)?;
/// draft.resume(committed, bytes)?;
/// assert!(!draft.has_changes());
/// # Ok::<(), mpq_io::Error>(())
/// ```
pub struct Draft<'a, A: Deref, C = Box<dyn Source + Sync + 'a>> {
    pub(super) old: Option<Old<A>>,
    /// The form of the result, if there is no old archive to take it from.
    pub(super) form: NewArchive<'a>,
    pub(super) directory: Directory,
    pub(super) files: Vec<PendingFile<Body<'a, C>>>,
    /// The archives that files are copied from.
    pub(super) sources: Vec<SourceArchive>,
    /// What the result's `(attributes)` holds, and what it says of the old blocks.
    pub(super) attributes: Option<Attributes>,
    pub(super) attributes_loaded: bool,
    /// The text of the old `(listfile)`, if a commit can add to it instead of listing every name.
    pub(super) listfile: Option<Vec<u8>>,
    pub(super) settings: Settings<'a>,
    pub(super) pending: Pending,
    pub(super) shrink: Option<Shrink<A::Target>>,
}

/// The old archive, and what has been found out about it. Each part is read when it is first
/// needed, so that a small edit does not pay for what it leaves alone.
pub(super) struct Old<A> {
    pub archive: A,
    pub survey: Option<Survey>,
    pub own_names: Option<OwnNames>,
    /// The links, in the order of their old blocks.
    pub by_block: Vec<(BlockIndex, FileId)>,
}

/// What was wrong with the archive's own listfiles, once they have been read.
#[derive(Clone, Copy, Default)]
pub(super) struct OwnNames {
    pub stale_lines: usize,
    pub unreadable: bool,
}

/// What the next commit has to do. A commit resets it.
#[derive(Clone, Copy, Default)]
pub(super) struct Pending {
    pub changes: bool,
    /// A name was given that only a listfile can keep.
    pub new_names: bool,
    pub all_names: bool,
    pub signature: bool,
}

/// The step that prepares the smallest archive. It is a function pointer, so that only programs
/// which call `set_smallest` link its code.
type Shrink<A> = for<'c> fn(Option<&'c A>, &mut Assembly<'c>, &mut Relocation) -> Result<(), Error>;

impl<A> Old<A> {
    pub(super) fn new(archive: A) -> Self {
        Self {
            archive,
            survey: None,
            own_names: None,
            by_block: Vec::new(),
        }
    }
}

impl<'a, S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'a, A, C> {
    /// Starts an archive without files. Those added without options get zlib.
    pub fn new(options: ArchiveOptions) -> Self {
        let extended = options.version.is_none_or(|it| it >= Version::V3);
        Self {
            old: None,
            form: NewArchive {
                options,
                prefix: &[],
                user_data: None,
            },
            directory: Directory::new(options.classic_tables, extended),
            files: Vec::new(),
            sources: Vec::new(),
            attributes: None,
            attributes_loaded: false,
            listfile: None,
            settings: Settings {
                policy: None,
                usual: FileOptions::new(USUAL),
                slots: None,
                listfile: Some(options.listfile),
                specials: None,
                quick: false,
            },
            pending: Pending::default(),
            shrink: None,
        }
    }

    /// Starts from an archive, with none of its names [loaded](Self::load_names) yet. Whether it
    /// may be changed is [checked](Self::check_editable) at the first change.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn edit(archive: A) -> Result<Self, Error> {
        let (header, loaded) = (archive.header(), &archive.opened.tables);
        let mut draft = Self::new(ArchiveOptions::new().version(header.version));
        (draft.directory.classic, draft.directory.extended) =
            (loaded.has_classic(), loaded.extended.is_some());
        if let Some((het, _)) = &loaded.extended {
            draft.directory.het_mask = het.narrow(HetHash::from_bits(u64::MAX)).get();
        }
        draft.directory.fill(archive.map_items(Link::of_item)?.0)?;
        draft.settings.listfile = None;
        draft.old = Some(Old::new(archive));
        Ok(draft)
    }

    /// The old archive, without the changes.
    pub fn archive(&self) -> Option<&A> {
        self.old.as_ref().map(|old| &old.archive)
    }

    /// The old archive with its survey, once it has been checked.
    pub(super) fn surveyed(&self) -> Option<(&Archive<S>, &Survey)> {
        let old = self.old.as_ref()?;
        Some((&old.archive, old.survey.as_ref()?))
    }

    pub(super) fn is_regular(&self) -> bool {
        self.surveyed()
            .is_some_and(|it| it.1.irregularities.is_empty())
    }

    /// Whether a commit has anything new to write.
    pub fn has_changes(&self) -> bool {
        self.pending.changes
    }

    /// Checks that the old archive can be changed without harm. It also chooses the default
    /// compression: that of the archive's game if it is [sure](Archive::sure_game), and else one that
    /// the archive already uses.
    ///
    /// # Errors
    /// The archive is incomplete, its source fails, or memory runs out.
    pub fn check_editable(&mut self) -> Result<(), Error> {
        let Some(old) = self.old.as_mut().filter(|old| old.survey.is_none()) else {
            return Ok(());
        };
        let (irregularities, attributes) = old.archive.inspect()?;
        let survey = Survey::of(&old.archive, &self.directory, irregularities)?;
        if !self.attributes_loaded && attributes.is_some() {
            (self.attributes, self.attributes_loaded) = (attributes, true);
        }
        self.settings.usual.compression = match old.archive.usual_compression()? {
            Compression::Zlib => USUAL,
            other => other,
        };
        old.survey = Some(survey);
        if !self.is_regular() {
            self.load_names()?;
        }
        Ok(())
    }

    /// Lets a policy choose and limit the storage of what is added from now on.
    pub fn set_policy(&mut self, policy: &'a dyn Policy) {
        self.settings.policy = Some(policy);
    }

    /// Puts bytes before a new archive, such as a Warcraft III map header or a program. They are
    /// padded with zeros to a multiple of 512. An old archive keeps what precedes it.
    pub fn set_prefix(&mut self, prefix: &'a [u8]) {
        self.form.prefix = prefix;
    }

    /// Puts a user data block before a new archive, as replays have.
    pub fn set_user_data(&mut self, data: &'a [u8]) {
        self.form.user_data = Some(data);
    }

    /// Fixes the size of the hash table, for as long as the files fit.
    pub fn set_hash_slots(&mut self, slots: u32) {
        let old = self.archive().map(|old| old.header().hash_slots);
        self.pending.changes |= old.is_some_and(|old| old != slots);
        self.settings.slots = Some(slots);
    }

    /// Decides whether the result has `(listfile)`. By default an old archive keeps its own, and
    /// gets one when a name is added.
    pub fn set_listfile(&mut self, wanted: bool) {
        self.settings.listfile = Some(wanted);
    }

    /// Decides how `(listfile)` and `(attributes)` are stored, in place of the policy.
    pub fn set_special_storage(&mut self, listfile: FileOptions, attributes: FileOptions) {
        self.settings.specials = Some([listfile, attributes]);
    }

    /// Has commits leave `(listfile)` and `(attributes)` uncompressed, and the former without
    /// checksums. That saves much of the time of a commit which another will soon replace.
    pub fn set_quick(&mut self, quick: bool) {
        self.settings.quick = quick;
    }

    /// Has the commit write every name that is known to `(listfile)`, also where the archive had
    /// none.
    pub fn store_names(&mut self) {
        (self.pending.changes, self.pending.all_names) = (true, true);
    }

    /// Gives the result an empty `(signature)` file, for a weak signature to go into.
    pub fn reserve_signature(&mut self) {
        (self.pending.changes, self.pending.signature) = (true, true);
    }

    /// What the result's `(attributes)` holds, with its values for the old blocks.
    ///
    /// # Errors
    /// The old file cannot be read, for another reason than damage.
    pub fn attributes(&mut self) -> Result<Option<&Attributes>, Error> {
        if !self.attributes_loaded {
            let kinds = self.form.options.attributes;
            self.attributes = match self.archive() {
                Some(old) => unless_damaged(old.attributes())?.flatten(),
                None if kinds == AttributeKinds::NONE => None,
                None => Some(Attributes::new(kinds, [].into_iter()).at(Part::Attributes)?),
            };
            self.attributes_loaded = true;
        }
        Ok(self.attributes.as_ref())
    }

    /// Decides what `(attributes)` holds. Values of a new kind are zero for the old files.
    ///
    /// # Errors
    /// As for [`attributes`](Self::attributes).
    pub fn set_attributes(&mut self, kinds: AttributeKinds) -> Result<(), Error> {
        self.check_editable()?;
        if kinds == AttributeKinds::NONE {
            if let Some(id) = self.directory.find(name::ATTRIBUTES, Locale::NEUTRAL) {
                self.unlink(id);
            }
            (self.attributes, self.attributes_loaded) = (None, true);
        } else {
            let tables = self.archive().map(|old| &old.opened.tables);
            let count = tables.map_or(0, Tables::block_count);
            let old = self.attributes()?;
            let values =
                (0..count).map(|n| old.map(|it| it.get(BlockIndex(n))).unwrap_or_default());
            self.attributes = Some(Attributes::new(kinds, values).at(Part::Attributes)?);
        }
        self.pending.changes = true;
        Ok(())
    }
}

impl<A: Deref, C> fmt::Debug for Draft<'_, A, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draft")
            .field("files", &self.directory.count())
            .field("changed", &self.pending.changes)
            .finish_non_exhaustive()
    }
}
