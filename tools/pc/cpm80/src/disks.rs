//! The calls about files and drives. The kernel works on the program's own FCB and buffer.

use crate::machine::Machine;
use crate::memory::{ALLOCATION_VECTOR, DEFAULT_DMA, DPB, DPH};
use crate::scb::field;
use core::mem::offset_of;
use quartet_emulation::disks;
use quartet_emulation::personality::under_1_1;
use quartet_sdk::abi::call::*;
use quartet_sdk::abi::dpb::Dpb;
use quartet_sdk::abi::error::FAILURE;
use quartet_sdk::abi::fcb::Fcb;
use quartet_sdk::abi::file_error::{Fault, UNSUCCESSFUL};
use quartet_sdk::abi::{Drive, User};
use quartet_sdk::file::RETURN_ERRORS;
use quartet_sdk::{drive, raw};

const GET_USER: u8 = 0xff;
const R2: u16 = offset_of!(Fcb, random) as u16 + 2;

impl Machine {
    #[inline(never)]
    pub fn disk_call(&mut self, function: u8, de: u16) -> u16 {
        let (memory, e) = (self.memory, de as u8);
        self.publish_file_modes();
        let result = match function {
            DRV_GET => return self.known.files.drive.into(),
            F_USERNUM if e == GET_USER => return self.known.files.user.into(),
            F_USERNUM => {
                memory.set_byte(field!(files.user), e % User::COUNT);
                return 0;
            }
            DRV_LOGINVEC | DRV_ROVEC => return raw::call(function, 0).ax,
            DRV_ALLOCVEC => return self.copy_allocation_vector().unwrap_or(FAILURE),
            DRV_DPB => return self.copy_dpb().map_or(FAILURE, |_| DPB),
            DRV_ALLRESET | DRV_RESET => self.reset(function, de),
            DRV_SETRO => {
                self.protected |= 1 << (self.known.files.drive % Drive::COUNT);
                raw::call(function, 0).ax
            }
            DRV_SET | DRV_SPACE | DRV_FLUSH | DRV_GETLABEL | F_SNEXT => raw::call(function, de).ax,
            _ if self.is_cpm3() => raw::call_at(function, memory.0.at(de)),
            _ => self.fcb_call_of_2_2(function, de),
        };
        if function == F_SFIRST {
            memory.set_word(field!(files.search_fcb), de);
        }
        if matches!(function, DRV_SET | DRV_ALLRESET) {
            self.known.files.drive = drive::current().0;
            memory.set_byte(field!(files.drive), self.known.files.drive);
        }
        if let [UNSUCCESSFUL, 1..=u8::MAX] = result.to_le_bytes() {
            let named = match function {
                DRV_SET | DRV_SPACE | DRV_GETLABEL => Some(e),
                DRV_ALLRESET | DRV_RESET | DRV_SETRO | DRV_FLUSH | F_SNEXT => None,
                _ => memory.byte(de).checked_sub(1).filter(|&drive| drive < Drive::COUNT),
            };
            memory.set_byte(field!(error_drive), named.unwrap_or(self.known.files.drive));
        }
        result
    }

    /// CP/M-86 1.1 has the same rules for names, but larger files and more options.
    #[inline(never)]
    fn fcb_call_of_2_2(&self, function: u8, fcb: u16) -> u16 {
        let memory = self.memory;
        match function {
            F_READRAND | F_WRITERAND | F_WRITEZF if memory.byte(fcb.wrapping_add(R2)) != 0 => {
                Fault::OutOfRange.code().into()
            }
            F_OPEN | F_CLOSE | F_DELETE | F_MAKE | F_ATTRIB => {
                disks::clear_options(memory.0.at(fcb));
                under_1_1(|| raw::call_at(function, memory.0.at(fcb)))
            }
            _ => raw::call_at(function, memory.0.at(fcb)),
        }
    }

    #[inline(never)]
    fn reset(&mut self, function: u8, drives: u16) -> u16 {
        let flushed =
            disks::reset(function, if function == DRV_ALLRESET { u16::MAX } else { drives });
        if function == DRV_ALLRESET {
            self.memory.set_word(field!(files.dma), DEFAULT_DMA);
        }
        self.restore_file_modes();
        flushed
    }

    /// Of the default drive.
    #[inline(never)]
    pub fn copy_dpb(&self) -> Option<Dpb> {
        let mut dpb = disks::parameters()?;
        if !self.is_cpm3() {
            dpb.checked_records &= !Dpb::PERMANENT;
        }
        self.memory.put(DPB, &dpb);
        Some(dpb)
    }

    #[inline(never)]
    fn copy_allocation_vector(&self) -> Option<u16> {
        let length = (self.copy_dpb()?.last_block / 8 + 1).min(DPH - ALLOCATION_VECTOR);
        let reply = raw::call(DRV_ALLOCVEC, 0);
        reply.result().ok()?;
        raw::copy(reply.address(), self.memory.0.at(ALLOCATION_VECTOR), length);
        Some(ALLOCATION_VECTOR)
    }

    /// The BIOS's SELDSK, which leaves the default drive as it is. Tells whether there is one.
    #[inline(never)]
    pub fn describe_drive(&mut self, drive: u8) -> bool {
        self.publish_file_modes();
        raw::call(F_ERRMODE, RETURN_ERRORS);
        let exists = drive < Drive::COUNT
            && raw::call(DRV_SET, drive.into()).ax == 0
            && self.copy_allocation_vector().is_some();
        raw::call(DRV_SET, self.known.files.drive.into());
        self.restore_file_modes();
        exists
    }
}
