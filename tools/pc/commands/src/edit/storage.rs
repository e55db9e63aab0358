//! Loading and saving, so that a file that is not changed keeps its bytes.

use super::bytes::CAPACITY;
use super::text::Text;
use crate::end_mark;
use quartet_sdk::abi::fcb::{Attributes, RECORD};
use quartet_sdk::fail;
use quartet_sdk::file::{Error, FileSpec, Result};
use quartet_sdk::replace::{self, Mishap, Replacement};
use quartet_sdk::stream::{BYTE_ORDER_MARK, END_OF_TEXT, Reader, is_utf16};

const BUFFER_RECORDS: usize = 12;

/// What the file had beside its text.
#[derive(Default)]
pub struct Form {
    has_byte_order_mark: bool,
    has_end_mark: bool,
    has_bare_line_feeds: bool,
}

impl Form {
    /// For new lines: like the first that the file had.
    pub fn line_end(&self) -> &'static [u8] {
        if self.has_bare_line_feeds { b"\n" } else { b"\r\n" }
    }

    /// Ends the program for a file that cannot be edited without loss.
    #[inline(never)]
    pub fn load(spec: &FileSpec, text: &mut Text) -> Result<Form> {
        let mut buffer = [[0; _]; BUFFER_RECORDS];
        let mut file = Reader::open(spec, &mut buffer)?;
        let size = file.remaining();
        loop {
            let bytes = file.read_some()?;
            if text.end() == 0 && is_utf16(bytes) {
                return Err(Error::Utf16);
            }
            if bytes.is_empty() {
                break;
            }
            if !text.insert(text.end(), bytes) {
                fail!(*spec, " is too large: it has ", size, " bytes, and EDIT holds ", CAPACITY);
            }
        }
        let (length, end) = (text.position(0, END_OF_TEXT).unwrap_or(text.end()), text.end());
        if text.position(0, 0).is_some_and(|zero| zero < length || end - length > RECORD.into()) {
            fail!(*spec, " is not plain text: it is binary, or UTF-16");
        }
        let has_more_data = !text.pieces(length, end).all(end_mark::is_padding)
            && !end_mark::is_before_leftovers(spec, size, length as u32)?;
        let second_line = text.next_line(0).filter(|&start| start <= length);
        let form = Form {
            has_byte_order_mark: (0..)
                .zip(BYTE_ORDER_MARK)
                .all(|(at, &it)| text.at(at) == Some(it)),
            has_end_mark: length != end && !has_more_data,
            has_bare_line_feeds: second_line.is_some_and(|start| text.before(start) == start - 1),
        };
        if has_more_data {
            text.keep_from(length)
        } else {
            text.delete(length, text.end())
        }
        if form.has_byte_order_mark {
            text.delete(0, BYTE_ORDER_MARK.len());
        }
        Ok(form)
    }

    #[inline(never)]
    pub fn save(&self, spec: &FileSpec, text: &Text) -> core::result::Result<(), Mishap> {
        let attributes = replace::check(spec)?.unwrap_or_default();
        if attributes.contains(Attributes::READ_ONLY) {
            return Err(Error::ReadOnlyFile.into());
        }
        let start = if self.has_byte_order_mark { BYTE_ORDER_MARK } else { &[] };
        let mark = (start.len() + text.end()) as u32;
        let size = mark + text.kept() as u32;
        // One more Ctrl-Z gives the file an exact length, so that the kept bytes still count.
        let adds_mark =
            self.has_end_mark || size != mark && end_mark::is_before_leftovers(spec, size, mark)?;
        let mut buffer = [[0; _]; BUFFER_RECORDS];
        let (replacement, mut file) = Replacement::begin(spec, &mut buffer)?;
        // The first error is kept for `close`.
        let _ = file.write(start);
        text.pieces(0, text.end() + text.kept()).for_each(|piece| _ = file.write(piece));
        let _ = file.write(if adds_mark { &[END_OF_TEXT] } else { &[] });
        replacement.finish(file.close().and(Ok(attributes - Attributes::ARCHIVED)))
    }
}
