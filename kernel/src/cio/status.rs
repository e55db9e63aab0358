//! The status line: the consoles, the foreground's program and modes, and the time.

use super::device::Device;
use super::screen::cell;
use crate::Kernel;
use crate::machine::Machine;
use crate::text::Digits;
use quartet_abi::console::{ROWS, VIRTUAL_CONSOLES};
use quartet_abi::process::PdFlags;
use quartet_abi::time::Date;

/// Black on grey, and bright white on black.
pub(super) const BAR: u8 = 0x70;
const HIGHLIGHT: u8 = 0x0f;

const TAB_COLUMNS: usize = 12;
const MODES_COLUMN: usize = 49;
const CLOCK_COLUMN: usize = 60;

impl<X: Machine> Kernel<X> {
    /// A console's number and program, for its tab and its window's frame.
    #[inline(never)]
    pub(super) fn title(&self, number: u8) -> [u8; TAB_COLUMNS] {
        let mut title = [b' '; TAB_COLUMNS];
        let [_, digit, _, name @ .., _] = &mut title;
        *digit = b'1' + number;
        if let Some(pd) = self.cio.owner(Device::console(number)).map(|it| self.pd_of(it))
            && !pd.flags.contains(PdFlags::KERNEL)
        {
            *name = pd.name;
        }
        title
    }

    #[inline(never)]
    fn status_text(&mut self, column: usize, text: &[u8]) -> usize {
        for (place, &character) in self.cio.display.row.0.iter_mut().skip(column).zip(text) {
            *place = (*place & 0xff00) | u16::from(character);
        }
        column + text.len()
    }

    #[inline(never)]
    pub(super) fn draw_status(&mut self) {
        if self.cio.display.status_owner.is_some() {
            return;
        }
        let foreground = self.cio.foreground;
        let row = &mut self.cio.display.row.0;
        row.fill(cell(b' ', BAR));
        row[usize::from(foreground) * TAB_COLUMNS..][..TAB_COLUMNS].fill(cell(b' ', HIGHLIGHT));
        for number in 0..VIRTUAL_CONSOLES {
            let title = self.title(number);
            self.status_text(usize::from(number) * TAB_COLUMNS, &title);
        }

        let console = self.cio.console(foreground);
        let mut column = MODES_COLUMN;
        for (on, letter) in
            [(console.paused, b'S'), (console.discarding, b'O'), (console.printing, b'P')]
        {
            if on {
                column = self.status_text(column, &[b'^', letter, b' ']);
            }
        }

        let now = self.now();
        let date = Date::from_day_number(now.stamp.day);
        let mut column = CLOCK_COLUMN;
        for (value, radix, after) in [
            (date.year, 10u8, b'-'),
            (date.month.into(), 10, b'-'),
            (date.day.into(), 10, b' '),
            (now.stamp.bcd_hour.into(), 16, b':'),
            (now.stamp.bcd_minute.into(), 16, b':'),
            (now.bcd_second.into(), 16, b' '),
        ] {
            column = self.status_text(column, &Digits::new(value.into(), radix.into(), 2));
            column = self.status_text(column, &[after]);
        }
        self.show_row(ROWS);
    }
}
