//! Streams as DOS programs use them: many bytes at a time, and exactly as they are in the file.

use super::{PIPE, SIZE, State, WINDOW};
use crate::machine::Machine;
use crate::machine::disk::Direction;
use crate::{Kernel, Result};
use quartet_abi::FarPtr;
use quartet_abi::fcb::RECORD;

impl<X: Machine> Kernel<X> {
    fn stream_number(&self, direction: Direction) -> u8 {
        if direction == Direction::Read { self.context().input } else { self.context().output }
    }

    /// The position in the caller's input or output, and its size. `None` if it has no file.
    #[inline(never)]
    pub(crate) fn stream_status(&mut self, direction: Direction) -> Option<(u32, u32)> {
        let stream = *self.stream(self.stream_number(direction));
        let position = stream.record * u32::from(RECORD) + u32::from(stream.at);
        match stream.state {
            State::Ended => None,
            State::Reading => Some((position, self.machine.get(stream.area.at(SIZE)))),
            _ => Some((position, position)),
        }
    }

    /// Gives the count, which only the end of the input makes short.
    #[inline(never)]
    pub(crate) fn transfer_stream(
        &mut self,
        direction: Direction,
        buffer: FarPtr,
        mut count: u16,
    ) -> Result {
        if self.stream_number(direction) == PIPE {
            return self.transfer_with_host(direction, buffer, count);
        } else if direction == Direction::Read {
            let (position, size) = self.stream_status(direction).unwrap_or_default();
            count = size.saturating_sub(position).min(count.into()) as u16;
        } else {
            self.begin_output()?;
        }
        let (number, mut done) = (self.stream_number(direction), 0);
        while done < count
            && let Some(place) = self.next_place(number)?
        {
            let stream = self.stream(number);
            let bytes = (count - done).min(WINDOW - stream.at + 1);
            stream.at += bytes - 1;
            if direction == Direction::Read {
                self.machine.copy(place, buffer.plus(done), bytes);
            } else {
                self.machine.copy(buffer.plus(done), place, bytes);
            }
            done += bytes;
        }
        Ok(if direction == Direction::Read { done } else { count })
    }

    /// Moves in the caller's input, but not past its end.
    #[inline(never)]
    pub(crate) fn seek_input(&mut self, position: u32) -> Result<()> {
        let Some((_, size)) = self.stream_status(Direction::Read) else { return Ok(()) };
        let (number, position) = (self.context().input, position.min(size));
        let stream = self.stream(number);
        let mut at = position.wrapping_sub(stream.record * u32::from(RECORD));
        if stream.is_busy {
            return Ok(());
        } else if at > WINDOW.into() {
            (stream.record, stream.at) = (position / u32::from(RECORD), 0);
            self.work_on(number, false)?;
            at = position % u32::from(RECORD);
        }
        self.stream(number).at = at as u16;
        Ok(())
    }
}
