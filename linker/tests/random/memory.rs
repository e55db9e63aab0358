//! Statements that use memory. All of it is initialised, and no address reaches a result.

use crate::arithmetic::PLAIN_OPERATIONS;
use crate::builder::Builder;
use crate::evaluator::little_endian;
use crate::value::{Source, Type, Value, signed, typed_list};

pub const BUFFER_BYTES: u32 = 48;

const RECORD: &str = "{ i8, i32, i8, [3 x i16], i64 }";
const RECORD_BYTES: u32 = 22;
const RECORD_OFFSETS: [u32; 5] = [0, 2, 6, 8, 14];
const ELEMENTS: &[(&str, u32)] = &[
    ("i8", 1),
    ("i8", 1),
    ("i16", 2),
    ("[3 x i8]", 3),
    ("i32", 4),
    ("<{ i8, i32 }>", 5),
    ("[3 x i16]", 6),
    ("i64", 8),
];

/// Sums a buffer, in a way that depends on the order of its bytes.
pub const CHECKSUM: &str = "\
define internal i16 @checksum(ptr %buffer, i16 %length) {
start:
  br label %again
again:
  %index = phi i16 [ 0, %start ], [ %next, %again ]
  %sum = phi i16 [ 0, %start ], [ %new, %again ]
  %place = getelementptr inbounds nuw i8, ptr %buffer, i16 %index
  %byte = load i8, ptr %place, align 1
  %word = zext i8 %byte to i16
  %twice = add i16 %sum, %sum
  %thrice = add i16 %twice, %sum
  %new = add i16 %thrice, %word
  %next = add i16 %index, 1
  %done = icmp eq i16 %next, %length
  br i1 %done, label %end, label %again
end:
  ret i16 %new
}
";

/// A pointer into a buffer.
#[derive(Clone, Copy)]
pub struct Place {
    pub pointer: Value,
    /// How many bytes surely lie from there on.
    pub room: u32,
    pub is_writable: bool,
}

impl Place {
    fn buffer(pointer: Value, is_writable: bool) -> Self {
        Self { pointer, room: BUFFER_BYTES, is_writable }
    }

    fn suits(self, bytes: u32, must_be_writable: bool) -> bool {
        self.room >= bytes && (self.is_writable || !must_be_writable)
    }
}

fn word(number: u32) -> Value {
    Value::constant(16, number.into())
}

impl Builder<'_> {
    fn reserve(&mut self, bytes: &[u8]) -> usize {
        let memory = &mut self.module.machine.memory;
        memory.extend(bytes);
        memory.len() - bytes.len()
    }

    /// Defines a global of `kind`, which is `global` or `constant`.
    pub fn global(&mut self, kind: &str, initialiser: &str, bytes: &[u8]) -> Value {
        let global = Value::global(self.reserve(bytes), 0);
        self.globals.push(format!("{global} = internal {kind} {initialiser}, align 1"));
        global
    }

    pub fn global_buffer(&mut self, kind: &str) -> Value {
        let mut bytes: Vec<_> = (0..BUFFER_BYTES).map(|_| self.below(256) as u8).collect();
        let string = |bytes: &[u8]| {
            let text: String = bytes.iter().map(|byte| format!("\\{byte:02X}")).collect();
            format!("[{} x i8] c\"{text}\"", bytes.len())
        };
        let number = |bytes: &[u8]| Value::constant(8 * bytes.len() as u32, little_endian(bytes));
        let initialiser = match self.below(8) {
            0 if kind == "global" => {
                bytes.fill(0);
                format!("[{BUFFER_BYTES} x i8] zeroinitializer")
            }
            0..3 => {
                let numbers: Vec<_> = bytes.chunks(self.pick(&[2, 4, 8])).map(number).collect();
                format!("[{} x {}] [{}]", numbers.len(), numbers[0].of, typed_list(&numbers))
            }
            3 => {
                bytes[5..8].fill(0);
                format!(
                    "<{{ i8, i32, [3 x i8], [{} x i8] }}> <{{ {}, [3 x i8] zeroinitializer, {} }}>",
                    BUFFER_BYTES - 8,
                    typed_list(&[number(&bytes[..1]), number(&bytes[1..5])]),
                    string(&bytes[8..]),
                )
            }
            _ => string(&bytes),
        };
        self.global(kind, &initialiser, &bytes)
    }

    /// A value that owes nothing to the others.
    pub fn fresh_variable(&mut self, width: u32) -> Value {
        let bytes = width.div_ceil(8);
        let bits = self.module.rng.u128(..);
        let initialiser = Value::constant(8 * bytes, bits);
        let global =
            self.global("global", &initialiser.typed(), &bits.to_le_bytes()[..bytes as usize]);
        let loaded = self.load(initialiser.of, global);
        self.convert("zext", loaded, width)
    }

    fn alloca(&mut self, of: &str, bytes: u32) -> Value {
        let address = self.reserve(&vec![0; bytes as usize]) as u128;
        let text = format!("alloca {of}, align {}", self.pick(&[1, 2]));
        self.in_prologue(|b| b.define(Type::Pointer, text, move |_| address))
    }

    fn new_buffer(&mut self, must_be_writable: bool) -> Place {
        let buffer = match self.below(5) {
            0 if !must_be_writable => Place::buffer(self.global_buffer("constant"), false),
            0..3 => Place::buffer(self.global_buffer("global"), true),
            _ => {
                let pointer = self.alloca(&format!("[{BUFFER_BYTES} x i8]"), BUFFER_BYTES);
                let contents = self.global_buffer("constant");
                self.in_prologue(|b| b.copy("memcpy", pointer, contents, word(BUFFER_BYTES)));
                Place::buffer(pointer, true)
            }
        };
        self.buffers.push(buffer);
        buffer
    }

    fn buffer(&mut self, bytes: u32, must_be_writable: bool) -> Place {
        let mut choices = self.buffers.clone();
        choices.retain(|buffer| buffer.suits(bytes, must_be_writable));
        if choices.is_empty() || self.is_large && choices.len() < 3 && self.one_in(3) {
            return self.new_buffer(must_be_writable);
        }
        self.pick(&choices)
    }

    /// Some place with room for `bytes`, often one that has been used before.
    pub fn place(&mut self, bytes: u32, must_be_writable: bool) -> Place {
        let mut choices = self.scope.places.clone();
        choices.retain(|place| place.suits(bytes, must_be_writable));
        let base = match choices.is_empty() || self.one_in(3) {
            true => self.buffer(bytes, must_be_writable),
            false => self.pick(&choices),
        };
        let mut place = if self.one_in(4) { base } else { self.within(base, bytes) };
        if self.one_in(12) {
            let (other, condition) = (self.place(bytes, must_be_writable), self.condition());
            place = Place {
                pointer: self.select(condition, place.pointer, other.pointer),
                room: place.room.min(other.room),
                is_writable: place.is_writable && other.is_writable,
            };
        }
        self.scope.places.push(place);
        place
    }

    /// A word of at most `limit`, and the highest that it can be.
    fn bounded(&mut self, limit: u32) -> (Value, u32) {
        if limit == 0 || self.one_in(2) {
            let number = self.below(limit + 1);
            return (word(number), number);
        }
        let (highest, width) = ((1 << (limit + 1).ilog2()) - 1, self.pick(&[8, 16]));
        let value = self.variable(width);
        let value = self.binary("and", value, Value::constant(width, highest.into()));
        (self.convert("zext nneg", value, 16), highest)
    }

    /// Each index comes with the bytes that it steps over.
    fn element(&mut self, of: &str, base: Value, indices: Vec<(Value, u32)>) -> Value {
        let values: Vec<_> = indices.iter().map(|&(index, _)| index).collect();
        let text = format!("getelementptr inbounds {of}, ptr {base}, {}", typed_list(&values));
        self.define(Type::Pointer, text, move |machine| {
            indices.iter().fold(machine.get(base), |address, &(index, stride)| {
                let offset = signed(machine.get(index), index.width()) * i128::from(stride);
                address.wrapping_add_signed(offset)
            })
        })
    }

    pub fn offset(&mut self, base: Value, bytes: Value) -> Value {
        self.element("i8", base, vec![(bytes, 1)])
    }

    /// A place at or after `base` that still has room for `bytes`.
    fn within(&mut self, base: Place, bytes: u32) -> Place {
        let spare = base.room - bytes;
        let (pointer, skipped) = match (self.below(12), base.pointer.source) {
            (0..4, Source::Global { address, offset }) => {
                let skipped = self.below(spare + 1);
                (Value::global(address, offset + skipped as usize), skipped)
            }
            (4, _) => {
                let (offset, highest) = self.bounded(spare);
                let address = self.reinterpret(base.pointer);
                let address = self.binary("add", address, offset);
                (self.reinterpret(address), highest)
            }
            (5, _) => {
                let (back, _) = self.bounded(spare);
                let end = self.offset(base.pointer, word(spare));
                let back = self.binary("sub", word(0), back);
                (self.offset(end, back), spare)
            }
            (6 | 7, _) if spare >= RECORD_BYTES => self.record_field(base.pointer, spare),
            _ => {
                let (of, stride) = self.pick(ELEMENTS);
                let (index, highest) = self.bounded(spare / stride);
                let pointer = if self.one_in(3) {
                    let array = format!("[{} x {of}]", highest + 1);
                    self.element(&array, base.pointer, vec![(word(0), 0), (index, stride)])
                } else {
                    self.element(of, base.pointer, vec![(index, stride)])
                };
                (pointer, highest * stride)
            }
        };
        Place { pointer, room: base.room - skipped, ..base }
    }

    fn record_field(&mut self, base: Value, spare: u32) -> (Value, u32) {
        let field = self.below(RECORD_OFFSETS.len() as u32);
        let offset = RECORD_OFFSETS[field as usize];
        let (index, highest) = self.bounded((spare - offset) / RECORD_BYTES);
        let text = format!("getelementptr inbounds {RECORD}, ptr {base}, i16 {index}, i32 {field}");
        let pointer = self.define(Type::Pointer, text, move |machine| {
            machine.get(base) + machine.get(index) * u128::from(RECORD_BYTES) + u128::from(offset)
        });
        (pointer, highest * RECORD_BYTES + offset)
    }

    /// Turns a pointer into a word, or a word into a pointer.
    pub fn reinterpret(&mut self, value: Value) -> Value {
        let (operation, of) = match value.of {
            Type::Pointer => ("ptrtoint", Type::Integer(16)),
            _ => ("inttoptr", Type::Pointer),
        };
        self.define(of, format!("{operation} {} to {of}", value.typed()), move |m| m.get(value))
    }

    fn volatility(&mut self) -> &'static str {
        if self.one_in(8) { "volatile " } else { "" }
    }

    pub fn load(&mut self, of: Type, pointer: Value) -> Value {
        let bytes = Value { of, ..pointer }.width().div_ceil(8);
        let text = format!("load {}{of}, ptr {pointer}, align 1", self.volatility());
        self.define(of, text, move |machine| little_endian(machine.bytes(pointer, bytes.into())))
    }

    fn store(&mut self, value: Value, pointer: Value) {
        let text = format!("store {}{}, ptr {pointer}, align 1", self.volatility(), value.typed());
        self.effect(text, move |machine| {
            let bytes = machine.get(value).to_le_bytes();
            let stored = machine.bytes(pointer, value.width().div_ceil(8).into());
            stored.copy_from_slice(&bytes[..stored.len()]);
        });
    }

    /// Buffers hold whole bytes only: LLVM leaves the spare bits of other widths undefined.
    fn stored_width(&mut self) -> u32 {
        self.width_up_to_128().next_multiple_of(8)
    }

    pub fn plain_load(&mut self) {
        let width = self.stored_width();
        let place = self.place(width / 8, false);
        let value = self.load(Type::Integer(width), place.pointer);
        self.keep(value);
    }

    pub fn plain_store(&mut self) {
        let width = self.stored_width();
        let (place, value) = (self.place(width / 8, true), self.operand(width));
        self.store(value, place.pointer);
    }

    /// Something that may change the byte at `place`.
    fn disturb(&mut self, place: Place) {
        match self.below(4) {
            0 => self.call_with(Some(place)),
            1 => self.statement(),
            _ => {
                let width = if place.room > 1 { self.pick(&[8, 16]) } else { 8 };
                let value = self.operand(width);
                // The same address under another name.
                let alias = self.offset(place.pointer, word(0));
                let pointer = self.pick(&[alias, place.pointer]);
                self.store(value, pointer);
            }
        }
    }

    pub fn update_in_place(&mut self) {
        let width = self.stored_width();
        let place = self.place(width / 8, true);
        let is_shift = self.one_in(6);
        let operation =
            self.pick(if is_shift { &["shl", "lshr", "ashr"] } else { PLAIN_OPERATIONS });
        let operand = if is_shift { self.shift_count(width) } else { self.operand(width) };
        let old = self.load(Type::Integer(width), place.pointer);
        if self.one_in(8) {
            self.disturb(place);
        }
        let (a, b) = if !is_shift && self.one_in(4) { (operand, old) } else { (old, operand) };
        let new = self.binary(operation, a, b);
        self.store(new, place.pointer);
        if self.one_in(4) {
            let kept = self.pick(&[old, new]);
            self.keep(kept);
        }
    }

    /// A load that must not be moved down to its only use.
    pub fn overtaken_load(&mut self) {
        let width = self.stored_width();
        let (place, operand) = (self.place(width / 8, true), self.operand(width));
        let loaded = self.load(Type::Integer(width), place.pointer);
        let early = self.one_in(4).then(|| self.compare("ult", loaded, operand));
        self.disturb(place);
        if let Some(condition) = early {
            return self.branch_on(condition);
        }
        let operation = self.pick(PLAIN_OPERATIONS);
        let (a, b) = self.pick(&[(loaded, operand), (operand, loaded)]);
        let result = self.binary(operation, a, b);
        self.keep(result);
    }

    /// Passes a pointer, or an integer of any width, through an alloca of its own type.
    pub fn own_alloca(&mut self) {
        let (place, width) = (self.one_in(3).then(|| self.place(1, false)), self.width());
        let value = place.map_or_else(|| self.operand(width), |place| place.pointer);
        let cell = self.alloca(&value.of.to_string(), 8);
        self.store(value, cell);
        let mut loaded = self.load(value.of, cell);
        if place.is_some() {
            loaded = self.load(Type::Integer(8), loaded);
        }
        self.keep(loaded);
    }

    pub fn compare_pointers(&mut self) {
        let buffer = self.buffer(1, false);
        let [a, b] = [(); 2].map(|()| self.within(buffer, 1).pointer);
        let result = if self.one_in(2) {
            let predicate = self.pick(&["eq", "ne", "ult", "ule", "ugt", "uge"]);
            self.compare(predicate, a, b)
        } else {
            let (a, b) = (self.reinterpret(a), self.reinterpret(b));
            self.binary("sub", a, b)
        };
        self.keep(result);
    }

    fn copy(&mut self, name: &str, to: Value, from: Value, length: Value) {
        let arguments = [to, from, length, Value::constant(1, 0)];
        let text = self.external("void", &format!("llvm.{name}.p0.p0.i16"), &arguments);
        self.effect(text, move |machine| {
            let length = machine.get(length);
            let bytes = machine.bytes(from, length).to_vec();
            machine.bytes(to, length).copy_from_slice(&bytes);
        });
    }

    fn length(&mut self) -> (Value, u32) {
        let limit = self.pick(&[4, 8, 16, 33]);
        self.bounded(limit)
    }

    pub fn block_write(&mut self) {
        let (length, longest) = self.length();
        let buffer = self.buffer(longest, true);
        let to = self.within(buffer, longest).pointer;
        if self.one_in(3) {
            let byte = self.operand(8);
            let arguments = [to, byte, length, Value::constant(1, 0)];
            let text = self.external("void", "llvm.memset.p0.i16", &arguments);
            return self.effect(text, move |machine| {
                let (byte, length) = (machine.get(byte), machine.get(length));
                machine.bytes(to, length).fill(byte as u8);
            });
        }
        let other = self.buffer(longest, false);
        let (name, source) = match (self.one_in(2), other.pointer == buffer.pointer) {
            (true, _) => ("memmove", buffer),
            (false, true) => ("memcpy", self.new_buffer(false)),
            (false, false) => ("memcpy", other),
        };
        let from = self.within(source, longest).pointer;
        self.copy(name, to, from, length);
    }

    pub fn block_compare(&mut self) {
        let (length, longest) = self.length();
        let (a, other) = (self.place(longest, true).pointer, self.buffer(longest, false));
        let b = self.within(other, longest).pointer;
        if self.one_in(2) {
            // Otherwise the first byte would nearly always decide.
            let (common, _) = self.bounded(longest);
            let common = self.pick(&[common, length]);
            self.copy("memmove", a, b, common);
        }
        let name = self.pick(&["memcmp", "bcmp"]);
        let text = self.external("i16", name, &[a, b, length]);
        let order = self.define(Type::Integer(16), text, move |machine| {
            let length = machine.get(length);
            let [a, b] = [a, b].map(|pointer| machine.bytes(pointer, length).to_vec());
            a.cmp(&b) as i128 as u128
        });
        let predicates: &[_] = if name == "bcmp" { &["eq", "ne"] } else { &["eq", "slt", "sgt"] };
        let predicate = self.pick(predicates);
        let result = self.compare(predicate, order, word(0));
        self.keep(result);
    }

    /// Makes what was stored count towards the result.
    pub fn keep_checksums(&mut self) {
        for Place { pointer, room, is_writable } in self.buffers.clone() {
            if is_writable {
                let text = format!("call i16 @checksum(ptr {pointer}, i16 {room})");
                let sum = self.define(Type::Integer(16), text, move |machine| {
                    let bytes = machine.bytes(pointer, room.into());
                    bytes.iter().fold(0, |sum, &byte| (3 * sum + u128::from(byte)) & 0xffff)
                });
                self.cost += 10 * room as usize;
                self.keep(sum);
            }
        }
    }
}
