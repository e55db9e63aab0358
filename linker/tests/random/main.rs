//! Compiles random functions, runs them, and compares their results with the host's arithmetic.
//! `SEEDS=100..200` tries other modules than the usual few.

mod arithmetic;
mod builder;
mod case;
mod control;
mod evaluator;
mod function;
mod memory;
mod results;
mod rom;
mod value;

use std::env;
use std::ops::Range;

const USUAL_SEEDS: Range<u64> = 0..8;
/// Few enough for a module's code to fit in a segment.
const FUNCTIONS: usize = 60;

fn seeds() -> Range<u64> {
    let Ok(text) = env::var("SEEDS") else { return USUAL_SEEDS };
    let range = text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    range.expect("SEEDS is a range, such as 100..200")
}

fn check(as_bytecode: bool) {
    for seed in seeds() {
        // Shown if the generator under test panics.
        println!("seed {seed}");
        let case = case::module(seed, FUNCTIONS);
        let (results, fault) = rom::execute(&case.ir, as_bytecode);
        if let Some(complaint) = case.mismatch(&results).or(fault) {
            panic!("{complaint}");
        }
        let (ir, expected) = results::module(seed);
        assert_eq!(rom::execute(&ir, as_bytecode), (expected, None), "{ir}");
    }
}

#[test]
fn native_code_computes_what_the_host_does() {
    check(false);
}

#[test]
fn bytecode_computes_what_the_host_does() {
    check(true);
}
