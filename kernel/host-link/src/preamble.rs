//! What the host has the shell do before the ordered command: set variables, or take a new order
//! after the machine has been saved and resumed.

use crate::Host;
use crate::input::{await_answer, take_byte};
use core::mem::offset_of;
use quartet_abi::host::{ORDER_SECTOR, Order, to_guest, to_host};
use quartet_abi::raw_disk::{DiskRequest, FIRST_HARD_DISK, Operation};
use quartet_abi::{Result, Segment};
use quartet_bdos::FileCall;
use quartet_text::Line;
use rtm::MaySleep;

pub(crate) fn fetch_order(kernel: &mut (impl Host + MaySleep), area: Segment) {
    let request = DiskRequest {
        operation: Operation::READ,
        unit: FIRST_HARD_DISK,
        first_sector: ORDER_SECTOR,
        sectors: 1,
        buffer: area.at(0),
        ..DiskRequest::default()
    };
    kernel.memory().put(files::own_record(kernel), &request);
    let _ = files::ask_files(kernel, FileCall::SDisk, files::own_record(kernel));
}

/// Leaves `line` empty once the preamble is over.
pub(crate) fn next_line(
    kernel: &mut (impl Host + MaySleep),
    area: Segment,
    line: &mut Line,
) -> Result<()> {
    let field = |offset: usize| area.at(offset as u16);
    let has_preamble = field(offset_of!(Order, has_preamble));
    while kernel.memory().byte(has_preamble) != 0 {
        if await_answer(kernel, to_host::WANTS_LINE)? != to_guest::NEW_ORDER {
            while let Some(byte) = take_byte(kernel) {
                let _ = line.push(byte);
            }
            kernel.memory().set_byte(has_preamble, (!line.is_empty()).into());
            break;
        }
        fetch_order(kernel, area);
        files::place_drives(kernel, area);
        kernel.pd_mut().disk = kernel.memory().byte(field(offset_of!(Order, current_drive)));
        let now = kernel.memory().get(field(offset_of!(Order, now)));
        rtm::set_clock(kernel, now, 0)?;
    }
    Ok(())
}
