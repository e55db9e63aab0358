//! `quartet write`, with files for devices.

use std::fs;

use quartet_tests::{assert_contains, read_built};

use super::Work;

#[test]
fn the_image_that_suits_the_size_is_written_only_after_a_yes() {
    let work = Work::new();
    let old = vec![b'x'; 720 * 1024];
    work.put("floppy", &old);
    for answer in ["", "no\n", "\n"] {
        assert_contains(&work.quartet("write floppy", answer).errors, "nothing was written");
    }
    assert_contains(
        &work.quartet("write floppy --medium hard-disk", "yes\n").errors,
        "has 720 KiB",
    );
    assert!(fs::read(work.path("floppy")).unwrap() == old);

    assert_contains(&work.succeeds("write floppy", "yes\n"), "verified 720 KiB");
    assert!(fs::read(work.path("floppy")).unwrap() == read_built("quartet-720.img"));
    work.put("small", vec![0; 360 * 1024]);
    assert_contains(&work.succeeds("write --yes small", ""), "--medium fat360-more");
    assert!(fs::read(work.path("small")).unwrap() == read_built("quartet-360.img"));
    work.succeeds("write --yes small --medium fat360-more", "");
    assert!(fs::read(work.path("small")).unwrap() == read_built("quartet-360-more.img"));
    work.succeeds("write --yes new.img", "");
    assert!(fs::read(work.path("new.img")).unwrap() == read_built("quartet.img"));
}
