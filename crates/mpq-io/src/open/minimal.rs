//! Opening with the least code, for firmware that is short of flash.

use super::{Located, Opened};
use crate::medium::{Host, Streamed};
use crate::minimal::regular_header;
use crate::{Archive, Error, Irregularities, OpenOptions, Source, tables};

impl OpenOptions {
    /// Like [`open_low_memory`](Self::open_low_memory) in less flash, for a regular
    /// version 1 archive at the very start of the source, such as one that you built. If files are
    /// only read, a [`MinimalArchive`](crate::MinimalArchive) takes far less still, and no heap.
    ///
    /// It searches for no header, guesses no game, recovers no key of a file whose name is unknown,
    /// and misses names that Blizzard's tools put in the wrong slot for not being ASCII.
    ///
    /// ```
    /// use mpq_io::{ArchiveOptions, Builder, OpenOptions};
    ///
    /// # let mut builder = Builder::new(ArchiveOptions::new());
    /// # builder.add("readme.txt", "hello")?;
    /// # let bytes = builder.to_vec()?;
    /// let archive = OpenOptions::new().open_minimal(&bytes[..])?;
    /// assert_eq!(archive.read("readme.txt")?, b"hello");
    /// # Ok::<(), mpq_io::Error>(())
    /// ```
    ///
    /// # Errors
    /// The source fails or does not start with a header, memory runs out, or the archive is
    /// cut off. Any header but a regular one of version 1 is [`Error::Unsupported`].
    pub fn open_minimal<S: Source>(&self, source: S) -> Result<Archive<S>, Error> {
        let size = source.size()?;
        let source = Streamed::whole(source);
        Ok(Archive {
            opened: self.load_regular(Host::whole(&source, size))?,
            source,
            size,
            options: *self,
        })
    }

    fn load_regular(&self, mut host: Host<'_>) -> Result<Opened, Error> {
        host.wraps = true;
        let header = regular_header(host)?;
        let mut found = Irregularities::default();
        let tables = tables::leave_unchecked(host, &header, &mut found)?;
        let at = Located {
            origin: 0,
            header,
            user_data: None,
            found,
        };
        Ok(Opened {
            at,
            tables,
            game: self.game,
            recovery: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ArchiveOptions, BlockIndex, Builder, Compression, FileOptions, Version};
    use alloc::vec::Vec;

    const XML: &[u8] = b"<?xml version='1.0'?>";

    fn archive(version: Version) -> Vec<u8> {
        let mut builder = Builder::new(ArchiveOptions::new().version(version));
        let options = FileOptions::new(Compression::None).encrypt(true);
        builder.add_with("a/b.xml", XML, options).unwrap();
        builder.to_vec().unwrap()
    }

    #[test]
    fn files_are_read_by_name_and_no_key_is_recovered() {
        let bytes = archive(Version::V1);
        let minimal = OpenOptions::new().open_minimal(&bytes).unwrap();
        assert_eq!(minimal.read("A/B.xml").unwrap(), XML);
        assert!(matches!(
            minimal.read(BlockIndex(0)),
            Err(Error::UnknownKey(_))
        ));
        assert_eq!(
            Archive::new(&bytes).unwrap().read(BlockIndex(0)).unwrap(),
            XML
        );
    }

    #[test]
    fn anything_else_is_refused() {
        let error = |bytes: &[u8]| OpenOptions::new().open_minimal(bytes).unwrap_err();
        let bytes = archive(Version::V1);
        assert!(matches!(error(&bytes[1..]), Error::NotAnArchive));
        assert!(matches!(
            error(&archive(Version::V2)),
            Error::Unsupported(_)
        ));
        for len in 4..bytes.len() {
            assert!(matches!(error(&bytes[..len]), Error::Truncated(_)));
        }
        // The header's size, the sector shift, and the position and length of each table.
        for at in [0x04, 0x0E, 0x12, 0x16, 0x1A, 0x1E] {
            let mut bytes = bytes.clone();
            bytes[at] = 23;
            assert!(matches!(error(&bytes), Error::Unsupported(_)), "{at}");
        }
    }
}
