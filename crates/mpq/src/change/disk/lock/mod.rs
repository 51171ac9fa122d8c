//! Keeping other writers from a file, also while another file is put in its place.

#[cfg(not(windows))]
mod advisory;
#[cfg(windows)]
mod sharing;

#[cfg(not(windows))]
pub(super) use advisory::Lock;
#[cfg(windows)]
pub(super) use sharing::Lock;

/// What to do if the system will not rename over a file because this program has it open.
#[cfg_attr(not(windows), expect(dead_code))]
pub(super) enum IfOpen<'a> {
    /// Have it closed.
    Close(&'a mut dyn FnMut() -> std::io::Result<()>),
    /// Rename it first, which leaves a moment in which no file has the name.
    MoveAside,
}
