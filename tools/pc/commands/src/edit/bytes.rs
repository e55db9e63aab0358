//! The memory that holds the text. It has two halves, since no array on an 8086 can be so long.

use core::ops::Range;

pub const CAPACITY: usize = 48 * 1024;
const HALF: usize = CAPACITY / 2;

pub struct Bytes<'a>(pub [&'a mut [u8; HALF]; 2]);

/// Which half an index is in, and where in it.
fn locate(index: usize) -> (usize, usize) {
    index.checked_sub(HALF).map_or((0, index), |within| (1, within))
}

impl Bytes<'_> {
    /// As much of the start of a range as lies in one piece.
    #[inline(never)]
    pub fn head(&self, range: Range<usize>) -> &[u8] {
        let (half, start) = locate(range.start);
        &self.0[half][start..][..range.len().min(HALF - start)]
    }

    /// As much of its end.
    pub fn tail(&self, range: Range<usize>) -> &[u8] {
        self.head(if range.end > HALF { range.start.max(HALF)..range.end } else { range })
    }

    pub fn write(&mut self, mut index: usize, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (half, start) = locate(index);
            let part;
            (part, bytes) = bytes.split_at(bytes.len().min(HALF - start));
            self.0[half][start..][..part.len()].copy_from_slice(part);
            index += part.len();
        }
    }

    /// The two ranges may overlap.
    pub fn copy(&mut self, mut from: Range<usize>, mut to: usize) {
        while !from.is_empty() {
            let target = to..to + from.len();
            if to < from.start {
                let length = self.head(from.clone()).len().min(self.head(target).len());
                self.copy_piece(from.start, to, length);
                (from.start, to) = (from.start + length, to + length);
            } else {
                let length = self.tail(from.clone()).len().min(self.tail(target).len());
                from.end -= length;
                self.copy_piece(from.end, to + from.len(), length);
            }
        }
    }

    #[inline(never)]
    fn copy_piece(&mut self, from: usize, to: usize, length: usize) {
        let ((source, from), (target, to)) = (locate(from), locate(to));
        match self.0.get_disjoint_mut([source, target]) {
            Ok([source, target]) => {
                target[to..][..length].copy_from_slice(&source[from..][..length])
            }
            Err(_) => self.0[source].copy_within(from..from + length, to),
        }
    }
}
