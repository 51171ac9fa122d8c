//! The files of a chain, kept so that an entry of JavaScript's leads back to one.

use mpq::{BlockIndex, Chain, ChainFile, Error, Files};

use crate::host::{self, HostSource};

pub(crate) struct Listed {
    pub all: Files,
    /// For each layer and block, the position of the first file there.
    by_block: Vec<Vec<Option<u32>>>,
}

impl Listed {
    pub(crate) fn of(chain: &Chain<HostSource>) -> Result<Self, Error> {
        let all = host::sound(chain.files()?)?;
        let mut by_block = vec![Vec::new(); chain.archives().len()];
        for (position, file) in (0..).zip(&all.files) {
            let (blocks, index) = (&mut by_block[file.layer()], file.entry().index().0 as usize);
            blocks.resize(blocks.len().max(index + 1), None);
            blocks[index].get_or_insert(position);
        }
        Ok(Self { all, by_block })
    }

    pub(crate) fn on_block(&self, layer: usize, index: BlockIndex) -> Option<&ChainFile> {
        let position = (*self.by_block.get(layer)?.get(index.0 as usize)?)?;
        self.all.files.get(position as usize)
    }
}
