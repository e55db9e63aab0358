//! A PC with nothing above 1 MiB, which leaves the optional code on the disk.

use quartet_tests::{
    DosFiles, FAT_1440, HostDisk, Pc, Setup, assemble, assert_contains, assert_lacks, noise,
    project_path,
};

use crate::consoles::switch;

/// It has to make do with QUARTET.SYS.
fn small(setup: Setup) -> Setup {
    setup.without("QUART86.SYS").machine(|config| config.memory_mib = 1)
}

#[test]
fn a_386_takes_the_8086s_kernel_if_the_disk_has_it() {
    let setup = DosFiles::programs(&["hello"]).add_to(Setup::new());
    let setup =
        setup.file("QUARTET.SYS", std::fs::read(project_path("build/QUARTET.SYS")).unwrap());
    let mut pc = setup.machine(|config| config.memory_mib = 1).boot();
    pc.run("set quartet.sys [rw] ! era quartet.sys");
    assert_eq!(pc.run("hello there"), "Hello there\n");
}

#[test]
fn the_loader_leaves_the_8086s_kernel_its_code_for_queues_and_pipes() {
    let setup = Setup::new().programs(&["act", "flags"]).machine(|config| config.memory_mib = 1);
    let mut pc = setup.boot();
    for file in ["quart86.sys", "quartet.sys"] {
        pc.run(&format!("set {file} [rw] ! era {file}"));
    }
    assert_contains(&pc.run("act t piped | act c"), "PIPED");
    assert_contains(&pc.run("flags"), "PASS");
}

#[test]
fn int_13h_fetches_its_code() {
    let disk = HostDisk::blank(FAT_1440).with("OLD.TXT", "text\r\n");
    let setup = DosFiles::programs(&["biosdisk"]).add_to(Setup::new()).b(&disk);
    let mut pc = setup.machine(|config| config.memory_mib = 1).boot();
    assert_contains(&pc.run("biosdisk"), "write ok");
    assert_eq!(pc.run("type b:nld.txt"), "text\n");
}

#[test]
fn a_pc_with_no_serial_port_and_no_extended_memory_works() {
    let setup = Setup::new().program("memory").qemu(|qemu| qemu.machine = Some("isapc".into()));
    let mut pc = setup.machine(|config| (config.com1, config.memory_mib) = (false, 1)).start();
    pc.expect_screen("the prompt", |screen| screen.contains("\nA>"));
    pc.type_on_keyboard("memory\r");
    pc.expect_screen("the verdict", |screen| screen.contains("PASS"));
}

#[test]
fn the_dos_layer_comes_from_the_disk_when_first_needed() {
    let setup = DosFiles::programs(&["hello"]).add_to(Setup::new().program("act"));
    let mut pc = small(setup).boot();
    let free = |pc: &mut Pc| pc.run("act m").trim().parse::<u32>().unwrap();
    // These commands may load some code themselves.
    pc.run("set quartet.sys [rw] ! ren other.sys=quartet.sys ! copy edit.cmd spare.cmd");
    let before = free(&mut pc);
    assert_eq!(pc.run("hello"), "HELLO? Needs the disk that Quartet started from\n");
    pc.run("copy edit.cmd quartet.sys");
    assert_contains(&pc.run("hello"), "Needs the disk");
    assert_eq!(free(&mut pc), before);
    pc.run("era quartet.sys ! ren quartet.sys=other.sys ! md d ! cd d");
    assert_eq!(pc.run("hello there ! hello again"), "Hello there\nHello again\n");
    assert!(free(&mut pc) < before);
}

#[test]
fn directories_pipes_and_jobs_need_no_system_file() {
    let mut pc = small(Setup::new().program("act").file("job.sub", "act t from a job\r\n")).boot();
    assert_eq!(pc.run("set quartet.sys [rw] >nul ! era quartet.sys ! md d ! cd d ! cd"), "A:\\D\n");
    assert_eq!(pc.run("\\act t piped | act c >kept.txt"), "");
    assert_eq!(pc.run("cd .. ! copy d\\kept.txt d\\copy.txt"), "");
    assert_contains(&pc.run("type d\\copy.txt"), "PIPED");
    assert_eq!(pc.run("era d\\*.txt ! rd d"), "");
    pc.enter("job");
    pc.expect("[ FROM A JOB]");
}

#[test]
fn whatever_needs_absent_code_fails_and_the_machine_goes_on() {
    let setup = Setup::new().programs(&["act", "dospath"]).file("job.bat", "echo ran\r\n");
    let mut pc = small(DosFiles::programs(&["hello"]).add_to(setup)).boot();
    pc.run("set quartet.sys [rw] ! era quartet.sys");
    for command in ["hello", "job", "set lib=here"] {
        assert_contains(&pc.run(command), "Needs the disk that Quartet started from");
    }
    assert_lacks(&pc.run("trace act v"), "S_BDOSVER");
    assert_lacks(&pc.run("dospath"), "PASS");
    assert_contains(&pc.run("act t alive"), "ALIVE");
}

#[test]
fn hidden_screens_outlast_a_dos_program_that_changes_the_video_mode() {
    let draw = assemble("dos/picture", &["MODE=0x13", "COLOURS=256"]);
    let mut pc = small(Setup::new().file("draw.com", draw)).boot();
    for console in 2..=4 {
        switch(&mut pc, console);
        pc.run(&format!("; this is {console}"));
    }
    switch(&mut pc, 1);
    pc.enter("draw");
    pc.expect("shown?");
    pc.send("\x1Dc".repeat(3));
    pc.expect("A>");
    for console in 2..=4 {
        assert!(switch(&mut pc, console).contains(&format!("A>; this is {console}")));
    }
}

#[test]
fn unused_consoles_keep_their_prompts_through_a_picture_that_leaves_no_room() {
    let draw = assemble("dos/picture", &["MODE=0x12", "COLOURS=16", "HOG"]);
    let mut pc = small(Setup::new().file("draw.com", draw)).boot();
    pc.enter("setdos [memory=640] ! draw");
    pc.expect("shown?");
    pc.send(" ");
    pc.expect("kept");
    pc.send("\x1Dc".repeat(3));
    pc.expect("A>");
    for console in 2..=4 {
        let screen = switch(&mut pc, console);
        assert!((0..24).all(|row| screen.row(row) == if row == 0 { "A>" } else { "" }), "{screen}");
        assert_eq!(pc.run("echo here"), "here\n");
    }
}

#[test]
fn f_dos_fetches_the_code_for_handles() {
    let disk = HostDisk::blank(FAT_1440).with("IN.TXT", "from a file\r\n");
    let mut pc = small(Setup::new().program("dospath").b(&disk)).boot();
    pc.run("b: ! md work ! cd n:=\\ ! cd work");
    assert_contains(&pc.run("dospath <n:in.txt"), "PASS");
    assert_eq!(disk.get("WORK/NOTE.TXT"), b"from a file\r\n");
}

#[test]
fn variables_fetch_their_code() {
    let mut pc = small(Setup::new()).boot();
    assert_eq!(pc.run("set lib=here ! set"), "LIB=here\n");
}

#[test]
fn the_trace_fetches_its_code() {
    let mut pc = small(Setup::new().program("act")).boot();
    assert_contains(&pc.run("trace act v"), "S_BDOSVER");
}

#[test]
fn a_driver_fetches_its_code_while_the_system_starts() {
    let (bytes, disk) = (noise(3, 4096), HostDisk::blank(FAT_1440));
    let disk = disk.with("IN.BIN", &bytes);
    let setup = DosFiles::programs(&["ramdisk"]).add_to(Setup::new()).b(&disk);
    let mut pc = small(setup.configure("DEVICE = RAMDISK.COM\r\nKEYBOARD = UK")).boot();
    assert_eq!(pc.run("pip c:=b:in.bin ! pip b:out.bin=c:in.bin"), "");
    assert_eq!(disk.get("OUT.BIN"), bytes);
}
