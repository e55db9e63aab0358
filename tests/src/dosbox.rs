//! DOS test programs, and DOSBox as the judge of what they should print.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::{Pc, Setup, assemble, project_path, run_tool};

const PATIENCE: Duration = Duration::from_secs(90);
const SETTINGS: &str = "[sdl]\noutput=surface\n[cpu]\ncycles=fixed 100000\n[mixer]\nnosound=true\n\
    [midi]\nmpu401=none\nmididevice=none\n[serial]\nserial1=disabled\nserial2=disabled\n\
    [dos]\nxms=false\nems=false\numb=false\n[autoexec]\nmount c .\nc:\nver set 3 30\n";

/// Builds `tests/programs/dos/NAME.c` with bcc, or else `NAME.asm` with nasm.
pub fn dos_program(name: &str) -> Vec<u8> {
    let source = project_path(&format!("tests/programs/dos/{name}.c"));
    if !source.exists() {
        return assemble(&format!("dos/{name}"), &[]);
    }
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("program.com");
    run_tool(Command::new("bcc").args(["-ansi", "-Md", "-o"]).arg(&output).arg(source));
    fs::read(output).unwrap()
}

/// Files that both systems find in their current directory.
#[derive(Clone, Default)]
pub struct DosFiles(Vec<(String, Vec<u8>)>);

impl DosFiles {
    /// Each of these test programs, as `NAME.COM`.
    pub fn programs(names: &[&str]) -> DosFiles {
        DosFiles(names.iter().map(|name| (format!("{name}.com"), dos_program(name))).collect())
    }

    pub fn file(mut self, name: &str, contents: impl AsRef<[u8]>) -> DosFiles {
        self.0.push((name.into(), contents.as_ref().into()));
        self
    }

    /// Puts them on A:.
    pub fn add_to(&self, setup: Setup) -> Setup {
        self.0.iter().fold(setup, |setup, (name, contents)| setup.file(name, contents))
    }

    /// Runs the commands in one DOSBox, on C:, and gives what each wrote to its standard output,
    /// in the form that [`Pc::run`] has.
    pub fn in_dosbox(&self, commands: &[&str]) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let drive = folder.path().join("c");
        fs::create_dir(&drive).unwrap();
        for (name, contents) in &self.0 {
            fs::write(drive.join(name.to_uppercase()), contents).unwrap();
        }
        let lines = commands.iter().enumerate().map(|(n, line)| format!("{line}>D:\\{n}.OUT\n"));
        let settings = format!("{SETTINGS}mount d ..\n{}exit\n", lines.collect::<String>());
        fs::write(folder.path().join("settings"), settings).unwrap();

        let mut dosbox = Command::new("dosbox");
        dosbox.args(["-conf", "../settings"]).current_dir(&drive).env("HOME", folder.path());
        dosbox.env("SDL_VIDEODRIVER", "dummy").env("SDL_AUDIODRIVER", "dummy");
        dosbox.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut dosbox = dosbox.spawn().expect("cannot run dosbox");
        let deadline = Instant::now() + PATIENCE;
        while dosbox.try_wait().unwrap().is_none() {
            if Instant::now() > deadline {
                dosbox.kill().and_then(|()| dosbox.wait()).unwrap();
                panic!("DOSBox did not finish {commands:?}");
            }
            thread::sleep(Duration::from_millis(20));
        }
        let output = |n| {
            let bytes = fs::read(folder.path().join(format!("{n}.OUT"))).expect("DOSBox stopped");
            let text = String::from_utf8_lossy(&bytes).replace('\r', "");
            text.trim_matches('\n').lines().flat_map(|line| [line, "\n"]).collect()
        };
        (0..commands.len()).map(output).collect()
    }

    /// Fails unless each command prints something in DOSBox, and the same on `pc`.
    #[track_caller]
    pub fn assert_same_on(&self, pc: &mut Pc, commands: &[&str]) {
        for (command, theirs) in commands.iter().zip(self.in_dosbox(commands)) {
            assert!(!theirs.is_empty(), "{command} printed nothing in DOSBox");
            let ours = pc.run(command);
            let pairs = ours.lines().zip(theirs.lines()).filter(|(ours, theirs)| ours != theirs);
            let differences: String =
                pairs.map(|(ours, theirs)| format!("here:   {ours}\nDOSBox: {theirs}\n")).collect();
            assert!(
                ours == theirs,
                "{command} differs:\n{differences}\nAll of DOSBox's:\n{theirs}"
            );
        }
    }

    /// Boots with these files, and compares. Gives the PC, for further checks.
    #[track_caller]
    pub fn assert_same(&self, commands: &[&str]) -> Pc {
        let mut pc = self.add_to(Setup::new()).boot();
        self.assert_same_on(&mut pc, commands);
        pc
    }
}
