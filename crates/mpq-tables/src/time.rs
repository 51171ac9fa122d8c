/// A Windows `FILETIME`: units of 100 ns since 1601.
///
/// ```
/// use mpq_tables::FileTime;
///
/// let time = FileTime::from_unix(1_000_000_000, 0).unwrap();
/// assert_eq!(time, FileTime(126_444_736_000_000_000));
/// assert_eq!(time.to_unix(), (1_000_000_000, 0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct FileTime(pub u64);

const TICKS_PER_SECOND: u64 = 10_000_000;
const SECONDS_BEFORE_1970: i64 = 11_644_473_600;

impl FileTime {
    /// Converts Unix seconds and nanoseconds; `None` outside the years 1601 to 60056.
    pub fn from_unix(seconds: i64, nanoseconds: u32) -> Option<Self> {
        let seconds = u64::try_from(seconds.checked_add(SECONDS_BEFORE_1970)?).ok()?;
        let ticks = seconds.checked_mul(TICKS_PER_SECOND)?;
        ticks.checked_add(u64::from(nanoseconds / 100)).map(Self)
    }

    /// Unix seconds, rounded down, and the nanoseconds after them.
    pub fn to_unix(self) -> (i64, u32) {
        let seconds = (self.0 / TICKS_PER_SECOND) as i64 - SECONDS_BEFORE_1970;
        (seconds, (self.0 % TICKS_PER_SECOND) as u32 * 100)
    }
}

#[test]
fn both_ends_of_the_range() {
    assert_eq!(FileTime(116_444_736_000_000_000).to_unix(), (0, 0));
    assert_eq!(
        FileTime(116_444_735_999_999_999).to_unix(),
        (-1, 999_999_900)
    );
    assert_eq!(FileTime::from_unix(-SECONDS_BEFORE_1970 - 1, 0), None);
    assert_eq!(FileTime::from_unix(i64::MAX, 0), None);
    let (seconds, nanoseconds) = FileTime(u64::MAX).to_unix();
    assert_eq!(
        FileTime::from_unix(seconds, nanoseconds),
        Some(FileTime(u64::MAX))
    );
}
