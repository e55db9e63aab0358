//! What the IR means, in Rust's own arithmetic. Values are kept zero-extended.

use crate::value::{Source, Value, mask, signed};

/// The meaning of some instructions.
pub type Step = Box<dyn Fn(&mut Machine)>;

#[derive(Default)]
pub struct Machine {
    /// Those of the function that is running.
    pub variables: Vec<u128>,
    /// Globals and allocas alike have fixed places, as no function is recursive.
    pub memory: Vec<u8>,
}

impl Machine {
    pub fn run(&mut self, steps: &[Step]) {
        steps.iter().for_each(|step| step(self));
    }

    pub fn get(&self, value: Value) -> u128 {
        match value.source {
            Source::Constant(bits) => bits,
            Source::Variable(number) => self.variables[number],
            Source::Global { address, offset } => (address + offset) as u128,
        }
    }

    pub fn get_all(&self, values: &[Value]) -> Vec<u128> {
        values.iter().map(|&value| self.get(value)).collect()
    }

    pub fn set(&mut self, variable: Value, bits: u128) {
        let Source::Variable(number) = variable.source else { unreachable!("not a variable") };
        self.variables[number] = bits;
    }

    /// Assigns all at once, as the phis of a block do.
    pub fn assign(&mut self, variables: &[Value], values: &[Value]) {
        for (&variable, bits) in variables.iter().zip(self.get_all(values)) {
            self.set(variable, bits);
        }
    }

    pub fn bytes(&mut self, pointer: Value, length: u128) -> &mut [u8] {
        let address = self.get(pointer) as usize;
        &mut self.memory[address..][..length as usize]
    }
}

pub fn little_endian(bytes: &[u8]) -> u128 {
    bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte))
}

/// An instruction or intrinsic of two operands. The caller cuts the result to its width.
pub fn binary(operation: &str, width: u32, a: u128, b: u128) -> u128 {
    let (signed_a, signed_b) = (signed(a, width), signed(b, width));
    let highest = (mask(width) >> 1) as i128;
    match operation {
        "add" => a.wrapping_add(b),
        "sub" => a.wrapping_sub(b),
        "mul" => a.wrapping_mul(b),
        "and" => a & b,
        "or" => a | b,
        "xor" => a ^ b,
        "udiv" => a / b,
        "urem" => a % b,
        "sdiv" | "srem" if signed_a / signed_b > highest => unreachable!("division overflows"),
        "sdiv" => (signed_a / signed_b) as u128,
        "srem" => (signed_a % signed_b) as u128,
        "shl" | "lshr" | "ashr" if b >= width.into() => unreachable!("shift gives poison"),
        "shl" => a << b,
        "lshr" => a >> b,
        "ashr" => (signed_a >> b) as u128,
        "umin" => a.min(b),
        "umax" => a.max(b),
        "smin" => signed_a.min(signed_b) as u128,
        "smax" => signed_a.max(signed_b) as u128,
        "ucmp" => a.cmp(&b) as i128 as u128,
        "scmp" => signed_a.cmp(&signed_b) as i128 as u128,
        "uadd.sat" => (a + b).min(mask(width)),
        "usub.sat" => a.saturating_sub(b),
        "sadd.sat" => (signed_a + signed_b).clamp(!highest, highest) as u128,
        "ssub.sat" => (signed_a - signed_b).clamp(!highest, highest) as u128,
        _ => unreachable!("{operation}"),
    }
}

/// The pair that `uadd.with.overflow` and its like give.
pub fn with_overflow(operation: &str, width: u32, a: u128, b: u128) -> u128 {
    let (sign, operation) = operation.split_at(1);
    let extend = |bits| if sign == "s" { signed(bits, width) as u128 } else { bits };
    let exact = binary(operation, 128, extend(a), extend(b));
    let wrapped = exact & mask(width);
    wrapped | u128::from(extend(wrapped) != exact) << 64
}

pub fn unary(operation: &str, width: u32, a: u128) -> u128 {
    let unused = 128 - width;
    match operation {
        "abs" => signed(a, width).unsigned_abs(),
        "ctpop" => a.count_ones().into(),
        "ctlz" => (a.leading_zeros() - unused).into(),
        "cttz" => a.trailing_zeros().min(width).into(),
        "bswap" => a.swap_bytes() >> unused,
        "bitreverse" => a.reverse_bits() >> unused,
        _ => unreachable!("{operation}"),
    }
}

pub fn funnel_shift(operation: &str, width: u32, [high, low, count]: [u128; 3]) -> u128 {
    let (both, count) = (high << width | low, count % u128::from(width));
    if operation == "fshl" { both << count >> width } else { both >> count }
}

pub fn compare(predicate: &str, width: u32, a: u128, b: u128) -> bool {
    let order = match predicate.starts_with('s') {
        true => signed(a, width).cmp(&signed(b, width)),
        false => a.cmp(&b),
    };
    match predicate.trim_start_matches(['s', 'u']) {
        "eq" => order.is_eq(),
        "ne" => order.is_ne(),
        "lt" => order.is_lt(),
        "le" => order.is_le(),
        "gt" => order.is_gt(),
        "ge" => order.is_ge(),
        _ => unreachable!("{predicate}"),
    }
}
