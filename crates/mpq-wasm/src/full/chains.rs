//! Several archives as one.

use mpq::{Error, Installation, Locale, Name, OpenError};
use wasm_bindgen::prelude::*;

use crate::failure::{Failure, Outcome, error_code};
use crate::host::HostSource;
use crate::opening::{self, Opening};
use crate::view::{Chain, Core};

#[wasm_bindgen]
extern "C" {
    /// One archive of a chain.
    pub type Layer;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn source(this: &Layer) -> u32;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn path(this: &Layer) -> String;
    #[wasm_bindgen(method, getter)]
    fn prefix(this: &Layer) -> Option<Vec<u8>>;

    /// What a game's folder holds.
    pub type Folder;
    #[wasm_bindgen(method, getter)]
    fn paths(this: &Folder) -> Vec<String>;
    #[wasm_bindgen(method, getter)]
    fn config(this: &Folder) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter)]
    fn locale(this: &Folder) -> Option<String>;

    /// A file that is to get a path.
    pub type Named;
    #[wasm_bindgen(method, getter)]
    fn name(this: &Named) -> Vec<u8>;
    #[wasm_bindgen(method, getter)]
    fn locale(this: &Named) -> Option<String>;
}

impl Folder {
    fn installation(&self) -> Outcome<Installation> {
        let (config, locale) = (self.config(), self.locale());
        let found = Installation::recognize(self.paths(), config.as_deref(), locale.as_deref())?;
        found.ok_or_else(no_game)
    }
}

pub(crate) fn no_game() -> Failure {
    Failure {
        code: "not-found",
        message: "no known game is installed in this folder".into(),
    }
}

fn with_path(failure: OpenError) -> Failure {
    Failure {
        code: error_code(&failure.error),
        message: failure.to_string(),
    }
}

/// The paths of the archives that a game reads, lowest first.
#[wasm_bindgen(js_name = installedArchives)]
pub fn installed_archives(folder: &Folder) -> Outcome<Vec<String>> {
    let installation = folder.installation()?;
    let archives = installation.archives().iter();
    Ok(archives.map(|archive| archive.path().into()).collect())
}

#[wasm_bindgen]
impl Core {
    #[wasm_bindgen(js_name = openChain)]
    pub fn open_chain(layers: Vec<Layer>, opening: &Opening) -> Outcome<Self> {
        let (of_base, of_patches) = (opening.options()?, opening.options()?.for_patch());
        let mut chain = None::<Chain>;
        for layer in layers {
            let path = layer.path();
            let at_path = |failure: Failure| Failure {
                message: format!("{path}: {}", failure.message),
                ..failure
            };
            let options = if chain.is_none() { of_base } else { of_patches };
            let archive =
                opening::open(layer.source(), path.as_bytes(), options).map_err(at_path)?;
            let chain = match &mut chain {
                None => chain.insert(Chain::new(archive)),
                Some(chain) => {
                    chain.push(archive, layer.prefix().as_deref())?;
                    chain
                }
            };
            chain.set_label(path);
        }
        let empty = || Failure::argument("a chain needs at least one archive".into());
        Self::new(chain.ok_or_else(empty)?, opening)
    }

    /// `layers` are those that `installed_archives` names.
    #[wasm_bindgen(js_name = openGame)]
    pub fn open_game(folder: &Folder, layers: Vec<Layer>, opening: &Opening) -> Outcome<Self> {
        Self::open_installed(folder.installation()?, &layers, opening)
    }

    pub fn paths(&self, files: Vec<Named>) -> Outcome<Vec<String>> {
        let named = files.iter().map(|file| {
            let locale = opening::locale(file.locale())?.unwrap_or(Locale::NEUTRAL);
            Ok((Name::new(file.name()), locale))
        });
        let named: Vec<_> = named.collect::<Outcome<_>>()?;
        Ok(self.chain().portable_paths_of(&named))
    }
}

impl Core {
    pub(crate) fn open_installed(
        installation: Installation,
        layers: &[Layer],
        opening: &Opening,
    ) -> Outcome<Self> {
        let options = opening.options()?.game(installation.game());
        let chain = Chain::installed(installation, options, |path| {
            let layer = layers.iter().find(|layer| layer.path() == path);
            let layer = layer.ok_or_else(|| Error::NotFound(Name::new(path)))?;
            Ok(HostSource(layer.source()))
        });
        Self::new(chain.map_err(with_path)?, opening)
    }
}
