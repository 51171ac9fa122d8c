//! What the tasks share with the tests.

pub mod expected;
pub mod wrap;
