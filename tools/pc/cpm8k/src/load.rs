//! Reading a program into the machine: for a command, and for function 59.

use crate::machine::Machine;
use quartet_emulation::disks::set_dma;
use quartet_sdk::abi::FarPtr;
use quartet_sdk::abi::call::{F_MULTISEC, F_READ};
use quartet_sdk::abi::fcb::{Fcb, MOST_AT_ONCE, RECORD};
use quartet_sdk::{drive, raw};
use quartet_xout::{Extent, Flaw, Kind, Layout, PROGRAM_SEGMENT, SPLIT_SEGMENT};
use quartet_z8000::Address;
use zerocopy::big_endian::{U16, U32};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

/// Function 59's answers. The original's differ from its guide's, and DDT expects the original's.
const BAD_HEADER: u16 = 1;
const NO_ROOM: u16 = 2;
const READ_ERROR: u16 = 3;

/// Its flags.
const IS_SPLIT: u16 = 0x4000;
pub const IS_SEGMENTED: u16 = 0x2000;

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Span {
    start: Address,
    length: U32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct BasePage {
    low: Address,
    high: Address,
    code: Span,
    data: Span,
    bss: Span,
    free: U32,
    /// As an FCB names it.
    drive: u8,
    reserved: [u8; 0x13],
    pub second_fcb: Fcb,
    pub first_fcb: Fcb,
    pub tail_length: u8,
    /// With a zero after it.
    pub tail: [u8; 127],
}

const _: () = assert!(size_of::<BasePage>() == 0x100);

/// The argument of function 59.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct LoadBlock {
    fcb: Address,
    /// These two are the limits of the memory to use, but a program can be in only one place.
    pub entry: Address,
    high: Address,
    pub base_page: Address,
    pub stack: Address,
    pub flags: U16,
}

fn span(extent: &Extent) -> Span {
    Span { start: Address::new(extent.segment, extent.start), length: extent.length.into() }
}

struct Reader {
    fcb: FarPtr,
    record: [u8; RECORD as usize],
    /// The bytes of it that have been taken.
    taken: u16,
}

#[inline(never)]
fn read_records(fcb: FarPtr, to: FarPtr, count: u16) -> Result<(), Flaw> {
    set_dma(to);
    raw::call(F_MULTISEC, count);
    let result = raw::call_at(F_READ, fcb) as u8;
    raw::call(F_MULTISEC, 1);
    if result == 0 { Ok(()) } else { Err(Flaw::CutShort) }
}

impl Reader {
    fn fill(&mut self) -> Result<(), Flaw> {
        self.taken = 0;
        read_records(self.fcb, raw::address_of_mut(&mut self.record), 1)
    }

    fn read(&mut self, mut to: FarPtr, mut length: u16) -> Result<(), Flaw> {
        while length != 0 {
            let mut part = (length / RECORD).min(MOST_AT_ONCE.into()) * RECORD;
            if self.taken != RECORD {
                part = length.min(RECORD - self.taken);
                raw::copy(raw::address_of(&self.record).plus(self.taken), to, part);
                self.taken += part;
            } else if part != 0 {
                read_records(self.fcb, to, part / RECORD)?;
            } else {
                self.fill()?;
            }
            (to, length) = (to.plus(part), length - part);
        }
        Ok(())
    }
}

impl Machine {
    /// From an open file. Writes the base page but for the command's part, and fills in `block`.
    /// The DMA address is then no longer valid.
    #[inline(never)]
    pub fn load(&mut self, fcb: FarPtr, block: &mut LoadBlock) -> Result<(), Flaw> {
        let mut reader = Reader { fcb, record: [0; _], taken: 0 };
        reader.fill()?;
        let layout = Layout::new(&reader.record, self.limits.top())?;
        reader.taken = layout.first_stored.into();
        let program = self.place(Address::new(PROGRAM_SEGMENT, 0)).segment;
        for extent in layout.stored.iter().filter(|extent| extent.length != 0) {
            reader.read(self.place(span(extent).start), extent.length as u16)?;
        }

        let (flags, segment) = match layout.kind {
            Kind::Merged => (0, PROGRAM_SEGMENT),
            Kind::Split => (IS_SPLIT, SPLIT_SEGMENT),
            Kind::Segmented => (IS_SEGMENTED, layout.code.segment),
        };
        let entry = Address::new(segment, layout.code.start);
        let (base_page, is_segmented) = (span(&layout.stack).start, flags == IS_SEGMENTED);
        // There is room for a return address, and for that of the base page.
        let stack = base_page.plus(if is_segmented { 8u16 } else { 4 }.wrapping_neg());
        (block.entry, block.base_page, block.stack) = (entry, base_page, stack);
        (block.flags, self.program_segment) = (flags.into(), (!is_segmented).then_some(segment));
        let named = raw::get::<u8>(fcb);
        let page = BasePage {
            low: Address::new(segment, 0),
            high: stack,
            code: Span { start: entry, ..span(&layout.code) },
            data: span(&layout.data),
            bss: span(&layout.bss),
            free: layout.stack.length.into(),
            drive: if named == 0 { drive::current().code() } else { named },
            ..BasePage::new_zeroed()
        };
        self.put(base_page, &page);
        if let Ok(FarPtr { segment: data, .. }) =
            self.processor.locate(Address::new(SPLIT_SEGMENT, 0))
        {
            self.processor.map(SPLIT_SEGMENT, data, if flags == IS_SPLIT { program } else { data });
        }
        Ok(())
    }

    /// Function 59.
    #[inline(never)]
    pub fn load_for_program(&mut self, address: Address) -> u16 {
        let mut block: LoadBlock = self.get(address);
        let fcb = self.place(self.callers(block.fcb));
        let outcome = self.load(fcb, &mut block);
        set_dma(self.dma);
        self.put(address, &block);
        match outcome {
            Ok(()) => 0,
            Err(Flaw::TooLarge) => NO_ROOM,
            Err(Flaw::CutShort) => READ_ERROR,
            Err(_) => BAD_HEADER,
        }
    }
}
