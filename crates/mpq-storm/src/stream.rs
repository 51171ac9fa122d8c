//! The content behind a file's handle.

use crate::code::{Code, Result};
use mpq::{
    Archive, Chain, ChainFile, ChainReader, Entry, FileReader, Flags, IoError, SharedSource, Source,
};
use std::fs::File;
use std::sync::{Arc, Mutex, PoisonError};

/// Small reads in a row are served from this many bytes, which are decoded in one go.
const AHEAD: usize = 64 << 10;

type OfArchive<'a> = FileReader<'a, SharedSource>;
type OfChain<'a> = ChainReader<'a, SharedSource>;

self_cell::self_cell!(
    struct InArchive {
        owner: Arc<Archive<SharedSource>>,
        #[not_covariant]
        dependent: OfArchive,
    }
);

self_cell::self_cell!(
    struct InChain {
        owner: Arc<Chain<SharedSource>>,
        #[not_covariant]
        dependent: OfChain,
    }
);

enum Inner {
    Archive(InArchive),
    Chain(InChain),
    Local(File),
    /// StormLib opens such a file, and fails on reading it.
    Failed(Code),
}

pub(crate) struct Stream {
    inner: Inner,
    size: u64,
    ahead: Vec<u8>,
    ahead_at: u64,
    /// Where the last read ended.
    reached: Option<u64>,
}

impl Stream {
    fn new(inner: Result<Inner>, size: u64) -> Self {
        Self {
            inner: inner.unwrap_or_else(Inner::Failed),
            size,
            ahead: Vec::new(),
            ahead_at: 0,
            reached: None,
        }
    }

    /// A delta without its base reads as the bytes that it is, and a delete marker as nothing.
    pub(crate) fn of_entry(
        archive: Arc<Archive<SharedSource>>,
        entry: Entry,
        checked: bool,
    ) -> Self {
        let has = |flag| entry.flags().contains(flag);
        let mut size = if has(Flags::DELETE_MARKER) {
            0
        } else {
            entry.size()
        };
        let reader = InArchive::try_new(archive, |archive| {
            let mut reader = if has(Flags::DELTA) {
                archive.open_delta(entry)?
            } else {
                archive.open_file(entry)?
            };
            reader.check_sectors(checked);
            size = reader.size();
            Ok(reader)
        });
        Self::new(reader.map(Inner::Archive), size)
    }

    pub(crate) fn of_chain(chain: Arc<Chain<SharedSource>>, file: &ChainFile) -> Self {
        let reader = InChain::try_new(chain, |chain| Ok(chain.open_file(file)?));
        Self::new(reader.map(Inner::Chain), file.entry().size())
    }

    pub(crate) fn local(file: File) -> Result<Self> {
        let size = file.size()?;
        Ok(Self::new(Ok(Inner::Local(file)), size))
    }

    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    /// Fills `out` until the file ends or fails, and also returns how far that was.
    pub(crate) fn read(&mut self, position: u64, out: &mut [u8]) -> (usize, Result<()>) {
        let wanted = self.size.saturating_sub(position).min(out.len() as u64) as usize;
        let (mut done, in_a_row) = (0, self.reached == Some(position));
        while done < wanted {
            match self.step(position + done as u64, &mut out[done..wanted], in_a_row) {
                Ok(0) => return (done, Err(Code::FILE_CORRUPT)),
                Ok(len) => done += len,
                Err(code) => return (done, Err(code)),
            }
        }
        self.reached = Some(position + done as u64);
        (done, Ok(()))
    }

    fn step(&mut self, position: u64, out: &mut [u8], in_a_row: bool) -> Result<usize> {
        let held = self.ahead_at..self.ahead_at + self.ahead.len() as u64;
        if !held.contains(&position) {
            if !in_a_row || out.len() >= AHEAD / 2 {
                return self.inner.read_at(position, out);
            }
            // Ending on a round number keeps later runs to whole sectors.
            let end = (position + 1).next_multiple_of(AHEAD as u64).min(self.size);
            self.ahead.resize((end - position) as usize, 0);
            let read = self.inner.read_at(position, &mut self.ahead);
            self.ahead.truncate(read.unwrap_or(0));
            self.ahead_at = position;
            read?;
        }
        let rest = &self.ahead[(position - self.ahead_at) as usize..];
        let len = rest.len().min(out.len());
        out[..len].copy_from_slice(&rest[..len]);
        Ok(len)
    }

    /// Passes the whole file to `take`, in pieces.
    pub(crate) fn for_each(&mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut piece = vec![0; self.size.min(4 * AHEAD as u64) as usize];
        for at in (0..self.size).step_by(4 * AHEAD) {
            let (len, result) = self.read(at, &mut piece);
            result.and_then(|()| take(&piece[..len]))?;
        }
        Ok(())
    }
}

impl Inner {
    fn read_at(&mut self, position: u64, out: &mut [u8]) -> Result<usize> {
        Ok(match self {
            Self::Archive(cell) => cell.with_dependent_mut(|_, it| it.read_at(position, out))?,
            Self::Chain(cell) => cell.with_dependent_mut(|_, it| it.read_at(position, out))?,
            Self::Local(file) => file.read_exact_at(position, out).map(|()| out.len())?,
            Self::Failed(code) => return Err(*code),
        })
    }
}

/// A file as the source of an archive inside it.
pub(crate) struct Nested(pub Mutex<Stream>);

impl Source for Nested {
    fn size(&self) -> std::result::Result<u64, IoError> {
        Ok(self.0.lock().unwrap_or_else(PoisonError::into_inner).size)
    }

    fn read_exact_at(&self, position: u64, out: &mut [u8]) -> std::result::Result<(), IoError> {
        let mut stream = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match stream.read(position, out) {
            (len, Ok(())) if len == out.len() => Ok(()),
            _ => Err(IoError::message("the outer archive cannot be read")),
        }
    }
}
