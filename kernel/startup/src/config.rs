//! Reading CCONFIG.SYS from the boot disk. A bad line is reported and skipped.

use crate::rsp::start_rsp;
use crate::setting::{self, Complaint, Setting};
use crate::{Startup, keyboards};
use quartet_abi::fcb::{Fcb, FileName};
use quartet_abi::{Result, call};
use quartet_machine::key::Shifts;
use quartet_machine::{Keyboard, Port, Serial};
use quartet_optional::rare_cpm;
use quartet_text::{Decoded, FileSpec, TextReader, decimal};
use rtm::MaySleep;

const NO_CODE: Complaint = "the code for that cannot be read from QUARTET.SYS";
const CONFIGURATION: FileName = FileName(*b"CCONFIG SYS");
/// Not counting a comment.
const LONGEST_LINE: usize = 120;

pub(crate) fn configure(kernel: &mut (impl Startup + MaySleep)) {
    if kernel.machine().shifts_at_boot().intersects(Shifts::LEFT | Shifts::RIGHT) {
        return cio::say(kernel, b"Shift is held: CCONFIG.SYS is ignored.\r\n");
    }
    let mut spec = FileSpec::BLANK;
    spec.name.0 = CONFIGURATION.0;
    match files::open_to_read(kernel, &spec) {
        Ok(true) => {
            let _ = apply_lines(kernel);
            files::close_after_reading(kernel);
        }
        Ok(false) => {}
        Err(failure) => files::report_failure(kernel, &failure, call::F_OPEN),
    }
}

fn apply_lines(kernel: &mut (impl Startup + MaySleep)) -> Result<()> {
    let mut reader = TextReader::default();
    let mut line = heapless::Vec::<u8, LONGEST_LINE>::new();
    let (mut number, mut is_too_long, mut has_keyboard) = (1u32, false, false);
    loop {
        let decoded = files::read_text(kernel, &mut reader)?;
        match decoded {
            Decoded::Nothing => continue,
            // However wide a gap is, it counts as one blank.
            Decoded::Byte(b' ' | b'\t') if matches!(line.last(), None | Some(b' ' | b'\t')) => {
                continue;
            }
            Decoded::Byte(byte) => {
                is_too_long |= line.push(byte.to_ascii_uppercase()).is_err() && byte > b' ';
                continue;
            }
            Decoded::EndOfLine | Decoded::EndOfFile => {}
        }
        let applied = match setting::parse(&line) {
            Ok(Setting::Nothing) => Ok(()),
            _ if is_too_long && !line.iter().any(|it| matches!(it, b';' | b'#')) => Err("too long"),
            Ok(Setting::Keyboard(_)) if has_keyboard => Err("a keyboard is chosen already"),
            Ok(Setting::Keyboard(layout)) => {
                has_keyboard = true;
                keyboards::choose(kernel, layout);
                Ok(())
            }
            Ok(setting @ (Setting::Rsp(_) | Setting::Driver(..) | Setting::Board(_))) => {
                let fcb: Fcb = kernel.memory().get(files::own_fcb(kernel));
                let started = match setting {
                    Setting::Rsp(spec) => {
                        let _ = files::need_optional_code(kernel, rare_cpm::PART);
                        rare_cpm::run(kernel, |it| start_rsp(it, spec)).unwrap_or(Err(NO_CODE))
                    }
                    Setting::Driver(line, is_fixed) => kernel.install_driver(line, is_fixed),
                    Setting::Board(line) => {
                        kernel.install_driver(line, false).and_then(|()| kernel.adopt_board())
                    }
                    _ => Ok(()),
                };
                kernel.memory().put(files::own_fcb(kernel), &fcb);
                files::resume_text(kernel, &reader)?;
                started
            }
            parsed => {
                let set_up = parsed.and_then(|setting| set_up_port(kernel, &setting));
                let loaded = crate::need_serial_code(kernel).or(Err(NO_CODE));
                files::resume_text(kernel, &reader)?;
                set_up.and(loaded)
            }
        };
        if let Err(complaint) = applied {
            cio::say_all(
                kernel,
                &[b"CCONFIG.SYS line ", &decimal(number), b": ", complaint.as_bytes(), b"\r\n"],
            );
        }
        if decoded == Decoded::EndOfFile {
            return Ok(());
        }
        line.clear();
        (number, is_too_long) = (number + 1, false);
    }
}

fn set_up_port(
    kernel: &mut impl Startup,
    setting: &Setting,
) -> core::result::Result<(), Complaint> {
    match *setting {
        Setting::SerialConsole(None) => cio::set_mirror(kernel, None),
        Setting::SerialConsole(Some((port, settings))) => {
            check_port(kernel, port)?;
            cio::set_mirror(kernel, Some((port, settings)));
        }
        Setting::Terminal(port, settings) | Setting::Auxiliary(port, settings) => {
            check_port(kernel, port)?;
            if cio::mirror(kernel) == Some(port) {
                cio::set_mirror(kernel, None);
            }
            if matches!(setting, Setting::Auxiliary(..)) {
                cio::open_auxiliary(kernel, port, settings);
            } else {
                cio::add_terminal(kernel, port, settings).map_err(|_| "not enough memory")?;
            }
        }
        Setting::Nothing
        | Setting::Keyboard(_)
        | Setting::Rsp(_)
        | Setting::Driver(..)
        | Setting::Board(_) => {}
    }
    Ok(())
}

fn check_port(kernel: &impl Startup, port: Port) -> core::result::Result<(), Complaint> {
    match (kernel.machine().has_port(port), cio::is_terminal(kernel, port)) {
        (false, _) => Err("this machine has no such port"),
        (_, true) => Err("that port is a terminal already"),
        _ => Ok(()),
    }
}
