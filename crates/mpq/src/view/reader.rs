//! The readers of one file of a chain: one that borrows the chain, and one that holds it.

use super::chain::Chain;
use super::file::ChainFile;
use super::read::{Content, Stack};
use crate::{Archive, Error, Irregularities, Source};
use core::ops::Deref;

/// A file of a chain being read. With `std` it is `Read`, `BufRead` and `Seek`.
#[derive(Debug)]
pub struct ChainReader<'a, S> {
    content: Content<&'a Archive<S>>,
}

/// A [`ChainReader`] that holds its chain through `C`. With an `Arc` it is `'static` and `Send`.
///
/// ```
/// use mpq::{Chain, Error, Input, OwnedChainReader};
/// use std::{io::BufRead, sync::Arc};
///
/// fn load(chain: &Arc<Chain<Input>>, name: &str) -> Result<Box<dyn BufRead + Send>, Error> {
///     let file = chain.resolve(name, None)?;
///     Ok(Box::new(OwnedChainReader::open(chain.clone(), &file)?))
/// }
/// ```
#[derive(Debug)]
pub struct OwnedChainReader<C> {
    content: Content<LayerOf<C>>,
}

/// One archive of a chain, and what holds that.
#[derive(Debug)]
struct LayerOf<C>(C, usize);

impl<S, C: Deref<Target = Chain<S>>> Deref for LayerOf<C> {
    type Target = Archive<S>;

    fn deref(&self) -> &Archive<S> {
        &self.0.layers[self.1].archive
    }
}

impl<'a, S: Source> Stack<'a, S> {
    pub(crate) fn reader(&self, file: &ChainFile) -> Result<ChainReader<'a, S>, Error> {
        let content = self.open(file, |archive| archive)?;
        Ok(ChainReader { content })
    }
}

impl<S: Source> Chain<S> {
    /// Starts reading a file at any position. One with a delta is held in memory.
    ///
    /// # Errors
    /// As for [`Archive::open_file`] and [`read_file`](Self::read_file).
    pub fn open_file(&self, file: &ChainFile) -> Result<ChainReader<'_, S>, Error> {
        self.stack().reader(file)
    }
}

impl<S: Source, C: Clone + Deref<Target = Chain<S>>> OwnedChainReader<C> {
    /// Starts reading a file.
    ///
    /// # Errors
    /// As for [`Chain::open_file`].
    pub fn open(chain: C, file: &ChainFile) -> Result<Self, Error> {
        let hold = |_| LayerOf(chain.clone(), file.layer());
        let content = chain.stack().open(file, hold)?;
        Ok(Self { content })
    }
}

/// What is left of some bytes from a position on.
fn rest(bytes: &[u8], position: u64) -> &[u8] {
    &bytes[position.min(bytes.len() as u64) as usize..]
}

macro_rules! reader {
    ([$($generics:tt)*] $type:ty) => {
        impl<$($generics)*> $type {
            /// The size of the file.
            pub fn size(&self) -> u64 {
                match &self.content {
                    Content::Stored(reader) => reader.size(),
                    Content::Patched(bytes, _) => bytes.len() as u64,
                }
            }

            /// What was overlooked so far.
            pub fn irregularities(&self) -> Irregularities {
                match &self.content {
                    Content::Stored(reader) => reader.irregularities(),
                    Content::Patched(..) => Irregularities::default(),
                }
            }

            /// As [`FileReader::read_at`](crate::FileReader::read_at).
            ///
            /// # Errors
            /// The sector at `position` cannot be read.
            pub fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<usize, Error> {
                match &mut self.content {
                    Content::Stored(reader) => reader.read_at(position, buffer),
                    Content::Patched(bytes, _) => {
                        let rest = rest(bytes, position);
                        let len = rest.len().min(buffer.len());
                        buffer[..len].copy_from_slice(&rest[..len]);
                        Ok(len)
                    }
                }
            }

            /// Fills all of `buffer` from `position` on.
            ///
            /// # Errors
            /// A sector cannot be read, or the file ends first.
            pub fn read_exact_at(&mut self, position: u64, buffer: &mut [u8]) -> Result<(), Error> {
                match &mut self.content {
                    Content::Stored(reader) => reader.read_exact_at(position, buffer),
                    Content::Patched(bytes, _) => Ok(bytes.read_exact_at(position, buffer)?),
                }
            }

            /// As [`FileReader::will_read`](crate::FileReader::will_read).
            pub fn will_read(&mut self, position: u64, len: u64) {
                if let Content::Stored(reader) = &mut self.content {
                    reader.will_read(position, len);
                }
            }
        }

        #[cfg(feature = "std")]
        impl<$($generics)*> std::io::Read for $type {
            fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
                match &mut self.content {
                    Content::Stored(reader) => reader.read(buffer),
                    Content::Patched(bytes, cursor) => {
                        rest(bytes, *cursor).read(buffer).inspect(|len| *cursor += *len as u64)
                    }
                }
            }
        }

        #[cfg(feature = "std")]
        impl<$($generics)*> std::io::BufRead for $type {
            fn fill_buf(&mut self) -> std::io::Result<&[u8]> {
                match &mut self.content {
                    Content::Stored(reader) => reader.fill_buf(),
                    Content::Patched(bytes, cursor) => Ok(rest(bytes, *cursor)),
                }
            }

            fn consume(&mut self, len: usize) {
                match &mut self.content {
                    Content::Stored(reader) => reader.consume(len),
                    Content::Patched(_, cursor) => *cursor = cursor.saturating_add(len as u64),
                }
            }
        }

        #[cfg(feature = "std")]
        impl<$($generics)*> std::io::Seek for $type {
            fn seek(&mut self, to: std::io::SeekFrom) -> std::io::Result<u64> {
                match &mut self.content {
                    Content::Stored(reader) => reader.seek(to),
                    Content::Patched(bytes, cursor) => {
                        let mut view = std::io::Cursor::new(bytes);
                        view.set_position(*cursor);
                        view.seek(to).inspect(|position| *cursor = *position)
                    }
                }
            }
        }
    };
}

reader!([S: Source] ChainReader<'_, S>);
reader!([S: Source, C: Deref<Target = Chain<S>>] OwnedChainReader<C>);
