//! File names, between the host's text and a directory's eleven bytes.

use std::fmt;
use std::str::FromStr;

use anyhow::{Error, ensure};
use quartet_abi::fcb::FileName;

const STEM: usize = 8;
const TYPE: usize = 3;
/// Wildcards, and what ends a name on a command line.
const RESERVED: &[u8] = b"*?<>.,;:=[]|+/\\\"";

/// What the boot sector loads.
pub const SYSTEM_FILE: Name = Name(*b"QUARTET SYS");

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

/// Control codes, which a damaged directory may hold, are shown escaped.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (stem, kind) = self.0.split_at(STEM);
        write!(f, "{}", stem.trim_ascii_end().escape_ascii())?;
        match kind.trim_ascii_end() {
            [] => Ok(()),
            kind => write!(f, ".{}", kind.escape_ascii()),
        }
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
    fn what_does_not_fit_is_refused() {
        for text in ["", ".txt", "123456789", "a.text", "a.b.c", "a b", "é", "*.cmd", "../a"] {
            assert!(text.parse::<Name>().is_err(), "{text}");
        }
    }
}
