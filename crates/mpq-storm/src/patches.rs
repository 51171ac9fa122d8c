//! The patches that lie over an archive.

use crate::archive::{OpenArchive, SharedArchive};
use crate::boundary::HostPath;
use crate::code::{Code, Result};
use mpq::{Archive, Chain, Error, OpenOptions, SharedSource};
use std::sync::Arc;

pub(crate) struct Patch {
    pub open: OpenArchive,
    pub path: HostPath,
    pub prefix: Option<Vec<u8>>,
}

pub(crate) struct Patches {
    /// Open files share it, so a change may have to build another.
    pub chain: Arc<Chain<SharedSource>>,
    pub layers: Vec<Patch>,
    base: (SharedArchive, HostPath),
    listfiles: Vec<Vec<u8>>,
}

/// The chain needs archives of its own.
fn reopen(archive: &SharedArchive) -> Result<Archive<SharedSource>> {
    let options = (archive.game().into_iter()).fold(OpenOptions::new(), OpenOptions::game);
    Ok(options.open_source(archive.source().clone())?)
}

fn start((archive, path): &(SharedArchive, HostPath)) -> Result<Chain<SharedSource>> {
    let mut chain = Chain::new(reopen(archive)?);
    chain.set_label(path.to_utf8());
    Ok(chain)
}

fn push(chain: &mut Chain<SharedSource>, patch: &Patch) -> Result<()> {
    match chain.push(reopen(&patch.open.archive)?, patch.prefix.as_deref()) {
        Err(Error::Refused { .. }) => return Err(Code::CANT_FIND_PATCH_PREFIX),
        pushed => pushed?,
    }
    chain.set_label(patch.path.to_utf8());
    Ok(())
}

impl Patches {
    pub(crate) fn new(base: (SharedArchive, HostPath)) -> Result<Self> {
        Ok(Self {
            chain: Arc::new(start(&base)?),
            layers: Vec::new(),
            base,
            listfiles: Vec::new(),
        })
    }

    pub(crate) fn push(&mut self, patch: Patch) -> Result<()> {
        push(self.own_chain()?, &patch)?;
        self.layers.push(patch);
        Ok(())
    }

    pub(crate) fn add_listfile(&mut self, names: &[u8]) -> Result<()> {
        self.own_chain()?.add_listfile(names)?;
        self.listfiles.push(names.into());
        Ok(())
    }

    fn own_chain(&mut self) -> Result<&mut Chain<SharedSource>> {
        if Arc::strong_count(&self.chain) > 1 {
            let mut chain = start(&self.base)?;
            self.layers.iter().try_for_each(|it| push(&mut chain, it))?;
            (self.listfiles.iter()).try_for_each(|it| chain.add_listfile(it))?;
            self.chain = Arc::new(chain);
        }
        Arc::get_mut(&mut self.chain).ok_or(Code::CAN_NOT_COMPLETE)
    }

    /// The patch at a position of the chain, unless that is the base.
    pub(crate) fn at(&mut self, layer: usize) -> Option<&mut Patch> {
        self.layers.get_mut(layer.checked_sub(1)?)
    }
}
