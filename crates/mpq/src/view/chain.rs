//! A base archive and its patches, read as one.

use super::{delta, prefix};
use crate::{Archive, Contents, Entry, Error, Flags, Listing, Locale, Name, Part, Source};
use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec::Vec,
};

/// A base archive under any number of patch archives. For each name the newest counts: its file,
/// its delete marker, or its delta against what lies below.
///
/// ```
/// use mpq::{Archive, ArchiveOptions, Builder, Chain, Compression, FileOptions};
///
/// let mut base = Builder::new(ArchiveOptions::new());
/// base.add("kept.txt", "old")?;
/// base.add("gone.txt", "old")?;
/// let mut patch = Builder::new(ArchiveOptions::new());
/// patch.add_with("gone.txt", [], FileOptions::new(Compression::None).delete_marker(true))?;
///
/// let mut chain = Chain::new(Archive::new(base.to_vec()?)?);
/// chain.push(Archive::new(patch.to_vec()?)?, None)?;
/// assert_eq!(chain.read("kept.txt")?, b"old");
/// assert!(chain.read("gone.txt").is_err());
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Debug)]
pub struct Chain<S> {
    /// Oldest first, each with its prefix, which is empty or ends in a backslash.
    layers: Vec<(Archive<S>, Vec<u8>)>,
    hints: Vec<Vec<u8>>,
}

/// A file as a [`Chain`] shows it.
#[derive(Clone, Debug)]
pub struct ChainFile {
    name: Option<Vec<u8>>,
    /// The newest whole file, and the layer that has it.
    base: (usize, Entry),
    /// The deltas above that, oldest first.
    deltas: Vec<(usize, Entry)>,
}

impl ChainFile {
    /// Its name without any prefix, if that is known.
    pub fn name(&self) -> Option<&[u8]> {
        self.name.as_deref()
    }

    /// Its newest entry, which has its size and may be a delta.
    pub fn entry(&self) -> Entry {
        self.deltas.last().unwrap_or(&self.base).1
    }

    /// The position in [`Chain::archives`] of the archive with that entry.
    pub fn layer(&self) -> usize {
        self.deltas.last().unwrap_or(&self.base).0
    }
}

#[cfg(feature = "std")]
impl Chain<std::fs::File> {
    /// Starts a chain on the archive in a file, whose path helps to detect StarCraft II's prefixes.
    ///
    /// # Errors
    /// As for [`OpenOptions::open`](crate::OpenOptions::open).
    pub fn open(
        base: impl AsRef<std::path::Path>,
        options: crate::OpenOptions,
    ) -> Result<Self, Error> {
        Ok(Self {
            hints: prefix::hints_for(base.as_ref()),
            ..Self::new(options.open(&base)?)
        })
    }
}

impl<S: Source> Chain<S> {
    /// Starts a chain on its base.
    pub fn new(base: Archive<S>) -> Self {
        Self {
            layers: alloc::vec![(base, Vec::new())],
            hints: Vec::new(),
        }
    }

    /// Lays a patch over all the others.
    ///
    /// `prefix` is the folder in which the patch keeps this chain's files, empty for none. With
    /// `None` it is detected as World of Warcraft and StarCraft II lay out their patches.
    ///
    /// # Errors
    /// The patch has folders for several base archives, and none is for this one.
    pub fn push(&mut self, patch: Archive<S>, prefix: Option<&[u8]>) -> Result<(), Error> {
        let earlier = self
            .layers
            .get(1)
            .and_then(|(_, prefix)| prefix.strip_suffix(b"\\"));
        let hints: Vec<&[u8]> = self
            .hints
            .iter()
            .map(Vec::as_slice)
            .chain(earlier)
            .collect();
        let mut prefix = match prefix {
            Some(given) => given
                .iter()
                .map(|byte| if *byte == b'/' { b'\\' } else { *byte })
                .collect(),
            None => prefix::detect(&self.layers[0].0, &patch, &hints)?,
        };
        if prefix.last().is_some_and(|last| *last != b'\\') {
            prefix.push(b'\\');
        }
        self.layers.push((patch, prefix));
        Ok(())
    }

    /// The archives, the base first.
    pub fn archives(&self) -> impl ExactSizeIterator<Item = &Archive<S>> {
        self.layers.iter().map(|(archive, _)| archive)
    }

    /// The file of a name in a locale, or failing that in the neutral one. No listfile is read.
    ///
    /// # Errors
    /// [`Error::IsDelta`] if the chain has only deltas for the name.
    pub fn find(&self, name: impl AsRef<[u8]>, locale: Locale) -> Result<Option<ChainFile>, Error> {
        match self.find_exact(name.as_ref(), locale)? {
            None if locale != Locale::NEUTRAL => self.find_exact(name.as_ref(), Locale::NEUTRAL),
            found => Ok(found),
        }
    }

    fn find_exact(&self, name: &[u8], locale: Locale) -> Result<Option<ChainFile>, Error> {
        self.resolve(name, |layer, stored| {
            let found = self.layers[layer].0.find(stored, locale)?;
            Ok(found.filter(|entry| entry.locale() == locale || locale == Locale::NEUTRAL))
        })
    }

    /// Goes down the layers to the newest whole file. `entry_in` looks a stored name up in one.
    fn resolve(
        &self,
        name: &[u8],
        entry_in: impl Fn(usize, &[u8]) -> Result<Option<Entry>, Error>,
    ) -> Result<Option<ChainFile>, Error> {
        let mut deltas = Vec::new();
        for (layer, (_, prefix)) in self.layers.iter().enumerate().rev() {
            let mut found = entry_in(layer, &[prefix, name].concat())?;
            // World of Warcraft's patches leave this folder out.
            if let Some(bare) =
                strip_folder(name, br"OldWorld\").filter(|_| found.is_none() && layer > 0)
            {
                found = entry_in(layer, &[prefix, bare].concat())?;
            }
            match found {
                Some(entry) if entry.flags().contains(Flags::DELETE_MARKER) => return Ok(None),
                Some(entry) if entry.flags().contains(Flags::DELTA) => {
                    deltas.insert(0, (layer, entry))
                }
                Some(entry) => {
                    return Ok(Some(ChainFile {
                        name: Some(name.to_vec()),
                        base: (layer, entry),
                        deltas,
                    }));
                }
                None => {}
            }
        }
        if deltas.is_empty() {
            Ok(None)
        } else {
            Err(Error::IsDelta)
        }
    }

    /// Reads the neutral file of a name, with its deltas applied.
    ///
    /// # Errors
    /// As for [`find`](Self::find) and [`read_file`](Self::read_file), or there is no such file.
    pub fn read(&self, name: impl AsRef<[u8]>) -> Result<Contents<'_>, Error> {
        self.read_file(
            &self
                .find(&name, Locale::NEUTRAL)?
                .ok_or_else(|| Error::NotFound(Name::new(name)))?,
        )
    }

    /// Reads a file of this chain, with its deltas applied.
    ///
    /// # Errors
    /// As for [`Archive::read`], or a delta is damaged or fits no version of the file.
    pub fn read_file(&self, file: &ChainFile) -> Result<Contents<'_>, Error> {
        let archive = |layer: usize| {
            self.layers
                .get(layer)
                .map(|(archive, _)| archive)
                .ok_or(Error::NoSuchBlock(file.entry().index()))
        };
        let mut contents = archive(file.base.0)?.read(file.base.1)?;
        let mut remaining = &file.deltas[..];
        let mut md5 = if remaining.is_empty() {
            [0; 16]
        } else {
            md5::compute(&contents).0
        };
        // Some games' deltas build on one another, and others' all start from the base. Taking
        // the newest one that fits serves both.
        'applying: while !remaining.is_empty() {
            for (i, (layer, entry)) in remaining.iter().enumerate().rev() {
                let bytes = archive(*layer)?.read_delta(entry)?;
                let header = delta::header(&bytes)?;
                if header.old_md5 == md5 {
                    contents =
                        delta::apply(&contents, &header, &bytes, archive(*layer)?.limits())?.into();
                    (md5, remaining) = (header.new_md5, &remaining[i + 1..]);
                    continue 'applying;
                }
            }
            return Err(Error::corrupt(
                Part::Delta,
                "it is for another version of the file; a patch may be missing",
            ));
        }
        Ok(contents)
    }

    /// Every file that the chain shows, in every locale, and the nameless files of all its
    /// archives. `listfiles` add to the names that the archives know.
    ///
    /// # Errors
    /// As for [`Archive::list`].
    pub fn list(&self, listfiles: &[&[u8]]) -> Result<Vec<ChainFile>, Error> {
        let mut listings = self
            .archives()
            .map(Archive::list)
            .collect::<Result<Vec<_>, _>>()?;
        for listing in &mut listings {
            listfiles
                .iter()
                .try_for_each(|bytes| listing.add_listfile(bytes))?;
        }
        // An archive without a listfile still has the names of the others.
        if listings.iter().any(|listing| listing.nameless() > 0) {
            for (name, _) in self.names(&listings) {
                for (listing, (_, prefix)) in listings.iter_mut().zip(&self.layers) {
                    listing.add_name([&prefix[..], &name].concat())?;
                }
            }
        }
        // A probe per name and archive could take as long as a hostile table likes.
        let index = |listing: &Listing<'_, S>| -> BTreeMap<_, _> {
            let named = listing
                .iter()
                .filter_map(|file| Some((file.name()?, file.entry())));
            named
                .map(|(name, entry)| ((name.to_ascii_lowercase(), entry.locale()), entry))
                .collect()
        };
        let indexes: Vec<_> = listings.iter().map(index).collect();
        let (mut files, mut seen) = (Vec::new(), BTreeSet::new());
        for (name, locale) in self.names(&listings) {
            let entry_in = |layer: usize, stored: &[u8]| {
                Ok(indexes[layer]
                    .get(&(stored.to_ascii_lowercase(), locale))
                    .copied())
            };
            // Deltas for a file that the chain does not have make no file.
            if seen.insert((name.to_ascii_lowercase(), locale))
                && let Ok(file) = self.resolve(&name, entry_in)
            {
                files.extend(file);
            }
        }
        for (layer, listing) in listings.iter().enumerate() {
            let nameless = listing
                .iter()
                .filter(|file| file.name().is_none())
                .map(|file| file.entry());
            let whole = nameless.filter(|entry| {
                !entry
                    .flags()
                    .intersects(Flags::DELTA | Flags::DELETE_MARKER)
            });
            files.extend(whole.map(|entry| ChainFile {
                name: None,
                base: (layer, entry),
                deltas: Vec::new(),
            }));
        }
        Ok(files)
    }

    fn names(&self, listings: &[Listing<'_, S>]) -> Vec<(Vec<u8>, Locale)> {
        let of_layer = listings
            .iter()
            .zip(&self.layers)
            .flat_map(|(listing, (_, prefix))| {
                listing.iter().filter_map(|file| {
                    Some((
                        strip_folder(file.name()?, prefix)?.to_vec(),
                        file.entry().locale(),
                    ))
                })
            });
        of_layer.collect()
    }
}

fn strip_folder<'a>(name: &'a [u8], folder: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = name.split_at_checked(folder.len())?;
    start.eq_ignore_ascii_case(folder).then_some(rest)
}
