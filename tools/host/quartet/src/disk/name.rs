//! File names, between the host's text and a directory's eleven bytes.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Error, Result, anyhow, ensure};
use quartet_abi::dos_name::{DosName, capital};
use quartet_abi::fcb::{FileName, WILDCARD};
use quartet_disk_formats::fat::{FatEntry, is_forbidden};

use super::escapes::{self, Reading, Unit};
use crate::code_page;

const STEM: usize = 8;
const TYPE: usize = 3;

/// What the boot sector loads.
pub const SYSTEM_FILE: Name = Name(quartet_abi::boot::SYSTEM_FILE.0);
pub const SYSTEM_FILE_8086: Name = Name(quartet_abi::boot::SYSTEM_FILE_8086.0);

/// An 8.3 name in code page 437, without attributes. A first character of E5h is itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name([u8; STEM + TYPE]);

/// Any that DOS allows, in upper case by its rule.
impl FromStr for Name {
    type Err = Error;

    fn from_str(text: &str) -> Result<Name, Error> {
        Name::for_disk(text, true)
    }
}

fn encode(text: &str) -> Result<Vec<u8>> {
    code_page::encode(text).map_err(|it| anyhow!("{text:?} has {it:?}, which code page 437 lacks"))
}

fn is_allowed(byte: u8) -> bool {
    byte >= b' ' && !is_forbidden(byte)
}

fn without_padding(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}

/// Where a file or folder is. Only CP/M has users, and only FAT has folders.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub user: Option<u8>,
    pub path: Vec<Name>,
}

impl Name {
    pub fn is_kernel(self) -> bool {
        [SYSTEM_FILE, SYSTEM_FILE_8086].contains(&self)
    }

    /// What only looks like the escapes of a name that the disk can hold is taken as it stands.
    pub fn for_disk(text: &str, is_fat: bool) -> Result<Name> {
        let bytes = encode(text)?;
        let names = [Reading::AsShown, Reading::Literal].map(|reading| Name::read(&bytes, reading));
        ensure!(names.iter().any(Option::is_some), "{text:?} is not an 8.3 name");
        let name = names.into_iter().flatten().find(|name| name.can_be_made(is_fat));
        name.with_context(|| {
            format!("{text:?} has characters outside ASCII, which a CP/M disk cannot hold")
        })
    }

    fn read(text: &[u8], reading: Reading) -> Option<Name> {
        let (stem, kind) = escapes::split(text);
        let part = |text, is_stem, room| {
            let mut bytes: Vec<u8> =
                escapes::read(text, is_stem, reading).into_iter().map(Unit::byte).collect();
            // A blank at the end would be lost in the padding.
            let fits = bytes.len() <= room && !bytes.ends_with(b" ");
            bytes.resize(room, b' ');
            fits.then_some(bytes)
        };
        let padded =
            [part(stem, true, STEM)?, part(kind.unwrap_or_default(), false, TYPE)?].concat();
        Some(Name(padded.try_into().ok()?)).filter(|name| name.can_be_made(true))
    }

    /// Whether the kernel would give it to a new file.
    pub(crate) fn can_be_made(&self, is_fat: bool) -> bool {
        let suits =
            |&byte: &u8| if is_fat { is_allowed(byte) } else { byte >= b' ' && byte != WILDCARD };
        self.0[0] != b' ' && self.0.iter().all(suits) && (is_fat || !DosName(self.0).is_wide())
    }

    /// As a directory holds it.
    pub fn of_label(text: &str, is_fat: bool) -> Result<FileName> {
        let mut bytes: Vec<u8> = encode(text)?.into_iter().map(capital).collect();
        bytes.resize(bytes.len().max(STEM + TYPE), b' ');
        let name = bytes.try_into().ok().map(Name).filter(|name| name.can_be_made(true));
        let name = name.context("a label has 1 to 11 letters, digits or blanks")?;
        ensure!(
            name.can_be_made(is_fat),
            "a CP/M disk's label cannot have characters outside ASCII"
        );
        Ok(FileName(name.stored()))
    }

    pub(super) fn as_label(self) -> String {
        let printable =
            |&byte: &u8| if byte.is_ascii_control() { '?' } else { code_page::decode(byte) };
        without_padding(&self.0).iter().map(printable).collect()
    }

    /// From a FAT directory's bytes, as the kernel reads them.
    pub(crate) fn on_fat(stored: [u8; STEM + TYPE]) -> Name {
        let mut entry = FatEntry::default();
        entry.name = stored;
        entry.dos_name().into()
    }

    /// As a FAT directory holds it.
    pub(crate) fn stored(self) -> [u8; STEM + TYPE] {
        let mut entry = FatEntry::default();
        entry.set_name(&self.into());
        entry.name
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
        let (stem, kind) = (without_padding(&self.0[..STEM]), self.parts().1);
        [stem, if kind.is_empty() { b"" } else { b"." }, kind].concat()
    }

    /// The stem and the type. A stem of blanks keeps one.
    pub(super) fn parts(&self) -> (&[u8], &[u8]) {
        let stem = without_padding(&self.0[..STEM]).len().max(1);
        (&self.0[..stem], without_padding(&self.0[STEM..]))
    }
}

/// A directory may hold any bytes, and no two names are shown alike. This is the file's name on the
/// host as well.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (stem, kind) = self.parts();
        let dot = if kind.is_empty() { "" } else { "." };
        write!(f, "{}{dot}{}", escapes::write(stem, true), escapes::write(kind, false))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.user.iter().try_for_each(|user| write!(f, "{user}:"))?;
        f.write_str(&self.path.iter().map(Name::to_string).collect::<Vec<_>>().join("/"))
    }
}

/// Drops the attributes.
impl From<FileName> for Name {
    fn from(name: FileName) -> Name {
        DosName::from(&name).into()
    }
}

impl From<DosName> for Name {
    fn from(name: DosName) -> Name {
        Name(name.0)
    }
}

impl From<Name> for DosName {
    fn from(name: Name) -> DosName {
        DosName(name.0)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn names_are_padded_and_upper_cased() {
        assert_eq!("quartet.sys".parse::<Name>().unwrap(), SYSTEM_FILE);
        assert_eq!("a".parse::<Name>().unwrap().to_string(), "A");
    }

    #[test]
    fn no_name_as_it_is_shown_leads_out_of_a_folder() {
        let shown = |bytes: &[u8; 11]| Name(*bytes).to_string();
        assert_eq!(shown(b"HELLO   H86"), "HELLO.H86");
        assert_eq!(shown(b"../A\x1B\x7F     "), "%2E%2E%2FA%1B%7F");
        assert_eq!(shown(b"        GIT"), "%20.GIT");
    }

    #[test]
    fn no_two_names_are_shown_alike_and_those_that_dos_allows_come_back() {
        const TRICKY: &[u8] = b" %02584F/\x84\x8E\xE5";
        let (mut names, mut texts) = (BTreeSet::new(), BTreeSet::new());
        let stems = (0..TRICKY.len().pow(5)).map(|number| {
            [0, 1, 2, 3, 4].map(|place| TRICKY[number / TRICKY.len().pow(place) % TRICKY.len()])
        });
        let every_byte = (0..=u8::MAX).map(|byte| [byte.to_ascii_uppercase(); 5]);
        for stem in stems.chain(every_byte) {
            let name = Name([&stem[..], b"   ", &stem[2..]].concat().try_into().unwrap());
            let text = name.to_string();
            assert!(!name.can_be_made(true) || text.parse::<Name>().unwrap() == name, "{text}");
            assert_eq!(names.insert(name), texts.insert(text), "{name:?}");
        }
    }

    #[test]
    fn what_does_not_fit_is_refused() {
        for text in ["", ".txt", "123456789", "a.text", "a.b.c", " a", "a .b", "€", "*.cmd", "../a"]
        {
            assert!(text.parse::<Name>().is_err(), "{text}");
        }
    }
}
