//! File names, between the host's text and a directory's eleven bytes.

use std::fmt;
use std::str::FromStr;

use anyhow::{Error, Result, ensure};
use quartet_abi::fcb::FileName;

const STEM: usize = 8;
const TYPE: usize = 3;
/// Wildcards, and what ends a name on a command line.
const RESERVED: &[u8] = b"*?<>.,;:=[]|+/\\\"";

/// What the boot sector loads.
pub const SYSTEM_FILE: Name = Name(quartet_abi::boot::SYSTEM_FILE.0);

/// An 8.3 name, without attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name([u8; STEM + TYPE]);

impl FromStr for Name {
    type Err = Error;

    fn from_str(text: &str) -> Result<Name, Error> {
        let (stem, kind) = text.split_once('.').unwrap_or((text, ""));
        let allowed = |byte: u8| byte.is_ascii_graphic() && !RESERVED.contains(&byte);
        let fits = (1..=STEM).contains(&stem.len()) && kind.len() <= TYPE;
        ensure!(
            fits && stem.bytes().chain(kind.bytes()).all(allowed),
            "{text:?} is not an 8.3 name"
        );
        let padded = format!("{stem:STEM$}{kind:TYPE$}").to_ascii_uppercase();
        Ok(Name(padded.as_bytes().try_into()?))
    }
}

/// Where a file or folder is. Only CP/M has users, and only FAT has folders.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub user: Option<u8>,
    pub path: Vec<Name>,
}

impl Name {
    pub fn of_label(text: &str) -> Result<Name> {
        let is_allowed =
            |byte: u8| byte == b' ' || byte.is_ascii_graphic() && !RESERVED.contains(&byte);
        let padded = format!("{:1$}", text.to_ascii_uppercase(), STEM + TYPE);
        let is_label = padded.len() == STEM + TYPE
            && !padded.starts_with(' ')
            && padded.bytes().all(is_allowed);
        ensure!(is_label, "a label has 1 to 11 letters, digits or blanks");
        Ok(Name(padded.as_bytes().try_into()?))
    }

    pub(super) fn as_label(self) -> String {
        let printable = |&byte: &u8| if byte.is_ascii_control() { '?' } else { byte.into() };
        self.0.trim_ascii_end().iter().map(printable).collect()
    }

    /// With the eighth bits, which on FAT are no attributes.
    pub(crate) fn verbatim(bytes: [u8; STEM + TYPE]) -> Name {
        Name(bytes)
    }

    /// A FAT directory's bytes as the kernel shows them.
    pub(super) fn on_fat(name: FileName) -> Name {
        Name(name.0.map(|byte| {
            if matches!(byte, b'?' | ..b' ' | 0x7F..) { b'_' } else { byte.to_ascii_uppercase() }
        }))
    }

    /// From `NAME.TYP` and a zero, as a search gives it.
    pub(super) fn spelled(text: &[u8]) -> Name {
        let text = text.split(|&byte| byte == 0).next().unwrap_or_default();
        let dot = text.iter().rposition(|&byte| byte == b'.').filter(|&dot| dot <= STEM);
        let (stem, kind) = dot.map_or((text, &[][..]), |dot| (&text[..dot], &text[dot + 1..]));
        let mut name = [b' '; STEM + TYPE];
        name[..STEM].iter_mut().zip(stem).for_each(|(place, byte)| *place = *byte);
        name[STEM..].iter_mut().zip(kind).for_each(|(place, byte)| *place = *byte);
        Name(name)
    }

    pub(super) fn spelling(&self) -> Vec<u8> {
        let (stem, kind) = (self.0[..STEM].trim_ascii_end(), self.0[STEM..].trim_ascii_end());
        [stem, if kind.is_empty() { b"" } else { b"." }, kind].concat()
    }

    /// For the kernel's calls that take a path, where some characters would mean something else.
    pub(super) fn in_path(&self) -> Result<Vec<u8>> {
        let is_plain = self.0[0] != b' ' && !self.0.iter().any(|byte| RESERVED.contains(byte));
        ensure!(is_plain, "its name has illegal characters, which \"check --repair\" mends");
        Ok(self.spelling())
    }
}

/// A directory may hold any bytes. Those that mean something in a path or a pattern, or to a
/// terminal, are shown as `%2F` and so on. That makes this the file's name on the host as well.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut part = |before: &str, bytes: &[u8], least: usize| {
            let length =
                bytes.iter().rposition(|&byte| byte != b' ').map_or(least, |last| last + 1);
            f.write_str(if length == 0 { "" } else { before })?;
            bytes[..length].iter().try_for_each(|&byte| match byte {
                ..=b' ' | 0x7F.. | b'/' | b'\\' | b'.' | b':' | b'*' | b'?' => {
                    write!(f, "%{byte:02X}")
                }
                _ => write!(f, "{}", char::from(byte)),
            })
        };
        part("", &self.0[..STEM], 1)?;
        part(".", &self.0[STEM..], 0)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.user.iter().try_for_each(|user| write!(f, "{user}:"))?;
        f.write_str(&self.path.iter().map(Name::to_string).collect::<Vec<_>>().join("/"))
    }
}

impl From<FileName> for Name {
    fn from(mut name: FileName) -> Name {
        name.set_attributes(Default::default());
        Name(name.0)
    }
}

impl From<Name> for FileName {
    fn from(name: Name) -> FileName {
        FileName(name.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_padded_and_upper_cased() {
        assert_eq!("quartet.sys".parse::<Name>().unwrap(), SYSTEM_FILE);
        assert_eq!("a".parse::<Name>().unwrap().to_string(), "A");
    }

    #[test]
    fn no_name_as_it_is_shown_leads_out_of_a_folder() {
        let shown = |bytes: &[u8; 11]| Name::verbatim(*bytes).to_string();
        assert_eq!(shown(b"HELLO   H86"), "HELLO.H86");
        assert_eq!(shown(b"../A\x1B\x9B     "), "%2E%2E%2FA%1B%9B");
        assert_eq!(shown(b"        GIT"), "%20.GIT");
    }

    #[test]
    fn what_does_not_fit_is_refused() {
        for text in ["", ".txt", "123456789", "a.text", "a.b.c", "a b", "é", "*.cmd", "../a"] {
            assert!(text.parse::<Name>().is_err(), "{text}");
        }
    }
}
