//! What makes `quartet run` start quickly: a saved machine, and files that are read on demand.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use quartet_tests::{assert_contains, built, noise};

use super::{Work, await_output, finish};

/// A copy of the tool and its system, with a cache of its own.
fn installed() -> Work {
    let work = Work::new();
    fs::create_dir_all(work.path("build")).unwrap();
    fs::create_dir(work.path("empty")).unwrap();
    work.host(&format!(
        "cp {} {} build",
        built("quartet").display(),
        built("quartet-hd.img").display()
    ));
    work
}

fn run(work: &Work, variables: &str, command: &str) -> String {
    let cache = work.path("cache").display().to_string();
    let tool = "build/quartet run --timeout 90 --dir C=empty";
    work.host(&format!("env XDG_CACHE_HOME={cache} {variables} {tool} -- {command}"))
}

fn saved_machines(work: &Work) -> Vec<PathBuf> {
    fs::read_dir(work.path("cache/quartet/machines"))
        .unwrap()
        .map(|it| it.unwrap().path())
        .collect()
}

#[test]
fn a_saved_machine_is_used_again_and_one_that_is_damaged_or_stale_is_rebuilt() {
    let work = installed();
    let works = || assert_eq!(run(&work, "TZ=UTC", "ECHO word"), "word\n");
    works();
    let [saved] = &saved_machines(&work)[..] else { panic!("not one saved machine") };
    let inode = || fs::metadata(saved).unwrap().ino();
    let (first, whole) = (inode(), fs::read(saved).unwrap());
    works();
    assert_eq!(inode(), first);

    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    for damaged in [&flipped[..], &whole[..1000]] {
        fs::write(saved, damaged).unwrap();
        works();
        assert!(fs::read(saved).unwrap() != damaged);
    }

    work.put("CCONFIG.SYS", "RSP = NOTE\r\n");
    work.host("mcopy -o -i build/quartet-hd.img@@32256 CCONFIG.SYS ::");
    assert_contains(&run(&work, "TZ=UTC", "SYSTAT [PROCESSES]").to_uppercase(), "NOTE");
}

#[test]
fn a_resumed_machine_has_the_time_of_its_own_run() {
    let work = installed();
    for zone in ["TZ=EAST-11", "TZ=WEST+11"] {
        let hour = || work.host(&format!("env {zone} date +%F_%H:")).trim().replace('_', " ");
        let (before, shown, after) = (hour(), run(&work, zone, "DATE"), hour());
        assert!(shown.contains(&before) || shown.contains(&after), "{shown} at {after}");
    }
}

#[test]
fn without_a_cache_the_pc_boots() {
    let work = installed();
    work.put("cache", "a file");
    assert_eq!(run(&work, "TZ=UTC", "ECHO word"), "word\n");
}

/// With more files than are read at the start. The later ones are `S0` to `S4`.
fn crowded() -> Work {
    let work = Work::new();
    (0..200).for_each(|number| work.put(&format!("f{number}"), ""));
    (0..5).for_each(|number| work.put(&format!("s{number}"), noise(number, 20_000)));
    work
}

#[test]
fn files_that_are_read_on_demand_are_copied_changed_renamed_and_erased() {
    let work = crowded();
    work.put("a.sub", "copy s0 copy\necho more >>s1\nren new=s2\nera s3\ncopy s0 other\n");
    work.succeeds("run -- A", "");
    assert!(work.bytes("COPY") == noise(0, 20_000) && work.bytes("OTHER") == noise(0, 20_000));
    assert!(work.bytes("s1") == [noise(1, 20_000), b"more\r\n".into()].concat());
    assert!(work.bytes("NEW") == noise(2, 20_000) && !work.path("s2").exists());
    assert!(work.bytes(".quartet-erased/s3") == noise(3, 20_000));
    assert!(work.bytes("s4") == noise(4, 20_000));
}

#[test]
fn a_file_that_the_host_changes_before_it_is_read_matters_only_to_a_program_that_uses_it() {
    for (command, status) in
        [("copy s1 copy", 0), ("copy s2 copy", 125), ("doing emwc s2", 125), ("era s2", 125)]
    {
        let work = crowded();
        work.put("a.sub", format!("doing l\n{command}\n"));
        let mut tool = work.start("run -- A");
        await_output(&mut tool, "line:");
        work.put("s2", "the host's");
        let ran = finish(tool, "\n");
        assert_eq!((ran.status, &*work.text("s2")), (Some(status), "the host's"), "{ran:?}");
        assert_eq!(work.path("COPY").exists(), status == 0);
        if status != 0 {
            assert_contains(&ran.errors, "it was changed on the host during the run");
        }
    }
}
