//! Any bytes as each structure of fixed size: the archive's header (also with its MD5 put right),
//! the user data header, the envelope of HET and BET, and the two headers of a delta.

#![no_main]

use mpq_fuzz as _;
use mpq_tables::{
    BetTable, DeltaHeader, Envelope, Header, HetTable, PatchInfo, UserDataHeader, Version,
};

const MD5_AT: usize = Header::MAX_LEN - 16;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    header(data);
    if let Some(mut sealed) = data.first_chunk::<{ Header::MAX_LEN }>().copied() {
        let md5 = md5::compute(&sealed[..MD5_AT]);
        sealed[MD5_AT..].copy_from_slice(&md5.0);
        header(&sealed);
    }

    if let Ok(header) = UserDataHeader::parse(data) {
        assert!(header.used <= header.header_position);
        assert!(data.starts_with(&header.emit()));
    }
    for magic in [HetTable::MAGIC, BetTable::MAGIC] {
        if let Ok(envelope) = Envelope::parse(data, magic) {
            assert!(data.starts_with(&envelope.emit()));
        }
    }
    if let Ok(info) = PatchInfo::parse(data) {
        assert_eq!(PatchInfo::parse(&info.emit()), Ok(info));
    }
    if let Ok(header) = DeltaHeader::parse(data) {
        assert_eq!(DeltaHeader::parse(&header.emit()), Ok(header));
    }
});

fn header(data: &[u8]) {
    let buffer = &mut [0; Header::MAX_LEN];
    if let Ok(header) = Header::parse(data) {
        assert_eq!(Header::parse(header.emit(buffer)), Ok(header));
        assert_eq!(Version::new(header.version.number()), Some(header.version));
        assert!(
            header
                .sector_size()
                .is_none_or(|size| size >= 512 && size.is_power_of_two())
        );
    }
    for version in (1..=4).filter_map(Version::new) {
        let Ok(header) = Header::parse_as(data, version) else {
            continue;
        };
        let emitted = header.emit(buffer);
        assert_eq!(Header::parse_as(emitted, version), Ok(header));
        // Only the low word of the size and the MD5 are derived rather than kept.
        let kept = 12..emitted.len().min(MD5_AT);
        assert_eq!(emitted[kept.clone()], data[kept]);
        if version < Version::V4 {
            assert!(header.hash.stored_size <= 16 * u64::from(header.hash_slots));
            assert!(header.block.stored_size <= 16 * u64::from(header.block_count));
        }
    }
}
