//! Loading and saving, so that a file that is not changed keeps its bytes.

use super::text::{CAPACITY, Text};
use quartet_sdk::abi::fcb::{Attributes, RECORD};
use quartet_sdk::fail;
use quartet_sdk::file::{Error, FileSpec, Result};
use quartet_sdk::replace::Replacement;
use quartet_sdk::stream::{BYTE_ORDER_MARK, END_OF_TEXT, Reader, is_utf16};

const BUFFER_RECORDS: usize = 16;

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
        let bytes = text.slice(0, text.end());
        let (body, rest) =
            bytes.split_at(bytes.iter().take_while(|&&it| it != END_OF_TEXT).count());
        // CP/M leaves anything in the record after the Ctrl-Z.
        let is_cut = rest.len() > RECORD.into() && rest.iter().any(|&byte| byte != END_OF_TEXT);
        if is_cut || body.contains(&0) {
            fail!(*spec, " is not plain text: it is binary, or UTF-16");
        }
        let first_line = body.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let form = Form {
            has_byte_order_mark: body.starts_with(BYTE_ORDER_MARK),
            has_end_mark: !rest.is_empty(),
            has_bare_line_feeds: first_line.ends_with(b"\n") && !first_line.ends_with(b"\r\n"),
        };
        let length = body.len();
        text.delete(length, text.end());
        if form.has_byte_order_mark {
            text.delete(0, BYTE_ORDER_MARK.len());
        }
        Ok(form)
    }

    #[inline(never)]
    pub fn save(&self, spec: &FileSpec, text: &mut Text) -> Result<()> {
        let attributes = spec.attributes()?.unwrap_or_default();
        if attributes.contains(Attributes::READ_ONLY) {
            return Err(Error::ReadOnlyFile);
        }
        let mut buffer = [[0; _]; BUFFER_RECORDS];
        let (replacement, mut file) = Replacement::begin(spec, &mut buffer)?;
        for (is_wanted, bytes) in [
            (self.has_byte_order_mark, BYTE_ORDER_MARK),
            (true, text.slice(0, text.end())),
            (self.has_end_mark, &[END_OF_TEXT]),
        ] {
            if is_wanted && file.write(bytes).is_err() {
                break;
            }
        }
        file.close()?;
        replacement.install(attributes - Attributes::ARCHIVED)
    }
}
