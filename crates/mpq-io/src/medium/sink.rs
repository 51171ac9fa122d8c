use crate::IoError;
use alloc::vec::Vec;

/// Where an archive is written.
///
/// Writing runs from front to back, and returns only to fill in a sector table or the header.
///
/// An edit in place is atomic if two things hold, as they do for a file on a disk: what was
/// written before a [`sync`](Self::sync) survives a crash after it, and a write that stays within
/// one aligned block of 512 bytes lands whole or not at all.
pub trait Sink {
    /// Writes all of `bytes` at `position`, growing if need be.
    ///
    /// # Errors
    /// The sink fails or is full.
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError>;

    /// Makes everything written so far durable.
    ///
    /// # Errors
    /// The sink fails.
    fn sync(&mut self) -> Result<(), IoError> {
        Ok(())
    }

    /// Cuts the sink to `len` bytes, and says whether it can. With this an edit in place reclaims
    /// what an interrupted one left.
    ///
    /// # Errors
    /// The sink fails.
    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        let _ = len;
        Ok(false)
    }

    /// Whether each byte can be written only once, as in erased flash. A commit to a new archive
    /// then leaves gaps for what it fills in later, instead of zeros, and ends with a `sync`.
    fn is_write_once(&self) -> bool {
        false
    }
}

/// A buffer of a fixed size. The header of the result says how much of it was used.
impl Sink for [u8] {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        let start = usize::try_from(position).unwrap_or(usize::MAX);
        let room = self.get_mut(start..start.saturating_add(bytes.len()));
        (room.ok_or(IoError::message("the buffer is full"))?).copy_from_slice(bytes);
        Ok(())
    }
}

impl Sink for Vec<u8> {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        const FULL: &str = "out of memory for the output";
        let start = usize::try_from(position).map_err(|_| IoError::message(FULL))?;
        let end = start.saturating_add(bytes.len());
        self.try_reserve(end.saturating_sub(self.len()))
            .map_err(|_| IoError::message(FULL))?;
        self.resize(start.max(self.len()), 0);
        let (inside, beyond) = bytes.split_at(bytes.len().min(self.len() - start));
        self[start..start + inside.len()].copy_from_slice(inside);
        self.extend_from_slice(beyond);
        Ok(())
    }

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        self.truncate(usize::try_from(len).unwrap_or(usize::MAX));
        Ok(true)
    }
}

impl<K: Sink + ?Sized> Sink for &mut K {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        (**self).write_all_at(position, bytes)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        (**self).sync()
    }

    fn cut_to(&mut self, len: u64) -> Result<bool, IoError> {
        (**self).cut_to(len)
    }

    fn is_write_once(&self) -> bool {
        (**self).is_write_once()
    }
}

#[test]
fn a_vec_is_overwritten_and_grown() {
    let mut sink = Vec::new();
    sink.write_all_at(2, b"ab").unwrap();
    sink.write_all_at(3, b"cd").unwrap();
    sink.write_all_at(0, b"e").unwrap();
    assert_eq!(sink, b"e\0acd");
}
