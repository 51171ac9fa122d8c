//! Where the bytes of new files wait for a commit: a small buffer, then one file without a name.

use mpq::{IoError, Sink, Source};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fs::File, io};

/// The most that stays in memory.
pub(crate) const BUFFER: usize = 1 << 20;

/// A nameless file, if possible in `folder`, since the system's own folder may be in memory.
fn temporary(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())
}

#[derive(Debug)]
pub(crate) struct Spool {
    folder: PathBuf,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    file: Option<Arc<File>>,
    /// Bytes promised to uploads.
    reserved: u64,
    /// The latest bytes, which belong at `start` and are not in the file yet.
    buffer: Vec<u8>,
    start: u64,
}

impl State {
    fn end(&self) -> u64 {
        self.start + self.buffer.len() as u64
    }

    /// The file, with everything in it.
    fn spill(&mut self, folder: &Path) -> Result<Arc<File>, IoError> {
        let file = match &self.file {
            Some(file) => file.clone(),
            None => self.file.insert(Arc::new(temporary(folder)?)).clone(),
        };
        (&*file).write_all_at(self.start, &self.buffer)?;
        self.start = self.end();
        self.buffer.clear();
        Ok(file)
    }
}

impl Spool {
    pub(crate) fn new(folder: &Path) -> Arc<Self> {
        Arc::new(Self {
            folder: folder.into(),
            state: Mutex::default(),
        })
    }

    /// An empty spool in the same folder. This one lasts for as long as its uploads do.
    pub(crate) fn renewed(&self) -> Arc<Self> {
        Self::new(&self.folder)
    }

    pub(crate) fn temporary(&self) -> io::Result<File> {
        temporary(&self.folder)
    }

    /// The bytes of all its uploads.
    pub(crate) fn len(&self) -> u64 {
        self.state().reserved
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn reserve(self: &Arc<Self>, size: u32) -> Upload {
        let mut state = self.state();
        let start = state.reserved;
        state.reserved += u64::from(size);
        Upload {
            spool: self.clone(),
            start,
            size,
            written: 0,
        }
    }

    fn write(&self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        let mut state = self.state();
        if position != state.end() || state.buffer.len() + bytes.len() > BUFFER {
            let file = state.spill(&self.folder)?;
            if bytes.len() >= BUFFER / 16 {
                (&*file).write_all_at(position, bytes)?;
                state.start = position + bytes.len() as u64;
                return Ok(());
            }
            state.start = position;
        }
        state.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn read(&self, position: u64, out: &mut [u8]) -> Result<(), IoError> {
        let (mut state, end) = (self.state(), position + out.len() as u64);
        let file = match &state.file {
            _ if state.start <= position && end <= state.end() => {
                return state.buffer.read_exact_at(position - state.start, out);
            }
            Some(file) if end <= state.start || state.end() <= position => file.clone(),
            _ => state.spill(&self.folder)?,
        };
        drop(state);
        file.read_exact_at(position, out)
    }
}

/// The bytes of a new file, taken a piece at a time. As a [`Source`] it has those taken so far.
#[derive(Clone, Debug)]
pub(crate) struct Upload {
    spool: Arc<Spool>,
    start: u64,
    size: u32,
    written: u32,
}

impl Upload {
    /// How many bytes are still to come.
    pub(crate) fn missing(&self) -> u32 {
        self.size - self.written
    }

    /// Takes the next bytes, which must not be more than are missing.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), IoError> {
        if !bytes.is_empty() {
            self.spool
                .write(self.start + u64::from(self.written), bytes)?;
            self.written += bytes.len() as u32;
        }
        Ok(())
    }
}

impl Source for Upload {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.written.into())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        if position.saturating_add(buffer.len() as u64) > self.written.into() {
            return Err(IoError::message("read past the end of a new file"));
        }
        if buffer.is_empty() {
            return Ok(());
        }
        self.spool.read(self.start + position, buffer)
    }
}

#[test]
fn uploads_may_take_turns() {
    let folder = tempfile::tempdir().unwrap();
    let spool = Spool::new(folder.path());
    let data = |seed: u32| Vec::from_iter((0..1_300_000_u32).map(|i| (i % 251 + seed) as u8));
    let (first, second) = (data(1), data(2));
    let mut uploads = [&first, &second].map(|bytes| (spool.reserve(bytes.len() as u32), bytes));
    let mut done = 0;
    for len in [1, 70_000, 5, 1_100_000, 4096, 125_898] {
        for (upload, bytes) in &mut uploads {
            upload.write(&bytes[done..done + len]).unwrap();
            let mut back = vec![0; done + len];
            upload.read_exact_at(0, &mut back).unwrap();
            assert!(back == bytes[..done + len]);
            assert!(spool.state().buffer.len() <= BUFFER);
        }
        done += len;
    }
    assert_eq!(uploads[0].0.missing(), 0);
}
