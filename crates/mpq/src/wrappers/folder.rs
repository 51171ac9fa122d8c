//! Files on disk, read as the archive that would hold them uncompressed. Only its header and its
//! tables are in memory, so a folder can be whatever an archive can be in a chain.

use crate::{
    BlockIndex, Error, Flags, Header, HostFile, IoError, Listfile, Locale, Part, Refusal, Source,
    TableSpan, Version,
};
use mpq_tables::{Block, BlockTable, HashTable, Key, NameHash, Slot};
use std::vec::Vec;

/// What a file is called in the tables.
pub(crate) enum Label {
    Name(Vec<u8>),
    /// The check values of an unknown name, and the block whose number is in its placeholder.
    Nameless(u64, BlockIndex),
}

#[derive(Debug)]
pub(crate) struct FolderSource {
    /// Each with its position, in that order.
    pieces: Vec<(u64, Piece)>,
    size: u64,
}

#[derive(Debug)]
enum Piece {
    Bytes(Vec<u8>),
    File(HostFile),
}

impl FolderSource {
    pub(crate) fn new(files: Vec<(HostFile, Label, Locale)>) -> Result<Self, Error> {
        /// Sectors mean nothing to uncompressed files, but they are the size of a read.
        const SECTOR_SHIFT: u16 = 9;
        let malformed = |_| Error::corrupt(Part::Archive, "the folder has too many files");
        let bytes: u64 = files.iter().map(|(file, ..)| file.stamp.size + 2048).sum();
        let version = if bytes >> 31 == 0 {
            Version::V1
        } else {
            Version::V2
        };
        let mut header = Header::new(version, SECTOR_SHIFT);
        let mut this = Self {
            pieces: Vec::new(),
            size: version.header_len().into(),
        };

        let names = files.iter().filter_map(|(_, label, _)| match label {
            Label::Name(name) => Some(&name[..]),
            Label::Nameless(..) => None,
        });
        let listfile = Piece::Bytes(Listfile::emit(names).map_err(malformed)?);
        let listfile = (listfile, Label::Name(b"(listfile)".into()), Locale::NEUTRAL);
        let files = files
            .into_iter()
            .map(|(file, label, locale)| (Piece::File(file), label, locale));
        let mut files = Vec::from_iter(files.chain([listfile]));
        // The nameless files keep their blocks, and the others take what is left.
        files.sort_by_key(|(_, label, _)| matches!(label, Label::Name(_)));

        header.hash_slots = (2 * files.len() as u32).next_power_of_two().max(4);
        let mut table = HashTable::new(header.hash_slots).map_err(malformed)?;
        let (mut blocks, mut free) = (Vec::<Block>::new(), 0);
        for (number, (piece, label, locale)) in (0..).zip(files) {
            let index = match label {
                Label::Nameless(check, index) => {
                    // Its probe is unknown, so any slot will do. Gaps keep other probes short.
                    table.set(
                        2 * number,
                        Slot::Used {
                            check,
                            locale,
                            index: index.0,
                        },
                    );
                    index.0 as usize
                }
                Label::Name(name) => {
                    free += blocks[free..]
                        .iter()
                        .take_while(|it| it.flags != Flags::NONE)
                        .count();
                    let index = BlockIndex(free as u32);
                    table
                        .insert(NameHash::new(&name), locale, index)
                        .map_err(malformed)?;
                    free
                }
            };
            blocks.resize(blocks.len().max(index + 1), Block::default());
            blocks[index] = this.add_file(piece)?;
        }

        header.block_count = blocks.len() as u32;
        let (low, high) = BlockTable::new(&blocks).map_err(malformed)?.emit();
        let encrypted = |mut bytes: Vec<u8>, name: &str| {
            Key::for_name(name).encrypt(&mut bytes);
            Piece::Bytes(bytes)
        };
        header.hash = this.add(encrypted(table.emit(), "(hash table)"));
        header.block = this.add(encrypted(low, "(block table)"));
        if !high.is_empty() {
            header.hi_block = this.add(Piece::Bytes(high));
        }
        header.archive_size = this.size;
        let header = header.emit(&mut [0; Header::MAX_LEN]).to_vec();
        this.pieces.insert(0, (0, Piece::Bytes(header)));
        Ok(this)
    }

    fn add_file(&mut self, piece: Piece) -> Result<Block, Error> {
        let size = u32::try_from(piece.len()).map_err(|_| match &piece {
            Piece::File(file) => Refusal::FileTooLarge.of(file.name()),
            Piece::Bytes(_) => Refusal::FileTooLarge.into(),
        })?;
        let span = self.add(piece);
        Ok(Block {
            position: span.position,
            stored_size: size,
            size,
            flags: Flags::EXISTS,
        })
    }

    fn add(&mut self, piece: Piece) -> TableSpan {
        let (position, stored_size) = (self.size, piece.len());
        self.size += stored_size;
        self.pieces.push((position, piece));
        TableSpan {
            position,
            stored_size,
            md5: None,
        }
    }
}

impl Piece {
    fn len(&self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File(file) => file.stamp.size,
        }
    }
}

impl Source for FolderSource {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.size)
    }

    fn read_exact_at(&self, mut position: u64, mut buffer: &mut [u8]) -> Result<(), IoError> {
        if position.saturating_add(buffer.len() as u64) > self.size {
            return Err(IoError::message("read past the end of a folder's files"));
        }
        while !buffer.is_empty() {
            let (start, piece) =
                &self.pieces[self.pieces.partition_point(|it| it.0 <= position) - 1];
            let len = (start + piece.len() - position).min(buffer.len() as u64);
            let (now, rest) = buffer.split_at_mut(len as usize);
            match piece {
                Piece::Bytes(bytes) => bytes.read_exact_at(position - start, now)?,
                Piece::File(file) => file.read_exact_at(position - start, now)?,
            }
            (position, buffer) = (position + len, rest);
        }
        Ok(())
    }
}
