//! Checking that a rewritten archive is the one that readers will find in its file.

use crate::{Error, OpenOptions, Refusal, Source};

/// A decoy header may have been passed over only because its tables lay beyond the end.
pub(super) fn check_origin(
    written: impl Source,
    options: &OpenOptions,
    origin: u64,
) -> Result<(), Error> {
    if options.strict(false).open_source(written)?.offset() != origin {
        return Err(Refusal::FalseHeader.into());
    }
    Ok(())
}
