//! HELP, and the room that the commands leave.

use std::collections::BTreeMap;
use std::fs;

use quartet_tests::*;

use super::{line_of, refused, setup};

fn texts() -> BTreeMap<String, String> {
    let paths = fs::read_dir(project_path("tools/commands/help")).unwrap();
    let paths = paths.map(|entry| entry.unwrap().path());
    let name = |path: &std::path::Path| path.file_stem().unwrap().to_string_lossy().to_uppercase();
    paths.map(|path| (name(&path), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn help_lists_and_shows_the_texts() {
    let mut pc = setup(&HostDisk::blank(FAT_1440)).boot();
    let (texts, list) = (texts(), pc.run("help all [nopage]"));
    let listed = list.lines().map(|line| line.split(' ').next().unwrap());
    assert!(listed.eq(texts.keys()), "{list}");
    assert!(pc.run("help").split_whitespace().take(texts.len()).eq(texts.keys()));
    assert_eq!(pc.run("help pip"), texts["PIP"]);
    assert_eq!(pc.run("help del"), texts["ERA"]);
    refused(&mut pc, "help nothing", "no help on NOTHING");
}

#[test]
fn the_system_disks_leave_500k_free() {
    const WANTED: usize = 500 * 1024;
    let number =
        |text: &str| text.replace(|it: char| !it.is_ascii_digit(), "").parse::<usize>().unwrap();
    let listing = HostDisk::copy_of(&built("quartet.img"), FAT_1440).tool("mdir", &["::"]);
    assert!(number(&line_of(&listing, "bytes free")) >= WANTED, "{listing}");
    let listing =
        HostDisk::copy_of(&built("quartet-cpm.img"), CPM_FORMATS[7]).tool("cpmls", &["-D"]);
    let summary = line_of(&listing, "Free");
    assert!(number(summary.rsplit(',').next().unwrap()) * 1024 >= WANTED, "{listing}");
}
