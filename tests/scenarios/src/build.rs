//! The archive that a scenario starts from.

use crate::diablo;
use crate::rows::{FREE_SLOT, encrypted};
use crate::scenario::Start;
use mpq::{ArchiveOptions, Builder, Compression, FileOptions, SingleThread};
use mpq_tables::Key;
use std::fs;
use std::path::Path;

impl Start {
    /// The bytes of the archive's file. They are the same each time.
    pub(crate) fn bytes(&self) -> Vec<u8> {
        let archive = if let Some(path) = &self.from {
            let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
            fs::read(tests.join(path)).expect("the table names a committed archive")
        } else if self.diablo_save {
            let files = self.files.iter().map(|file| (&*file.name, &*file.content));
            diablo::save(&Vec::from_iter(files))
        } else {
            self.built()
        };
        let mut bytes = [&self.prefix[..], &archive, &self.trailer].concat();
        if self.false_header {
            bytes = behind_false_header(&bytes);
        }
        if self.split {
            bytes = as_first_part(&bytes);
        }
        bytes.truncate(bytes.len() - self.cut);
        bytes
    }

    fn built(&self) -> Vec<u8> {
        let mut options = ArchiveOptions::new()
            .listfile(!self.no_listfile)
            .classic_tables(!self.no_classic_tables);
        options.version = self.version;
        let mut builder = Builder::new(options);
        for file in &self.files {
            let options = file.options(FileOptions::new(Compression::Zlib));
            let options = options.locale(file.locale.unwrap_or_default());
            let added = builder.add_with(&file.name, &file.content[..], options);
            added.expect("the table gives files that can be stored");
        }
        let mut bytes = Vec::new();
        let written = builder.finish(&mut bytes, &SingleThread);
        written.expect("the table describes an archive that can be built");
        bytes
    }
}

/// Readers pass over this header only because its block table lies 4 KiB beyond the end of the file.
fn behind_false_header(archive: &[u8]) -> Vec<u8> {
    let block_table = 512 + archive.len() as u32 + 4096;
    let mut bytes = b"MPQ\x1A".to_vec();
    let fields = [32, block_table + 16, 3 << 16, 32, block_table, 4, 1];
    bytes.extend(fields.map(u32::to_le_bytes).as_flattened());
    bytes.extend(encrypted(&[FREE_SLOT; 4], Key::HASH_TABLE));
    bytes.resize(512, 0);
    bytes.extend(archive);
    bytes
}

/// In a split archive, a digest follows each block of 16 KiB. Nothing checks its value.
fn as_first_part(archive: &[u8]) -> Vec<u8> {
    let with_digest = |block| [block, &[b'0'; 32][..]].concat();
    archive.chunks(16 << 10).flat_map(with_digest).collect()
}
