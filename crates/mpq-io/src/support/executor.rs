use crate::Error;
use crate::buffer::{self, PIECE};
use alloc::vec::Vec;

/// Runs the jobs of a long operation, and hears how far it has got.
///
/// This is the seam through which the `mpq` crate brings in threads. Results never depend on the
/// executor.
pub trait Executor: Sync {
    /// Calls `work` for every job, on any thread and with a `W` that the thread keeps between
    /// jobs, and then `finish` for each result, one at a time and in the order of the jobs.
    /// Only a bounded number of results may wait for their turn.
    ///
    /// # Errors
    /// The first error of `finish`, after which no further job is started.
    fn run<J: Send, W: Default, T: Send>(
        &self,
        jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        finish: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<(), Error>;

    /// Like [`run`](Self::run), but `finish` is called on the calling thread alone, so that a sink
    /// need not be `Send`.
    ///
    /// By default it calls `run` for a few jobs at a time, and all threads wait while their results
    /// are finished. An executor that can do better should.
    ///
    /// # Errors
    /// The first error of `finish`.
    fn run_finishing_here<J: Send, W: Default, T: Send>(
        &self,
        mut jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        mut finish: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // Firmware has no room for results that wait.
        const ROUND: usize = if cfg!(feature = "std") { 64 } else { 1 };
        let mut results = Vec::new();
        loop {
            let keep = |result| buffer::push(&mut results, result);
            self.run(jobs.by_ref().take(ROUND), &work, keep)?;
            let is_last = results.len() < ROUND;
            results.drain(..).try_for_each(&mut finish)?;
            if is_last {
                return Ok(());
            }
        }
    }

    /// Called now and then with the bytes done and the bytes in all.
    fn progress(&self, done: u64, total: u64) {
        let _ = (done, total);
    }
}

/// The [`Executor`] that does everything on the calling thread.
#[derive(Clone, Copy, Debug, Default)]
pub struct SingleThread;

impl Executor for SingleThread {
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
        mut jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        mut finish: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut state = W::default();
        jobs.try_for_each(|job| finish(work(&mut state, job)))
    }
}

/// Small jobs go to a thread together, since handing over a job costs as much as a tiny file does.
/// Firmware has no stack to spare for that.
type Batch<J> = heapless::Vec<J, { if cfg!(target_os = "none") { 1 } else { 64 } }>;

/// Gathers jobs into batches. `bytes` is the size of a job.
fn batches<J>(
    mut jobs: impl Iterator<Item = J>,
    bytes: impl Fn(&J) -> u64,
) -> impl Iterator<Item = Batch<J>> {
    core::iter::from_fn(move || {
        let (mut batch, mut total) = (Batch::new(), 0);
        while total < PIECE as u64
            && !batch.is_full()
            && let Some(job) = jobs.next()
        {
            total += bytes(&job);
            batch.extend([job]);
        }
        Some(batch).filter(|batch| !batch.is_empty())
    })
}

/// Like [`Executor::run_finishing_here`], in [`batches`].
pub(crate) fn run_in_batches<J: Send, W: Default, T: Send>(
    executor: &impl Executor,
    jobs: impl Iterator<Item = J> + Send,
    bytes: impl Fn(&J) -> u64 + Send,
    work: impl Fn(&mut W, J) -> T + Sync,
    mut finish: impl FnMut(T) -> Result<(), Error>,
) -> Result<(), Error> {
    executor.run_finishing_here(
        batches(jobs, bytes),
        |worker, batch| buffer::collect(batch.into_iter().map(|job| work(worker, job))),
        |results| results?.into_iter().try_for_each(&mut finish),
    )
}
