//! Whether a drive may hold a program that QEMU's usual speed would break.
//!
//! `QemuOptions::unchained` has the reason. It takes a nearly full code segment, so a large file.

use quartet_abi::fcb::FileName;

use super::fat::{RawName, Tree};
use crate::disk::Image;

const LARGEST_SAFE: usize = 60 * 1024;
const PROGRAM_TYPES: [&[u8]; 4] = [b"EXE", b"COM", b"CMD", b"OVL"];

fn is_large_program(name: &RawName, bytes: usize) -> bool {
    bytes > LARGEST_SAFE && PROGRAM_TYPES.contains(&&name[FileName::STEM..])
}

pub fn in_tree(tree: &Tree) -> bool {
    tree.iter().any(|(key, node)| match (key.last(), &node.file) {
        (Some(name), Some(file)) => is_large_program(name, file.length() as usize),
        _ => false,
    })
}

/// An image that cannot be listed may hold anything.
pub fn in_image(image: &Image) -> bool {
    let files = image.volume(None).and_then(|volume| volume.mount()?.walk());
    files.map_or(true, |files| {
        let mut entries = files.into_iter().map(|file| file.entry);
        entries.any(|it| is_large_program(&it.name.stored(), it.size as usize))
    })
}
