//! Random edit sequences against a plain map of names to contents.

use crate::support::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn edits_follow_the_model(script in prop::collection::vec(any::<u8>(), 0..300)) {
        mpq_tests::run_edit_script(&script);
    }
}
