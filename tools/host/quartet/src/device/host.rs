//! What each kind of host tells of its disks. Every file and program is looked for under `root`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Linux,
    MacOs,
    FreeBsd,
}

pub struct Host {
    pub kind: Kind,
    pub root: PathBuf,
}

#[derive(Default)]
pub(super) struct Facts {
    pub is_partition: bool,
    pub model: String,
    /// Where seeking to the end does not tell.
    pub length: Option<u64>,
}

impl Host {
    pub fn this() -> Host {
        let kind = match std::env::consts::OS {
            "macos" => Kind::MacOs,
            "freebsd" => Kind::FreeBsd,
            _ => Kind::Linux,
        };
        Host { kind, root: "/".into() }
    }

    fn read(&self, path: impl AsRef<Path>) -> String {
        fs::read_to_string(self.root.join(path)).unwrap_or_default()
    }

    fn ask(&self, program: &str, arguments: &[&Path]) -> Result<String> {
        let answer = Command::new(self.root.join(program)).args(arguments).output();
        let answer = answer.with_context(|| format!("cannot run /{program}"))?;
        let [said, errors] = [&answer.stdout, &answer.stderr].map(|it| String::from_utf8_lossy(it));
        ensure!(answer.status.success(), "/{program} says: {}", errors.trim());
        Ok(said.into())
    }

    /// The name by which the host's own tables know a disk, and the one that bypasses its cache.
    /// They differ on macOS: `disk2` and `rdisk2`.
    pub(super) fn names(&self, disk: &Path) -> [PathBuf; 2] {
        let name = disk.file_name().unwrap_or_default().to_string_lossy();
        let plain = name.strip_prefix('r').unwrap_or(&name);
        if self.kind == Kind::MacOs && self.has_device(disk) && plain.starts_with("disk") {
            return [disk.with_file_name(plain), disk.with_file_name(format!("r{plain}"))];
        }
        [disk.into(), disk.into()]
    }

    pub(super) fn has_device(&self, path: &Path) -> bool {
        path.starts_with(self.root.join("dev"))
    }

    /// Of something under `/dev`.
    pub(super) fn facts(&self, disk: &Path) -> Result<Facts> {
        let name = disk.file_name().unwrap_or_default();
        // As `disk2s1`, `da0p1` or `da0s1a`.
        let after_unit = name.to_string_lossy();
        let after_unit = after_unit.trim_start_matches(|it: char| !it.is_ascii_digit());
        let is_partition = after_unit.contains(|it: char| it.is_ascii_alphabetic());
        let size = |text: Option<&str>| text?.trim().parse().ok();
        Ok(match self.kind {
            Kind::Linux => {
                let facts = Path::new("sys/class/block").join(name);
                let is_partition = self.root.join(&facts).join("partition").exists();
                let model = self.read(facts.join("device/model")).trim().into();
                Facts { is_partition, model, length: None }
            }
            Kind::MacOs => {
                let list =
                    self.ask("usr/sbin/diskutil", &["info".as_ref(), "-plist".as_ref(), disk])?;
                let value =
                    |key| list.split_once(&format!("<key>{key}</key>"))?.1.split(['<', '>']).nth(2);
                let length = Some(size(value("TotalSize")).context("diskutil gives no size")?);
                Facts { is_partition, model: value("MediaName").unwrap_or_default().into(), length }
            }
            Kind::FreeBsd => {
                // Its name, the size of a sector, and its own size.
                let line = self.ask("usr/sbin/diskinfo", &[disk])?;
                let length = Some(size(line.split('\t').nth(2)).context("diskinfo gives no size")?);
                Facts { is_partition, model: String::new(), length }
            }
        })
    }

    /// What the host is doing with the disk or any of its partitions, if anything. macOS and FreeBSD
    /// refuse by themselves to open a disk that has swap space or a volume manager on it.
    pub(super) fn usage(&self, disk: &Path) -> Result<Option<String>> {
        let is_ours = |source: &str| {
            // Linux's tables spell a space in octal.
            let source = PathBuf::from(source.replace("\\040", " "));
            source.is_absolute() && self.is_part_of(&source.canonicalize().unwrap_or(source), disk)
        };
        let (mounts, before_place, after_place) = match self.kind {
            Kind::Linux => (self.read("proc/mounts"), " ", " "),
            _ => (self.ask("sbin/mount", &[])?, " on ", " ("),
        };
        let mut mounts = mounts.lines().filter_map(|line| line.split_once(before_place));
        if let Some((source, rest)) = mounts.find(|(source, _)| is_ours(source)) {
            let place = rest.split(after_place).next().unwrap_or_default();
            return Ok(Some(format!("{source} is mounted on {place}; unmount it first")));
        }
        if self.read("proc/swaps").lines().filter_map(|line| line.split(' ').next()).any(is_ours) {
            return Ok(Some("it holds swap space".into()));
        }
        let mut devices = fs::read_dir(self.root.join("sys/block")).into_iter().flatten().flatten();
        let looped =
            devices.find(|it| is_ours(self.read(it.path().join("loop/backing_file")).trim_end()));
        Ok(looped.map(|it| {
            format!("it is mounted through {}; unmount it first", it.file_name().display())
        }))
    }

    /// On Linux the partitions of `sdb` are `sdb1` and so on, and those of `mmcblk0` are `mmcblk0p1`.
    /// Elsewhere a letter always follows the disk's number.
    fn is_part_of(&self, source: &Path, disk: &Path) -> bool {
        let (source, disk) = (source.to_string_lossy(), disk.to_string_lossy());
        let Some(rest) = source.strip_prefix(&*disk) else { return false };
        let is_numbered = disk.ends_with(|last: char| last.is_ascii_digit());
        let joint = if is_numbered { "p" } else { "" };
        rest.is_empty()
            || match self.kind {
                Kind::Linux => rest.strip_prefix(joint).is_some_and(|it| it.parse::<u8>().is_ok()),
                _ => is_numbered && rest.starts_with(|next: char| next.is_ascii_alphabetic()),
            }
    }
}
