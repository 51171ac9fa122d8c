//! Changing a value through `&self`: between threads with `std`, and on one thread without.

use core::ops::DerefMut;

#[cfg(not(feature = "std"))]
pub(crate) use alloc::rc::Rc as Shared;
#[cfg(feature = "std")]
pub(crate) use alloc::sync::Arc as Shared;
#[cfg(not(feature = "std"))]
use core::cell::RefCell as Cell;
#[cfg(feature = "std")]
use std::sync::Mutex as Cell;

#[derive(Debug, Default)]
pub(crate) struct Lock<T>(Cell<T>);

impl<T> Lock<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(Cell::new(value))
    }

    /// The caller must not hold it already.
    pub(crate) fn lock(&self) -> impl DerefMut<Target = T> {
        #[cfg(feature = "std")]
        return (self.0.lock()).unwrap_or_else(std::sync::PoisonError::into_inner);
        #[cfg(not(feature = "std"))]
        self.0.borrow_mut()
    }
}
