//! Applying one delta, while holding only the old file.

use crate::{Archive, Entry, Error, FileReader, Limit, Limits, Part, Source, support};
use alloc::vec::Vec;
use mpq_codecs::delta::{Applier, ApplyError};
use mpq_tables::{DeltaHeader, DeltaKind};

/// Bytes handed on at a time.
pub(super) const PIECE: usize = if cfg!(feature = "std") {
    64 << 10
} else {
    4 << 10
};

/// One version of a file. An MD5 of all zeros means that none was given.
#[derive(Clone, Copy)]
pub(super) struct Edition {
    pub size: u64,
    pub md5: [u8; 16],
}

impl Edition {
    pub(super) fn of(bytes: &[u8]) -> Self {
        Self {
            size: bytes.len() as u64,
            md5: md5::compute(bytes).0,
        }
    }

    pub(super) fn is_certain(self) -> bool {
        self.md5 != [0; 16]
    }

    pub(super) fn may_be(self, other: Self) -> bool {
        if self.is_certain() && other.is_certain() {
            self.md5 == other.md5
        } else {
            self.size == other.size
        }
    }
}

/// Reads the bytes of a delta at a position.
type Read<'a> = &'a mut dyn FnMut(u64, &mut [u8]) -> Result<(), Error>;
pub(super) type Write<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Error>;

/// A delta in an archive.
pub(super) struct Delta<'a, S> {
    reader: FileReader<'a, S>,
    limits: &'a Limits,
    header: DeltaHeader,
    pub old: Edition,
    pub new: Edition,
}

impl<'a, S: Source> Delta<'a, S> {
    pub(super) fn open(archive: &'a Archive<S>, entry: Entry) -> Result<Self, Error> {
        let mut reader = archive.open_delta(entry)?;
        let mut start = [0; DeltaHeader::LEN];
        let len = reader.size().min(start.len() as u64) as usize;
        reader.read_exact_at(0, &mut start[..len])?;
        let header = parse(&start[..len])?;
        let (old, new) = editions(&header);
        Ok(Self {
            reader,
            limits: archive.limits(),
            header,
            old,
            new,
        })
    }

    /// Whether a right result proves that the old file was the right one.
    pub(super) fn proves_itself(&self) -> bool {
        self.header.kind == DeltaKind::Bsd0 && self.new.is_certain()
    }

    /// For a caller that has matched the old file already. Returns what the result is.
    pub(super) fn apply(&mut self, old: &[u8], write: Write<'_>) -> Result<Edition, Error> {
        let size = self.reader.size();
        let read = &mut |at, buffer: &mut [u8]| self.reader.read_exact_at(at, buffer);
        apply(old, &self.header, size, read, self.limits, write)
    }

    /// Like [`apply`](Self::apply), into memory.
    pub(super) fn apply_whole(&mut self, old: &[u8]) -> Result<(Vec<u8>, Edition), Error> {
        let mut new = Vec::new();
        // The new size is only a claim, so the old one bounds what is set aside.
        new.try_reserve_exact(self.new.size.min(2 * old.len() as u64) as usize)?;
        let edition = self.apply(old, &mut |bytes| support::extend(&mut new, bytes))?;
        Ok((new, edition))
    }
}

fn parse(delta: &[u8]) -> Result<DeltaHeader, Error> {
    DeltaHeader::parse(delta).map_err(|error| Error::from_table(Part::Delta, error))
}

fn editions(header: &DeltaHeader) -> (Edition, Edition) {
    let edition = |size: u32, md5| Edition {
        size: size.into(),
        md5,
    };
    (
        edition(header.old_size, header.old_md5),
        edition(header.new_size, header.new_md5),
    )
}

/// Applies a delta, as [`Archive::read_delta`](crate::Archive::read_delta) gives it, to the old
/// file. Both the old file and the result are checked against their MD5s, where it has them.
///
/// # Errors
/// The delta is damaged, is for another file, or gives one above [`Limit::FileSize`].
pub fn apply_delta(old: &[u8], delta: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
    let header = parse(delta)?;
    if !editions(&header).0.may_be(Edition::of(old)) {
        return Err(Error::corrupt(
            Part::Delta,
            "it is for another version of the file",
        ));
    }
    let mut new = Vec::new();
    let read = &mut |at, buffer: &mut [u8]| Ok(delta.read_exact_at(at, buffer)?);
    let write = &mut |bytes: &[u8]| support::extend(&mut new, bytes);
    apply(old, &header, delta.len() as u64, read, limits, write)?;
    Ok(new)
}

fn apply(
    old: &[u8],
    header: &DeltaHeader,
    delta_size: u64,
    read: Read<'_>,
    limits: &Limits,
    write: Write<'_>,
) -> Result<Edition, Error> {
    const PAYLOAD: u64 = DeltaHeader::LEN as u64;
    let payload_size = u64::from(header.payload_size);
    limits.check(Limit::FileSize, header.new_size.into())?;
    if PAYLOAD + payload_size > delta_size {
        return Err(Error::Truncated(Part::Delta));
    }
    let mut read = |at: u64, buffer: &mut [u8]| read(PAYLOAD + at, buffer);
    let failed = |error| match error {
        ApplyError::Read(error) => error,
        ApplyError::Delta(error) => Error::from_codec(Part::Delta, error),
    };
    let mut applier = match header.kind {
        DeltaKind::Copy => None,
        DeltaKind::Bsd0 => {
            let (packed, unpacked) = (header.payload_size, header.unpacked_size);
            let applier = Applier::new(old.len(), packed, unpacked, header.new_size, &mut read);
            Some(applier.map_err(failed)?)
        }
        _ => return Err(Error::Unsupported("this kind of delta")),
    };
    let mut buffer = support::zeros(PIECE.min(header.new_size as usize).max(1))?;
    let (mut size, mut md5) = (0, md5::Context::new());
    loop {
        let len = match &mut applier {
            Some(applier) => applier.fill(old, &mut read, &mut buffer).map_err(failed)?,
            None => {
                let len = (payload_size - size).min(buffer.len() as u64) as usize;
                read(size, &mut buffer[..len]).map(|()| len)?
            }
        };
        size += len as u64;
        if len == 0 || size > header.new_size.into() {
            break;
        }
        md5.consume(&buffer[..len]);
        write(&buffer[..len])?;
    }
    let (expected, md5) = (editions(header).1, md5.finalize().0);
    let result = Edition { size, md5 };
    if size != expected.size || !result.may_be(expected) {
        let reason = "its result has the wrong size or MD5";
        return Err(Error::corrupt(Part::Delta, reason));
    }
    Ok(result)
}
