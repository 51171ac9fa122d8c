//! Writing a zip. The files are stored as they are, which is as quick as copying them.

use std::io::{self, Write};

use mpq::{Error, IoError};
use rawzip::{ZipArchiveWriter, time::UtcDateTime};

/// A zip's own dates start in 1980, and many tools read its Unix times as signed, which end in 2038.
/// Each limit is a day further in, so that it holds in any time zone.
const DATES: (i64, i64) = (315_619_200, 2_147_397_247);

pub(super) struct Zip<W>(ZipArchiveWriter<W>);

fn failed(error: rawzip::Error) -> Error {
    IoError::new(error.to_string()).into()
}

impl<W: Write> Zip<W> {
    pub(super) fn new(output: W) -> Self {
        Self(ZipArchiveWriter::new(output))
    }

    /// Adds what `fill` writes. `modified` is in seconds since 1970.
    pub(super) fn add(
        &mut self,
        path: &str,
        modified: i64,
        fill: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let modified = UtcDateTime::from_unix(modified.clamp(DATES.0, DATES.1));
        let file = self.0.new_file(path).last_modified(modified);
        let (mut entry, config) = file.unix_permissions(0o644).start().map_err(failed)?;
        let mut writer = config.wrap(&mut entry);
        fill(&mut writer)?;
        let (_, written) = writer.finish().map_err(failed)?;
        entry.finish(written).map(drop).map_err(failed)
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        let flushed: io::Result<()> = self.0.finish().map_err(failed)?.flush();
        Ok(flushed?)
    }
}
