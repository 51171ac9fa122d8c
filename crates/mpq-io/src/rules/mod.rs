//! What a reader puts up with: the games' habits, the irregularities, the caller's limits.

mod game;
mod irregularity;
mod limits;

pub use game::{Game, GameRules};
pub use irregularity::{Irregularities, Irregularity};
pub use limits::{Limit, Limits};
