//! HELP: the texts of `help/`, which the build script gathers into `TOPICS`.

use quartet_sdk::pager::Pager;
use quartet_sdk::show::Left;
use quartet_sdk::{Arguments, fail, println, program};

/// Names and texts. A text's first line is its summary.
const TOPICS: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/topics.rs"));

program!(main);

fn main(mut arguments: Arguments) {
    let mut pager = Pager::default();
    let word = arguments.next().unwrap_or_default();
    if word.is_empty() || word.starts_with(b"[N") {
        pager.is_on &= word.is_empty();
        pager.begin_line();
        println!("Type HELP and one of these names to learn more.");
        for (name, text) in TOPICS {
            pager.begin_line();
            println!(Left(name, 9), summary(name, text));
        }
        return;
    }
    let word = if crate::usage::asks_for_help(word) { b"HELP" } else { word };
    let word = word.strip_suffix(b".CMD").unwrap_or(word);
    let named = TOPICS.iter().find(|(name, _)| name.as_bytes() == word);
    let Some((_, text)) = named.or_else(|| TOPICS.iter().find(|(_, text)| describes(text, word)))
    else {
        fail!("There is no help on ", word, ". HELP alone lists the topics.")
    };
    for line in lines(text) {
        pager.begin_line();
        println!(line);
    }
}

fn lines(text: &str) -> impl Iterator<Item = &[u8]> {
    text.as_bytes().trim_ascii_end().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end)
}

/// Without the command's name, if it starts with that.
fn summary<'a>(name: &str, text: &'a str) -> &'a [u8] {
    let line = lines(text).next().unwrap_or_default();
    let rest = line.strip_prefix(name.as_bytes()).and_then(|rest| rest.strip_prefix(b": "));
    rest.unwrap_or(line)
}

/// A command's other names, such as DEL for ERA, each start a line of its text.
fn describes(text: &str, word: &[u8]) -> bool {
    lines(text).any(|line| line.trim_ascii_start().split(|&byte| byte == b' ').next() == Some(word))
}
