//! An open archive or chain, and reading from it.

use std::{cell::OnceCell, rc::Rc};

use mpq::{
    Attributes, BlockIndex, ChainFile, Error, Executor, FileAttributes, Locale, Miss, Name,
    OwnedChainReader, Sink,
};
use wasm_bindgen::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::host::{self, Call, HostSource};
use crate::listed::Listed;
use crate::opening::{self, Opening};
use crate::records;

pub(crate) type Chain = mpq::Chain<HostSource>;

/// How much of a file crosses to JavaScript at a time.
const PIECE: u64 = 256 << 10;

#[wasm_bindgen]
extern "C" {
    /// A typed name, a block, or both for an entry.
    pub type Target;
    #[wasm_bindgen(method, getter)]
    fn name(this: &Target) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter)]
    fn locale(this: &Target) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn index(this: &Target) -> Option<u32>;
    #[wasm_bindgen(method, getter)]
    fn layer(this: &Target) -> usize;
}

#[wasm_bindgen]
pub(crate) struct Core {
    chain: Rc<Chain>,
    /// The file that was read last. Reading on in it decodes nothing twice.
    selected: Option<(ChainFile, OwnedChainReader<Rc<Chain>>)>,
    listed: OnceCell<Listed>,
    /// Those of each layer, for `find`.
    attributes: Vec<OnceCell<Option<Attributes>>>,
}

#[wasm_bindgen]
impl Core {
    pub fn open(source: u32, path: &[u8], opening: &Opening) -> Outcome<Self> {
        let mut chain = Chain::new(opening::open(source, path, opening.options()?)?);
        chain.set_label(path);
        Self::new(chain, opening)
    }

    pub fn info(&self) -> Outcome<JsValue> {
        Ok(records::info(&self.chain().summary_unsigned()?))
    }

    pub fn list(&self) -> Outcome<JsValue> {
        let all = &self.listed()?.all;
        Ok(records::listing(self.chain().rows(&all.files), all))
    }

    pub fn find(&mut self, name: &[u8], locale: Option<String>) -> Outcome<JsValue> {
        let locale = opening::locale(locale)?;
        let file = match self.resolve(name, locale) {
            Ok(file) => Some(file),
            Err(miss) => match miss.error {
                Error::NotFound(_) | Error::NoSuchBlock(_) => None,
                // They cannot be read, but they are listed.
                Error::IsDelta | Error::IsDeleteMarker => self.chain().which(name)?.pop(),
                error => return Err(error.into()),
            },
        };
        let Some(file) = file else {
            return Ok(JsValue::NULL);
        };
        let name = self.chain().name_of(&file);
        Ok(records::found(&name, &file, self.attributes_of(&file)?))
    }

    #[wasm_bindgen(js_name = addListfile)]
    pub fn add_listfile(&mut self, bytes: &[u8]) -> Outcome {
        Ok(self.learn(|chain| chain.add_listfile(bytes))?)
    }

    /// Chooses the file for `read`, and returns its size.
    pub fn select(&mut self, target: &Target) -> Outcome<f64> {
        let file = self.file(target)?;
        let is_same =
            |last: &ChainFile| (last.layer(), last.entry()) == (file.layer(), file.entry());
        let reader = match self.selected.take() {
            Some((last, reader)) if is_same(&last) => reader,
            _ => host::sound(OwnedChainReader::open(self.chain.clone(), &file)?)?,
        };
        Ok(self.selected.insert((file, reader)).1.size() as f64)
    }

    /// Sends a range of the chosen file to the sink, and returns what was overlooked in it.
    pub fn read(&mut self, offset: f64, length: f64) -> Outcome<JsValue> {
        let (offset, length) = (offset as u64, length as u64);
        let Some((_, reader)) = &mut self.selected else {
            return Err(Failure::argument("no file was chosen".into()));
        };
        let mut buffer = vec![0; length.min(PIECE) as usize];
        let mut done = 0;
        while done < length {
            let piece = &mut buffer[..(length - done).min(PIECE) as usize];
            if let Err(error) = reader.read_exact_at(offset + done, piece) {
                reader.will_read(offset, length);
                return Err(error.into());
            }
            Call.write_all_at(done, piece).map_err(Error::Io)?;
            done += piece.len() as u64;
            Call.progress(done, length);
        }
        Ok(records::irregularities(reader.irregularities()))
    }

    #[wasm_bindgen(js_name = userData)]
    pub fn user_data(&self) -> Outcome<Option<Vec<u8>>> {
        Ok(self.chain().base().user_data()?)
    }
}

impl Core {
    pub(crate) fn new(mut chain: Chain, opening: &Opening) -> Outcome<Self> {
        chain.set_names(opening.names());
        Ok(host::sound(Self {
            attributes: chain.archives().map(|_| OnceCell::new()).collect(),
            chain: Rc::new(chain),
            selected: None,
            listed: OnceCell::new(),
        })?)
    }

    pub(crate) fn chain(&self) -> &Rc<Chain> {
        &self.chain
    }

    pub(crate) fn listed(&self) -> Result<&Listed, Error> {
        if let Some(known) = self.listed.get() {
            return Ok(known);
        }
        let listed = Listed::of(self.chain())?;
        Ok(self.listed.get_or_init(|| listed))
    }

    /// Lets the chain learn names, and forgets what follows from those it had.
    pub(crate) fn learn<T>(&mut self, work: impl FnOnce(&mut Chain) -> T) -> T {
        self.listed = OnceCell::new();
        self.with_chain(work)
    }

    fn with_chain<T>(&mut self, work: impl FnOnce(&mut Chain) -> T) -> T {
        self.selected = None;
        work(Rc::get_mut(&mut self.chain).expect("only the selected file shares the chain"))
    }

    fn resolve(&mut self, typed: &[u8], locale: Option<Locale>) -> Result<ChainFile, Miss> {
        let resolved = self.chain().resolve(typed, locale);
        // Who asks for one missing name may ask for thousands.
        if resolved.is_err() && !typed.is_ascii() {
            host::sound(())?;
            self.with_chain(Chain::index_names)?;
        }
        resolved
    }

    fn file(&mut self, target: &Target) -> Outcome<ChainFile> {
        let (name, locale) = (target.name(), opening::locale(target.locale())?);
        let (layer, Some(index)) = (target.layer(), target.index().map(BlockIndex)) else {
            return Ok(self.resolve(&name.unwrap_or_default(), locale)?);
        };
        let Some(name) = name else {
            return Ok(match self.listed()?.on_block(layer, index) {
                Some(file) => file.clone(),
                None => self.chain().block(layer, index)?,
            });
        };
        let is_there = |file: &ChainFile| (file.layer(), file.entry().index()) == (layer, index);
        let probed = self.chain().find(&name, locale.unwrap_or_default());
        if let Some(file) = probed.ok().flatten().filter(is_there) {
            return Ok(file);
        }
        // A delta, a delete marker, or a file that a twin hides.
        let mut listed = self.listed()?.all.files.iter();
        let file = listed.find(|file| is_there(file) && file.name() == Some(&name));
        Ok(file.ok_or(Error::NotFound(Name::new(&name)))?.clone())
    }

    /// Damaged attributes count as none here; they show as an irregularity.
    pub(crate) fn attributes_of(&self, file: &ChainFile) -> Result<FileAttributes, Error> {
        let known = &self.attributes[file.layer()];
        if known.get().is_none() {
            let archive = self.chain().archives().nth(file.layer());
            let loaded = host::sound(archive.and_then(|one| one.attributes().ok()?))?;
            known.get_or_init(|| loaded);
        }
        let all = known.get().and_then(Option::as_ref);
        Ok(all.map_or_else(FileAttributes::default, |all| all.get(file.entry().index())))
    }
}
