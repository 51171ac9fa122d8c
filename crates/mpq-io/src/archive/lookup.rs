//! The way from a name to an entry. It is compiled once, however many types of source there are.

use super::name;
use crate::medium::Host;
use crate::open::Opened;
use crate::tables::Match;
use crate::{BlockIndex, Entry, Error, Flags, Game, Locale, OpenOptions, buffer};
use alloc::vec::Vec;
use mpq_crypt::{Key, NameHash};
use mpq_tables::{Choice, sort};

/// An open archive without the type of its source.
#[derive(Clone, Copy)]
pub(crate) struct ArchiveRef<'a> {
    pub host: Host<'a>,
    pub opened: &'a Opened,
    pub options: &'a OpenOptions,
}

impl ArchiveRef<'_> {
    pub(crate) fn sector_size(&self) -> u32 {
        // A header without one is never accepted.
        self.opened.at.header.sector_size().unwrap_or(512)
    }

    pub(crate) fn is_map(&self) -> bool {
        self.opened.game.is_some_and(Game::has_protected_maps)
    }

    pub(super) fn find_all(&self, name: &[u8]) -> Result<Vec<Entry>, Error> {
        let turned = name::with_backslashes(name)?;
        // The locale, the rank among its rivals, and the entry.
        let mut all = Vec::new();
        let mut pushed = Ok(());
        let spellings = [Some(name), turned.as_deref()].into_iter().flatten();
        for (turn, spelling) in spellings.enumerate() {
            self.for_each_candidate(spelling, &mut |found, key| {
                // The rule of `Choice`: the last neutral match counts, and the first of any other.
                let rank = match found.locale {
                    Locale::NEUTRAL => usize::MAX - all.len(),
                    _ => all.len(),
                };
                if pushed.is_ok() {
                    pushed = buffer::push(&mut all, (found.locale, turn, rank, found.index, key));
                }
            })?;
        }
        pushed?;
        sort::sort(&mut all);
        all.dedup_by_key(|(locale, ..)| *locale);
        let mut entries = Vec::new();
        if all.is_empty() {
            return buffer::collect(self.find(name, Some(Locale::NEUTRAL))?.into_iter());
        }
        for (locale, _, _, index, key) in all {
            if let Some(entry) = self.entry_at(index, locale, Some(key))? {
                buffer::push(&mut entries, entry)?;
            }
        }
        Ok(entries)
    }

    /// Visits the slots of a name in probe order, or failing those, its stray ones.
    fn for_each_candidate(
        &self,
        name: &[u8],
        visit: &mut dyn FnMut(Match, Key),
    ) -> Result<(), Error> {
        let (tables, host) = (&self.opened.tables, self.host);
        let mut matched = false;
        tables.for_each_match(host, NameHash::new(name), &mut |found| {
            matched = true;
            visit(found, Key::for_name(name))
        })?;
        match self.opened.recovery {
            Some(recovery) if !matched => (recovery.stray_slots)(tables, host, name, visit),
            _ => Ok(()),
        }
    }

    /// Without a locale, it is the entry that the name usually means.
    pub(super) fn find(&self, name: &[u8], locale: Option<Locale>) -> Result<Option<Entry>, Error> {
        let turned = name::with_backslashes(name)?;
        let mut in_hash_table = false;
        for spelling in [Some(name), turned.as_deref()] {
            let Some(spelling) = spelling else { break };
            let (entry, matched) = self.find_classic(spelling, locale)?;
            if entry.is_some() {
                return Ok(entry);
            }
            in_hash_table |= matched;
        }
        // HET knows no locales, so it must not overrule a hash table that has the name.
        if in_hash_table {
            return Ok(None);
        }
        match self.opened.tables.find_in_het(name) {
            Some(index) => self.entry_at(index, Locale::NEUTRAL, Some(Key::for_name(name))),
            None => Ok(None),
        }
    }

    /// Also says whether the name has any slot at all.
    fn find_classic(
        &self,
        name: &[u8],
        locale: Option<Locale>,
    ) -> Result<(Option<Entry>, bool), Error> {
        // StarCraft always runs in some language, and there are maps that exist only in that one.
        let any_language = self.opened.game == Some(Game::StarCraft)
            && locale.unwrap_or_default() == Locale::NEUTRAL;
        let mut choice = match locale {
            None if !any_language => Choice::usual(Game::default_locale(self.opened.game)),
            _ => Choice::new(locale.unwrap_or(Game::default_locale(self.opened.game))),
        };
        let mut last = None;
        self.for_each_candidate(name, &mut |found, key| {
            let candidate = (found.index, found.locale, key);
            choice.offer(found.locale, candidate);
            last = Some(candidate);
        })?;
        let entry = match choice.finish().or(last.filter(|_| any_language)) {
            Some((index, locale, key)) => self.entry_at(index, locale, Some(key))?,
            None => None,
        };
        Ok((entry, last.is_some()))
    }

    /// The entry of a block, if that is a file.
    pub(crate) fn entry_at(
        &self,
        index: BlockIndex,
        locale: Locale,
        key: Option<Key>,
    ) -> Result<Option<Entry>, Error> {
        let block = self.opened.tables.block(self.host, index)?;
        let known = Game::known_flags(self.opened.game);
        Ok(block
            .filter(|block| block.flags.contains(Flags::EXISTS))
            .map(|block| Entry {
                index,
                locale,
                block,
                flags: block.flags & known,
                key,
            }))
    }
}
