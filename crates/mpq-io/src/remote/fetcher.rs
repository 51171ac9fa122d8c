//! Running calls until their bytes have been fetched, on any async runtime.

use super::cache::{RangeCache, Ticket};
use crate::support::lock::{Lock, Shared};
use crate::{Error, IoError, Source, buffer};
use alloc::{boxed::Box, vec::Vec};
use core::{fmt, future::poll_fn, ops::Range, task::Poll};

/// One call has at most this many requests under way, as a browser has for one server.
const AT_ONCE: usize = 6;

/// Bytes that are fetched a range at a time: a file on a server, in a bucket, or behind an async
/// driver. They must not change while they are in use.
///
/// Implement the methods as `async fn`. If their futures are `Send`, so are those of a [`Fetcher`].
pub trait AsyncSource {
    /// The length in bytes.
    fn size(&self) -> impl Future<Output = Result<u64, IoError>>;

    /// The bytes of a range, which is not empty and lies within the source. If it gives fewer, the
    /// rest is asked for again.
    fn read_range(&self, range: Range<u64>) -> impl Future<Output = Result<Vec<u8>, IoError>>;
}

/// Lets the ordinary calls of an archive or a chain work on [`AsyncSource`]s, and fetches only what
/// they read. It needs no particular runtime.
///
/// ```
/// use mpq_io::{Archive, AsyncSource, Error, Fetcher};
///
/// async fn read_script(file: impl AsyncSource) -> Result<Vec<u8>, Error> {
///     let mut fetcher = Fetcher::new();
///     let source = fetcher.add(file).await?;
///     let archive = fetcher.run(|| Archive::new(source.clone())).await?;
///     Ok(fetcher.run(|| archive.read("war3map.j")).await?.into_vec())
/// }
/// ```
///
/// Any number of calls may wait for their bytes at once. They decode one at a time, on the thread
/// that polls them. With `std` a fetcher is `Send` and `Sync` if its sources are.
pub struct Fetcher<A> {
    sources: Vec<(A, FetchedSource)>,
    /// It is held during an attempt, so that each miss is known to be that attempt's.
    turn: Lock<()>,
}

/// What has been fetched of an [`AsyncSource`]. Outside [`Fetcher::run`], a read of anything else
/// is [`IoError::not_downloaded`].
#[derive(Clone)]
pub struct FetchedSource(Shared<Lock<RangeCache>>);

/// The tickets of one call. They end when it is dropped, as a cancelled future is.
struct Call<'a>(Vec<(&'a FetchedSource, Ticket)>);

impl Drop for Call<'_> {
    fn drop(&mut self) {
        for (source, ticket) in self.0.drain(..) {
            source.0.lock().end(ticket);
        }
    }
}

impl<A: AsyncSource> Fetcher<A> {
    /// Starts without sources.
    pub const fn new() -> Self {
        Self {
            sources: Vec::new(),
            turn: Lock::new(()),
        }
    }

    /// Asks a source for its size, and returns what to open an archive on. A chain has one such
    /// source for each of its archives.
    ///
    /// # Errors
    /// The source fails.
    pub async fn add(&mut self, source: A) -> Result<FetchedSource, Error> {
        let cache = RangeCache::new(source.size().await?);
        let fetched = FetchedSource(Shared::new(Lock::new(cache)));
        buffer::push(&mut self.sources, (source, fetched.clone()))?;
        Ok(fetched)
    }

    /// Calls `work` until it has had all the bytes that it reads, and returns its last result.
    ///
    /// `work` mostly runs two or three times, so it should start afresh each time and have no other
    /// effect. All that it reads is held in memory: read a very large file in several calls.
    ///
    /// # Errors
    /// A source fails, or `work` does although no bytes were missing.
    pub async fn run<T, E: From<Error>>(
        &self,
        mut work: impl FnMut() -> Result<T, E>,
    ) -> Result<T, E> {
        let mut call = Call(Vec::new());
        for (_, source) in &self.sources {
            call.0.push((source, source.0.lock().begin()));
        }
        loop {
            let mut wanted = Vec::new();
            {
                let _turn = self.turn.lock();
                let (result, mut missed) = (work(), false);
                for (at, (source, ticket)) in call.0.iter_mut().enumerate() {
                    let ranges = source.0.lock().wanted(ticket);
                    missed |= ranges.is_some();
                    wanted.extend(ranges.into_iter().flatten().map(|range| (at, range)));
                }
                if !missed {
                    return result;
                }
            }
            self.fetch_all(wanted).await?;
        }
    }

    async fn fetch_all(&self, wanted: Vec<(usize, Range<u64>)>) -> Result<(), Error> {
        let (mut waiting, mut running) = (wanted.into_iter(), Vec::new());
        poll_fn(|context| {
            let mut next = 0;
            loop {
                while running.len() < AT_ONCE
                    && let Some((at, range)) = waiting.next()
                {
                    running.push(Box::pin(self.fetch(at, range)));
                }
                match running.get_mut(next).map(|it| it.as_mut().poll(context)) {
                    Some(Poll::Ready(Ok(()))) => drop(running.remove(next)),
                    Some(Poll::Ready(Err(error))) => return Poll::Ready(Err(error.into())),
                    Some(Poll::Pending) => next += 1,
                    None if running.is_empty() => return Poll::Ready(Ok(())),
                    None => return Poll::Pending,
                }
            }
        })
        .await
    }

    async fn fetch(&self, at: usize, mut range: Range<u64>) -> Result<(), IoError> {
        let (source, fetched) = &self.sources[at];
        while !range.is_empty() {
            let bytes = source.read_range(range.clone()).await?;
            let len = bytes.len() as u64;
            if len == 0 || len > range.end - range.start {
                let reason = "the source gave no bytes for a range, or more than it has";
                return Err(IoError::message(reason));
            }
            fetched.0.lock().insert(range.start, bytes);
            range.start += len;
        }
        Ok(())
    }
}

impl<A: AsyncSource> Default for Fetcher<A> {
    fn default() -> Self {
        Self::new()
    }
}

impl Source for FetchedSource {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.0.lock().size())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.0.lock().read(position, buffer)
    }

    fn will_read(&self, position: u64, len: u64) {
        self.0.lock().will_read(position, len);
    }
}

impl<A> fmt::Debug for Fetcher<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fetcher").finish_non_exhaustive()
    }
}

impl fmt::Debug for FetchedSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FetchedSource").finish_non_exhaustive()
    }
}
