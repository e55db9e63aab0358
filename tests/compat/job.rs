//! One program's piece of work, and the disk on which it is done.

use std::panic;

use quartet_tests::{CPM_320, FAT_1440, HostDisk, HostFormat, Library, Pc, Setup};

pub struct Job {
    pub program: &'static str,
    pub work: &'static str,
    /// The user's files that go on the disk.
    pub needs: &'static [&'static str],
    run: Run,
}

/// Either panics at any wrong result.
enum Run {
    /// Adds its own files to that disk, and calls [`boot`].
    OnDisk(HostFormat, fn(HostDisk)),
    /// Uses the files where they are, through `quartet run`.
    OnHost(fn(&Library)),
}

pub const fn job(
    program: &'static str,
    work: &'static str,
    needs: &'static [&'static str],
    run: fn(HostDisk),
) -> Job {
    Job { program, work, needs, run: Run::OnDisk(CPM_320, run) }
}

pub const fn dos_job(
    program: &'static str,
    work: &'static str,
    needs: &'static [&'static str],
    run: fn(HostDisk),
) -> Job {
    Job { program, work, needs, run: Run::OnDisk(FAT_1440, run) }
}

pub const fn host_job(
    program: &'static str,
    work: &'static str,
    needs: &'static [&'static str],
    run: fn(&Library),
) -> Job {
    Job { program, work, needs, run: Run::OnHost(run) }
}

pub enum Outcome {
    Passed,
    Failed,
    Lacks(Vec<&'static str>),
}

impl Job {
    pub fn attempt(&self, library: &Library) -> Outcome {
        let lacking = self.needs.iter().copied().filter(|name| library.find(name).is_none());
        let lacking: Vec<_> = lacking.collect();
        if !lacking.is_empty() {
            return Outcome::Lacks(lacking);
        }
        let result = panic::catch_unwind(|| match self.run {
            Run::OnHost(run) => run(library),
            Run::OnDisk(format, run) => {
                run(self.needs.iter().fold(HostDisk::blank(format), |disk, name| {
                    disk.with(name.rsplit(['/', ':']).next().unwrap(), library.read(name))
                }))
            }
        });
        if result.is_ok() { Outcome::Passed } else { Outcome::Failed }
    }
}

/// Boots the default image, and makes `disk` the current drive, B:.
pub fn boot(disk: &HostDisk) -> Pc {
    let mut pc = Setup::new().b(disk).boot();
    pc.run("b:");
    pc
}

/// A CP/M text file of these lines.
pub fn text_file(lines: &str) -> String {
    lines.replace('\n', "\r\n") + "\x1A"
}

/// Answers a program's `prompt` with each line in turn, and gives all that it said up to the last.
pub fn converse(pc: &mut Pc, prompt: &str, lines: &[&str]) -> String {
    let mut said = String::new();
    for line in lines {
        said += &pc.expect(prompt);
        pc.send(format!("{line}\r"));
    }
    said
}

/// `text` with one blank between its words.
pub fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
