//! CPM8K's processor against results that were captured from a real Z8001.
//!
//! Z8001.TXT has a case on each line, with semicolons between its name, its state before, its
//! memory before, and the same two after. A state is the FCW and R0 to R15, where `-` stands for a
//! value that the manual leaves undefined. Memory is a list of `address=word`. All is hexadecimal.
//! A case starts at 0200h of segment 0, and ends by jumping to 00C0h. It has the first 4K of
//! segments 0 and 1, which are otherwise all zeros.

use quartet_tests::{FAT_1440, HostDisk, assemble_file, project_path};

use crate::job::boot;

const START: u16 = 0x200;
/// SC #4, at the address where a case ends.
const END: (u32, u16) = (0xc0, 0x7f04);
/// The registers, an instruction, the FCW, and the PC's segment and offset.
const CONTEXT_WORDS: usize = 20;

struct State {
    /// The FCW, then the registers.
    words: Vec<Option<u16>>,
    memory: Vec<(u32, u16)>,
}

impl State {
    fn parse(words: &str, memory: &str) -> State {
        let number = |text| u32::from_str_radix(text, 16).unwrap();
        let cells = memory.split_whitespace().map(|cell| cell.split_once('=').unwrap());
        State {
            words: words.split(' ').map(|it| (it != "-").then(|| number(it) as u16)).collect(),
            memory: cells.map(|(address, word)| (number(address), number(word) as u16)).collect(),
        }
    }
}

fn halves(address: u32) -> [u16; 2] {
    [(address >> 16) as u16, address as u16]
}

/// What `z8001.asm` reads: the words to store, a context, and the addresses to report. Each list
/// has its length before it.
fn encode(before: &State, after: &State) -> Vec<u16> {
    let mut words = vec![before.memory.len() as u16 + 1];
    for &(address, word) in before.memory.iter().chain([&END]) {
        words.extend(halves(address).into_iter().chain([word]));
    }
    words.extend(before.words[1..].iter().flatten());
    words.extend([0, before.words[0].unwrap(), 0, START, after.memory.len() as u16]);
    words.extend(after.memory.iter().flat_map(|&(address, _)| halves(address)));
    words
}

pub fn compare(disk: HostDisk) {
    let text = String::from_utf8(disk.get("Z8001.TXT")).unwrap();
    let cases =
        Vec::from_iter(text.lines().map(|line| match line.split(';').collect::<Vec<_>>()[..] {
            [name, a, b, c, d] => (name, State::parse(a, b), State::parse(c, d)),
            _ => panic!("this is not a case: {line}"),
        }));
    assert!(!cases.is_empty(), "Z8001.TXT has no cases");
    let words = cases.iter().flat_map(|(_, before, after)| encode(before, after)).chain([0]);
    let disk = HostDisk::blank(FAT_1440)
        .with("CASES.DAT", Vec::from_iter(words.flat_map(u16::to_be_bytes)))
        .with("CASES.Z8K", assemble_file(&project_path("tests/compat/z8001.asm"), &[]));
    assert_eq!(boot(&disk).run("cases"), "");

    let results = disk.get("RESULTS.DAT");
    let mut results = results.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
    let mut wrong = String::new();
    for (name, _, after) in &cases {
        let ours = Vec::from_iter(results.by_ref().take(CONTEXT_WORDS + after.memory.len()));
        let (context, memory) = ours.split_at(CONTEXT_WORDS);
        let [registers @ .., instruction, fcw, _, _] = context else { unreachable!() };
        let mut compare = |what: String, ours: u16, chip: Option<u16>| {
            if let Some(chip) = chip.filter(|&chip| chip != ours) {
                wrong += &format!("{name}: {what} is {ours:04X}, not {chip:04X}\n");
            }
        };
        compare("the last instruction".into(), *instruction, Some(END.1));
        compare("the FCW".into(), *fcw, after.words[0]);
        for (number, (&ours, &chip)) in registers.iter().zip(&after.words[1..]).enumerate() {
            compare(format!("R{number}"), ours, chip);
        }
        for (&ours, &(address, chip)) in memory.iter().zip(&after.memory) {
            compare(format!("the word at {address:08X}"), ours, Some(chip));
        }
    }
    assert!(wrong.is_empty(), "of {} cases, these differ:\n{wrong}", cases.len());
}
