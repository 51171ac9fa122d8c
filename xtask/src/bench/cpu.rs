//! The processor time used so far.

// The standard library has no such clock.
#![allow(unsafe_code)]

use std::time::Duration;

use anyhow::Result;

/// Of this process and the children that have ended, in user and kernel mode.
#[cfg(unix)]
pub fn time() -> Result<Duration> {
    let mut sum = Duration::ZERO;
    for who in [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN] {
        // SAFETY: it holds only integers, and the call only writes to it.
        let (status, usage) = unsafe {
            let mut usage = std::mem::zeroed();
            (libc::getrusage(who, &mut usage), usage)
        };
        anyhow::ensure!(status == 0, "cannot read the processor time");
        for time in [usage.ru_utime, usage.ru_stime] {
            sum += Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
        }
    }
    Ok(sum)
}

#[cfg(not(unix))]
pub fn time() -> Result<Duration> {
    anyhow::bail!("--cpu-time needs Unix")
}
