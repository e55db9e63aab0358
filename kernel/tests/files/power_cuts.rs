//! The power fails after each single sector written.

use std::collections::BTreeMap;

use quartet_kernel::bdos::FileCall::*;

use crate::bios::{Floppy, SECTOR};
use crate::system::*;

/// Lost clusters are allowed, and what follows from a cut between the two copies of a FAT or
/// between a chain and its file's size.
fn is_harmless(complaint: &str) -> bool {
    [
        "Reclaimed",
        "FATs differ but appear to be intact",
        "Using first FAT",
        "cluster chain length is >",
        "Truncating file to",
        "Leaving filesystem unchanged",
    ]
    .iter()
    .any(|harmless| complaint.contains(harmless))
        || complaint.is_empty()
        || complaint.starts_with('/')
}

fn contents(floppy: &Floppy) -> BTreeMap<String, Vec<u8>> {
    let mut program = System::with(floppy.clone()).program(1);
    program
        .list("????????.???")
        .into_iter()
        .map(|name| (name.clone(), program.load(&name)))
        .collect()
}

/// Does one thing to one file. Every file's bytes depend only on its name and their position.
fn act(program: &mut Program, random: &mut Random) -> String {
    let number = random.below(4) as u32;
    let name = format!("F{number}");
    let Some(size) = (!program.list(&name).is_empty()).then(|| program.size(&name) as usize) else {
        program.save(&name, &pattern(number, random.below(300) * RECORD));
        return name;
    };
    match random.below(3) {
        0 => assert_eq!(program.on(FDelete, &name), Ok(0)),
        1 if size > 0 => {
            assert_eq!(program.at(FTruncate, &mut fcb(&name), random.below(size) as u32), Ok(0))
        }
        _ => {
            let mut file = program.open(&name);
            program.read_rest(&mut file).unwrap();
            let longer = pattern(number, (size + random.below(60)) * RECORD);
            assert_eq!(program.write(&mut file, &longer[size * RECORD..]), Ok(0));
            program.close(&mut file);
        }
    }
    name
}

#[test]
fn a_cut_leaves_other_files_intact_and_the_one_in_hand_at_worst_shorter() {
    for mut replica in [
        Floppy::with_stamps("pc360"),
        Floppy::blank("pc160"),
        Floppy::blank("fat720"),
        Floppy::blank("fat180"),
    ] {
        let system = System::with(replica.clone());
        let (mut program, mut random) = (system.program(1), Random(1));
        for _ in 0..16 {
            let mut others = contents(&replica);
            let name = act(&mut program, &mut random);
            let old = others.remove(&name).unwrap_or_default();
            let new = contents(&system.disk()).remove(&name).unwrap_or_default();
            let mut judged = None;
            for (offset, sector) in std::mem::take(&mut system.hardware().writes) {
                replica.image[offset..offset + SECTOR].copy_from_slice(&sector);
                let mut found = contents(&replica);
                let kept = found.remove(&name).unwrap_or_default();
                assert!(
                    found == others && (old.starts_with(&kept) || new.starts_with(&kept)),
                    "{}",
                    replica.format
                );
                // The checkers read nothing beyond the directory, which these bytes include.
                let checked = Some(replica.image[..0x5800].to_vec());
                if checked != judged {
                    let complaints = replica.complaints();
                    assert!(
                        complaints.lines().all(|line| replica.is_fat() && is_harmless(line)),
                        "{complaints}"
                    );
                    judged = checked;
                }
            }
        }
    }
}

/// The entries of clusters 341 and 682 each lie in two sectors of the FAT.
#[test]
fn a_cut_inside_a_fat_entry_does_not_lead_one_file_into_another() {
    for cluster in [341, 682] {
        let mut replica = Floppy::blank("fat1440");
        replica.put("OTHER", &vec![0; (cluster - 2) * SECTOR]);
        replica.put("FILE", &[0; SECTOR]);
        let system = System::with(replica.clone());
        let mut program = system.program(1);
        let mut file = program.open("FILE");
        assert_eq!(program.at(FWriterand, &mut file, 4), Ok(0));
        program.close(&mut file);
        assert_eq!(program.at(FTruncate, &mut file, 0), Ok(0));
        for (offset, sector) in std::mem::take(&mut system.hardware().writes) {
            replica.image[offset..offset + SECTOR].copy_from_slice(&sector);
            let pair = &replica.image[SECTOR + cluster * 3 / 2..];
            let next =
                usize::from(u16::from_le_bytes([pair[0], pair[1]])) >> (cluster % 2 * 4) & 0xFFF;
            assert!(next == cluster + 1 || next > 2848, "{next:#x}");
        }
    }
}
