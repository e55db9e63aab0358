//! Z80CHECK runs a file of cases through the interpreter, and shows those that end otherwise than
//! the file says. `boot/z80.rs` writes the file and describes it. A second argument asks for the
//! 8086's interpreters on any PC.

use quartet_sdk::abi::memory::Mpb;
use quartet_sdk::abi::{Paragraphs, Segment, call::M_ALLOC};
use quartet_sdk::{Arguments, OrFail, file::FileSpec, show::Hex, stream::Reader};
use quartet_sdk::{print, println, program, raw};
use quartet_z80::{HALT, Interpreter, Processor, Registers};
use zerocopy::{FromBytes, IntoBytes};

program!(main);

/// After a wrong case, so many are not shown: they are mostly of the same instruction.
const UNSHOWN: u32 = 100;

fn main(mut arguments: Arguments) {
    let name = FileSpec::parse(arguments.next().unwrap()).or_fail("name");
    let choose =
        if arguments.next().is_some() { Interpreter::for_any_pc } else { Interpreter::fastest };
    let mut buffer = [[0; _]; 128];
    let mut file = Reader::open(&name, &mut buffer).or_fail(name);
    let memory = allocate();
    (0..=u16::MAX).for_each(|address| raw::put(memory.at(address), &HALT));
    let (mut cases, mut wrong, mut show_from) = (0u32, 0u32, 0);
    while file.remaining() > 0 {
        if let Err(registers) = run_case(&mut file, memory, choose) {
            wrong += 1;
            if cases >= show_from {
                show_from = cases + UNSHOWN;
                print!("case ", cases, " ");
                registers.as_bytes().iter().for_each(|&byte| print!(Hex(byte.into(), 2)));
                println!();
            }
        }
        cases += 1;
    }
    let strays = (0..=u16::MAX).filter(|&address| raw::get::<u8>(memory.at(address)) != HALT);
    println!(cases, " cases, ", wrong, " wrong, ", strays.count() as u32, " stray writes");
}

fn allocate() -> Segment {
    let size = Paragraphs::holding(0x1_0000);
    let mut block = [Mpb { start: Segment(0), least: size, most: size }, Mpb::default()];
    raw::call_with(M_ALLOC, &mut block).result().or_fail("memory");
    block[0].start
}

fn read<T: FromBytes + IntoBytes>(file: &mut Reader) -> T {
    let mut value = T::new_zeroed();
    file.read(value.as_mut_bytes()).or_fail("cases");
    value
}

fn run_case(
    file: &mut Reader,
    memory: Segment,
    choose: fn(Processor) -> Interpreter,
) -> Result<(), Registers> {
    let [is_8080, count]: [u8; 2] = read(file);
    let [mut registers, expected]: [Registers; 2] = read(file);
    let mut cells = [[0u8; 4]; 32];
    let cells = &mut cells[..count.into()];
    file.read(cells.as_mut_bytes()).or_fail("cases");
    for &mut [low, high, before, _] in &mut *cells {
        raw::put(memory.at(u16::from_le_bytes([low, high])), &before);
    }
    let processor = if is_8080 == 1 { Processor::I8080 } else { Processor::Z80 };
    choose(processor).run(&mut registers, memory);
    let mut agrees = registers == expected;
    for &mut [low, high, _, after] in cells {
        let place = memory.at(u16::from_le_bytes([low, high]));
        agrees &= raw::get::<u8>(place) == after;
        raw::put(place, &HALT);
    }
    if agrees { Ok(()) } else { Err(registers) }
}
