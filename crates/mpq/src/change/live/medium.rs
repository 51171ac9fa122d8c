//! The one type of source behind every live archive.

use crate::{IoError, Source};
use core::fmt;
use std::boxed::Box;
use std::sync::{Arc, PoisonError, RwLock};

/// Any source, shared. It can be exchanged for another with the same bytes while it is read.
#[derive(Clone)]
pub struct Medium(Arc<RwLock<Box<dyn Source + Send + Sync>>>);

impl Medium {
    /// Wraps a source.
    pub fn new(source: impl Source + Send + Sync + 'static) -> Self {
        Self(Arc::new(RwLock::new(Box::new(source))))
    }

    pub(super) fn exchange(&self, source: impl Source + Send + Sync + 'static) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = Box::new(source);
    }
}

impl Source for Medium {
    fn size(&self) -> Result<u64, IoError> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let source = self.0.read().unwrap_or_else(PoisonError::into_inner);
        source.read_exact_at(position, buffer)
    }
}

impl fmt::Debug for Medium {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Medium").finish_non_exhaustive()
    }
}
