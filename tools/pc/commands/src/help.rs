//! HELP: the texts of `help/`, which the build script gathers into `TOPICS`.

use quartet_sdk::abi::{Drive, User, fcb::FileName};
use quartet_sdk::file::FileSpec;
use quartet_sdk::pager::{Pager, last_column};
use quartet_sdk::show::Left;
use quartet_sdk::{Arguments, fail, print, println, program, system};

/// Names, texts, and whether there is a CMD file. A text's first line is its summary.
const TOPICS: &[(&str, &str, bool)] = &include!(concat!(env!("OUT_DIR"), "/topics.rs"));

program!(main);

fn main(mut arguments: Arguments) {
    let mut pager = Pager::default();
    let word = match arguments.next() {
        None => return list_names(),
        Some(b"ALL") => {
            pager.is_on = arguments.next().is_none_or(|option| !option.starts_with(b"[N"));
            for (name, text, _) in TOPICS {
                pager.begin_line();
                println!(Left(name, 9), lines(text).next().unwrap_or_default());
            }
            return;
        }
        Some(word) => word,
    };
    let word = if crate::usage::asks_for_help(word) { b"HELP" } else { word };
    let word = word.strip_suffix(b".CMD").unwrap_or(word);
    let named = TOPICS.iter().find(|(name, ..)| name.as_bytes() == word);
    let Some(&(name, text, has_file)) =
        named.or_else(|| TOPICS.iter().find(|(_, text, _)| describes(text, word)))
    else {
        fail!("There is no help on ", word, ". HELP alone lists the topics.")
    };
    for line in lines(text) {
        pager.begin_line();
        println!(line);
    }
    let drive = Drive(system::sysdat().system_drive);
    if has_file && is_missing(name, drive) {
        println!(
            name,
            ".CMD is not on drive ", drive, ". With 360K floppies, it is on the second one."
        );
    }
}

fn is_missing(command: &str, drive: Drive) -> bool {
    let mut name = FileName(*b"        CMD");
    name.0.iter_mut().zip(command.bytes()).for_each(|(place, byte)| *place = byte);
    let mut file = FileSpec::new(drive.code(), name);
    file.set_user(User(0));
    matches!(file.attributes(), Ok(None))
}

fn list_names() {
    const CELL: u8 = 10;
    for row in TOPICS.chunks(usize::from(last_column() / CELL).max(1)) {
        row.iter().for_each(|(name, ..)| print!(Left(name, CELL)));
        println!();
    }
    println!("\nHELP and a name explains it. HELP ALL says what each is for.");
}

fn lines(text: &str) -> impl Iterator<Item = &[u8]> {
    text.as_bytes().trim_ascii_end().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end)
}

/// A command's other names, such as DEL for ERA, are on the first line of its usage.
fn describes(text: &str, word: &[u8]) -> bool {
    lines(text).nth(1).is_some_and(|line| line.split(|&byte| byte == b' ').any(|it| it == word))
}
