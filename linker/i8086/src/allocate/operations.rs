//! The instructions for each operation of the low IR.

use super::outlook::BEYOND_CALL;
use super::{Allocator, Contents};
use crate::low::Width::{self, Byte, Word};
use crate::low::{self, Arithmetic, Condition, REGISTER_WORDS, Shift, Test, Value};
use crate::machine::Register::{self, Ax, Bx, Cs, Cx, Ds, Dx, Es};
use crate::machine::{Arguments, Base, Exit, Form, Instruction, Memory, Op, Operand, effects};
use crate::symbols::Constant;

impl Allocator<'_> {
    pub(super) fn instruction(&mut self, instruction: &low::Instruction) {
        let low::Instruction { op, operands, results } = instruction;
        if let Some(pointer) = operands.iter().find_map(|it| it.pointer()) {
            self.put(Bx, low::Operand::Value(pointer));
        }
        let wish = results.first().and_then(|&it| self.outlook.wish(it, self.after()));
        let registers = match (*op, &operands[..]) {
            (low::Op::Copy | low::Op::VolatileLoad, &[from]) => {
                vec![self.last_scratch(from, wish, &[])]
            }
            (low::Op::Store, &[to, from]) => self.update(Op::Mov, to, from),
            (low::Op::Update(op), &[to, from]) => self.update(Op::Arithmetic(op), to, from),
            (low::Op::Binary(op, width), &[a, b]) => vec![self.binary(op, width, [a, b], wish)],
            (low::Op::Pair(op), &[a, b, c, d]) => self.pair(op, [a, b], [c, d], results),
            (low::Op::Shift(shift, width), &[a, count]) => {
                vec![self.shift(shift, width, [a, count], wish)]
            }
            (low::Op::ShiftPair(shift), &[low, high]) => {
                self.shift_pair(shift, [low, high], results)
            }
            (low::Op::Pack, &[low, high]) => vec![self.pack(low, high, wish)],
            (low::Op::HighByte, &[word]) => vec![self.high_byte(word, wish)],
            (low::Op::SignExtend, &[byte]) => {
                self.put(Ax, byte);
                self.vacate(Ax, self.after());
                self.emit(Op::Cbw.alone());
                vec![Ax]
            }
            (low::Op::Multiply(width), &[a, b]) => self.multiply(width, a, b),
            (low::Op::Divide, &[a, b]) => self.divide(a, b),
            (low::Op::Call { .. } | low::Op::Routine { .. }, _) => self.call(instruction),
            (low::Op::ReadFar(width, offset) | low::Op::WriteFar(width, offset), _) => {
                self.far(operands, width, offset, wish)
            }
            (low::Op::In, &[port]) => {
                self.put(Dx, port);
                self.vacate(Ax, self.after());
                self.emit(Op::In.with(Operand::Low(Ax), Operand::Word(Dx)));
                vec![Ax]
            }
            (low::Op::Out(width), &[port, data]) => {
                self.put(Dx, port);
                self.put(Ax, data);
                self.emit(Op::Out.with(Operand::Word(Dx), Ax.part(width)));
                Vec::new()
            }
            (low::Op::DisableInterrupts, _) => {
                let register = self.choose(wish, self.place);
                self.emit_all(&[
                    Op::Pushf.alone(),
                    Op::Pop.on(Operand::Word(register)),
                    Op::Cli.alone(),
                ]);
                vec![register]
            }
            (low::Op::RestoreInterrupts, &[flags]) => {
                self.push(flags);
                self.emit_all(&[Op::Popf.alone()])
            }
            (low::Op::Halt, _) => self.emit_all(&[Op::Cli.alone(), Op::Hlt.alone()]),
            (low::Op::DataSegment | low::Op::CodeSegment, _) => {
                let register = self.choose(wish, self.place);
                let segment = if *op == low::Op::DataSegment { Ds } else { Cs };
                self.emit(Op::Mov.with(Operand::Word(register), Operand::Word(segment)));
                vec![register]
            }
            (low::Op::Fence, _) => Vec::new(),
            _ => {
                self.function.blocks[self.block].exit = self.exit(instruction);
                Vec::new()
            }
        };
        registers
            .into_iter()
            .zip(results)
            .for_each(|(register, &value)| self.define(register, value));
    }

    /// For operations without results.
    fn emit_all(&mut self, instructions: &[Instruction]) -> Vec<Register> {
        self.function.blocks[self.block].instructions.extend(instructions);
        Vec::new()
    }

    /// For the last operand to be read, which may take BX unless one of the `others` needs that.
    fn last_scratch(
        &mut self,
        operand: low::Operand,
        wish: Option<Register>,
        others: &[Operand],
    ) -> Register {
        let needs_bx = |it: &Operand| {
            it.register() == Some(Bx) || it.memory().is_some_and(|it| it.base == Base::Register(Bx))
        };
        if !others.iter().any(needs_bx) {
            self.locked.retain(|&it| it != Bx);
        }
        self.scratch(operand, wish)
    }

    /// An operand that goes with one in memory.
    fn beside_memory(&mut self, operand: low::Operand, width: Width) -> Operand {
        match self.source(operand, width) {
            Operand::Memory(_) => self.in_register(operand).part(width),
            other => other,
        }
    }

    fn update(&mut self, op: Op, to: low::Operand, from: low::Operand) -> Vec<Register> {
        let low::Operand::Memory(_, width) = to else { unreachable!("a store is to memory") };
        let (to, from) = (self.source(to, width), self.beside_memory(from, width));
        self.emit_all(&[op.with(to, from)])
    }

    fn binary(
        &mut self,
        op: Arithmetic,
        width: Width,
        [a, b]: [low::Operand; 2],
        wish: Option<Register>,
    ) -> Register {
        if (op, a) == (Arithmetic::Sub, low::Operand::ZERO) {
            let register = self.last_scratch(b, wish, &[]);
            self.emit(Op::Neg.on(register.part(width)));
            return register;
        }
        // The better one to overwrite is in a register that nothing misses, or must be put into
        // one.
        let fitness = |it| match (self.holder(it), it) {
            (Some(register), _) if self.need(register, self.after()) >= BEYOND_CALL => {
                4 + u8::from(Some(register) == wish)
            }
            (_, low::Operand::Variable(_)) => 3,
            (_, low::Operand::Constant(_)) => 0,
            (holder, _) => 1 + u8::from(holder.is_none()),
        };
        let (a, b) = if op != Arithmetic::Sub && fitness(b) > fitness(a) { (b, a) } else { (a, b) };
        let source = self.source(b, width);
        let register = self.last_scratch(a, wish, &[source]);
        self.emit(Op::Arithmetic(op).with(register.part(width), source));
        register
    }

    fn scratch_pair(
        &mut self,
        [low, high]: [low::Operand; 2],
        others: &[Operand],
        results: &[Value],
    ) -> [Register; 2] {
        let [first, second] = [0, 1].map(|word| self.outlook.wish(results[word], self.after()));
        let low = self.scratch(low, first);
        [low, self.last_scratch(high, second, &[others, &[Operand::Word(low)]].concat())]
    }

    fn pair(
        &mut self,
        op: Arithmetic,
        a: [low::Operand; 2],
        b: [low::Operand; 2],
        results: &[Value],
    ) -> Vec<Register> {
        let is_better =
            op == Arithmetic::Add && self.holder(a[0]).is_none() && self.holder(b[0]).is_some();
        let (a, b) = if is_better { (b, a) } else { (a, b) };
        let sources = b.map(|it| self.source(it, Word));
        let registers = self.scratch_pair(a, &sources, results);
        let carrying = if op == Arithmetic::Add { Op::Adc } else { Op::Sbb };
        self.emit(Op::Arithmetic(op).with(Operand::Word(registers[0]), sources[0]));
        self.emit(carrying.with(Operand::Word(registers[1]), sources[1]));
        registers.into()
    }

    fn shift(
        &mut self,
        shift: Shift,
        width: Width,
        [a, count]: [low::Operand; 2],
        wish: Option<Register>,
    ) -> Register {
        // A shift by one has two bytes, and one by CL is as slow as four of those.
        let most = if self.function.form == Form::Native { 3 } else { 2 };
        let (times, count) = match count.as_number() {
            Some(times) if times <= most => (times, Operand::number(1)),
            _ => {
                self.put(Cx, count);
                (1, Operand::Low(Cx))
            }
        };
        let register = self.last_scratch(a, wish, &[]);
        (0..times).for_each(|_| self.emit(Op::Shift(shift).with(register.part(width), count)));
        register
    }

    fn shift_pair(
        &mut self,
        shift: Shift,
        pair: [low::Operand; 2],
        results: &[Value],
    ) -> Vec<Register> {
        let [low, high] = self.scratch_pair(pair, &[], results);
        let (first, carrying, second) =
            if shift == Shift::Left { (low, Op::Rcl, high) } else { (high, Op::Rcr, low) };
        self.emit(Op::Shift(shift).with(Operand::Word(first), Operand::number(1)));
        self.emit(carrying.with(Operand::Word(second), Operand::number(1)));
        vec![low, high]
    }

    fn pack(&mut self, low: low::Operand, high: low::Operand, wish: Option<Register>) -> Register {
        if low.value().is_none() && self.holder(high).is_some() {
            let source = self.source(low, Byte);
            let register = self.scratch(high, wish);
            self.emit(Op::Mov.with(Operand::High(register), Operand::Low(register)));
            self.emit(Op::Mov.with(Operand::Low(register), source));
            return register;
        }
        let source = self.source(high, Byte);
        let register = self.last_scratch(low, wish, &[source]);
        self.emit(Op::Mov.with(Operand::High(register), source));
        register
    }

    fn high_byte(&mut self, word: low::Operand, wish: Option<Register>) -> Register {
        let source = match self.source(word, Byte) {
            Operand::Memory(memory) => {
                Operand::Memory(Memory { offset: memory.offset.plus(1), ..memory })
            }
            _ => Operand::High(self.in_register(word)),
        };
        let register = self.result_register(wish, source);
        self.emit(Op::Mov.with(Operand::Low(register), source));
        register
    }

    /// For an instruction that has read its source when it writes its result.
    fn result_register(&mut self, wish: Option<Register>, source: Operand) -> Register {
        let reads = Op::Push.on(source).effects().0;
        let is_read = |it: Register| reads & effects::whole(it) != 0;
        let kept = Register::GENERAL
            .into_iter()
            .filter(|&it| is_read(it) && self.need(it, self.after()) < BEYOND_CALL);
        self.locked = kept.collect();
        let spare = self.spare(wish, self.after());
        let unlocked = Register::GENERAL.into_iter().filter(|it| !self.locked.contains(it));
        spare.or_else(|| unlocked.max_by_key(|&it| self.need(it, self.after()))).unwrap_or(Ax)
    }

    fn multiply(&mut self, width: Width, a: low::Operand, b: low::Operand) -> Vec<Register> {
        let (a, b) = if self.holds(Ax, b) { (b, a) } else { (a, b) };
        self.put(Ax, a);
        // A constant goes where the product's high half will.
        let high = if width == Byte { Operand::High(Ax) } else { Operand::Word(Dx) };
        let source = self.source(b, width);
        let changed = &[Ax, Dx][..usize::from(width.bytes())];
        self.locked.extend(changed);
        changed.iter().for_each(|&it| self.vacate(it, self.after()));
        match source {
            Operand::Immediate(_) => self.emit_all(&[Op::Mov.with(high, source), Op::Mul.on(high)]),
            _ => self.emit_all(&[Op::Mul.on(source)]),
        };
        changed.into()
    }

    fn divide(&mut self, a: low::Operand, b: low::Operand) -> Vec<Register> {
        self.put(Ax, a);
        self.vacate(Dx, self.place);
        self.contents[Dx as usize] = None;
        let source = match self.source(b, Word) {
            Operand::Immediate(_) => Operand::Word(self.in_register(b)),
            other => other,
        };
        self.vacate(Ax, self.after());
        self.emit_all(&[Op::Mov.with(Operand::Word(Dx), Operand::number(0)), Op::Div.on(source)]);
        vec![Ax, Dx]
    }

    fn far(
        &mut self,
        operands: &[low::Operand],
        width: Width,
        offset: Constant,
        wish: Option<Register>,
    ) -> Vec<Register> {
        let (base, offset) = match operands[1] {
            low::Operand::Constant(at) if offset == Constant::default() => (Base::None, at),
            low::Operand::ZERO => (Base::None, offset),
            pointer => {
                self.put(Bx, pointer);
                (Base::Register(Bx), offset)
            }
        };
        let memory = Operand::Memory(Memory { base, offset, width, is_far: true });
        // A handler cannot read its operands while ES is elsewhere.
        let is_native = self.function.form == Form::Native;
        let segment = match self.source(operands[0], Word) {
            memory @ Operand::Memory(_) if is_native => memory,
            _ => Operand::Word(self.in_register(operands[0])),
        };
        let (access, registers) = match operands.get(2) {
            Some(&data) if is_native => {
                (Op::Mov.with(memory, self.beside_memory(data, width)), Vec::new())
            }
            Some(&data) => (Op::Mov.with(memory, self.in_register(data).part(width)), Vec::new()),
            None => {
                let register = self.result_register(wish, memory);
                (Op::Mov.with(register.part(width), memory), vec![register])
            }
        };
        self.emit_all(&[Op::Mov.with(Operand::Word(Es), segment), access]);
        registers
    }

    fn pass(&mut self, words: &[low::Operand], bytes: low::Bytes) -> Arguments {
        let pushed = words.get(REGISTER_WORDS..).unwrap_or_default();
        pushed.iter().rev().for_each(|&it| self.push(it));
        let mut moves = Vec::from_iter(Register::GENERAL.into_iter().zip(words.iter().copied()));
        moves.retain(|it| it.1 != low::Operand::Undefined);
        let width = |it: Register| if bytes >> it as u8 & 1 == 1 { Byte } else { Word };
        let registers = moves.iter().map(|&(it, _)| effects::part(it.part(width(it)))).sum();
        self.shuffle(moves);
        Arguments { registers, pushed_bytes: pushed.len() as u16 * 2 }
    }

    fn call(&mut self, call: &low::Instruction) -> Vec<Register> {
        let (op, callee) = match call.op {
            low::Op::Call { is_tail, bytes } => (
                Op::Call { arguments: self.pass(call.arguments(), bytes), is_tail },
                call.operands[0],
            ),
            low::Op::Routine { name, .. } => {
                let callee = low::Operand::Constant(Constant::address_of(name));
                (Op::Routine(self.pass(call.arguments(), 0)), callee)
            }
            other => unreachable!("{other:?} is no call"),
        };
        self.contents = Contents::default();
        let callee = self.source(callee, Word);
        self.emit(op.on(callee));
        Register::GENERAL.into()
    }

    fn exit(&mut self, instruction: &low::Instruction) -> Exit {
        let (operands, successors) =
            (&instruction.operands, &self.source.blocks[self.place.block].successors);
        match instruction.op {
            low::Op::Jump => Exit::Jump(self.edge(successors[0], operands)),
            low::Op::Branch(test, condition) => {
                let condition = self.test(test, condition, operands);
                Exit::Branch(
                    condition,
                    self.edge(successors[0], &[]),
                    self.edge(successors[1], &[]),
                )
            }
            low::Op::Return(bytes) => Exit::Return(self.pass(operands, bytes)),
            low::Op::Trap => Exit::Trap,
            low::Op::Unreachable => Exit::Unreachable,
            other => unreachable!("{other:?} has the wrong operands"),
        }
    }

    fn test(&mut self, test: Test, condition: Condition, operands: &[low::Operand]) -> Condition {
        let (op, width) = match test {
            Test::Compare(width) => (Op::Cmp, width),
            Test::Bits(width) => (Op::Test, width),
            Test::Pairs => {
                let (low, source) = self.compared(operands[0], operands[2], Word);
                let high_source = self.source(operands[3], Word);
                let high = self.last_scratch(operands[1], None, &[low, source, high_source]);
                self.emit_all(&[
                    Op::Cmp.with(low, source),
                    Op::Sbb.with(Operand::Word(high), high_source),
                ]);
                return condition;
            }
        };
        let (a, b) = self.compared(operands[0], operands[1], width);
        self.emit(op.with(a, b));
        condition
    }

    /// One that is not in a register gets one if it must, or if it is soon compared again.
    fn compared(&mut self, a: low::Operand, b: low::Operand, width: Width) -> (Operand, Operand) {
        let second = self.source(b, width);
        let is_used_soon = match a {
            low::Operand::Value(value) => self.outlook.distance(value, self.after()) < BEYOND_CALL,
            _ => false,
        };
        let first = match self.source(a, width) {
            Operand::Memory(_)
                if second.memory().is_some()
                    || is_used_soon && self.spare(None, self.place).is_some() =>
            {
                None
            }
            Operand::Immediate(_) => None,
            other => Some(other),
        };
        (first.unwrap_or_else(|| self.in_register(a).part(width)), second)
    }
}
