//! F_DOS. The blocks are laid out here as words, from the manual, and not with the kernel's types.

use quartet_abi::{FarPtr, Segment};
use quartet_kernel::bdos::FileCall::*;
use quartet_kernel::machine::Memory;

use crate::bios::Floppy;
use crate::system::*;

const MKDIR: u16 = 1;
const RMDIR: u16 = 2;
const CHDIR: u16 = 3;

const FIRST: FarPtr = Segment(0x7000).at(0);
const SECOND: FarPtr = Segment(0x7100).at(0);

impl Program {
    fn dos(&mut self, block: &[u16]) -> i16 {
        let bytes: Vec<u8> = block.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.system.ram().write(self.fcb_place(), &bytes);
        self.raw(FDos, self.fcb_place()).unwrap().ax as i16
    }

    fn text_at(&self, place: FarPtr) -> String {
        let bytes = self.system.ram().bytes(place, 200);
        bytes.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
    }

    fn by_path(&mut self, function: u16, path: &str, rest: &[u16]) -> i16 {
        self.system.ram().write(FIRST, format!("{path}\0").as_bytes());
        self.dos(&[&[function, 0, FIRST.segment.0], rest].concat())
    }
}

#[test]
fn paths_are_followed_and_reported() {
    let mut program = System::with(Floppy::blank("fat360")).program(1);
    for (function, path, ax) in [
        (MKDIR, "one", 0),
        (MKDIR, r"a:\one/Twotwotwo.long", 0),
        (MKDIR, "one", -5),
        (MKDIR, r"none\x", -3),
        (MKDIR, "a*", -3),
        (MKDIR, "a|b", -3),
        (CHDIR, "..", -3),
        (CHDIR, "z:x", -15),
        (CHDIR, "c:=one", -15),
        (CHDIR, "n:=one", 0),
        (CHDIR, r"one\.\twotwotw.lon\", 0),
        (RMDIR, r"..\twotwotw.lon", -16),
        (RMDIR, r"\", -3),
        (MKDIR, "n:gone", 0),
        (RMDIR, r"\one\gone", 0),
        (RMDIR, r"\one\gone", -3),
        (CHDIR, &"x".repeat(200), -3),
        (22, "", -1),
    ] {
        assert_eq!(program.by_path(function, path, &[0]), ax, "{function} {path}");
    }
    assert_eq!(program.dos(&[12, 1, 0, SECOND.segment.0]), 0);
    assert_eq!(program.text_at(SECOND), r"ONE\TWOTWOTW.LON");
    program.system.disk().assert_sound();
}
