//! Deals functions into code banks.

use crate::outline::FRAGMENT;
use anyhow::{Result, ensure};
use quartet_abi::boot::{ORIGIN, Piece};
use std::collections::HashMap;

/// The size of the HMA. Every bank starts at the same offset, so this is the limit for all.
pub const BANK_BYTES: u32 = 0x1_0000 - ORIGIN as u32;

/// QEMU 7.2 can miss the target of a near call that spans this much, since it fails to wrap IP.
pub const NEAR_REACH: u32 = 0xf000;

/// The head of a bank, before outlining has shrunk it, that makes and takes no near calls.
const FAR_HEAD: u32 = (BANK_BYTES - NEAR_REACH) * 3 / 2;

/// Outlining is greedy, so adding a function to a bank can cost a little more than its size.
const SLACK: u32 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    /// The number of a piece.
    pub bank: usize,
    /// Whether it makes and takes near calls. The head of a full bank does not: see `NEAR_REACH`.
    pub near: bool,
}

pub type Banks<'a> = HashMap<&'a str, Place>;

/// The size of each function when placed so. One that has no bank yet makes only far calls.
pub type Sizes = HashMap<String, u32>;

/// Adds `functions` to `banks`, filling the high bank and then the low ones. Hand-written code
/// has already `used` some of the high bank.
///
/// A call within a bank is shorter than a far one, and its functions share fragments, so filling a bank makes new room in it.
/// It is therefore measured and topped up until nothing more fits.
pub fn deal<'a>(
    mut functions: Vec<&'a str>,
    banks: &mut Banks<'a>,
    mut used: u32,
    measure: impl Fn(&Banks) -> Result<Sizes>,
) -> Result<()> {
    let mut sizes = measure(banks)?;
    for name in &functions {
        let size = sizes[*name];
        ensure!(size <= BANK_BYTES, "overfull segment: {name} alone takes {size} bytes");
    }
    for bank in Piece::HIGH..Piece::MAX {
        let mut members: Vec<&str> = Vec::new();
        loop {
            let prefix = format!("{FRAGMENT}{bank}.");
            let fragments =
                sizes.iter().filter(|(name, _)| name.starts_with(&prefix)).map(|it| *it.1);
            let taken =
                used + members.iter().map(|name| sizes[*name]).chain(fragments).sum::<u32>();
            let mut room = (BANK_BYTES - SLACK).saturating_sub(taken);
            let count = members.len();
            members.extend(functions.extract_if(.., |name| {
                room.checked_sub(sizes[*name]).inspect(|&rest| room = rest).is_some()
            }));
            let mut offset = taken;
            for &name in &members[count..] {
                banks.insert(name, Place { bank, near: offset > FAR_HEAD });
                offset += sizes[name];
            }
            if functions.is_empty() {
                return Ok(());
            }
            if members.len() == count {
                break;
            }
            sizes = measure(banks)?;
        }
        used = 0;
    }
    anyhow::bail!("overfull segment: no bank has room for {} more functions", functions.len())
}
