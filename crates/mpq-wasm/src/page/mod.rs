//! What the page's workers call. It turns their requests into calls of a [`mpq::Session`], and the
//! answers into JSON, which `page/types.ts` describes.

mod changes;
mod contents;
mod json;
mod opening;
mod output;
mod state;
mod zip;
