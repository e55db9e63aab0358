//! `make profile`: runs work on a kernel that counts its calls, and writes the profile. Then it does
//! the like for an XT's times.
//!
//! A function's count is its greatest share of any one piece of work, in calls out of 10,000.

mod times;
mod work;

use std::collections::BTreeMap;
use std::{env, fs, thread};

use quartet_link::counters::COUNTERS;
use quartet_link::profile::{LEAST, Profile};
use quartet_tests::{Pc, Setup, built};

const WHOLE: u64 = 10_000;

/// The counts of one piece of work.
type Shares = BTreeMap<String, u32>;

fn main() {
    let arguments = Vec::from_iter(env::args().skip(1));
    let (mut shares, path) = match &arguments[..] {
        [kind, path] if kind == "calls" => (count_calls(), path),
        [kind, path] if kind == "times" => (times::measure(), path),
        _ => panic!("the arguments must be `calls` or `times`, and the file to write"),
    };
    shares.retain(|_, share| *share >= LEAST);
    shares.values_mut().for_each(|share| *share = rounded(*share));
    println!("Writing {} functions to {path}", shares.len());
    fs::write(path, Profile(shares).to_string()).unwrap();
}

fn count_calls() -> Shares {
    let mut greatest = Shares::new();
    let runs = work::RUNS.map(thread::spawn);
    for (function, share) in runs.into_iter().flat_map(|run| run.join().unwrap()).flatten() {
        let count = greatest.entry(function).or_default();
        *count = share.max(*count);
    }
    greatest
}

/// To its first digit, so that the noise of a run changes few lines.
fn rounded(count: u32) -> u32 {
    count - count % 10_u32.pow(count.ilog10())
}

/// The counters lie where only this model of PC has memory that can be written.
fn counting_system() -> Setup {
    Setup::from_image("counting/quartet.img").qemu(|qemu| qemu.machine = Some("isapc".into()))
}

/// Work that stands for several figures of the benchmark has a `weight` above 1.
fn measure(pc: &mut Pc, weight: u64, work: impl FnOnce(&mut Pc)) -> Shares {
    let functions = fs::read_to_string(built("counting/kernel.counters")).unwrap();
    let read = |pc: &mut Pc| -> Vec<u32> {
        let length = functions.lines().count() * size_of::<u32>();
        let bytes = pc.machine.read_memory(COUNTERS.at(0).linear(), length).unwrap();
        bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
    };
    let before = read(pc);
    work(pc);
    let mut calls = BTreeMap::<&str, u64>::new();
    for ((function, after), before) in functions.lines().zip(read(pc)).zip(before) {
        *calls.entry(function).or_default() += u64::from(after.wrapping_sub(before));
    }
    calls.retain(|_, calls| *calls != 0);
    let all: u64 = calls.values().sum();
    assert!(all > 0, "the kernel has counted no call");
    let share =
        |(function, calls): (&str, u64)| (function.into(), (calls * weight * WHOLE / all) as u32);
    calls.into_iter().map(share).collect()
}

/// Lists even what is called once, so that all of the work's code lies together.
fn with_every_function(shares: Shares) -> Shares {
    shares.into_iter().map(|(function, share)| (function, share.max(LEAST))).collect()
}
