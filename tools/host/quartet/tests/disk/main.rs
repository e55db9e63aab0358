//! `quartet disk` as a user runs it, judged by cpmtools, mtools, fsck.fat, sfdisk and libdsk.

mod containers;
mod damage;
mod files;
mod foreign;
mod formats;
mod machines;
mod names;
mod other_fats;
mod safety;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use fastrand::Rng;
use serde_json::Value;
use tempfile::TempDir;

/// A folder to work in, with the definitions of our formats for cpmtools.
struct Bench(TempDir);

impl Bench {
    fn new() -> Bench {
        let bench = Bench(tempfile::tempdir().unwrap());
        bench.write("diskdefs", include_str!("../../../../../docs/diskdefs"));
        bench
    }

    fn with_cpmtools_definitions() -> Bench {
        let bench = Bench::new();
        bench.write("diskdefs", fs::read("/etc/cpmtools/diskdefs").unwrap());
        bench
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Writes over the first place where a file has some bytes.
    fn patch(&self, name: &str, old: &[u8], skip: usize, new: &[u8]) {
        let mut bytes = self.read(name);
        let start = bytes.windows(old.len()).position(|it| it == old).unwrap();
        bytes[start + skip..][..new.len()].copy_from_slice(new);
        self.write(name, bytes);
    }

    fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// No shell sees the line, whose words are divided by blanks.
    fn command(&self, line: &str) -> Command {
        let mut words = line.split(' ');
        let program = words.next().unwrap();
        let mut command = Command::new(if program == "quartet" {
            env!("CARGO_BIN_EXE_quartet")
        } else {
            program
        });
        command.args(words).current_dir(self.0.path());
        command.env("PATH", format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap()));
        command.env("HOME", self.0.path()).env("TZ", "EST5").env("MTOOLS_SKIP_CHECK", "1");
        command.env("LC_ALL", "C.UTF-8");
        command
    }

    fn output(&self, line: &str) -> Output {
        self.command(line).output().unwrap_or_else(|error| panic!("{line}: {error}"))
    }

    /// Must succeed. Gives standard output.
    fn run(&self, line: &str) -> String {
        let Output { status, stdout, stderr } = self.output(line);
        let stdout = String::from_utf8_lossy(&stdout).into_owned();
        assert!(status.success(), "{line}: {stdout}{}", String::from_utf8_lossy(&stderr));
        stdout
    }

    fn disk(&self, line: &str) -> String {
        self.run(&format!("quartet disk {line}"))
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.disk(&format!("{line} --json"))).unwrap()
    }

    fn paths(&self, line: &str) -> Vec<String> {
        let files = self.json(line);
        files.as_array().unwrap().iter().map(|file| file["path"].as_str().unwrap().into()).collect()
    }

    /// Must fail, and say this.
    fn refuses(&self, line: &str, words: &str) {
        let Output { status, stdout, stderr } = self.output(&format!("quartet disk {line}"));
        let said = String::from_utf8([stdout, stderr].concat()).unwrap();
        assert!(status.code() == Some(1) && said.contains(words), "{line}: {status}: {said}");
    }

    /// Files go both ways between cpmtools and an image, for which `options` are ours.
    fn trade_with_cpmtools(&self, format: &str, image: &str, options: &str) {
        let (ours, theirs) = (noise(1, 40_001), noise(2, 35_077));
        self.write("ours.bin", &ours);
        self.write("theirs.bin", &theirs);
        self.run(&format!("cpmcp -f {format} {image} theirs.bin 7:"));
        self.disk(&format!("put {image} ours.bin --user 3{options}"));
        self.disk(&format!("get {image} 7:theirs.bin --as got --force{options}"));
        assert!(self.read("got") == theirs, "{format}");
        self.run(&format!("cpmcp -f {format} {image} 3:ours.bin got"));
        assert!(self.read("got") == ours, "{format}");
        self.run(&format!("fsck.cpm -n -f {format} {image}"));
        self.disk(&format!("check {image}{options}"));
    }
}

fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
