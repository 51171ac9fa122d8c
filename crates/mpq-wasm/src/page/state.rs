//! An archive or a chain, as one worker of the page has it open.

use std::{ops::Range, rc::Rc};

use mpq::{IoError, Source};
use wasm_bindgen::prelude::*;

use crate::failure::Outcome;
use crate::host::{self, HostSource};
use crate::view::{Chain, Core};

pub(super) type Session = mpq::Session<Rc<Chain>, Content>;
pub(super) type Reader = mpq::SessionReader<Rc<Chain>, Content>;

/// New content. All workers know it by its number, and each reads it through a source of its own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Content {
    pub number: usize,
    pub source: HostSource,
}

impl Source for Content {
    fn size(&self) -> Result<u64, IoError> {
        self.source.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.source.read_exact_at(position, buffer)
    }
}

/// The file that was read last. Reading on in it decodes nothing twice.
pub(super) struct Selected {
    file: usize,
    pub reader: Reader,
    /// The text that was last looked for in it, and the places of that.
    pub marks: (String, Vec<Range<u64>>),
}

#[wasm_bindgen]
pub(crate) struct Page {
    core: Core,
    /// It is made when it is first needed, since checking a signature needs no listing.
    session: Option<Session>,
    selected: Option<Selected>,
    contents: Vec<Content>,
}

impl Page {
    pub(super) fn new(core: Core) -> Self {
        Self {
            core,
            session: None,
            selected: None,
            contents: Vec::new(),
        }
    }

    pub(super) fn core(&self) -> &Core {
        &self.core
    }

    /// The core, for a change to its chain. No edit may be pending.
    pub(super) fn core_mut(&mut self) -> &mut Core {
        (self.session, self.selected) = (None, None);
        &mut self.core
    }

    pub(super) fn session(&mut self) -> Outcome<&Session> {
        let session = match self.session.take() {
            Some(session) => session,
            None => host::sound(Session::new(self.core.chain().clone())?)?,
        };
        Ok(self.session.insert(session))
    }

    /// The session, for a change to its files.
    pub(super) fn session_mut(&mut self) -> Outcome<&mut Session> {
        self.session()?;
        self.selected = None;
        Ok(self.session.as_mut().expect("it has just been made"))
    }

    pub(super) fn select(&mut self, file: usize) -> Outcome<&mut Selected> {
        let selected = match self.selected.take().filter(|last| last.file == file) {
            Some(last) => last,
            None => Selected {
                file,
                reader: host::sound(self.session()?.open(file)?)?,
                marks: Default::default(),
            },
        };
        Ok(self.selected.insert(selected))
    }

    /// All the new content that it has been given, by number.
    pub(super) fn contents(&mut self) -> &mut Vec<Content> {
        &mut self.contents
    }
}
