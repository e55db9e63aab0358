//! Command lines whose options are plain words, which need no `Scanner`.

use quartet_sdk::file::{Error, FileSpec};
use quartet_sdk::{OrFail, fail, scanner};

/// The words of a list such as `a, b=(c,d)]`.
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b" \t,=()[]".contains(byte)).filter(|word| !word.is_empty())
}

/// What stands before a bracket, and the options after it.
pub fn split_options(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|&&byte| byte != b'[').count())
}

/// One file, of this type unless the name has its own.
pub fn file_named(word: &[u8], kind: &[u8; 3]) -> FileSpec {
    let mut spec = scanner::file_spec(word).or_fail(word);
    if !spec.is_one_file() {
        fail!(word, ": ", Error::BadName);
    }
    if spec.name.0.ends_with(b"   ") {
        spec.set_type(kind);
    }
    spec
}
