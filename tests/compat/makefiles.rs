//! Other people's Makefiles, with `quartet run` in the place of their emulators.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};

use quartet_tests::{Library, assert_contains, built, run_tool};
use tempfile::TempDir;

use crate::job::{Job, host_job};

const EXAMPLE: &str = "EXAMPLES/HELLOA.A86";
const MASM: &str = "SRC/MICROSOFT/MASM.EXE";
const LINK: &str = "SRC/MICROSOFT/LINK.EXE";
const EXE2BIN: &str = "SRC/MICROSOFT/EXE2BIN.EXE";
const AZTEC_3: &str = "MANX AZTEC C86 V340A/BIN/LN.EXE";
const AZTEC_4: &str = "MANX AZTEC C86 V42B/BIN/LN.EXE";
const CB86: &str = "CB86.EXE";

pub const JOBS: &[Job] = &[host_job(
    "CROSSDEV",
    "builds its examples with one-line wrappers, and a second make does nothing",
    &[
        EXAMPLE,
        MASM,
        LINK,
        EXE2BIN,
        AZTEC_3,
        AZTEC_4,
        CB86,
        "ASM86.CMD",
        "GENCMD.CMD",
        "RASM86.CMD",
        "LINK86.CMD",
        "BIN2CMD.COM",
        "CMDINFO.COM",
    ],
    crossdev,
)];

/// For the shell.
fn quoted(path: &Path) -> String {
    format!("'{}'", std::path::absolute(path).unwrap().to_str().unwrap().replace('\'', r"'\''"))
}

/// Each command that the Makefile uses, and its arguments for `quartet run`.
fn wrappers(library: &Library) -> Vec<(&'static str, String)> {
    let above = |name, levels| quoted(library.find(name).unwrap().ancestors().nth(levels).unwrap());
    let plain = |name| format!("-- {}", above(name, 0));
    let aztec = |version, program| {
        let variables = r"--env 'PATH=D:\BIN' --env 'INCLUDE=D:\INCLUDE' --env 'CLIB=D:\LIB\'";
        format!("--dir A=. --dir D={} {variables} -- {program}", above(version, 2))
    };
    let basic = |name| format!("--append {} {}", above(CB86, 1), plain(name));
    vec![
        ("cpm_asm86", plain("ASM86.CMD")),
        ("cpm_gencmd", plain("GENCMD.CMD")),
        ("pcdev_rasm86", plain("RASM86.CMD")),
        ("pcdev_linkcmd", plain("LINK86.CMD")),
        ("pcdev_bin2cmd", plain("BIN2CMD.COM")),
        ("pcdev_cmdinfo", plain("CMDINFO.COM")),
        ("pcdev_masm", plain(MASM)),
        ("pcdev_link", plain(LINK)),
        ("pcdev_exe2bin", plain(EXE2BIN)),
        ("aztec34_cc", aztec(AZTEC_3, "cc")),
        ("aztec34_sqz", aztec(AZTEC_3, "sqz")),
        ("aztec34_link", aztec(AZTEC_3, "ln")),
        ("aztec42_cc", aztec(AZTEC_4, "cc")),
        ("aztec42_link", aztec(AZTEC_4, "ln")),
        ("drcbcpm_bc", basic(CB86)),
        ("drcbcpm_link", basic("LINK86.CMD")),
    ]
}

fn crossdev(library: &Library) {
    let (bin, project) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    for (name, arguments) in wrappers(library) {
        let line = format!("exec {} run {arguments} \"$@\"", quoted(&built("quartet")));
        fs::write(bin.path().join(name), format!("#!/bin/sh\n{line}\n")).unwrap();
        fs::set_permissions(bin.path().join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let examples = library.find(EXAMPLE).unwrap().with_file_name(".");
    run_tool(Command::new("cp").arg("-R").arg(examples).arg(project.path()));
    let path = format!("{}:{}", bin.path().display(), std::env::var("PATH").unwrap());
    let run = |program: &Path, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&project).stdin(Stdio::null());
        command.env("PATH", &path).env("LC_ALL", "C").env_remove("MAKEFLAGS");
        let ran =
            command.env("QUARTET_LOWER_CASE", "1").env("QUARTET_TIMEOUT", "120").output().unwrap();
        let [output, errors] = [&ran.stdout, &ran.stderr].map(|it| String::from_utf8_lossy(it));
        assert!(ran.status.success() && !errors.contains("quartet:"), "{output}{errors}");
        output.into_owned()
    };
    let make = |arguments: &[&str]| run("make".as_ref(), arguments);
    make(&["clean", "all"]);
    assert_contains(&make(&[]), "Nothing to be done");
    // It comes out as it was, and must still count as made.
    run("touch".as_ref(), &["hellob.a86"]);
    assert_contains(&make(&[]), "END OF ASSEMBLY");
    assert_contains(&make(&[]), "Nothing to be done");
    // HELLOR is not run: this CB86's library is the one for DOS.
    for program in ["HELLOA", "HELLOB", "HELLOC", "HELLOD", "HELLON", "HELLOANS"] {
        assert_eq!(run(&built("quartet"), &["run", "--", program]).trim(), "Hello", "{program}");
    }
}
