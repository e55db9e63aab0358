//! Sound input for each parser. Independent tools make the disks.

use std::process::Command;

use quartet::disk::Format;
use quartet_tests::{CPM_FORMATS, HostDisk, HostFormat, assemble, noise, run_tool};

/// Where the directory of a 160K disk starts.
pub const CPM_DIRECTORY: usize = 4096;
const SECTOR: usize = 512;

pub fn cpm_format() -> Format {
    Format::named("pc160").expect("a known format")
}

fn with_files(format: HostFormat) -> HostDisk {
    HostDisk::blank(format).with("ONE", "first line\r\n\x1a").with("TWO", noise(1, 20_000))
}

fn bytes(disk: &HostDisk) -> Vec<u8> {
    std::fs::read(disk.path()).unwrap()
}

pub fn cpm_directory() -> Vec<u8> {
    bytes(&with_files(CPM_FORMATS[0]))[CPM_DIRECTORY..][..2048 + 128].to_vec()
}

pub fn fat_directory() -> Vec<u8> {
    let disk = HostDisk::blank(HostFormat::Fat { kib: 160 });
    disk.tool("mmd", &["::DIR"]);
    let disk = disk.with("DIR/INNER", "inner line\r\n\x1a").with("TWO", noise(1, 20_000));
    let mut image = bytes(&disk);
    let end = image.windows(5).position(|text| text == b"inner").unwrap();
    image.truncate(end + 16);
    image
}

/// Two primary partitions, and an extended one with two links.
pub fn partition_table() -> Vec<u8> {
    let table = |entries: &[(u8, u32, u32)]| {
        let mut sector = vec![0; 446];
        for &(kind, first, sectors) in entries {
            sector.extend([0, 0, 0, 0, kind, 0, 0, 0]);
            sector.extend([first, sectors].iter().flat_map(|number| number.to_le_bytes()));
        }
        sector.resize(SECTOR - 2, 0);
        [sector, vec![0x55, 0xaa]].concat()
    };
    let mut disk = table(&[(0xdb, 512, 512), (0x01, 400, 100), (0x05, 1, 399)]);
    disk.extend(table(&[(0x01, 2, 320), (0x05, 1, 398)]));
    disk.extend(table(&[(0xdb, 330, 60)]));
    disk.extend(fat_directory());
    disk
}

pub fn cmd() -> Vec<u8> {
    assemble("compact", &[])
}

/// A header, one relocation, and a paragraph of code.
pub fn exe() -> Vec<u8> {
    let header: [u16; 16] = [0x5a4d, 48, 1, 1, 2, 16, 32, 1, 256, 0, 0, 0, 28, 0, 1, 0];
    header.iter().flat_map(|word| word.to_le_bytes()).chain([0x90; 16]).collect()
}

/// The first record of a program, and a byte that leaves it all memory.
pub fn z8k() -> Vec<u8> {
    [&assemble("cpm8000/segments", &[])[..quartet_xout::HEAD_BYTES], &[0]].concat()
}

pub fn rsx() -> Vec<u8> {
    assemble("rsx", &["LETTER='R'", "REMOVE=0", "PROGRAM_FLAGS=10h"])
}

/// A program whose list of RSXs links to R.RSX.
pub fn program_with_rsx() -> Vec<u8> {
    let mut file = vec![0; 3 * 128];
    file[..9].copy_from_slice(&[1, 1, 0, 0, 0, 0x20, 0, 0, 0]);
    file[0x7b] = 2;
    file[2 * 128 + 2..][..8].copy_from_slice(b"R       ");
    file[2 * 128 + 16..][..2].fill(0xff);
    file
}

/// A 160K disk, whose sectors of one repeated byte are stored short.
pub fn imd() -> Vec<u8> {
    let disk = HostDisk::blank(CPM_FORMATS[0]).with("ONE", "first line\r\n");
    let mut file = b"IMD 1.18: 01/01/2000 00:00:00\r\n\x1a".to_vec();
    for (cylinder, track) in (0..).zip(bytes(&disk).chunks(8 * SECTOR)) {
        file.extend([5, cylinder, 0, 8, 2, 1, 2, 3, 4, 5, 6, 7, 8]);
        for sector in track.chunks(SECTOR) {
            let is_uniform = sector.iter().all(|&byte| byte == sector[0]);
            file.extend(if is_uniform { vec![2, sector[0]] } else { [&[1], sector].concat() });
        }
    }
    file
}

/// The start of a PCW's 180K disk: its format, its directory and one file.
pub fn amstrad_directory() -> Vec<u8> {
    let mut disk = vec![0, 0, 40, 9, 2, 1, 3, 2];
    disk.resize(9 * SECTOR, 0xe5);
    disk.extend(
        &bytes(&HostDisk::blank(CPM_FORMATS[0]).with("ONE", "first line\r\n"))[CPM_DIRECTORY..]
            [..5 * SECTOR],
    );
    disk
}

/// That disk as libdsk stores it. A DSK file is cut after two tracks.
fn from_libdsk(kind: &str) -> Vec<u8> {
    let disk = HostDisk::blank(CPM_FORMATS[0]);
    let (raw, file) = (disk.path(), disk.path().with_extension(kind));
    let mut whole = amstrad_directory();
    whole.resize(180 * 1024, 0xe5);
    std::fs::write(&raw, whole).unwrap();
    let options = ["-itype", "raw", "-format", "pcw180", "-otype", kind];
    run_tool(Command::new("dsktrans").args(options).args([&raw, &file]));
    let mut bytes = std::fs::read(file).unwrap();
    if matches!(kind, "dsk" | "edsk") {
        bytes.truncate(256 + 2 * (256 + 9 * SECTOR));
    }
    bytes
}

macro_rules! from_libdsk {
    ($($name:ident $kind:literal),*) => {$(
        pub fn $name() -> Vec<u8> {
            from_libdsk($kind)
        }
    )*};
}

from_libdsk!(dsk "dsk", extended_dsk "edsk", teledisk "tele", copyqm "copyqm", qrst "qrst", ldbs "ldbs");

pub fn teledisk_lzw() -> Vec<u8> {
    include_bytes!("../../../tools/host/quartet/tests/disk/data/lzw.td0").into()
}

pub fn teledisk_lzhuf() -> Vec<u8> {
    include_bytes!("../../../tools/host/quartet/tests/disk/data/lzhuf.td0").into()
}

/// With the cylinder and the number of each.
fn amstrad_sectors() -> Vec<(u8, u8, Vec<u8>)> {
    let disk = amstrad_directory();
    (0..)
        .zip(disk.chunks(SECTOR))
        .map(|(index, data)| (index / 9, index % 9 + 1, data.into()))
        .collect()
}

pub fn jv3() -> Vec<u8> {
    let sectors = amstrad_sectors();
    let mut file: Vec<u8> = sectors.iter().flat_map(|it| [it.0, it.1, 0x83]).collect();
    file.resize(2901 * 3 + 1, 0xff);
    file.extend(sectors.into_iter().flat_map(|it| it.2));
    file
}

pub fn apridisk() -> Vec<u8> {
    let mut file = b"ACT Apricot disk image\x1a\x04".to_vec();
    file.resize(128, 0);
    for (cylinder, number, data) in amstrad_sectors() {
        let is_uniform = data.iter().all(|&byte| byte == data[0]);
        file.extend([1, 0, 0x1d, 0xe3]);
        file.extend(if is_uniform { [0x5a, 0x3e, 16, 0, 3, 0] } else { [0x90, 0x9e, 16, 0, 0, 2] });
        file.extend([0, 0, 0, number, cylinder, 0]);
        file.extend(if is_uniform { vec![0, 2, data[0]] } else { data });
    }
    file
}

/// A tiny FAT32, up to its last file.
pub fn other_fat() -> Vec<u8> {
    let disk = HostDisk::blank(HostFormat::Fat { kib: 160 });
    let options = ["-F", "32", "-s", "1", "-R", "2", "-f", "1", "-a"];
    run_tool(Command::new("mkfs.fat").args(options).arg(disk.path()));
    let mut image = bytes(&disk);
    let word = |at: usize| usize::from(u16::from_le_bytes([image[at], image[at + 1]]));
    let (table, root) = (word(14) * SECTOR, (word(14) + word(36)) * SECTOR);
    // mtools refuses so few clusters. The root leads to DIR, and that to INNER.
    let entry = |name: &[u8; 11], attributes: u8, cluster: u8, size: u8| {
        [&name[..], &[attributes], &[0; 14], &[cluster, 0, size, 0, 0, 0]].concat()
    };
    image.truncate(root);
    image[table + 12..table + 20].fill(0xff);
    for start in
        [entry(b"DIR        ", 0x10, 3, 0), entry(b"INNER      ", 0, 4, 10), b"inner line".into()]
    {
        image.extend(start);
        image.resize(image.len().next_multiple_of(SECTOR), 0);
    }
    image
}

pub fn disk_definition() -> Vec<u8> {
    b"diskdef small\n seclen 128\n tracks 19\n sectrk 26\n blocksize 1024\n maxdir 64\n skew 6\n \
        boottrk 2\n offset 1S\n os 2.2\nend\n"
        .to_vec()
}

pub fn escapes() -> Vec<u8> {
    b"\x1bE\x1bY%%a\x1bL\x1bM\x1bN\x1bI\x1bb\x03\x1bc\x01\x1bp\x1bq\x1bj\x1bk\x1bw\t\x1bv\x1bo\x1bd\
        \x1b[2;70H\x1b[1;31;44mb\x1b[0m\x1b[3A\x1b[9C\x1b[K\x1b[s\x1b[u\x1b[?25l\x1b[2J\x08\r\ndone\r\n"
        .to_vec()
}

pub fn command_line() -> Vec<u8> {
    b"set a=b\rpath a:\\;b:\rmd d ! cd d ! cd \\\rtype t>>u\r?ren v=u\rb \"x^!\" <t\ruser 3\r\
        under plus back x\ruser 0\rty\t\x02\x05\x17\x18echo one|echo TWO\x08\x08\x08two\r"
        .to_vec()
}

pub fn batch() -> Vec<u8> {
    b"@echo off\r\nif \"%1\"==\"\" goto end\r\nset v=%1%path%\r\nfor %%f in (*.bat x) do echo %%f %v%\r\n\
        if not exist t if not errorlevel 1 echo.>t\r\nshift\r\ncall b %1\r\n:end\r\necho last\r\n"
        .to_vec()
}

pub fn configuration() -> Vec<u8> {
    b"; note\r\nKEYBOARD = DE\r\nSERIAL CONSOLE = COM1 9600\r\nTERMINAL = COM2 19200 XON\r\n\
        AUX = COM3 300 CTS\r\n\r\nRSP = NONE\r\nDEVICE = CCONFIG.SYS /X\r\n"
        .to_vec()
}
