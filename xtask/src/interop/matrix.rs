//! Every version, codec and combination of flags, with sizes around the sector boundary.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Builder, Compression, FileOptions, FileTime, Locale,
    SingleThread, Version,
};

use super::{expect, open_in_stormlib};
use crate::storm::flags::{Attributes, Mask, Open, Storage, Verified};
use crate::storm::{self, CreateOptions, Storm};
use crate::vectors::inputs;

const SECTOR: usize = 1024;
const SIZES: [usize; 8] = [
    0,
    1,
    5,
    SECTOR - 1,
    SECTOR,
    SECTOR + 1,
    2 * SECTOR,
    3 * SECTOR + 3,
];
const METHODS: [(Compression, u8); 12] = [
    (Compression::None, 0),
    (Compression::Implode, 0),
    (Compression::Pkware, 0x08),
    (Compression::Zlib, 0x02),
    (Compression::Bzip2, 0x10),
    (Compression::Lzma, 0x12),
    (Compression::Huffman, 0x01),
    (Compression::Sparse, 0x20),
    (Compression::SparseZlib, 0x22),
    (Compression::SparseBzip2, 0x30),
    (Compression::AdpcmMono, 0x41),
    (Compression::AdpcmStereo, 0x81),
];

struct Case {
    name: String,
    content: Vec<u8>,
    options: FileOptions,
    mask: Mask,
}

impl Case {
    fn is_lossy(&self) -> bool {
        self.mask.intersects(Mask::ADPCM_MONO | Mask::ADPCM_STEREO)
    }
}

/// All that is legal in a version.
fn cases(version: u8) -> Vec<Case> {
    let mut cases = Vec::new();
    for (method, mask) in METHODS {
        for (flags, size) in (0..12).flat_map(|flags| SIZES.map(|size| (flags, size))) {
            let options = FileOptions::new(method)
                .encrypt(flags / 4 > 0)
                .fix_key(flags / 4 == 2);
            let options = options
                .single_unit(flags & 1 != 0)
                .sector_checksums(flags & 2 != 0);
            // The third sector does not compress.
            let mut content = [
                inputs::text(SECTOR / 2),
                inputs::sparse(SECTOR * 3 / 2),
                inputs::noise(SECTOR),
                inputs::text(3),
            ]
            .concat();
            if mask & 0xC0 != 0 {
                content = inputs::wav(2 * SECTOR, if mask == 0x41 { 1 } else { 2 });
            }
            content.truncate(size);
            let case = Case {
                name: format!(r"{method:?}\{flags}-{size}.bin"),
                content,
                options,
                mask: Mask::from_bits_retain(mask),
            };
            let illegal = method == Compression::Lzma && version == 1
                || method == Compression::Huffman && version > 1;
            if !(illegal || case.is_lossy() && options.single_unit) {
                cases.push(case);
            }
        }
    }
    cases
}

pub fn stormlib_reads_ours(storm: &Storm, scratch: &Path) -> Result<()> {
    let mut files = 0;
    for number in 1..=4 {
        let version = Version::new(number).context("no such version")?;
        let kinds = AttributeKinds::CRC32 | AttributeKinds::TIME | AttributeKinds::MD5;
        let usual = ArchiveOptions::new()
            .version(version)
            .sector_size(SECTOR as u32)
            .raw_chunk_size(512)
            .attributes(kinds);
        let forms = [
            usual,
            usual.compress_tables(true),
            usual.classic_tables(false),
            usual.classic_tables(false).compress_tables(true),
        ];
        let cases = cases(number);
        for (i, form) in forms
            .into_iter()
            .enumerate()
            .take([1, 2, 4, 4][usize::from(number) - 1])
        {
            read_one_of_ours(
                storm,
                &scratch.join(format!("ours-v{number}-{i}.mpq")),
                form,
                &cases,
            )
            .with_context(|| format!("{form:?}"))?;
            files += cases.len();
        }
    }
    println!("StormLib reads and verifies {files} files of ours");
    Ok(())
}

fn read_one_of_ours(
    storm: &Storm,
    path: &Path,
    form: ArchiveOptions,
    cases: &[Case],
) -> Result<()> {
    const TIME: u64 = 0x01C4_D153_F5D0_E000;
    let (mut builder, german) = (Builder::new(form), Locale::new(0x407));
    if form.compress_tables {
        builder.set_prefix(b"a program");
    } else {
        builder.set_user_data(b"a replay's header");
    }
    for case in cases {
        builder.add_with(
            &case.name,
            &case.content,
            case.options.modified(FileTime(TIME)),
        )?;
    }
    builder.add_with(
        "deleted",
        [],
        FileOptions::new(Compression::None).delete_marker(true),
    )?;
    builder.add("greeting", "hello")?;
    if form.classic_tables {
        builder.add_with(
            "greeting",
            "hallo",
            FileOptions::new(Compression::Zlib).locale(german),
        )?;
    }
    let ours = Archive::new(builder.to_vec()?)?;
    let theirs = open_in_stormlib(storm, path, ours.source())?;

    let mut sums = Verified::empty();
    for case in cases {
        let lossy = case.is_lossy().then(|| ours.read(&case.name)).transpose()?;
        sums |= expect(
            &theirs,
            &case.name,
            lossy.as_deref().unwrap_or(&case.content),
        )?;
    }
    let mut wanted = Verified::HAS_SECTOR_CHECKSUMS | Verified::HAS_CRC32 | Verified::HAS_MD5;
    if form.version == Some(Version::V4) {
        wanted |= Verified::HAS_RAW_MD5;
        theirs.verify_raw_tables()?;
    }
    ensure!(sums == wanted, "StormLib checked only {sums:?}");
    let entries = theirs.entries(None)?;
    ensure!(
        entries
            .iter()
            .filter(|entry| entry.time == TIME && !entry.is_nameless())
            .count()
            == cases.len(),
        "StormLib misses names or times"
    );
    ensure!(
        theirs.read(b"greeting", 0)? == b"hello",
        "StormLib reads another locale"
    );
    ensure!(
        !form.classic_tables || theirs.read(b"greeting", german.language())? == b"hallo",
        "StormLib misses a locale"
    );
    Ok(())
}

pub fn we_read_stormlibs(storm: &Storm, scratch: &Path) -> Result<()> {
    let mut files = 0;
    for number in 1..=4 {
        let (path, mut cases) = (scratch.join(format!("theirs-v{number}.mpq")), cases(number));
        // StormLib counts Huffman among the lossy codecs, which it keeps from single units.
        cases.retain(|case| case.mask != Mask::HUFFMAN || !case.options.single_unit);
        let options = CreateOptions {
            sector_size: SECTOR as u32,
            max_files: cases.len() as u32 + 8,
            attributes: Attributes::CRC32 | Attributes::TIME | Attributes::MD5,
            ..CreateOptions::new(number.into())
        };
        let mut theirs = storm.create(&path, &options)?;
        for case in &cases {
            let first = if case.is_lossy() {
                Mask::PKWARE
            } else {
                case.mask
            };
            let (start, rest) = case.content.split_at(case.content.len().min(SECTOR));
            let options = storm::FileOptions {
                storage: storage(case),
                ..Default::default()
            };
            theirs.add_pieces(
                case.name.as_bytes(),
                &[(start, first), (rest, case.mask)],
                &options,
            )?;
        }
        theirs.close()?;

        let (ours, theirs) = (Archive::open(&path)?, storm.open(&path, Open::READ_ONLY)?);
        for case in &cases {
            let lossy = case
                .is_lossy()
                .then(|| theirs.read(case.name.as_bytes(), 0))
                .transpose()?;
            let read = ours
                .read(&case.name)
                .with_context(|| format!("{} of version {number}", case.name))?;
            ensure!(
                read == *lossy.as_ref().unwrap_or(&case.content),
                "we read other bytes of {} in version {number}",
                case.name
            );
        }
        let report = ours.list()?.verify(&SingleThread)?;
        ensure!(
            report.problems.is_empty() && report.files == cases.len() + 2,
            "version {number} does not verify: {report:?}"
        );
        files += cases.len();
    }
    println!("we read and verify {files} files of StormLib's");
    Ok(())
}

fn storage(case: &Case) -> Storage {
    let mut storage = Storage::empty();
    storage.set(
        Storage::IMPLODED,
        case.options.compression == Compression::Implode,
    );
    storage.set(Storage::COMPRESSED, !case.mask.is_empty());
    storage.set(Storage::ENCRYPTED, case.options.encrypt);
    storage.set(Storage::FIX_KEY, case.options.fix_key);
    storage.set(Storage::SINGLE_UNIT, case.options.single_unit);
    storage.set(Storage::SECTOR_CHECKSUMS, case.options.sector_checksums);
    storage
}
