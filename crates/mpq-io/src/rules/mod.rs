//! What a reader puts up with: the games' habits, the irregularities, the caller's limits.

mod game;
mod irregularity;
mod layout;
mod limits;

pub use game::{Game, GameRules};
pub use irregularity::{Irregularities, Irregularity};
pub use layout::FixedLayout;
pub use limits::{Limit, Limits};
