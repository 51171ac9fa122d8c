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
        self.run_finishing_here(jobs, work, finish)
    }

    fn run_finishing_here<J: Send, W: Default, T: Send>(
        &self,
        jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        finish: impl FnMut(T) -> Result<(), Error>,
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
            return SingleThread.run_finishing_here(jobs, work, finish);
        };
        let pipeline = Pipeline {
            state: Mutex::new(State {
                jobs: jobs.fuse(),
                results: VecDeque::new(),
                first: 0,
                asleep: 0,
                stopped: false,
            }),
            changed: Condvar::new(),
            window: (WAITING_PER_THREAD * self.count).min(MAX_WAITING),
        };
        pool.in_place_scope(|scope| {
            (1..self.count).for_each(|_| scope.spawn(|_| pipeline.help(&work)));
            pipeline.lead(&work, finish)
        })
    }

    fn progress(&self, done: u64, total: u64) {
        if let Some(report) = &self.progress {
            report(done, total);
        }
    }
}

struct Pipeline<I, T> {
    state: Mutex<State<I, T>>,
    changed: Condvar,
    window: usize,
}

struct State<I, T> {
    jobs: Fuse<I>,
    /// One place for each job that has started and is not finished, from job number `first` on.
    results: VecDeque<Option<T>>,
    first: usize,
    asleep: usize,
    /// A thread has failed or panicked, or all is finished.
    stopped: bool,
}

type Locked<'a, I, T> = MutexGuard<'a, State<I, T>>;

/// Keeps the other threads from waiting for ever on one that has left, by a panic too.
struct StopOnDrop<'a, I, T>(&'a Pipeline<I, T>);

impl<I, T> Drop for StopOnDrop<'_, I, T> {
    fn drop(&mut self) {
        self.0.lock().stopped = true;
        self.0.changed.notify_all();
    }
}

impl<I, T> Pipeline<I, T> {
    fn lock(&self) -> Locked<'_, I, T> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn sleep<'a>(&self, mut state: Locked<'a, I, T>) -> Locked<'a, I, T> {
        state.asleep += 1;
        state = (self.changed.wait(state)).unwrap_or_else(PoisonError::into_inner);
        state.asleep -= 1;
        state
    }

    fn wake(&self, state: &State<I, T>) {
        if state.asleep > 0 {
            self.changed.notify_all();
        }
    }
}

impl<I: Iterator, T> Pipeline<I, T> {
    /// The calling thread finishes each result as soon as it is due, and works in between.
    fn lead<W: Default>(
        &self,
        work: impl Fn(&mut W, I::Item) -> T,
        mut finish: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (_stop, mut worker) = (StopOnDrop(self), W::default());
        let mut state = self.lock();
        while !state.stopped {
            if let Some(result) = state.results.front_mut().and_then(Option::take) {
                state.results.pop_front();
                state.first += 1;
                self.wake(&state);
                drop(state);
                finish(result)?;
                state = self.lock();
            } else if state.results.len() < self.window
                && let Some(job) = state.jobs.next()
            {
                state = self.complete(state, || work(&mut worker, job));
            } else if state.results.is_empty() {
                break;
            } else {
                state = self.sleep(state);
            }
        }
        Ok(())
    }

    /// The other threads only work.
    fn help<W: Default>(&self, work: impl Fn(&mut W, I::Item) -> T) {
        let (stop, mut worker) = (StopOnDrop(self), W::default());
        let mut state = self.lock();
        while !state.stopped {
            if state.results.len() >= self.window {
                state = self.sleep(state);
            } else if let Some(job) = state.jobs.next() {
                state = self.complete(state, || work(&mut worker, job));
            } else {
                break;
            }
        }
        // Results may still be waiting to be finished.
        core::mem::forget(stop);
    }

    /// Does the next job without the lock, and puts its result in its place.
    fn complete<'a>(
        &'a self,
        mut state: Locked<'a, I, T>,
        job: impl FnOnce() -> T,
    ) -> Locked<'a, I, T> {
        let number = state.first + state.results.len();
        state.results.push_back(None);
        drop(state);
        let result = job();
        let mut state = self.lock();
        let place = number - state.first;
        state.results[place] = Some(result);
        if place == 0 {
            self.wake(&state);
        }
        state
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

    /// It has only the method that an executor must have.
    struct Plain(Threads);

    impl Executor for Plain {
        fn run<J: Send, W: Default, T: Send>(
            &self,
            jobs: impl Iterator<Item = J> + Send,
            work: impl Fn(&mut W, J) -> T + Sync,
            finish: impl FnMut(T) -> Result<(), Error> + Send,
        ) -> Result<(), Error> {
            self.0.run(jobs, work, finish)
        }
    }

    #[test]
    fn any_executor_can_finish_on_the_calling_thread() {
        fn check(executor: impl Executor, count: usize) {
            let (caller, mut seen) = (std::thread::current().id(), Vec::new());
            let finish = |job| {
                seen.push((job, std::thread::current().id()));
                Ok(())
            };
            (executor.run_finishing_here(0..count, |(), job| job, finish)).unwrap();
            assert!(seen.into_iter().eq((0..count).map(|job| (job, caller))));
        }
        for count in [0, 1, 64, 1000] {
            check(Threads::with_count(3), count);
            check(Plain(Threads::with_count(3)), count);
        }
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
