//! The layer that makes an emulator's BIOS behave like a real PC's, or worse.

use std::io::Write;

use tempfile::NamedTempFile;

use crate::{Setup, assemble, project_path};

impl Setup {
    /// Boots by way of `tests/programs/oddbios.asm`, which explains the `defines`.
    pub fn odd_bios(self, defines: &[&str]) -> Setup {
        let mut rom = assemble("oddbios", defines);
        let sum = rom.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
        *rom.last_mut().unwrap() = sum.wrapping_neg();

        // Another test may be reading the same ROM, so it is replaced in one step.
        let folder = project_path("build/oddbios");
        std::fs::create_dir_all(&folder).unwrap();
        let path = folder.join(defines.join("+") + ".rom");
        let mut file = NamedTempFile::new_in(folder).unwrap();
        file.write_all(&rom).unwrap();
        file.persist(&path).unwrap();
        self.machine(|config| config.option_rom = Some(path))
    }
}
