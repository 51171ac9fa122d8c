//! Where bytes come from and where they go: sources and sinks.

#[cfg(feature = "embedded-storage")]
mod flash;
mod host;
mod sink;
mod source;
#[cfg(feature = "std")]
mod std_io;
mod streamed;
pub(crate) mod zeros;

#[cfg(feature = "embedded-storage")]
pub use flash::Flash;
pub(crate) use host::Host;
pub use sink::Sink;
pub use source::Source;
pub use streamed::DownloadFooter;
pub(crate) use streamed::Streamed;
