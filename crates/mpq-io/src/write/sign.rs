//! A commit that signs its result.

use super::commit::Committed;
use super::draft::Draft;
use crate::sign::{Kind, PrivateKey, Tail};
use crate::{Archive, Compaction, Error, Executor, Locale, Placement, Refusal, Sink, Source, name};
use core::ops::Deref;

impl<S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'_, A, C> {
    /// Commits to an empty sink with a signature, in place of any that the archive has. `written`
    /// reads what the sink has got. If nothing has changed and the signature has room, the archive
    /// is copied as it is.
    ///
    /// # Errors
    /// The archive has a fixed layout, or as for [`commit`](Self::commit) and [`Archive::sign`].
    pub fn sign(
        &mut self,
        key: &PrivateKey,
        tail: Tail<'_>,
        mut sink: impl Sink,
        written: impl Source,
        executor: &impl Executor,
    ) -> Result<Committed, Error> {
        self.check_editable()?;
        match (self.placement(Compaction::NEVER), self.archive()) {
            (Placement::Fixed(_), _) => {
                let reason = "the game would discard a signed save";
                return Err(Refusal::SaveLayout.because(None, reason));
            }
            (Placement::Appended, Some(old)) if !self.has_changes() => match old.sign(key, tail) {
                Err(Error::Refused { .. }) => {}
                signature => {
                    let committed = Committed::copy(old, &mut sink)?;
                    return signature?.write_to(sink).map(|()| committed);
                }
            },
            _ => {}
        }
        if key.kind() == Kind::Weak {
            self.reserve_signature();
        } else if let Some(weak) = self.find(name::SIGNATURE, Some(Locale::NEUTRAL))? {
            self.remove(weak)?;
        }
        let committed = self.commit(Placement::NewFile, &mut sink, executor)?;
        self.open_result(written)?.sign(key, tail)?.write_to(sink)?;
        Ok(committed)
    }
}
