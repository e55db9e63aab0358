//! Which files a user means: `NAME.TYP`, `3:*.COM`, `*:READ?E.*`, `DOCS/*.TXT`.

use std::str::FromStr;

use anyhow::{Context, Error, Result};

use super::name::{Name, Place};

/// CP/M 2 could keep files for these, though its commands reach only 15.
const LAST_USER: u8 = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Users {
    All,
    One(u8),
}

impl FromStr for Users {
    type Err = Error;

    fn from_str(text: &str) -> Result<Users> {
        let number = text.parse().ok().filter(|&user| user <= LAST_USER).map(Users::One);
        let users = number.or(matches!(text, "*" | "all").then_some(Users::All));
        users.with_context(|| format!("{text:?} is not a user number from 0 to {LAST_USER}, or *"))
    }
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub users: Option<Users>,
    /// In upper case. None at all stands for the whole disk.
    pub parts: Vec<String>,
    text: String,
}

impl FromStr for Pattern {
    type Err = Error;

    /// Also takes `::NAME`, as mtools does.
    fn from_str(text: &str) -> Result<Pattern> {
        let (users, path) = match text.split_once(':') {
            Some(("", path)) => (None, path.trim_start_matches(':')),
            Some((users, path)) => (Some(users.parse()?), path),
            None => (None, text),
        };
        anyhow::ensure!(!text.is_empty(), "a name is empty");
        let parts = path.split(['/', '\\']).filter(|part| !matches!(*part, "" | "."));
        Ok(Pattern {
            users,
            parts: parts.map(str::to_ascii_uppercase).collect(),
            text: text.into(),
        })
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text.replace(char::is_control, "?"))
    }
}

impl Pattern {
    /// If the pattern stands for the place or a folder above it, how far below that the place is.
    pub fn depth(&self, place: &Place, otherwise: Users) -> Option<usize> {
        let is_theirs = match (place.user, self.users.unwrap_or(otherwise)) {
            (Some(user), Users::One(wanted)) => user == wanted,
            _ => true,
        };
        let depth = place.path.len().checked_sub(self.parts.len())?;
        (is_theirs && self.parts.iter().zip(&place.path).all(|(part, name)| stands_for(part, name)))
            .then_some(depth)
    }
}

/// Against the name as it is shown, so that one with odd characters can be typed.
fn stands_for(pattern: &str, name: &Name) -> bool {
    let shown = name.to_string().to_ascii_uppercase();
    let (stem, kind) = shown.split_once('.').unwrap_or((&shown, ""));
    let any_type = if pattern.ends_with('*') { "*" } else { "" };
    let (wanted_stem, wanted_kind) = pattern.split_once('.').unwrap_or((pattern, any_type));
    matches(wanted_stem.as_bytes(), stem.as_bytes())
        && matches(wanted_kind.as_bytes(), kind.as_bytes())
}

/// As in CP/M, a `?` also matches the blanks after a short name.
fn matches(pattern: &[u8], text: &[u8]) -> bool {
    // Which lengths of the text the pattern so far can cover.
    let mut covers: Vec<bool> = (0..=text.len()).map(|length| length == 0).collect();
    for &wanted in pattern {
        let before = covers.clone();
        for (length, covered) in covers.iter_mut().enumerate() {
            let one_more =
                length.checked_sub(1).filter(|&last| before[last]).map(|last| text[last]);
            *covered = match wanted {
                b'*' => before[..=length].contains(&true),
                b'?' => one_more.is_some() || length == text.len() && before[length],
                _ => one_more == Some(wanted),
            };
        }
    }
    covers[text.len()]
}
