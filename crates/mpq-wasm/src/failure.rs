//! The stable codes of errors.

use mpq::{Error, Miss};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./records.js")]
extern "C" {
    fn error(code: &str, message: &str) -> JsValue;
}

/// What becomes an `MpqError`.
#[derive(Debug, PartialEq)]
pub(crate) struct Failure {
    pub code: &'static str,
    pub message: String,
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub(crate) fn argument(message: String) -> Self {
        Self {
            code: "invalid-argument",
            message,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self {
            code: error_code(&error),
            message: error.to_string(),
        }
    }
}

impl From<Miss> for Failure {
    fn from(miss: Miss) -> Self {
        Self {
            code: error_code(&miss.error),
            message: miss.to_string(),
        }
    }
}

impl From<mpq::Problem> for Failure {
    fn from(problem: mpq::Problem) -> Self {
        Self {
            code: error_code(&problem.error),
            message: problem.to_string(),
        }
    }
}

impl From<Failure> for JsValue {
    fn from(failure: Failure) -> Self {
        error(failure.code, &failure.message)
    }
}

pub(crate) fn error_code(error: &Error) -> &'static str {
    match error {
        Error::Io(_) | Error::Changed => "io",
        Error::NotAnArchive => "not-an-archive",
        Error::NotFound(_) | Error::NoSuchBlock(_) => "not-found",
        Error::Truncated(_) => "truncated",
        Error::Corrupt { .. } => "corrupt",
        Error::LimitExceeded(..) => "limit-exceeded",
        Error::OutOfMemory => "out-of-memory",
        Error::UnknownKey(_) => "unknown-key",
        Error::Irregular(_) => "irregular",
        Error::IsDelta => "is-delta",
        Error::IsDeleteMarker => "is-delete-marker",
        Error::AlreadyExists(_) => "already-exists",
        Error::Refused { .. } => "refused",
        Error::InUse => "in-use",
        _ => "unsupported",
    }
}
