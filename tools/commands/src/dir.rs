//! DIR with options: sizes, attributes and stamps, for any drives and users.

use crate::passwords::protection_name;
use crate::usage::Usage;
use quartet_sdk::abi::Drive;
use quartet_sdk::abi::fcb::{Attributes, FileName, LabelOptions, RECORD};
use quartet_sdk::arguments::number;
use quartet_sdk::directory::{File, Listing};
use quartet_sdk::file::{FileSpec, Result};
use quartet_sdk::pager::{Pager, last_column};
use quartet_sdk::path::Prefix;
use quartet_sdk::scanner::{Item, Scanner};
use quartet_sdk::show::{Left, Padded, Text};
use quartet_sdk::{Arguments, OrFail, drive, fail, keywords, listing, print, println, program};

const USAGE: Usage = Usage(include_str!("../help/DIR.txt"));
const MOST_NAMES: usize = 10;

keywords!(Word: Attributes, Date, Dir, Drive, Exclude, Full, Length, NoPage, Page, Ro, Rw, Size, Sys, User);

#[derive(Default)]
struct Request {
    names: [Option<FileSpec>; MOST_NAMES],
    /// Sets; empty for the default.
    drives: u16,
    users: u16,
    required: Attributes,
    forbidden: Attributes,
    excludes: bool,
    is_brief: bool,
    pager: Pager,
}

program!(main);

fn main(arguments: Arguments) {
    let request = &mut Request::default();
    request.parse(arguments.rest());
    let listing = listing!();
    let mut found = false;
    for drive in drive::members(u16::MAX) {
        found |= request.list(drive, listing).or_fail(drive);
    }
    if !found {
        fail!("No File");
    }
}

/// `ALL`, or a list of members, each a number in `radix` from `first` up.
fn set_of(list: &[u8], all: u16, radix: u32, first: u32) -> Option<u16> {
    if list == b"ALL" {
        return Some(all);
    }
    list.split(|&byte| byte == b',').try_fold(0, |set, member| {
        let member = member.trim_ascii();
        let member = number(member.strip_suffix(b":").unwrap_or(member), radix)?;
        Some(set | 1u16.checked_shl(member.checked_sub(first)?)?)
    })
}

impl Request {
    fn parse(&mut self, text: &[u8]) {
        let mut count = 0;
        for item in Scanner::new(text) {
            match item {
                Item::Word(word) => {
                    let Some(place) = self.names.get_mut(count) else {
                        fail!("DIR takes at most ", MOST_NAMES, " names")
                    };
                    let spec = place.insert(USAGE.file_or_directory(word));
                    if spec.name == FileName::BLANK {
                        spec.name = FileName::ANY;
                    }
                    count += 1;
                }
                Item::Option(option) => {
                    let applied =
                        Word::find(option.name).and_then(|it| self.apply(it, option.value));
                    applied.unwrap_or_else(|| USAGE.refuse(option.name));
                }
            }
        }
        self.names[0].get_or_insert(FileSpec::new(0, FileName::ANY));
        if self.drives == 0 {
            self.drives = 1 << drive::current().0;
        }
        if self.users == 0 {
            self.users = self.names.iter().flatten().fold(0, |set, spec| set | 1 << spec.user().0);
        }
    }

    fn apply(&mut self, word: Word, value: &[u8]) -> Option<()> {
        match word {
            // In base 36, A is 10.
            Word::Drive => self.drives |= set_of(value, drive::in_use(), 36, 10)?,
            Word::User => self.users |= set_of(value, u16::MAX, 10, 0)?,
            Word::Length => {
                (self.pager.is_on, self.pager.length) = (true, number(value, 10)?.try_into().ok()?)
            }
            _ if !value.is_empty() => return None,
            Word::Attributes | Word::Date | Word::Full => self.is_brief = false,
            Word::Size => self.is_brief = true,
            Word::Exclude => self.excludes = true,
            Word::Page | Word::NoPage => self.pager.is_on = word == Word::Page,
            Word::Ro => self.required |= Attributes::READ_ONLY,
            Word::Rw => self.forbidden |= Attributes::READ_ONLY,
            Word::Sys => self.required |= Attributes::SYSTEM,
            Word::Dir => self.forbidden |= Attributes::SYSTEM,
        }
        Some(())
    }

    fn names_on(&self, drive: Drive) -> impl Iterator<Item = &FileSpec> {
        let is_default = self.drives >> drive.0 & 1 != 0;
        let names = self.names.iter().flatten();
        names.filter(move |spec| spec.drive == drive.code() || spec.drive == 0 && is_default)
    }

    /// Says whether it found any file.
    fn list(&mut self, drive: Drive, listing: &mut Listing) -> Result<bool> {
        if self.names_on(drive).next().is_none() {
            return Ok(false);
        }
        // Asking for both of RO and RW, or SYS and DIR, is asking for either.
        let tested = self.required ^ self.forbidden;
        listing.read(drive, self.users, |name| {
            self.names_on(drive).any(|spec| spec.name.matches(name)) != self.excludes
                && name.attributes() & tested == self.required & tested
        })?;
        let options = drive::label_options(drive)?;
        let free = drive::free_records(drive)? / drive::RECORDS_IN_A_K;
        for files in listing.files().chunk_by(|one, other| one.user() == other.user()) {
            self.pager.begin_line();
            print!("Directory of ", Prefix(drive));
            if !listing.is_fat {
                print!(" user ", files[0].user().0);
            }
            println!();
            if self.is_brief {
                self.print_brief(files);
            } else {
                self.print_full(drive, files, options);
            }
            let used: u32 = files.iter().map(|file| u32::from(file.kilobytes)).sum();
            self.pager.begin_line();
            let noun = if files.len() == 1 { " file, " } else { " files, " };
            println!(files.len(), noun, used, "K; ", free, "K free");
        }
        Ok(!listing.files().is_empty())
    }

    fn print_brief(&mut self, files: &[File]) {
        const CELL: usize = 20;
        for row in files.chunks(((usize::from(last_column()) + 1) / CELL).max(1)) {
            self.pager.begin_line();
            for (column, file) in row.iter().enumerate() {
                let gap = if column == 0 { "" } else { "  " };
                print!(gap, Left(file.name, 12), Padded(file.kilobytes.into(), 5), "K");
            }
            println!();
        }
    }

    fn print_full(&mut self, drive: Drive, files: &[File], options: LabelOptions) {
        const LETTERS: [(Attributes, &str); 5] = [
            (Attributes::ARCHIVED, "A"),
            (Attributes::F1, "1"),
            (Attributes::F2, "2"),
            (Attributes::F3, "3"),
            (Attributes::F4, "4"),
        ];
        self.pager.begin_line();
        print!("Name            Bytes   Recs Attributes   Prot   Updated          ");
        println!(if options.contains(LabelOptions::STAMP_ACCESS) { "Accessed" } else { "Created" });
        for file in files {
            self.pager.begin_line();
            let attributes = file.name.attributes();
            print!(Left(file.name, 12), Padded(file.bytes, 9));
            print!(Padded(file.bytes.div_ceil(RECORD.into()), 7));
            print!(if attributes.contains(Attributes::SYSTEM) { " Sys" } else { " Dir" });
            print!(if attributes.contains(Attributes::READ_ONLY) { " RO " } else { " RW " });
            for (attribute, letter) in LETTERS {
                print!(if attributes.contains(attribute) { letter } else { "-" });
            }
            let mut protection = Default::default();
            if options.contains(LabelOptions::PASSWORDS) {
                let mut spec = FileSpec::new(drive.code(), file.plain_name());
                spec.set_user(file.user());
                protection = spec.protection().or_fail(spec);
            }
            print!(" ", Left(protection_name(protection), 7));
            // The line has room for only the date of the second stamp.
            let mut created = Text::<16>::default();
            quartet_sdk::write!(&mut created, file.stamps.created);
            let date = created.bytes().and_then(|text| text.get(.."2000-01-01".len()));
            println!(Left(file.stamps.updated, 17), date.unwrap_or_default());
        }
    }
}
