//! Opening what the user chose, and what holds for it as a whole.

use mpq::{ChainFile, Error, Installation, Name, Names, Source};
use serde_json::json;
use wasm_bindgen::prelude::*;

use super::state::Page;
use crate::failure::{Failure, Outcome};
use crate::full::chains::{Layer, no_game};
use crate::host::HostSource;
use crate::opening::Opening;
use crate::view::Core;

/// Far more than any client writes to `Config.wtf`.
const LARGEST_CONFIG: u64 = 1 << 20;

#[wasm_bindgen]
impl Page {
    /// `order` is `game` for all that a game's folder holds, `given` for the user's own order, and
    /// `any` to have one chosen.
    pub fn open(
        layers: Vec<Layer>,
        order: &str,
        locale: Option<String>,
        code_page: Option<String>,
        opening: &Opening,
    ) -> Outcome<Self> {
        let paths = Vec::from_iter(layers.iter().map(Layer::path));
        let config = config(&layers)?;
        let game = Installation::recognize(&paths, config.as_deref(), locale.as_deref())?;
        let reads_all = |game: &Installation| game.archives().len() == paths.len();
        let mut core = match (order, game, &layers[..]) {
            ("game", game, _) => Core::open_installed(game.ok_or_else(no_game)?, &layers, opening),
            (.., [only]) => Core::open(only.source(), paths[0].as_bytes(), opening),
            ("given", ..) => Core::open_chain(layers, opening),
            (_, Some(game), _) if reads_all(&game) => Core::open_installed(game, &layers, opening),
            _ => {
                let mut layers = Vec::from_iter(layers.into_iter().map(Some));
                let order = Installation::order(&paths).into_iter();
                Core::open_chain(order.filter_map(|at| layers[at].take()).collect(), opening)
            }
        }?;
        if let Some(label) = code_page {
            let unknown = || Failure::argument(format!("{label} is no known code page"));
            let names = Names::for_label(&label).ok_or_else(unknown)?;
            core.learn(|chain| chain.set_names(names));
        }
        Ok(Self::new(core))
    }

    pub fn info(&self) -> Outcome<JsValue> {
        self.core().info()
    }

    /// The archives that are read, lowest first, and what else a game's folder holds.
    pub fn layout(&self) -> String {
        let (chain, game) = (self.core().chain(), self.core().chain().installation());
        let labels = (0..chain.archives().len()).filter_map(|layer| chain.label(layer));
        let paths = labels.map(|label| String::from_utf8_lossy(label.as_bytes()));
        let left_out = game.iter().flat_map(|game| game.left_out());
        let left_out = left_out
            .map(|it| json!({ "path": it.path, "reason": it.reason, "isUsual": it.is_usual }));
        let layout = json!({
            "layers": Vec::from_iter(paths),
            "leftOut": Vec::from_iter(left_out),
            "locales": game.map_or(Vec::new(), Installation::locales),
            "locale": game.and_then(Installation::locale),
        });
        layout.to_string()
    }

    pub fn signature(&self, file_name: Vec<u8>) -> Outcome<JsValue> {
        self.core().signature(Vec::new(), Some(file_name))
    }

    /// Checks the archive as it is stored, with the names that were found. It ends the session.
    pub fn verify(&mut self, game: Option<String>) -> Outcome<JsValue> {
        let nameless = self.session()?.edits().filter(|it| it.hashes.is_some());
        let found = nameless.filter_map(|edit| edit.old_name.as_ref());
        let listfile = listfile(found.map(Name::as_bytes));
        self.lend_names(&listfile)?;
        self.core().verify(Vec::new(), game)
    }

    pub fn check(&self, game: String) -> Outcome<JsValue> {
        self.core().check_game(Some(game))
    }

    /// Gives names to several archives, which cannot keep them as a change.
    #[wasm_bindgen(js_name = lendNames)]
    pub fn lend_names(&mut self, listfile: &[u8]) -> Outcome {
        self.core_mut().add_listfile(listfile)
    }

    /// Recovers the names of several archives, and returns all that are known as a listfile.
    #[wasm_bindgen(js_name = recoverListfile)]
    pub fn recover_listfile(&mut self) -> Outcome<Vec<u8>> {
        self.core_mut().recover_names()?;
        let files = self.core().listed()?.all.files.iter();
        Ok(listfile(files.filter_map(ChainFile::name)))
    }
}

/// Each break comes first, so that no name passes for a byte order mark.
fn listfile<'a>(names: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let lines = names.flat_map(|name| [b"\n", name]);
    lines.flatten().copied().collect()
}

fn config(layers: &[Layer]) -> Result<Option<Vec<u8>>, Error> {
    let is_config = |layer: &&Layer| layer.path().eq_ignore_ascii_case("WTF/Config.wtf");
    let Some(source) = layers
        .iter()
        .find(is_config)
        .map(|it| HostSource(it.source()))
    else {
        return Ok(None);
    };
    let mut bytes = vec![0; source.size()?.min(LARGEST_CONFIG) as usize];
    source.read_exact_at(0, &mut bytes)?;
    Ok(Some(bytes))
}
