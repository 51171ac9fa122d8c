//! An ordered pipeline on a pool of threads.

use crate::{Error, Executor, SingleThread};
use alloc::{boxed::Box, collections::VecDeque};
use core::{fmt, iter::Fuse, num::NonZeroUsize};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

/// The [`Executor`] that uses several threads, the calling one among them.
///
/// ```
/// let threads = mpq::Threads::with_count(2).on_progress(|done, total| eprintln!("{done} of {total}"));
/// ```
#[must_use]
pub struct Threads {
    count: usize,
    /// The threads beside the caller's, started on first use. Without them the caller works alone.
    pool: OnceLock<Option<rayon::ThreadPool>>,
    progress: Option<Box<dyn Fn(u64, u64) + Send + Sync>>,
}

impl Threads {
    /// One thread per core.
    pub fn new() -> Self {
        Self::with_count(0)
    }

    /// This many threads; 0 means one per core.
    pub fn with_count(count: usize) -> Self {
        let count = if count == 0 {
            std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
        } else {
            count
        };
        Self {
            count: count.min(MAX_WAITING),
            pool: OnceLock::new(),
            progress: None,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Reports the bytes done and the bytes in all during each operation.
    pub fn on_progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Box::new(report));
        self
    }
}

impl Default for Threads {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Threads {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Threads")
            .field("count", &self.count)
            .finish_non_exhaustive()
    }
}

/// Jobs under way or waiting for their turn: enough to ride out a slow one, and a bound on memory.
const WAITING_PER_THREAD: usize = 8;
const MAX_WAITING: usize = 96;

impl Executor for Threads {
    fn run<J: Send, W: Default, T: Send>(
        &self,
        jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        finish: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let start = || {
            (self.count > 1).then(|| {
                rayon::ThreadPoolBuilder::new()
                    .num_threads(self.count - 1)
                    .build()
                    .ok()
            })?
        };
        let Some(pool) = self.pool.get_or_init(start) else {
            return SingleThread.run(jobs, work, finish);
        };
        let pipeline = Pipeline {
            state: Mutex::new(State {
                jobs: jobs.fuse(),
                results: VecDeque::new(),
                first: 0,
                finish: Some(finish),
                asleep: 0,
                outcome: None,
            }),
            room: Condvar::new(),
            window: (WAITING_PER_THREAD * self.count).min(MAX_WAITING),
        };
        pool.in_place_scope(|scope| {
            (1..self.count).for_each(|_| scope.spawn(|_| pipeline.serve(&work)));
            pipeline.serve(&work);
        });
        pipeline.lock().outcome.take().unwrap_or(Ok(()))
    }

    fn progress(&self, done: u64, total: u64) {
        if let Some(report) = &self.progress {
            report(done, total);
        }
    }
}

struct Pipeline<I, T, F> {
    state: Mutex<State<I, T, F>>,
    room: Condvar,
    window: usize,
}

struct State<I, T, F> {
    jobs: Fuse<I>,
    /// One place for each job that has started and is not finished, from job number `first` on.
    results: VecDeque<Option<T>>,
    first: usize,
    /// Taken by the thread that is finishing a result. No thread is set aside for that.
    finish: Option<F>,
    asleep: usize,
    /// Set to stop early.
    outcome: Option<Result<(), Error>>,
}

impl<I, T, F> Pipeline<I, T, F> {
    fn lock(&self) -> MutexGuard<'_, State<I, T, F>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Keeps the other threads from waiting for ever on one that panics.
struct StopOnPanic<'a, I, T, F>(&'a Pipeline<I, T, F>);

impl<I, T, F> Drop for StopOnPanic<'_, I, T, F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().outcome = Some(Ok(()));
            self.0.room.notify_all();
        }
    }
}

impl<I: Iterator, T, F: FnMut(T) -> Result<(), Error>> Pipeline<I, T, F> {
    fn serve<W: Default>(&self, work: impl Fn(&mut W, I::Item) -> T) {
        let _guard = StopOnPanic(self);
        let mut worker = W::default();
        let mut state = self.lock();
        while state.outcome.is_none() {
            if state.results.front().is_some_and(Option::is_some)
                && let Some(mut finish) = state.finish.take()
            {
                let result = state.results.pop_front().flatten();
                state.first += 1;
                self.wake(state);
                let finished = result.map_or(Ok(()), &mut finish);
                state = self.lock();
                state.finish = Some(finish);
                if finished.is_err() {
                    state.outcome = Some(finished);
                }
            } else if state.results.len() < self.window {
                // Whoever delivers or finishes a result looks for the next, so none is left behind.
                let Some(job) = state.jobs.next() else { break };
                let number = state.first + state.results.len();
                state.results.push_back(None);
                drop(state);
                let result = work(&mut worker, job);
                state = self.lock();
                let place = number - state.first;
                state.results[place] = Some(result);
            } else {
                state.asleep += 1;
                state = self
                    .room
                    .wait(state)
                    .unwrap_or_else(PoisonError::into_inner);
                state.asleep -= 1;
            }
        }
        self.wake(state);
    }

    fn wake(&self, state: MutexGuard<'_, State<I, T, F>>) {
        let asleep = state.asleep;
        drop(state);
        if asleep > 0 {
            self.room.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;
    use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    #[test]
    fn results_arrive_in_order_and_few_wait() {
        let (started, mut seen) = (AtomicUsize::new(0), Vec::new());
        let work = |(): &mut (), job: usize| {
            started.fetch_add(1, SeqCst);
            (0..job % 7).for_each(|_| std::thread::yield_now());
            job
        };
        let finish = |job| {
            assert!(started.load(SeqCst) <= job + 1 + 4 * WAITING_PER_THREAD);
            seen.push(job);
            Ok(())
        };
        Threads::with_count(4).run(0..2000, work, finish).unwrap();
        assert!(seen.into_iter().eq(0..2000));
    }

    #[test]
    fn an_error_stops_endless_jobs() {
        let finish = |job| if job == 50 { Err(Error::InUse) } else { Ok(()) };
        assert!(matches!(
            Threads::with_count(3).run(0_u64.., |(), job| job, finish),
            Err(Error::InUse)
        ));
    }

    #[test]
    #[should_panic(expected = "job 5")]
    fn a_panic_reaches_the_caller() {
        Threads::with_count(3)
            .run(0_u64.., |(), job| assert!(job != 5, "job 5"), |()| Ok(()))
            .unwrap();
    }
}
