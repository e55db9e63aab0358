//! What 8-bit programs draw and read as each terminal, on the PC's own screen and keyboard.

use quartet::emulator::Screen;
use quartet_tests::{Pc, Setup, assemble_z80, noise};

const READY: &str = "ready";

/// Puts a program on A: that shows `text`, and then reads keys.
fn showing(setup: Setup, name: &str, text: &[u8]) -> Setup {
    let program = [&assemble_z80("cpm80/screen", &[]), text, READY.as_bytes(), b"\xff"].concat();
    setup.file(&format!("{name}.cpm"), program)
}

fn start(pc: &mut Pc, command: &str) -> Screen {
    pc.enter(command);
    pc.expect(READY);
    pc.screen()
}

/// Gives, in hexadecimal, what the program read for these keys.
fn finish(pc: &mut Pc, keys: &str) -> String {
    pc.press(&format!("{keys} dot"));
    pc.expect("<");
    let read = pc.expect(">");
    pc.expect_prompt();
    read
}

/// The same picture in each terminal's own codes, and what its up and left arrows send.
const PICTURES: [(&str, &[u8], &str); 3] = [
    (
        "kaypro",
        b"junk\x1aone\r\ngone\r\nthree!!\x08\x08\x18\x1b=! \x1bR\x1bEtwo\x1b=$%\x1bB0lit\x1bC0\
          \x0b\x0c^\x1b=& junk\r\njunk\r\x0b\x17\x1eO\x1b=( ",
        "0B08",
    ),
    (
        "h19",
        b"junk\x1bEone\r\ngone\r\nthree!!\x1bD\x1bD\x1bK\x1bY! \x1bM\x1bLto\x08\x1b@w\x1bO\x1bY$%\
          \x1bplit\x1bq\x1bA\x1bC^\x1bY& junk\r\njunk\r\x1bI\x1bJ\x1bHO\x1bY( ",
        "1B411B44",
    ),
    (
        "ansi",
        b"junk\x1b[2J\x1b[Hone\x1bEgone\r\nthree!!\x1b[2D\x1b[K\x1b[2;1H\x1b[M\x1b[Ltwo\x1b[5;6H\
          \x1b[7mlit\x1b[m\x1b[A\x1b[C^\x1b[7Hjunk\r\njunk\r\x1bM\x1b[J\x1b[HO\x1b[9H",
        "1B5B411B5B44",
    ),
];

#[test]
fn each_terminal_draws_and_has_its_arrows_whether_chosen_or_not() {
    let setup = PICTURES.iter().fold(Setup::new(), |setup, it| showing(setup, it.0, it.1));
    let mut pc = setup.boot();
    for (name, _, arrows) in PICTURES {
        for command in [name.to_owned(), format!("cpm80 [{name}] {name}")] {
            let screen = start(&mut pc, &command);
            let rows = Vec::from_iter((0..9).map(|row| screen.row(row).trim_end().to_owned()));
            let expected = ["One", "two", "three", "         ^", "     lit", "", "", "", READY];
            assert_eq!(rows, expected, "{command}");
            let attributes =
                [(4, 5), (3, 9)].map(|(row, column)| screen.cell(row, column).attribute);
            assert_eq!(attributes, [0x70, 0x07], "{command}");
            assert_eq!(finish(&mut pc, "up left up left"), arrows.repeat(2), "{command}");
            assert!(pc.screen().row(8).is_ascii(), "an arrow was echoed");
        }
    }
    start(&mut pc, "cpm80 [wskeys] ansi");
    assert_eq!(finish(&mut pc, "up right"), "0504");
}

#[test]
fn ansi_output_agrees_with_the_vt100_crate() {
    let mut script = String::from("\x1b[2J\x1b[H");
    for &[choice, row, column, count] in noise(7, 2400).as_chunks().0 {
        let (row, column, count) = (row % 24 + 1, column % 80 + 1, count % 5 + 1);
        // Inside the margins, where terminals agree.
        let inside = format!("\x1b[{};{column}H", row % 16 + 4);
        script += &match choice % 12 {
            0 => format!("\x1b[{row};{column}H{choice}"),
            1 => format!("\x1b[{row};76Hedge!\r\nnext"),
            2 => format!("\x1b[{row};77Hwrapped"),
            3 => format!("\x1b[4;20r\x1b[20;{column}H{}\rup\x1b[r", "\n".repeat(count.into())),
            4 => format!("\x1b[4;20r\x1b[4;{column}H\x1bM\rdown\x1b[r"),
            5 => format!("\x1b[4;20r{inside}\r\x1b[{count}L\x1b[r"),
            6 => format!("\x1b[4;20r{inside}\r\x1b[{count}M\x1b[r"),
            7 => format!("{inside}\x1b[{count}@\x1b[{count}Ai"),
            8 => format!("{inside}\x1b[{count}P\x1b[{count}Bp"),
            9 => format!("{inside}\x1b[{count}X\x1b[{count}Dx"),
            10 => format!("{inside}\x1b7\x1b[{row}H\x1b[{}K\x1b8s", count % 3),
            _ => format!("\x1b[{row}H{}", format!("{choice:<4}").repeat(19)),
        };
    }
    script += "\x1b[H";
    let mut reference = vt100::Parser::default();
    reference.process(format!("{script}{READY}").as_bytes());
    let mut pc = showing(Setup::new(), "script", script.as_bytes()).boot();
    let screen = start(&mut pc, "script");
    for (row, expected) in reference.screen().rows(0, 80).enumerate() {
        assert_eq!(screen.row(row).trim_end(), expected.trim_end(), "row {row}");
    }
}

#[test]
fn lines_are_drawn_and_the_cursor_is_reported() {
    let text = b"\x1bE\x1bFfac\x1bG\x1b[2H\x1b(0mqj\x1b(B\x1b[1;31mr\x1b[0m\x1b[12;3H\x1b[6n";
    let mut pc = showing(Setup::new(), "lines", text).boot();
    let screen = start(&mut pc, "lines");
    assert_eq!([0, 1].map(|row| screen.row(row).trim_end().to_owned()), ["┌─┐", "└─┘r"]);
    assert_eq!(screen.cell(1, 3).attribute, 0x0c);
    assert_eq!(finish(&mut pc, "shift"), "1B5B31323B3352");
}
