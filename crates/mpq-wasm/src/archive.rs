//! An open archive.

use std::cell::OnceCell;

use mpq::sign::PublicKey;
use mpq::{
    Attributes, BlockIndex, Entry, Error, Executor, FileReader, Game, Listing, Name, Profile, Sink,
    ToEntry,
};
use wasm_bindgen::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::host::{Call, HostSource};
use crate::options::{self, Change, Key, Opening};
use crate::{records, write};

pub(crate) type Archive = mpq::Archive<HostSource>;

#[derive(PartialEq)]
enum Wanted {
    Named(Entry),
    Block(BlockIndex),
}

/// The file that was read last. Reading on in it decodes nothing twice.
type Selected<'a> = Option<(Wanted, FileReader<'a, HostSource>)>;

self_cell::self_cell! {
    struct Reading {
        owner: Archive,
        #[not_covariant]
        dependent: Selected,
    }
}

/// How much of a file crosses to JavaScript at a time.
const PIECE: u64 = 256 << 10;

#[wasm_bindgen]
pub(crate) struct Core {
    reading: Reading,
    /// The game that the caller chose, as opposed to a guess.
    game: Option<Game>,
    file_name: Option<Vec<u8>>,
    listfiles: Vec<Vec<u8>>,
    recovered: Vec<Vec<u8>>,
    attributes: OnceCell<Option<Attributes>>,
}

#[wasm_bindgen]
impl Core {
    pub fn open(source: u32, opening: &Opening) -> Outcome<Self> {
        let game = options::game(opening.game())?;
        let archive = opening.options(game).open_source(HostSource(source))?;
        Ok(Self {
            reading: Reading::new(archive, |_| None),
            game,
            file_name: opening.file_name(),
            listfiles: Vec::new(),
            recovered: Vec::new(),
            attributes: OnceCell::new(),
        })
    }

    pub fn info(&self) -> Outcome<JsValue> {
        let found = self.archive().irregularities()?;
        Ok(records::info(self.archive(), self.attributes()?, found))
    }

    pub fn list(&self) -> Outcome<Vec<JsValue>> {
        self.listing()?
            .iter()
            .map(|file| self.record(file.name(), file.entry()))
            .collect()
    }

    pub fn find(&self, name: &[u8], locale: &str) -> Outcome<JsValue> {
        match self.archive().find(name, options::locale(locale)?)? {
            Some(entry) => self.record(Some(name), entry),
            None => Ok(JsValue::NULL),
        }
    }

    #[wasm_bindgen(js_name = addListfile)]
    pub fn add_listfile(&mut self, bytes: Vec<u8>) {
        self.listfiles.push(bytes);
    }

    #[wasm_bindgen(js_name = recoverNames)]
    pub fn recover_names(&mut self) -> Outcome<usize> {
        let mut listing = self.listing()?;
        let count = mpq::recover_names(&mut listing)?;
        if count > 0 {
            let names = listing.iter().filter_map(|file| file.name());
            self.recovered = names.map(<[u8]>::to_vec).collect();
        }
        Ok(count)
    }

    /// Chooses the file for `read` by its name, its block or both, and returns its size.
    pub fn select(
        &mut self,
        name: Option<Vec<u8>>,
        locale: &str,
        index: Option<u32>,
    ) -> Outcome<f64> {
        let locale = options::locale(locale)?;
        let index = index.map(BlockIndex);
        let found = match &name {
            Some(name) => self.archive().find(name, locale)?,
            None => None,
        };
        if let Some(entry) = found.filter(|entry| index.is_none_or(|own| own == entry.index())) {
            return Ok(self.turn_to(Wanted::Named(entry), entry)?);
        }
        let index = match name {
            Some(name) => mpq::placeholder_index(&name).ok_or(Error::NotFound(Name::new(name)))?,
            None => index.ok_or_else(|| Failure::argument("no file was given".into()))?,
        };
        Ok(self.turn_to_block(index)?)
    }

    /// Sends a range of the chosen file to the sink, and returns what was overlooked in it.
    pub fn read(&mut self, offset: f64, length: f64) -> Outcome<Vec<JsValue>> {
        let (offset, length) = (offset as u64, length as u64);
        self.reading.with_dependent_mut(|_, selected| {
            let (_, reader) = selected
                .as_mut()
                .ok_or_else(|| Failure::argument("no file was chosen".into()))?;
            let mut buffer = vec![0; length.min(PIECE) as usize];
            let mut done = 0;
            while done < length {
                let piece = &mut buffer[..(length - done).min(PIECE) as usize];
                reader.read_exact_at(offset + done, piece)?;
                Call.write_all_at(done, piece).map_err(Error::Io)?;
                done += piece.len() as u64;
                Call.progress(done, length);
            }
            Ok(records::irregularities(reader.irregularities()))
        })
    }

    #[wasm_bindgen(js_name = userData)]
    pub fn user_data(&self) -> Outcome<Option<Vec<u8>>> {
        Ok(self.archive().user_data()?)
    }

    pub fn signature(&self, keys: Vec<Key>) -> Outcome<JsValue> {
        let keys: Result<Vec<_>, _> = (keys.iter())
            .map(|key| PublicKey::from_modulus(&key.modulus()))
            .collect();
        let keys = keys.map_err(|error| Failure::argument(format!("keys: {error}")))?;
        let verdict = self
            .archive()
            .verify_signature(&keys, self.file_name.as_deref())?;
        Ok(verdict.map_or(JsValue::NULL, records::signature))
    }

    pub fn verify(&self) -> Outcome<JsValue> {
        let listing = self.listing()?;
        let mut report = listing.verify(&Call)?;
        if let Some(game) = self.game {
            report.problems.extend(Profile::of(game).check(&listing));
        }
        Ok(records::verification(&report))
    }

    /// Sends the edited archive to the sink, and returns the warnings.
    pub fn edit(&self, changes: Vec<Change>) -> Outcome<Vec<JsValue>> {
        let warnings = write::edit(self.listing()?, self.game, &changes)?;
        Ok(warnings.into_iter().map(records::warning).collect())
    }
}

impl Core {
    fn archive(&self) -> &Archive {
        self.reading.borrow_owner()
    }

    fn listing(&self) -> Result<Listing<'_, HostSource>, Error> {
        let mut listing = self.archive().list()?;
        for listfile in &self.listfiles {
            listing.add_listfile(listfile)?;
        }
        for name in &self.recovered {
            listing.add_name(name)?;
        }
        Ok(listing)
    }

    /// Damaged attributes count as none here; they show as an irregularity.
    fn attributes(&self) -> Result<Option<&Attributes>, Error> {
        if let Some(known) = self.attributes.get() {
            return Ok(known.as_ref());
        }
        let loaded = match self.archive().attributes() {
            Err(error @ (Error::Io(_) | Error::OutOfMemory)) => return Err(error),
            loaded => loaded.ok().flatten(),
        };
        Ok(self.attributes.get_or_init(|| loaded).as_ref())
    }

    fn record(&self, name: Option<&[u8]>, entry: Entry) -> Outcome<JsValue> {
        let known = self.attributes()?.map(|all| all.get(entry.index()));
        let known = known.unwrap_or_default();
        Ok(records::entry(self.archive(), name, entry, known))
    }

    fn turn_to(&mut self, wanted: Wanted, file: impl ToEntry) -> Result<f64, Error> {
        self.reading.with_dependent_mut(|archive, selected| {
            let reader = match selected.take() {
                Some((last, reader)) if last == wanted => reader,
                Some((_, reader)) => reader.reopen(file)?,
                None => archive.open_file(file)?,
            };
            Ok(selected.insert((wanted, reader)).1.size() as f64)
        })
    }

    fn turn_to_block(&mut self, index: BlockIndex) -> Result<f64, Error> {
        match self.turn_to(Wanted::Block(index), index) {
            // Its name, or that of a twin which hides the block, may give the key.
            Err(unknown @ Error::UnknownKey(_)) => {
                let listed = (self.listing()?.iter())
                    .map(|file| file.entry())
                    .find(|entry| entry.index() == index);
                self.turn_to(Wanted::Block(index), listed.ok_or(unknown)?)
            }
            result => result,
        }
    }
}
