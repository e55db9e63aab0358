//! A floppy, card or stick that is to be overwritten, or a file that stands for one.

mod host;

use std::fs::{self, File};
use std::io::{ErrorKind, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, FileTypeExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::formats::SECTOR;
use rustix::fs::OFlags;

pub use host::{Host, Kind};

const PIECE: usize = 0x1_0000;

#[derive(Default)]
pub struct Device {
    path: PathBuf,
    /// `None` for a file that is yet to be made.
    file: Option<File>,
    /// 0 for a new or empty file, which takes any image.
    pub length: u64,
    /// The maker's name for it, or nothing.
    pub model: String,
    /// It has no cache to flush, and takes only whole sectors.
    is_raw: bool,
}

impl Device {
    /// Refuses a disk that is in use.
    pub fn open(path: &Path, host: &Host) -> Result<Device> {
        let name = path.display();
        let mut device = Device { path: path.into(), ..Device::default() };
        let kind = match fs::metadata(path) {
            Ok(it) => it.file_type(),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let folder = std::path::absolute(path)?.with_file_name("");
                ensure!(!host.has_device(&folder), "there is no device {name}");
                return Ok(device);
            }
            Err(error) => bail!("cannot open {name}: {error}"),
        };
        // Elsewhere, a disk without a cache is a character device.
        let is_disk = kind.is_block_device() || (kind.is_char_device() && host.kind != Kind::Linux);
        ensure!(is_disk || kind.is_file(), "{name} is neither a disk nor a file");
        let [known, uncached] = host.names(&path.canonicalize()?);
        if let Some(usage) = host.usage(&known)? {
            bail!("{name} is in use: {usage}");
        }
        let facts = host.has_device(&known).then(|| host.facts(&known)).transpose();
        let facts = facts.with_context(|| format!("{name} is not a disk"))?.unwrap_or_default();
        ensure!(!facts.is_partition, "{name} is a partition; name the whole disk");
        // Linux then refuses a disk that anything holds, and lets nothing mount it meanwhile.
        let exclusive =
            if is_disk && host.kind == Kind::Linux { OFlags::EXCL } else { OFlags::empty() };
        let mut options = File::options();
        options.read(true).write(true).custom_flags(exclusive.bits() as i32);
        let mut file = options.open(uncached).with_context(|| format!("cannot open {name}"))?;
        device.length = facts.length.map_or_else(|| file.seek(SeekFrom::End(0)), Ok)?;
        ensure!(device.length != 0 || !is_disk, "there is no disk in {name}");
        Ok(Device {
            file: Some(file),
            model: facts.model,
            is_raw: facts.length.is_some(),
            ..device
        })
    }

    /// Writes `image` and reads it back. `progress` hears how many bytes of the two passes are done.
    pub fn write(&mut self, image: &[u8], mut progress: impl FnMut(usize)) -> Result<()> {
        let name = self.path.display();
        let file = match self.file.take() {
            Some(file) => file,
            None => File::create_new(&self.path).with_context(|| format!("cannot make {name}"))?,
        };
        let mut image = image.to_vec();
        image.resize(image.len().next_multiple_of(if self.is_raw { SECTOR.into() } else { 1 }), 0);
        let flush = |()| if self.is_raw { Ok(()) } else { Ok(rustix::fs::fsync(&file)?) };
        for (at, piece) in (0..).step_by(PIECE).zip(image.chunks(PIECE)) {
            let written = file.write_all_at(piece, at as u64).and_then(flush);
            written.with_context(|| format!("cannot write {name} at byte {at}"))?;
            progress(at + piece.len());
        }
        // Or we would read the host's cache, and not the disk.
        #[cfg(target_os = "linux")]
        rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed)?;
        verify(&file, &image, |done| progress(image.len() + done))
            .with_context(|| format!("{name} is faulty"))
    }
}

fn verify(file: &File, image: &[u8], mut progress: impl FnMut(usize)) -> Result<()> {
    for (at, piece) in (0..).step_by(PIECE).zip(image.chunks(PIECE)) {
        let mut found = vec![0; piece.len()];
        file.read_exact_at(&mut found, at as u64).context("it cannot be read back")?;
        if let Some(index) = found.iter().zip(piece).position(|(found, wanted)| found != wanted) {
            bail!("byte {} is not what was written", at + index);
        }
        progress(at + piece.len());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    fn linux(root: &Path) -> Host {
        Host { kind: Kind::Linux, root: root.into() }
    }

    /// Opens the ordinary file `dev/DISK`, in a mock root with these files and scripts.
    fn open_mock(kind: Kind, disk: &str, files: &[(&str, &str)]) -> Result<Device> {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        for (name, text) in [(&*format!("dev/{disk}"), "disk")].iter().chain(files) {
            fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            fs::write(root.join(name), text.replace("ROOT", root.to_str().unwrap())).unwrap();
            fs::set_permissions(root.join(name), fs::Permissions::from_mode(0o755)).unwrap();
        }
        Device::open(&root.join("dev").join(disk), &Host { kind, root })
    }

    fn refusal(disk: &str, files: &[(&str, &str)]) -> Option<String> {
        open_mock(Kind::Linux, disk, files).err().map(|error| error.to_string())
    }

    #[test]
    fn a_disk_is_refused_while_any_part_of_it_is_in_use() {
        for (disk, file, text, cause) in [
            ("fd0", "proc/mounts", "proc /proc proc rw\nROOT/dev/fd0 /mnt vfat rw", "on /mnt;"),
            ("sdb", "proc/mounts", "ROOT/dev/sdb12 /media vfat rw 0 0", "on /media;"),
            ("mmcblk0", "proc/mounts", "ROOT/dev/mmcblk0p1 /card vfat rw 0 0", "on /card;"),
            ("a b", "proc/mounts", "ROOT/dev/a\\040b /mnt vfat rw 0 0", "on /mnt;"),
            ("sdb", "proc/swaps", "Filename Type\nROOT/dev/sdb2   partition", "swap"),
            ("image", "sys/block/loop3/loop/backing_file", "ROOT/dev/image\n", "through loop3"),
            ("sdb1", "sys/class/block/sdb1/partition", "1", "name the whole disk"),
        ] {
            let refusal = refusal(disk, &[(file, text)]).unwrap_or_default();
            assert!(refusal.contains(cause), "{disk}: {refusal}");
        }
    }

    #[test]
    fn a_disk_with_a_like_name_is_another_disk() {
        let mounts = ("proc/mounts", "ROOT/dev/sdaa1 / ext4 rw\nROOT/dev/loop10 /snap squashfs ro");
        assert_eq!(refusal("sda", &[mounts]), None);
        assert_eq!(refusal("loop1", &[mounts]), None);
    }

    const DISKUTIL: &str = "#!/bin/sh\ncat <<END\n<plist><dict>\n\t<key>MediaName</key>\n\t\
        <string>A card</string>\n\t<key>TotalSize</key>\n\t<integer>1474560</integer>\n</dict></plist>\nEND";
    const DISKINFO: &str = "#!/bin/sh\nprintf '%s\\t512\\t1474560\\t2880\\t0\\t0\\n' \"$1\"";

    #[test]
    fn macos_and_freebsd_are_asked_for_a_disks_size_and_mounts() {
        let mount = "#!/bin/sh\necho 'ROOT/dev/disk20s1 on /Volumes/NO NAME (msdos, local)'\n\
                     echo 'ROOT/dev/da10s1a on /mnt (ufs, local)'";
        let mut files = vec![
            ("usr/sbin/diskutil", DISKUTIL),
            ("usr/sbin/diskinfo", DISKINFO),
            ("sbin/mount", mount),
        ];
        files.push(("dev/rdisk2", "raw"));
        for (kind, disk, outcome) in [
            (Kind::MacOs, "rdisk2", "1474560 A card raw"),
            (Kind::MacOs, "disk2", "1474560 A card raw"),
            (Kind::MacOs, "rdisk2s1", "name the whole disk"),
            (Kind::MacOs, "rdisk20", "mounted on /Volumes/NO NAME;"),
            (Kind::FreeBsd, "da1", "1474560  disk"),
            (Kind::FreeBsd, "da1p2", "name the whole disk"),
            (Kind::FreeBsd, "da10", "mounted on /mnt;"),
        ] {
            let describe = |it: Device| {
                let mut file = it.file.unwrap();
                file.rewind().unwrap();
                format!("{} {} {}", it.length, it.model, std::io::read_to_string(file).unwrap())
            };
            let said =
                open_mock(kind, disk, &files).map_or_else(|error| format!("{error:#}"), describe);
            assert!(said.contains(outcome), "{disk}: {said}");
        }
    }

    #[test]
    fn a_mistyped_device_is_not_made_as_a_file() {
        let root = tempfile::tempdir().unwrap();
        let error = Device::open(&root.path().join("dev/sdz"), &linux(root.path())).err().unwrap();
        assert!(error.to_string().contains("there is no device"));
    }

    #[test]
    fn a_byte_that_does_not_last_is_found() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut device = Device::open(file.path(), &linux("no root".as_ref())).unwrap();
        let spoil = |done| {
            if done == 2 * PIECE {
                file.as_file().write_all_at(b"x", 70_000).unwrap();
            }
        };
        let error = device.write(&[7; 2 * PIECE], spoil).unwrap_err();
        assert!(format!("{error:#}").contains("byte 70000 is not"), "{error:#}");
    }
}
