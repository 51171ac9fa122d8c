//! An archive as an editor has it open: its files, pending changes to them, and searching both.

mod actions;
mod adding;
mod applied;
mod apply;
mod edit;
mod moving;
mod naming;
mod passages;
mod reader;
mod restore;
mod search;
mod spelling;
mod state;

pub use apply::Affected;
pub use edit::{Edit, SessionFile, Status};
pub use passages::{Passage, Span};
pub use reader::SessionReader;
pub use search::{Occurrences, SearchResults};
pub use state::Session;
