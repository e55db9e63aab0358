//! The scratch disk as the guest uses it. A host's file is copied there when its place is first
//! touched, and what the guest reads and writes is noted. So files that it leaves alone cost nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};

use super::original::Original;
use crate::emulator::ServedDisk;
use crate::sparse::BLOCK;
use crate::temporary;

pub struct Served {
    file: File,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// By the byte at which each starts.
    files: BTreeMap<u64, Placed>,
    written_blocks: BTreeSet<u64>,
    /// An emulator has the disk's file itself.
    is_bypassed: bool,
}

struct Placed {
    original: Arc<Original>,
    end: u64,
    is_copied: bool,
    was_read: bool,
}

fn blocks(bytes: &Range<u64>) -> Range<u64> {
    bytes.start / BLOCK as u64..bytes.end.div_ceil(BLOCK as u64)
}

impl Served {
    pub fn new(file: File) -> Served {
        Served { file, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn place(&self, start: u64, original: Arc<Original>) {
        let end = start + original.length();
        self.state()
            .files
            .insert(start, Placed { original, end, is_copied: false, was_read: false });
    }

    /// For an emulator that is to have the disk's file.
    pub fn bypass(&self) -> Result<()> {
        let state = &mut self.state();
        state.is_bypassed = true;
        self.copy_files(state, 0..u64::MAX, |_, copied| copied)
    }

    pub fn may_be_written(&self, bytes: Range<u64>) -> bool {
        let state = self.state();
        state.is_bypassed || state.written_blocks.range(blocks(&bytes)).next().is_some()
    }

    pub fn files_read(&self) -> Vec<Arc<Original>> {
        let state = self.state();
        state.files.values().filter(|it| it.was_read).map(|it| Arc::clone(&it.original)).collect()
    }

    /// A read that is not the guest's.
    pub fn inspect(&self, at: u64, bytes: &mut [u8]) -> Result<()> {
        self.read_as(false, at, bytes)
    }

    fn read_as(&self, is_guest: bool, at: u64, bytes: &mut [u8]) -> Result<()> {
        let (state, range) = (&mut self.state(), at..at + bytes.len() as u64);
        // The place of an erased file may have gone to another.
        if !blocks(&range).all(|block| state.written_blocks.contains(&block)) {
            self.copy_files(state, range, |file, copied| {
                file.was_read |= is_guest;
                copied
            })?;
        }
        Ok(self.file.read_exact_at(bytes, at)?)
    }

    /// `judge` is shown each file in `range`, and whether the host's could still be had.
    fn copy_files(
        &self,
        state: &mut State,
        range: Range<u64>,
        judge: impl Fn(&mut Placed, Result<()>) -> Result<()>,
    ) -> Result<()> {
        let earlier = state.files.range_mut(..range.end).rev();
        for (&start, file) in earlier.take_while(|(_, file)| file.end > range.start) {
            let Placed { original, is_copied, .. } = file;
            let bytes = original.for_guest();
            if let (Ok(bytes), false) = (&bytes, *is_copied) {
                self.file.write_all_at(bytes, start).with_context(temporary::trouble)?;
                *is_copied = true;
            }
            let outcome =
                bytes.map(drop).with_context(|| format!("cannot read {:?}", original.path));
            judge(file, outcome)?;
        }
        Ok(())
    }
}

impl ServedDisk for Served {
    fn length(&self) -> u64 {
        self.file.metadata().map_or(0, |file| file.len())
    }

    fn read(&self, at: u64, bytes: &mut [u8]) -> Result<()> {
        self.read_as(true, at, bytes)
    }

    /// That a file has changed on the host does not matter until the guest's is saved in its place.
    fn write(&self, at: u64, bytes: &[u8]) -> Result<()> {
        let (state, range) = (&mut self.state(), at..at + bytes.len() as u64);
        self.copy_files(state, range.clone(), |_, _| Ok(()))?;
        state.written_blocks.extend(blocks(&range));
        self.file.write_all_at(bytes, at).with_context(temporary::trouble)
    }
}
