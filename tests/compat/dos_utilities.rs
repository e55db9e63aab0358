//! DOS programs that look inside the system, or go below its files.

use quartet_tests::{HostDisk, Pc, Setup, assert_contains, assert_lacks};

use crate::job::{Job, boot, converse, dos_job, words};

const CHKDSK: &str = "3.30A/CHKDSK.COM";

pub const JOBS: &[Job] = &[
    dos_job("CHKDSK", "leaves a sound disk alone, and frees a lost cluster", &[CHKDSK], chkdsk),
    dos_job("SUBST", "makes a letter stand for a directory", &["3.30A/SUBST.EXE"], subst),
    dos_job("JOIN", "puts a drive in a directory's place", &["3.30A/JOIN.EXE", CHKDSK], join),
    dos_job("PRINT", "prints a file", &["3.30A/PRINT.COM"], print),
    dos_job("SHARE", "finds itself installed", &["3.30A/SHARE.EXE"], share),
    dos_job("MEM", "reports conventional memory and XMS", &["7.00/MEM.EXE"], mem),
    dos_job(
        "WIN",
        "starts, saves a file from Notepad, and ends",
        &[
            "WINDOWS/WIN.COM",
            "WINDOWS/WIN100.BIN",
            "WINDOWS/WIN100.OVL",
            "WINDOWS/MSDOS.EXE",
            "WINDOWS/NOTEPAD.EXE",
        ],
        windows,
    ),
    dos_job("QU", "brings back an erased file", &["NORTON/QU.EXE"], unerase),
    dos_job(
        "DBASE",
        "creates, fills and indexes a table",
        &["DBASE2/DBASE.COM", "DBASE2/DBASEOVR.COM"],
        dbase,
    ),
];

const NOTE: &str = "a note\r\n";

fn with_tree(disk: HostDisk) -> HostDisk {
    disk.tool("mmd", &["::SUB", "::SUB/DEEP"]);
    disk.with("sub/deep/note.txt", NOTE)
}

fn image(disk: &HostDisk) -> Vec<u8> {
    std::fs::read(disk.path()).unwrap()
}

fn chkdsk(disk: HostDisk) {
    let disk = with_tree(disk);
    let sound = image(&disk);
    let report = words(&boot(&disk).run("chkdsk /f /v"));
    assert_contains(&report, "B:\\SUB\\DEEP\\NOTE.TXT");
    assert_contains(&report, "1024 bytes in 2 directories");
    assert!(image(&disk) == sound, "the disk has been changed");

    // Cluster 1000, in both FATs of a 1.44M disk.
    let mut damaged = sound;
    for fat in [1, 10] {
        damaged[fat * 512 + 1500..][..2].copy_from_slice(&[0xff, 0x0f]);
    }
    std::fs::write(disk.path(), damaged).unwrap();
    let mut pc = boot(&disk);
    pc.enter("chkdsk /f");
    assert_contains(&converse(&mut pc, "(Y/N)?", &["n"]), "1 lost clusters found in 1 chains");
    pc.expect_prompt();
    disk.check();
    assert_eq!(disk.text("sub/deep/note.txt"), NOTE);
}

fn subst(disk: HostDisk) {
    let disk = with_tree(disk);
    let mut pc = boot(&disk);
    assert_eq!(pc.run("subst e: b:\\sub ! subst"), "E: => B:\\SUB\n");
    pc.run("copy e:\\deep\\note.txt e:new.txt");
    assert_eq!(disk.text("sub/new.txt"), NOTE);
    assert_contains(&pc.run("subst a: b:\\sub"), "A: is not substituted");
    assert_eq!(pc.run("subst e: /d ! subst"), "");
    assert_lacks(&pc.run("type e:new.txt"), "a note");
    disk.check();
}

fn join(disk: HostDisk) {
    let disk = with_tree(disk);
    let mut pc = boot(&disk);
    assert_eq!(pc.run("join a: b:\\door ! join"), "A: => B:\\DOOR\n");
    pc.run("copy sub\\deep\\note.txt door\\new.txt");
    assert_eq!(pc.run("cd door ! type new.txt ! cd .."), "a note\n");
    let sound = image(&disk);
    assert_contains(&pc.run("chkdsk /f"), "is joined");
    assert!(image(&disk) == sound, "the disk has been changed");
    assert_eq!(pc.run("join a: /d ! join ! type a:new.txt"), "a note\n");
    assert_lacks(&pc.run("type door\\new.txt"), "a note");
    disk.check();
}

fn print(disk: HostDisk) {
    let disk = disk.with("note.txt", "one\ttwo\r\n\x1anot this");
    let mut pc = Setup::new().b(&disk).qemu(|options| options.lpt1 = true).boot();
    pc.run("b: ! b:print.com note.txt");
    assert_eq!(pc.expect_on(|ports| &ports.lpt1, "\x0c"), "one     two\r\n\x0c");
}

fn share(disk: HostDisk) {
    let mut pc = boot(&disk);
    assert_eq!(pc.run("share"), "SHARE already installed\n");
    pc.run("copy share.exe twin.exe");
    assert_eq!(disk.get("twin.exe"), disk.get("share.exe"));
}

fn mem(disk: HostDisk) {
    let mut pc = boot(&disk);
    pc.run("setdos mem.exe [version=7.0,memory=300]");
    let report = pc.run("mem");
    let line = report.lines().find(|line| line.starts_with("Conventional")).expect(&report);
    let sizes = line.split_whitespace().filter_map(|it| it.strip_suffix('K')?.parse().ok());
    let [total, used, free]: [u16; 3] = sizes.collect::<Vec<_>>().try_into().unwrap();
    assert!((299..=300).contains(&free) && (used + free).abs_diff(total) <= 1, "{report}");
    let xms = report.lines().find(|line| line.starts_with("Extended (XMS)")).expect(&report);
    assert!(xms.trim_end().ends_with("2,048K"), "{report}");
}

/// Windows draws its text, so this looks for it in memory.
fn expect_in_memory(pc: &mut Pc, text: &str) {
    pc.wait_for(text, |pc| {
        pc.let_ticks_pass(9);
        let memory = pc.machine.read_memory(0, 640 * 1024).unwrap();
        memory.windows(text.len()).any(|it| it == text.as_bytes()).then_some(())
    });
}

fn press_slowly(pc: &mut Pc, chords: &str) {
    for chord in chords.split(' ') {
        pc.press(chord);
        pc.let_ticks_pass(4);
    }
}

fn windows(disk: HostDisk) {
    let disk = disk.with("memo.txt", NOTE).with("win.ini", "[windows]\r\n");
    let mut pc = boot(&disk);
    pc.enter("win notepad.exe memo.txt");
    expect_in_memory(&mut pc, "Notepad - MEMO.TXT");
    pc.let_ticks_pass(36);
    press_slowly(&mut pc, "j u s t spc alt-f s ret");
    pc.wait_for("the saved file", |pc| {
        pc.let_ticks_pass(18);
        (disk.text("memo.txt") == format!("just {NOTE}")).then_some(())
    });
    // Notepad is closed, and then the Executive, which asks first.
    for chords in ["alt-spc c ret", "alt-spc c ret", "ret"] {
        pc.let_ticks_pass(54);
        press_slowly(&mut pc, chords);
    }
    pc.expect_prompt();
}

fn unerase(disk: HostDisk) {
    let disk = disk.with("note.txt", NOTE);
    let mut pc = boot(&disk);
    pc.run("era note.txt");
    pc.enter("qu note.txt");
    pc.expect_prompt();
    assert_eq!(pc.run("type note.txt"), "a note\n");
    disk.check();
}

fn dbase(disk: HostDisk) {
    let mut pc = boot(&disk);
    pc.enter("dbase");
    // It drops the keys that come while it writes.
    let mut answer = |prompt: &str, keys: &str| {
        let said = pc.expect(prompt);
        pc.let_ticks_pass(6);
        pc.send(keys);
        said
    };
    answer("\n. ", "create pets\r");
    for field in ["name,c,10\r", "legs,n,2\r", "\r"] {
        answer(" 00", field);
    }
    answer("INPUT DATA NOW?", "n");
    let fill = |name, legs| format!("replace name with '{name}', legs with {legs}");
    let (cat, ant) = (fill("cat", 4), fill("ant", 6));
    let lines = [
        "use pets",
        "append blank",
        &cat,
        "append blank",
        &ant,
        "index on name to pets",
        "list",
        "quit",
    ];
    let said = lines.map(|line| answer("\n. ", &format!("{line}\r"))).concat();
    assert_contains(&words(&said), "00002 ant 6 00001 cat 4");
    pc.expect_prompt();
    assert_contains(&String::from_utf8_lossy(&disk.get("pets.dbf")), "cat        4 ant        6");
    disk.check();
}
