//! Handles are numbers in one table, never pointers, so that a wrong one is only an error.

use crate::code::{Code, Result};
use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

/// A `HANDLE`.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Handle(usize);

/// What a handle stands for. A call keeps it alive while another thread closes it.
pub(crate) type Shared<T> = Arc<Mutex<T>>;

struct Table {
    objects: BTreeMap<Handle, Arc<dyn Any + Send + Sync>>,
    last: usize,
}

/// Numbers start low, since some bindings cut them to an `int`, and are not used again.
static TABLE: RwLock<Table> = RwLock::new(Table {
    objects: BTreeMap::new(),
    last: 0x10_0000,
});

impl Handle {
    pub(crate) const NULL: Self = Self(0);

    pub(crate) fn new<T: Send + 'static>(object: T) -> Self {
        let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
        let handle = loop {
            table.last = table.last.wrapping_add(4).max(4);
            if !table.objects.contains_key(&Self(table.last)) {
                break Self(table.last);
            }
        };
        table.objects.insert(handle, Arc::new(Mutex::new(object)));
        handle
    }

    pub(crate) fn get<T: Send + 'static>(self) -> Result<Shared<T>> {
        let table = TABLE.read().unwrap_or_else(PoisonError::into_inner);
        let object = table.objects.get(&self).cloned();
        object
            .and_then(|object| object.downcast().ok())
            .ok_or(Code::INVALID_HANDLE)
    }

    /// Runs `call` on its object, which is locked meanwhile.
    pub(crate) fn with<T: Send + 'static, R>(
        self,
        call: impl FnOnce(&mut T) -> Result<R>,
    ) -> Result<R> {
        call(&mut *lock(&self.get()?)?)
    }

    /// Ends the handle, if it stands for a `T`.
    pub(crate) fn close<T: Send + 'static>(self) -> Result<Shared<T>> {
        let object = self.get()?;
        let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
        table.objects.remove(&self).ok_or(Code::INVALID_HANDLE)?;
        Ok(object)
    }
}

/// After a panic the object may be half changed, and must not reach the disk.
pub(crate) fn lock<T>(object: &Shared<T>) -> Result<MutexGuard<'_, T>> {
    object.lock().map_err(|_| Code::CAN_NOT_COMPLETE)
}

#[test]
fn stale_and_wrong_handles_are_errors() {
    let handle = Handle::new(5_u8);
    assert_eq!(handle.close::<u16>().err(), Some(Code::INVALID_HANDLE));
    assert_eq!(handle.with(|number: &mut u8| Ok(*number)), Ok(5));
    handle.close::<u8>().unwrap();
    assert_ne!(Handle::new(6_u8), handle);
    for wrong in [handle, Handle::NULL, Handle(usize::MAX)] {
        assert_eq!(wrong.get::<u8>().err(), Some(Code::INVALID_HANDLE));
    }
}
