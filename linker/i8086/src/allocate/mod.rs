//! Register allocation, and the choice of instructions, in one walk over the blocks.
//!
//! AX, BX, CX and DX are a cache of values, from which the one that is needed last is evicted. That
//! costs nothing, since each value is stored in a slot of its own as soon as it is made. Afterwards
//! `machine::slots` drops the stores that nothing reads, and gives SI and DI to the busiest slots.

mod edges;
mod operations;
mod outlook;
mod sharing;

use crate::low::{self, REGISTER_WORDS, Value, Width};
use crate::machine::Register::{self, Ax, Bx, Cx, Dx};
use crate::machine::{self, Base, Form, Instruction, Memory, Op, Operand};
use edges::Edge;
use outlook::{BEYOND_CALL, Outlook, Place};

/// The value in each of [`Register::GENERAL`].
type Contents = [Option<Value>; 4];

/// AX has the shortest instructions, and BX is best left to pointers.
const PREFERENCE: [Register; 4] = [Ax, Dx, Cx, Bx];

struct Allocator<'f> {
    source: &'f low::Function,
    outlook: Outlook<'f>,
    /// For each value, the one whose slot it uses.
    slots: Vec<Value>,
    /// The source's blocks keep their numbers. Each edge between them gets one more.
    function: machine::Function,
    /// The block that is being written.
    block: usize,
    /// The source's instruction, until its operands have been read; and then the next one.
    place: Place,
    contents: Contents,
    /// The registers that the instruction cannot do without.
    locked: Vec<Register>,
    /// For each block, the edges that wait for it to be started; and what it starts with.
    edges: Vec<Vec<Edge>>,
    entries: Vec<Option<Contents>>,
}

/// The blocks must be in reverse postorder.
pub fn function(source: &low::Function, form: Form) -> machine::Function {
    let (count, outlook) = (source.blocks.len(), Outlook::of(source));
    let mut allocator = Allocator {
        source,
        slots: sharing::slots(source, &outlook),
        outlook,
        function: machine::Function {
            form,
            blocks: vec![machine::Block::default(); count],
            variable_bytes: source.variable_bytes,
            argument_bytes: source.argument_bytes(),
        },
        block: 0,
        place: Place { block: 0, index: 0 },
        contents: Contents::default(),
        locked: Vec::new(),
        edges: vec![Vec::new(); count],
        entries: vec![None; count],
    };
    let loops = crate::graph::loops(&source.successors());
    for (number, block) in source.blocks.iter().enumerate() {
        allocator.enter(number, &loops[number]);
        for (index, instruction) in block.instructions.iter().enumerate() {
            allocator.place = Place { block: number, index };
            allocator.locked.clear();
            allocator.instruction(instruction);
        }
    }
    allocator.function
}

impl Allocator<'_> {
    fn emit(&mut self, instruction: Instruction) {
        self.function.blocks[self.block].instructions.push(instruction);
    }

    fn after(&self) -> Place {
        Place { index: self.place.index + 1, ..self.place }
    }

    fn slot(&self, value: Value) -> Memory {
        let pushed = self.source.blocks[0].parameters.iter().skip(REGISTER_WORDS);
        match pushed.into_iter().position(|it| *it == value) {
            Some(index) => Memory::word(Base::Arguments, index as u16 * 2),
            None => Memory::word(Base::Slot(self.slots[value.0]), 0),
        }
    }

    fn holder(&self, operand: low::Operand) -> Option<Register> {
        PREFERENCE.into_iter().find(|&it| self.holds(it, operand))
    }

    fn holds(&self, register: Register, operand: low::Operand) -> bool {
        self.contents[register as usize].map(low::Operand::Value) == Some(operand)
    }

    /// How soon from `place` on a register's value would be missed.
    fn need(&self, register: Register, place: Place) -> u32 {
        let Some(value) = self.contents[register as usize] else { return u32::MAX };
        let holds_too = |&it: &Register| {
            it != register
                && !self.locked.contains(&it)
                && self.contents[it as usize] == Some(value)
        };
        if PREFERENCE.iter().any(holds_too) {
            BEYOND_CALL
        } else {
            self.outlook.distance(value, place)
        }
    }

    fn spare(&self, wish: Option<Register>, place: Place) -> Option<Register> {
        let is_spare =
            |it: &Register| !self.locked.contains(it) && self.need(*it, place) >= BEYOND_CALL;
        wish.into_iter().chain(PREFERENCE).find(is_spare)
    }

    /// Locks a register whose value is not missed from `place` on, or is missed last.
    fn choose(&mut self, wish: Option<Register>, place: Place) -> Register {
        // The value in the register that is wished for may be on its way to another.
        if let Some(register) =
            wish.filter(|it| !self.locked.contains(it) && self.need(*it, place) < BEYOND_CALL)
            && let Some(value) = self.contents[register as usize]
            && let Some(other) = self.outlook.wish(value, self.after())
            && !self.locked.contains(&other)
            && self.contents[other as usize]
                .is_none_or(|it| self.outlook.distance(it, self.place) >= BEYOND_CALL)
        {
            self.copy(other, register);
        }
        let unlocked = PREFERENCE.into_iter().rev().filter(|it| !self.locked.contains(it));
        let register =
            self.spare(wish, place).or_else(|| unlocked.max_by_key(|&it| self.need(it, place)));
        let register = register.expect("no instruction locks all registers");
        self.locked.push(register);
        register
    }

    fn copy(&mut self, to: Register, from: Register) {
        self.emit(Op::Mov.with(Operand::Word(to), Operand::Word(from)));
        self.contents[to as usize] = self.contents[from as usize];
    }

    /// Locks a register that is about to be overwritten. Its value goes to a spare one if it is
    /// missed.
    fn vacate(&mut self, register: Register, place: Place) {
        self.locked.push(register);
        if let Some(value) = self.contents[register as usize]
            && self.need(register, place) < BEYOND_CALL
            && let Some(spare) = self.spare(self.outlook.wish(value, place), self.place)
        {
            self.copy(spare, register);
        }
    }

    /// A pointer must be in BX.
    fn memory(&self, address: low::Address, width: Width) -> Memory {
        let base = match address.base {
            low::Base::None => Base::None,
            low::Base::Value(_) => Base::Register(Bx),
            low::Base::Variables => Base::Variables,
        };
        Memory { base, offset: address.offset, width, is_far: false }
    }

    fn load(&mut self, register: Register, operand: low::Operand) {
        let word = Operand::Word(register);
        let instruction = match (operand, self.holder(operand)) {
            _ if self.holds(register, operand) => return,
            (_, Some(holder)) => Some(Op::Mov.with(word, Operand::Word(holder))),
            (low::Operand::Value(value), _) => {
                Some(Op::Mov.with(word, Operand::Memory(self.slot(value))))
            }
            (low::Operand::Constant(constant), _) => {
                Some(Op::Mov.with(word, Operand::Immediate(constant)))
            }
            (low::Operand::Variable(at), _) => {
                Some(Op::Lea.with(word, Operand::Memory(Memory::word(Base::Variables, at))))
            }
            (low::Operand::Memory(address, width), _) => Some(
                Op::Mov.with(register.part(width), Operand::Memory(self.memory(address, width))),
            ),
            (low::Operand::Undefined, _) => None,
        };
        self.function.blocks[self.block].instructions.extend(instruction);
        self.contents[register as usize] =
            if let low::Operand::Value(value) = operand { Some(value) } else { None };
    }

    /// Brings an operand into a given register, and locks that.
    fn put(&mut self, register: Register, operand: low::Operand) {
        let holder = self.holder(operand).filter(|it| !self.locked.contains(it));
        match holder {
            _ if self.holds(register, operand) => {}
            Some(holder) if self.need(register, self.place) < BEYOND_CALL => {
                self.emit(Op::Xchg.with(Operand::Word(register), Operand::Word(holder)));
                self.contents.swap(register as usize, holder as usize);
            }
            _ => {
                self.vacate(register, self.place);
                self.load(register, operand);
            }
        }
        self.locked.push(register);
    }

    /// Brings an operand into any register, and locks that.
    fn in_register(&mut self, operand: low::Operand) -> Register {
        let register = self.holder(operand).unwrap_or_else(|| {
            let wish = operand.value().and_then(|value| self.outlook.wish(value, self.after()));
            self.choose(wish.filter(|_| operand.pointer().is_none()), self.place)
        });
        self.load(register, operand);
        self.locked.push(register);
        register
    }

    /// An operand where it is: in a register, in memory or in the instruction.
    fn source(&mut self, operand: low::Operand, width: Width) -> Operand {
        match operand {
            low::Operand::Constant(constant) => Operand::Immediate(constant),
            low::Operand::Undefined => Operand::number(0),
            low::Operand::Memory(address, _) => {
                self.locked.extend(operand.pointer().map(|_| Bx));
                Operand::Memory(self.memory(address, width))
            }
            low::Operand::Value(value) if self.holder(operand).is_none() => {
                Operand::Memory(Memory { width, ..self.slot(value) })
            }
            _ => self.in_register(operand).part(width),
        }
    }

    /// Brings an operand into a register that the instruction may overwrite.
    fn scratch(&mut self, operand: low::Operand, wish: Option<Register>) -> Register {
        let holds_it = |it: &Register| self.holds(*it, operand) && !self.locked.contains(it);
        let uses = self.source.blocks[self.place.block].instructions[self.place.index].uses();
        let is_sole_use = uses.filter(|&it| Some(it) == operand.value()).count() == 1;
        let own = wish.into_iter().chain(PREFERENCE).find(holds_it).filter(|&it| {
            is_sole_use && self.need(it, self.after()) >= BEYOND_CALL
                || self.spare(None, self.place).is_none()
        });
        // A pointer is not needed once its target has been read.
        let place =
            if operand.pointer().is_some() && is_sole_use { self.after() } else { self.place };
        let register = own.unwrap_or_else(|| self.choose(wish, place));
        self.load(register, operand);
        self.locked.push(register);
        self.contents[register as usize] = None;
        register
    }

    fn define(&mut self, register: Register, value: Value) {
        self.contents[register as usize] = Some(value);
        self.emit(Op::Mov.with(Operand::Memory(self.slot(value)), Operand::Word(register)));
    }

    /// Brings each operand into its register, whatever those hold now.
    fn shuffle(&mut self, mut moves: Vec<(Register, low::Operand)>) {
        loop {
            moves.retain(|&(register, operand)| !self.holds(register, operand));
            let is_free = |&(register, _): &(Register, low::Operand)| {
                moves.iter().all(|&(_, operand)| self.holder(operand) != Some(register))
            };
            match (moves.iter().position(is_free), moves.first()) {
                (Some(index), _) => {
                    let (register, operand) = moves.remove(index);
                    self.load(register, operand);
                }
                (None, Some(&(register, operand))) => {
                    let holder =
                        self.holder(operand).expect("every move of a cycle is from a register");
                    self.emit(Op::Xchg.with(Operand::Word(register), Operand::Word(holder)));
                    self.contents.swap(register as usize, holder as usize);
                }
                (None, None) => return,
            }
        }
    }
}
