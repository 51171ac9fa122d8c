//! Writing `(listfile)`. An append changes only the lines of the names that it touches.

use super::directory::FileId;
use super::format::Format;
use super::plan::Plan;
use crate::error::At;
use crate::read::layout::Shape;
use crate::{Archive, Error, Listfile, Locale, Part, Source, buffer, name};
use alloc::vec::Vec;
use mpq_codecs::Framing;
use mpq_tables::sort;

#[derive(Default)]
pub(super) struct StoredListfile {
    pub text: Vec<u8>,
    /// The first sectors of the text, as far as they have been compressed before.
    pub sectors: Vec<Vec<u8>>,
}

impl StoredListfile {
    /// Finds the compressed sectors for the text of an archive's listfile. Those of a map may hold
    /// more than the game takes from them, so they are left out.
    pub(super) fn of<S: Source>(archive: &Archive<S>, text: Vec<u8>) -> Result<Self, Error> {
        let (mut sectors, mut scratch) = (Vec::new(), Vec::new());
        if let Some(entry) = archive.find(name::LISTFILE, Locale::NEUTRAL)?
            && let mut layout = archive.open_file(entry)?.stream.layout
            && (layout.shape, layout.framing) == (Shape::Table, Some(Framing::Masked))
            && !archive.is_map()
        {
            for sector in 0..layout.sectors() {
                let stored = layout.stored_sector(archive.host(), sector, &mut scratch)?;
                buffer::push(&mut sectors, buffer::copy(stored)?)?;
            }
        }
        Ok(Self { text, sectors })
    }
}

/// The new listfile: the old one with the touched names changed, or else all names in order.
pub(super) fn renew(
    plan: &Plan<'_>,
    old: Option<StoredListfile>,
    format: &Format,
) -> Result<StoredListfile, Error> {
    let (directory, is_new) = (plan.directory, old.is_none());
    let has_row = |id: FileId| plan.rows[id.get()].is_some();
    let links = directory.all();
    let links = links.filter(|(id, link)| if is_new { has_row(*id) } else { link.touched });
    let named = links.filter_map(|(id, link)| Some((id, directory.name(link)?)));
    let mut named = named.filter(|(_, name)| !name::is_reserved(name));
    let mut names = buffer::collect(named.clone().map(|(_, name)| name))?;
    sort::sort_by(&mut names, |a, b| name::order(a, b));
    names.dedup_by(|a, b| a.eq_ignore_ascii_case(b));

    let StoredListfile {
        mut text,
        mut sectors,
    } = old.unwrap_or_default();
    let mut unchanged = text.len();
    // Names that the archive has never had are not looked for.
    let was_there = |id: FileId| directory[id].block.is_some();
    if !is_new && named.any(|(id, name)| was_there(id) || directory.variants(name).any(was_there)) {
        for line in core::mem::take(&mut text).split_inclusive(|byte| *byte == b'\n') {
            let bare = line.strip_suffix(b"\n").unwrap_or(line);
            let bare = bare.strip_suffix(b"\r").unwrap_or(bare);
            match names.binary_search_by(|name| name::order_any_case(name, bare)) {
                Ok(_) => unchanged = unchanged.min(text.len()),
                Err(_) => buffer::extend(&mut text, line)?,
            }
        }
    }
    sectors.truncate(unchanged / format.sector_size as usize);
    if text.last().is_some_and(|last| *last != b'\n') {
        buffer::extend(&mut text, b"\r\n")?;
    }
    // A name stays for as long as it has a file in any locale.
    names.retain(|name| is_new || directory.variants(name).any(has_row));
    buffer::extend(&mut text, &Listfile::emit(names).at(Part::Archive)?)?;
    Ok(StoredListfile { text, sectors })
}
