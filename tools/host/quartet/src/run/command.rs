//! The lines that the guest's shell is to run: the command, and before it one for each variable.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Error, Result, anyhow, ensure};
use quartet_abi::shell::MAX_COMMAND;
use quartet_abi::shell_calls::VARIABLE_BYTES;

use crate::code_page;
use crate::disk::Name;

const SET: &str = "SET ";

pub struct CommandLine(pub Vec<OsString>);

impl CommandLine {
    /// The word that names the program, after any that say how it is to run.
    fn program_index(&self) -> usize {
        let word =
            |index| self.0.get(index).map(|it: &OsString| it.to_string_lossy().to_uppercase());
        let mut index = 0;
        loop {
            index += match word(index).as_deref() {
                Some("BACK") => 1,
                Some("UNDER") => 2,
                Some("CPM80" | "CPM8K")
                    if word(index + 1).is_some_and(|it| it.starts_with('[')) =>
                {
                    let is_last = |&at: &usize| word(index + at).is_none_or(|it| it.contains(']'));
                    (1..).find(is_last).unwrap_or_default() + 1
                }
                Some("CPM80" | "CPM8K") => 1,
                _ => return index,
            }
        }
    }

    /// The program's path, if the word for it is one of the host's, and means nothing to the guest.
    pub fn host_program(&self) -> Option<&Path> {
        let word = self.0.get(self.program_index())?;
        let (path, text) = (Path::new(word), word.to_string_lossy());
        let is_path = ["/", "./", "../"].iter().any(|start| text.starts_with(start));
        let is_guests = text.parse::<Name>().is_ok() && !text.contains(['/', ' ']);
        (is_path || (!is_guests && path.is_file())).then_some(path)
    }

    /// Whether an argument has the name of this file in it.
    pub fn mentions(&self, file: &Path) -> bool {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        self.0
            .iter()
            .skip(self.program_index() + 1)
            .any(|word| word.to_string_lossy().contains(&*name))
    }

    /// In the PC's characters. `program` is the guest's name for the host's program.
    pub fn encode(&self, program: Option<&str>) -> Result<Vec<u8>> {
        let mut words = Vec::from_iter(self.0.iter().map(OsString::as_os_str));
        if let Some(program) = program {
            words[self.program_index()] = program.as_ref();
        }
        let line = words.join(OsStr::new(" "));
        let line = line.to_str().context("the command is not in UTF-8")?;
        // A name may end with the PC's FFh, which is a blank to Unicode.
        let line =
            line.trim_matches(|it: char| it.is_whitespace() && it != code_page::decode(0xFF));
        let bytes =
            encode(line).map_err(|it| anyhow!("a command cannot have the character {it:?}"))?;
        let length = bytes.len();
        ensure!(length != 0, "the command is empty");
        ensure!(
            length <= MAX_COMMAND,
            "the command has {length} characters; the limit is {MAX_COMMAND}"
        );
        Ok(bytes)
    }
}

fn encode(text: &str) -> Result<Vec<u8>, char> {
    text.chars()
        .find(|it| matches!(it, '\0' | '\r' | '\n'))
        .map_or_else(|| code_page::encode(text), Err)
}

/// `NAME=VALUE`, in the PC's characters.
#[derive(Clone)]
pub struct Variable {
    name: Vec<u8>,
    value: Vec<u8>,
}

impl FromStr for Variable {
    type Err = Error;

    fn from_str(text: &str) -> Result<Variable> {
        let (name, value) = text.split_once('=').context("expected NAME=VALUE")?;
        let is_fit = |it: char| it.is_ascii_graphic() && it != '[';
        ensure!(
            !name.is_empty() && name.chars().all(is_fit),
            "a name is one word of ASCII, without `[`"
        );
        let name = name.to_ascii_uppercase().into_bytes();
        let value =
            encode(value).map_err(|it| anyhow!("a variable cannot have the character {it:?}"))?;
        ensure!(name != b"PATH" || !value.contains(&b' '), "PATH cannot have a blank");
        let most = MAX_COMMAND - SET.len();
        ensure!(
            name.len() + 1 + value.len() <= most,
            "the limit is {most} characters, with the name"
        );
        Ok(Variable { name, value })
    }
}

/// The lines that set them. Of two with one name, the later counts.
pub fn preamble(variables: &[Variable]) -> Result<Vec<Vec<u8>>> {
    let (mut lines, mut bytes) = (Vec::new(), 0);
    for (index, Variable { name, value }) in variables.iter().enumerate() {
        if variables[index + 1..].iter().all(|later| later.name != *name) {
            let setting = [name, &b"="[..], value].concat();
            // The kernel keeps the path apart.
            bytes += if name == b"PATH" { 0 } else { setting.len() + 1 };
            lines.push([SET.as_bytes(), &setting].concat());
        }
    }
    ensure!(bytes < VARIABLE_BYTES.into(), "the variables may take {VARIABLE_BYTES} bytes in all");
    Ok(lines)
}
