//! Looking into the system: SYSDAT, its lists of processes and queues, and S_INSPECT's tables.

use crate::process;
use crate::raw::{self, call, call_with};
use crate::show::{Show, Sink};
use core::mem::offset_of;
use quartet_abi::Segment;
use quartet_abi::call::{P_PDADR, S_INSPECT, S_SYSDAT};
use quartet_abi::process::{Link, Name, Pd, PdFlags};
use quartet_abi::queue::Qd;
use quartet_abi::system::{Inspection, SysDat};
use quartet_abi::tables;
use zerocopy::{FromBytes, IntoBytes};

/// More than the system has of either processes or queues.
const MOST_ITEMS: usize = 64;

#[inline(never)]
pub fn segment() -> Segment {
    call(S_SYSDAT, tables::UNWANTED).es
}

pub fn sysdat() -> SysDat {
    raw::get(segment().at(0))
}

/// A copy of one of SYSDAT's lists, taken at one instant.
#[derive(FromBytes)]
pub struct List<T, const MOST: usize = MOST_ITEMS> {
    links: [Link; MOST],
    items: [T; MOST],
    length: usize,
}

impl<T: FromBytes + IntoBytes, const MOST: usize> List<T, MOST> {
    /// At the best priority nobody can change the list under the walk.
    fn copy(&mut self, root: impl Fn(&SysDat) -> Link, next: impl Fn(&T) -> Link) {
        let usual = process::descriptor().priority;
        process::set_priority(0);
        let (segment, mut link) = (segment(), root(&sysdat()));
        self.length = 0;
        while link != Link::NONE && self.length < MOST {
            let item = &mut self.items[self.length];
            raw::read(segment.at(link.0), item.as_mut_bytes());
            self.links[self.length] = core::mem::replace(&mut link, next(item));
            self.length += 1;
        }
        process::set_priority(usual);
    }

    pub fn empty() -> Self {
        zerocopy::FromZeros::new_zeroed()
    }

    /// The oldest first, each with its place in the system data segment.
    pub fn iter(&self) -> impl Iterator<Item = (Link, &T)> {
        self.links.iter().copied().zip(&self.items).take(self.length).rev()
    }

    pub fn get(&self, link: Link) -> Option<&T> {
        self.iter().find(|it| it.0 == link).map(|it| it.1)
    }
}

impl List<Pd> {
    pub fn read_processes(&mut self) {
        self.copy(|sysdat| sysdat.threads, |pd| pd.thread);
        let me = Link(call(P_PDADR, tables::UNWANTED).ax);
        if let Some(index) = self.links.iter().position(|&link| link == me) {
            self.items[index].priority = process::descriptor().priority;
        }
    }
}

/// The start of a [`Pd`], for a program that must be small.
#[derive(FromBytes, IntoBytes)]
#[repr(C, packed)]
pub struct PdStart {
    link: Link,
    thread: Link,
    state: [u8; 2],
    pub flags: PdFlags,
    pub name: Name,
    between: [u8; 16],
    pub console: u8,
}

const _: () = assert!(offset_of!(PdStart, console) == offset_of!(Pd, console));

impl<const MOST: usize> List<PdStart, MOST> {
    pub fn read_starts(&mut self) {
        self.copy(|sysdat| sysdat.threads, |pd| pd.thread);
    }
}

impl List<Qd> {
    pub fn read_queues(&mut self) {
        self.copy(|sysdat| sysdat.queues, |qd| qd.link);
    }
}

/// The items of one of [`Inspection`]'s tables, each with whether it is in use.
pub fn inspect(table: u8) -> impl Iterator<Item = (Inspection, bool)> {
    (0..u8::MAX).map_while(move |index| {
        let mut item = Inspection { table, index, ..Inspection::default() };
        let answer = call_with(S_INSPECT, &mut item).result().ok()?;
        Some((item, answer == 0))
    })
}

/// The name of a process or queue, without its padding. A byte that is not text shows as `?`.
pub struct Printable<'a>(pub &'a Name);

impl Show for Printable<'_> {
    fn show(&self, sink: &mut impl Sink) {
        for &byte in self.0.trim_ascii_end() {
            sink.put(if matches!(byte, b' '..=b'~') { byte } else { b'?' });
        }
    }
}
