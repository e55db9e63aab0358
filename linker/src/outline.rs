//! Stores a run of instructions once if a bank has it in several places.
//!
//! Sixteen-bit code with 32-bit operands is mostly prefixes, so even one instruction can be twice
//! as long as a call. Each place that had the run calls or jumps to a *fragment* instead, at the
//! price of one or two more instructions; so functions on a measured path are left alone.

use crate::assembly::split;
use crate::far::{FAR_CALL, FAR_JUMP, NEAR_CALL};
use crate::names;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// What every fragment's name starts with.
pub const FRAGMENT: &str = "fragment.";

const LONGEST_RUN: usize = 12;

/// The modules that `make bench` and interrupts spend their time in.
const HOT_MODULES: [&str; 8] = [
    "bdos::window",
    "cio::output",
    "kernel",
    "rtm::queue",
    "rtm::scheduler",
    "sup::files",
    "xios::interrupts",
    "xios::stacks",
];
const HOT_FUNCTIONS: [&str; 3] = ["close_gap", "erase", "s_bdosver"];

/// The beginnings of mnemonics that mean the same wherever they stand.
const MOVABLE: [&str; 24] = [
    "adc", "add", "and", "bt", "cmp", "dec", "div", "imul", "inc", "lea", "mov", "mul", "neg",
    "not", "or", "rep", "ro", "sa", "sbb", "set", "sh", "sub", "test", "xor",
];

pub fn is_wanted(function: &str) -> bool {
    let is_hot = |hot| names::demangle(function).rsplit("::").next() == Some(hot);
    function.starts_with("_R")
        && !HOT_MODULES.contains(&&*names::module(function))
        && !HOT_FUNCTIONS.into_iter().any(is_hot)
}

/// What an instruction may be in a run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Fixed,
    Plain,
    /// It moves the stack pointer, so only a run that is jumped to can hold it.
    Stack,
    /// These two end a run.
    Call,
    Exit,
}

fn role(line: &str) -> Role {
    let (mnemonic, operands) = split(line);
    let is_direct = |start: &str| line.starts_with(start) && !line.contains("call_via_");
    if is_direct(NEAR_CALL) || is_direct(FAR_CALL) {
        Role::Call
    } else if mnemonic == "lretw"
        || is_direct(FAR_JUMP)
        || (mnemonic == "jmp" && operands.starts_with("_R"))
    {
        Role::Exit
    } else if mnemonic == "popl" || (mnemonic == "addw" && operands.ends_with("%sp")) {
        Role::Stack
    } else if MOVABLE.iter().any(|start| mnemonic.starts_with(start))
        && !line.ends_with(':')
        && !operands.replace("(%esp", "").contains("sp")
    {
        Role::Plain
    } else {
        Role::Fixed
    }
}

/// Whether `outline` needs this line's size.
pub fn may_move(line: &str) -> bool {
    role(line) != Role::Fixed
}

/// The bytes that stand in for a run with this last instruction, and that its fragment adds.
fn overheads(last: Role) -> (usize, usize) {
    match last {
        Role::Call => (4, 0),
        Role::Exit => (3, 0),
        _ => (3, 1),
    }
}

/// The line as it must read with `bytes` more on the stack.
fn deeper(line: &str, bytes: i32) -> String {
    let Some((before, after)) = line.split_once("(%esp") else { return line.to_owned() };
    let start = before.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
    let offset = before[start.len()..].parse().unwrap_or(0);
    format!("{start}{}(%esp{after}", offset + bytes)
}

/// The line that stands in for `run`, and the fragment's own lines.
fn split_off(run: &[String], name: &str) -> (String, Vec<String>) {
    let (last, rest) = run.split_last().expect("a run is not empty");
    let moved = |lines: &[String], bytes, end: String| {
        lines.iter().map(|line| deeper(line, bytes)).chain([end]).collect()
    };
    match role(last) {
        Role::Exit => (format!("jmp {name}"), run.to_vec()),
        Role::Call => {
            let jump = last.replace(NEAR_CALL, "jmp").replace(FAR_CALL, FAR_JUMP);
            (format!("{NEAR_CALL} {name}"), moved(rest, 4, jump))
        }
        _ => (format!("callw {name}"), moved(run, 2, "retw".into())),
    }
}

/// Replaces repeated runs in `lines`, most rewarding first, and gives the fragments by name. Every
/// line keeps its index: those that moved become empty.
pub fn outline(
    lines: &mut [String],
    sizes: &HashMap<String, u32>,
    bank: usize,
) -> Vec<(String, Vec<String>)> {
    let roles: Vec<Role> = lines.iter().map(|line| role(line)).collect();
    let mut numbers = HashMap::new();
    let mut number = |line: &String| {
        let next = numbers.len();
        *numbers.entry(line.clone()).or_insert(next)
    };
    let numbered: Vec<usize> = lines.iter().map(&mut number).collect();

    let mut places = HashMap::<&[usize], Vec<usize>>::new();
    for start in 0..lines.len() {
        let mut moves_stack = false;
        for end in start..lines.len().min(start + LONGEST_RUN) {
            let role = roles[end];
            moves_stack |= role == Role::Stack;
            if role == Role::Exit || (role != Role::Fixed && !moves_stack) {
                places.entry(&numbered[start..=end]).or_default().push(start);
            }
            if !matches!(role, Role::Plain | Role::Stack) {
                break;
            }
        }
    }

    let bytes: Vec<usize> =
        lines.iter().map(|line| sizes.get(line).map_or(0, |&it| it as usize)).collect();
    let saving = |starts: &[usize], length: usize| {
        let Some(&start) = starts.first() else { return 0 };
        let run: usize = bytes[start..start + length].iter().sum();
        let (each, once) = overheads(roles[start + length - 1]);
        (starts.len() * run.saturating_sub(each)).saturating_sub(run + once)
    };
    let ranked = |starts: Vec<usize>, length| (saving(&starts, length), length, Reverse(starts));
    let mut best: BinaryHeap<_> =
        places.into_iter().map(|(run, starts)| ranked(starts, run.len())).collect();

    let mut is_taken = vec![false; lines.len()];
    let mut fragments = Vec::new();
    while let Some((hoped @ 1.., length, Reverse(mut starts))) = best.pop() {
        let mut free_from = 0;
        starts.retain(|&start| {
            let is_free = start >= free_from && !is_taken[start..start + length].contains(&true);
            free_from = if is_free { start + length } else { free_from };
            is_free
        });
        if saving(&starts, length) < hoped {
            best.push(ranked(starts, length));
            continue;
        }
        let name = format!("{FRAGMENT}{bank}.{}", fragments.len());
        let (stand_in, body) = split_off(&lines[starts[0]..][..length], &name);
        for start in starts {
            is_taken[start..start + length].fill(true);
            lines[start..start + length].fill(String::new());
            lines[start].clone_from(&stand_in);
        }
        fragments.push((name, body));
    }
    fragments
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Outlines three copies of `run` in which every instruction takes six bytes.
    fn outlined(run: &str) -> (String, Vec<String>) {
        let mut lines: Vec<String> =
            format!("{run}|x:|").repeat(3).split('|').map(String::from).collect();
        let sizes = lines.iter().map(|line| (line.clone(), 6)).collect();
        let fragments = outline(&mut lines, &sizes, 2);
        let first = lines.iter().take_while(|line| *line != "x:").filter(|line| !line.is_empty());
        let bodies = fragments.into_iter().map(|(_, body)| body.join("|")).collect();
        (first.cloned().collect::<Vec<_>>().join("|"), bodies)
    }

    #[test]
    fn a_called_fragment_reaches_the_stack_past_its_return_address() {
        let (place, fragments) = outlined("movl (%esp), %eax|leal 12(%esp,%eax), %ecx");
        assert_eq!(place, "callw fragment.2.0");
        assert_eq!(fragments, ["movl 2(%esp), %eax|leal 14(%esp,%eax), %ecx|retw"]);
    }

    #[test]
    fn a_run_that_ends_in_a_call_returns_straight_to_its_place() {
        let (place, fragments) = outlined("movl 8(%esp), %ecx|pushw %cs; callw _Rf");
        assert_eq!(place, "pushw %cs; callw fragment.2.0");
        assert_eq!(fragments, ["movl 12(%esp), %ecx|jmp _Rf"]);
    }

    #[test]
    fn only_a_run_that_is_jumped_to_may_move_the_stack() {
        let (place, fragments) = outlined("movl 4(%esp), %eax|popl %esi|lretw ");
        assert_eq!(
            (&*place, &*fragments[0]),
            ("jmp fragment.2.0", "movl 4(%esp), %eax|popl %esi|lretw ")
        );
        for run in ["popl %esi|popl %edi", "pushl %eax|movl %esp, %ecx", "subw $8, %sp|jne .L1"] {
            assert_eq!(outlined(run), (run.to_owned(), vec![]));
        }
    }
}
