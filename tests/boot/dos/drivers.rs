//! DOS device drivers from CCONFIG.SYS.

use quartet_tests::{DosFiles, FAT_1440, HostDisk, Setup, assemble, assert_contains, noise};

#[test]
fn block_and_character_drivers_serve_dos_and_cpm_programs() {
    let (bytes, disk) = (noise(9, 20_480), HostDisk::blank(FAT_1440));
    let disk = disk.with("IN.BIN", &bytes);
    let files = DosFiles::programs(&["relay", "postman", "ramdisk", "mailbox", "sectors"]);
    let lines = "device = ramdisk.com\r\nFIXED-DEVICE=A:\\RAMDISK.COM\r\nDevice = mailbox.com /x 7";
    let mut pc = files.add_to(Setup::new()).configure(lines).b(&disk).start();
    assert_contains(&pc.expect_prompt(), "A disk in memory is C:\nA disk in memory is D:\n");

    for line in ["pip c:=b:in.bin", "relay c:in.bin d:copy.bin", "pip b:out.bin=d:copy.bin"] {
        assert_eq!(pc.run(line), "");
    }
    assert_eq!(disk.get("OUT.BIN"), bytes);
    assert_contains(&pc.run("dir d:"), "COPY");

    assert_eq!(pc.run("relay mailbox"), "MAILBOX.COM /X 7 \n");
    assert_eq!(
        pc.run("postman"),
        "information C0C0\nready 0000\nraw write 0009\nready 00FF\ncontrol string 0002 0009\n\
         interrupt 0009\n"
    );
}

#[test]
fn a_driver_that_cannot_be_installed_is_named_with_the_cause_and_costs_no_memory() {
    let free = Setup::new().program("act").boot().run("act m");
    let mut console = assemble("dos/mailbox", &[]);
    console[10..18].copy_from_slice(b"CON     ");
    let lines = ["none.sys", "text.sys", "empty.sys", "small.sys", "console.sys", ""];
    let mut pc = Setup::new()
        .program("act")
        .file("text.sys", "This is no driver, only some text that is long enough.")
        .file("empty.sys", "")
        .file("small.sys", assemble("dos/ramdisk", &["SECTOR=128"]))
        .file("console.sys", console)
        .configure(&lines.map(|name| format!("DEVICE = {name}")).join("\n"))
        .start();
    let output = pc.expect_prompt();
    for (line, cause) in (1..).zip([
        "no such file",
        "not a device driver",
        "not a device driver",
        "the driver's sectors must have 512 bytes",
        "that device is built in",
        "expected a driver's file name",
    ]) {
        assert_contains(&output, &format!("CCONFIG.SYS line {line}: {cause}"));
    }
    assert_eq!(pc.run("act m"), free);
}
