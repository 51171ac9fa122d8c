use crate::Error;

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
