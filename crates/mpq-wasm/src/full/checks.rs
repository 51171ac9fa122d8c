//! Verifying, and recovering names.

use mpq::VerifyOptions;
use mpq::sign::{PublicKey, Verdict};
use wasm_bindgen::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::host::Call;
use crate::view::{Chain, Core};
use crate::{opening, records};

mod js {
    use wasm_bindgen::prelude::*;

    #[wasm_bindgen(raw_module = "./records.js")]
    extern "C" {
        pub(super) fn signature(
            kind: &str,
            status: &str,
            key: Option<String>,
            renamed: bool,
        ) -> JsValue;
        pub(super) fn verification(
            ok: bool,
            files: usize,
            unchecked: usize,
            signature: JsValue,
            irregularities: JsValue,
            problems: JsValue,
            warnings: JsValue,
        ) -> JsValue;
    }
}

fn signature(verdict: Option<Verdict>) -> JsValue {
    verdict.map_or(JsValue::NULL, |verdict| {
        js::signature(
            &verdict.kind.to_string(),
            &verdict.status.to_string(),
            verdict.key.map(|key| key.to_string()),
            verdict.may_be_renamed(),
        )
    })
}

fn public_keys(texts: &[String]) -> Outcome<Vec<PublicKey>> {
    let keys: Result<_, _> = texts.iter().map(|pem| PublicKey::from_pem(pem)).collect();
    keys.map_err(|error| Failure::argument(format!("keys: {error}")))
}

#[wasm_bindgen]
impl Core {
    #[wasm_bindgen(js_name = recoverNames)]
    pub fn recover_names(&mut self) -> Outcome<usize> {
        Ok(self.learn(Chain::recover_names)?)
    }

    pub fn signature(&self, keys: Vec<String>, file_name: Option<Vec<u8>>) -> Outcome<JsValue> {
        let (archive, keys) = (self.chain().base(), public_keys(&keys)?);
        Ok(signature(
            archive.verify_signature(&keys, file_name.as_deref())?,
        ))
    }

    pub fn verify(&self, keys: Vec<String>, game: Option<String>) -> Outcome<JsValue> {
        let options =
            (public_keys(&keys)?.into_iter()).fold(VerifyOptions::new(), VerifyOptions::key);
        let options = opening::game(game)?
            .into_iter()
            .fold(options, VerifyOptions::game);
        let report = self.chain().verify(&options, &Call);
        Ok(js::verification(
            report.is_ok(),
            report.files,
            report.unchecked,
            signature(report.signature),
            records::irregularities(report.irregularities),
            records::problems(&report.findings),
            records::list(report.notices.iter().map(records::notice)),
        ))
    }

    #[wasm_bindgen(js_name = checkGame)]
    pub fn check_game(&self, game: Option<String>) -> Outcome<JsValue> {
        let game = opening::game(game)?.or(self.chain().base().game());
        let game =
            game.ok_or_else(|| Failure::argument("the game is not known; give one".into()))?;
        Ok(records::problems(&self.chain().check_game(game)?))
    }
}
