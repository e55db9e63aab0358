//! Giving out the drive letters, and following the drive that the system came from.

use crate::Files;
use crate::errors::file_call;
use crate::turns::{Job, idle_files, return_files, run_job, take_files};
use mem::{Purpose, Request};
use quartet_abi::boot::BootInfo;
use quartet_abi::system::SysDat;
use quartet_abi::{Drive, Paragraphs, Result, Segment};
use quartet_bdos::{FileCall, LOCK_LIMIT, OPEN_LIMIT};
use quartet_machine::disk::Unit;
use quartet_machine::{ProcessId, Registers};
use rtm::MaySleep;

/// For start-up, with interrupts off: finds the floppy drives, but reads nothing.
pub fn startup_files<K: Files>(kernel: &mut K, boot: &BootInfo, mut system: K::Key) -> Result<()> {
    kernel.files_mut().boot_place = (Unit(boot.boot_unit), boot.boot_start);
    kernel.files_mut().workspace = allocate_for_dma(kernel, system.workspace_size())?;
    system.start(kernel.files().workspace);
    kernel.files_mut().system = Some(system);
    let sysdat = kernel.sysdat_mut();
    (sysdat.lock_limit, sysdat.open_limit) = (LOCK_LIMIT as u8, OPEN_LIMIT as u8);
    Ok(())
}

/// A transfer cannot cross a multiple of 64 KiB, so buffers that did would need more transfers.
/// The screens and stacks fill any gap that this leaves.
fn allocate_for_dma(kernel: &mut impl Files, length: Paragraphs) -> Result<Segment> {
    const DMA_PAGE: u16 = 0x1000;
    let mut request = Request::exactly(length);
    let (start, _) = kernel.regions().find_for_kernel(request)?;
    let boundary = start.0.next_multiple_of(DMA_PAGE);
    request.at = (boundary < start.0 + length.0).then_some(Segment(boundary));
    let found = kernel.regions().find_for_kernel(request)?;
    kernel.regions_mut().take(found, ProcessId::IDLE, Purpose::System, false).and(Ok(found.0))
}

/// Reads the partition tables at start-up. The caller moves to the drive that it booted from.
pub fn find_hard_disks(kernel: &mut (impl Files + MaySleep)) {
    if idle_files(kernel).is_some_and(|it| it.has_fixed_disks()) {
        let _ = crate::need_optional_code(kernel, quartet_optional::disks::PART);
    }
    let _ = run_job(kernel, Job::FindHardDisks);
    follow_boot_drive(kernel);
    kernel.pd_mut().disk = kernel.sysdat().boot_drive;
}

/// Likewise, with the letters that a host has ordered.
pub fn place_drives(kernel: &mut (impl Files + MaySleep), table: Segment) {
    let _ = run_job(kernel, Job::PlaceDrives(table));
    follow_boot_drive(kernel);
    kernel.pd_mut().disk = kernel.sysdat().boot_drive;
}

/// For start-up: a partition for the system's own use. That is the one it came from, if any.
pub fn hard_disk(kernel: &mut impl Files) -> Option<Drive> {
    let (boot, files) = (kernel.sysdat().boot_drive, idle_files(kernel)?);
    core::iter::once(boot).chain(0..Drive::COUNT).map(Drive).find(|&it| files.is_partition(it))
}

/// The letter of the partition that the system came from can change with the tables.
fn follow_boot_drive(kernel: &mut (impl Files + MaySleep)) {
    let files = take_files(kernel);
    let (unit, start) = kernel.files().boot_place;
    let now = files.drive_at(unit, start).unwrap_or_default().0;
    return_files(kernel, files);
    let SysDat { boot_drive, system_drive, temporary_drive, .. } = kernel.sysdat_mut();
    let before = core::mem::replace(boot_drive, now);
    for drive in [system_drive, temporary_drive] {
        if *drive == before {
            *drive = now;
        }
    }
}

/// Reads, writes or formats sectors, which may change the partitions.
pub fn raw_disk_call(kernel: &mut (impl Files + MaySleep), registers: &mut Registers) -> Result {
    let answer = file_call(kernel, registers, FileCall::SDisk);
    follow_boot_drive(kernel);
    answer
}
