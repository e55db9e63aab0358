//! Memory for unit tests.

extern crate alloc;

use crate::{Cells, Memory};
use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use core::cell::RefCell;
use quartet_abi::FarPtr;

#[derive(Clone, Default)]
pub struct TestMemory(Rc<RefCell<BTreeMap<u32, u8>>>);

impl Cells for TestMemory {}

impl Memory for TestMemory {
    fn read(&self, from: FarPtr, into: &mut [u8]) {
        for (at, byte) in (0..).zip(into) {
            *byte = self.0.borrow().get(&from.plus(at).linear()).copied().unwrap_or(0);
        }
    }

    fn write(&self, to: FarPtr, bytes: &[u8]) {
        let cells = (0..).zip(bytes).map(|(at, &byte)| (to.plus(at).linear(), byte));
        self.0.borrow_mut().extend(cells);
    }

    fn copy(&self, from: FarPtr, to: FarPtr, length: u16) {
        (0..length).for_each(|at| self.set_byte(to.plus(at), self.byte(from.plus(at))));
    }

    fn fill_words(&self, to: FarPtr, word: u16, count: u16) {
        (0..count).for_each(|at| self.set_word(to.plus(at * 2), word));
    }
}
