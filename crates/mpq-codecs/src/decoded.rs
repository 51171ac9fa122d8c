//! What every decoder reports.

/// How much a stream held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The number of bytes produced, which may be fewer than there was room for.
    pub len: usize,
    /// Whether the stream held more than there was room for. The rest is dropped.
    pub cut: bool,
}

impl Decoded {
    /// The outcome of a stream of `total` bytes with room for `limit`.
    pub(crate) fn of(total: usize, limit: usize) -> Self {
        Self {
            len: total.min(limit),
            cut: total > limit,
        }
    }
}
