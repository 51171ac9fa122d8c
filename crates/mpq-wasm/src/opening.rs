//! How to open an archive, from the objects that `js/arguments.js` has checked the types of.

use mpq::{Archive, Error, Game, Limit, Limits, Locale, Names, OpenOptions};
use wasm_bindgen::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::host::{self, HostSource};

#[wasm_bindgen]
extern "C" {
    /// What holds for all archives of a chain.
    pub type Opening;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn game(this: &Opening) -> Option<String>;
    #[wasm_bindgen(method, getter, js_name = codePage)]
    fn code_page(this: &Opening) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn strict(this: &Opening) -> bool;
    #[wasm_bindgen(method)]
    fn limit(this: &Opening, name: &str) -> Option<f64>;
}

const LIMITS: [(&str, Limit); 6] = [
    ("tableSize", Limit::TableSize),
    ("fileSize", Limit::FileSize),
    ("sectorSize", Limit::SectorSize),
    ("headerSearch", Limit::HeaderSearch),
    ("totalSize", Limit::TotalSize),
    ("padding", Limit::Padding),
];

impl Opening {
    pub(crate) fn options(&self) -> Outcome<OpenOptions> {
        let limits = LIMITS.into_iter().fold(Limits::new(), |all, (name, one)| {
            self.limit(name)
                .map_or(all, |bytes| all.with(one, bytes as u64))
        });
        let options = OpenOptions::new().limits(limits).strict(self.strict());
        Ok(game(self.game())?.map_or(options, |game| options.game(game)))
    }

    pub(crate) fn names(&self) -> Names {
        names(self.code_page())
    }
}

pub(crate) fn open(source: u32, path: &[u8], options: OpenOptions) -> Outcome<Archive<HostSource>> {
    let source = HostSource(source);
    let opened = options.file_name(path).open_source(source);
    opened.map_err(|error| {
        let foreign = matches!(error, Error::NotAnArchive).then(|| mpq::identify(&source));
        let mut failure = Failure::from(error);
        if let Some(foreign) = foreign.flatten() {
            failure.message = format!("not an MPQ archive: it is {foreign}");
        }
        failure
    })
}

pub(crate) fn names(code_page: Option<String>) -> Names {
    code_page.map_or(Names::new(), |label| {
        Names::in_code_page(host::code_page(label))
    })
}

pub(crate) fn choose<T: Copy>(option: &str, word: &str, choices: &[(&str, T)]) -> Outcome<T> {
    let chosen = choices.iter().find(|(name, _)| *name == word);
    chosen.map(|(_, value)| *value).ok_or_else(|| {
        let mut message = format!("{option} must be one of ");
        message.extend(choices.iter().flat_map(|(name, _)| [name, ", "]));
        message.extend(["not ", word]);
        Failure::argument(message)
    })
}

pub(crate) fn game(name: Option<String>) -> Outcome<Option<Game>> {
    let games: Vec<_> = Game::ALL.iter().map(|game| (game.name(), *game)).collect();
    name.map(|name| choose("game", &name, &games)).transpose()
}

pub(crate) fn locale(text: Option<String>) -> Outcome<Option<Locale>> {
    let parse = |text: String| {
        text.parse().map_err(|_| {
            Failure::argument(format!(
                "locale must be a tag such as de-DE or a 16-bit number, not {text}"
            ))
        })
    };
    text.map(parse).transpose()
}
