//! S_INSPECT: the tables that the system data segment does not show.

use crate::Cpm;
use cio::Device;
use quartet_abi::Result;
use quartet_abi::error::FAILURE;
use quartet_abi::process::Link;
use quartet_abi::system::Inspection;
use quartet_machine::{PRINTERS, ProcessId, Registers, SERIAL_PORTS};
use rtm::MaySleep;

const IN_USE: u16 = 0;
const UNUSED: u16 = 1;

pub fn s_inspect(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let [table, index] = kernel.memory().word(registers.argument()).to_le_bytes();
    let mut item = Inspection { table, index, ..Inspection::default() };
    let answer = match table {
        Inspection::MEMORY => inspect_region(kernel, &mut item),
        Inspection::FILES if index < u8::MAX => inspect_file(kernel, &mut item),
        Inspection::CONSOLES if index < kernel.sysdat().consoles => {
            inspect_device(kernel, Device::console(index), &mut item)
        }
        Inspection::PRINTERS if index < PRINTERS => {
            inspect_device(kernel, Device::printer(index), &mut item)
        }
        Inspection::AUXILIARIES if index < SERIAL_PORTS => {
            inspect_device(kernel, Device::auxiliary(index), &mut item)
        }
        _ => FAILURE,
    };
    kernel.memory().put(registers.argument(), &item);
    Ok(answer)
}

/// Free memory is what the regions leave between `system_end` and that plus `most_memory`.
fn inspect_region(kernel: &impl Cpm, item: &mut Inspection) -> u16 {
    let Some(region) = kernel.regions().used().get(usize::from(item.index)) else { return FAILURE };
    (item.start, item.length) = (region.start, region.length());
    for owner in region.owners.members().filter(|&it| it != ProcessId::IDLE) {
        item.processes += 1;
        item.owner = if item.processes == 1 { owner.link() } else { item.owner };
    }
    IN_USE
}

fn inspect_file(kernel: &mut (impl Cpm + MaySleep), item: &mut Inspection) -> u16 {
    let files = files::take_files(kernel);
    let file = files.open_file(item.index);
    files::return_files(kernel, files);
    let Some((owner, drive, user, name)) = file else { return UNUSED };
    (item.owner, item.drive, item.user, item.name) = (owner.link(), drive.0, user.0, name.0);
    IN_USE
}

fn inspect_device(kernel: &impl Cpm, device: Device, item: &mut Inspection) -> u16 {
    let waiters =
        rtm::used_slots(kernel).filter(|&it| rtm::wait_of(kernel, it) == Some(device.wait()));
    item.processes = waiters.count() as u8;
    item.owner = cio::owner(kernel, device).map_or(Link::NONE, ProcessId::link);
    if item.owner == Link::NONE { UNUSED } else { IN_USE }
}
