//! Every parser of untrusted bytes, as a function that must neither panic nor hang.
//!
//! Those of the kernel are reached as a user reaches them: the whole kernel starts on the host
//! (`pc`), with the input on a disk or typed at the shell.
#![forbid(unsafe_code)]

mod disks;
mod pc;
mod processes;
mod seeds;

use disks::Images;
use processes::{Outcome, session};
use quartet::disk::{Disk, Format, Image, diskdefs};

/// A file with holes can be huge on a tiny disk.
const LARGEST_READ: u32 = 1 << 16;

pub struct Target {
    pub name: &'static str,
    /// Gives what the screen shows in the end, or what the host tool found.
    pub run: fn(&[u8]) -> String,
    /// Sound input, and something that `run` says only if it has understood that.
    pub seed: fn() -> Vec<u8>,
    pub expected: &'static str,
}

macro_rules! targets {
    ($($name:ident $expected:literal,)*) => {
        pub const TARGETS: &[Target] = &[$(
            Target { name: stringify!($name), run: $name, seed: seeds::$name, expected: $expected }
        ),*];
    };
}

targets! {
    cpm_directory "first line",
    fat_directory "inner line",
    partition_table "E>",
    cmd "started",
    exe "started",
    rsx "started",
    z8k "Segmented",
    imd "first line",
    dsk "first line",
    extended_dsk "first line",
    teledisk "first line",
    teledisk_lzw "1500",
    teledisk_lzhuf "1500",
    copyqm "first line",
    qrst "first line",
    ldbs "first line",
    jv3 "first line",
    apridisk "first line",
    amstrad_directory "first line",
    other_fat "inner line",
    disk_definition "found",
    escapes "done",
    command_line "two",
    batch "last",
    configuration "line 7",
}

pub fn target(name: &str) -> Option<&'static Target> {
    TARGETS.iter().find(|target| target.name == name)
}

/// Drive A: with these files.
fn with_files(files: &[(&str, &[u8])]) -> Images {
    let mut disk = Disk::blank(Format::named("fat360").expect("a known format"));
    for (name, contents) in files {
        disk.put(name.parse().expect("a legal name"), contents).expect("room for the input");
    }
    Images { floppies: [disk.bytes().to_vec(), Vec::new()], hard_disk: Vec::new() }
}

/// Types `keys`, after which the kernel must come to rest.
fn finish(images: Images, keys: &str) -> String {
    let (outcome, screen) = session(images, keys.as_bytes());
    assert!(outcome != Outcome::Busy, "the kernel does not come to rest:\n{screen}");
    screen
}

/// `head` is the start of a disk that is otherwise filled with one byte.
fn image(head: &[u8], bytes: usize, filler: u8) -> Vec<u8> {
    let mut image = head.to_vec();
    image.resize(bytes, filler);
    image
}

/// What the host tool reads in the files of an image.
fn examine(image: Vec<u8>) -> Option<String> {
    let image = Image::from_bytes(image, None).ok()?;
    let volume = image.volume(None).ok()?;
    let _ = volume.check(&mut |_| {});
    let (mut disk, mut found) = (volume.mount().ok()?, Vec::new());
    for file in disk.walk().ok()?.iter().filter(|it| it.entry.size < LARGEST_READ) {
        let _ = disk.read(file, &mut found);
        found.truncate(LARGEST_READ as usize);
    }
    Some(String::from_utf8_lossy(&found).into())
}

fn use_floppy(image: Vec<u8>, commands: &str) -> String {
    examine(image.clone());
    let mut images = with_files(&[]);
    images.floppies[1] = image;
    finish(
        images,
        &format!("b:\rdir\recho x>>two\rren three=two\rera three\recho y>new\r{commands}"),
    )
}

fn cpm_directory(input: &[u8]) -> String {
    let system_track = &Disk::blank(seeds::cpm_format()).bytes()[..seeds::CPM_DIRECTORY].to_vec();
    use_floppy(image(&[system_track, input].concat(), 160 * 1024, 0xe5), "type one\r")
}

fn fat_directory(input: &[u8]) -> String {
    use_floppy(image(input, 160 * 1024, 0), "md d\rrd d\rcd dir\rdir\recho z>z\rtype inner\r")
}

fn partition_table(input: &[u8]) -> String {
    let hard_disk = image(input, 512 * 1024, 0xe5);
    examine(hard_disk.clone());
    finish(Images { hard_disk, ..with_files(&[]) }, "dir c:\rdir d:\recho x>e:x\re:\r")
}

fn cmd(input: &[u8]) -> String {
    finish(with_files(&[("P.CMD", input)]), "p one.a;word b:two ! :echo x|p\r")
}

fn exe(input: &[u8]) -> String {
    finish(with_files(&[("P.EXE", input)]), "p tail\r")
}

/// Alone, and as the one that a program links to.
fn rsx(input: &[u8]) -> String {
    let program = seeds::program_with_rsx();
    finish(with_files(&[("R.RSX", input), ("P.CMD", &program)]), "p\rr.rsx\rp\r")
}

/// What CPM8K would load. Each section must lie within its segment, and under the base page.
fn z8k(input: &[u8]) -> String {
    let head = image(input, quartet_xout::HEAD_BYTES, 0).try_into().expect("it has that length");
    let top = input.last().map_or(0, |&last| 0x1_0000 >> (last % 17));
    let layout = match quartet_xout::Layout::new(&head, top) {
        Ok(layout) => layout,
        Err(flaw) => return flaw.explanation().into(),
    };
    for extent in layout.stored.iter().filter(|extent| extent.length != 0) {
        let is_beside_stack = extent.segment == layout.stack.segment;
        let limit = if is_beside_stack { layout.stack.start.into() } else { 0x1_0000 };
        assert!(u32::from(extent.start) + extent.length <= limit, "{extent:?} is out of bounds");
        assert!(extent.segment < quartet_xout::SYSTEM_SEGMENT);
    }
    format!("{:?}", layout.kind)
}

/// Each kind of image file has a target, so that it starts from a seed of its own.
fn image_file(input: &[u8]) -> String {
    examine(input.to_vec()).unwrap_or_default()
}

use {
    image_file as imd, image_file as dsk, image_file as extended_dsk, image_file as teledisk,
    image_file as teledisk_lzw, image_file as teledisk_lzhuf, image_file as copyqm,
    image_file as qrst, image_file as ldbs, image_file as jv3, image_file as apridisk,
    image_file as other_fat,
};

/// Its first sector gives its format.
fn amstrad_directory(input: &[u8]) -> String {
    image_file(&image(input, 180 * 1024, 0xe5))
}

fn disk_definition(input: &[u8]) -> String {
    let first = diskdefs::names(input).ok().and_then(|names| names.into_iter().next());
    let Some(Ok(Some(definition))) = first.map(|name| diskdefs::find(input, &name)) else {
        return String::new();
    };
    if let Ok(image) = Image::from_bytes(vec![0xe5; 64 * 1024], Some(&definition))
        && let Ok(mut disk) = image.volume(None).and_then(|volume| volume.mount())
    {
        let _ = disk.walk();
    }
    "found".into()
}

fn escapes(input: &[u8]) -> String {
    finish(with_files(&[("T", input)]), "type t\r")
}

/// What is typed may well start an endless loop, which is no fault while it lets Ctrl-C in.
fn command_line(input: &[u8]) -> String {
    session(with_files(&[("T", b"text\r\n"), ("B.BAT", b"echo %1\r\n")]), input).1
}

fn batch(input: &[u8]) -> String {
    session(with_files(&[("B.BAT", input)]), b"b one two\r").1
}

fn configuration(input: &[u8]) -> String {
    finish(with_files(&[("CCONFIG.SYS", input)]), "ver\r")
}
