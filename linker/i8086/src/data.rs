//! Constants and variables: their bytes, and the addresses among those.

use crate::llvm::{Global, Opcode, Typed, Types, Value};
use crate::symbols::{Constant, Symbols};
use anyhow::{Result, bail, ensure};
use std::collections::BTreeMap;

pub struct Datum {
    pub bytes: Vec<u8>,
    /// By the offsets of their words.
    pub addresses: BTreeMap<usize, Constant>,
    is_constant: bool,
    alignment: u32,
}

impl Datum {
    pub fn of<'a>(global: &Global<'a>, types: &Types<'a>, symbols: &mut Symbols) -> Result<Datum> {
        let Global { is_constant, alignment, ref contents, .. } = *global;
        let bytes = vec![0; types.size(&contents.kind) as usize];
        let mut datum = Datum { bytes, addresses: BTreeMap::new(), is_constant, alignment };
        datum.put(0, contents, types, symbols)?;
        Ok(datum)
    }

    fn put<'a>(
        &mut self,
        at: usize,
        typed: &Typed<'a>,
        types: &Types<'a>,
        symbols: &mut Symbols,
    ) -> Result<()> {
        let size = types.size(&typed.kind) as usize;
        match &typed.value {
            Value::Undefined | Value::Zero => {}
            Value::Number(number) => {
                let spare = 128 - types.integers(&typed.kind)[0].1;
                let number = number.cast_unsigned() << spare >> spare;
                self.bytes[at..][..size].copy_from_slice(&number.to_le_bytes()[..size]);
            }
            Value::Bytes(bytes) => self.bytes[at..][..bytes.len()].copy_from_slice(bytes),
            Value::Aggregate(values) => {
                for ((offset, _), value) in types.fields(&typed.kind).into_iter().zip(values) {
                    self.put(at + offset as usize, value, types, symbols)?;
                }
            }
            _ => {
                ensure!(size == 2, "an address must be a word");
                self.addresses.insert(at, address(typed, types, symbols)?);
            }
        }
        Ok(())
    }

    pub fn text(&self, name: &str, symbols: &Symbols) -> String {
        let is_zero = self.addresses.is_empty() && self.bytes.iter().all(|&byte| byte == 0);
        let section = match (self.is_constant, is_zero) {
            (_, true) => ".bss",
            (true, _) => ".rodata",
            _ => ".data",
        };
        let mut text = format!(".section {section}\n.balign {}\n{name}:\n", self.alignment);
        let mut start = 0;
        for (&at, &address) in &self.addresses {
            text += &byte_lines(&self.bytes[start..at]);
            text += &format!("\t.word {}\n", symbols.spell(address));
            start = at + 2;
        }
        text += &match is_zero {
            true => format!("\t.zero {}\n", self.bytes.len()),
            false => byte_lines(&self.bytes[start..]),
        };
        text + &format!(".size {name}, {}\n", self.bytes.len())
    }
}

pub fn byte_lines(bytes: &[u8]) -> String {
    let line = |row: &[u8]| {
        format!("\t.byte {}\n", Vec::from_iter(row.iter().map(u8::to_string)).join(","))
    };
    bytes.chunks(32).map(line).collect()
}

fn address<'a>(typed: &Typed<'a>, types: &Types<'a>, symbols: &mut Symbols) -> Result<Constant> {
    Ok(match &typed.value {
        Value::Global(name) => Constant::address_of(symbols.intern(name)),
        Value::Number(number) => Constant::number(*number as u16),
        Value::Expression(it) => match (&it.opcode, &it.operands[..]) {
            (Opcode::ZeroExtend { .. }, [inner]) => address(inner, types, symbols)?,
            (Opcode::Element(kind), [start, indices @ ..]) => {
                let (offset, scaled) = types.element(kind, indices)?;
                ensure!(scaled.is_empty(), "an index must be a number");
                address(start, types, symbols)?.plus(offset)
            }
            (other, _) => bail!("{other:?} is not supported in a constant"),
        },
        other => bail!("{other:?} is no constant"),
    })
}
