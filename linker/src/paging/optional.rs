//! The code that a machine without extended memory leaves in the system file until it is needed.
//!
//! It is whatever can be reached only through a `run` of `quartet_optional`, which refuses while
//! the code is absent.

use super::flow;
use crate::assembly::{Assembly, Item, split};
use crate::names;
use anyhow::{Context, Result, ensure};
use std::cmp::Reverse;
use std::collections::HashMap;

const WAY_IN: &str = "quartet_optional::enter";
/// The static that `quartet_optional::module!` makes.
const DECLARATION: &str = "::ESSENTIAL_BYTES_LIMIT";

pub fn is_way_in(function: &str) -> bool {
    names::source_path(function) == WAY_IN
}

/// The 386's kernel has all its optional code in one piece, so the first parts are essential there.
pub fn is_way_in_on_386(function: &str) -> bool {
    is_way_in(function)
        && part_entered(function).is_none_or(|it| it >= quartet_optional::LEFT_IN_MEMORY)
}

/// The number of the part that a function is the way into.
pub fn part_entered(function: &str) -> Option<usize> {
    let name = names::demangle(function.split('.').next()?);
    name.strip_prefix(WAY_IN)?.strip_prefix("::<")?.split_once(',')?.0.parse().ok()
}

/// Fails if more of an optional module is among the `essential` functions than it declares.
pub fn check(assembly: &Assembly, essential: &[&Item], sizes: &HashMap<&str, u32>) -> Result<()> {
    for item in assembly.items.iter().filter(|it| names::demangle(&it.name).ends_with(DECLARATION))
    {
        let module = names::origin(&item.name);
        let value = item.lines.iter().find_map(|line| match split(line) {
            (".zero", length) => length.parse::<u32>().ok()?.checked_sub(1),
            _ => None,
        });
        let most = value.context("an optional module's declaration has no value")?;
        let is_inside = |name: &str| names::origin(name).starts_with(&module);
        let (inside, outside): (Vec<&Item>, _) =
            essential.iter().partition(|it| is_inside(&it.name));
        let bytes: u32 = inside.iter().map(|it| sizes[&*it.name]).sum();
        let reach = |callee: &str| -> u32 {
            let reached = assembly.reachable(&[callee], is_way_in_on_386).into_iter();
            reached.filter(|it| is_inside(&it.name)).filter_map(|it| sizes.get(&*it.name)).sum()
        };
        ensure!(
            bytes <= most,
            "{} is optional but for {most} bytes, and {bytes} can be reached without \
             a `run` of `quartet_optional`:{}",
            module.join("::"),
            ways_in(assembly, &outside, &inside, reach)
        );
    }
    Ok(())
}

/// A line for each function `outside` that refers to one `inside`, with the bytes that it reaches.
fn ways_in(
    assembly: &Assembly,
    outside: &[&Item],
    inside: &[&Item],
    reach: impl Fn(&str) -> u32,
) -> String {
    let mut ways = Vec::new();
    for caller in outside {
        let mut callees = assembly.addresses_known_to(&caller.name);
        callees.extend(flow::exits(caller));
        callees.retain(|&callee| inside.iter().any(|it| it.name == callee));
        ways.extend(
            callees.into_iter().map(|callee| (Reverse(reach(callee)), callee, &*caller.name)),
        );
    }
    ways.sort();
    let line = |(Reverse(bytes), callee, caller): (_, &str, &str)| {
        let [callee, caller] = [callee, caller].map(names::source_path);
        format!("\n{bytes:7}  {callee}, from {caller}")
    };
    ways.into_iter().map(line).collect()
}
