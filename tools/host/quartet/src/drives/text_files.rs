//! The line ends of a folder's files, which old programs want to be CR LF.

use anyhow::{Result, ensure};
use quartet_abi::fcb::END_OF_TEXT;

use super::original::Original;
use crate::disk::text;

/// Of assemblers, and of languages whose compilers did not come from Unix.
const SOURCE_TYPES: [&str; 19] = [
    "a86", "a80", "asm", "mac", "z80", "inc", "equ", "lib", "def", "bas", "pas", "pli", "plm",
    "for", "cob", "cbl", "mod", "ada", "alg",
];

fn before_the_end(file: &[u8]) -> &[u8] {
    file.split(|&byte| byte == END_OF_TEXT).next().unwrap_or_default()
}

pub fn for_host(file: &[u8]) -> Result<Vec<u8>> {
    ensure!(!before_the_end(file).contains(&0), "it is not text: it has a NUL");
    text::for_host(file).map_err(|_| anyhow::anyhow!("it is not text: it goes on after a Ctrl-Z"))
}

/// For a file that the program has read.
pub fn warning(file: &Original) -> Option<String> {
    let path = file.path.strip_prefix(".").unwrap_or(&file.path);
    if let Some(cause) = file.why_not_text() {
        return Some(format!("the program got {path:?} unconverted: {cause}"));
    }
    let kind = path.extension()?.to_str()?;
    SOURCE_TYPES.iter().find(|it| it.eq_ignore_ascii_case(kind))?;
    let text = before_the_end(file.for_guest().ok()?);
    let is_bare = |line: &[u8]| line.ends_with(b"\n") && !line.ends_with(b"\r\n");
    let is_binary = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    (text.split_inclusive(|&byte| byte == b'\n').any(is_bare) && !text.iter().any(is_binary)).then(|| {
        format!(
            "{path:?} has LF line ends, which many old programs misread; --text '*.{kind}' gives them CR LF"
        )
    })
}
