//! Reads files of an archive on tokio, each in a task of its own, and fetches only their ranges.
//! For a server or a bucket, let `read_range` send a range request instead.
//!
//!     cargo run --example read_async -- map.w3x war3map.j war3map.w3e

use mpq::{AsyncSource, Error, Fetcher, IoError, OpenOptions};
use std::{io::SeekFrom, ops::Range, path::PathBuf, sync::Arc};
use tokio::io::{AsyncReadExt, AsyncSeekExt};

struct AsyncFile(PathBuf);

impl AsyncSource for AsyncFile {
    async fn size(&self) -> Result<u64, IoError> {
        Ok(tokio::fs::metadata(&self.0).await?.len())
    }

    async fn read_range(&self, range: Range<u64>) -> Result<Vec<u8>, IoError> {
        let mut file = tokio::fs::File::open(&self.0).await?;
        file.seek(SeekFrom::Start(range.start)).await?;
        let mut bytes = Vec::new();
        file.take(range.end - range.start)
            .read_to_end(&mut bytes)
            .await?;
        Ok(bytes)
    }
}

async fn sizes(path: String, names: Vec<String>) -> Result<Vec<usize>, Error> {
    let (mut fetcher, options) = (Fetcher::new(), OpenOptions::new().file_name(&path));
    let source = fetcher.add(AsyncFile(path.into())).await?;
    let archive = fetcher.run(|| options.open_source(source.clone())).await?;

    let shared = Arc::new((fetcher, archive));
    let tasks = Vec::from_iter(names.into_iter().map(|name| {
        let shared = shared.clone();
        tokio::spawn(async move {
            let (fetcher, archive) = &*shared;
            fetcher
                .run(|| archive.read(&name))
                .await
                .map(|contents| contents.len())
        })
    }));
    let mut sizes = Vec::new();
    for task in tasks {
        sizes.push(task.await.map_err(IoError::new)??);
    }
    Ok(sizes)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut names = std::env::args().skip(1);
    let path = names.next().ok_or("usage: read_async ARCHIVE NAME...")?;
    let names = Vec::from_iter(names);
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    for (name, size) in names
        .iter()
        .zip(runtime.block_on(sizes(path, names.clone()))?)
    {
        println!("{name}: {size} bytes");
    }
    Ok(())
}

#[test]
fn it_reads_what_the_blocking_reader_does() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../tests/vectors/archives/sample.mpq"
    );
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    let found = runtime.block_on(sizes(path.into(), vec!["readme.txt".into(); 3]));
    let size = mpq::Archive::open(path)
        .unwrap()
        .read("readme.txt")
        .unwrap()
        .len();
    assert_eq!(found.unwrap(), [size; 3]);
}
