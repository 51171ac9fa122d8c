//! The patches that lie over an archive.

use crate::archive::OpenArchive;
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
    listfiles: Vec<Vec<u8>>,
}

/// The chain needs archives of its own.
fn again(open: &OpenArchive) -> Result<Archive<SharedSource>> {
    let (archive, options) = (&open.archive, OpenOptions::new());
    let options = archive.game().map_or(options, |game| options.game(game));
    Ok(options.open_source(archive.source().clone())?)
}

fn start(base: &OpenArchive, path: &HostPath) -> Result<Chain<SharedSource>> {
    let mut chain = Chain::new(again(base)?);
    chain.set_label(path.to_utf8());
    Ok(chain)
}

fn push(chain: &mut Chain<SharedSource>, patch: &Patch) -> Result<()> {
    match chain.push(again(&patch.open)?, patch.prefix.as_deref()) {
        Err(Error::Refused { .. }) => return Err(Code::CANT_FIND_PATCH_PREFIX),
        pushed => pushed?,
    }
    chain.set_label(patch.path.to_utf8());
    Ok(())
}

impl Patches {
    pub(crate) fn new(base: &OpenArchive, path: &HostPath) -> Result<Self> {
        Ok(Self {
            chain: Arc::new(start(base, path)?),
            layers: Vec::new(),
            listfiles: Vec::new(),
        })
    }

    pub(crate) fn push(&mut self, base: &OpenArchive, path: &HostPath, patch: Patch) -> Result<()> {
        push(self.own_chain(base, path)?, &patch)?;
        self.layers.push(patch);
        Ok(())
    }

    pub(crate) fn teach(
        &mut self,
        base: &OpenArchive,
        path: &HostPath,
        names: &[u8],
    ) -> Result<()> {
        self.own_chain(base, path)?.add_listfile(names)?;
        self.listfiles.push(names.into());
        Ok(())
    }

    fn own_chain(
        &mut self,
        base: &OpenArchive,
        path: &HostPath,
    ) -> Result<&mut Chain<SharedSource>> {
        if Arc::strong_count(&self.chain) > 1 {
            let mut chain = start(base, path)?;
            self.layers
                .iter()
                .try_for_each(|patch| push(&mut chain, patch))?;
            self.listfiles
                .iter()
                .try_for_each(|it| chain.add_listfile(it))?;
            self.chain = Arc::new(chain);
        }
        Arc::get_mut(&mut self.chain).ok_or(Code::CAN_NOT_COMPLETE)
    }

    /// The patch at a position of the chain, unless that is the base.
    pub(crate) fn at(&mut self, layer: usize) -> Option<&mut Patch> {
        self.layers.get_mut(layer.checked_sub(1)?)
    }
}
