//! A CP/M directory, with blocks of any size and number.

use anyhow::Result;
use quartet_abi::fcb::DirectoryEntry;
use zerocopy::FromBytes;

use super::{Direct, Run};
use crate::disk::definition::{Definition, ENTRY_BYTES, EXTENT_BYTES};
use crate::disk::listing::{cpm_files, cpm_label};
use crate::disk::view::View;

/// Also says whether all of it was there and sound.
pub fn directory(view: &View, definition: &Definition) -> Result<(Vec<DirectoryEntry>, bool)> {
    let length = u64::from(definition.entries * ENTRY_BYTES);
    let (bytes, is_sound) = Direct::new(view, 0).bytes(0..length)?;
    Ok((<[DirectoryEntry]>::ref_from_bytes(&bytes).unwrap_or_default().to_vec(), is_sound))
}

pub fn open(view: &View, definition: &Definition) -> Result<Direct> {
    let (directory, is_sound) = directory(view, definition)?;
    let blocks = u64::from(definition.reserved_blocks())..definition.blocks();
    let (size, extents) = (u64::from(definition.block_bytes), definition.extents_in_an_entry());
    let mut disk = Direct::new(view, (blocks.end - blocks.start) * size);
    (disk.label, disk.is_directory_lost) = (cpm_label(&directory), !is_sound);
    for (mut file, indices) in cpm_files(&directory) {
        let (mut runs, mut done) = (Vec::new(), 0);
        for entry in indices.into_iter().map(|index| &directory[index]) {
            let first = u64::from(entry.extent_number()) / extents * extents;
            let [start, end] = [first, first + extents].map(|it| it * u64::from(EXTENT_BYTES));
            let end = end.min(file.entry.size.into());
            let places = (start..end).step_by(size as usize).zip(definition.blocks_of(entry));
            for (position, block) in places.filter(|&(_, block)| block != 0) {
                if !blocks.contains(&block) || position < done {
                    file.flaw = Some("its blocks lead off the disk, or it has a part twice".into());
                    break;
                }
                done = end.min(position + size);
                let bytes = block * size..block * size + done - position;
                runs.push(Run { position: position as u32, bytes });
                disk.used_bytes += size;
            }
        }
        disk.runs.insert(file.place.clone(), runs);
        disk.files.push(file);
    }
    Ok(disk)
}
