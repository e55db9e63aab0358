//! The manual's pages that teach, followed as they are written.

use std::fs;
use std::panic::catch_unwind;
use std::path::Path;

use quartet_tests::Page;

#[test]
fn the_programming_tutorial_works_as_written() {
    let home = tempfile::tempdir().unwrap();
    // There `make image` has compiled `core` already.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    Page::read("docs/programming.md").env("CARGO_TARGET_DIR", target).follow_in(home.path());
    let [shown, made] =
        ["expected.asm", "tiny/src/tiny.asm"].map(|it| fs::read(home.path().join(it)).unwrap());
    assert!(shown == made, "the page's assembly is not what the tool writes");
}

#[test]
fn the_pages_on_disk_images_and_debugging_work_as_written() {
    for page in ["docs/disk-images.md", "docs/debugging.md"] {
        Page::read(page).follow_in(tempfile::tempdir().unwrap().path());
    }
}

#[test]
fn the_readme_works_as_written() {
    Page::read("README.md").follow_in(tempfile::tempdir().unwrap().path());
}

#[test]
fn a_page_that_says_what_is_not_so_is_found_out() {
    let works = |kind: &str, text: &str| {
        let page = format!("```{kind}\n{text}\n```\n");
        catch_unwind(|| Page::of(&page).follow_in(tempfile::tempdir().unwrap().path())).is_ok()
    };
    assert!(works("console", "$ seq 8 12\n8\n...\n1...\n$ false # fails"));
    for text in ["$ echo a\nb", "$ echo a", "$ false && true", "$ true # fails", "$ seq 3\n...\n2"]
    {
        assert!(!works("console", text), "{text}");
    }
    assert!(!works("sh", "false\ntrue"));
}
