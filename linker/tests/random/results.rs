//! Random functions that give a small structure through a pointer, as Rust's do, and that pass its
//! fields through far memory. The host keeps the same bytes in an array.

use fastrand::Rng;

const FUNCTIONS: usize = 40;
/// Memory that the ROM does not use.
const FAR_SEGMENT: u16 = 0x3000;

struct Writer {
    rng: Rng,
    ir: String,
    names: usize,
    /// What each function so far gives for `false` and for `true`.
    results: Vec<[Vec<u8>; 2]>,
}

/// The IR of a module, and what it must report.
pub fn module(seed: u64) -> (String, Vec<u64>) {
    let mut writer =
        Writer { rng: Rng::with_seed(seed), ir: String::new(), names: 0, results: Vec::new() };
    (0..FUNCTIONS).for_each(|number| writer.function(number));
    let expected = Vec::from_iter((0..FUNCTIONS).flat_map(|number| writer.check(number)));
    let calls = String::from_iter((0..FUNCTIONS).map(|it| format!("call void @check{it}()\n")));
    (format!("{}define void @run() {{\nstart:\n{calls}ret void\n}}\n", writer.ir), expected)
}

impl Writer {
    fn line(&mut self, text: String) {
        self.ir += &(text + "\n");
    }

    fn value(&mut self, text: String) -> String {
        self.names += 1;
        self.line(format!("%v{} = {text}", self.names));
        format!("%v{}", self.names)
    }

    fn field(&mut self, pointer: &str, offset: usize) -> String {
        self.value(format!("getelementptr i8, ptr {pointer}, i16 {offset}"))
    }

    /// Cuts so many bytes into fields: each with its offset and length.
    fn fields(&mut self, bytes: usize) -> Vec<(usize, usize)> {
        let (mut fields, mut offset) = (Vec::new(), 0);
        while offset < bytes {
            let length = self.rng.usize(1..=4).min(bytes - offset);
            fields.push((offset, length));
            offset += length;
        }
        self.rng.shuffle(&mut fields);
        fields
    }

    fn call(&mut self, callee: usize, place: &str, choice: bool) -> Vec<u8> {
        let bytes = self.results[callee][usize::from(choice)].clone();
        let target = match self.rng.bool() {
            true => self.value(format!("load volatile ptr, ptr @pointer{callee}")),
            false => format!("@f{callee}"),
        };
        self.line(format!(
            "call void {target}(ptr sret([{} x i8]) {place}, i1 {choice})",
            bytes.len()
        ));
        bytes
    }

    /// Sets every byte of the result, and then perhaps some again.
    fn fill(&mut self, length: usize) -> Vec<u8> {
        let alike = (0..self.results.len()).filter(|&it| self.results[it][0].len() == length);
        let (callee, choice) = (self.rng.choice(Vec::from_iter(alike)), self.rng.bool());
        let mut fields = self.fields(length);
        let mut bytes = match (callee, self.rng.u8(..3)) {
            (Some(callee), 0) => self.call(callee, "%result", choice),
            (Some(callee), 1) => {
                let bytes = self.call(callee, "%own", choice);
                self.line(format!("call void @llvm.memcpy.p0.p0.i16(ptr %result, ptr %own, i16 {length}, i1 false)"));
                bytes
            }
            _ => Vec::new(),
        };
        if !bytes.is_empty() {
            fields.truncate(self.rng.usize(..2));
        }
        bytes.resize(length, 0);
        for (offset, length) in fields {
            self.rng.fill(&mut bytes[offset..][..length]);
            let (field, number) =
                (self.field("%result", offset), number(&bytes[offset..][..length]));
            let volatile = if self.rng.u8(..12) == 0 { "volatile " } else { "" };
            self.line(format!("store {volatile}i{} {number}, ptr {field}", length * 8));
        }
        bytes
    }

    fn function(&mut self, number: usize) {
        let length = [3, 4, 4, 6, 6, 8][self.rng.usize(..6)];
        self.line(format!("@pointer{number} = global ptr @f{number}"));
        self.line(format!(
            "define void @f{number}(ptr sret([{length} x i8]) %result, i1 %choice) {{"
        ));
        self.line(format!(
            "start:\n%own = alloca [{length} x i8]\nbr i1 %choice, label %true, label %false"
        ));
        let results = [false, true].map(|choice| {
            self.line(format!("{choice}:"));
            let bytes = self.fill(length);
            self.line("br label %end".into());
            bytes
        });
        self.line("end:\nret void\n}".into());
        self.results.push(results);
    }

    /// Reports the fields of a result, some of them after a stay in far memory.
    fn check(&mut self, function: usize) -> Vec<u64> {
        let (length, choice) = (self.results[function][0].len(), self.rng.bool());
        self.line(format!(
            "define void @check{function}() {{\nstart:\n%own = alloca [{length} x i8]"
        ));
        let bytes = self.call(function, "%own", choice);
        let mut expected = Vec::new();
        for (offset, length) in self.fields(length) {
            let (field, kind) = (self.field("%own", offset), format!("i{}", length * 8));
            let mut value = self.value(format!("load {kind}, ptr {field}"));
            if let Some(width) = ["byte", "word"].get(length - 1).filter(|_| self.rng.bool()) {
                let (index, start) =
                    (self.value(format!("zext {kind} {value} to i32")), self.rng.u16(..300));
                let index = self.value(format!("trunc i32 {index} to i16"));
                let mask = if self.rng.bool() { 0xfff } else { 0 };
                let index = self.value(format!("and i16 {index}, {mask}"));
                let offset = self.value(format!("add i16 {index}, {start}"));
                let place = format!("i16 {FAR_SEGMENT}, i16 {offset}");
                self.line(format!("call void @i8086_write_{width}({place}, {kind} {value})"));
                value = self.value(format!("call {kind} @i8086_read_{width}({place})"));
            }
            let whole = self.value(format!("zext {kind} {value} to i64"));
            self.line(format!("call void @report(i64 {whole})"));
            expected.push(number(&bytes[offset..][..length]));
        }
        self.line("ret void\n}".into());
        expected
    }
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
