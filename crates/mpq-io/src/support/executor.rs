use crate::Error;
use crate::buffer::{self, PIECE};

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
        mut jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut W, J) -> T + Sync,
        mut finish: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let mut state = W::default();
        jobs.try_for_each(|job| finish(work(&mut state, job)))
    }
}

/// Like [`Executor::run`], but small jobs go to a thread together, since handing over a job costs
/// as much as a tiny file does. `bytes` is the size of a job.
pub(crate) fn run_in_batches<J: Send, W: Default, T: Send>(
    executor: &impl Executor,
    mut jobs: impl Iterator<Item = J> + Send,
    bytes: impl Fn(&J) -> u64 + Send,
    work: impl Fn(&mut W, J) -> T + Sync,
    mut finish: impl FnMut(T) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    const MOST: usize = 64;
    let batches = core::iter::from_fn(move || {
        let (mut batch, mut total) = (heapless::Vec::<J, MOST>::new(), 0);
        while total < PIECE as u64
            && !batch.is_full()
            && let Some(job) = jobs.next()
        {
            total += bytes(&job);
            batch.extend([job]);
        }
        Some(batch).filter(|batch| !batch.is_empty())
    });
    executor.run(
        batches,
        |worker, batch| buffer::collect(batch.into_iter().map(|job| work(worker, job))),
        |results| results?.into_iter().try_for_each(&mut finish),
    )
}
