//! Tests of the library as a whole, in one binary to link once.

mod chains;
mod crashes;
mod disk;
mod editing;
mod extraction;
mod firmware;
mod games;
mod golden;
mod jobs;
mod limits;
mod long_listfiles;
mod model;
mod prefixes;
mod reading;
mod remote;
mod sessions;
mod size;
mod sources;
mod support;
mod texts;
mod tolerance;
mod writing;
