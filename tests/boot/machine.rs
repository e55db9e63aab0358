//! What the system owes to the PC and to a program's registers.

use quartet_tests::Setup;

#[test]
fn calls_and_ticks_keep_the_registers() {
    Setup::new().program("regs").boot().passes("regs");
}

#[test]
fn an_fcb_and_a_record_wrap_round_their_segment() {
    Setup::new().program("wrapping").boot().passes("wrapping");
}

#[test]
fn the_system_ticks_at_60_hz_and_the_bios_at_18() {
    Setup::new().program("ticks").counting_instructions().boot().passes("ticks timed");
}

#[test]
fn the_clock_starts_from_the_rtc() {
    let setup = Setup::new().qemu_arguments(&["-rtc", "base=2031-07-14T09:41:00"]);
    setup.program("clock").boot().passes("clock");
}

#[test]
fn the_bios_tells_the_same_time_late_in_the_day_and_once_it_is_set() {
    let setup = Setup::new().qemu_arguments(&["-rtc", "base=2031-07-14T22:41:00,clock=vm"]);
    let mut pc = setup.program("clocks").counting_instructions().boot();
    for (command, minute) in [("", 22 * 60 + 41), ("date 07:05 >nul ! ", 7 * 60 + 5)] {
        let said = pc.run(&format!("{command}clocks"));
        let minutes = Vec::from_iter(said.split_whitespace().step_by(2).take(3));
        assert_eq!(minutes, [&minute.to_string(); 3], "the kernel, the BIOS, the battery");
    }
}

#[test]
fn the_date_changes_at_midnight() {
    Setup::new().program("clock").counting_instructions().boot().passes("clock midnight");
}

#[test]
fn an_idle_system_halts() {
    let mut pc = Setup::new().boot();
    let mut in_a_row = 0;
    pc.wait_for("the processor to stay halted", |pc| {
        in_a_row = if pc.machine.is_halted().unwrap() { in_a_row + 1 } else { 0 };
        (in_a_row == 10).then_some(())
    });
}

#[test]
fn a_486_runs_the_system() {
    Setup::new().program("files").qemu(|qemu| qemu.cpu = Some("486".into())).boot().passes("files");
}
