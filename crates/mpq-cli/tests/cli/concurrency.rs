//! Reading an archive while another process changes it.

use crate::Site;
use std::thread;

#[test]
fn verify_and_list_see_a_committed_state_or_say_that_it_changed() {
    let site = Site::new();
    site.build("a.mpq", &[(b"kept.txt", "kept"), (b"changing.bin", "")]);
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for round in 1..=20 {
                site.put("changing.bin", mpq_scenarios::noise(100 * round));
                let output = site.run("add a.mpq changing.bin --force");
                // On Windows a reader can keep a new file from taking the old one's place.
                assert!(output.status.success() || cfg!(windows), "{output:?}");
            }
        });
        while !writer.is_finished() {
            for line in ["verify a.mpq", "list a.mpq"] {
                let output = site.run(line);
                let [listed, said] = [&output.stdout, &output.stderr].map(|it| str::from_utf8(it));
                let (listed, said) = (listed.unwrap(), said.unwrap());
                if !output.status.success() {
                    assert!(said.contains("changed"), "{line}: {said}");
                } else if line.starts_with("list") {
                    let is_whole = listed.contains("kept.txt") && listed.contains("changing.bin");
                    assert!(is_whole, "{listed}");
                }
            }
        }
    });
}
