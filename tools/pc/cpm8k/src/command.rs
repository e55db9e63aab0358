//! From a command line to a running program: at the start, and when one chains to another.

use crate::exceptions::NO_HANDLERS;
use crate::load::{BasePage, IS_SEGMENTED, LoadBlock};
use crate::machine::Machine;
use crate::memory::SYSTEM_STACK;
use core::mem::offset_of;
use quartet_emulation::command::{ANY_TYPE, chain_out, find, open_program};
use quartet_emulation::disks::set_dma;
use quartet_sdk::abi::call::*;
use quartet_sdk::abi::cpm80::Found;
use quartet_sdk::abi::cpm8000::TYPE;
use quartet_sdk::abi::fcb::{Fcb, FileName, RECORD};
use quartet_sdk::{drive, fail, raw};
use quartet_z8000::{Context, SEGMENTED_MODE, SYSTEM_MODE};
use zerocopy::FromZeros;
use zerocopy::big_endian::U16;

/// Normal mode, with both kinds of interrupt enabled.
const FIRST_FCW: u16 = 0x1800;
/// By convention a program ends itself at this offset, which is where it returns to.
const EXIT: u16 = 2;
const LONGEST_TAIL: usize = 126;

/// The first word of `text`, which a zero follows. Gives the rest too. As in the original, a
/// name always gets a drive.
#[inline(never)]
fn parse_word(text: &[u8]) -> (Fcb, &[u8]) {
    let (text, mut fcb) = (text.trim_ascii_start(), Fcb::default());
    raw::call_with(F_PARSE, &mut [raw::offset_of(text), raw::offset_of_mut(&mut fcb)]);
    let length = text.iter().take_while(|&&byte| byte > b' ').count();
    let drive = if fcb.drive == 0 && length != 0 { drive::current().code() } else { fcb.drive };
    (Fcb::new(drive, fcb.name), &text[length..])
}

impl Machine {
    /// Loads a program, and readies the machine to enter it. Whatever goes wrong ends CPM8K with a
    /// message.
    #[inline(never)]
    pub fn start(&mut self, program: &Found, line: &[u8]) {
        (self.name, self.limits, self.vectors) = (program.name, self.lasting_limits, NO_HANDLERS);
        self.console.set_unfiltered(false);
        let (mut fcb, mut block) = (Fcb::new(program.drive, program.name), LoadBlock::new_zeroed());
        let fcb = raw::address_of_mut(&mut fcb);
        open_program(program, fcb);
        if let Err(flaw) = self.load(fcb, &mut block) {
            fail!(program.name, " ", flaw.explanation());
        }
        raw::call_at(F_CLOSE, fcb);
        raw::call(F_USERNUM, self.first_user);

        let tail = line[line.len() - usize::from(program.tail_length)..].trim_ascii_start();
        let tail = &tail[..tail.len().min(LONGEST_TAIL)];
        let mut page: BasePage = self.get(block.base_page);
        page.tail_length = tail.len() as u8;
        page.tail[..tail.len()].copy_from_slice(tail);
        let (first, rest) = parse_word(&page.tail);
        (page.first_fcb, page.second_fcb) = (first, parse_word(rest).0);
        self.put(block.base_page, &page);
        self.dma = self.place(block.base_page.plus(offset_of!(BasePage, tail_length) as u16));
        set_dma(self.dma);
        self.enter(&block);
    }

    fn enter(&mut self, block: &LoadBlock) {
        let (exit, is_segmented) = (block.entry.plus(EXIT), block.flags == IS_SEGMENTED);
        if is_segmented {
            self.put(block.stack, &[exit, block.base_page]);
        } else {
            self.put(block.stack, &[U16::new(exit.offset()), U16::new(block.base_page.offset())]);
        }
        let processor = &mut self.processor;
        processor.set_fcw(SYSTEM_MODE | SEGMENTED_MODE);
        processor.set_address(14, SYSTEM_STACK);
        let fcw = (FIRST_FCW | if is_segmented { SEGMENTED_MODE } else { 0 }).into();
        processor.restore(&Context { fcw, pc: block.entry, ..Context::default() });
        processor
            .set_address(14, if is_segmented { block.stack } else { block.stack.in_segment(0) });
    }

    /// Function 47. Another Z8000 program gets this machine, with its options, and what the last one
    /// left in memory.
    #[inline(never)]
    pub fn chain(&mut self) {
        let [count, mut text @ ..]: [u8; RECORD as usize] = raw::get(self.dma);
        text.make_ascii_uppercase();
        let line =
            text.iter().take(count.into()).take_while(|byte| !matches!(byte, 0 | b'\r' | b'\n'));
        let line = text[..line.count()].trim_ascii();
        self.unprotect();
        raw::call(DRV_FLUSH, 0);
        raw::call(DRV_SET, self.first_drive.0.into());
        raw::call(F_USERNUM, self.first_user);
        match find(line, ANY_TYPE) {
            Ok(program) if program.name.0[FileName::STEM..] == TYPE => self.start(&program, line),
            _ if line.is_empty() => self.end(0),
            _ => {
                self.leave();
                chain_out(line, 0, self.started_under)
            }
        }
    }
}
