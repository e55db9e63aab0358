//! Starting from a saved PC, which has booted and waits for an order.
//!
//! It is kept under a key that names all that it was made from, so a stale one is never found.

use std::env;
use std::fs;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::Drive;
use quartet_abi::host::{CONTROL, Pipes, to_guest};

use super::messages::{Decoder, Message};
use super::{BOOT_PATIENCE, Limits, POLL};
use crate::cache::{Cache, version_of};
use crate::drives::{Drives, Wishes};
use crate::emulator::{Config, Machine, Ports, Qemu, Received, ServedDisk};
use crate::system::System;

const MACHINES: Cache = Cache { name: "machines", most_files: 12 };

pub struct SavedMachine<'a> {
    config: &'a Config,
    system: &'a System,
    key: Vec<u8>,
}

impl<'a> SavedMachine<'a> {
    /// `system` is a hard disk image whose start-up uses no other drive.
    pub fn of(config: &'a Config, system: &'a System) -> Result<SavedMachine<'a>> {
        let mut files = vec![fs::metadata(env::current_exe()?)?, fs::metadata(Qemu::program()?)?];
        files.extend(system.file.as_ref().map(|file| file.metadata()).transpose()?);
        let versions = String::from_iter(files.iter().map(version_of));
        let key = format!("{versions} printer={}", config.printer).into_bytes();
        Ok(SavedMachine { config, system, key })
    }

    /// Has it obey the order on `disk`. It is made first if there is none that QEMU accepts.
    pub fn resume(&self, disk: &Arc<dyn ServedDisk>, limits: &Limits) -> Result<(Machine, Ports)> {
        let resume = |state: &[u8]| {
            let (machine, ports) = Machine::start_served(self.config, disk, Some(state))?;
            let com1 = ports.com1.as_ref().context("the PC has no serial port")?;
            com1.input().send(&[CONTROL, to_guest::NEW_ORDER]);
            anyhow::Ok((machine, ports))
        };
        if let Some(Ok(resumed)) = MACHINES.read(&self.key).map(|state| resume(&state)) {
            return Ok(resumed);
        }
        let vacancy = MACHINES.vacancy().context("there is no cache")?;
        let state = self.make(limits)?;
        let resumed = resume(&state)?;
        // This run does not need it kept.
        let _ = vacancy.fill(&self.key, &state);
        Ok(resumed)
    }

    pub fn forget(&self) {
        MACHINES.remove(&self.key);
    }

    fn make(&self, limits: &Limits) -> Result<Vec<u8>> {
        let mut drives = Drives::prepare(&[], self.system, &Wishes::default())?;
        drives.order_command(b"VER", Drive(0), Pipes::empty());
        drives.order_preamble();
        let disk: Arc<dyn ServedDisk> = Arc::new(Largest(drives.serve()?));
        let (mut machine, ports) = Machine::start_served(self.config, &disk, None)?;
        let com1 = ports.com1.context("the PC has no serial port")?;
        let (begun, mut decoder) = (Instant::now(), Decoder::default());
        loop {
            let messages = match com1.receive(POLL) {
                Received::Bytes(bytes) => decoder.decode(&bytes),
                Received::Nothing => Vec::new(),
                Received::Closed => bail!("the PC was reset or switched off"),
            };
            if messages.contains(&Message::WantsLine) {
                return machine.qemu()?.save();
            }
            ensure!(!messages.contains(&Message::Started), "the system does not wait");
            ensure!(
                limits.reached().is_none() && begun.elapsed() < BOOT_PATIENCE,
                "it is too late"
            );
        }
    }
}

/// The BIOS and the kernel note the disk's size as they start, and a later run's drives must lie
/// within that.
struct Largest(Arc<dyn ServedDisk>);

impl ServedDisk for Largest {
    fn length(&self) -> u64 {
        u64::from(u32::MAX) * u64::from(quartet_abi::formats::SECTOR)
    }

    fn read(&self, at: u64, bytes: &mut [u8]) -> Result<()> {
        self.0.read(at, bytes)
    }

    fn write(&self, at: u64, bytes: &[u8]) -> Result<()> {
        self.0.write(at, bytes)
    }
}
