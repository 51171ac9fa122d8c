//! Reading a file of a chain: streamed where it has no delta, and patched where it has.

use super::chain::Chain;
use super::delta::{Delta, Edition, PIECE, Write};
use super::file::{ChainFile, Step};
use crate::{
    Archive, Contents, Error, Irregularities, Limit, Name, OwnedReader, Part, Refusal, Source,
    placeholder_name, support,
};
use alloc::{borrow::Cow, format, vec::Vec};
use core::ops::Deref;

/// Borrowed archives, in which a [`ChainFile`] can be read. A listing's archive is one too.
pub(crate) struct Stack<'a, S> {
    pub archives: Vec<&'a Archive<S>>,
    labels: Vec<Option<&'a Name>>,
}

/// A file with all its deltas applied but the last.
struct Pending<'a, S> {
    old: Contents<'a>,
    last: Delta<'a, S>,
}

/// An open file. `A` holds its archive.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Content<A> {
    Stored(OwnedReader<A>),
    /// Its bytes with the deltas applied, and the position of `Read` and `Seek` in them.
    Patched(
        Vec<u8>,
        #[cfg_attr(not(feature = "std"), expect(dead_code))] u64,
    ),
}

impl<'a, S: Source> Stack<'a, S> {
    #[cfg(any(feature = "std", feature = "diff"))]
    pub(crate) fn of(archive: &'a Archive<S>) -> Self {
        Self {
            archives: alloc::vec![archive],
            labels: alloc::vec![None],
        }
    }

    /// A file of another chain must not panic.
    fn archive(&self, step: &Step) -> Result<&'a Archive<S>, Error> {
        (self.archives.get(step.layer).copied()).ok_or(Error::NoSuchBlock(step.entry.index()))
    }

    /// Its stored name, or its placeholder.
    pub(crate) fn name<'f>(&self, file: &'f ChainFile) -> Cow<'f, [u8]> {
        let placeholder = |archive| placeholder_name(archive, file.entry()).into_bytes();
        let nameless = || self.archive(&file.newest).map_or(Vec::new(), placeholder);
        file.name().map_or_else(|| nameless().into(), Cow::Borrowed)
    }

    pub(crate) fn read(&self, file: &ChainFile) -> Result<Contents<'a>, Error> {
        let Some(Pending { old, mut last }) = self.prepare(file, true)? else {
            return self.archive(&file.newest)?.read(file.entry());
        };
        match last.apply_whole(&old) {
            Ok((new, _)) => Ok(new.into()),
            Err(_) if !last.old.may_be(Edition::of(&old)) => Err(no_fit()),
            Err(error) => Err(error),
        }
    }

    /// Opens a file. `hold` gives what the reader keeps of the archive.
    pub(super) fn open<A: Deref<Target = Archive<S>>>(
        &self,
        file: &ChainFile,
        hold: impl FnOnce(&'a Archive<S>) -> A,
    ) -> Result<Content<A>, Error> {
        if file.newest.is_delta() {
            return Ok(Content::Patched(self.read(file)?.into_vec(), 0));
        }
        self.check_order(file)?;
        let archive = hold(self.archive(&file.newest)?);
        Ok(Content::Stored(OwnedReader::open(archive, file.entry())?))
    }

    pub(crate) fn copy(&self, file: &ChainFile, write: Write<'_>) -> Result<Irregularities, Error> {
        if let Some(Pending { old, mut last }) = self.prepare(file, false)? {
            return last.apply(&old, write).map(|_| old.irregularities());
        }
        self.stream(&file.newest, write)
    }

    fn stream(&self, step: &Step, write: Write<'_>) -> Result<Irregularities, Error> {
        let archive = self.archive(step)?;
        let mut reader = archive.open_file(step.entry)?;
        archive.limits().check(Limit::TotalSize, reader.size())?;
        let mut buffer = support::zeros(reader.size().min(PIECE as u64) as usize)?;
        reader.will_read(0, reader.size());
        let mut at = 0;
        while at < reader.size() {
            let len = reader.read_at(at, &mut buffer)?;
            write(&buffer[..len])?;
            at += len as u64;
        }
        Ok(reader.irregularities())
    }

    /// `None` if the newest entry is no delta. With `trusting`, the caller checks the old file if
    /// the last delta fails, so that it need not be hashed beforehand.
    fn prepare(&self, file: &ChainFile, trusting: bool) -> Result<Option<Pending<'a, S>>, Error> {
        self.check_order(file)?;
        if !file.newest.is_delta() {
            return Ok(None);
        }
        let whole = file.steps().rfind(|step| !step.is_delta());
        let whole = whole.filter(|it| !it.is_marker()).ok_or(Error::IsDelta)?;
        let mut deltas = Vec::new();
        for step in file.steps().rev().take_while(|step| step.is_delta()) {
            deltas.insert(0, Delta::open(self.archive(step)?, step.entry)?);
        }
        let mut old = self.archive(whole)?.read(whole.entry)?;
        let mut edition = match &deltas[..] {
            [only] if trusting && only.proves_itself() => only.old,
            _ => Edition::of(&old),
        };
        // Some games' deltas build on one another, and others' all start from the base. Taking
        // the newest one that fits serves both.
        loop {
            let fitting = deltas.iter().rposition(|delta| delta.old.may_be(edition));
            let mut last =
                (deltas.drain(..=fitting.ok_or_else(no_fit)?).next_back()).ok_or_else(no_fit)?;
            if deltas.is_empty() {
                return Ok(Some(Pending { old, last }));
            }
            let (new, result) = last.apply_whole(&old)?;
            (old, edition) = (new.into(), result);
        }
    }

    /// Fails if a delta fits nothing below it, and would have fitted had it come later.
    fn check_order(&self, file: &ChainFile) -> Result<(), Error> {
        if !file.older.iter().any(Step::is_delta) {
            return Ok(());
        }
        let (mut reachable, mut results) = (Vec::<Edition>::new(), Vec::new());
        let mut strays = Vec::new();
        for step in file.steps() {
            if !step.is_delta() {
                reachable.clear();
                results.clear();
                reachable.extend((!step.is_marker()).then(|| self.edition(step)));
                results.extend(reachable.last().map(|edition| (step.layer, *edition)));
            // One that does not open fails when it is needed.
            } else if let Ok(delta) = Delta::open(self.archive(step)?, step.entry) {
                if reachable.iter().any(|edition| delta.old.may_be(*edition)) {
                    reachable.push(delta.new);
                } else {
                    strays.push((step.layer, delta.old));
                }
                results.push((step.layer, delta.new));
            }
        }
        // If the newest fits, only a delta that starts from its result is out of place.
        let newest_fits = strays.last().is_none_or(|stray| stray.0 != file.layer());
        let suspects = if newest_fits { 1 } else { usize::MAX };
        for (later, result) in results.iter().rev().take(suspects) {
            let builds_on = |(layer, old): &&(usize, Edition)| layer < later && old.may_be(*result);
            if let Some((earlier, _)) = strays.iter().find(builds_on) {
                let order = format!("{} before {}", self.label(*earlier), self.label(*later));
                return Err(Refusal::PatchOrder.of(order.as_bytes()));
            }
        }
        Ok(())
    }

    /// A file that does not read has no MD5; it fails when it is needed.
    fn edition(&self, step: &Step) -> Edition {
        let mut md5 = md5::Context::new();
        let read = self.stream(step, &mut |bytes| {
            md5.consume(bytes);
            Ok(())
        });
        Edition {
            size: step.entry.size(),
            md5: read.map_or([0; 16], |_| md5.finalize().0),
        }
    }

    fn label(&self, layer: usize) -> Name {
        let label = self.labels.get(layer).copied().flatten();
        label.map_or_else(|| Name::new(format!("archive {layer}")), Name::clone)
    }
}

fn no_fit() -> Error {
    Error::corrupt(
        Part::Delta,
        "it is for another version of the file; a patch may be missing",
    )
}

impl<S: Source> Chain<S> {
    pub(crate) fn stack(&self) -> Stack<'_, S> {
        Stack {
            archives: self.archives().collect(),
            labels: (0..self.layers.len()).map(|at| self.label(at)).collect(),
        }
    }

    /// A file's name for people: readable, or else its placeholder.
    pub fn name_of(&self, file: &ChainFile) -> Name {
        match file.name() {
            Some(name) => self.names().shown(name),
            None => Name::new(self.stack().name(file)),
        }
    }

    /// Reads a whole file, with its deltas applied.
    ///
    /// # Errors
    /// As for [`Archive::read`], or a delta is damaged, fits no version of the file, or shows
    /// that the patches are in the wrong order.
    pub fn read_file(&self, file: &ChainFile) -> Result<Contents<'_>, Error> {
        self.stack().read(file)
    }

    /// Passes a file to `write` in pieces, and returns what was overlooked in it. Of a file with
    /// deltas, only the version before the last is held in memory.
    ///
    /// # Errors
    /// As for [`read_file`](Self::read_file), or `write` fails. Pieces may precede the error.
    pub fn copy<E: From<Error>>(
        &self,
        file: &ChainFile,
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<Irregularities, E> {
        let mut failure = None;
        let copied = self.stack().copy(file, &mut |bytes| {
            write(bytes).map_err(|error| {
                failure = Some(error);
                Error::Unsupported("writing on after a failure")
            })
        });
        copied.map_err(|error| failure.unwrap_or(error.into()))
    }
}
