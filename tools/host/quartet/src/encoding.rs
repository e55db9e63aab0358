//! The characters that a program's bytes stand for.

use std::str::FromStr;

use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use crate::code_page;

const HIGH: std::ops::RangeInclusive<u8> = 0x80..=0xFF;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Encoding {
    /// A line that is UTF-8 came from the host, and goes back unchanged. Any other is the PC's.
    #[default]
    Guessed,
    Utf8,
    /// The characters beyond ASCII.
    CodePage(Vec<char>),
}

impl FromStr for Encoding {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Encoding, Self::Err> {
        let (name, high) = (name.to_ascii_lowercase(), Vec::from_iter(HIGH));
        let number = name.trim_start_matches("cp").trim_start_matches("ibm").parse::<u16>().ok();
        let characters = match (&*name, number.and_then(|it| DECODING_TABLE_CP_MAP.get(&it))) {
            ("auto", _) => return Ok(Encoding::Guessed),
            ("utf-8" | "utf8", _) => return Ok(Encoding::Utf8),
            (_, Some(table)) => table.decode_string_lossy(&high),
            _ => {
                let other = encoding_rs::Encoding::for_label(name.as_bytes());
                let other = other.filter(|it| it.is_single_byte()).ok_or(
                    "expected auto, utf-8, or a code page such as cp437, cp850, cp866 or latin1",
                )?;
                other.decode_without_bom_handling(&high).0.into()
            }
        };
        Ok(Encoding::CodePage(characters.chars().collect()))
    }
}

impl Encoding {
    pub fn to_utf8(&self, line: &[u8]) -> Vec<u8> {
        let decode = |&byte: &u8| match self {
            _ if byte.is_ascii() => byte.into(),
            Encoding::CodePage(high) => high[usize::from(byte - HIGH.start())],
            _ => code_page::decode(byte),
        };
        match self {
            Encoding::Utf8 => line.to_vec(),
            Encoding::Guessed if str::from_utf8(line).is_ok() => line.to_vec(),
            _ => String::from_iter(line.iter().map(decode)).into_bytes(),
        }
    }
}

/// The console sends its text in UTF-8, and has taken it for code page 437.
pub struct ConsoleRecoder {
    encoding: Encoding,
    character: Vec<u8>,
}

impl ConsoleRecoder {
    pub fn new(encoding: Encoding) -> ConsoleRecoder {
        ConsoleRecoder { encoding, character: Vec::new() }
    }

    pub fn recode(&mut self, console: &[u8]) -> Vec<u8> {
        if self.encoding == Encoding::Guessed {
            return console.to_vec();
        }
        let mut text = Vec::new();
        for &byte in console {
            self.character.push(byte);
            match str::from_utf8(&self.character).map(code_page::encode) {
                Err(error) if error.error_len().is_none() => continue,
                Ok(Ok(own)) => text.extend(self.encoding.to_utf8(&own)),
                _ => text.extend(&self.character),
            }
            self.character.clear();
        }
        text
    }
}
