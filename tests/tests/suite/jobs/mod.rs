//! Whole jobs: wrapped archives, installed games, projects and merging.

mod installations;
mod wrappers;
