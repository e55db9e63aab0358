//! XMODEM, against `sx` and `rx` on COM2.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use quartet::emulator::Received;
use quartet_tests::*;
use tempfile::TempDir;

use super::{refused, setup};

/// The count of bytes after which one is damaged, in each direction.
const NOISE_AT: usize = 300;

fn damage(bytes: &mut [u8], passed: &mut usize) {
    if let Some(byte) = NOISE_AT.checked_sub(*passed).and_then(|index| bytes.get_mut(index)) {
        *byte ^= 0x55;
    }
    *passed += bytes.len();
}

/// Runs a command on each end of a noisy line.
fn exchange(pc: &mut Pc, ours: &str, theirs: &str, folder: &Path) {
    pc.enter(ours);
    pc.expect("Waiting on COM2");
    let mut words = theirs.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words).current_dir(folder).stderr(Stdio::null());
    // With pipes, rx's flush of its "terminal" loses nothing.
    let mut peer = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut to_peer, mut from_peer) = (peer.stdin.take().unwrap(), peer.stdout.take().unwrap());
    let to_guest = pc.ports.com2.as_ref().unwrap().input().clone();
    thread::spawn(move || {
        let (mut buffer, mut passed) = ([0; 2048], 0);
        while let Ok(length @ 1..) = from_peer.read(&mut buffer) {
            damage(&mut buffer[..length], &mut passed);
            to_guest.send(&buffer[..length]);
        }
    });
    let mut passed = 0;
    pc.wait_for(theirs, |pc| {
        let com2 = pc.ports.com2.as_ref().unwrap();
        while let Received::Bytes(mut bytes) = com2.receive(Duration::from_millis(20)) {
            damage(&mut bytes, &mut passed);
            let _ = to_peer.write_all(&bytes);
        }
        peer.try_wait().unwrap()
    });
    assert!(peer.wait().unwrap().success(), "{theirs} failed");
    assert_contains(&pc.expect_prompt(), " bytes ");
}

fn padded(data: &[u8]) -> Vec<u8> {
    let mut padded = data.to_vec();
    padded.resize(data.len().next_multiple_of(128), 0x1a);
    padded
}

#[test]
fn xmodem_exchanges_files_with_lrzsz_over_a_noisy_line() {
    // The longer one takes the block number past 255.
    let (long, short) = (noise(1, 33_000), noise(2, 2500));
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    fs::write(folder.join("long"), &long).unwrap();
    fs::write(folder.join("short"), &short).unwrap();
    let (cpm, fat) = (HostDisk::blank(CPM_320), HostDisk::blank(FAT_360).with("S", &short));
    let mut pc = setup(&cpm).qemu(|qemu| qemu.com2 = true).boot();
    pc.run("device com2 [115200]");
    exchange(&mut pc, "xmodem r b:crc", "sx long", folder);
    assert!(cpm.get("CRC") == padded(&long));
    exchange(&mut pc, "xmodem r b:sum [checksum]", "sx short", folder);
    assert!(cpm.get("SUM") == padded(&short));
    exchange(&mut pc, "xmodem s b:sum", "rx -c crc", folder);
    cpm.check();

    pc.qemu().insert(quartet::emulator::Unit::B, &fat.floppy()).unwrap();
    exchange(&mut pc, "xmodem receive b:k [text]", "sx -k short", folder);
    assert!(fat.get("K") == short);
    exchange(&mut pc, "xmodem s b:s", "rx sum", folder);
    exchange(&mut pc, "xmodem send b:s [1k]", "rx -c k", folder);
    for name in ["crc", "sum", "k"] {
        assert!(fs::read(folder.join(name)).unwrap() == padded(&short), "{name} differs");
    }
    fat.check();
}

#[test]
fn a_transfer_that_times_out_or_is_stopped_keeps_the_old_file() {
    let disk = HostDisk::blank(FAT_1440).with("OLD", "old");
    let mut pc = setup(&disk).qemu(|qemu| qemu.com2 = true).boot();
    pc.enter("xmodem r b:old");
    pc.expect("Replace it");
    pc.enter("y");
    pc.expect_on(|ports| &ports.com2, "C");
    pc.send_on_com2(b"\x18\x18");
    assert_contains(&pc.expect_prompt(), "the other end cancelled");
    pc.enter("xmodem r b:new");
    pc.expect("Waiting");
    pc.send("\x03");
    assert_contains(&pc.expect_prompt(), "stopped by Ctrl-C");
    refused(&mut pc, "xmodem s b:old [wait=1]", "no answer");
    refused(&mut pc, "xmodem s b:old [port=1]", "is a console");
    refused(&mut pc, "xmodem b:old", "Usage: XMODEM");
    assert_eq!((disk.names(), disk.text("OLD")), (vec!["OLD".to_owned()], "old".to_owned()));
}
