//! Programs that test an 8080, a Z80 or a Z8001 against what real ones gave.

use std::time::Duration;

use quartet_tests::{HostDisk, assert_contains, assert_lacks};

use crate::job::{Job, boot, dos_job, job};
use crate::z8001;

pub const JOBS: &[Job] = &[
    job("TST8080", "finds the 8080 operational", &["TST8080.COM"], |disk| {
        assert_contains(&run(&disk, "cpm80 [8080] tst8080"), "CPU IS OPERATIONAL");
    }),
    job("8080PRE", "completes on both processors", &["8080PRE.COM"], |disk| {
        for command in ["cpm80 [8080] 8080pre", "8080pre"] {
            assert_contains(&run(&disk, command), "Preliminary tests complete");
        }
    }),
    job("CPUTEST", "recognises and passes both processors", &["CPUTEST.COM"], |disk| {
        for (command, name) in [("cpm80 [8080] cputest", "8080/8085"), ("cputest", "Z80")] {
            let output = run(&disk, command);
            assert_contains(&output, &format!("CPU IS {name}"));
            assert_contains(&output, "CPU TESTS OK");
        }
    }),
    job("8080EXM", "passes all 25 groups", &["8080EXM.COM"], |disk| {
        exercise(&disk, "cpm80 [8080] 8080exm", "PASS!", 25);
    }),
    job("ZEXDOC", "passes all 67 groups", &["ZEXDOC.COM"], |disk| {
        exercise(&disk, "zexdoc", "  OK", 67);
    }),
    job("ZEXALL", "passes all 67 groups, with flags 3 and 5", &["ZEXALL.COM"], |disk| {
        exercise(&disk, "zexall", "  OK", 67);
    }),
    dos_job("Z8001", "agrees with the captures from a real chip", &["Z8001.TXT"], z8001::compare),
];

fn run(disk: &HostDisk, command: &str) -> String {
    let mut pc = boot(disk);
    // The exercisers take billions of instructions.
    pc.patience = Duration::from_secs(3600);
    pc.run(command)
}

fn exercise(disk: &HostDisk, command: &str, pass: &str, groups: usize) {
    let output = run(disk, command);
    assert_lacks(&output, "ERROR");
    assert_eq!(output.matches(pass).count(), groups, "{output}");
}
