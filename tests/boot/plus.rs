//! RSXs and background programs.

use quartet_tests::{Pc, Setup, assemble, assert_contains, assert_lacks};

use crate::personalities::{CONCURRENT, PLUS};

/// A.RSX and B.RSX ask for removal; S.RSX stays.
fn with_rsxs() -> Pc {
    let rsx = |letter, remove| {
        assemble("rsx", &[&format!("LETTER='{letter}'"), &format!("REMOVE={remove}")])
    };
    let setup = Setup::new().program("act").file("P.CMD", assemble("act", &[]));
    let setup = setup.file("A.CMD", rsx('a', 255)).file("B.CMD", rsx('b', 1));
    let mut pc = setup.file("S.CMD", rsx('s', 0)).boot();
    assert_eq!(pc.run("genrsx a!genrsx b!genrsx s"), "Made A.RSX\nMade B.RSX\nMade S.RSX\n");
    pc
}

#[test]
fn a_programs_rsxs_see_its_calls_newest_first_and_go_with_it() {
    let mut pc = with_rsxs();
    let (free, bytes) = (pc.run("act m"), pc.run("dump p.cmd"));
    pc.run("genrsx p a ! genrsx p b [attach] ! era b.rsx");
    assert_eq!(pc.run("p v"), format!("ba{PLUS}\n"));
    assert_eq!(pc.run("act n p v"), format!("ba{PLUS}\n"));
    assert_eq!(pc.run("p n act v"), format!("{PLUS}\n"), "a chain removes them");
    assert_eq!(pc.run("p v >v.txt ! type v.txt"), format!("ba{PLUS}\n"));
    pc.passes("act a a.rsx");

    assert_contains(&pc.run("ren c.rsx=a.rsx ! p v"), "RSX is missing");
    assert_eq!(pc.run("genrsx p a [strip] >nul ! p v"), format!("b{PLUS}\n"));
    assert_eq!(pc.run("genrsx p b [strip] >nul ! p v"), format!("{CONCURRENT}\n"));
    assert!(pc.run("dump p.cmd").lines().count() < bytes.lines().count() + 8);
    assert_contains(&pc.run("genrsx p act.cmd"), "is not an RSX");
    assert_contains(&pc.run("ren x.rsx=p.cmd ! x.rsx"), "RSX is missing or damaged");
    assert_eq!(pc.run("act m"), free);
}

#[test]
fn a_resident_rsx_serves_later_foreground_programs_once() {
    let mut pc = with_rsxs();
    assert_eq!(pc.run("a.rsx ! act v ! act v"), format!("a{CONCURRENT}\n{CONCURRENT}\n"));
    pc.run("genrsx p s [attach]");
    assert_eq!(pc.run("p v ! p v ! act v"), format!("s{PLUS}\ns{PLUS}\ns{CONCURRENT}\n"));
    pc.run("back act v");
    assert_eq!(output_of(&mut pc, "act.bac"), format!("{CONCURRENT}\n"));
}

/// Waits for a background program to finish its file.
fn output_of(pc: &mut Pc, file: &str) -> String {
    pc.wait_for("the background", |pc| {
        Some(pc.run(&format!("type {file}"))).filter(|it| !it.is_empty() && !it.contains("Error"))
    })
}

#[test]
fn a_background_program_has_files_for_a_console() {
    let mut pc = Setup::new().program("act").file("IN.TXT", "one\ntwo\n").boot();
    assert_eq!(pc.run("back act c <in.txt >out.txt"), "");
    assert_eq!(output_of(&mut pc, "out.txt"), "one\ntwo\n");

    // Its output is dropped or filed, and reading ends it.
    assert_eq!(pc.run("under plus act d"), "");
    assert_eq!(pc.run("under plus act d >d.txt"), "");
    assert_eq!(output_of(&mut pc, "d.txt"), "after\n");
    assert_lacks(&pc.serial_output(), "and read");
    assert_contains(&pc.run("back nosuch"), "Command not found");
    assert_contains(&pc.run("dir nosuch.bac"), "No File");
}

#[test]
fn the_foreground_gets_its_share_of_the_ticks() {
    let setup = Setup::new().program("act").qemu_arguments(&["-icount", "shift=7,sleep=off"]);
    let mut pc = setup.file("FOREVER.CMD", assemble("act", &["FOREVER"])).boot();
    assert_contains(&pc.run("fore"), "16 to 1");
    assert_contains(&pc.run("fore 0"), "Usage: FORE");
    pc.run("back forever >nul");
    // Of 170 ticks.
    for (share, range) in [(16, 150..=166), (1, 78..=92)] {
        let ticks: u32 = pc.run(&format!("fore {share} >nul ! act s")).trim().parse().unwrap();
        assert!(range.contains(&ticks), "{ticks} ticks at {share} to 1");
    }
}
