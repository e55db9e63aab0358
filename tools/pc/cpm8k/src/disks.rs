//! The calls about files and drives. The kernel works on the program's own FCB and buffer.

use crate::bdos::{FAILED, NO_SUCH_FUNCTION};
use crate::machine::{GET_USER, Machine};
use core::mem::offset_of;
use quartet_emulation::command::DISPLAY_ERRORS;
use quartet_emulation::disks::{self, set_dma};
use quartet_sdk::abi::call::*;
use quartet_sdk::abi::dpb::Dpb;
use quartet_sdk::abi::fcb::{Fcb, WILDCARD};
use quartet_sdk::abi::{Drive, FarPtr, User};
use quartet_sdk::{drive, raw};
use quartet_z8000::Address;
use zerocopy::big_endian::{U16, U32};
use zerocopy::{Immutable, IntoBytes};

const EXTENT: u16 = offset_of!(Fcb, extent) as u16;
const MODULE: u16 = offset_of!(Fcb, module) as u16;
const RANDOM: u16 = offset_of!(Fcb, random) as u16;

/// STAT takes 40 bytes for each entry of a directory, and overwrites its stack if they do not fit.
const MOST_ENTRIES: u16 = 1024;

/// A disk parameter block, as function 31 gives it.
#[derive(IntoBytes, Immutable)]
#[repr(C)]
struct Parameters {
    records_per_track: U16,
    block_shift: u8,
    block_mask: u8,
    extent_mask: u8,
    reserved: u8,
    last_block: U16,
    last_entry: U16,
    directory_blocks: [u8; 2],
    checked_records: U16,
    reserved_tracks: U16,
}

impl From<Dpb> for Parameters {
    fn from(dpb: Dpb) -> Parameters {
        Parameters {
            records_per_track: dpb.sectors_per_track.into(),
            block_shift: dpb.block_shift,
            block_mask: dpb.block_mask,
            extent_mask: dpb.extent_mask,
            reserved: 0,
            last_block: dpb.last_block.into(),
            last_entry: { dpb.last_entry }.min(MOST_ENTRIES - 1).into(),
            directory_blocks: dpb.directory_blocks,
            checked_records: (dpb.checked_records & !Dpb::PERMANENT).into(),
            reserved_tracks: dpb.reserved_tracks.into(),
        }
    }
}

/// The number of a random record has its highest byte first here, and last for the kernel.
#[inline(never)]
fn reverse_random_record(fcb: FarPtr) {
    let [a, b, c]: [u8; 3] = raw::get(fcb.plus(RANDOM));
    raw::put(fcb.plus(RANDOM), &[c, b, a]);
}

#[inline(never)]
fn file_call(function: u8, fcb: FarPtr) -> u16 {
    let is_random = matches!(function, F_READRAND..=F_RANDREC | F_WRITEZF);
    if is_random {
        reverse_random_record(fcb);
    } else if !matches!(function, F_READ | F_WRITE) {
        disks::clear_options(fcb);
    }
    // These know only a file's first extent, or all of them.
    if matches!(function, F_OPEN | F_MAKE | F_SFIRST) {
        raw::put(fcb.plus(MODULE), &0u8);
        if function != F_SFIRST || raw::get::<u8>(fcb.plus(EXTENT)) != WILDCARD {
            raw::put(fcb.plus(EXTENT), &0u8);
        }
    }
    let result = raw::call_at(function, fcb);
    if is_random {
        reverse_random_record(fcb);
    }
    if matches!(function, F_SIZE | F_RANDREC) { 0 } else { result & 0xff }
}

impl Machine {
    #[inline(never)]
    pub fn disk_call(&mut self, function: u8, argument: Address) -> u16 {
        let (word, byte) = (argument.offset(), argument.offset() & 0xff);
        match function {
            F_OPEN..=F_SFIRST
            | F_DELETE..=F_RENAME
            | F_ATTRIB
            | F_READRAND..=F_RANDREC
            | F_WRITEZF => {
                return file_call(function, self.place(argument));
            }
            DRV_SET | F_SNEXT | DRV_GET | DRV_FLUSH => return raw::call(function, byte).ax & 0xff,
            DRV_LOGINVEC | DRV_ROVEC => return raw::call(function, 0).ax,
            DRV_ALLRESET | DRV_RESET => {
                disks::reset(DRV_RESET, if function == DRV_RESET { word } else { u16::MAX });
                raw::call(F_ERRMODE, DISPLAY_ERRORS);
            }
            F_DMAOFF => {
                self.dma = self.place(argument);
                set_dma(self.dma);
            }
            DRV_SETRO => {
                self.protected |= 1 << (drive::current().0 % Drive::COUNT);
                raw::call(function, 0);
            }
            DRV_DPB => match disks::parameters() {
                Some(dpb) => self.put(argument, &Parameters::from(dpb)),
                None => return FAILED,
            },
            F_USERNUM => {
                if byte < User::COUNT.into() {
                    raw::call(function, byte);
                }
                return raw::call(function, GET_USER).ax & 0xff;
            }
            DRV_SPACE => {
                let mut records = 0u32;
                set_dma(raw::address_of_mut(&mut records));
                raw::call(function, byte);
                set_dma(self.dma);
                raw::put(self.dma, &U32::new(records));
            }
            _ => return NO_SUCH_FUNCTION,
        }
        0
    }
}
