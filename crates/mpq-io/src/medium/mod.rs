//! Where bytes come from and where they go: sources and sinks.

#[cfg(feature = "embedded-io")]
mod embedded_file;
#[cfg(feature = "embedded-storage")]
mod flash;
#[cfg(feature = "embedded-storage")]
mod flash_writer;
mod host;
mod sink;
mod source;
#[cfg(feature = "std")]
mod std_io;
mod streamed;
pub(crate) mod zeros;

#[cfg(feature = "embedded-io")]
pub use embedded_file::EmbeddedFile;
#[cfg(feature = "embedded-storage")]
pub use flash::Flash;
#[cfg(feature = "embedded-storage")]
pub use flash_writer::{FlashWriter, SharedFlash};
pub(crate) use host::Host;
pub use sink::Sink;
pub use source::Source;
pub use streamed::DownloadFooter;
pub(crate) use streamed::Streamed;
