//! Telling that a file on disk is unchanged, without reading it.

use std::{fs::Metadata, time::SystemTime};

/// What changes whenever a file does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stamp {
    pub size: u64,
    pub modified: Option<SystemTime>,
    /// When the system last changed it, which no program can set; else the same as `modified`.
    pub changed: (i64, i64),
    identity: (u64, u64),
}

impl Stamp {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let (changed, identity) = {
            use std::os::unix::fs::MetadataExt;
            let changed = (metadata.ctime(), metadata.ctime_nsec());
            (changed, (metadata.dev(), metadata.ino()))
        };
        #[cfg(not(unix))]
        let (changed, identity) = {
            let since = |time: std::io::Result<SystemTime>| {
                let time = time
                    .ok()
                    .and_then(|it| it.duration_since(std::time::UNIX_EPOCH).ok());
                time.map_or((u64::MAX >> 1, 0), |it| {
                    (it.as_secs(), it.subsec_nanos().into())
                })
            };
            let (seconds, rest) = since(metadata.modified());
            ((seconds as i64, rest as i64), since(metadata.created()))
        };
        Self {
            size: metadata.len(),
            modified: metadata.modified().ok(),
            changed,
            identity,
        }
    }

    /// Whether it is the same file with the same content. A rename does not count as a change.
    pub(crate) fn has_content_of(&self, other: &Self) -> bool {
        (self.size, self.modified, self.identity) == (other.size, other.modified, other.identity)
    }

    /// All of it, to be compared with what an earlier run saw.
    pub(crate) fn to_bytes(self) -> [[u8; 8]; 6] {
        let since = (self.modified).map(|time| time.duration_since(SystemTime::UNIX_EPOCH));
        let modified = since.map_or(0, |since| {
            since.unwrap_or_else(|before| before.duration()).as_nanos() as u64
        });
        let (seconds, rest) = (self.changed.0 as u64, self.changed.1 as u64);
        let (device, node) = self.identity;
        [self.size, modified, seconds, rest, device, node].map(u64::to_le_bytes)
    }
}
