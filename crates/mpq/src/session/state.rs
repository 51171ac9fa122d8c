//! The files of a session, with the pending changes laid over them.

use super::edit::{Edit, SessionFile};
use super::spelling::Spelled;
use crate::{Chain, ChainFile, Error, Game, Name, Refusal, Source};
use alloc::{collections::BTreeMap, string::String, vec::Vec};
use core::{fmt, ops::Deref};

const SCENARIO: &[u8] = br"staredit\scenario.chk";

/// An archive as an editor has it open: its files by number, and changes that can be taken back.
///
/// Each change is first tried on the [draft](crate::Draft) that will be committed, so a call that
/// fails changes nothing, and the commit holds no surprise. Names are taken as they are
/// [shown](SessionFile::name), and the bytes of what was not typed stay. A chain of several
/// archives can be read and searched, but not changed.
///
/// `A` holds the chain, as a reference or an `Arc` does, and `C` is the type of new content.
///
/// ```
/// use mpq::{Archive, Chain, Session, SingleThread};
///
/// # let mut builder = mpq::Builder::new(mpq::ArchiveOptions::new());
/// # builder.add(b"old\\\xBD\xA3.txt", "text")?;
/// # let bytes = builder.to_vec()?;
/// let chain = Chain::new(Archive::new(bytes)?);
/// let mut session = Session::new(&chain)?;
/// session.rename_folder("old", "new")?;
/// let renamed: Vec<_> = session.edits().cloned().collect();
///
/// session.add("new", [("more.txt", "more")])?;
/// session.set_edits(renamed)?; // This undoes the last step.
///
/// let mut edited = Vec::new();
/// session.editor()?.rewrite(&mut edited, &SingleThread)?;
/// assert_eq!(Archive::new(edited)?.read(b"new\\\xBD\xA3.txt")?, b"text");
/// # Ok::<(), mpq::Error>(())
/// ```
pub struct Session<A, C> {
    pub(super) chain: A,
    /// The files of the chain, each with its name as shown.
    pub(super) listed: Vec<(ChainFile, String)>,
    /// The scenario that the game plays, if there are several.
    played: Option<usize>,
    pub(super) pending: Pendings<C>,
}

/// By the number of the file.
pub(super) type Pendings<C> = BTreeMap<usize, Pending<C>>;

/// An edit, and what follows from it.
#[derive(Clone)]
pub(super) struct Pending<C> {
    pub edit: Edit<C>,
    pub name: String,
    /// A file that is listed without a name, as found by the one that the edit knows.
    found: Option<(ChainFile, String)>,
    size: Option<u64>,
}

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// Lists the chain, and starts without changes.
    ///
    /// # Errors
    /// As for [`Chain::files`].
    pub fn new(chain: A) -> Result<Self, Error> {
        let (files, stack) = (chain.files()?.files, chain.stack());
        let played = played_among(&chain, &files);
        let with_name = |file| {
            let name = Spelled::new(&stack.name(&file), chain.names()).shown();
            (file, name)
        };
        Ok(Self {
            listed: files.into_iter().map(with_name).collect(),
            played,
            pending: BTreeMap::new(),
            chain,
        })
    }

    /// Every file by number, with those that are to be deleted.
    pub fn files(&self) -> impl Iterator<Item = SessionFile<'_, C>> {
        let added = self.pending.range(self.listed.len()..).map(|it| *it.0);
        let numbers = (0..self.listed.len()).chain(added);
        numbers.filter_map(|number| self.file(number))
    }

    /// The file with this number.
    pub fn file(&self, number: usize) -> Option<SessionFile<'_, C>> {
        let pending = self.pending.get(&number);
        let found = pending.and_then(|it| it.found.as_ref());
        let old = found.or(self.listed.get(number));
        let (edit, old_name) = (pending.map(|it| &it.edit), old.map(|it| &it.1[..]));
        let (old, old_entry) = (old.map(|it| &it.0), old.map(|it| it.0.entry()));
        let is_scenario = old.is_some_and(is_scenario);
        Some(SessionFile {
            number,
            name: pending.map(|it| &it.name[..]).or(old_name)?,
            old_name: old_name.filter(|_| edit.is_some_and(|it| it.new_name.is_some())),
            stored_name: edit.map_or(old.and_then(ChainFile::name), Edit::name),
            locale: (edit.map(|it| it.locale)).or(old_entry.map(|it| it.locale()))?,
            size: (pending.and_then(|it| it.size)).or(old_entry.map(|it| it.size()))?,
            old,
            content: edit.and_then(|it| it.content.as_ref()),
            status: edit.and_then(Edit::status),
            is_played: self.played.filter(|_| is_scenario).map(|it| it == number),
        })
    }

    /// The pending changes. [`set_edits`](Self::set_edits) goes back to them.
    pub fn edits(&self) -> impl ExactSizeIterator<Item = &Edit<C>> {
        self.pending.values().map(|pending| &pending.edit)
    }

    /// What is pending for a file, which may be nothing.
    pub(super) fn edit_of(&self, number: usize) -> Result<Edit<C>, Error> {
        match self.pending.get(&number) {
            Some(pending) => Ok(pending.edit.clone()),
            None => self.no_edit(number),
        }
    }

    /// An edit that leaves a listed file as it is.
    pub(super) fn no_edit(&self, number: usize) -> Result<Edit<C>, Error> {
        let (file, _) = self.listed.get(number).ok_or_else(no_such_file)?;
        Ok(Edit {
            old_name: file.name().map(Name::new),
            hashes: file.hashes(),
            ..Edit::new(number, file.entry().locale())
        })
    }

    /// Puts an edit among others, in place of any for the same file.
    pub(super) fn put(&self, all: &mut Pendings<C>, mut edit: Edit<C>) -> Result<(), Error> {
        edit.new_name
            .take_if(|new| Some(&*new) == edit.old_name.as_ref());
        if edit.status().is_none() {
            all.remove(&edit.file);
            return Ok(());
        }
        let shown = |name: &[u8]| Spelled::new(name, self.chain.names()).shown();
        let listed = self.listed.get(edit.file);
        let mut found = None;
        if let (Some(name), Some(_), Some((file, _))) = (&edit.old_name, edit.hashes, listed) {
            let probed = self.chain.find(name, edit.locale).ok().flatten();
            let probed = probed.filter(|it| it.entry().index() == file.entry().index());
            found = Some((probed.unwrap_or(file.clone()), shown(name.as_bytes())));
        }
        let name = edit.name().map(shown).or(listed.map(|it| it.1.clone()));
        let pending = Pending {
            name: name.unwrap_or_default(),
            found,
            size: edit.content.as_ref().map(Source::size).transpose()?,
            edit,
        };
        all.insert(pending.edit.file, pending);
        Ok(())
    }

    /// The number for a file that is added to these.
    pub(super) fn next_number(&self, all: &Pendings<C>) -> usize {
        let after = all.last_key_value().map(|it| it.0.saturating_add(1));
        after.unwrap_or(0).max(self.listed.len())
    }

    pub(super) fn check_alone(&self) -> Result<(), Error> {
        if self.chain.archives().len() > 1 {
            let reason = "several archives cannot be changed as one";
            return Err(Refusal::SeveralArchives.because(None, reason));
        }
        Ok(())
    }
}

pub(super) fn no_such_file() -> Error {
    Refusal::Other.because(None, "that file is no longer there")
}

fn is_scenario(file: &ChainFile) -> bool {
    (file.name()).is_some_and(|name| name.eq_ignore_ascii_case(SCENARIO))
}

fn played_among<S: Source>(chain: &Chain<S>, files: &[ChainFile]) -> Option<usize> {
    files.iter().filter(|file| is_scenario(file)).nth(1)?;
    chain.base().game().filter(|it| *it == Game::StarCraft)?;
    let played = chain.resolve(SCENARIO, None).ok()?;
    let place = |it: &ChainFile| (it.layer(), it.entry().index(), it.entry().locale());
    (files.iter()).position(|file| is_scenario(file) && place(file) == place(&played))
}

impl<A, C> fmt::Debug for Session<A, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("files", &self.listed.len())
            .field("edits", &self.pending.len())
            .finish_non_exhaustive()
    }
}
