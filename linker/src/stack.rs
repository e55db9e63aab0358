//! Finds the deepest call chain by following every path through the final code.
//!
//! There must be a deepest one, so recursion is refused. An indirect call may reach any function
//! whose address the caller takes, itself or through constant tables; with none, it is refused.

use crate::assembly::Assembly;
use crate::linked::{Linked, Symbol, in_piece, piece_of};
use crate::names::demangle;
use crate::{far, instructions};
use anyhow::{Context, Result, bail, ensure};
use iced_x86::{FlowControl, Instruction, Mnemonic, OpKind, Register};
use std::collections::HashMap;
use std::fmt;

const RETURN_ADDRESS: i32 = 4;
const INTERRUPT_FRAME: i32 = 6;
const SAVED_EBP: i32 = 4;
/// SP wraps, so a number from here on is negative. A frame of 32 KiB or more must not pass for one.
const FIRST_NEGATIVE: u16 = 0xff00;

pub struct Stack {
    /// An absolute symbol whose value is the stack's size.
    pub size_symbol: &'static str,
    /// The functions that start on it.
    pub roots: &'static [Root],
    /// Bytes for what the code does not show: saved registers, interrupts and the BIOS.
    pub reserve: u32,
}

impl Stack {
    /// Fails unless it holds the chain. Gives its size too.
    pub(crate) fn fitted(&self, chain: Chain, linked: &Linked) -> Result<(u32, Chain)> {
        let (name, needed) = (self.size_symbol, chain.bytes());
        let size = linked.address_of(name)?;
        ensure!(needed <= size, "stack too small: {name} is {size}, but needs {needed}:{chain}");
        Ok((size, chain))
    }
}

/// A hand-written routine that compiled code calls.
pub struct Routine {
    pub name: &'static str,
    /// What it pushes on its caller's stack, with the return address of any nested function.
    pub bytes: u32,
    /// Functions that can run below that, on the same stack.
    pub nested: &'static [Root],
}

#[derive(Clone, Copy, Debug)]
pub enum Root<Name = &'static str> {
    Named(Name),
    /// Every function whose path contains this.
    Containing(Name),
}

impl Root<&str> {
    pub(crate) fn matches(&self, symbol: &str) -> bool {
        match *self {
            Root::Named(name) => symbol == name || demangle(symbol) == name,
            Root::Containing(part) => demangle(symbol).contains(part),
        }
    }
}

/// Functions from caller to callee, each with the bytes that it has pushed when it calls the next.
#[derive(Clone, Default)]
pub struct Chain(Vec<(String, i32)>);

impl Chain {
    pub fn bytes(&self) -> u32 {
        self.0.iter().map(|(_, bytes)| bytes).sum::<i32>() as u32
    }

    pub(crate) fn called_by(&self, caller: &str, bytes: i32) -> Chain {
        Chain([&[(caller.to_owned(), bytes)], &self.0[..]].concat())
    }

    pub(crate) fn deepen(&mut self, other: Chain) {
        if self.0.is_empty() || other.bytes() > self.bytes() {
            *self = other;
        }
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|(name, bytes)| write!(out, "\n{bytes:7}  {}", demangle(name)))
    }
}

/// What a call does to the stack, its return address aside.
#[derive(Clone, Default)]
struct Usage {
    deepest: Chain,
    /// The bytes of arguments that it removes, if it returns at all.
    pops: Option<i32>,
}

/// A point on a path through a function.
#[derive(Clone, Copy, Default)]
struct State {
    /// Bytes pushed since the function was entered.
    depth: i32,
    /// The depth that EBP marks.
    frame: i32,
    /// A far return now would be a jump through the register just pushed.
    pushed_register: bool,
}

pub struct Walker<'a> {
    linked: &'a Linked,
    assembly: &'a Assembly,
    routines: &'a [Routine],
    /// Functions that start a stack: their addresses are taken, but not to call them.
    roots: Vec<u32>,
    known: HashMap<u32, Usage>,
    callers: Vec<u32>,
}

impl<'a> Walker<'a> {
    pub fn new(linked: &'a Linked, assembly: &'a Assembly, routines: &'a [Routine]) -> Self {
        Walker { linked, assembly, routines, roots: vec![], known: HashMap::new(), callers: vec![] }
    }

    /// Fails unless every stack is large enough. Gives each one's size and deepest chain.
    pub fn check(&mut self, stacks: &[Stack]) -> Result<Vec<(u32, Chain)>> {
        for stack in stacks {
            self.roots.extend(self.find(stack.roots)?);
        }
        let mut results = Vec::new();
        for stack in stacks {
            let chain = self.deepest(stack.roots, stack.reserve)?;
            results.push(stack.fitted(chain, self.linked)?);
        }
        Ok(results)
    }

    /// Like [`Self::check`], but counts only chains that end in `routine`.
    pub fn check_at(&self, routine: &str, stack: &Stack) -> Result<(u32, Chain)> {
        // With so much added to it, no chain without it can be the deepest.
        const WEIGHT: u32 = 1 << 20;
        let weigh = |it: &Routine| Routine {
            bytes: it.bytes + WEIGHT * u32::from(it.name == routine),
            ..*it
        };
        let routines = Vec::from_iter(self.routines.iter().map(weigh));
        let mut walker = Walker {
            roots: self.roots.clone(),
            ..Walker::new(self.linked, self.assembly, &routines)
        };
        let mut chain = walker.deepest(stack.roots, stack.reserve)?;
        let last = chain.0.last_mut().filter(|last| last.0 == routine);
        last.with_context(|| format!("nothing calls {routine}"))?.1 -= WEIGHT as i32;
        stack.fitted(chain, self.linked)
    }

    /// The deepest chain from any of `roots`, with a reserve and the root's return address.
    pub fn deepest(&mut self, roots: &[Root<&str>], reserve: u32) -> Result<Chain> {
        let usage = self.usage_of_any(&self.find(roots)?)?;
        Ok(usage.deepest.called_by("(reserve)", reserve as i32 + RETURN_ADDRESS))
    }

    fn find(&self, roots: &[Root<&str>]) -> Result<Vec<u32>> {
        let mut addresses = Vec::new();
        for root in roots {
            let count = addresses.len();
            let functions = self.linked.symbols.iter().filter(|s| s.is_compiled_function);
            addresses
                .extend(functions.filter(|it| root.matches(&it.name)).map(|symbol| symbol.address));
            ensure!(addresses.len() > count, "no function matches the stack root {root:?}");
        }
        Ok(addresses)
    }

    fn usage_of_any(&mut self, addresses: &[u32]) -> Result<Usage> {
        let mut worst = Usage::default();
        for &address in addresses {
            let usage = self.usage(address)?;
            worst.deepest.deepen(usage.deepest);
            worst.pops = worst.pops.into_iter().chain(usage.pops).min();
        }
        Ok(worst)
    }

    fn usage(&mut self, address: u32) -> Result<Usage> {
        if let Some(usage) = self.known.get(&address) {
            return Ok(usage.clone());
        }
        let linked = self.linked;
        if let Some(first) = self.callers.iter().position(|&caller| caller == address) {
            let cycle = self.callers[first..].iter().chain([&address]);
            let cycle: Vec<_> = cycle.map(|&address| linked.name_at(address)).collect();
            bail!("recursion leaves the stack without a bound:\n  {}", cycle.join("\n  calls "));
        }
        let mut symbols = linked.symbols.iter().filter(|s| s.address == address && s.is_code());
        let routine = |s: &Symbol| self.routines.iter().find(|routine| routine.name == s.name);
        let caller = self.callers.last().copied().unwrap_or(address);
        self.callers.push(address);
        let usage = if let Some(routine) = symbols.clone().find_map(routine) {
            let nested = self.usage_of_any(&self.find(routine.nested)?)?;
            let deepest = nested.deepest.called_by(routine.name, routine.bytes as i32);
            Usage { deepest, pops: Some(0) }
        } else if let Some(function) = symbols.find(|symbol| symbol.is_compiled_function) {
            self.walk(function)?
        } else {
            let (caller, callee) = (linked.name_at(caller), linked.name_at(address));
            bail!("{caller} calls {callee}, which is not a routine of linker/src/stack_table.rs");
        };
        self.callers.pop();
        self.known.insert(address, usage.clone());
        Ok(usage)
    }

    fn indirect_usage(&mut self, caller: &Symbol) -> Result<Usage> {
        let names = self.assembly.addresses_known_to(&caller.name);
        let symbols = self.linked.symbols.iter().filter(|symbol| names.contains(&*symbol.name));
        let code = symbols.filter(|symbol| symbol.is_code());
        let targets: Vec<u32> =
            code.map(|s| s.address).filter(|address| !self.roots.contains(address)).collect();
        ensure!(
            !targets.is_empty(),
            "{} makes an indirect call, but refers to no constant table of functions",
            demangle(&caller.name)
        );
        let mut usage = self.usage_of_any(&targets)?;
        // On the way, the target's address may lie on the stack.
        usage.deepest.deepen(Chain::default().called_by("(indirect call)", RETURN_ADDRESS));
        Ok(usage)
    }

    fn callee_usage(&mut self, caller: &Symbol, instruction: &Instruction) -> Result<Usage> {
        let target = match instruction.op0_kind() {
            OpKind::NearBranch16 => in_piece(piece_of(caller.address), instruction.near_branch16()),
            OpKind::FarBranch16 => {
                in_piece(instruction.far_branch_selector().into(), instruction.far_branch16())
            }
            _ => return self.indirect_usage(caller),
        };
        let is_thunk = |s: &Symbol| s.address == target && far::THUNKS.contains(&&*s.name);
        if self.linked.symbols.iter().any(is_thunk) {
            return self.indirect_usage(caller);
        }
        self.usage(target)
    }

    fn walk(&mut self, function: &Symbol) -> Result<Usage> {
        let code = function.address..function.address + function.size;
        let instructions: HashMap<u32, Instruction> = instructions::decoder(self.linked, code)
            .into_iter()
            .map(|instruction| (instruction.ip32(), instruction))
            .collect();
        let mut usage = Usage::default();
        let mut visited = HashMap::new();
        let mut pending = vec![(u32::from(function.address as u16), State::default())];
        let name = || demangle(&function.name);

        while let Some((offset, mut state)) = pending.pop() {
            // A path runs off the end after a call that the compiler knows not to return.
            let Some(instruction) = instructions.get(&offset) else { continue };
            if visited.get(&offset).is_some_and(|&depth| depth >= state.depth) {
                continue;
            }
            visited.insert(offset, state.depth);
            ensure!(state.depth <= u16::MAX.into(), "{} pushes without a bound", name());
            let mut reach = |below: &Chain, depth| {
                usage.deepest.deepen(below.called_by(&function.name, depth));
            };
            reach(&Chain::default(), state.depth);

            let local_target = Some(u32::from(instruction.near_branch16())).filter(|target| {
                instruction.op0_kind() == OpKind::NearBranch16 && instructions.contains_key(target)
            });
            let flow = instruction.flow_control();
            let goes_on = match flow {
                FlowControl::Next if instruction.op0_register() == Register::SS => {
                    instruction.mnemonic() == Mnemonic::Push && state.step(instruction).is_some()
                }
                FlowControl::Next => {
                    let unknown = || format!("{} moves the stack pointer unpredictably", name());
                    state.step(instruction).with_context(unknown)?;
                    true
                }
                FlowControl::Interrupt => {
                    reach(&Chain::default(), state.depth + INTERRUPT_FRAME);
                    true
                }
                FlowControl::Call | FlowControl::IndirectCall => {
                    let callee = self.callee_usage(function, instruction)?;
                    // A near call pushes half of its return address: `push cs` came before it.
                    state.depth -= instruction.stack_pointer_increment();
                    reach(&callee.deepest, state.depth);
                    state.depth -= RETURN_ADDRESS + callee.pops.unwrap_or(0);
                    callee.pops.is_some()
                }
                FlowControl::Return if state.pushed_register => {
                    let callee = self.indirect_usage(function)?;
                    reach(&callee.deepest, state.depth - RETURN_ADDRESS);
                    usage.pops = usage.pops.or(callee.pops);
                    false
                }
                FlowControl::Return => {
                    usage.pops = Some(instruction.stack_pointer_increment() - RETURN_ADDRESS);
                    false
                }
                FlowControl::Exception => false,
                _ => {
                    if let Some(target) = local_target {
                        pending.push((target, state));
                    } else {
                        let callee = self.callee_usage(function, instruction)?;
                        reach(&callee.deepest, state.depth);
                        usage.pops = usage.pops.or(callee.pops);
                    }
                    flow == FlowControl::ConditionalBranch
                }
            };
            if goes_on {
                state.pushed_register = instruction.mnemonic() == Mnemonic::Push
                    && instruction.op0_register().is_gpr32();
                pending.push((instruction.next_ip32(), state));
            }
        }
        Ok(usage)
    }
}

impl State {
    /// Follows an instruction that transfers no control. `None` if its effect cannot be known.
    fn step(&mut self, instruction: &Instruction) -> Option<()> {
        let operand = |number| instruction.op_register(number).full_register32();
        let signed = |value: u16| {
            if value < FIRST_NEGATIVE { i32::from(value) } else { i32::from(value as i16) }
        };
        let immediate = || instruction.try_immediate(1).ok().map(|value| signed(value as u16));
        let displacement = instruction.memory_displacement32() as i32;
        let base = instruction.memory_base().full_register32();
        self.depth = match (instruction.mnemonic(), operand(0)) {
            (Mnemonic::Mov, Register::EBP) if operand(1) == Register::ESP => {
                self.frame = self.depth;
                self.depth
            }
            (Mnemonic::Leave, _) => self.frame - SAVED_EBP,
            (Mnemonic::Sub, Register::ESP) => self.depth + immediate()?,
            (Mnemonic::Add, Register::ESP) => self.depth - immediate()?,
            (Mnemonic::And, Register::ESP) => self.depth + !immediate()?,
            (Mnemonic::Mov, Register::ESP) if operand(1) == Register::EBP => self.frame,
            (Mnemonic::Lea, Register::ESP) if base == Register::EBP => self.frame - displacement,
            (Mnemonic::Lea, Register::ESP) if base == Register::ESP => self.depth - displacement,
            (Mnemonic::Cmp | Mnemonic::Test, _) => self.depth,
            (mnemonic, Register::ESP) if mnemonic != Mnemonic::Push => return None,
            _ => self.depth - instruction.stack_pointer_increment(),
        };
        Some(())
    }
}
