use crate::{Error, Limit, Limits, Part};
use alloc::vec::Vec;
use mpq_tables::{DeltaHeader, DeltaKind};

pub(super) fn header(delta: &[u8]) -> Result<DeltaHeader, Error> {
    DeltaHeader::parse(delta).map_err(|error| Error::from_table(Part::Delta, error))
}

/// Applies a delta, as [`Archive::read_delta`](crate::Archive::read_delta) gives it, to the old
/// file. Both the old file and the result are checked against their MD5s.
///
/// # Errors
/// The delta is damaged, is for another file, or gives one above [`Limit::FileSize`].
pub fn apply_delta(old: &[u8], delta: &[u8], limits: &Limits) -> Result<Vec<u8>, Error> {
    let header = header(delta)?;
    if md5::compute(old).0 != header.old_md5 {
        return Err(Error::corrupt(
            Part::Delta,
            "it is for another version of the file",
        ));
    }
    apply(old, &header, delta, limits)
}

/// For a caller that has matched the old file's MD5 already.
pub(super) fn apply(
    old: &[u8],
    header: &DeltaHeader,
    delta: &[u8],
    limits: &Limits,
) -> Result<Vec<u8>, Error> {
    limits.check(Limit::FileSize, header.new_size.into())?;
    let payload = delta[DeltaHeader::LEN..]
        .get(..header.payload_size as usize)
        .ok_or(Error::Truncated(Part::Delta))?;
    let new = match header.kind {
        DeltaKind::Bsd0 => {
            mpq_codecs::delta::apply(old, payload, header.unpacked_size, header.new_size)
                .map_err(|error| Error::from_codec(Part::Delta, error))?
        }
        DeltaKind::Copy => {
            let mut new = Vec::new();
            new.try_reserve_exact(payload.len())?;
            new.extend_from_slice(payload);
            new
        }
        _ => return Err(Error::Unsupported("this kind of delta")),
    };
    if new.len() as u64 != u64::from(header.new_size) || md5::compute(&new).0 != header.new_md5 {
        return Err(Error::corrupt(
            Part::Delta,
            "its result has the wrong size or MD5",
        ));
    }
    Ok(new)
}
