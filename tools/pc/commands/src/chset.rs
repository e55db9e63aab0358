//! CHSET: shows and changes what a CMD header tells the loader.

use crate::header;
use crate::words::{file_named, split_options, words};
use quartet_sdk::abi::Personality;
use quartet_sdk::abi::cmd::{Header, ProgramFlags, group};
use quartet_sdk::{Arguments, OrFail, fail, println, program};

program!(main);

fn main(arguments: Arguments) {
    let (names, options) = split_options(arguments.rest());
    let mut names = words(names);
    let (Some(name), None) = (names.next(), names.next()) else { usage() };
    let spec = file_named(name, b"CMD");
    let changes = !options.is_empty();
    let (mut file, mut header) = header::open(&spec, changes);
    let mut options = words(options);
    while let Some(option) = options.next() {
        apply(&mut header, option, options.next().unwrap_or_default());
    }
    if changes {
        header::write(&mut file, header, &spec);
    }
    file.close().or_fail(spec);

    let switch = |is_on| if is_on { "ON" } else { "OFF" };
    let may_use_8087 = header.flags.contains(ProgramFlags::MAY_USE_8087);
    let needs_8087 = header.flags.contains(ProgramFlags::NEEDS_8087);
    println!(
        spec,
        " [UNDER=",
        header
            .stored_personality()
            .map_or("DEFAULT", |it| Personality::NAMES[usize::from(it as u8)]),
        ", 8087=",
        if may_use_8087 && !needs_8087 { "OPT" } else { switch(needs_8087) },
        ", SHARED=",
        switch(header.groups.iter().any(|it| it.kind == group::SHARED_CODE)),
        ", SUSPEND=",
        switch(header.flags.contains(ProgramFlags::SUSPEND)),
        "]"
    );
}

fn apply(header: &mut Header, option: &[u8], value: &[u8]) {
    match (option, value) {
        (b"UNDER", b"DEFAULT") => header.personality = [0; _],
        (b"UNDER", _) => {
            let personality = Personality::named(value).unwrap_or_else(|| usage());
            header.personality = [Header::PERSONALITY_MARK, personality.code()];
        }
        (b"8087", b"ON" | b"OFF" | b"OPT") => {
            header.flags.set(ProgramFlags::NEEDS_8087, value == b"ON");
            header.flags.set(ProgramFlags::MAY_USE_8087, value == b"OPT");
        }
        (b"SUSPEND", b"ON" | b"OFF") => header.flags.set(ProgramFlags::SUSPEND, value == b"ON"),
        (b"SHARED", b"ON" | b"OFF") => {
            let is_code = |kind| matches!(kind, group::CODE | group::SHARED_CODE);
            for code in header.groups.iter_mut().filter(|it| is_code(it.kind)) {
                code.kind = if value == b"ON" { group::SHARED_CODE } else { group::CODE };
            }
        }
        _ => usage(),
    }
}

fn usage() -> ! {
    fail!(
        "Usage: CHSET program [UNDER=CONCURRENT|PLUS|CPM11|DEFAULT, 8087=ON|OFF|OPT,\n                      \
         SHARED=ON|OFF, SUSPEND=ON|OFF]"
    )
}
