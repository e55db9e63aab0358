//! The far-call pass: rewrites a function so that it can call, and be called from, any bank.
//!
//! A far return address takes four bytes, like the near 32-bit one that the compiler planned for,
//! so stack frames do not change. A control transfer that is not listed here is refused.

use crate::assembly::{Item, label, split};
use crate::{copies, shrink};
use anyhow::{Result, bail};

const NEAR_CALL: &str = "pushw %cs; callw";
const FAR_CALL: &str = ".byte 0x9a; .long";
const FAR_JUMP: &str = ".byte 0xea; .long";

pub const THUNKS: [&str; 7] = [
    "call_via_eax",
    "call_via_ebx",
    "call_via_ecx",
    "call_via_edx",
    "call_via_esi",
    "call_via_edi",
    "call_via_ebp",
];

const OPPOSITE_JUMPS: [[&str; 2]; 8] = [
    ["jo", "jno"],
    ["jb", "jae"],
    ["je", "jne"],
    ["jbe", "ja"],
    ["js", "jns"],
    ["jp", "jnp"],
    ["jl", "jge"],
    ["jle", "jg"],
];

const PREFIXES: [&str; 7] = ["rep", "repe", "repne", "lock", "notrack", "data32", "addr32"];
const TRANSFERS: [&str; 9] = ["call", "lcall", "j", "ljmp", "loop", "ret", "lret", "iret", "sys"];

/// The routine through which this line's call goes, if it calls through a register.
pub fn thunk_for(line: &str) -> Option<&'static str> {
    let ("calll", operand) = split(line) else { return None };
    let register = operand.strip_prefix("*%")?;
    THUNKS.into_iter().find(|thunk| thunk.strip_prefix("call_via_") == Some(register))
}

pub fn is_direct_transfer(line: &str) -> bool {
    let (mnemonic, operands) = split(line);
    is_transfer(mnemonic) && !operands.starts_with('*')
}

pub fn is_transfer(mnemonic: &str) -> bool {
    TRANSFERS.iter().any(|start| mnemonic.starts_with(start))
}

/// `is_near` says whether a label is in the same bank as the function. `returns_by_gate` says
/// whether a call to it must leave a return address that outlasts the function's page.
pub fn rewrite(
    function: &Item,
    is_near: impl Fn(&str) -> bool,
    returns_by_gate: impl Fn(&str) -> bool,
) -> Result<String> {
    let mut text = String::new();
    let mut inline_assembly = false;
    for line in &copies::widen(&function.lines) {
        match line.as_str() {
            "#APP" => inline_assembly = true,
            "#NO_APP" => inline_assembly = false,
            _ if line.starts_with('#') || line.starts_with(".p2align") => {}
            _ => {
                let far = match split(line) {
                    ("calll", callee) if returns_by_gate(callee) => {
                        let jump = jump_for_call(thunk_for(line).unwrap_or(callee));
                        format!("pushl $8f; {}; 8:", rewrite_line(&jump, false, &is_near)?)
                    }
                    _ => rewrite_line(line, inline_assembly, &is_near)?,
                };
                let shorter = if inline_assembly { None } else { shrink::shorten(&far) };
                text += &shorter.unwrap_or(far);
                text.push('\n');
            }
        }
    }
    Ok(text)
}

/// The jump that follows the push of a return address, which has moved the stack.
fn jump_for_call(callee: &str) -> String {
    match callee.strip_prefix('*').map(|memory| memory.split_once("(%esp")) {
        None => format!("jmp {callee}"),
        Some(None) => format!("jmpl {callee}"),
        Some(Some((offset, rest))) => format!("jmpl *{offset}+4(%esp{rest}"),
    }
}

fn rewrite_line(
    line: &str,
    inline_assembly: bool,
    is_near: &impl Fn(&str) -> bool,
) -> Result<String> {
    let (mnemonic, operand) = split(line);
    let opposite = OPPOSITE_JUMPS.iter().find_map(|pair| {
        pair.iter().position(|&jump| jump == mnemonic).map(|index| pair[1 - index])
    });
    let through = operand.strip_prefix('*');
    Ok(match (mnemonic, through) {
        _ if label(line).is_some() => line.to_owned(),
        ("calll", _) => match thunk_for(line).unwrap_or(operand) {
            local if local.starts_with(".L") => bail!("`{line}` calls into a function"),
            memory if memory.starts_with('*') => format!("lcallw {memory}"),
            name if is_near(name) || name.starts_with(crate::generated::CALL.name) => {
                format!("{NEAR_CALL} {name}")
            }
            name => format!("{FAR_CALL} {name}"),
        },
        ("retl", _) => format!("lretw {operand}"),
        ("jmpl", Some(_)) if operand.contains(".L") && operand.contains("_JTI") => {
            bail!("`{line}` uses a jump table: compile with -Cjump-tables=no")
        }
        ("jmpl", Some(register)) if register.starts_with("%e") => {
            format!("pushl {register}; lretw")
        }
        ("jmpl", Some(_)) => format!("ljmpw {operand}"),
        (_, None) if mnemonic.starts_with(['j', 'l']) && is_transfer(mnemonic) => match opposite {
            _ if is_near(operand) => line.to_owned(),
            Some(opposite) => format!("{opposite} 9f; {FAR_JUMP} {operand}; 9:"),
            None if mnemonic == "jmp" => format!("{FAR_JUMP} {operand}"),
            // The author of inline assembly knows that it runs in real mode.
            None if mnemonic == "lretw" && inline_assembly => line.to_owned(),
            None => bail!("unknown control transfer `{line}`"),
        },
        // LLVM uses these two whatever the processor. A 386 has no bswap, and no tzcnt.
        ("bswapl", _) => {
            let low = operand.replace("%e", "%");
            format!("pushfw; rolw $8, {low}; roll $16, {operand}; rolw $8, {low}; popfw")
        }
        ("rep", _) if operand.starts_with("bsf") => operand.to_owned(),
        _ if mnemonic.starts_with('.') => bail!("`{line}` could hide a control transfer"),
        _ => {
            let mut words = line.split([' ', '\t', ';']).filter(|word| !word.is_empty());
            if words.find(|word| !PREFIXES.contains(word)).is_some_and(is_transfer) {
                bail!("unknown control transfer `{line}`");
            }
            line.to_owned()
        }
    })
}
