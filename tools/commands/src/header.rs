//! What the shell's commands share: lists of words, naming a file, and a program's header.

use quartet_sdk::abi::cmd::{Header, group};
use quartet_sdk::file::{Error, FileSpec};
use quartet_sdk::records::Records;
use quartet_sdk::{OrFail, fail};
use zerocopy::transmute;

/// One file, of this type unless the name has its own.
pub fn file_named(word: &[u8], kind: &[u8; 3]) -> FileSpec {
    let mut spec = FileSpec::parse(word).or_fail(word);
    if !spec.is_one_file() {
        fail!(word, ": ", Error::BadName);
    }
    if spec.name.0.ends_with(b"   ") {
        spec.name.0[8..].copy_from_slice(kind);
    }
    spec
}

/// Ends the program unless the file starts like a CMD file.
pub fn open(spec: &FileSpec, for_changes: bool) -> (Records, Header) {
    let mut file = Records::open(spec, for_changes).or_fail(spec);
    let header: Header =
        transmute!(if file.count == 0 { [0; _] } else { file.read(0).or_fail(spec) });
    let kinds = header.groups.map(|it| it.kind);
    if kinds.iter().any(|&kind| kind > group::SHARED_CODE)
        || !kinds.iter().any(|&kind| matches!(kind, group::CODE | group::SHARED_CODE))
    {
        fail!(spec, ": not a program");
    }
    (file, header)
}

pub fn write(file: &mut Records, header: Header, spec: &FileSpec) {
    file.write(0, transmute!(header)).or_fail(spec);
}

/// The words of a list such as `a, b=(c,d)]`.
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b" \t,=()[]".contains(byte)).filter(|word| !word.is_empty())
}

/// What stands before a bracket, and the options after it.
pub fn split_options(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|&&byte| byte != b'[').count())
}
