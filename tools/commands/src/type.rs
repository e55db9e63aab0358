//! TYPE with options: shows text files a page at a time.

use crate::usage::Usage;
use quartet_sdk::abi::fcb::FileName;
use quartet_sdk::file::{Error, FileSpec, Result};
use quartet_sdk::pager::{Pager, last_column};
use quartet_sdk::scanner::{Item, Scanner};
use quartet_sdk::show::Byte;
use quartet_sdk::stream::{BYTE_ORDER_MARK, END_OF_TEXT, Reader, is_utf16};
use quartet_sdk::{Arguments, OrFail, keywords, listing, print, println, program};

const USAGE: Usage = Usage(include_str!("../help/TYPE.txt"));
const TAB_WIDTH: u16 = 8;

keywords!(Word: Page, NoPage);

program!(main);

fn main(arguments: Arguments) {
    let (mut pager, mut named) = (Pager::default(), None);
    for item in Scanner::new(arguments.rest()) {
        match item {
            Item::Word(word) if named.is_none() => named = Some(USAGE.file_spec(word)),
            Item::Word(word) => USAGE.refuse(word),
            Item::Option(option) => {
                let word = Word::find(option.name).unwrap_or_else(|| USAGE.refuse(option.name));
                pager.is_on = word == Word::Page;
            }
        }
    }
    let Some(mut spec) = named.filter(|spec| spec.name != FileName::BLANK) else { USAGE.show() };
    if spec.is_one_file() {
        return show(&spec, &mut pager).or_fail(spec);
    }
    let listing = listing!();
    listing.read_matches(&spec).or_fail(spec);
    for file in listing.files() {
        spec.name = file.plain_name();
        pager.begin_line();
        println!("==> ", spec, " <==");
        show(&spec, &mut pager).or_fail(spec);
    }
}

/// Folds long lines itself, so that it can count them.
fn show(spec: &FileSpec, pager: &mut Pager) -> Result<()> {
    let mut buffer = [[0; _]; 32];
    let mut file = Reader::open(spec, &mut buffer)?;
    let width = if pager.is_on { u16::from(last_column()) } else { u16::MAX };
    let mut start = [0; BYTE_ORDER_MARK.len()];
    let start = match file.read(&mut start)? {
        start if is_utf16(start) => return Err(Error::Utf16),
        BYTE_ORDER_MARK => &[],
        start => start,
    };
    let mut start = start.iter();
    // `None` until a line has begun.
    let mut column = None;
    loop {
        let byte = match start.next() {
            Some(&byte) => byte,
            None => file.read_byte()?.unwrap_or(END_OF_TEXT),
        };
        if byte == b'\r' {
            continue;
        }
        if column.is_some_and(|column| byte == END_OF_TEXT || byte != b'\n' && column >= width) {
            println!();
            column = None;
        }
        if byte == END_OF_TEXT {
            return Ok(());
        }
        let at: u16 = column.unwrap_or_else(|| {
            pager.begin_line();
            0
        });
        column = match byte {
            b'\n' => None,
            b'\t' => Some((at | (TAB_WIDTH - 1)).wrapping_add(1)),
            _ => Some(at.wrapping_add((byte >= b' ' && pager.is_on).into())),
        };
        if byte == b'\n' { println!() } else { print!(Byte(byte)) }
    }
}
